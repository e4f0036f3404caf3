"""Taps that sum to 1 must keep a constant exactly, and taps that sum to 0 must remove it, however they are rounded."""

from fractions import Fraction

import numpy as np

from shiftfir.compiler.search.taps.quantise import Problem
from shiftfir.support.arrays import Integers

_PLACES_TRIED = 48  # of the largest taps


def with_exact_sums(integers: Integers, unit: Fraction, total: int, problem: Problem) -> Integers:
    """In each phase, what is missing goes to one tap and its mirror image: the cheapest that keeps within the error."""
    for phase in range(problem.phases):
        taps = slice(phase, None, problem.phases)
        missing = round(total / unit) - int(integers[taps].sum())
        places = problem.places[taps][np.argsort(-np.abs(integers[taps]), kind="stable")][:_PLACES_TRIED]
        mended = []
        for place in dict.fromkeys(places.tolist()) if missing else ():
            change = np.where(problem.places == place, problem.signs, 0)
            if (weight := int(change[taps].sum())) and missing % weight == 0:
                mended.append(integers + missing // weight * change)
        integers = min(mended, key=lambda each: _rank(each, unit, problem), default=integers)
    return integers


def _rank(integers: Integers, unit: Fraction, problem: Problem) -> tuple[float, int]:
    error = np.abs(np.fft.rfft(integers * float(unit) - problem.taps, problem.grid_size)).max() / problem.allowed
    digits = int(np.bitwise_count(3 * np.abs(integers) ^ np.abs(integers)).sum())  # of their canonic signed forms
    return max(float(error), 1), digits
