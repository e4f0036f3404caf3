"""Shapes of an IFIR, and their merit: a stride, a set of suppressors, and the length of shaper that they need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.ifir.suppressors import Bank, Kind, Suppressor, missing_nulls
from shiftfir.compiler.search.pricing import Pricing
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.compiler.search.shaper.exchange import LONGEST, Exchange, Fit
from shiftfir.compiler.search.shaper.quantise import likely_arithmetic
from shiftfir.compiler.search.shaper.tube import Grid, Tube
from shiftfir.support.arrays import Floats

Suppressors = tuple[Suppressor, ...]

_GOAL = 0.9  # of the limits; the rest is for rounding the coefficients
_MULTIPLIED_GOAL = 0.98  # since their digits then cost nothing

_POINTS_PER_TAP, _LEAST_POINTS = 4, 40  # of the coarse grid, for the shaper of a plain IFIR
_CACHED_GAINS = 4_000_000
_STAGE_BYTES = 8  # of counters and pointers, to allow for each stage under `max_ram`
_STEP_STRETCH = 2.5  # a sharp filter that may not overshoot needs a long, low tail to ring within
_SLACK_BONUS = 0.004  # so that slack counts even where fewer taps would cost no less


@dataclass(frozen=True)
class Shape:
    stride: int
    suppressors: Suppressors
    length: int
    size: Size
    relief: float  # the share that is taken off its merit for slack, which makes cheaper coefficients
    merit: float


class Shapes:
    """Measures shapes for one scheme, and remembers them. Work is counted in rough microseconds."""

    def __init__(self, scheme: Scheme, pricing: Pricing) -> None:
        self.scheme, self.pricing = scheme, pricing
        self.exchange, self.goal = Exchange(), _MULTIPLIED_GOAL if pricing.multiplied else _GOAL
        self.grid = lru_cache(maxsize=8)(self._new_grid)
        self.shaper_sizes = cache(self._shaper_sizes)
        self._usual_length = scheme.plain_length * (1 if scheme.max_overshoot is None else _STEP_STRETCH)
        grid_size = _POINTS_PER_TAP * self._usual_length + 2000
        self._gain = lru_cache(maxsize=max(32, int(_CACHED_GAINS / grid_size)))(self._new_gain)
        self._measured: dict[tuple[int, Suppressors, int], Shape | None] = {}
        self._best: dict[tuple[int, Suppressors], Shape] = {}

    def ranked(self) -> list[Shape]:
        return sorted(self._best.values(), key=lambda shape: shape.merit)

    def gain(self, stride: int, suppressors: Suppressors) -> Floats:
        """Of all but the shaper, on the stride's grid."""
        gain = self.grid(stride).front
        for one in suppressors:
            gain = gain * self._gain(stride, one)
        self.exchange.work += 5 + len(suppressors) * (2 + gain.size / 1000)
        return gain

    def rest(self, stride: int, suppressors: Suppressors) -> Size:
        """The size of all but the shaper."""
        self.exchange.work += 5 + 4 * len(suppressors)
        return self.pricing.suppressors(suppressors, stride).plus(self.pricing.fixed)

    def full_order(self, suppressors: Sequence[Suppressor]) -> int:
        return self.scheme.front.order + self.pricing.period * sum(one.order for one in suppressors)

    def odd_stride(self, stride: int) -> bool:
        """Whether the shaper's length can make the whole order even, as a whole delay needs."""
        return stride * self.pricing.period % 2 == 1

    def spare_kernels(self, suppressors: Sequence[Suppressor]) -> float:
        """This filter may be one part in two."""
        most = self.pricing.spec.max_kernels
        return math.inf if most is None else most // 2 - sum(one.kind is Kind.KERNEL for one in suppressors)

    def spare_ram(self, rest: Size, stages: int) -> float:
        spec = self.pricing.spec
        return spec.max_ram / spec.channels - _STAGE_BYTES * stages - rest.ram_bytes if spec.max_ram else math.inf

    def valid(self, stride: int, suppressors: Sequence[Suppressor]) -> bool:
        """Linear phase needs an even number of differences."""
        return (
            sum(one.antisymmetric for one in suppressors) % 2 == 0
            and (self.odd_stride(stride) or self.full_order(suppressors) % 2 == 0)
            and self.spare_kernels(suppressors) >= 0
            and not missing_nulls(suppressors, self.scheme)
        )

    def with_shortest_shaper(self, stride: int, suppressors: Suppressors, bound: float) -> Shape | None:
        """If one has a merit below about `bound`."""
        scheme, rest, sizes = self.scheme, self.rest(stride, suppressors), self.shaper_sizes(stride)
        order = sum(one.order for one in suppressors)
        longest = min(
            (scheme.max_order - order) // stride + 1,
            int(np.searchsorted(sizes[1:, 1], self.spare_ram(rest, len(suppressors) + 1), "right")),
        )
        while longest > 0 and rest.plus(Size(*sizes[longest])).merit(self.pricing.spec.budget) > bound:
            longest -= 1 + longest // 16
        if longest < max((scheme.plain_length - order) / stride / 4, 1):
            return None
        found = []
        for even in [self.full_order(suppressors) % 2 == 1] if self.odd_stride(stride) else [False, True]:
            tube = self._tube(stride, suppressors, even)
            guess = min(int(1.1 * scheme.plain_length / stride) + 4, longest)
            guess -= (guess + even + 1) % 2
            if tube and guess > 0 and (fit := self.exchange.shortest(tube, guess, longest, self.goal)):
                found.append(self._kept(stride, suppressors, tube, fit))
                longest = min(longest, fit.length)
        return min(found, key=lambda shape: shape.merit, default=None)

    def with_shaper(self, stride: int, suppressors: Suppressors, length: int) -> Shape | None:
        """If so many taps are enough. It has fewer if those clearly are."""
        key = stride, suppressors, length
        if key not in self._measured:
            tube = self._tube(stride, suppressors, length % 2 == 0)
            shape = None
            while tube and length > 0 and (fit := self.exchange.fit(tube, length, self.goal)).error <= self.goal:
                shape, length = self._kept(stride, suppressors, tube, fit), length - 2
                if self.spare_taps(stride, np.array(fit.error)) < 1:
                    break
            self._measured[key] = shape
        return self._measured[key]

    def spare_taps(self, stride: int, errors: Floats) -> Floats:
        """About how many could go before the error reached the goal."""
        return np.asarray(np.log(self.goal / np.maximum(errors, 1e-3)) / (self.scheme.decay * stride))

    def _kept(self, stride: int, suppressors: Suppressors, tube: Tube, fit: Fit) -> Shape:
        pricing, sizes = self.pricing, self.shaper_sizes(stride)
        shaper = pricing.shaper(fit.length, stride, likely_arithmetic(tube, fit, pricing))
        size = self.rest(stride, suppressors).plus(shaper)
        spare = min(float(self.spare_taps(stride, np.array(fit.error))) / 2, 1)
        two_taps = (sizes[fit.length] - sizes[max(fit.length - 2, 1)]) @ size.slopes(pricing.spec.budget)
        relief = spare * (float(two_taps) / 2 + _SLACK_BONUS)
        shape = Shape(
            stride, suppressors, fit.length, size, relief, size.merit(pricing.spec.budget) * math.exp(-relief)
        )
        known = self._best.get((stride, suppressors))
        if not known or shape.merit < known.merit:
            self._best[stride, suppressors] = shape
        self.exchange.work += 70
        return shape

    def _tube(self, stride: int, suppressors: Suppressors, even: bool) -> Tube | None:
        grid = self.grid(stride)
        self.exchange.work += 50 + grid.middle.size / 80
        return grid.tube(self.gain(stride, suppressors), even)

    def _shaper_sizes(self, stride: int) -> Floats:
        """A row for each length, up to the longest that is worth trying."""
        longest = min(int(2 * self._usual_length / stride) + 12, LONGEST, self.grid(stride).middle.shape[1] // 2)
        self.exchange.work += 3 * longest
        return np.array([self.pricing.shaper(max(length, 1), stride) for length in range(longest + 1)])

    def _new_grid(self, stride: int) -> Grid:
        grid = Grid(self.scheme, stride, _LEAST_POINTS + int(_POINTS_PER_TAP * self._usual_length / stride))
        self.exchange.work += 200 + grid.middle.size / 15
        return grid

    def _new_gain(self, stride: int, suppressor: Suppressor) -> Floats:
        frequencies = self.grid(stride).frequencies
        self.exchange.work += 100 + frequencies.size / 20
        return Bank([suppressor]).gains(frequencies.ravel()).reshape(frequencies.shape)
