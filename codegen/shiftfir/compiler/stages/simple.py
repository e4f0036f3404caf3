"""Stages with no other stage inside: gains, running sums and shapers."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.support.arrays import BigIntegers, Complexes, Floats


@dataclass(frozen=True)
class Gain(Stage):
    value: Fraction

    @property
    def order(self) -> int:
        return 0

    @property
    def denominator(self) -> int:
        return self.value.denominator

    @property
    def grid(self) -> int:
        return 0

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        return np.asarray(signal * self.value.numerator)

    def response(self, frequencies: Floats) -> Complexes:
        return np.full(np.shape(frequencies), complex(self.value))

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class RunningSum(Stage):
    """The mean of `length` samples `stride` apart, with every other one negated if `alternating`.

    Two samples make a comb.
    """

    length: int
    stride: int = 1
    alternating: bool = False

    @property
    def order(self) -> int:
        return (self.length - 1) * self.stride

    @property
    def denominator(self) -> int:
        return self.length

    @property
    def grid(self) -> int:
        return self.stride

    @property
    def antisymmetric(self) -> bool:
        return self.alternating and self.length % 2 == 0

    @property
    def signs(self) -> tuple[int, ...]:
        return tuple(-1 if self.alternating and index % 2 else 1 for index in range(self.length))

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        size = len(signal) + self.order
        rows = np.zeros((-(-size // self.stride), self.stride), object)
        rows.flat[: len(signal)] = signal
        flipped = slice(1, None, 2) if self.alternating else slice(0)
        rows[flipped] *= -1
        totals = np.cumsum(rows, axis=0)
        totals[self.length :] = totals[self.length :] - totals[: -self.length]
        totals[flipped] *= -1
        return totals.ravel()[:size]

    def response(self, frequencies: Floats) -> Complexes:
        turns = frequencies * self.stride - (0.5 if self.alternating else 0)
        peak = np.rint(turns)
        mean = np.sinc(self.length * (turns - peak)) / np.sinc(turns - peak)
        if self.length % 2 == 0:
            mean *= 1 - 2 * (peak % 2)
        quarter_turns = (self.length - 1) % 4 if self.alternating else 0
        return np.asarray(mean * (1, 1j, -1, -1j)[quarter_turns], complex)

    def __str__(self) -> str:
        if self.length == 2:
            return f"{'CD'[self.alternating]}{self.stride}"
        return f"{'SA'[self.alternating]}{self.stride}[{self.length}]"


@dataclass(frozen=True)
class Shaper(Stage):
    """Integer coefficients `stride` samples apart, over `divisor`."""

    coefficients: tuple[int, ...]
    stride: int = 1
    divisor: int = 1

    @property
    def order(self) -> int:
        return (len(self.coefficients) - 1) * self.stride

    @property
    def denominator(self) -> int:
        return self.divisor

    @property
    def grid(self) -> int:
        return self.stride if self.order else 0

    @property
    def symmetric(self) -> bool:
        return self.coefficients == self.coefficients[::-1]

    @property
    def antisymmetric(self) -> bool:
        return self.coefficients == tuple(-coefficient for coefficient in reversed(self.coefficients))

    @property
    def linear_phase(self) -> bool:
        return self.symmetric or self.antisymmetric

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        result = np.zeros(len(signal) + self.order, object)
        for index, coefficient in enumerate(self.coefficients):
            if coefficient:
                result[index * self.stride :][: len(signal)] += signal * coefficient
        return result

    def response(self, frequencies: Floats) -> Complexes:
        turn = np.exp(2j * np.pi * frequencies * self.stride)
        polynomial = np.polyval(np.array(self.coefficients, float) / self.divisor, turn)
        gain = polynomial * np.exp(-1j * np.pi * frequencies * self.order)
        return np.asarray(gain.real if self.symmetric else gain, complex)

    def __str__(self) -> str:
        listed = ",".join(map(str, self.coefficients))
        return f"F{self.stride}[{listed}]" + (f"/{self.divisor}" if self.divisor != 1 else "")


@dataclass(frozen=True)
class Delay(Shaper):
    """A delay of `stride` samples, as the symmetric taps 0, 1, 0. It gives the schedule time to spread slow work."""

    coefficients: tuple[int, ...] = (0, 1, 0)

    def __str__(self) -> str:
        return f"Z{self.stride}"
