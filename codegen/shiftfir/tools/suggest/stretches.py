"""As much of a recording as is worth analysing, in memory that does not grow with its length."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from shiftfir.support.arrays import Floats

LENGTH = 2**16  # samples in a stretch
_MOST = 16  # stretches


@dataclass
class Rail:
    """The furthest value on one side, and how often a sample stays there from the one before."""

    value: float
    held: int = 0


@dataclass
class Stretches:
    """Evenly spaced runs of samples. The counts and the rails are of the whole recording."""

    kept: list[Floats] = field(default_factory=list)
    count: int = 0
    are_whole: bool = True
    low: Rail = field(default_factory=lambda: Rail(math.inf))
    high: Rail = field(default_factory=lambda: Rail(-math.inf))
    _stride: int = 1

    @classmethod
    def of(cls, blocks: Iterable[Floats]) -> "Stretches":
        stretches, waiting = cls(), np.empty(0)
        for block in blocks:
            for start in range(0, len(block), LENGTH):
                waiting = np.r_[waiting, block[start : start + LENGTH]]
                if len(waiting) >= 2 * LENGTH:  # so that the last stretch is never a short one
                    stretches._add(waiting[:LENGTH].copy())
                    waiting = waiting[LENGTH:]
        if len(waiting):
            stretches._add(waiting)
        return stretches

    def _add(self, samples: Floats) -> None:
        if self.count // LENGTH % self._stride == 0:
            self.kept.append(samples)
        if len(self.kept) > _MOST:
            self.kept, self._stride = self.kept[::2], 2 * self._stride
        self.count += len(samples)
        self.are_whole &= bool((samples == np.rint(samples)).all())
        for rail, value in (
            (self.low, min(self.low.value, samples.min())),
            (self.high, max(self.high.value, samples.max())),
        ):
            earlier, is_there = rail.held if value == rail.value else 0, samples == value
            rail.value, rail.held = float(value), earlier + int(np.count_nonzero(is_there[1:] & is_there[:-1]))
