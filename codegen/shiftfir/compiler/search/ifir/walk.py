"""Simulated annealing over shapes, with a large neighbourhood.

Each step disturbs the set of suppressors at random, screens the whole library for the best one to add, and has Remez's
exchange confirm it. Near one shape the logarithm of the merit is almost linear in the size, so the screen works with
one price for each suppressor and each length of shaper.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from shiftfir.compiler.search.ifir.moves import Moves
from shiftfir.compiler.search.ifir.screen import Screen, fit_work
from shiftfir.compiler.search.ifir.shapes import Shape, Shapes, Suppressors
from shiftfir.compiler.search.ifir.suppressors import NOTHING, Kind, Suppressor, missing_nulls
from shiftfir.support.arrays import Floats, Integers

_HEAT = 0.025  # the typical rise in merit that a walker accepts at first
_LONGEST_SPAN = 4  # of a useful suppressor, in strides of the shaper
_SAME_PARITY_CHANCE = 0.7  # for the shaper's length, where either will do
_CONFIRMED = 2  # candidates of one step, at most
_SCREEN_WORK = 2500  # for one round of fits; of more candidates than that allows, a random part is taken
_SPARE_WORTH = 0.7  # of a tap's price, for each one that a bound on the error shows to be spare
_STEP_WORK = 150
_REPEAT_WORK = 300  # charged for a step that was taken before, so that a small space is soon left


class _Library:
    """The suppressors that suit one stride, with their traits as arrays."""

    def __init__(self, shapes: Shapes, stride: int, library: list[Suppressor], sizes: Floats) -> None:
        kept = [at for at, one in enumerate(library) if one.order <= _LONGEST_SPAN * stride + 2]
        self.members = [NOTHING, *(library[at] for at in kept)]
        self.sizes = np.vstack([np.zeros(3), sizes[kept]])
        self.orders = np.array([one.order for one in self.members])
        self.antisymmetric = np.array([one.antisymmetric for one in self.members])
        self.kernels = np.array([one.kind is Kind.KERNEL for one in self.members])
        self.nulls = cache(lambda place: np.array([one.is_null_at(*place) for one in self.members]))
        self.screen = Screen(shapes.grid(stride), self.members)


class Walk:
    def __init__(self, shapes: Shapes, library: list[Suppressor], strides: list[int]) -> None:
        self._shapes, self._all = shapes, library
        self._moves = Moves(shapes.scheme, library, strides)
        self._sizes = cache(self._added_sizes)
        self._library = lru_cache(maxsize=5)(self._new_library)
        self._screened: dict[tuple[int, Suppressors, bool], list[tuple[Suppressors, int]]] = {}

    def walk(self, shape: Shape, work: float) -> None:
        """What it finds is kept by `Shapes`."""
        meter = self._shapes.exchange
        end = meter.work + work
        while (left := (end - meter.work) / work) > 0:
            bound = shape.merit * (1 - _HEAT * left * math.log(1 - self._moves.chance()))
            shape = next((found for found in self._neighbours(shape, bound) if found.merit < bound), shape)

    def _neighbours(self, shape: Shape, bound: float) -> Iterator[Shape]:
        stride, base = self._moves.disturbed(shape.stride, shape.suppressors)
        same = self._moves.chance() < _SAME_PARITY_CHANCE
        even = (shape.length % 2 == 0) == same and not self._shapes.odd_stride(stride)
        key = stride, base, even
        self._shapes.exchange.work += _REPEAT_WORK if key in self._screened else _STEP_WORK
        if key not in self._screened:
            self._screened[key] = self._promising(shape, bound, *key)
        others = [found for found in self._screened[key] if (stride, found[0]) != (shape.stride, shape.suppressors)]
        for suppressors, length in others[:_CONFIRMED]:
            if measured := self._shapes.with_shaper(stride, suppressors, length):
                yield measured

    def _promising(
        self, shape: Shape, bound: float, stride: int, base: Suppressors, even: bool
    ) -> list[tuple[Suppressors, int]]:
        """Sets of `base` and one more that may have a merit below `bound`, each with its length of shaper."""
        shapes, library = self._shapes, self._library(stride)
        slopes, rest = np.array(shape.size.slopes(shapes.pricing.spec.budget)), shapes.rest(stride, base)
        typical = shapes.shaper_sizes(shape.stride)[shape.length] + shapes.rest(shape.stride, shape.suppressors)
        sizes = shapes.shaper_sizes(stride)
        prices, shaper_prices = library.sizes @ slopes, sizes @ slopes
        tap_price = (shaper_prices[-1] - shaper_prices[1]) / max(len(sizes) - 2, 1)
        # Slack can earn a candidate up to one tap back.
        allowance = math.log(bound / shape.merit) - shape.relief + (typical - rest) @ slopes + tap_price

        spare_order = shapes.scheme.max_order - sum(one.order for one in base)
        spare_ram = shapes.spare_ram(rest, len(base) + 2)
        lengths = np.minimum.reduce(
            [
                np.searchsorted(shaper_prices[1:], allowance - prices, "right"),
                np.searchsorted(sizes[1:, 1], spare_ram - library.sizes[:, 1], "right"),
                (spare_order - library.orders) // stride + 1,
            ]
        )
        odd_order = (shapes.full_order(base) + shapes.pricing.period * library.orders) % 2 == 1
        evens = odd_order if shapes.odd_stride(stride) else np.full(len(lengths), even)
        lengths -= (lengths + evens + 1) % 2
        usable = (lengths > 0) & self._completing(library, base)
        if not shapes.odd_stride(stride):
            usable &= ~odd_order
        candidates = np.flatnonzero(usable)
        if not len(candidates):
            return []

        def score(places: Integers, errors: Floats) -> Floats:
            spare = shapes.spare_taps(stride, errors)
            return np.asarray(prices[places] + shaper_prices[lengths[places]] - tap_price * spare * _SPARE_WORTH)

        screen = library.screen
        tubes = screen.tubes(shapes.gain(stride, base), candidates, evens[candidates])
        most = 4 + int(_SCREEN_WORK / fit_work(int(lengths[candidates].max()) // 2, tubes.middle.shape[1]))
        if len(tubes.candidates) > most:
            tubes = tubes.only(np.argsort([self._moves.chance() for _ in tubes.candidates])[:most])
        best = screen.best(tubes, lengths, shapes.goal, score)
        shapes.exchange.work, screen.work = shapes.exchange.work + screen.work, 0
        return [(tuple(sorted([*base, library.members[at]])) if at else base, int(lengths[at])) for at in best]

    def _completing(self, library: _Library, base: Suppressors) -> np.ndarray:
        """Which members would give `base` linear phase and the scheme's nulls, within `max_kernels`."""
        usable = library.antisymmetric == (sum(one.antisymmetric for one in base) % 2 == 1)
        usable &= library.kernels <= self._shapes.spare_kernels(base)
        for place in missing_nulls(base, self._shapes.scheme):
            usable &= library.nulls(place)
        return np.asarray(usable)

    def _new_library(self, stride: int) -> _Library:
        self._shapes.exchange.work += 200 + 3 * len(self._all)
        return _Library(self._shapes, stride, self._all, self._sizes(math.gcd(stride, self._shapes.pricing.factor)))

    def _added_sizes(self, rate: int) -> Floats:
        """What each suppressor adds to a set. With a change of rate, that is what a second one of it would add."""
        price = self._shapes.pricing.suppressors
        self._shapes.exchange.work += 15 * len(self._all)
        if rate == 1:
            return np.array([price([one], 1) for one in self._all]).reshape(-1, 3)
        return np.array([price([one, one], rate).minus(price([one], rate)) for one in self._all]).reshape(-1, 3)
