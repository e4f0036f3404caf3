"""Real taps to whole numbers: of few signed digits where they are spelled out, and the nearest for a table.

Few digits come from Babai's nearest-plane rounding, as in search/shaper/quantise.py. Here the scale must be a power of
two and each row must have an exact sum, so the tries differ in what a digit is worth, and by a seeded dither.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.parts.polyphase.fit import ALLOWED, Fit, Tube
from shiftfir.support.arrays import Floats, Integers

_PATTERN_SETS = ((1,), (1, 3), (1, 3, 5), (1, 3, 7))
_WORK, _FEWEST_TRIES, _MOST_TRIES = 32_000, 60, 2000  # tries times coefficients, for each set of patterns
_MOST_KEPT, _KEPT_WORK = 12, 160  # of each set's results: at most, and their coefficients together
_BITS_TRIED = (-2, 3)  # around those at which plain rounding would use all the slack
_DIGIT_WORTH = (-2.5, 0.3)  # decades of a coefficient's share of the squared slack, that one digit may buy
_DITHER = 0.1  # steps
_MOST_DIGITS, _MOST_BITS = 12, 29
_PINNED = 1e4  # the weight of a row's sum, beside that of the response
_COARSE = slice(None, None, 5)  # the points at which results are checked first


class Sums(NamedTuple):
    """Each row of `counts` times the coefficients must give `total`."""

    counts: Floats
    total: float


class Rounding(NamedTuple):
    additions: float  # roughly
    bits: int  # of the fraction
    coefficients: Integers


def even_total(total: float, bits: int) -> int:
    """A symmetric row with no middle tap can have no other."""
    return 2 * round(total * 2.0 ** (bits - 1))


def with_few_digits(basis: Floats, tube: Tube, fit: Fit, sums: Sums | None = None) -> Iterator[Rounding]:
    """Those that stay in the tube."""
    random, count = np.random.default_rng(0), len(basis)
    tries, slack = min(max(_WORK // count, _FEWEST_TRIES), _MOST_TRIES), max(1 - fit.error, 0.02)
    order = np.argsort(np.abs(fit.coefficients).round(12), kind="stable")
    weighted = (basis[order] * tube.weight).T / math.sqrt(len(tube.middle))
    triangle = np.asarray(np.linalg.qr(weighted, mode="r"))
    natural = round(math.log2(np.linalg.norm(np.diag(triangle)) / slack))
    counts, total = (sums.counts[:, order], sums.total) if sums else (np.zeros((0, count)), 0)
    pins = _PINNED * np.abs(triangle).max()
    pinned = np.r_[triangle, pins * counts]
    triangle = np.asarray(np.linalg.qr(pinned, mode="r"))
    for patterns in _PATTERN_SETS:
        bits = np.clip(natural + random.integers(*_BITS_TRIED, tries), 1, _MOST_BITS)
        totals, real = 2 * np.rint(total * 2.0 ** (bits - 1)), np.outer(fit.coefficients, 2.0**bits)
        lacking = np.r_[np.zeros((count, tries)), pins * (totals - counts @ real[order])]
        wanted = real[order] + np.linalg.lstsq(pinned, lacking)[0]
        worth = slack**2 / count * 10 ** random.uniform(*_DIGIT_WORTH, tries) * 4.0**bits
        integers, digits = _nearest_planes(triangle, wanted, worth, patterns, random)
        ranked = np.argsort(digits, kind="stable")
        ranked = ranked[(counts @ integers == totals).all(axis=0)[ranked]]
        found = integers[np.argsort(order)].T
        for points in (_COARSE, slice(None)):
            gains = found[ranked] * 2.0 ** -bits[ranked, None] @ basis[:, points]
            ranked = ranked[Tube(*(each[points] for each in tube)).errors(gains).max(axis=1) <= ALLOWED]
        for at in ranked[: min(1 + _KEPT_WORK // count, _MOST_KEPT)]:
            yield Rounding(digits[at] + len(patterns), int(bits[at]), found[at].astype(np.int64))


def _nearest_planes(
    triangle: Floats, wanted: Floats, worth: Floats, patterns: tuple[int, ...], random: np.random.Generator
) -> tuple[Floats, Floats]:
    """A column of coefficients for each try, and its digits. Those not yet rounded make up for those that are."""
    steps = np.unique(np.outer(patterns, 2.0 ** np.arange(_MOST_BITS + 2)))
    steps = np.r_[-steps[::-1], 0, steps]
    borders, integers, digits = (steps[1:] + steps[:-1]) / 2, np.zeros_like(wanted), np.zeros(len(worth))
    for at in reversed(range(len(wanted))):
        aim = wanted[at] - triangle[at, at + 1 :] @ (integers - wanted)[at + 1 :] / triangle[at, at]
        aim += random.normal(0, _DITHER, len(aim))
        price, value, spent = triangle[at, at] ** 2 / worth, np.zeros(len(aim)), np.zeros(len(aim))
        least = price * aim**2
        for cost in range(2, 2 + _MOST_DIGITS):  # a first digit costs the loading of its samples too
            value = value + steps[np.searchsorted(borders, aim - value)]
            better = (score := cost + price * (aim - value) ** 2) < least
            least[better], integers[at, better], spent[better] = score[better], value[better], cost
            if least.max() <= cost + 1:
                break
        digits += spent
    return integers, digits


def nearest(taps: Floats, bits: int, up: int, total: int | None) -> Integers:
    """Where a row misses `total`, the taps that were nearest to a tie go the other way. Symmetry is kept."""
    wanted, last = taps * 2.0**bits, len(taps) - 1
    integers, symmetric = np.rint(wanted).astype(np.int64), np.array_equal(taps, taps[::-1])
    for phase in range(up if total is not None else 0):
        places = np.arange(phase, len(taps), up)
        lacking = int(total or 0) - int(integers[places].sum())
        sign = 1 if lacking > 0 else -1
        middle = last // 2 if symmetric and last % 2 == 0 and last // 2 % up == phase else None
        if middle is not None and lacking % 2:
            integers[middle] += sign
            lacking -= sign
        for place in places[np.argsort(sign * (integers - wanted)[places], kind="stable")].tolist():
            if not lacking:
                break
            if place != middle:
                moved = {place, last - place} if symmetric else {place}
                integers[list(moved)] += sign
                lacking -= sign * sum(each % up == phase for each in moved)
    return integers
