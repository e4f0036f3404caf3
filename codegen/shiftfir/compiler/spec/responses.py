"""The two kinds of target response: sections, whose phase counts too, and a curve of gains.

Frequencies are in cycles per sample at the filter's rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.spec.prototypes import Row
from shiftfir.support.arrays import Complexes, Floats

_EVEN_POINTS = 256
_POINTS_PER_OCTAVE = 8  # of distance from a pole or a zero
_NEAREST_ZERO = 2.0**-14  # of its frequency: how closely the grid closes in on a zero that lies on the unit circle
_NEAR_ONE = 1e-6  # what printing or rounding the coefficients may have done to a gain of 1 at DC
_NEAR_ZERO = 1e-9
_CURVE_POINTS_PER_OCTAVE = 24
_OCTAVES_BELOW_A_CURVE = 12
_PIVOT_SHARE = 0.1  # of the tolerance


def response_of(rows: Sequence[Row], frequencies: Floats) -> Complexes:
    """In powers of 1 - 1/z, which keeps its precision near DC, where a low corner's poles crowd."""
    step = -np.expm1(-2j * np.pi * frequencies)
    total = np.ones(np.shape(frequencies), complex)
    for row in rows:
        top, bottom = ((a + b + c) - (b + 2 * c) * step + c * step**2 for a, b, c in (row[:3], row[3:]))
        total *= top / bottom
    return total


