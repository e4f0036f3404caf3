"""The kernel [-1 0 9 16 9 0 -1]/32, its complement, and the ladders and sharpened forms built on them."""

from dataclasses import dataclass
from math import comb

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.compound import Parallel, complement, series
from shiftfir.compiler.stages.simple import Shaper
from shiftfir.support.arrays import BigIntegers, Complexes, Floats

_LOW = (-1, 0, 9, 16, 9, 0, -1)
_HIGH = (1, 0, -9, 16, -9, 0, 1)


@dataclass(frozen=True)
class Kernel(Stage):
    """The polynomial in L (or in H, if `high`) that is flat to `stop_order` at 0 and to `pass_order` at 1.

    Both orders 1 give the plain kernel. A `stop_order` of 1 gives a ladder of `pass_order` kernels.
    """

    stride: int = 1
    high: bool = False
    pass_order: int = 1
    stop_order: int = 1

    @property
    def kernels(self) -> int:
        return self.pass_order + self.stop_order - 1

    @property
    def order(self) -> int:
        return 6 * self.stride * self.kernels

    @property
    def denominator(self) -> int:
        return self.circuit().denominator

    @property
    def grid(self) -> int:
        return self.stride

    def circuit(self) -> Stage:
        """The same filter, one level down: a shaper, or plain kernels in series and in parallel."""
        if self.kernels == 1:
            return Shaper(_HIGH if self.high else _LOW, self.stride, 32)
        same, other = Kernel(self.stride, self.high), Kernel(self.stride, not self.high)
        if self.stop_order == 1:
            return complement(series(*[other] * self.pass_order))
        *lower, highest = self.weights()
        horner: list[Stage] = [] if highest == 1 else [Shaper((highest,))]
        for weight in reversed(lower):
            horner = [Parallel((Shaper((weight,)), series(*horner, other)))]
        return series(*horner, *[same] * self.stop_order)

    def weights(self) -> list[int]:
        return [comb(self.stop_order - 1 + power, power) for power in range(self.pass_order)]

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        return self.circuit().convolve(signal)

    def response(self, frequencies: Floats) -> Complexes:
        # Factored, so that the stopband keeps its relative precision.
        half_angle = np.pi * self.stride * frequencies
        cosine, sine = np.cos(half_angle) ** 2, np.sin(half_angle) ** 2
        low, high = cosine**2 * (1 + 2 * sine), sine**2 * (1 + 2 * cosine)
        same, other = (high, low) if self.high else (low, high)
        return np.asarray(same**self.stop_order * np.polyval(np.array(self.weights()[::-1], float), other), complex)

    def __str__(self) -> str:
        name = f"{'LH'[self.high]}{self.stride}"
        if self.stop_order > 1:
            return f"{name}[{self.stop_order},{self.pass_order}]"
        return f"{name}[{self.pass_order}]" if self.pass_order > 1 else name
