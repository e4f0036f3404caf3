"""Give a chain coefficients that take few additions, by a beam search.

The coefficients are fixed one at a time, each at a cheap value near its present one, and the free ones are then moved
to make up for it. A choice is judged by its additions, and by the room that it leaves for the coefficients to come.
"""

import math
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.search.recursive.cheap_values import neighbours
from shiftfir.compiler.search.recursive.minimax import AMPLE, Fit
from shiftfir.support.arrays import Floats, Integers

FITS = 0.998  # the most usage on the grid, which leaves a little for the peaks between its points
BITS_PER_ADD = 3.5  # of precision, that one more addition buys
_STEPS = 6  # to make up for one choice
_FURTHEST = 1.5  # that a coefficient is moved, in its logarithm times its sharpness
_CHOICES = 3  # that are kept for each coefficient of each candidate


class Candidate(NamedTuple):
    values: Floats
    adds: int  # of the coefficients that are fixed
    usage: float


def adds_for_room(usage: float) -> float:
    """The additions that a coefficient needs on average, beyond those with ample room."""
    return math.log2((1 - AMPLE) / (1 - min(max(usage, AMPLE), FITS))) / BITS_PER_ADD


def quantised(fit: Fit, values: Floats, width: int) -> list[Candidate]:
    """Those that fit, the cheapest first, and then those that settle soonest. `width` are kept at each step.

    Neither the sharpest coefficient first nor the sharpest last is always the better order, so both are tried.
    """
    sharpness = fit.chain.sharpness(values)
    orders = (np.argsort(sign * sharpness, kind="stable") for sign in (1, -1))
    found = {one.values.tobytes(): one for order in orders for one in _searched(fit, values, order, width)}
    return sorted(found.values(), key=lambda one: (one.adds, float((1 / one.values[fit.chain.dampings]).sum())))


def _searched(fit: Fit, values: Floats, order: Integers, width: int) -> list[Candidate]:
    beam = [Candidate(values, 0, 0.0)]
    for done, coefficient in enumerate(order, 1):
        free = order[done:]
        beam = [choice for candidate in beam[:width] for choice in _choices(fit, candidate, coefficient, free)]
        beam.sort(key=lambda one: (one.adds + len(free) * adds_for_room(one.usage), one.usage))
    return beam


def _choices(fit: Fit, candidate: Candidate, coefficient: int, free: Integers) -> list[Candidate]:
    """The cheapest values that fit, and those that take one addition more."""
    present, sharpness = candidate.values[coefficient], fit.chain.sharpness(candidate.values)[coefficient]
    found: list[Candidate] = []
    for adds, near in neighbours(present, fit.chain.coefficients[coefficient].has_complement):
        for value in near:
            if abs(math.log(value / present)) * sharpness > _FURTHEST:
                continue
            values = candidate.values.copy()
            values[coefficient] = value
            values, usage = fit.improved(values, free, _STEPS)
            if usage <= FITS and not len(free):
                usage = fit.usage(values)
            if usage <= FITS:
                found.append(Candidate(values, candidate.adds + adds, usage))
        if found and (len(found) >= _CHOICES or not len(free) or found[0].adds < candidate.adds + adds):
            break
    return found
