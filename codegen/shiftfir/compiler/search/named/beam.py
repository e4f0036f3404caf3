"""Move coefficients to values that take few additions, while the response stays within its tolerance.

Within a tolerance the response is nearly linear in its coefficients. They are fixed one by one, and those still free
make up for each by least squares, which one Cholesky factor gives for the whole way (Babai's nearest plane). For each
count of additions so far, the few best choices go on: a beam search, as in the K-best decoders of Agrell, Eriksson,
Vardy and Zeger's survey, IEEE Trans. Information Theory 48, 2002.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed import trim
from shiftfir.compiler.fixed.loop_circuits import FACTORS, MOST_FACTORS, PRODUCT_ADDS, PRODUCT_BITS
from shiftfir.support.arrays import Floats, Integers

Misses = Callable[[Floats], NDArray[Any]]  # from rows of values to rows of errors, each allowed a magnitude of 1

FINEST = 2.0**-48  # a section's coefficients are multiples of this
_TABLED_ADDS, _TABLED_BITS = 4, 13  # every value of so few additions, with its digits so close, is tried
_MOST_DIGITS = 14
_EXACT_GAIN_ADDS = 5  # about, for a gain that is not moved
_PROBE = 1e-6  # of a coefficient's unit, for its slope
_HOPELESS = 1.6  # times the tolerance: later choices seldom win back more
_ENOUGH = 0.15  # of the tolerance: a choice that has used less needs no dearer rival
_DRIFT_WEIGHT = 0.5  # of the rms error, beside the largest
_SHORTLIST = 3  # times the beam's width: the choices whose largest error is worked out
_DIGITS_PER_BIT = 0.3


@dataclass(frozen=True)
class Coefficient:
    value: float
    unit: float  # a change that would alter its section's response outright
    scale: float = 1  # the power of two that it is divided by, before it multiplies
    nonzero: bool = False
    is_gain: bool = False  # then it is carried out by `trim`


class Choice(NamedTuple):
    adds: int
    miss: float  # by the linear model
    values: Floats


class Model:
    """`stiffness` is the rms error that a move of one unit counts as. It keeps moves where the model holds."""

    def __init__(self, coefficients: Sequence[Coefficient], misses: Misses, stiffness: float) -> None:
        values, units = np.array([(each.value, each.unit) for each in coefficients]).T
        probed = misses(values + _PROBE * np.r_[np.zeros((1, len(units))), np.diag(units)])
        slopes = (probed[1:] - probed[0]) / _PROBE
        strengths = np.abs(slopes).max(axis=1) * np.abs(values / units)
        # Those that may become 0 come first, and then the most delicate, while most are left to make up for them.
        order = np.argsort(np.where(strengths < 2, -np.inf, -strengths), kind="stable")
        slopes = slopes[order]
        stacked = np.r_[slopes.real.T, slopes.imag.T] / np.sqrt(slopes.shape[1])
        # The factor of the covariance, from a QR with the columns backwards, which does not square the condition.
        upper = np.linalg.qr(np.r_[stacked, stiffness * np.eye(len(units))][:, ::-1], mode="r")
        factor = np.tril(np.linalg.inv(upper)[::-1, ::-1])
        self._coefficients, self._order, self._start = [coefficients[at] for at in order], order, probed[0]
        self._moves = factor.T * units[order]  # of the values, for each unit of rms error
        self._effects = factor.T @ slopes

    @property
    def likely_adds(self) -> float:
        """From the bits that each coefficient needs."""
        values = np.array([each.value for each in self._coefficients])
        bits = np.log2(np.maximum(np.abs(values / np.diag(self._moves)), 1))
        return float(np.sum(np.minimum(bits, 1) + _DIGITS_PER_BIT * bits))

    def choices(self, width: int, multiplies: bool) -> list[Choice]:
        """The cheapest first."""
        values = np.array([[each.value for each in self._coefficients]])
        errors, adds, drifts, worst = self._start[None], np.zeros(1, np.int64), np.zeros(1), np.zeros(1)
        hopeless, enough = (np.abs(self._start).max() + more for more in (_HOPELESS, _ENOUGH))
        for at, coefficient in enumerate(self._coefficients):
            near, prices = _cheap_values(values[:, at], coefficient, multiplies)
            steps = (near - values[:, at, None]) / self._moves[at, at]
            allowed = (near > 0 if coefficient.nonzero else True) & (np.abs(steps) < hopeless)
            allowed[:, -1] = True
            parents, picks = np.nonzero(allowed)
            steps = steps[parents, picks]
            adds, drifts = adds[parents] + prices[picks], drifts[parents] + steps**2
            kept = _best_of_each(adds, drifts, _SHORTLIST * width)
            errors = errors[parents[kept]] + steps[kept, None] * self._effects[at]
            worst = np.abs(errors).max(axis=1)
            best = _best_of_each(adds[kept], worst + _DRIFT_WEIGHT * np.sqrt(drifts[kept]), width)
            dearest = adds[kept][worst <= max(enough, worst.min())].min()
            best = best[(adds[kept][best] <= dearest) & (worst[best] <= max(hopeless, worst.min()))]
            kept, errors, worst = kept[best], errors[best], worst[best]
            values = values[parents[kept]] + steps[kept, None] * self._moves[at]
            values[:, at], adds, drifts = near[parents[kept], picks[kept]], adds[kept], drifts[kept]
        values = values[:, np.argsort(self._order)]
        return [Choice(int(adds[at]), float(worst[at]), values[at]) for at in np.lexsort((worst, adds))]


def _best_of_each(adds: Integers, scores: Floats, count: int) -> Integers:
    """The places of the lowest scores for each count of additions. A score that repeats is the same choice."""
    order = np.lexsort((adds, scores))
    order = order[np.r_[True, np.diff(scores[order]) != 0]]
    order = order[np.argsort(adds[order], kind="stable")]
    ranks = np.arange(len(order)) - np.searchsorted(adds[order], adds[order])
    return np.asarray(order[ranks < count])


def _cheap_values(values: Floats, coefficient: Coefficient, multiplies: bool) -> tuple[Floats, Integers]:
    """A row of candidates near each value, the closest last, and the additions that each column takes."""
    sizes = np.maximum(np.abs(values), np.finfo(float).tiny)
    if coefficient.is_gain:
        counts = range(trim.TABLE_DEPTH + 1)
        gains = [2 ** trim.snapped(np.log2(sizes), count) for count in counts]
        return np.transpose([*gains, sizes]) * np.sign(values)[:, None], np.array([*counts, _EXACT_GAIN_ADDS])
    columns, prices = [np.zeros(len(values))], [0]
    mantissas, exponents = np.frexp(sizes)
    for count, table in enumerate(_tables(), 1):
        above = np.searchsorted(table, mantissas, side="right")
        columns += [np.ldexp(table[above - 1], exponents), np.ldexp(table[above], exponents)]
        prices += [count, count]
    total = np.zeros(len(values))
    for count in range(1, _MOST_DIGITS + 1):
        mantissas, exponents = np.frexp(sizes - total)
        total = total + np.ldexp(np.sign(mantissas), exponents - (np.abs(mantissas) < 0.75))
        columns.append(total)
        prices.append(count)
    if multiplies:
        step = coefficient.scale * 2.0 ** (1 - PRODUCT_BITS)  # the scale may yet double
        columns.insert(1, np.rint(sizes / step) * step)
        prices.insert(1, PRODUCT_ADDS + (abs(coefficient.value) > coefficient.scale / 2))
    return np.rint(np.transpose(columns) / FINEST) * FINEST * np.sign(values)[:, None], np.array(prices)


@cache
def _tables() -> list[Floats]:
    """For each count of additions, the mantissas from 1/2 to 1 that it reaches with digits and factors."""
    digits = np.outer([1, -1], 2.0 ** -np.arange(1, _TABLED_BITS + 1)).ravel()
    sums = [np.ones(1)]
    while len(sums) < _TABLED_ADDS:
        sums.append(np.unique(np.add.outer(sums[-1], digits)))
    products = [np.ones(1)]
    while len(products) <= MOST_FACTORS:
        products.append(np.unique(np.outer(products[-1], np.array(FACTORS, float))))
    tables = []
    for count in range(_TABLED_ADDS):
        ways = [np.outer(sums[count - used], each).ravel() for used, each in enumerate(products[: count + 1])]
        reached = np.concatenate(ways)
        tables.append(np.unique(np.r_[np.frexp(reached[reached > 0])[0], 0.5, 1]))
    return tables
