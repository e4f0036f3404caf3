"""Running sums, which the machine builds from integrators and combs.

That is the CIC filter of Hogenauer, "An economical class of digital filters for decimation and interpolation", 1981.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from shiftfir.compiler.fixed.nodes import fields as check
from shiftfir.compiler.fixed.nodes.base import WIDEST_BITS, WORD_BITS, LinearNode, Range, Rounding, Signals, Weight
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.response import Response
from shiftfir.support import limits
from shiftfir.support.arrays import Integers


@dataclass(frozen=True)
class Window(LinearNode):
    """Running sums of these lengths, one after another, and then a right shift by `drop`."""

    name = "window"
    source: int
    lengths: tuple[int, ...]
    stride: int
    alternating: bool
    drop: int = 0

    @property
    def sign(self) -> int:
        """Of each sample against the next."""
        return -1 if self.alternating else 1

    @property
    def memory(self) -> int:
        return (sum(self.lengths) - len(self.lengths)) * self.stride

    def weights(self) -> list[Weight]:
        return [Weight(self.source, 0, 2.0**-self.drop)]

    def shaped(self, response: Response) -> Response:
        response = response.spread(self.stride)
        values, columns = response.values, self.stride // response.period
        for length in self.lengths:
            size = values.shape[1] + (length - 1) * columns
            padded = np.zeros((len(values), size + -size % columns))
            padded[:, : values.shape[1]] = values
            strided = padded.reshape(len(values), -1, columns)
            signs = float(self.sign) ** np.arange(strided.shape[1])[:, None]
            totals = np.cumsum(strided * signs, axis=1)
            totals[:, length:] = totals[:, length:] - totals[:, :-length]
            values = (totals * signs).reshape(len(values), -1)[:, :size]
        return replace(response, values=values)

    def slack(self, ranges: Sequence[Range]) -> float:
        return super().slack(ranges) * math.prod(self.lengths) + (1 if self.drop else 0)

    def interval(self, ranges: Sequence[Range]) -> tuple[float, float]:
        if self.alternating:
            return super().interval(ranges)
        count, source = math.prod(self.lengths), ranges[self.source]
        return source.low * count >> self.drop, source.high * count >> self.drop

    def whole_bits(self, ranges: Sequence[Range]) -> int:
        """Of the sums before the shift."""
        return replace(self, drop=0).range(ranges).bits

    def fits(self, ranges: Sequence[Range]) -> bool:
        return not self.drop or self.whole_bits(ranges) <= WIDEST_BITS

    def roundings(self, ranges: Sequence[Range], own: Range, oscillator: Oscillator | None) -> list[Rounding]:
        return [Rounding(2.0**-self.drop - 1, 0, 1 / 12, own.period)] if self.drop else []

    def evaluate(self, signals: Signals) -> Integers:
        value = signals.at(self.source)
        for length in self.lengths:
            value = self._summed(value, length, signals)
        return value >> self.drop

    def _summed(self, signal: Integers, length: int, signals: Signals) -> Integers:
        """By doubling, which needs nothing but delays and so serves periodic signals too."""
        if length == 1:
            return signal
        half = length // 2
        total = self._summed(signal, half, signals)
        total = total + self.sign**half * signals.delayed(total, half * self.stride)
        return np.asarray(total + signals.delayed(signal, 2 * half * self.stride) if length % 2 else total)

    def fields(self) -> list[object]:
        return [self.source, self.lengths, self.stride, self.alternating, self.drop]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        source, lengths, stride, alternating, drop = fields
        check.require(0 < len(lengths) <= WORD_BITS, f"node {index}")
        return cls(
            check.source(source, index),
            tuple(check.integer(length, 2, limits.MAX_ORDER + 1) for length in lengths),
            check.stride(stride),
            check.truth(alternating),
            check.integer(drop, 0, WIDEST_BITS - 1),
        )
