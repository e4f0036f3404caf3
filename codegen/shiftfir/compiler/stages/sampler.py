"""The stage that lowers the rate inside a filter."""

from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.support.arrays import BigIntegers, Complexes, Floats


@dataclass(frozen=True)
class Sampler(Stage):
    """Keeps one sample in `period` and zeroes the rest, with the gain that leaves a tone its level.

    It is a decimator and an interpolator back to back (Crochiere and Rabiner, "Multirate Digital Signal Processing",
    chapter 5). Stages next to it whose strides are multiples of `period` need run only that often. Its time-invariant
    part is 1, which is what its taps and response say. The rest is aliases and images, for other stages to remove.
    """

    period: int
    base: int = 1  # the period of the signal around it, which `rates.placed` fills in

    @property
    def gain(self) -> int:
        return self.period // self.base

    @property
    def order(self) -> int:
        return 0

    @property
    def denominator(self) -> int:
        return 1

    @property
    def grid(self) -> int:
        return 0

    @property
    def cycle(self) -> int:
        return self.period

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        return signal

    def response(self, frequencies: Floats) -> Complexes:
        return np.ones(np.shape(frequencies), complex)

    def run(self, signal: Floats) -> Floats:
        kept = np.zeros(len(signal))
        kept[:: self.period] = signal[:: self.period] * self.gain
        return kept

    def __str__(self) -> str:
        return f"R{self.period}"
