"""The node that most of a plan is made of: a sum of shifted taps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from shiftfir.compiler.fixed.loop_trail import Trail
from shiftfir.compiler.fixed.nodes import fields as check
from shiftfir.compiler.fixed.nodes.base import (
    WIDEST_BITS,
    WORD_BITS,
    LinearNode,
    Range,
    Rounding,
    Signals,
    Tap,
    Weight,
    bits_for,
)
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.support.arrays import Integers


class Term(NamedTuple):
    """`sign * ((factor * sum of taps + offset) * 2**shift)`. Any factor but 1 needs a multiplier.

    An offset is below `2**-shift`, so that silence stays silent.
    """

    taps: tuple[Tap, ...]
    shift: int = 0
    sign: int = 1
    offset: int = 0
    factor: int = 1

    def taps_interval(self, ranges: Sequence[Range]) -> tuple[int, int]:
        """Of the sum of its taps, by interval arithmetic."""
        low = sum(ranges[at].low if sign > 0 else -ranges[at].high for at, _, sign in self.taps)
        high = sum(ranges[at].high if sign > 0 else -ranges[at].low for at, _, sign in self.taps)
        return low, high

    def operand_bits(self, ranges: Sequence[Range], enough: int = WORD_BITS) -> int:
        """That its taps and offset need together. The slow, tight bound is tried only if the quick one is too many."""
        low, high = self.taps_interval(ranges)
        if bits_for(low, high + self.offset) > enough:
            tight = Sum((Term(self.taps),)).range(ranges)
            low, high = tight.low, tight.high
        return bits_for(low, high + self.offset)

    def interval(self, ranges: Sequence[Range]) -> tuple[int, int]:
        ends = sorted(self.factor * end + self.offset for end in self.taps_interval(ranges))
        low, high = (end << self.shift if self.shift >= 0 else end >> -self.shift for end in ends)
        return (low, high) if self.sign > 0 else (-high, -low)

    def evaluate(self, signals: Signals) -> Integers:
        (source, delay, sign), *others = self.taps
        total = signals.at(source, delay) * sign  # a copy, which the rest changes in place
        for source, delay, sign in others:
            (np.add if sign > 0 else np.subtract)(total, signals.at(source, delay), out=total)
        if self.factor != 1:
            total *= self.factor
        if self.offset:
            total += self.offset
        if self.shift:
            (np.left_shift if self.shift > 0 else np.right_shift)(total, abs(self.shift), out=total)
        return total if self.sign > 0 else np.negative(total, out=total)

    def roundings(self, ranges: Sequence[Range], place: int) -> list[Rounding]:
        """One for each phase in which its taps are not all between the samples of a slower signal."""
        if self.shift >= 0:
            return []
        step = 2.0**self.shift
        lowest, highest = sorted(self.sign * (self.offset * step - loss) for loss in (0, 1 - step))
        period = math.gcd(*(ranges[tap.source].period for tap in self.taps))
        phases = sorted({tap.delay % period for tap in self.taps})
        return [Rounding(lowest, highest, (1 - step**2) / 12, period, phase, place) for phase in phases]


@dataclass(frozen=True)
class Sum(LinearNode):
    """A sum may wrap on its way to a result that fits, but not before a right shift."""

    name = "sum"
    terms: tuple[Term, ...]

    def weights(self) -> list[Weight]:
        return [
            Weight(source, delay, sign * term.sign * term.factor * 2.0**term.shift)
            for term in self.terms
            for source, delay, sign in term.taps
        ]

    def slack(self, ranges: Sequence[Range]) -> float:
        return super().slack(ranges) + len([term for term in self.terms if term.shift < 0])

    def trail(self, ranges: Sequence[Range]) -> Trail | None:
        if len(self.terms) > 1 or len(self.terms[0].taps) > 1:
            return None
        ((source, _, gain),) = self.weights()
        return (trail := ranges[source].trail) and trail.scaled(abs(gain))

    def interval(self, ranges: Sequence[Range]) -> tuple[float, float]:
        lows, highs = zip(*(term.interval(ranges) for term in self.terms), strict=True)
        return sum(lows), sum(highs)

    def fits(self, ranges: Sequence[Range]) -> bool:
        """A term is worked out in the word of its widest tap. Products are of 32-bit words alone."""
        for term in self.terms:
            wide = any(ranges[tap.source].bits > WORD_BITS for tap in term.taps)
            word_bits = WIDEST_BITS if wide else WORD_BITS
            if term.factor != 1:
                if wide or (term.shift < 0 and term._replace(offset=0).operand_bits(ranges) > WORD_BITS):
                    return False
            elif term.shift <= -word_bits or (term.shift < 0 and term.operand_bits(ranges, word_bits) > word_bits):
                return False
        return all(term.factor == 1 for term in self.terms) or self.range(ranges).bits <= WORD_BITS

    def roundings(self, ranges: Sequence[Range], own: Range, oscillator: Oscillator | None) -> list[Rounding]:
        return [rounding for place, term in enumerate(self.terms) for rounding in term.roundings(ranges, place)]

    def evaluate(self, signals: Signals) -> Integers:
        total = self.terms[0].evaluate(signals)
        for term in self.terms[1:]:
            total += term.evaluate(signals)
        return total

    def fields(self) -> list[object]:
        """A factor of 1 is left out. Identities are checksums of this form, and format 1 had no factors."""
        return [term[:-1] if term.factor == 1 else term for term in self.terms]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        def term(taps: Any, shift: Any, sign: Any, offset: Any, factor: Any = 1) -> Term:
            check.require(taps, f"a term of node {index}")
            read = (Tap(check.source(at, index), check.delay(delay), check.sign(way)) for at, delay, way in taps)
            shift = check.integer(shift, 1 - WIDEST_BITS, WIDEST_BITS - 1)
            offset = check.integer(offset, 0, (1 << max(-shift, 0)) - 1)
            check.require(check.integer(factor, 1 - 2**31, 2**31 - 1), f"a factor of node {index}")
            return Term(tuple(read), shift, check.sign(sign), offset, factor)

        check.require(fields, f"node {index}")
        return cls(tuple(term(*values) for values in fields))
