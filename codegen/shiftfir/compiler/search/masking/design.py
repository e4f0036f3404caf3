"""Frequency-response masking: a sharp edge on a wide low-pass.

A shaper at a long stride has many sharp edges. Two short masking filters choose among them: where the shaper passes,
the result follows one, and where it stops, the other. The tree is `base + shaper * (other - base)`. See Lim,
"Frequency-response masking approach for the synthesis of sharp linear phase digital filters", IEEE Trans. CAS 33
(1986).
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.family import Offer
from shiftfir.compiler.search.pricing import Pricing
from shiftfir.compiler.search.scheme import Front, Level, Scheme
from shiftfir.compiler.search.shaper.exchange import LONGEST, Exchange
from shiftfir.compiler.search.shaper.quantise import Quantised, Rest, quantise
from shiftfir.compiler.search.shaper.tube import Grid
from shiftfir.compiler.stages import Gain, Parallel, Stage, series
from shiftfir.support.arrays import Floats

_SHARE = 0.88  # of the limits, that the masking filters may use
_GOAL = 0.96  # of a filter's limits; the rest is for rounding its coefficients
_UNSEEN, _LOOSEST = 10, 0.05  # how much looser a masking filter's limits are where the shaper hides it, and up to what
_POINTS_PER_TAP = 16
_LONGEST_STRIDE = 400
_STRIDES = 4  # that are designed in full, at full effort
_SHAPER_LENGTH = 1.1  # of Kaiser's estimate
_JOIN_TAPS = 2  # what each of the three filters costs beyond its own taps
_SCALE_TAPS, _SCALES = 20_000, (100, 700)  # scales to round at: times the length, and the least and the most


class MaskingSearch:
    """Kaiser's estimate picks the strides, so only `results` is slow."""

    def __init__(self, scheme: Scheme, pricing: Pricing) -> None:
        self._pricing, self._unity_dc = pricing, scheme.unity_dc
        self._scheme = replace(scheme.absolute(peak=0.5), level=Level.ABSOLUTE)
        if scheme.level is Level.PINNED_DC or (scheme.unity_dc and scheme.bounds):
            self._scheme = replace(self._scheme, ripple=0.9 * scheme.ripple, strict=((0, 0, scheme.ripple / 10),))
        self._pass_edge, self._stop_edge = scheme.passbands[0][1], scheme.stopbands[0][0]
        self._estimates: list[tuple[Size, int]] = []

    @staticmethod
    def suits(scheme: Scheme) -> bool:
        lowpass = len(scheme.passbands) == len(scheme.stopbands) == 1 and scheme.passbands < scheme.stopbands
        return lowpass and not scheme.nulls and scheme.front.order % 2 == 0 and scheme.max_overshoot is None

    @property
    def size(self) -> Size | None:
        return self._estimates[0][0] if self._estimates else None

    def survey(self, to_beat: float, work: float) -> None:
        pricing, scheme = self._pricing, self._scheme
        for stride in range(2, min(int(0.5 / scheme.transition), _LONGEST_STRIDE)):
            zone = math.floor(2 * stride * self._pass_edge)
            if zone and zone == math.floor(2 * stride * self._stop_edge):
                short, long = sorted(int(part.plain_length) + 2 for part in self._masking_schemes(stride))
                sharp = int(_SHAPER_LENGTH * scheme.plain_length / stride) + 2
                size = pricing.fixed.plus(pricing.shaper(sharp, stride)).plus(pricing.shaper(long, 1))
                size = size.plus(Size(pricing.shaper(short + _JOIN_TAPS, 1).instructions, 0, 0))
                if (sharp - 1) * stride + long - 1 <= scheme.max_order and long < LONGEST / 2:
                    self._estimates.append((size, stride))
        self._estimates.sort(key=lambda estimate: estimate[0].merit(pricing.spec.budget))

    def results(self, effort: float) -> list[Offer]:
        found: list[Offer] = []
        for size, stride in self._estimates[:_STRIDES]:
            if len(found) < _STRIDES * math.sqrt(effort) and (offer := self._design(stride, size)):
                found.append(offer)
        return sorted(found, key=lambda offer: offer.size.merit(self._pricing.spec.budget))

    def _masking_schemes(self, stride: int) -> tuple[Scheme, Scheme]:
        """Of the filter that is followed below the sharp edge, and of the one that is followed above it."""
        zone, scheme = math.floor(2 * stride * self._pass_edge), replace(self._scheme.scaled(_SHARE), bounds=())
        upper, lower = (zone + 1) / stride - self._stop_edge, zone / stride - self._pass_edge
        below = replace(
            scheme,
            stopbands=((upper, 0.5),) if upper < 0.5 else (),
            strict=_outside(scheme, self._pass_edge, upper),
            front=_ceiling_from(scheme.front, upper),
        )
        passband = (min(scheme.passbands[0][0], lower), lower)
        return below, replace(scheme, passbands=(passband,), strict=_outside(scheme, lower, self._stop_edge))

    def _design(self, stride: int, estimate: Size) -> Offer | None:
        scheme, pricing = self._scheme, self._pricing
        sides = zip(self._masking_schemes(stride), (True, False), strict=True)
        shorter, longer = sorted(sides, key=lambda side: side[0].plain_length)
        base = self._masking_filter(*shorter, stride, None)
        change = base and self._masking_filter(*longer, stride, base.stage)
        if not base or not change:
            return None
        order = 1.2 * scheme.plain_length + change.stage.order
        grid = Grid(scheme, stride, 100 + int(_POINTS_PER_TAP * order / stride))
        gain, offset = (grid.front * part.stage.response(grid.frequencies).real for part in (change, base))
        sharp = self._shaper(grid, gain, offset, (scheme.max_order - change.stage.order) // stride + 1)
        if not sharp:
            return None
        tree: Stage = Parallel((base.stage, series(sharp.stage, change.stage)))
        if self._unity_dc:
            tree = series(tree, Gain(Fraction(tree.denominator, int(tree.numerators().sum())) / scheme.front.dc_gain))
        work = pricing.slowed(sum(part.instructions + _JOIN_TAPS * pricing.tap for part in (base, change, sharp)))
        size = pricing.fixed.plus(work).plus(Size(0, 0, pricing.period * tree.order / 2))
        return Offer(tree, size._replace(ram_bytes=estimate.ram_bytes))

    def _masking_filter(self, scheme: Scheme, follows_below: bool, stride: int, base: Stage | None) -> Quantised | None:
        """With a `base`, its difference from that."""

        def turns(frequencies: Floats) -> Floats:
            """From the fold below the sharp edge to the fold above it."""
            return 1 - np.abs(1 - (2 * stride * frequencies - math.floor(2 * stride * self._pass_edge)) % 2)

        grid = Grid(scheme, 1, 200 + int(2 * _POINTS_PER_TAP * scheme.plain_length))
        start, end = turns(np.array([self._pass_edge, self._stop_edge]))
        hidden = turns(grid.frequencies) > end if follows_below else turns(grid.frequencies) < start
        loosened = np.maximum(grid.radius, np.minimum(grid.radius * _UNSEEN, _LOOSEST))
        grid.radius = np.where(hidden, loosened, grid.radius)
        offset = grid.front * base.response(grid.frequencies).real if base else None
        return self._shaper(grid, grid.front, offset, LONGEST)

    def _shaper(self, grid: Grid, gain: Floats, offset: Floats | None, longest: int) -> Quantised | None:
        """The cheapest of the shortest that fits and the next two."""
        tube, exchange = grid.tube(gain, False, offset), Exchange()
        fit = tube and exchange.shortest(tube, int(grid.scheme.plain_length / grid.stride) | 1, longest, _GOAL)
        if not tube or not fit:
            return None
        found = []
        for length in range(fit.length, min(fit.length + 4, longest) + 1, 2):
            tries = int(np.clip(_SCALE_TAPS // length, *_SCALES))
            found += quantise(tube, exchange.fit(tube, length), Rest(), self._pricing, tries)
        return min(found, key=lambda result: result.instructions, default=None)


def _outside(scheme: Scheme, start: float, end: float) -> tuple[tuple[float, float, float], ...]:
    """The strict parts of a scheme that are not in a masking filter's transition."""
    pieces = [
        piece
        for low, high, radius in scheme.strict
        for piece in ((low, min(high, start), radius), (max(low, end), high, radius))
    ]
    return tuple(piece for piece in pieces if piece[0] <= piece[1])


def _ceiling_from(front: Front, start: float) -> Front:
    """Below `start`, keeping under the ceiling is left to the shaper."""
    if not (ceiling := front.ceiling):
        return front
    return replace(front, ceiling=lambda frequencies: np.where(frequencies < start, np.inf, ceiling(frequencies)))
