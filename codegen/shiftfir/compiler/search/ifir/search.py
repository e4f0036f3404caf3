"""Search for suppressors times one shaper. With no suppressor and a stride of 1, that is a plain FIR.

A shaper whose taps lie M samples apart has edges M times as sharp for the same work, but M passbands. The suppressors
remove the unwanted ones, and the shaper undoes their droop. See Neuvo, Dong and Mitra, "Interpolated finite impulse
response filters", IEEE Trans. ASSP 32 (1984), and Saramaki, Neuvo and Mitra, IEEE Trans. CAS 35 (1988).
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, combinations, islice, pairwise, product

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.family import Offer
from shiftfir.compiler.search.ifir.finish import finished
from shiftfir.compiler.search.ifir.greedy import GreedyCover
from shiftfir.compiler.search.ifir.shapes import Shape, Shapes, Suppressors
from shiftfir.compiler.search.ifir.strides import strides
from shiftfir.compiler.search.ifir.suppressors import Kind, Suppressor, library
from shiftfir.compiler.search.ifir.walk import Walk
from shiftfir.compiler.search.pricing import Pricing
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.support.arrays import Floats

_WORTH_A_WALK = 1.5  # times the best merit, within which a first shape may still be improved to win
_LEAST_SHAPER, _LONG_PLAIN_FIR = 0.6, 1.2  # of Kaiser's estimate
_MARGINS_DB = (0, 8)  # for the greedy cover, in turn
_PATIENCE = 10  # times the survey's work, while it has nothing at all
_REPAIRS, _CHEAP_SUPPRESSORS = 2, 16
_CHAINS = 6
_INTEGRATOR_COST, _COMB_COST = 2.5, 4
_BEST_FIRST_STEP = 8  # of a change of rate: its CIC can repeat within a word


class IfirSearch:
    """`survey` finds a shape at each of some strides, `refine` walks on from the best, and `results` rounds them."""

    def __init__(self, scheme: Scheme, pricing: Pricing) -> None:
        self._scheme, self._pricing, self._spec = scheme, pricing, pricing.spec
        self._shapes = Shapes(scheme, pricing)
        self._strides = strides(scheme, pricing.factor)

    @property
    def size(self) -> Size | None:
        return next((shape.size for shape in self._shapes.ranked()), None)

    def survey(self, to_beat: float, work: float) -> None:
        """Every third stride comes first, so that a survey that runs out of work has still seen all sizes."""
        pricing, plain_length = self._pricing, self._scheme.plain_length

        def merit(length: float, stride: int) -> float:
            return pricing.shaper(max(int(length / stride), 1), stride).plus(pricing.fixed).merit(self._spec.budget)

        longest_first = self._strides[::-1]
        order = sorted(longest_first, key=lambda one: (-math.gcd(one, pricing.factor), longest_first.index(one) % 3))
        best = math.inf
        for stride in order:
            if self._shapes.exchange.work > work * (1 if min(best, to_beat) < math.inf else _PATIENCE) and (
                stride > 1 or best < math.inf
            ):
                continue
            bound = _WORTH_A_WALK * min(to_beat, best, merit(_LONG_PLAIN_FIR * plain_length + 9, 1))
            if merit(_LEAST_SHAPER * plain_length, stride) <= bound:
                best = min([best, *(shape.merit for shape in self._first_shapes(stride, bound))])

    def refine(self, work: float, walkers: int) -> None:
        """Anneal from the best shapes of a few strides."""
        best_of_stride = {shape.stride: shape for shape in reversed(self._shapes.ranked())}
        starts = sorted(best_of_stride.values(), key=lambda shape: shape.merit)[:walkers]
        for shape in starts:
            self._walk.walk(shape, work / len(starts))

    def results(self, effort: float) -> list[Offer]:
        return finished(self._shapes.ranked(), self._scheme, self._pricing, effort)

    @cached_property
    def _library(self) -> list[Suppressor]:
        return library(self._scheme, self._pricing.factor, kernels=self._spec.max_kernels != 0)

    @cached_property
    def _walk(self) -> Walk:
        return Walk(self._shapes, self._library, self._strides)

    @cached_property
    def _single_rate_sizes(self) -> Floats:
        alone = replace(self._pricing, single_rate=True)
        return np.array([alone.suppressors([one], 1) for one in self._library]).reshape(-1, 3)

    def _first_shapes(self, stride: int, bound: float) -> Iterator[Shape]:
        required = [Suppressor(1, period, False) for period in self._scheme.nulls if period]
        for usable, prices in self._choices(stride, required):
            cover = GreedyCover(self._scheme, stride, usable, prices)
            for margin_db in _MARGINS_DB:
                chosen = cover.solve(required, margin_db)
                if chosen is None:
                    break
                ways = self._repairs(stride, chosen)
                found = [shape for way in ways if (shape := self._shapes.with_shortest_shaper(stride, way, bound))]
                yield from found
                if found:
                    break
            self._shapes.exchange.work += cover.work

    def _choices(self, stride: int, required: list[Suppressor]) -> Iterator[tuple[list[Suppressor], Floats]]:
        """Sets to cover a stride's images from, with their prices: all of them, and chains of CICs to a lower rate."""
        pricing = self._pricing
        typical = pricing.shaper(int(self._scheme.plain_length / stride) + 1, stride).plus(pricing.fixed)
        kept = [at for at, one in enumerate(self._library) if one.order <= 4 * stride + 2]
        usable = [self._library[at] for at in kept]
        yield (
            required + usable,
            np.r_[np.ones(len(required)), self._single_rate_sizes[kept] @ typical.slopes(self._spec.budget)],
        )
        rate = math.gcd(stride, pricing.factor)
        if rate == 1 or 2 * rate < min(pricing.factor, stride):
            return
        for rates in _chains(rate):
            sums = [Suppressor(fast, slow // fast, False) for fast, slow in pairwise(rates)]
            members = required + sums + [one for one in usable if one.stride % rate == 0]
            prices = [
                _INTEGRATOR_COST / math.gcd(one.stride, rate) + _COMB_COST / math.gcd(one.stride * one.length, rate)
                for one in members
            ]
            yield members, np.array(prices)

    def _repairs(self, stride: int, chosen: list[Suppressor]) -> list[Suppressors]:
        """The set if it makes a valid filter, or else a few valid neighbours."""
        if self._shapes.valid(stride, chosen):
            return [tuple(sorted(chosen))]
        cheap = sorted(self._library, key=lambda one: (one.length, one.stride))[:_CHEAP_SUPPRESSORS]
        longer = [
            [*chosen[:at], one._replace(length=one.length + 1), *chosen[at + 1 :]]
            for at, one in enumerate(chosen)
            if one.kind is Kind.SUM
        ]
        more = ([*chosen, *added] for count in (1, 2) for added in product(cheap, repeat=count))
        valid = (tuple(sorted(way)) for way in chain(longer[-2:], more) if self._shapes.valid(stride, way))
        return list(islice(valid, _REPAIRS))


def _chains(rate: int) -> list[tuple[int, ...]]:
    """Ways to change the rate in up to three steps."""
    divisors = [divisor for divisor in range(2, rate) if rate % divisor == 0]
    chains = [(1, rate), *((1, one, rate) for one in divisors)]
    chains += [(1, one, other, rate) for one, other in combinations(divisors, 2) if other % one == 0 and one > 2]
    return sorted(chains, key=lambda rates: abs(math.log2(rates[1] / _BEST_FIRST_STEP)) + len(rates) / 2)[:_CHAINS]
