"""Given taps as one shaper: the cheapest coefficients whose response stays within `error_db` of theirs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shiftfir.compiler.fixed import trim
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.search.pricing import DUAL_SUM
from shiftfir.compiler.search.taps.exact_sums import with_exact_sums
from shiftfir.compiler.search.taps.quantise import Problem, cheapest
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Gain, RunningSum, Shaper, Stage, series
from shiftfir.compiler.stages.figures import error_below_peak, extremes
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers

_MARGIN = 0.999  # of the error, which leaves room for the plan's own trimming of a gain
_SHARES_BEFORE_MENDING = (1, 0.6, 0.3)  # of the error, in turn, where the taps' sum must then be made exact
_ENOUGH_TREES = 3
_SHORTEST_RUNNING_SUM = 4


def _offers(request: Request) -> Iterator[Stage]:
    spec = request.spec
    # An interpolator's plan multiplies by its factor anyway, so the coefficients are fitted to the taps as given.
    taps = np.array(spec.taps)
    allowed = extremes(taps, [])[1].max() * 10 ** (-(spec.error_db or 0) / 20) * request.share * _MARGIN
    request.progress("Rounding the taps", 0.1)
    for share in (1,) if spec.constant_gain is None else _SHARES_BEFORE_MENDING:
        problem = Problem.of(taps, share * allowed, spec)
        roundings = [*(_for_multiplier(taps) if spec.multiplies else ()), *cheapest(problem, request.effort)]
        if spec.constant_gain is not None:
            whole = replace(problem, allowed=allowed)
            roundings = [(with_exact_sums(ints, unit, spec.constant_gain, whole), unit) for ints, unit in roundings]
        trees = [
            *(_moving_average(taps, allowed, spec) if share == 1 else ()),
            *(_shaper(*found) for found in roundings),
        ]
        trees = [tree for tree in trees if error_below_peak(tree.taps(), taps) >= (spec.error_db or 0)]
        yield from (series(tree, Gain(Fraction(1, spec.interpolate))) for tree in trees)
        if len(trees) >= _ENOUGH_TREES:
            break


def _moving_average(taps: Floats, allowed: float, spec: Spec) -> Iterator[Stage]:
    """Equal taps need two additions, however many they are."""
    total, spread = float(taps.sum()), float(np.abs(taps - taps.mean()).sum())
    if len(taps) >= _SHORTEST_RUNNING_SUM and spread < allowed / 2:
        gain = Fraction(spec.interpolate if spec.constant_gain else total).limit_denominator(2**20)
        if abs(gain - total) < allowed / 2:
            yield series(RunningSum(len(taps)), Gain(gain))


def _for_multiplier(taps: Floats) -> Iterator[tuple[Integers, Fraction]]:
    """Plain rounding to the finest 16-bit words whose products sum within 32 bits."""
    most = min((DUAL_SUM - len(taps)) / np.abs(taps).sum(), (2**15 - 1) / np.abs(taps).max())
    unit = Fraction(2) ** -math.floor(math.log2(most))
    yield np.rint(taps / float(unit)).astype(np.int64), unit


def _shaper(integers: Integers, unit: Fraction) -> Stage:
    values: list[int] = integers.tolist()
    common = math.gcd(*values) & -math.gcd(*values) or 1
    gain = unit * common
    divisor = min(2 ** max(round(-trim.log2(gain)), 0), limits.MAX_COEFFICIENT)
    return series(Shaper(tuple(value // common for value in values), 1, divisor), Gain(gain * divisor))


FAMILY = Family("given taps", lambda spec: bool(spec.taps), _offers, freedoms=("multiplies",))
