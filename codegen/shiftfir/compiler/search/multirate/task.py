"""One narrow filter that is to run at a lower rate, with the limits on its spurs."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.scheme import Scheme, inside
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats

_USABLE_NOISE = 0.95  # of the noise limit, as `Design.faults` holds it
_ROUNDING_SHARE = 0.56  # of the noise limit, that rounding is expected to take; the output's own is 0.48 in Q15
_TAIL_DB = 30  # by which a stopband can cheaply deepen over each further width of its transition band
_ACROSS_TRANSITION = (0.1, 0.2, 0.32, 0.45, 0.6, 0.8, 1, 1.4, 2, 2.8, 4)  # in widths of it, from the passband's edge
_ACROSS_PASSBAND = 12  # points, enough to see the lobes between a few notches


def spur_limit(spec: Spec) -> Callable[[Floats], Floats]:
    """For tones at the given frequencies, how large all their spurs together may be, relative to the tone."""
    gain = 10 ** (spec.gain_db / 20)
    full_scale_rms = gain * 2 ** (spec.sample_bits - 1) / math.sqrt(2)
    hidden = spec.noise_limit * math.sqrt(_USABLE_NOISE**2 - _ROUNDING_SHARE**2) / full_scale_rms
    asked_db = math.inf if spec.spurs_db is None else spec.spurs_db
    passing, stopping = (
        math.hypot(hidden, 10 ** (-level / 20) / max(gain, 1))
        for level in (asked_db, max(asked_db, spec.mask.attenuation_db))
    )
    return lambda frequencies: np.where(inside(spec.stopbands, frequencies), stopping, passing)


@dataclass(frozen=True, eq=False)
class Task:
    scheme: Scheme
    spec: Spec  # for the core, the words and the change of rate; its bands are not the task's
    spur_limit: Callable[[Floats], Floats]
    fixed: Size  # of all else in the filter
    base: int = 1  # the period of the signal that it gets and gives, where it runs inside another lower rate
    most_steps: int = sys.maxsize  # of its chain of rates

    @property
    def factor(self) -> int:
        """The spec's own change of rate. What it folds together is a matter of attenuation, and no spur."""
        return self.spec.decimate * self.spec.interpolate

    @property
    def passes_constants(self) -> bool:
        return self.scheme.passbands[0][0] == 0

    @cached_property
    def passband(self) -> tuple[float, float]:
        """From the lowest edge to the highest."""
        return self.scheme.passbands[0][0], self.scheme.passbands[-1][1]

    @cached_property
    def live_band(self) -> tuple[float, float]:
        """The passband with its transition bands: all that the slow rate must carry."""
        low, high = self.passband
        below = max((end for _, end in self.scheme.stopbands if end < low), default=0.0)
        above = min((start for start, _ in self.scheme.stopbands if start > high), default=0.5)
        return below, above

    @cached_property
    def leak(self) -> float:
        scheme = self.scheme.absolute(peak=0.5)
        return min([scheme.leak, *(radius for low, high, radius in scheme.strict if self._stops(low, high))])

    def _stops(self, low: float, high: float) -> bool:
        return bool(self.spec.mask.steps) and any(start <= low <= high <= end for start, end in self.scheme.stopbands)

    @cached_property
    def profile(self) -> tuple[Floats, Floats]:
        """Frequencies in and beside the live band, and the gain that the finished filter is likely to have at each.

        A short filter falls across its transition band much like the normal distribution's tail, from one tolerance to
        the other. To assume full gain up to the stopband would cost the rate changes one or two orders.
        """
        scheme, normal = self.scheme, NormalDist()
        start, end = normal.inv_cdf(1 - scheme.ripple), normal.inv_cdf(min(self.leak, 0.4))
        levels = [
            normal.cdf(start + (end - start) * across)
            if across < 1
            else self.leak * 10 ** ((1 - across) * _TAIL_DB / 20)
            for across in _ACROSS_TRANSITION
        ]
        points = [(frequency, 1 + scheme.ripple) for frequency in np.linspace(*self.passband, _ACROSS_PASSBAND)]
        for edge, stop in zip(self.passband, self.live_band, strict=True):
            places = edge + (stop - edge) * np.array(_ACROSS_TRANSITION)
            points += [point for point in zip(places, levels, strict=True) if stop != edge and 0 <= point[0] <= 0.5]
        frequencies, gains = np.array(points).T
        return frequencies, gains

    def zone(self, period: int) -> int | None:
        """The Nyquist zone of a rate of 1 / `period` that holds the whole live band, if one does."""
        low, high = self.live_band
        zone = math.floor(period * (low + high))
        return zone if zone <= 2 * period * low and 2 * period * high <= zone + 1 else None

    def folded(self, frequencies: Floats) -> Floats:
        """Into the range from 0 to the base rate's Nyquist frequency."""
        return np.abs(frequencies - np.rint(frequencies * self.base) / self.base)
