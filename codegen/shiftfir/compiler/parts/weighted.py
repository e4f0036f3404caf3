"""A weighted sum of signals, by shifts and adds. It is exact wherever a word has room for that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.parts.digits import Digit, digits_of, shifted, value_of
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Target
from shiftfir.support.arrays import Floats, Integers

_WEIGHT_ERROR = 1 / 4  # of the noise limit: what the errors of all weights may add at full scale
_FULLEST = WORD_BITS - 2  # bits of the result's magnitude, which leaves room to round it


@dataclass(frozen=True, eq=False)
class WeightedSum(Part):
    kind = "sum"
    weights: tuple[float, ...]
    digits: tuple[tuple[Digit, ...], ...]  # of each weight
    scale: int

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        weights, allowed = ask.keys["weights"], _WEIGHT_ERROR * context.noise * 2.0**-context.scale / len(sources)
        pairs = list(zip(weights, sources, strict=True))
        digits = tuple(digits_of(weight, min(allowed / (x.peak * x.lsb), abs(weight) / 2)) for weight, x in pairs)
        exact = max(x.scale - digit.shift for x, each in zip(sources, digits, strict=True) for digit in each)
        peak = sum(abs(weight) * x.peak * x.lsb for weight, x in pairs)
        return cls(sources, weights, digits, min(exact, _FULLEST - math.ceil(math.log2(max(peak, 1 / 2)))))

    @cached_property
    def terms(self) -> list[tuple[int, int, int]]:
        """The source, the left shift and the sign of each."""
        return [
            (number, max(self.scale - source.scale + shift, 1 - WORD_BITS), sign)
            for number, (source, digits) in enumerate(zip(self.sources, self.digits, strict=True))
            for shift, sign in digits
        ]

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        """Terms may wrap on the way to a result that fits."""
        require(len(self.weights) == len(self.sources) and all(self.digits), "a sum")
        require(all(shift < WORD_BITS and sign in (-1, 1) for _, shift, sign in self.terms), "a sum")
        ends = [
            sorted(value_of(digits) * end * x.lsb * 2**self.scale for end in (x.low, x.high))
            for x, digits in zip(self.sources, self.digits, strict=True)
        ]
        low, high = (sum(each) for each in zip(*ends, strict=True))
        slack = self._roundings
        return (Signal(self.sources[0].rate, math.floor(low) - slack, math.ceil(high) + slack, self.scale),)

    @property
    def _roundings(self) -> int:
        return sum(shift < 0 for _, shift, _ in self.terms)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        return [np.asarray(sum(sign * shifted(words[number], shift) for number, shift, sign in self.terms))]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        return [np.dot(self.weights, np.array(levels))]

    @property
    def accuracy(self) -> Accuracy:
        misses = zip(self.weights, self.digits, self.sources, strict=True)
        error = sum(abs(weight - value_of(digits)) * x.peak * x.lsb for weight, digits, x in misses)
        error += self._roundings * 2.0**-self.scale
        return Accuracy(error, error / 2, tuple(map(abs, self.weights)))

    @property
    def title(self) -> str:
        return f"sum, weighted {', '.join(f'{weight:g}' for weight in self.weights)}"

    @property
    def state(self) -> list[Member]:
        return []

    def price(self, target: Target) -> Price:
        cost = estimate(target, len(self.terms) * (1 if target.free_shifts else 2), 0)
        return Price(cost, cost)
