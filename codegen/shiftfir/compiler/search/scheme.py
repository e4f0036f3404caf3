"""The tolerance scheme of a filter, or of one part of it: limits on its signed, zero-phase gain at every frequency.

A spec's mask bounds magnitudes, partly relative to the filter's own peak. A scheme turns that into limits that are
linear in the taps, and can be split between filters in series, in parallel, or behind a fixed front. Frequencies are in
cycles per sample. See Oppenheim and Schafer, Discrete-Time Signal Processing, section 7.1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.spec import Bands, Role, Spec
from shiftfir.compiler.stages import Stage
from shiftfir.support.arrays import Floats

Curve = Callable[[Floats], Floats]  # of frequency

_MOST_RIPPLE_DB = 12
_MOST_RIPPLE_DB_WITH_CUTOFF = 2.9  # so that the passband itself stays above -3 dB
_EDGE = 1e-13  # so that a point computed to lie on an edge counts as inside
_UNBOUNDED = 1e3
_PIN = 0.01  # how far below the passband's upper limit the gain at 0 Hz may be, where a cutoff counts from it
_NEPERS_PER_TAP = 1.68  # and per unit of transition width: Kaiser's 14.6 dB
_KAISER_OFFSET = 1.5  # nepers: his 13 dB
_LEAST_LENGTH = 0.5  # of Kaiser's estimate, that a FIR could do with
_EASY_ERROR = 0.2  # that any filter can keep to in a band that is almost a point
_SHARES = (0.25, 0.75)  # the least and the most of the ripple for one of two factors
_NEAR_LEAK = 0.7  # of a difference's leak, for the low-pass whose edge is nearer


class Level(Enum):
    """How the overall gain is settled."""

    ABSOLUTE = auto()  # the limits hold as they stand
    FREE = auto()  # the whole response may be scaled by up to the ripple
    UNITY_DC = auto()  # it is scaled afterwards to exactly 1 at 0 Hz
    PINNED_DC = auto()  # likewise, and the limits must hold after that


class Bound(NamedTuple):
    """Further limits on the finished filter's gain, such as those that place a cutoff."""

    low: float
    high: float
    least: float
    most: float


@dataclass(frozen=True)
class Front:
    """A fixed response that a filter is in series with, and whose droop it must undo."""

    gain: Curve = np.ones_like  # real: zero-phase, or a magnitude
    order: int = 0
    dc_gain: Fraction = Fraction(1)  # exact, for a low-pass
    denominator: int = 1  # that its integer arithmetic leaves to be divided out
    ceiling: Curve | None = None  # on the magnitude of the filter alone, as against spurs

    @classmethod
    def of(cls, stage: Stage) -> "Front":
        """Of a symmetric FIR."""
        dc_gain = Fraction(int(stage.numerators().sum()), stage.denominator)
        return cls(lambda frequencies: stage.response(frequencies).real, stage.order, dc_gain, stage.denominator)


NO_FRONT = Front()


