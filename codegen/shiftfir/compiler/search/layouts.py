"""One search over every way to lay a FIR filter out: alone, as a complement, or as several in series or in parallel.

Each part of each layout is surveyed once. The work then goes, round by round, to ever fewer of the best layouts
(successive halving), and the best have their coefficients rounded.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, reduce
from itertools import product

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.family import Offer
from shiftfir.compiler.search.ifir.search import IfirSearch
from shiftfir.compiler.search.masking.design import MaskingSearch
from shiftfir.compiler.search.pricing import Pricing
from shiftfir.compiler.search.scheme import NO_FRONT, Level, Scheme
from shiftfir.compiler.stages import Gain, Parallel, Stage, complement, series
from shiftfir.support.progress import Progress, silent

# Work is counted in rough microseconds, and scales with the effort.
_SURVEY_WORK, _LEAST_SURVEY_WORK = 1.5e5, 2.5e4  # for each part
_WALK_WORK = 1.2e6  # for all the walks together
_DELAY_EFFORT = 0.3  # of that: the least delay is nearly a plain FIR's, which the survey has found
_ROUNDS = ((5, 1.4), (3, 1.08), (1, 1.03))  # walkers, and how near the best a layout must be to get any
_WALK_GAIN = 1.15  # that a walk can be expected to make up on a filter that is already built
_CONTENDERS = 4
_WORTH_ROUNDING = 1.08  # times the best merit
_MISJUDGED = 1.15  # the most by which an estimate is likely to be too high
_WIDE_BAND = 4  # transition widths, past which a band-pass is likely to be cheaper as two filters
_KEPT = 12  # offers of one layout
_SAMENESS = 0.02  # against each further tree of one layout, since the estimates can misjudge a whole layout

_Search = IfirSearch | MaskingSearch


@dataclass(frozen=True)
class _Layout:
    searches: tuple[_Search, ...]
    join: Callable[..., Stage] = series
    complements: int = 0


class LayoutSearch:
    """`peak` is as in `Scheme.absolute`. Layouts that cannot come near the merit `to_beat` are given up."""

    def __init__(self, scheme: Scheme, pricing: Pricing, effort: float, to_beat: float, peak: float = 0) -> None:
        self._scheme, self._pricing, self._spec = scheme, pricing, pricing.spec
        self._effort, self._to_beat, self._peak = effort, to_beat * _MISJUDGED, peak

    def offers(self, progress: Progress = silent) -> list[Offer]:
        """The most promising first."""
        layouts = self._surveyed(progress)
        self._refine(layouts[:_CONTENDERS], progress)
        offers = self._rounded(sorted(layouts, key=self._merit), progress)
        if len(self._scheme.passbands) > 1 and len(factors := self._factors()) > 1:
            offers = sorted(offers + self._in_factors(factors), key=lambda offer: offer.size.merit(self._spec.budget))
        return offers

    def _surveyed(self, progress: Progress) -> list[_Layout]:
        """Those that have a solution, best first."""
        layouts, best = self._layouts(), self._to_beat
        surveyed: set[_Search] = set()
        for index, layout in enumerate(layouts):
            progress("Trying layouts", 0.25 * index / len(layouts))
            for search in layout.searches:
                if search not in surveyed:
                    surveyed.add(search)
                    search.survey(best, max(_SURVEY_WORK * self._effort, _LEAST_SURVEY_WORK))
                if not search.size:
                    break
            best = min(best, self._merit(layout))
        return sorted((layout for layout in layouts if self._size(layout)), key=self._merit)

    def _refine(self, contenders: list[_Layout], progress: Progress) -> None:
        effort = self._effort * (_DELAY_EFFORT if self._spec.optimize == "delay" else 1)
        for turn, (walkers, within) in enumerate(_ROUNDS):
            best = min([self._to_beat, *map(self._merit, contenders)])
            reach = min(within * best, _WALK_GAIN * self._to_beat)
            contenders = [layout for layout in contenders if self._merit(layout) <= reach]
            searches = dict.fromkeys(search for layout in contenders for search in layout.searches)
            walking = [search for search in searches if isinstance(search, IfirSearch)]
            for index, search in enumerate(walking):
                progress("Choosing stages", 0.25 + 0.45 * (turn + index / len(walking)) / len(_ROUNDS))
                share = effort / len(_ROUNDS) / len(walking)
                search.refine(share * _WALK_WORK, math.ceil(walkers * math.sqrt(share * len(_ROUNDS))))

    def _rounded(self, ranked: list[_Layout], progress: Progress) -> list[Offer]:
        results = cache(lambda search: search.results(self._effort))
        scored: list[tuple[float, Offer]] = []
        for index, layout in enumerate(ranked):
            if self._merit(layout) > _WORTH_ROUNDING * min([self._to_beat, *(score for score, _ in scored)]):
                break
            progress("Rounding coefficients", 0.7 + 0.2 * index / len(ranked))
            choices = product(*(results(search)[: _KEPT // len(layout.searches)] for search in layout.searches))
            for place, parts in enumerate(choices):
                trees, sizes = zip(*parts, strict=True)
                offer = Offer(layout.join(*trees), self._total(list(sizes), layout.complements))
                scored.append((offer.size.merit(self._spec.budget) * (1 + _SAMENESS * place), offer))
        return [offer for _, offer in sorted(scored, key=lambda pair: pair[0])]

    def _factors(self) -> list[Scheme]:
        return (self._scheme if self._scheme.unity_dc else self._scheme.absolute(self._peak)).factors()

    def _in_factors(self, factors: list[Scheme]) -> list[Offer]:
        """Each factor has many layouts of its own, so they are searched one by one, and not in every combination."""
        effort = self._effort / math.sqrt(len(factors))
        parts = []
        for factor in factors:
            parts.append(LayoutSearch(factor, self._pricing, effort, self._to_beat, self._peak).offers())
            if not parts[-1]:
                return []
        ways = [[offers[min(place, len(offers) - 1)] for offers in parts] for place in range(_KEPT // 2)]
        return [
            Offer(series(*(offer.tree for offer in way)), self._total([offer.size for offer in way], 0)) for way in ways
        ]

    def _size(self, layout: _Layout) -> Size | None:
        sizes = [size for search in layout.searches if (size := search.size)]
        return self._total(sizes, layout.complements) if len(sizes) == len(layout.searches) else None

    def _merit(self, layout: _Layout) -> float:
        size = self._size(layout)
        return size.merit(self._spec.budget) if size else math.inf

    def _total(self, sizes: list[Size], complements: int) -> Size:
        """Each part's size includes the fixed one."""
        fixed = self._pricing.fixed
        joins = self._pricing.slowed(complements * 2 * self._pricing.tap)
        return reduce(Size.plus, [size.minus(fixed) for size in sizes], fixed.plus(joins))

    def _layouts(self) -> list[_Layout]:
        """Those likely to be cheap come first, since their merit lets the others skip their long shapers."""
        scheme = self._scheme
        layouts = self._whole(scheme)
        if any(scheme.nulls) or scheme.front != NO_FRONT or scheme.max_overshoot is not None:
            return layouts
        inner = scheme.absolute(self._peak).opposite()
        if scheme.level is Level.UNITY_DC:
            inner = replace(inner, nulls=(0,))
        opposite = [_complemented(layout) for layout in self._whole(inner)]
        passed, stopped = (sum(high - low for low, high in bands) for bands in (scheme.passbands, scheme.stopbands))
        return layouts + opposite if passed < stopped else opposite + layouts

    def _whole(self, scheme: Scheme) -> list[_Layout]:
        layouts = self._single(scheme)
        (start, end), *more = scheme.passbands
        if more or len(scheme.stopbands) != 2 or not scheme.stopbands[0][1] < start <= end < scheme.stopbands[1][0]:
            return layouts
        high, low = (self._either_way(side) for side in scheme.absolute(self._peak).factors())
        pairs = [_in_series(*pair) for pair in product(high[::-1], low)]
        if scheme.front == NO_FRONT and not scheme.nulls:
            wide, narrow = map(self._single, scheme.absolute(self._peak).halves())
            pairs[:0] = [_Layout(one.searches + other.searches, _difference, 1) for one, other in product(wide, narrow)]
        return layouts + pairs if end - start < _WIDE_BAND * scheme.transition else pairs + layouts

    def _either_way(self, scheme: Scheme) -> list[_Layout]:
        opposite = self._single(scheme.opposite()) if scheme.front == NO_FRONT else []
        return self._single(scheme) + [_complemented(layout) for layout in opposite]

    def _single(self, scheme: Scheme) -> list[_Layout]:
        ifir = _Layout((IfirSearch(scheme, self._pricing),))
        return [_Layout((MaskingSearch(scheme, self._pricing),)), ifir] if MaskingSearch.suits(scheme) else [ifir]


def _complemented(layout: _Layout) -> _Layout:
    return _Layout(layout.searches, lambda *parts: complement(layout.join(*parts)), layout.complements + 1)


def _difference(wide: Stage, narrow: Stage) -> Stage:
    return Parallel((wide, series(narrow, Gain(Fraction(-1)))))


def _in_series(first: _Layout, second: _Layout) -> _Layout:
    def join(one: Stage, other: Stage) -> Stage:
        return series(first.join(one), second.join(other))

    return _Layout(first.searches + second.searches, join, first.complements + second.complements)
