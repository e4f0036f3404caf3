"""The random half of a walker's step: it disturbs a set of suppressors, and the screen then picks the one to add."""

import random
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

from shiftfir.compiler.search.ifir.suppressors import Kind, Suppressor, sparing
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.support import limits

_Item = TypeVar("_Item")
_Move = Callable[[list[Suppressor]], None]

_RESTRIDE_CHANCE = 0.2
_NUDGE = 8  # a stride or a length moves by up to one part in so many


class Moves:
    def __init__(self, scheme: Scheme, library: list[Suppressor], strides: list[int]) -> None:
        self._library, self._strides = library, strides
        self._random = random.Random(0)
        self._spares = cache(lambda one: bool(sparing([one], scheme)))
        drop, nudge, repeat, add = self._drop, self._nudge, self._repeat, self._add
        # Each recipe, and how often it comes up.
        recipes: list[tuple[tuple[_Move, ...], int]] = [
            ((), 2),
            ((drop,), 8),
            ((drop, drop), 3),
            ((drop, nudge), 4),
            ((drop, drop, repeat), 2),
            ((drop, drop, add), 2),
            ((drop, repeat), 1),
            ((drop, add), 1),
        ]
        self._recipes = [recipe for recipe, weight in recipes for _ in range(weight)]

    def chance(self) -> float:
        return self._random.random()  # this method alone is promised never to change

    def disturbed(self, stride: int, suppressors: Sequence[Suppressor]) -> tuple[int, tuple[Suppressor, ...]]:
        kept = list(suppressors)
        recipes: Sequence[Sequence[Callable[[list[Suppressor]], None]]] = self._recipes
        if self.chance() < _RESTRIDE_CHANCE:
            stride, recipes = self._nearby_stride(stride), [(), (self._drop,)]
        for move in self._pick(recipes):
            if kept:
                move(kept)
        return stride, tuple(sorted(kept))

    def _nearby_stride(self, stride: int) -> int:
        at = bisect_left(self._strides, stride)
        listed = self._strides[max(at - 2, 0) : at + 3]
        return self._pick([*listed, max(stride - 1, 1), min(stride + 1, self._strides[-1])])

    def _drop(self, kept: list[Suppressor]) -> None:
        kept.remove(self._pick(kept))

    def _repeat(self, kept: list[Suppressor]) -> None:
        kept.append(self._pick(kept))

    def _add(self, kept: list[Suppressor]) -> None:
        span = max(one.order + one.stride for one in kept)
        kept.append(self._pick([one for one in self._library if one.order <= 2 * span] or kept))

    def _nudge(self, kept: list[Suppressor]) -> None:
        """Make one a little longer or shorter, in its taps if it is a long running sum, and else in its stride."""
        old = self._pick(kept)
        if old.kind is Kind.SUM and old.length > 2:
            ways = [old._replace(length=self._near(old.length))]
        else:
            new = old._replace(stride=self._near(old.stride))
            ways = [new, new._replace(flipped=not new.flipped)]
        for new in ways:
            if new.length > 1 and 0 < new.stride <= limits.MAX_STRIDE and self._spares(new):
                kept[kept.index(old)] = new
                return

    def _near(self, value: int) -> int:
        return value + self._pick((-1, 1)) * self._pick(range(1, 2 + value // _NUDGE))

    def _pick(self, items: Sequence[_Item]) -> _Item:
        return items[int(self.chance() * len(items))]
