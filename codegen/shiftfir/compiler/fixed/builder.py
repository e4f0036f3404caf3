"""Append nodes to a plan, each as precise as a word allows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from shiftfir.compiler.fixed import trim
from shiftfir.compiler.fixed.adders import digits
from shiftfir.compiler.fixed.graph import Role, Segment, input_range, input_scale
from shiftfir.compiler.fixed.nodes import WORD_BITS, AnyNode, Input, Range, Sum, Tap, Term
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.targets.record import Multiplier

TWO = Fraction(2)
HALF_WORD_BITS = 16
_FREE_ROUNDING = 1 / 8  # of the coarsest unit: a rounding this fine is taken for any saving at all
_SHORT_ROUNDING = 1 / 2  # likewise, for the sake of a short word
_HALF_WORD_ROUNDING = 2  # and of a half word, which also halves a delay line on any core
_HALF_WORD_NOISE = 1.25  # in a half word's LSB: under a tighter limit, no signal near full scale can be cut to one
_SPARE_BITS = (0, 2)  # left free in a short word, so that the next stages need not cut it again
_FEWEST_KEPT = 24  # bits of a sum that has to be cut, unless a short word is fine enough
_SHORTEST_MULTIPLIED_TRIM = 3  # factors, which a shift, a constant and a top-word multiply can replace


class Value(NamedTuple):
    """A node, perhaps delayed. Gains change only its unit, until a sum or the output needs them carried out."""

    node: int
    unit: Fraction  # of full scale
    delay: int = 0

    def addend(self, shift: int = 0, sign: int = 1, delays: Sequence[int] = (0,)) -> "Addend":
        return Addend(tuple(Tap(self.node, self.delay + delay) for delay in delays), self.unit * sign * TWO**shift)

    def times(self, gain: Fraction | int) -> "Value":
        return self._replace(unit=self.unit * gain)


class Addend(NamedTuple):
    taps: tuple[Tap, ...]
    unit: Fraction


@dataclass(frozen=True)
class Precision:
    keep_bits: int  # a result that must drop bits is cut to this, which leaves room for the next stages
    coarsest: float  # the largest unit worth taking in order to save an instruction
    gain_tolerance: float
    dead_band: float = 0  # of full scale: what the roundings in recursive stages may add up to
    lean: bool = False  # round wherever that is harmless and free, so that words grow slowly and are seldom cut
    short_bits: int = 0  # keep to a word this short, or else to the core's own short word, wherever that is fine enough


def short_precisions(brief: Brief) -> Iterator[Precision]:
    """The ways to keep to short words that are worth trying: the core's own, and half words if the noise allows."""
    lengths = [brief.budget.target.short_bits] if brief.budget.target.short_bits else []
    if brief.budget.noise_limit * 2.0 ** (HALF_WORD_BITS - brief.signal.sample_bits) >= _HALF_WORD_NOISE:
        lengths.append(HALF_WORD_BITS)
    for bits in lengths:
        yield from (Precision(bits - spare, 0, 0, short_bits=bits) for spare in _SPARE_BITS)


