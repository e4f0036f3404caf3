"""The real taps of one stage of a resampler.

They are a short filter at a wide stride, smoothed by running sums: a spline. So a table of thousands of taps takes an
exchange on dozens of coefficients, and is nearly as short as one on them all. A last running sum, over the length of
one input, gives every row the same sum, which keeps a constant exact.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.parts.polyphase.fit import POINTS_PER_COEFFICIENT, Fit, Tube, likely_length, minimax
from shiftfir.support.arrays import Floats
from shiftfir.support.signals import stuffed

_LEAST_POINTS = 9  # in a band, however narrow
_POINTS_PER_TAP = 24  # of the FFT that checks rounded taps
_DECIBELS_PER_SUM, _FEWEST_SUMS = 18, 4  # more running sums allow a wider stride, and lengthen the filter
_IMAGE_SHARE = 0.25  # of the stopband's limit, that an image of the stride may have


class Limit(NamedTuple):
    """On the gain, from one frequency to another, in cycles per sample of the stage's prototype."""

    low: float
    high: float
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class Task:
    up: int
    down: int
    limits: tuple[Limit, ...]  # the narrowest counts, where they overlap
    ripple: float  # half the width of a passband's limits
    leak: float  # the least of a stopband's
    stop: float  # where the last stopband starts
    transition: float  # the narrowest
    gain: float = 1
    keeps_constant: bool = True
    others: Callable[[Floats], Floats] = np.ones_like  # the gain of the other stages, which this one makes up for

    @property
    def likely_length(self) -> int:
        return likely_length(self.ripple, self.leak, self.transition) + self.up // 2

    def tube(self, frequencies: Floats) -> Tube:
        least, most = np.full(len(frequencies), -np.inf), np.full(len(frequencies), np.inf)
        for limit in self.limits:
            inside = (frequencies >= limit.low) & (frequencies <= limit.high)
            least[inside], most[inside] = np.maximum(least[inside], limit.least), np.minimum(most[inside], limit.most)
        others, half = self.others(frequencies), (most - least) / 2
        margin = np.minimum(half, self.ripple)
        return Tube(frequencies, (most - half) / others, (half - margin) / others, margin / others)

    def grid(self, coefficients: int, top: float = 0.5) -> Floats:
        found = np.r_[np.linspace(0, top, POINTS_PER_COEFFICIENT * coefficients), self._edges]
        return np.unique(found[found <= top])

    @cached_property
    def _edges(self) -> Floats:
        """With a few points between them."""
        return np.unique([np.linspace(limit.low, limit.high, _LEAST_POINTS) for limit in self.limits])

    def error(self, taps: Floats) -> float:
        """Of symmetric taps whose rows each sum to about 1."""
        size, middle = 1 << (_POINTS_PER_TAP * len(taps)).bit_length(), (len(taps) - 1) / 2
        frequencies = np.fft.rfftfreq(size)
        gains = (np.fft.rfft(taps, size) * np.exp(2j * np.pi * middle * frequencies)).real
        at_edges = np.cos(2 * np.pi * np.outer(self._edges, np.arange(len(taps)) - middle)) @ taps
        tube = self.tube(np.r_[frequencies, self._edges])
        return float(tube.errors(np.r_[gains, at_edges] / self.up).max())


class Spline:
    def __init__(self, task: Task) -> None:
        self._task, self._fits = task, dict[int, Fit]()
        self._sums = max(round(-20 * math.log10(task.leak) / _DECIBELS_PER_SUM), _FEWEST_SUMS)
        knots = task.stop * (1 + (_IMAGE_SHARE * task.leak) ** (-1 / self._sums))
        self.stride = max(int(1 / knots), 1)

    def knots_within(self, length: int) -> int:
        return (length - self._task.up - self._sums * (self.stride - 1)) // self.stride + 1

    def error(self, knots: int) -> float:
        return self._fit(knots).error if knots > 0 else math.inf

    def taps(self, knots: int) -> Floats:
        task, stride = self._task, self.stride
        taps = stuffed(unfolded(self._fit(knots).coefficients, knots), stride)[: (knots - 1) * stride + 1]
        for length in (*[stride] * self._sums, task.up):
            taps = np.convolve(taps, np.full(length, 1 / length))
        return (taps + taps[::-1]) * task.up / 2

    def _fit(self, knots: int) -> Fit:
        """Beyond half the rate of the knots their response repeats, so the stronger of each two images counts."""
        if knots not in self._fits:
            frequencies = self._task.grid(knots // 2 + 2, 0.5 / self.stride)
            smoothing = np.maximum(self._smoothing(frequencies), self._smoothing(1 / self.stride - frequencies))
            basis = cosines(knots, frequencies * self.stride) * smoothing
            self._fits[knots] = minimax(basis, self._task.tube(frequencies))
        return self._fits[knots]

    def _smoothing(self, frequencies: Floats) -> Floats:
        folded = np.minimum(frequencies, 1 - frequencies)
        of_stride, of_input = (np.sinc(length * folded) / np.sinc(folded) for length in (self.stride, self._task.up))
        return np.asarray(np.abs(of_stride**self._sums * of_input))


def cosines(length: int, frequencies: Floats) -> Floats:
    """The gain of each pair of a symmetric filter's taps, from the middle out."""
    distances = np.arange((length + 1) // 2) + (1 - length % 2) / 2
    return np.asarray(np.cos(2 * np.pi * np.outer(distances, frequencies)) * np.where(distances, 2, 1)[:, None])


def unfolded(half: Floats, length: int) -> Floats:
    return np.asarray(np.r_[half[::-1], half[length % 2 :]])
