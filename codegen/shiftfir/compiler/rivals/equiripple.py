"""The equiripple FIR of one length, by Remez's exchange (McClellan, Parks and Rabiner, IEEE Trans. AU 21, 1973).

The best filter's weighted error reaches its peak, above and below in turn, at one more frequency than it has
coefficients. So solve for an equal error at a reference of that many, move the reference to the error's peaks, and
repeat. SciPy has this too, but `scipy.signal` takes longer to load than most searches take to run.
"""

import math

import numpy as np

from shiftfir.compiler.rivals.outline import Outline
from shiftfir.support.arrays import Floats, Integers

_POINTS_PER_LOBE = 32
_LEAST_POINTS = 33  # in a band, however narrow
_ROUNDS = 30
_CONVERGED = 1.002  # the error's peak, over its level on the reference
_RIDGE = 1e-13  # keeps the normal equations solvable where a wide transition leaves them free


def equiripple(outline: Outline, length: int, weights: Floats) -> Floats | None:
    """Taps of an odd length, with a weight for each band's error. None if rounding defeats the exchange."""
    count, grid = length // 2 + 1, _Grid(outline, length, weights)
    if len(grid.frequencies) <= count:
        return None
    try:
        misses = grid.misses(grid.least_squares())
        reference = alternating(peaks := peaks_of(misses, np.abs(misses)), np.abs(misses[abs(peaks) - 1]), count + 1)
        if len(reference) <= count:
            reference = np.linspace(1, len(misses), count + 1).astype(np.int64) * np.resize([1, -1], count + 1)
        for _ in range(_ROUNDS):
            places = np.abs(reference) - 1
            system = np.c_[_cosines(grid.frequencies[places], count), -np.sign(reference) / grid.weights[places]]
            solution = np.linalg.solve(system, grid.wanted[places])
            coefficients, level = solution[:-1], solution[-1]
            misses = grid.misses(coefficients)
            errors = np.abs(misses)
            if errors.max() <= _CONVERGED * abs(level):
                return np.asarray(np.r_[coefficients[:0:-1] / 2, coefficients[0], coefficients[1:] / 2])
            peaks = peaks_of(misses, errors)
            peaks = peaks[errors[np.abs(peaks) - 1] > abs(level)]
            points = np.r_[peaks, reference if level > 0 else -reference]
            reference = alternating(points, errors[np.abs(points) - 1], count + 1)
            if len(reference) <= count:
                break
    except np.linalg.LinAlgError:
        pass
    return None


class _Grid:
    """The points of an FFT that lie in the bands, with the bands' edges and more points in the narrow ones."""

    def __init__(self, outline: Outline, length: int, weights: Floats) -> None:
        self._size, self._count = 1 << (_POINTS_PER_LOBE * length).bit_length(), length // 2 + 1
        bins, others = [], []
        for low, high in outline.bands:
            inner = np.arange(int(low * self._size) + 1, int(np.ceil(high * self._size)))
            is_wide = len(inner) >= _LEAST_POINTS
            bins.append(inner if is_wide else inner[:0])
            others.append(np.unique(np.linspace(low, high, 2 if is_wide else _LEAST_POINTS)))
        self._bins, self._other_cosines = np.concatenate(bins), _cosines(np.concatenate(others), self._count)
        frequencies = np.concatenate([self._bins / self._size, *others])
        self._order = np.argsort(frequencies, kind="stable")
        self.frequencies = frequencies[self._order]
        bands = np.searchsorted(outline.edges[::2], self.frequencies, "right") - 1
        self.wanted, self.weights = np.array(outline.passes, float)[bands], weights[bands]

    def misses(self, coefficients: Floats) -> Floats:
        """The weighted error of a sum of cosines."""
        gains = np.r_[np.fft.rfft(coefficients, self._size).real[self._bins], self._other_cosines @ coefficients]
        return np.asarray((gains[self._order] - self.wanted) * self.weights)

    def least_squares(self) -> Floats:
        """Its error already alternates often enough. The normal equations are Toeplitz plus Hankel."""
        nearest, squares = np.rint(self.frequencies * self._size).astype(np.int64), self.weights**2
        moments, right = (
            np.fft.rfft(np.bincount(nearest, values), self._size).real for values in (squares, squares * self.wanted)
        )
        places = np.arange(self._count)
        normal = moments[np.abs(places[:, None] - places)] + moments[places[:, None] + places]
        normal[places, places] += _RIDGE * moments[0]
        return np.linalg.solve(normal, 2 * right[: self._count])


def _cosines(frequencies: Floats, count: int) -> Floats:
    """Of each multiple of each frequency. By the sum of two angles, it takes few calls of the slow functions."""
    side = math.isqrt(count) + 1
    fine = 2 * np.pi * np.outer(frequencies, np.arange(side))
    coarse = np.stack([np.cos(side * fine), -np.sin(side * fine)], axis=2)
    return np.asarray(coarse @ np.stack([np.cos(fine), np.sin(fine)], axis=1)).reshape(len(fine), -1)[:, :count]


def peaks_of(misses: Floats, errors: Floats) -> Integers:
    """The worst point of each run on one side of the middle. Points count from 1, and are negative if below."""
    above = misses > 0
    opens = np.concatenate(([True], above[1:] != above[:-1]))
    runs = np.cumsum(opens) - 1
    at_top = (errors == np.maximum.reduceat(errors, opens.nonzero()[0])[runs]).nonzero()[0]
    peaks = np.ones(runs[-1] + 1, np.int64)
    peaks[runs[at_top]] = np.where(above[at_top], at_top + 1, -at_top - 1)
    return peaks


def alternating(points: Integers, errors: Floats, count: int) -> Integers:
    """The worst `count` points that lie above and below in turn."""
    order = np.argsort(np.abs(points), kind="stable")
    kept: list[int] = []
    heights: list[float] = []
    for point, height in zip(points[order].tolist(), errors[order].tolist(), strict=True):
        if not kept or kept[-1] * point < 0:
            kept.append(point)
            heights.append(height)
        elif height > heights[-1]:
            kept[-1], heights[-1] = point, height
    while len(kept) > count:
        lowest, last = heights.index(min(heights)), len(kept) - 1
        if len(kept) == count + 1 or lowest in (0, last):
            dropped = slice(0, 1) if heights[0] < heights[-1] else slice(last, None)
        else:
            start = lowest - (heights[lowest - 1] < heights[lowest + 1])
            dropped = slice(start, start + 2)
        del kept[dropped], heights[dropped]
    return np.array(kept)
