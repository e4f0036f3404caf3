"""Try a whole library of suppressors at once, as the last one of a set.

For each, the shaper's tube follows from a few array operations, and a few rounds of Lawson's reweighted least squares
give a lower bound on the error of the best shaper in it. That takes some ten microseconds a candidate, where Remez's
exchange takes a millisecond. See Rice and Usow, "The Lawson algorithm and extensions", Math. Comp. 22 (1968).
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.search.ifir.suppressors import Bank, Suppressor
from shiftfir.compiler.search.shaper.tube import MOST_GAIN, Grid
from shiftfir.support.arrays import Floats, Integers

_MOST_ROWS = 24  # of images that are looked at: half are the worst, and half are spread over the rest
_CACHED_GAINS = 3_000_000
_SURVIVORS = (32, 10, 4)  # of each round of reweighting
_LEAST_WEIGHT = 0.05  # of a point that is well inside its limits, relative to the round before
_TINY = 1e-12  # the least gain that is divided by


class Tubes(NamedTuple):
    """A row for each candidate, with the meaning of `Tube`."""

    candidates: Integers  # places in the library
    middle: Floats
    margin: Floats
    loose: Floats

    def only(self, kept: np.ndarray) -> "Tubes":
        return Tubes(self.candidates[kept], self.middle[kept], self.margin[kept], self.loose[kept])


class Screen:
    """Counts its work in rough microseconds."""

    def __init__(self, grid: Grid, library: list[Suppressor]) -> None:
        self.grid, self.library, self.work = grid, library, 0.0
        self._bank = Bank(library)
        self._signed = np.any(grid.middle != 0, axis=1)  # elsewhere the limits are symmetric, and magnitudes will do
        self._row_size = len(library) * grid.middle.shape[1]
        self._inverses = lru_cache(maxsize=max(_CACHED_GAINS // self._row_size, 2))(self._inverse_gains)
        self._cosines = np.zeros((0, 0))

    def tubes(self, gain: Floats, candidates: Integers, even: np.ndarray) -> Tubes:
        """Those that are open, of the candidates in series with `gain`. `even` tells each one's length of shaper."""
        grid = self.grid
        inverse = 1 / np.where(np.abs(gain) < _TINY, _TINY, gain)
        middle, radius = (grid.middle * inverse).astype(np.float32), (grid.radius * np.abs(inverse)).astype(np.float32)
        reach = np.full((len(self.library), gain.shape[1]), np.inf, np.float32)
        rows = self._exposed(radius)
        for row in rows:
            np.minimum(reach, self._inverses(row) * radius[row], out=reach)
        high = reach[candidates]
        low, margin = -high, np.full(high.shape, np.inf, np.float32)
        for row in np.flatnonzero(self._signed).tolist():
            inverses = self._inverses(row)[candidates]
            centre, sizes = inverses * middle[row], np.abs(inverses)
            if grid.flips[row, 0] < 0:
                centre[even] *= -1
            half_width = sizes * radius[row]
            low, high = np.maximum(low, centre - half_width), np.minimum(high, centre + half_width)
            if grid.between[row].any():
                room = np.where(grid.between[row], grid.margin * np.abs(inverse[row]), np.inf).astype(np.float32)
                np.minimum(margin, sizes * room, out=margin)
            self.work += 40 + high.size / 200
        self.work += 120 + gain.size / 100 + len(rows) * (4 + reach.size / 2000)
        kept = np.flatnonzero((low < high).all(axis=1))
        lows, highs = low[kept].astype(float), high[kept].astype(float)
        most = MOST_GAIN * np.maximum(np.maximum(lows, -highs).max(axis=1, keepdims=True), 1)
        lows, highs = np.maximum(lows, -most), np.minimum(highs, most)
        width = (highs - lows) / 2
        margins = np.minimum(width, margin[kept])
        return Tubes(candidates[kept], (lows + highs) / 2, margins, width - margins)

    def best(
        self, tubes: Tubes, lengths: Integers, goal: float, score: Callable[[Integers, Floats], Floats]
    ) -> Integers:
        """The few candidates whose error may be within `goal`, by the score of that error, least first.

        `lengths` has the shaper's taps for each place in the library.
        """
        weights = tubes.margin / (tubes.margin + tubes.loose)
        for survivors in _SURVIVORS:
            if not len(tubes.candidates):
                break
            width = tubes.margin + tubes.loose
            misses = self._least_squares(tubes.middle, weights / width**2, lengths[tubes.candidates])
            sizes = np.abs(misses)
            # The weighted misses are orthogonal to every shaper, so they are feasible multipliers of the dual problem.
            multipliers = weights * sizes / width**2
            bounds = (multipliers * (sizes - tubes.loose)).sum(axis=1) / (
                (multipliers * tubes.margin).sum(axis=1) + 1e-300
            )
            hopeful = np.flatnonzero(bounds <= goal)
            scores = score(tubes.candidates[hopeful], bounds[hopeful]).round(7)
            kept = hopeful[np.argsort(scores, kind="stable")[:survivors]]
            tubes = tubes.only(kept)
            errors = (sizes[kept] - tubes.loose) / tubes.margin
            weights = weights[kept] * np.clip(errors, _LEAST_WEIGHT * goal, 1 / _LEAST_WEIGHT)
        return tubes.candidates

    def _least_squares(self, wanted: Floats, weights: Floats, lengths: Integers) -> Floats:
        """The misses of each row's fit. With cosines for a basis, the normal equations are Toeplitz plus Hankel."""
        counts, even = (lengths + 1) // 2, 1 - lengths % 2
        most, rows = int(counts.max()), np.arange(len(lengths))[:, None]
        if len(self._cosines) < 4 * most:
            self._cosines = np.cos(np.outer(np.arange(4 * most + 16) / 2, self.grid.angles))
        cosines, places = self._cosines[: 2 * most], np.arange(most)
        moments = weights @ self._cosines[: 4 * most : 2].T
        sums = moments[rows, even[:, None] + np.arange(2 * most - 1)]
        normal = moments[:, np.abs(places[:, None] - places)] + sums[:, places[:, None] + places]
        used, half_steps = places < counts[:, None], 2 * places + even[:, None]
        normal *= used[:, :, None] & used[:, None, :]
        normal[:, places, places] += moments[:, :1] * np.where(used, 1e-14, 1)
        right = 2 * ((weights * wanted) @ cosines.T)[rows, half_steps] * used
        coefficients = np.zeros((len(lengths), 2 * most))
        coefficients[rows, half_steps] = np.linalg.solve(normal, right[:, :, None])[:, :, 0]
        self.work += 150 + len(lengths) * fit_work(most, wanted.shape[1])
        return np.asarray(coefficients @ cosines - wanted)

    def _exposed(self, radius: np.ndarray) -> list[int]:
        """The rows of symmetric limits that could bind. No suppressor has a gain above 1."""
        tightest = radius.min(axis=1)
        rows = np.flatnonzero(~self._signed & (tightest < MOST_GAIN**2))
        if len(rows) <= _MOST_ROWS:
            return [int(row) for row in rows]
        rows, half = rows[np.argsort(tightest[rows], kind="stable")], _MOST_ROWS // 2
        return [int(row) for row in (*rows[:half], *rows[half :: -(-(len(rows) - half) // half)])]

    def _inverse_gains(self, row: int) -> Floats:
        gains = self._bank.gains(self.grid.frequencies[row], np.float32)
        self.work += 60 + gains.size / 120
        inverses = 1 / np.maximum(np.abs(gains), _TINY)
        return np.asarray(np.copysign(inverses, gains) if self._signed[row] else inverses)


def fit_work(coefficients: int, points: int) -> float:
    """Of one candidate in one round."""
    return 1 + points * (0.035 + coefficients / 2500) + coefficients**2 / 60 + coefficients**3 / 20_000