class Builder:
    def __init__(self, brief: Brief, precision: Precision, multiplier: Multiplier) -> None:
        self.brief, self.precision, self.multiplier = brief, precision, multiplier
        self.ranges = [input_range(brief.signal)]
        self.nodes: list[AnyNode] = [Input()]
        self.input = Value(0, Fraction(brief.signal.interpolate, input_scale(brief.signal)))
        self.segments = [Segment("input", 1, 1 / input_scale(brief.signal))]

    @property
    def short_words(self) -> list[int]:
        """The lengths that are worth keeping to, the shortest first."""
        shortest = self.precision.short_bits
        return sorted({shortest, max(shortest, self.brief.budget.target.short_bits)}) if shortest else []

    def coarsest_for(self, short_bits: int) -> float:
        """The largest unit worth taking for the sake of a word so short."""
        return self.precision.coarsest * (_HALF_WORD_ROUNDING if short_bits <= HALF_WORD_BITS else _SHORT_ROUNDING)

    def bits(self, value: Value) -> int:
        return self.ranges[value.node].bits

    def period(self, value: Value) -> int:
        return self.ranges[value.node].period

    def can_drop(self, value: Value, bits: int) -> bool:
        """Whether the value stays fine enough without its lowest bits. Zeros between samples dilute the loss."""
        return bits <= 0 or abs(value.unit) * 2**bits / self.period(value) <= self.precision.coarsest

    def append(self, node: AnyNode, signal: Range | None = None) -> int:
        self.nodes.append(node)
        self.ranges.append(signal or node.range(self.ranges))
        return len(self.nodes) - 1

    def close_segment(self, role: Role, value: Value) -> Value:
        if len(self.nodes) > self.segments[-1].end:
            self.segments.append(Segment(role, len(self.nodes), abs(float(value.unit))))
        return value

    def add(self, addends: Sequence[Addend], keep_bits: int = WORD_BITS, most_bits: int = WORD_BITS) -> Value:
        """The sum of addends whose units differ by signs and powers of two. It is exact if that fits `most_bits`."""
        finest = min(abs(addend.unit) for addend in addends)
        exact = [Term(taps, round(trim.log2(unit / finest)), 1 if unit > 0 else -1) for taps, unit in addends]
        whole = Sum(tuple(exact)).range(self.ranges)
        drop = whole.bits - min(max(keep_bits, _FEWEST_KEPT), most_bits) if whole.bits > most_bits else 0
        # An addition can shift one operand for free, so it pays to leave some term as it is.
        harmless = self.precision.coarsest * _FREE_ROUNDING * whole.period
        aligned = [term.shift for term in exact if term.shift >= drop and finest * 2**term.shift <= harmless]
        if aligned:
            drop = max(aligned) if self.precision.lean and most_bits == WORD_BITS else min(aligned)
        for short in (short for short in self.short_words if short < whole.bits):
            cut = whole.bits - min(keep_bits + short - self.precision.short_bits, short, most_bits)
            if finest * 2**cut / whole.period <= self.coarsest_for(short):
                drop, most_bits = cut, min(most_bits, short)
                break
        while True:
            node = Sum(tuple(piece for term in exact for piece in self._lowered(term, drop)))
            signal = whole if node.terms == tuple(exact) else node.range(self.ranges)
            if signal.bits <= most_bits:
                return Value(self.append(node, signal), finest * 2**drop)
            drop += 1

    def narrowed(self, value: Value, bits: int) -> Value:
        if self.bits(value) <= bits:
            return value
        shifted = self.add([Addend((Tap(value.node),), abs(value.unit))], most_bits=bits)
        return Value(shifted.node, shifted.unit if value.unit > 0 else -shifted.unit, value.delay)

    def filled(self, value: Value, bits: int) -> Value:
        """Shifted left to take up so many bits, for a multiply that keeps only the top word."""
        shift = bits - self.bits(value)
        if shift <= 0:
            return value
        return value._replace(node=self.append(Sum((Term((Tap(value.node),), shift),))), unit=value.unit / 2**shift)

    def trimmed(self, value: Value, ahead: Fraction = Fraction(1)) -> Value:
        """The same value, with a unit that the gain still `ahead` of it will make a power of two."""
        sign, value = 1 if value.unit * ahead > 0 else -1, value._replace(unit=abs(value.unit * ahead))
        chain = trim.chain(value.unit, self.precision.gain_tolerance)
        if self.multiplier >= Multiplier.LONG and len(chain) >= _SHORTEST_MULTIPLIED_TRIM:
            value = self._trimmed_by_multiply(value)
        else:
            for factor in chain:
                scaled = value._replace(unit=Fraction(1, factor.denominator) * value.unit / factor)
                value = self.add([scaled.addend(digit.shift, digit.sign) for digit in digits(factor.numerator)])
        return self.close_segment("gain", value._replace(unit=sign * TWO ** round(trim.log2(value.unit)) / ahead))

    def _trimmed_by_multiply(self, value: Value) -> Value:
        value = self.filled(value, WORD_BITS)
        unit = TWO ** (math.floor(trim.log2(value.unit)) + 2)
        factor = min(round(value.unit / unit * 2**WORD_BITS), 2 ** (WORD_BITS - 1) - 1)
        return Value(self.append(Sum((Term((Tap(value.node, value.delay),), -WORD_BITS, factor=factor),))), unit)

    def _lowered(self, term: Term, drop: int) -> list[Term]:
        """The term in a coarser unit. Taps whose sum would overflow a word are shifted one by one."""
        term = term._replace(shift=max(term.shift - drop, 1 - WORD_BITS))
        if term.shift >= 0 or term.operand_bits(self.ranges) <= WORD_BITS:
            return [term]
        return [Term((tap._replace(sign=1),), term.shift, term.sign * tap.sign) for tap in term.taps]