@dataclass(frozen=True)
class Scheme:
    passbands: Bands
    stopbands: Bands
    ripple: float  # the passband lies within this of 1
    leak: float  # the stopband lies within this of 0
    between: tuple[float, float]  # the limits everywhere else
    level: Level
    max_order: int
    strict: tuple[tuple[float, float, float], ...] = ()  # from, to and a smaller radius, within the bands
    nulls: tuple[int, ...] = ()  # exact zeros at all multiples of 1/n for each n, or at 0 Hz for n = 0
    front: Front = NO_FRONT  # the limits hold for the filter times this
    bounds: tuple[Bound, ...] = ()
    max_overshoot: float | None = None  # of the step response on either side, as a share of the step

    @classmethod
    def of(cls, spec: Spec, max_delay: int, stepped: bool = True) -> "Scheme":
        """Unless `stepped`, every stopband is as deep as the deepest."""
        crossings, depths = spec.mask.crossings, spec.mask.depths if stepped else ()
        least_db = min((depth for *_, depth in depths), default=spec.mask.attenuation_db)
        # With over half the attenuation, a flat response could lie inside both the passband's and stopband's limits.
        most_db = min(least_db / 2, _MOST_RIPPLE_DB_WITH_CUTOFF if crossings else _MOST_RIPPLE_DB)
        ripple = math.tanh(min(spec.ripple_db, most_db) * math.log(10) / 40)
        top = 1 + ripple
        nulls: tuple[int, ...] = ()
        if spec.constant_gain == 0:
            nulls = (0,)
        elif spec.constant_gain == 1 and spec.interpolate > 1:
            nulls = (spec.interpolate,)
        bounds = tuple(
            Bound(band.low, band.high, band.least, _UNBOUNDED)
            if band.role is Role.SHOULDER
            else Bound(band.low, band.high, -band.most, band.most)
            for band in crossings
        )
        return cls(
            spec.passbands,
            spec.stopbands,
            ripple,
            leak=top * 10 ** (-least_db / 20),
            between=(-top, top),
            level=Level.UNITY_DC if spec.constant_gain == 1 else Level.FREE,
            max_order=2 * max_delay,
            strict=tuple((low, high, 10 ** (-depth / 20)) for low, high, depth in depths if depth > least_db),
            nulls=nulls,
            bounds=bounds,
            max_overshoot=None if spec.max_overshoot is None or spec.passbands[0][0] else spec.max_overshoot / 100,
        )

    @property
    def relative(self) -> bool:
        """Whether the leak counts from the passband's real peak, which may be below the limit that `leak` assumes."""
        return self.level in (Level.FREE, Level.UNITY_DC)

    @property
    def unity_dc(self) -> bool:
        return self.level in (Level.UNITY_DC, Level.PINNED_DC)

    @property
    def edges(self) -> list[float]:
        return [edge for band in self.passbands + self.stopbands + self.strict + self.bounds for edge in band[:2]]

    @cached_property
    def transition(self) -> float:
        gaps = [abs(a - b) for one in self.passbands for a in one for other in self.stopbands for b in other]
        return min(gaps, default=0.5)

    @cached_property
    def decay(self) -> float:
        """Kaiser's estimate of the nepers by which one more tap lowers the error."""
        return _NEPERS_PER_TAP * self.transition

    @cached_property
    def plain_length(self) -> float:
        """Kaiser's estimate of a plain FIR's taps. A band far narrower than the transition is met by one extremum."""
        errors = []
        for error, bands in ((self.ripple, self.passbands), (self.leak, self.stopbands)):
            widest = max([high - low for low, high in bands] + [_EDGE])
            eased = error * (self.transition / widest / 8) ** 2
            errors.append(max(error, min(eased, _EASY_ERROR)))
        return max((-math.log(math.prod(errors)) / 2 - _KAISER_OFFSET) / self.decay, 1 / self.transition / 2) + 1

    @property
    def is_too_sharp(self) -> bool:
        """For any FIR of the order allowed."""
        return _LEAST_LENGTH * self.plain_length > self.max_order + 1

    def limits(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """The middle of what is allowed, and how far from it the gain may be."""
        passing, stopping = inside(self.passbands, frequencies), inside(self.stopbands, frequencies)
        low, high = self.between
        middle = np.where(passing, 1.0, np.where(stopping, 0.0, (low + high) / 2))
        radius = np.where(passing, self.ripple, np.where(stopping, self.leak, (high - low) / 2))
        for start, end, smaller in self.strict:
            radius = np.where(inside(((start, end),), frequencies), np.minimum(radius, smaller), radius)
        if not self.bounds and not self.front.ceiling:
            return middle, radius
        least, most = middle - radius, middle + radius
        for bound in self._bounds_before_scaling:
            held = inside((bound[:2],), frequencies)
            least[held], most[held] = np.maximum(least[held], bound.least), np.minimum(most[held], bound.most)
        if self.front.ceiling:
            ceiling = self.front.ceiling(frequencies) * np.maximum(np.abs(self.front.gain(frequencies)), 1e-30)
            least, most = np.maximum(least, -ceiling), np.minimum(most, ceiling)
        return (least + most) / 2, (most - least) / 2

    @cached_property
    def _bounds_before_scaling(self) -> list[Bound]:
        """Scaling to unity would move a cutoff, so the gain at 0 Hz is held near the passband's upper limit."""
        if self.level is not Level.UNITY_DC or not self.bounds:
            return list(self.bounds)
        top = 1 + self.ripple
        bottom = top - min(_PIN, self.ripple / 2)
        scaled = [
            bound._replace(least=bound.least * (top if bound.least > 0 else bottom), most=bound.most * bottom)
            for bound in self.bounds
        ]
        return [Bound(0, 0, bottom, top), *scaled]

    def scaled(self, share: float) -> "Scheme":
        """With only this share of each tolerance."""
        return replace(self, ripple=self.ripple * share, leak=self.leak * share, strict=self._strict_share(share))

    def absolute(self, peak: float) -> "Scheme":
        """For a layout that cannot see the passband's peak, and takes it to be `1 + peak * ripple`."""
        if not self.relative:
            return self
        return replace(self, leak=self.leak * (1 + peak * self.ripple) / (1 + self.ripple), level=Level.ABSOLUTE)

    def opposite(self) -> "Scheme":
        """The scheme of a filter whose complement meets this absolute one."""
        pinned = 0 in self.nulls
        return Scheme(
            self.stopbands,
            self.passbands,
            ripple=self.leak,
            leak=self.ripple,
            between=(1 - self.between[1], 1 - self.between[0]),
            level=Level.PINNED_DC if pinned else Level.ABSOLUTE,
            max_order=self.max_order,
            strict=(*self.strict, *(((0.0, 0.0, self.leak / 100),) if pinned else ())),
            bounds=tuple(bound._replace(least=1 - bound.most, most=1 - bound.least) for bound in self.bounds),
        )

    def behind(self, front: Front, period: int) -> "Scheme | None":
        """For a filter that follows `front` and runs once in `period` samples, at that slower rate.

        None if the passbands do not lie in one Nyquist zone of that rate, or no stopband or no order is left.
        """
        zone = math.floor(2 * period * self.passbands[0][0] + _EDGE)
        start, end = zone / (2 * period), (zone + 1) / (2 * period)
        if self.passbands[-1][1] > end + _EDGE or front.order > self.max_order:
            return None

        def slow(low: float, high: float) -> tuple[float, float]:
            low, high = (min(max((edge - start) * period, 0), 0.5) for edge in (low, high))
            return (0.5 - high, 0.5 - low) if zone % 2 else (low, high)

        def within(bands: Bands) -> Bands:
            return tuple(sorted(slow(low, high) for low, high in bands if high >= start and low <= end))

        def slowed(curve: Curve) -> Curve:
            return lambda frequencies: curve(start + (0.5 - frequencies if zone % 2 else frequencies) / period)

        if not within(self.stopbands):
            return None
        if any(self.nulls):
            nulls = tuple(null // math.gcd(null, period) for null in self.nulls if period % null)
        else:
            nulls = self.nulls if front.dc_gain else ()  # in any zone, a constant stays at 0 Hz
        if front != NO_FRONT:
            front = replace(front, gain=slowed(front.gain), ceiling=slowed(front.ceiling) if front.ceiling else None)
        return replace(
            self,
            passbands=within(self.passbands),
            stopbands=within(self.stopbands),
            max_order=(self.max_order - front.order) // period,
            strict=tuple((*band, radius) for low, high, radius in self.strict for band in within(((low, high),))),
            nulls=nulls,
            front=front,
            bounds=tuple(Bound(*band, *bound[2:]) for bound in self.bounds for band in within((bound[:2],))),
        )

    def factors(self) -> list["Scheme"]:
        """One filter for each gap between passbands, whose product meets this scheme. The sharper get more ripple.

        A band-pass gives a high-pass and a low-pass. The last factor takes the front.
        """
        gaps = [(gap, tuple(bands)) for gap, bands in groupby(self.stopbands, self._gap)]
        parts = [replace(self, passbands=self._passbands_beside(gap), stopbands=bands) for gap, bands in gaps]
        lengths = np.array([part.plain_length for part in parts])
        least, most = (2 * share / len(parts) for share in _SHARES)
        shares = np.clip(lengths / lengths.sum(), least, most)
        tops = (1 + self.ripple) ** (shares / shares.sum())
        factors = []
        for (gap, _), part, top, length in zip(gaps, parts, tops.tolist(), lengths.tolist(), strict=True):
            others = ((1 + self.ripple) / top) ** (2 if self.relative else 1)  # how far they can move this one's gain
            bounds = [bound for bound in self.bounds if self._gap(bound[:2]) == gap]
            factors.append(
                replace(
                    part,
                    ripple=top - 1,
                    leak=self.leak / others / (others**0.5 if self.relative else 1),
                    between=(-top, top),
                    max_order=int(self.max_order * length / lengths.sum()),
                    nulls=tuple(null for null in self.nulls if (gap == gaps[-1][0] if null else gap == 0)),
                    front=self.front if gap == gaps[-1][0] else NO_FRONT,
                    bounds=tuple(
                        bound._replace(least=_raised(bound.least, others), most=bound.most / others) for bound in bounds
                    ),
                )
            )
        return factors

    def _gap(self, band: tuple[float, float]) -> int:
        """How many passbands lie below a band that is not one."""
        return sum(high <= band[0] + _EDGE for _, high in self.passbands)

    def _passbands_beside(self, gap: int) -> Bands:
        """With those on each side of a gap made one."""
        return tuple((side[0][0], side[-1][1]) for side in (self.passbands[:gap], self.passbands[gap:]) if side)

    def halves(self) -> tuple["Scheme", "Scheme"]:
        """Two low-passes whose difference meets this absolute band-pass. Each gets most of the leak at its own edge."""
        ((start, end),), (below, above) = self.passbands, self.stopbands
        ripple, near, far = self.ripple / 2, _NEAR_LEAK * self.leak, (1 - _NEAR_LEAK) * self.leak
        upper = [bound for bound in self.bounds if bound.low >= end]
        lower = [bound._replace(least=1 - bound.most, most=1 - bound.least) for bound in self.bounds if bound.low < end]
        wide = replace(
            self,
            passbands=((0, end),),
            stopbands=(above,),
            ripple=ripple,
            leak=near,
            between=(-1 - ripple, 1 + ripple),
            strict=((*below, far), *self._strict_share(_NEAR_LEAK)),
            bounds=tuple(bound._replace(least=bound.least + ripple, most=bound.most - ripple) for bound in upper),
        )
        narrow = replace(
            self,
            passbands=(below,),
            stopbands=((start, 0.5),),
            ripple=near,
            leak=ripple,
            between=(-ripple, 2),
            strict=((*above, far), *self._strict_share(1 - _NEAR_LEAK)),
            bounds=tuple(bound._replace(least=bound.least + ripple, most=bound.most - ripple) for bound in lower),
        )
        return wide, narrow

    def _strict_share(self, share: float) -> tuple[tuple[float, float, float], ...]:
        return tuple((start, end, radius * share) for start, end, radius in self.strict)


def _raised(least: float, factor: float) -> float:
    return least * factor if least > 0 else least / factor


def inside(bands: Bands, frequencies: Floats) -> np.ndarray:
    result = np.zeros(np.shape(frequencies), bool)
    for low, high in bands:
        result |= (frequencies >= low - _EDGE) & (frequencies <= high + _EDGE)
    return result
