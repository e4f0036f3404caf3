"""Aliases and images of a filter with a lower rate inside.

Such a filter has other taps in each phase of its cycle. Their mean is its time-invariant part. A tone times what is
left lands at other frequencies, and by Parseval's theorem the power of all those spurs together is the mean square,
over the phases, of the rest's response (Vaidyanathan, "Multirate Systems and Filter Banks", section 10.1).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed.response import Response
from shiftfir.compiler.spec.brief import SignalFormat
from shiftfir.support.arrays import Floats

_POINTS_PER_LOBE = 8
_BETWEEN_POINTS = 1.02  # by which a peak can exceed the nearest of so many points: 1 / cos(pi / 16)
_FLOOR = 1e-15
_DITHERING_LSB = 2  # an output that swings this far is rounded as if at random
_MOST_QUIET_TONES, _ANGLES = 16, 64  # that are rounded one by one, and the points in a period of each


@dataclass(frozen=True, eq=False)
class Spurs:
    rests: Floats  # a row for each phase of the output: its taps, less the time-invariant ones
    steady: Floats  # those time-invariant taps
    cycle: int
    interpolate: int

    @property
    def bound(self) -> float:
        """The most that they add to a sample, in full scales."""
        return float(np.abs(self.rests).sum(axis=1).max())

    @property
    def frequencies(self) -> Floats:
        """Of the input tone, in cycles per sample at the filter's rate."""
        return np.arange(len(self.levels)) / self._points

    @cached_property
    def levels(self) -> Floats:
        """The rms of all the spurs that a tone brings, over the rms of that tone at the input."""
        count = self._points // (2 * self.interpolate) + 1
        # At each half multiple of the slow rate, the spurs of f and of -f coincide, and may add in amplitude.
        coinciding = np.arange(0, count, self._points // (2 * self.cycle))
        power, coherent = np.zeros(count), np.zeros(len(coinciding), complex)
        for row, rest in enumerate(self.rests):
            spectrum = np.fft.rfft(rest, self._points)[:count]
            power += np.abs(spectrum) ** 2
            turns = np.arange(len(coinciding)) * row / len(self.rests)
            coherent += spectrum[coinciding] ** 2 * np.exp(2j * np.pi * turns)
        power[coinciding] += np.abs(coherent)
        return np.sqrt(power / len(self.rests)) * _BETWEEN_POINTS

    def rounded_levels(self, full_scale: float, suspects: NDArray[np.bool_]) -> Floats:
        """`levels`, raised where the last rounding adds to the spurs of a suspect tone in amplitude and not in power.

        Deep in a stopband the spurs are all of the output, and one that peaks at 0.6 LSB rounds to a whole LSB.
        """
        levels = self.levels.copy()
        wanted = np.abs(np.fft.rfft(self.steady, self._points)[: len(levels)]) * full_scale / self.interpolate
        quiet = np.flatnonzero(suspects & (wanted < _DITHERING_LSB))
        quiet = quiet[np.argsort(-levels[quiet], kind="stable")[:_MOST_QUIET_TONES]]
        lags, turn = np.arange(len(self.steady)), full_scale * np.exp(2j * np.pi * np.arange(_ANGLES) / _ANGLES)
        own_lags = lags % self.interpolate == np.arange(len(self.rests))[:, None] % self.interpolate
        for place in quiet:
            tone = np.exp(-2j * np.pi * lags * place / self._points)
            exact, spurs = (np.outer(taps @ tone, turn).real for taps in (self.steady * own_lags, self.rests))
            beyond_noise = max(np.mean((np.rint(exact + spurs) - exact) ** 2) - 1 / 12, 0)
            levels[place] = max(levels[place], math.sqrt(2 * beyond_noise) / full_scale)
        return levels

    @property
    def worst_db(self) -> float:
        """How far below the tone they always stay."""
        return -20 * math.log10(max(self.levels.max(), _FLOOR))

    @property
    def _points(self) -> int:
        cycles: int = math.ceil(_POINTS_PER_LOBE * self.rests.shape[1] / (2 * self.cycle))
        return 2 * self.cycle << (cycles - 1).bit_length()


def split(response: Response, signal: SignalFormat) -> tuple[Floats, Spurs | None]:
    """The time-invariant taps of a response whose period is 1, and the rest if there is any."""
    if len(response.values) == 1:
        return response.values[0], None
    phases = np.arange(0, response.cycle, math.gcd(response.cycle, signal.decimate))
    taps = response.by_lag()[phases]
    steady = taps.mean(axis=0) * signal.interpolate
    if len(phases) == signal.interpolate:
        return steady, None
    for row, phase in enumerate(phases):
        lags = slice(phase % signal.interpolate, None, signal.interpolate)
        taps[row, lags] -= steady[lags]
    return steady, Spurs(taps, steady, response.cycle, signal.interpolate)
