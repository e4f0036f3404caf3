"""Nodes that do no arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from shiftfir.compiler.fixed.nodes import fields as check
from shiftfir.compiler.fixed.nodes.base import LinearNode, Range, Signals, Weight
from shiftfir.compiler.fixed.response import Response
from shiftfir.support import limits
from shiftfir.support.arrays import Integers


@dataclass(frozen=True)
class Input(LinearNode):
    """The first node: the input code, less mid-scale if it is unsigned. A bit of PDM is 1 or -1."""

    name = "input"

    def weights(self) -> list[Weight]:
        return []

    def evaluate(self, signals: Signals) -> Integers:
        return signals.at(0)

    def fields(self) -> list[object]:
        return []

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        check.require(index == 0 and not fields, "the input")
        return cls()


@dataclass(frozen=True)
class Sample(LinearNode):
    """One sample in `period` of its source, from the first on, with zeros between."""

    name = "sample"
    source: int
    period: int

    def weights(self) -> list[Weight]:
        return [Weight(self.source, 0, 1)]

    def shaped(self, response: Response) -> Response:
        return response.sampled(self.period)

    def interval(self, ranges: Sequence[Range]) -> tuple[float, float]:
        return ranges[self.source].low, ranges[self.source].high

    def evaluate(self, signals: Signals) -> Integers:
        kept = np.zeros_like(signals.at(self.source))
        kept[:: self.period] = signals.at(self.source)[:: self.period]
        return kept

    def fields(self) -> list[object]:
        return [self.source, self.period]

    @classmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        source, period = fields
        return cls(check.source(source, index), check.integer(period, 2, limits.MAX_RATE_CHANGE))
