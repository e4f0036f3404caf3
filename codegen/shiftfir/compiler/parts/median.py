"""The median of the last few samples, which removes spikes and keeps edges.

Up to five samples, a network of minima and maxima finds it. A longer window is also kept sorted, and the new sample
moves from the oldest one's place to its own, as in one pass of an insertion sort.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Target
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers

_NETWORK_TESTS = {3: 3, 5: 7}  # by length


@dataclass(frozen=True, eq=False)
class Median(Part):
    kind = "median"
    length: int

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        return cls(sources, ask.keys["length"])

    @property
    def outputs(self) -> tuple[Signal, ...]:
        require(self.length % 2 and 3 <= self.length <= limits.MAX_MEDIAN, "a median")
        return self.sources

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        return [self._middles(words[0], primed[0] if primed else 0)]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        return [self._middles(levels[0], 0)]

    def _middles(self, signal: NDArray[Any], past: int) -> NDArray[Any]:
        windows = sliding_window_view(np.r_[np.full(self.length, past, signal.dtype), signal], self.length)
        return np.sort(windows[1:], axis=1)[:, self.length // 2]

    @property
    def accuracy(self) -> Accuracy:
        return Accuracy(0, 0, (1,))

    @property
    def title(self) -> str:
        return f"median of {self.length}"

    @property
    def keeps_sorted(self) -> bool:
        return self.length not in _NETWORK_TESTS

    @property
    def state(self) -> list[Member]:
        kind = self.sources[0].narrowest_type
        if not self.keeps_sorted:
            return [Member(kind, "past", "newest first", self.length - 1)]
        return [
            Member(kind, "past", "a circular buffer", self.length),
            Member(kind, "sorted", "the same samples, rising", self.length),
            Member("uint8_t", "oldest"),
        ]

    def price(self, target: Target) -> Price:
        if not self.keeps_sorted:
            cost = estimate(target, 3 * _NETWORK_TESTS[self.length], 2 * (self.length - 1))
            return Price(cost, cost)
        each, fixed = estimate(target, 4, 1.5), estimate(target, 8, 6)
        return Price(fixed + each * self.length * 5 / 6, fixed + each * self.length * 2)

    @property
    def delay(self) -> float:
        return self.length // 2

    @property
    def settle(self) -> float:
        return self.length
