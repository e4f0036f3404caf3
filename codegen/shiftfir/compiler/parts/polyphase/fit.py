"""The best real coefficients within limits of any shape, by Remez's exchange on any basis."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.rivals.equiripple import alternating, peaks_of
from shiftfir.support.arrays import Floats

POINTS_PER_COEFFICIENT = 32
ALLOWED = 0.985  # of a margin, which leaves room for peaks between the points of a grid
_ROUNDS = 40
_CONVERGED = 0.002


class Tube(NamedTuple):
    """At each point the gain may stray from `middle` by `loose` for nothing, and then by `margin` for an error of 1."""

    frequencies: Floats
    middle: Floats
    loose: Floats
    margin: Floats

    def errors(self, gains: Floats) -> Floats:
        return np.asarray((np.abs(gains - self.middle) - self.loose) / self.margin)

    @property
    def weight(self) -> Floats:
        return 1 / (self.loose + self.margin)


class Fit(NamedTuple):
    error: float
    coefficients: Floats


def minimax(basis: Floats, tube: Tube) -> Fit:
    """`basis` has a row for each coefficient. The error of least squares gives the first reference."""
    count, weighted = len(basis), basis * tube.weight
    coefficients = np.asarray(np.linalg.lstsq(weighted.T, tube.middle * tube.weight)[0], np.float64)
    misses = coefficients @ basis - tube.middle
    best = Fit(float(tube.errors(coefficients @ basis).max()), coefficients)
    peaks = peaks_of(misses, np.abs(misses) * tube.weight)
    reference = alternating(peaks, (np.abs(misses) * tube.weight)[np.abs(peaks) - 1], count + 1)
    if len(reference) <= count:
        reference = np.linspace(1, len(misses), count + 1).astype(np.int64) * np.resize([1, -1], count + 1)
    for _ in range(_ROUNDS):
        places, signs = np.abs(reference) - 1, np.sign(reference)
        system = np.c_[basis[:, places].T, -signs * tube.margin[places]]
        try:
            solution = np.linalg.solve(system, tube.middle[places] + signs * tube.loose[places])
        except np.linalg.LinAlgError:
            break
        level, gains = float(solution[-1]), solution[:-1] @ basis
        errors = tube.errors(gains)
        best = min(best, Fit(float(errors.max()), solution[:-1]), key=lambda fit: fit.error)
        if best.error <= level + _CONVERGED * max(level, 1):
            break
        peaks = peaks_of(gains - tube.middle, errors)
        peaks = peaks[errors[np.abs(peaks) - 1] > level]
        heights = np.r_[errors[np.abs(peaks) - 1], np.full(count + 1, level)]
        reference = alternating(np.r_[peaks, reference], heights, count + 1)
        if len(reference) <= count:
            break
    return best


def fewest(error_of: Callable[[int], float], guess: int, most: int) -> int | None:
    """The least size up to `most` whose error is allowed, by steps that double and then by halving."""
    failed, passed, size, stride = 0, most + 1, max(min(guess, most), 1), 1 + guess // 24
    while passed - failed > 1:
        failed, passed = (failed, size) if error_of(size) <= ALLOWED else (size, passed)
        if failed and passed <= most:
            size = (failed + passed) // 2
        else:
            size = min(failed + stride, most) if failed else max(passed - stride, 1)
            stride *= 2
    return passed if passed <= most else None


def likely_length(ripple: float, leak: float, transition: float) -> int:
    """Kaiser's estimate for an equiripple FIR. The transition is in cycles per sample."""
    return math.ceil(max(-10 * math.log10(ripple * leak) - 13, 6) / (14.6 * transition)) + 1
