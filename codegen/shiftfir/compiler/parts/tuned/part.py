"""The tunable part: its saved fields, what they prove, and its model."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Accuracy, Context, Knob, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.parts.digits import rounded, shifted
from shiftfir.compiler.parts.tuned import circuits, proof, table
from shiftfir.compiler.parts.tuned.circuits import PLAIN, Circuit
from shiftfir.compiler.parts.tuned.table import Axis
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Multiplier, Target
from shiftfir.support.arrays import Complexes, Floats, Integers

SHAPES = ("lowpass", "highpass", "bandpass", "bandstop", "peak", "lowshelf", "highshelf")
_FADED = 0.005  # LSB: what earlier input may still add after twice the settling time
_MOST_SECTIONS = 4
_PRODUCT_OPERATIONS = {Multiplier.NONE: 55, Multiplier.WORD: 4, Multiplier.LONG: 1, Multiplier.DUAL: 0}
_PRODUCT_MULTIPLIES = {Multiplier.NONE: 0, Multiplier.WORD: 2, Multiplier.LONG: 1, Multiplier.DUAL: 1}
_WIDE_WORK = 4  # times that of 32-bit words
_DELAY_POINTS = 2000
# Of a knob's function, in additions and in loads or stores: its own, and those of each table entry that it reads.
_KNOB_WORK, _ENTRY_WORK = (24, 8), (7, 2)
_KNOB_MARGIN = {"instructions": 1.25, "cycles": 1.8}  # where cycles are counted, a product of words is a call
_INTERRUPTS = "An interrupt may run step in the middle of it, and then has the old setting or the new one."


class Reach(NamedTuple):
    """Of all the sections in series, for inputs up to X in the LSB of their words."""

    gain: float  # no word passes `gain * X + slack`
    slack: float
    output_gain: float  # and the same for the output
    output_slack: float
    bias: float


@dataclass(frozen=True, eq=False)
class Tuned(Part):
    kind = "tuned"
    axes: tuple[Axis, ...]
    columns: tuple[tuple[int, ...], ...]  # of the table, for each coefficient: fractions of half a word
    sections: tuple[Circuit, ...]
    dampings: tuple[float, ...]  # that give each section's norm
    word_bits: int
    lift: int  # fraction bits of the words, below the source's; negative if that is finer than they need
    coarser: int  # bits by which the last section's output is coarser than that
    scale: int
    shape: int  # its place in SHAPES
    tolerance_db: float
    error_db: float

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> "Tuned":
        from shiftfir.compiler.parts.tuned.fit import fitted  # which makes these

        return fitted(ask, sources[0], context)

    @property
    def coefficient_bits(self) -> int:
        return self.word_bits // 2

    @property
    def drop(self) -> int:
        return self.sources[0].scale + self.lift - self.coarser - self.scale

    @property
    def varying(self) -> list[int]:
        """The numbers of the coefficients that a knob moves."""
        return [number for number, column in enumerate(self.columns) if len(column) > 1]

    @property
    def has_banks(self) -> bool:
        """Otherwise one store changes all that a knob moves."""
        return len(self.varying) > 1 or len(self.axes) > 1 or self.word_bits > WORD_BITS

    def coefficients(self, settings: Mapping[str, int]) -> Integers:
        positions = [np.array([axis.position(settings.get(axis.name, axis.start))]) for axis in self.axes]
        return table.interpolated(self.columns, self.axes, positions)

    @cached_property
    def bounds(self) -> list[proof.Bounds]:
        pairs = zip(self.sections, self.dampings, strict=True)
        return [_bounds(*pair, self.axes, self.columns, self.coefficient_bits) for pair in pairs]

    @cached_property
    def reach(self) -> Reach:
        slack = 1.0 if self.lift < 0 else 0.0
        most_gain, most_slack, gain, bias = 1.0, slack, 1.0, slack / 2
        for section, bounds in zip(self.sections, self.bounds, strict=True):
            gains, slacks, live = bounds.gains * gain, bounds.gains * slack + bounds.slack, section.live
            most_gain, most_slack = max(most_gain, gains[live].max()), max(most_slack, slacks[live].max())
            gain, slack, bias = gains[-1], slacks[-1], bounds.bias + (bias if section.keeps_constants else 0)
        return Reach(float(most_gain), float(most_slack), float(gain), float(slack), bias)

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        self._require_well_formed()
        (source,), reach = self.sources, self.reach
        peak = math.ldexp(source.peak, self.lift)
        if reach.gain * peak + reach.slack + 2**self.drop >= 2 ** (self.word_bits - 1):
            raise Overflow("a word of a tuned section can overflow")
        centred = all(bounds.keeps_constants for bounds in self.bounds) and source.low <= 0 <= source.high
        middle = math.ldexp(source.low + source.high, self.lift - 1) if centred else 0
        swing = reach.output_gain * (peak - abs(middle)) + reach.output_slack
        low, high = (math.floor((middle + side * swing) / 2**self.drop + 0.5) for side in (-1, 1))
        return (Signal(source.rate, low, high, self.scale),)

    def _require_well_formed(self) -> None:
        what, axes = "a tuned filter", self.axes
        require(self.word_bits in (WORD_BITS, WIDEST_BITS) and 0 < len(self.sections) <= _MOST_SECTIONS, what)
        require([axis.is_boost for axis in axes] in ([False], [True], [False, True]), what)
        require(all(axis.is_well_formed for axis in axes), what)
        require(math.prod(axis.positions for axis in axes) <= table.MOST_POSITIONS, what)
        entries, largest = math.prod(axis.entries for axis in axes), largest_entry(self.word_bits)
        require(all(len(column) in (1, entries) and max(map(abs, column)) <= largest for column in self.columns), what)
        require(self.varying and all(section.is_well_formed(len(self.columns)) for section in self.sections), what)
        require(all(0 < damping < 2 for damping in self.dampings) and 0 <= self.shape < len(SHAPES), what)
        require(-WORD_BITS < self.lift < self.word_bits and 0 < self.drop < self.word_bits, what)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        return [rounded(self.traced(words[0], primed[0] if primed else 0, turns)[-1][:, -1], self.drop)]

    def traced(self, source: Integers, primed: int = 0, turns: Sequence[Turn] = ()) -> list[Integers]:
        """For each section, a row of all its words for each sample."""
        bits = self.coefficient_bits

        def scaled(word: int, factor: int | None, shift: int) -> int:
            word = word if factor is None else word * factor >> bits
            return word << shift if shift >= 0 else word >> -shift

        settled, *inputs = shifted(np.r_[primed, source], self.lift).tolist()
        return self._through(inputs, settled, turns, scaled, np.int64)

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        one = 2.0**self.coefficient_bits

        def scaled(word: float, factor: int | None, shift: int) -> float:
            return math.ldexp(word if factor is None else word * factor / one, shift)

        return [self._through(levels[0].tolist(), 0.0, turns, scaled, np.float64)[-1][:, -1] * 2.0**self.coarser]

    def _through(
        self, inputs: list[Any], settled: Any, turns: Sequence[Turn], scaled: Callable[..., Any], kind: type
    ) -> list[Any]:
        stretches, traces = list(self._stretches(turns, len(inputs))), list[Any]()
        for section in self.sections:
            states, rows = [0] * (len(section.kept) - 1) + [settled], []
            keep = operator.itemgetter(*section.kept, 0)
            for start, stop, factors in stretches:
                program = [
                    [(word, sign, None if number == PLAIN else factors[number], by) for word, sign, number, by in terms]
                    for terms in section.assignments
                ]
                for value in inputs[start:stop]:
                    words = [value, *states]
                    for terms in program:
                        total = 0
                        for word, sign, factor, shift in terms:
                            plain = factor is None and not shift
                            total += sign * (words[word] if plain else scaled(words[word], factor, shift))
                        words.append(total)
                    states = list(keep(words)[:-1])
                    rows.append(words)
            traces.append(np.array(rows, kind).reshape(-1, len(section.names)))
            inputs, settled = [row[-1] for row in rows], settled if section.keeps_constants else 0
        return traces

    def _stretches(self, turns: Sequence[Turn], length: int) -> Iterator[tuple[int, int, list[int]]]:
        """The samples from one turn to the next, with their coefficients."""
        settings: dict[str, int] = {}
        for turn, following in pairwise([Turn(0, "", 0), *turns, Turn(length, "", 0)]):
            settings[turn.knob] = turn.value
            if following.at > turn.at:
                yield turn.at, following.at, self.coefficients(settings)[:, 0].tolist()

    @property
    def accuracy(self) -> Accuracy:
        lsb, inner = self.outputs[0].lsb, self.reach.output_slack / 2**self.drop
        gain = self.reach.output_gain * 2.0**self.coarser
        return Accuracy((0.5 + inner) * lsb, math.hypot(12**-0.5, inner / 2) * lsb, (gain,))

    def responses(self, frequencies: Floats, settings: Mapping[str, int]) -> dict[str, Complexes]:
        coefficients = np.ldexp(self.coefficients(settings), -self.coefficient_bits)
        gains = [circuits.response(section, coefficients, frequencies[None])[0] for section in self.sections]
        return {"": np.prod(gains, axis=0) * 2.0**self.coarser}

    @property
    def title(self) -> str:
        return f"tunable {SHAPES[self.shape]} of order {sum(len(section.kept) for section in self.sections)}"

    @property
    def facts(self) -> list[tuple[str, str]]:
        allowed = f"within {self.tolerance_db:g} dB, plus an error {self.error_db:g} dB below the peak"
        proven = "ranges, noise, silence and constants hold under any sequence of settings"
        table_bytes = sum(len(self.columns[number]) for number in self.varying) * self.coefficient_bits // 8
        return [
            ("Response", f"{allowed}, across the range"),
            ("Movement", proven),
            ("Words", f"{self.word_bits} bits, with a table of {table_bytes} bytes"),
        ]

    @property
    def knobs(self) -> tuple[Knob, ...]:
        return tuple(Knob(axis.name, axis.low, axis.high, axis.start, _INTERRUPTS) for axis in self.axes)

    def knob_price(self, target: Target) -> float:
        entries = len(self.varying) * 2 ** len(self.axes)
        operations, accesses = (own + entries * each for own, each in zip(_KNOB_WORK, _ENTRY_WORK, strict=True))
        products, multiplier = entries - len(self.varying), target.multiplier
        cost = estimate(target, operations + products * _PRODUCT_OPERATIONS[multiplier], accesses, products)
        wide = 2 if multiplier >= Multiplier.LONG else _WIDE_WORK
        return cost * _KNOB_MARGIN[target.unit] * (1 if self.word_bits == WORD_BITS else wide)

    @property
    def state(self) -> list[Member]:
        word, count = f"uint{self.word_bits}_t", len(self.varying)
        states = [
            Member(word, f"{name}{number}")
            for number, section in enumerate(self.sections, 1)
            for name in section.names[1 : section.first_assigned]
        ]
        positions = [Member("uint32_t", f"{axis.name}_position") for axis in self.axes if self.axes[1:]]
        coefficient = f"int{self.coefficient_bits}_t"
        if not self.has_banks:
            return [*states, Member(coefficient, "coefficients", "", 1)]
        banks = Member(coefficient, "coefficients", "two banks: one in use, one to fill", 2 * count)
        return [*states, *positions, banks, Member("uint8_t", "bank", "where the one in use starts")]

    def price(self, target: Target) -> Price:
        terms = [term for section in self.sections for word in section.live for term in section.terms(word)]
        products, shifts = sum(term.coefficient != PLAIN for term in terms), sum(bool(term.shift) for term in terms)
        operations = len(terms) - sum(len(section.live) for section in self.sections) + 4
        operations += (0 if target.free_shifts else shifts) + products * _PRODUCT_OPERATIONS[target.multiplier]
        accesses = 2 * sum(len(section.kept) for section in self.sections) + products + 1
        cost = estimate(target, operations, accesses, products * _PRODUCT_MULTIPLIES[target.multiplier])
        cost *= 1 if self.word_bits == WORD_BITS else _WIDE_WORK
        return Price(cost, cost)

    @property
    def multiplies(self) -> bool:
        return True

    @cached_property
    def delay(self) -> float:
        """At the spec's setting: at DC if the gain there is within 1 dB of its peak, and otherwise at the peak."""
        frequencies = np.geomspace(1e-6, 0.49, _DELAY_POINTS)
        gains = self.responses(frequencies, {})[""]
        at = 0 if abs(gains[0]) > 0.89 * np.abs(gains).max() else min(int(np.abs(gains).argmax()), _DELAY_POINTS - 2)
        return max(float(-np.angle(gains[at + 1] / gains[at]) / (2 * np.pi * np.diff(frequencies)[at])), 0)

    @property
    def settle(self) -> float:
        """At the slowest setting. Two states can differ by twice their bound."""
        fall = math.log(2 * self.outputs[0].peak + 2)
        return sum(max(fall, (fall - math.log(_FADED)) / 2) / bounds.decay for bounds in self.bounds) + 1


def largest_entry(word_bits: int) -> int:
    """Two entries of 32 bits must have a difference that fits."""
    return 2**15 - 1 if word_bits == WORD_BITS else 2**30 - 1


@lru_cache(maxsize=16)
def _bounds(
    section: Circuit, damping: float, axes: tuple[Axis, ...], columns: tuple[tuple[int, ...], ...], bits: int
) -> proof.Bounds:
    """Over every set of coefficients that the knobs can make."""

    def sets() -> Iterator[Floats]:
        return (np.ldexp(table.interpolated(columns, axes, at), -bits) for at in table.every_position(axes))

    return proof.bounds(section, damping, sets)