@dataclass(frozen=True)
class Reference:
    """A response T. Ours, H, must meet |H - T| <= share * |T| + floor at every frequency."""

    rows: tuple[Row, ...]  # b0, b1, b2, 1, a1, a2, as in SciPy
    tolerance_db: float
    error_db: float

    @property
    def share(self) -> float:
        return float(10 ** (self.tolerance_db / 20) - 1)

    @property
    def floor(self) -> float:
        return float(10 ** (-self.error_db / 20) * self.peak)

    @cached_property
    def peak(self) -> float:
        return float(self.gains(self.grid).max())

    @property
    def constant_gain(self) -> int | None:
        at_dc = float(self.response(np.zeros(1))[0].real)
        if abs(at_dc - 1) <= _NEAR_ONE:
            return 1
        has_zero = any(abs(sum(row[:3])) <= _NEAR_ZERO * max(map(abs, row[:3])) for row in self.rows)
        return 0 if has_zero and abs(at_dc) <= _NEAR_ONE * self.peak else None

    @property
    def lowest_feature(self) -> float:
        """The lowest corner of a pole or a zero."""
        corners = (np.hypot(*landmark) for landmark in self.landmarks)
        return float(min((corner for corner in corners if corner > _NEAR_ONE), default=0.5))

    @property
    def ringing(self) -> float:
        """The time constants of its sections together, in samples."""
        radii = (np.abs(np.roots(row[3:])).max() for row in self.rows)
        return float(sum(1 / max(1 - radius, 2.0**-52) for radius in radii))

    def response(self, frequencies: Floats) -> Complexes:
        return response_of(self.rows, frequencies)

    def gains(self, frequencies: Floats) -> Floats:
        return np.abs(self.response(frequencies))

    def limits(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """The least and the most gain."""
        gains = self.gains(frequencies)
        allowed = self.share * gains + self.floor
        return np.maximum(gains - allowed, 0), gains + allowed

    def floor_needed(self, frequencies: Floats, ours: Complexes) -> Floats:
        wanted = self.response(frequencies)
        return np.asarray(np.abs(ours - wanted) - self.share * np.abs(wanted))

    def share_needed(self, frequencies: Floats, ours: Complexes) -> Floats:
        wanted = self.response(frequencies)
        return np.asarray((np.abs(ours - wanted) - self.floor) / np.maximum(np.abs(wanted), _NEAR_ZERO * self.peak))

    def deviation_db(self, frequencies: Floats, ours: Floats) -> Floats:
        """Of gains alone."""
        in_phase = ours * np.exp(1j * np.angle(self.response(frequencies)))
        return np.asarray(20 * np.log10(1 + np.maximum(self.share_needed(frequencies, in_phase), 0)))

    @cached_property
    def landmarks(self) -> list[tuple[float, float]]:
        """The frequency of each pole and zero, and the width of what it does to the response."""
        roots = [root for row in self.rows for half in (row[:3], row[3:]) for root in np.roots(half) if root]
        places = {(abs(np.angle(root)) / (2 * np.pi), abs(np.log(abs(root))) / (2 * np.pi)) for root in roots}
        return sorted((float(at), float(width)) for at, width in places)

    @cached_property
    def grid(self) -> Floats:
        """Frequencies from 0 to Nyquist that lie closest where the response moves fastest."""
        points = [np.linspace(0, 0.5, _EVEN_POINTS + 1)]
        for at, width in self.landmarks:
            nearest = max(width / 8, min(at, 0.5 - at) * _NEAREST_ZERO)
            if 1e-9 < nearest < 0.25:
                distances = 2 ** np.arange(np.log2(nearest), -2, 1 / _POINTS_PER_OCTAVE)
                points.append(at + np.r_[-distances, 0, distances])
        grid = np.unique(np.concatenate(points))
        return grid[(grid >= 0) & (grid <= 0.5)]


@dataclass(frozen=True)
class Curve:
    """Gains in straight lines of decibels over log frequency. Beyond its ends, ours is no higher than its highest."""

    points: tuple[tuple[float, float], ...]  # the frequency and the decibels, rising
    tolerance_db: float
    highpass_corners: tuple[float, ...] = ()  # a weighting's real poles that each have a zero at DC
    pivot: float | None = None  # one of its points, where a level is calibrated

    @property
    def ends(self) -> tuple[float, float]:
        return self.points[0][0], self.points[-1][0]

    @property
    def peak(self) -> float:
        return float(10 ** (max(level for _, level in self.points) / 20))

    @property
    def constant_gain(self) -> int | None:
        return 0 if self.highpass_corners else None

    @property
    def lowest_feature(self) -> float:
        return self.ends[0]

    def aims_db(self, frequencies: Floats) -> Floats:
        """How close a search tries to come. Without the pivot, it would spend the tolerance on a cheaper gain."""
        return np.where(frequencies == self.pivot, _PIVOT_SHARE, 1) * self.tolerance_db

    def covers(self, frequencies: Floats) -> NDArray[np.bool_]:
        return (frequencies >= self.ends[0]) & (frequencies <= self.ends[1])

    def gains(self, frequencies: Floats) -> Floats:
        """Level beyond its ends."""
        places, levels = np.array(self.points).T
        return np.asarray(10 ** (np.interp(np.log(np.maximum(frequencies, places[0])), np.log(places), levels) / 20))

    def limits(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """The least and the most gain."""
        gains, inside, ratio = self.gains(frequencies), self.covers(frequencies), 10 ** (self.tolerance_db / 20)
        return np.where(inside, gains / ratio, 0), np.where(inside, gains, self.peak) * ratio

    def deviation_db(self, frequencies: Floats, ours: Floats | Complexes) -> Floats:
        inside = self.covers(frequencies)
        ratios = np.maximum(np.abs(ours), _NEAR_ZERO) / np.where(inside, self.gains(frequencies), self.peak)
        return np.where(inside, np.abs(np.log10(ratios)), np.log10(ratios)) * 20

    @cached_property
    def grid(self) -> Floats:
        """Frequencies from 0 to Nyquist, with each of its points among them."""
        octaves = np.arange(np.log2(self.ends[0]) - _OCTAVES_BELOW_A_CURVE, -1, 1 / _CURVE_POINTS_PER_OCTAVE)
        return np.unique(np.r_[np.linspace(0, 0.5, _EVEN_POINTS + 1), 2**octaves, np.array(self.points)[:, 0]])
