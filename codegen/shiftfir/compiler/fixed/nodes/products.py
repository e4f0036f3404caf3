"""Nodes that multiply, or look their products up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from shiftfir.compiler.fixed.nodes import fields as check
from shiftfir.compiler.fixed.nodes.base import WORD_BITS, LinearNode, Range, Rounding, Signals, Weight
from shiftfir.compiler.fixed.oscillator import FRACTION_BITS, OVERSHOOT, Oscillator
from shiftfir.support import limits
from shiftfir.support.arrays import Integers

HALFWORD_BITS = 16
_LARGEST_HALFWORD = 2 ** (HALFWORD_BITS - 1) - 1
_LONGEST_MIX_DROP = 62


def _weighted(weights: list[Weight], signals: Signals) -> Integers:
    return np.asarray(sum(int(value) * signals.at(source, delay) for source, delay, value in weights))


@dataclass(frozen=True)
class Dot(LinearNode):
    """A 16-bit signal's taps times 16-bit coefficients."""

    name = "dot"
    source: int
    delay: int
    stride: int
    coefficients: tuple[int, ...]

    def weights(self) -> list[Weight]:
        return [Weight(self.source, self.delay + at * self.stride, value) for at, value in enumerate(self.coefficients)]

    def fits(self, ranges: Sequence[Range]) -> bool:
        halfwords = ranges[self.source].bits <= HALFWORD_BITS and max(map(abs, self.coefficients)) <= _LARGEST_HALFWORD
        return halfwords and self.range(ranges).bits <= WORD_BITS

    def evaluate(self, signals: Signals) -> Integers:
        return _weighted(self.weights(), signals)

    def fields(self) -> list[object]:
        return [self.source, self.delay, self.stride, self.coefficients]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        source, delay, stride, values = fields
        check.require(len(values) > 1 and check.delay(delay) % check.stride(stride) == 0, f"node {index}")
        coefficients = tuple(check.integer(value, -_LARGEST_HALFWORD, _LARGEST_HALFWORD) for value in values)
        return cls(check.source(source, index), delay, stride, coefficients)


@dataclass(frozen=True)
class Table(LinearNode):
    """The bits of a PDM input times coefficients. The machine looks up each byte's share of the sum."""

    name = "table"
    coefficients: tuple[int, ...]

    def weights(self) -> list[Weight]:
        return [Weight(0, delay, value) for delay, value in enumerate(self.coefficients)]

    def fits(self, ranges: Sequence[Range]) -> bool:
        return self.range(ranges).bits <= WORD_BITS

    def evaluate(self, signals: Signals) -> Integers:
        return _weighted(self.weights(), signals)

    def fields(self) -> list[object]:
        return [self.coefficients]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        (values,) = fields
        check.require(index == 1 and 0 < len(values) <= limits.MAX_TABLE_TAPS, f"node {index}")
        return cls(tuple(check.integer(value, -limits.MAX_COEFFICIENT, limits.MAX_COEFFICIENT) for value in values))


@dataclass(frozen=True)
class Mix(LinearNode):
    """A signal times the oscillator, and then a right shift by `drop`. The oscillator lags if mixing up."""

    name = "mix"
    source: int
    cosine: bool
    up: bool
    drop: int

    @property
    def peak_gain(self) -> float:
        return 2.0 ** (FRACTION_BITS - self.drop)

    def weights(self) -> list[Weight]:
        """The oscillator counts at its peak."""
        return [Weight(self.source, 0, self.peak_gain)]

    def slack(self, ranges: Sequence[Range]) -> float:
        # The product can have either sign, and the negative end of a range is one longer than the positive.
        return super().slack(ranges) + 1 + self.peak_gain * (ranges[self.source].peak * OVERSHOOT + 1)

    def fits(self, ranges: Sequence[Range]) -> bool:
        return max(ranges[self.source].bits, self.range(ranges).bits) <= WORD_BITS

    def roundings(self, ranges: Sequence[Range], own: Range, oscillator: Oscillator | None) -> list[Rounding]:
        assert oscillator
        worst, rms = own.peak * oscillator.error, own.peak * oscillator.rms_error
        return [Rounding(-1 - worst, worst, 1 / 12 + rms**2, own.period)]

    def evaluate(self, signals: Signals) -> Integers:
        assert signals.oscillator
        signal = signals.at(self.source)
        return signal * signals.oscillator.wave(len(signal), self.cosine, self.up) >> self.drop

    def fields(self) -> list[object]:
        return [self.source, self.cosine, self.up, self.drop]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        source, cosine, up, drop = fields
        drop = check.integer(drop, 1, _LONGEST_MIX_DROP)
        return cls(check.source(source, index), check.truth(cosine), check.truth(up), drop)
