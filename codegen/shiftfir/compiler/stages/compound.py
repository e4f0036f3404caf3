"""Stages made of other stages: in series, in parallel, and moved in frequency."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.simple import Gain, Shaper
from shiftfir.support.arrays import BigIntegers, Complexes, Floats
from shiftfir.support.signals import delayed

PHASE_STEPS = 2**32  # of an oscillator's full turn
_CARRIER_SCALE = 2**52


@dataclass(frozen=True)
class Series(Stage):
    """The product of factors. A signal passes them from left to right, which matters only beside a sampler."""

    factors: tuple[Stage, ...]

    @property
    def parts(self) -> tuple[Stage, ...]:
        return self.factors

    @property
    def order(self) -> int:
        return sum(factor.order for factor in self.factors)

    @property
    def denominator(self) -> int:
        return math.prod(factor.denominator for factor in self.factors)

    @property
    def grid(self) -> int:
        return math.gcd(*(factor.grid for factor in self.factors))

    @property
    def antisymmetric(self) -> bool:
        return sum(factor.antisymmetric for factor in self.factors) % 2 == 1

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        for factor in self.factors:
            signal = factor.convolve(signal)
        return signal

    def response(self, frequencies: Floats) -> Complexes:
        result = np.ones(np.shape(frequencies), complex)
        for factor in self.factors:
            result *= factor.response(frequencies)
        return result

    def run(self, signal: Floats) -> Floats:
        for factor in self.factors:
            signal = factor.run(signal)
        return signal

    def __str__(self) -> str:
        sign, words = "", []
        for factor, repeats in groupby(self.factors):
            power = len(list(repeats))
            if isinstance(factor, Gain):
                value = factor.value**power
                sign = "-" if (value < 0) != bool(sign) else ""
                if abs(value) != 1:
                    words.append(str(abs(value)))
                continue
            enclosed = isinstance(factor, Parallel) or (power > 1 and isinstance(factor, Shaper))
            words.append((f"({factor})" if enclosed else str(factor)) + (f"^{power}" if power > 1 else ""))
        return sign + " * ".join(words)


@dataclass(frozen=True)
class Parallel(Stage):
    """The sum of branches, the shorter ones delayed at their ends to match the longest."""

    branches: tuple[Stage, ...]

    @property
    def parts(self) -> tuple[Stage, ...]:
        return self.branches

    @property
    def order(self) -> int:
        return max(branch.order for branch in self.branches)

    @property
    def denominator(self) -> int:
        return math.lcm(*(branch.denominator for branch in self.branches))

    @property
    def grid(self) -> int:
        return math.gcd(*(math.gcd(branch.grid, self.lag(branch)) for branch in self.branches))

    @property
    def antisymmetric(self) -> bool:
        return self.branches[0].antisymmetric

    def lag(self, branch: Stage) -> int:
        return (self.order - branch.order) // 2

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        order, denominator = self.order, self.denominator
        result = np.zeros(len(signal) + order, object)
        for branch in self.branches:
            part = branch.convolve(signal) * (denominator // branch.denominator)
            result[self.lag(branch) :][: len(part)] += part
        return result

    def response(self, frequencies: Floats) -> Complexes:
        return np.asarray(sum(branch.response(frequencies) for branch in self.branches))

    def run(self, signal: Floats) -> Floats:
        return np.asarray(sum(delayed(branch.run(signal), self.lag(branch)) for branch in self.branches))

    def __str__(self) -> str:
        words = [f"({branch})" if isinstance(branch, Parallel) else str(branch) for branch in self.branches]
        return words[0] + "".join(f" - {word[1:]}" if word[0] == "-" else f" + {word}" for word in words[1:])


@dataclass(frozen=True)
class Shifted(Stage):
    """A low-pass moved to a centre of `step / PHASE_STEPS` cycles per sample.

    Its taps hold cosines, so they are exact to double precision only.
    """

    lowpass: Stage
    step: int

    @property
    def centre(self) -> float:
        return self.step / PHASE_STEPS

    @property
    def parts(self) -> tuple[Stage, ...]:
        return (self.lowpass,)

    @property
    def order(self) -> int:
        return self.lowpass.order

    @property
    def denominator(self) -> int:
        return self.lowpass.denominator * _CARRIER_SCALE

    @property
    def grid(self) -> int:
        return self.lowpass.grid

    def carrier(self) -> Floats:
        """What the low-pass's taps are multiplied by, apart from a factor of two."""
        return np.cos(2 * np.pi * self.centre * (np.arange(self.order + 1) - self.order / 2))

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        carrier = np.array([round(2 * _CARRIER_SCALE * value) for value in self.carrier().tolist()], object)
        return np.convolve(signal, self.lowpass.numerators() * carrier)

    def response(self, frequencies: Floats) -> Complexes:
        return self.lowpass.response(frequencies - self.centre) + self.lowpass.response(frequencies + self.centre)

    def __str__(self) -> str:
        return f"shift({self.lowpass}, {self.centre:.12f})"


def series(*factors: Stage) -> Stage:
    """A flat product, with all its gains gathered into one at the end."""
    flat = [part for factor in factors for part in (factor.factors if isinstance(factor, Series) else (factor,))]
    gain = math.prod((part.value for part in flat if isinstance(part, Gain)), start=Fraction(1))
    kept = [part for part in flat if not isinstance(part, Gain)]
    if gain != 1 or not kept:
        kept.append(Gain(gain))
    return kept[0] if len(kept) == 1 else Series(tuple(kept))


def complement(stage: Stage) -> Stage:
    """A delay minus `stage`."""
    return Parallel((Gain(Fraction(1)), series(stage, Gain(Fraction(-1)))))
