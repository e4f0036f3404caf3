"""A curve with linear phase: the shortest symmetric FIR that follows it, with taps of few digits."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shiftfir.compiler.search.named.beam import Coefficient, Model
from shiftfir.compiler.search.named.goal import Goal
from shiftfir.compiler.spec.responses import Curve
from shiftfir.compiler.stages import Shaper, Stage
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import UnmetSpecError

_LONGEST_HALF = 255  # taps on each side of the middle one
_CLOSE_ENOUGH = 0.85  # of the tolerance: the rest is for rounding the taps
_GROWTH = 1.2  # from one length that is tried to the next
_POINTS_PER_TAP = 8
_LAWSON_ROUNDS = 25
_FREE_WEIGHT = 1e-4  # beyond the curve's ends, while the gain there is low enough
_BEAM_WORK, _NARROWEST, _WIDEST = 200, 2, 16
_STIFFNESS = 10.0
_TAP_BITS = 24  # below the largest
_OFFERS = 3


def trees(curve: Curve, goal: Goal) -> Iterator[Stage]:
    half = 0
    while True:
        own = replace(goal, grid=np.union1d(goal.grid, np.linspace(0, 0.5, _POINTS_PER_TAP * half + 2)))
        cosines = np.cos(2 * np.pi * np.outer(np.arange(half + 1), own.grid))
        cosines[1:] *= 2
        taps, miss = _minimax(cosines, curve, own)
        if miss <= _CLOSE_ENOUGH:
            break
        if half == _LONGEST_HALF:
            raise UnmetSpecError(
                f"with linear phase, even {2 * half + 1} taps stray {miss * curve.tolerance_db:.2g} dB from the curve. "
                "Remove phase, for a recursive filter; or raise tolerance_db."
            )
        half = min(max(math.floor(half * _GROWTH), half + 1), _LONGEST_HALF)

    model = Model([Coefficient(tap, curve.peak) for tap in taps], lambda rows: own.misses(rows @ cosines), _STIFFNESS)
    choices = model.choices(min(max(_BEAM_WORK // len(taps), _NARROWEST), _WIDEST), goal.multiplies)
    levels = {each.adds: each.values for each in choices[::-1] if np.abs(own.misses(each.values @ cosines)).max() <= 1}
    yield from (_shaper(levels[adds]) for adds in sorted(levels)[:_OFFERS])
    yield _shaper(taps)


def _minimax(cosines: Floats, curve: Curve, goal: Goal) -> tuple[Floats, float]:
    """By Lawson's method: least squares, again and again, with more weight where the last fit missed most."""
    inside, wanted = curve.covers(goal.grid), curve.gains(goal.grid)
    relative, weights = cosines / wanted, np.where(inside, 1, _FREE_WEIGHT)
    best = np.zeros(len(cosines)), math.inf
    for _ in range(_LAWSON_ROUNDS):
        weighted = relative * (weights / weights.max())
        taps = np.linalg.lstsq(weighted @ relative.T, weighted.sum(axis=1), rcond=None)[0]
        misses = np.abs(goal.misses(taps @ cosines))
        if misses.max() < best[1]:
            best = taps, float(misses.max())
        if not misses.max():
            break
        weights = weights * np.maximum(misses / misses[inside].max(initial=1e-9), np.where(inside, 0.05, 0.5))
    return best


def _shaper(half: Floats) -> Shaper:
    divisor = 2 ** max(_TAP_BITS - math.ceil(math.log2(np.abs(half).max())), 0)
    whole = [round(tap * divisor) for tap in np.trim_zeros(np.rint(half * divisor) / divisor, "b")]
    common = math.gcd(divisor, *whole)
    return Shaper(tuple(tap // common for tap in (*whole[:0:-1], *whole)), 1, divisor // common)
