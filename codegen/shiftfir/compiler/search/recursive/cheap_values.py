"""The numbers near a given one that take few additions to multiply by. `plan/loop_circuits.py` spells them."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement, count

import numpy as np

from shiftfir.compiler.fixed.loop_circuits import FACTORS, MOST_FACTORS
from shiftfir.support.arrays import Floats

MOST_ADDS = 9
_MOST_BITS = 40  # between a value's highest and lowest digit; a double holds that exactly


def neighbours(value: float, has_complement: bool) -> Iterator[tuple[int, list[float]]]:
    """For rising counts of additions, the nearest value below and the nearest above, if nearer than all before."""
    below, above = 0.0, np.inf
    own, complements = _near(value), _near(abs(1 - value) or 1.0)
    for adds in range(MOST_ADDS + 1):
        candidates = next(own)
        if has_complement:
            candidates = np.r_[candidates, 1 - np.copysign(next(complements), 1 - value)]
        candidates = candidates[np.ldexp(np.frexp(candidates)[0], _MOST_BITS) % 1 == 0]
        lower = float(candidates[candidates <= value].max(initial=below))
        upper = float(candidates[candidates >= value].min(initial=above))
        yield adds, sorted({lower, upper} - {below, above}, key=lambda found: abs(found - value))
        below, above = lower, upper


def _near(value: float) -> Iterator[Floats]:
    """Each product of factors, times the digits that come nearest to the rest: greedily, but for the last."""
    yield np.zeros(1)
    products, totals = np.zeros(0), np.zeros(0)
    for adds in count(1):
        if adds <= MOST_FACTORS + 1:
            products = np.r_[products, _products(adds - 1)]
            totals = np.r_[totals, np.zeros(len(products) - len(totals))]
        rest = value / products - totals
        mantissas, exponents = np.frexp(rest)
        smaller = np.ldexp(np.sign(rest) / 2, exponents)
        yield np.r_[products * (totals + smaller), products * (totals + 2 * smaller)]
        totals = totals + np.where(np.abs(mantissas) < 0.75, smaller, 2 * smaller)


@cache
def _products(factors: int) -> Floats:
    return np.array([np.prod(np.array(chosen, float)) for chosen in combinations_with_replacement(FACTORS, factors)])
