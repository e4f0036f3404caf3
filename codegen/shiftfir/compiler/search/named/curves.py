"""Fit sections of the least order to a curve of gains.

With w = tan(pi f), a real pole or zero adds log(w^2 + c^2) to the log of the power, and a pair of them
log((w^2 - c^2)^2 + (k c w)^2). In the logs of each corner c and damping k, every point is stable and of minimum phase,
so Levenberg and Marquardt's method needs no constraints. The fit grows by one shelf or one peak at a time, placed
where it misses most. A weighting starts from its own poles: they are right where the bilinear transform bends little.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.spec.prototypes import Row
from shiftfir.compiler.spec.responses import Curve
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import UnmetSpecError

MOST_ORDER = 24
_CLOSE_ENOUGH = 0.9  # of the tolerance: the rest is for rounding the coefficients
_ROOMY = 0.6  # with less room for that, one more order may come out cheaper
_OCTAVES_WATCHED = 6  # below the curve, for too high a gain
_OCTAVES_BEYOND = 3  # of the curve's lower end, that a corner may lie
_HIGHEST_CORNER = 40.0  # a root this near Nyquist
_DAMPINGS = (0.02, 2.0)
_POWERS = (2, 6, 16)  # of the errors that are summed. They rise towards the minimax fit
_STEPS = 12  # for each power
_SPREAD_STARTS = 3  # places to try a new section at, besides that of the worst miss
_STARTING_SPLIT = 0.05  # between a new section's zeros and poles
_DB = 10 / math.log(10)


class _Fit(NamedTuple):
    orders: tuple[int, ...]  # of each section
    logs: Floats  # the gain's, then for each section its zeros' corner and any damping, and then its poles'
    miss: float = math.inf  # the worst, in tolerances


def fitted(curve: Curve, share: float) -> list[tuple[Row, ...]]:
    """SciPy's sections for the least order that meets the curve, and perhaps for the next."""
    fitter = _Fitter(curve, share)
    best, enough = [fitter.polished(_Fit((), np.zeros(1)))], []
    while len(best) <= MOST_ORDER + 1:
        if best[-1].miss <= _CLOSE_ENOUGH:
            enough.append(best[-1])
        if enough and (enough[0].miss <= _ROOMY or enough[0] is not best[-1]):
            return [fitter.rows(fit) for fit in enough]
        starts = [start for order, fit in zip((1, 2), best[::-1], strict=False) for start in fitter.grown(fit, order)]
        best.append(min(map(fitter.polished, starts), key=lambda fit: fit.miss))
    reached = min(fit.miss for fit in best[: MOST_ORDER + 1]) * curve.tolerance_db
    raise UnmetSpecError(
        f"no filter of order {MOST_ORDER} or less was found that follows the curve: the closest strays {reached:.2g} "
        "dB. Raise tolerance_db well past that, or smooth the curve."
    )


class _Fitter:
    def __init__(self, curve: Curve, share: float) -> None:
        low = curve.ends[0]
        grid = curve.grid[curve.grid >= low / 2**_OCTAVES_WATCHED]
        self._inside, self._tolerance = curve.covers(grid), share * curve.aims_db(grid)
        self._squares = np.minimum(np.tan(np.pi * grid) ** 2, 1e12)
        self._blockers = [math.tan(math.pi * corner) for corner in curve.highpass_corners if corner < 0.25]
        self._wanted = 20 * np.log10(np.where(self._inside, curve.gains(grid), curve.peak))
        for corner in self._blockers:
            self._wanted += _DB * np.log1p(corner**2 / self._squares)
        self._corner_range = math.log(math.pi * low / 2**_OCTAVES_BEYOND), math.log(_HIGHEST_CORNER)

    def grown(self, fit: _Fit, order: int) -> Iterator[_Fit]:
        """With one more section, which as yet does next to nothing."""
        places, misses = np.log(self._squares[self._inside]) / 2, self._misses(fit)[0][self._inside]
        spread = np.linspace(places[0], min(places[-1], self._corner_range[1]), 2 * _SPREAD_STARTS + 1)[1::2]
        for place in (places[np.abs(misses).argmax()], *spread):
            new = [place + _STARTING_SPLIT, place] if order == 1 else [place, _STARTING_SPLIT, place, 0]
            yield _Fit((*fit.orders, order), np.r_[fit.logs, new])

    def polished(self, fit: _Fit) -> _Fit:
        ranges = [self._corner_range, np.log(_DAMPINGS)]
        bounds = np.array([(-np.inf, np.inf), *(each for order in fit.orders for each in ranges[:order] * 2)]).T
        best = fit = fit._replace(logs=fit.logs.clip(*bounds))
        misses, slopes = self._misses(fit)
        for power in _POWERS:
            caution = 1e-2
            for _ in range(_STEPS):
                worst = max(float(np.abs(misses).max()), 1e-9)
                weighted = slopes * np.abs(misses / worst) ** (power - 2)
                curvature = (power - 1) * weighted @ slopes.T
                curvature += (caution * np.trace(curvature) / len(curvature) + 1e-12) * np.eye(len(curvature))
                tried = fit._replace(logs=(fit.logs - np.linalg.solve(curvature, weighted @ misses)).clip(*bounds))
                new_misses, new_slopes = self._misses(tried)
                if np.sum((new_misses / worst) ** power) < np.sum((misses / worst) ** power):
                    fit, misses, slopes, caution = tried, new_misses, new_slopes, caution / 8
                else:
                    caution *= 8
                if np.abs(misses).max() < best.miss:
                    best = fit._replace(miss=float(np.abs(misses).max()))
        return best

    def rows(self, fit: _Fit) -> tuple[Row, ...]:
        halves = [(_bilinear([0.0]), _bilinear([corner])) for corner in self._blockers]
        values = iter(np.exp(fit.logs[1:]).tolist())
        for order in fit.orders:
            top, bottom = (_bilinear([next(values) for _ in range(order)]) for _ in range(2))
            halves.append((top, bottom))
        gain = (math.exp(fit.logs[0] / 2), 0.0, 0.0, 1.0, 0.0, 0.0)
        return gain, *(tuple(each / bottom[0] for each in (*top, *bottom)) for top, bottom in halves)

    def _misses(self, fit: _Fit) -> tuple[Floats, Floats]:
        """In tolerances, with a row of slopes for each log. Beyond the curve's ends, only too much counts."""
        squares, values = self._squares, iter(np.exp(2 * fit.logs[1:]).tolist())
        level, slopes = np.full(len(squares), fit.logs[0]), [np.ones(len(squares))]
        for order in fit.orders:
            for sign in (1, -1):
                corner = next(values)
                if order == 1:
                    power = squares + corner
                    slopes.append(sign * 2 * corner / power)
                else:
                    gap, damped = corner - squares, next(values) * corner * squares
                    power = gap**2 + damped
                    slopes += [sign * (4 * corner * gap + 2 * damped) / power, sign * 2 * damped / power]
                level += sign * np.log(power)
        misses = (_DB * level - self._wanted) / self._tolerance
        counts = self._inside | (misses > 0)
        return misses * counts, np.array(slopes) * (counts * _DB / self._tolerance)


def _bilinear(root: list[float]) -> tuple[float, float, float]:
    """The polynomial in 1/z for a corner, or for a corner and a damping."""
    corner = root[0]
    if len(root) == 1:
        return corner + 1, corner - 1, 0.0
    return corner**2 + root[1] * corner + 1, 2 * (corner**2 - 1), corner**2 - root[1] * corner + 1
