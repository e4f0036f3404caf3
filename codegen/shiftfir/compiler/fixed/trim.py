"""Any gain as a power of two times a few factors 1 ± 2^-k, each of which is one shift and one add."""

import math
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from shiftfir.support.arrays import Floats, Integers

_FACTORS = [1 + Fraction(sign, 2**shift) for shift in range(2, 31) for sign in (-1, 1)]
TABLE_DEPTH = 3
# Relative error in a gain that leaves constants within their limit.
TOLERANCE = {"q15": 0.3 / 2**15, "q31": 32 / 2**31}


@lru_cache(maxsize=4096)
def chain(gain: Fraction, tolerance: float) -> tuple[Fraction, ...]:
    """The fewest factors whose product is `gain`, up to its sign and a power of two. They meet in the middle."""
    goal = log2(gain)
    for count in range(2 * TABLE_DEPTH + 1):
        first, second = _table(min(count, TABLE_DEPTH)), _table(max(count - TABLE_DEPTH, 0))
        partners, misses = _nearest(first[0], goal - second[0])
        best = int(misses.argmin())
        found = tuple(sorted(_FACTORS[index] for index in (*first[1][partners[best]], *second[1][best])))
        if misses[best] * math.log(2) <= tolerance:
            return found
    rest = gain / math.prod(found[::2])
    return tuple(sorted(found[::2] + chain(rest, tolerance)))


def lengths(logs: Floats, tolerance: float) -> Integers:
    """The length of `chain` for many gains, given as base-2 logarithms: exact if short, and typical otherwise."""
    result = np.full(len(logs), max(TABLE_DEPTH + 1, round(-math.log2(tolerance) / 4.3)))
    for count in range(TABLE_DEPTH, -1, -1):
        result[_nearest(_table(count)[0], logs)[1] * math.log(2) <= tolerance] = count
    return result


def nearest_cheap(log: float, count: int) -> Fraction:
    """The gain of `count` factors whose base-2 logarithm is closest to `log`."""
    logs, members = _table(count)
    gain = math.prod((_FACTORS[index] for index in members[_nearest(logs, np.array([log]))[0][0]]), start=Fraction(1))
    return gain * Fraction(2) ** round(log - log2(gain))


def snapped(logs: Floats, count: int) -> Floats:
    """The logarithms of `nearest_cheap`, for many."""
    table = _table(count)[0]
    found = table[_nearest(table, logs)[0]]
    return np.asarray(found + np.rint(logs - found))


def log2(value: Fraction) -> float:
    return math.log2(abs(value.numerator)) - math.log2(value.denominator)


@cache
def _table(count: int) -> tuple[Floats, Integers]:
    """The fractional logarithms of all products of `count` factors, in order, and their members."""
    members = np.array(list(combinations_with_replacement(range(len(_FACTORS)), count)), np.int64)
    logs = np.array([log2(factor) for factor in _FACTORS])[members].sum(axis=1) % 1
    order = np.argsort(logs.round(13), kind="stable")
    return logs[order], members[order]


def _nearest(table: Floats, logs: Floats) -> tuple[Integers, Floats]:
    """The closest entries around the circle, and by how much they miss."""
    above = np.searchsorted(table, logs % 1)
    sides = np.stack([above - 1, above]) % len(table)
    misses = np.abs((table[sides] - logs + 0.5) % 1 - 0.5)
    return np.where(misses[0] <= misses[1], sides[0], sides[1]), misses.min(axis=0)
