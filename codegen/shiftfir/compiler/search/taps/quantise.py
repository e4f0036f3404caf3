"""Round given taps to the coefficients that take the fewest additions, within a limit on the response's error.

A coefficient is a sum of signed digits, each a power of two times one of a few shared patterns (fixed/adders.py). Each
tap gets a short list of nearby values, from coarse and cheap to close and dear. A Lagrange multiplier first trades
additions against squared error, tap by tap. But the limit is on the error's peak over frequency, where one tap's error
can cancel another's. So a tabu search then moves one tap at a time, crossing to and fro over the limit.

See Samueli, "An improved search algorithm for the design of multiplierless FIR filters with powers-of-two
coefficients", IEEE Trans. Circuits and Systems, 1989, and Glover, "Tabu search, part I", ORSA J. Computing, 1989.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed import adders
from shiftfir.compiler.spec import Spec
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers

# Gains of at most one addition. Each shows the taps to the digits from another side.
_GAINS = (Fraction(1), *(1 + Fraction(sign, 2**shift) for shift in (2, 3, 4, 5) for sign in (1, -1)))
_PATTERN_SETS = ((1,), (1, 3), (1, 5), (1, 3, 5), (1, 5, 7), (1, 3, 5, 7), (1, 5, 7, 9), (1, 3, 7, 9))
_BEAM = 4  # values kept for each tap at each count of digits
_MOST_DIGITS = 16
_POINTS_PER_TAP = 16  # round the whole circle
_BETWEEN_POINTS = math.cos(math.pi / _POINTS_PER_TAP / 2)  # the least share of a peak that the grid sees
_ROUNDING_WORK = 12_000  # taps rounded, over all gains and patterns
_POLISHED = 8  # starts that the tabu search takes up
_MOST_MOVES = 200
_POLISHING_WORK = 3e7  # moves times choices times frequencies, for each start
_TABU_MOVES = 4
# The pressure is the instructions that the whole allowed error is worth. It falls within the limit, and rises outside.
_FIRST_PRESSURE, _EASING, _TIGHTENING = 40.0, 0.7, 1.2


@dataclass(frozen=True)
class Problem:
    """Taps that mirror each other are one unknown, so that linear phase stays exact."""

    wanted: Floats  # of each unknown
    places: Integers  # the unknown of each tap
    signs: Integers
    taps: Floats
    allowed: float  # the most error at any frequency
    most_patterns: int
    digit_cost: float  # in instructions
    phases: int  # of an interpolator, whose sums share nothing
    gains: tuple[Fraction, ...]  # that a unit may have beside a power of two

    @classmethod
    def of(cls, taps: Floats, allowed: float, spec: Spec) -> Self:
        places, signs = np.arange(len(taps)), np.ones(len(taps), np.int64)
        first, last = np.flatnonzero(taps)[[0, -1]]
        mirrored = np.where((places >= first) & (places <= last), first + last - places, places)
        for sign in (1, -1):
            if np.abs(taps - sign * taps[mirrored]).sum() < allowed / 8:
                places, signs = np.minimum(places, mirrored), np.where(places > mirrored, sign, 1)
                break
        places = np.unique(places, return_inverse=True)[1]
        wanted = np.bincount(places, taps * signs) / np.bincount(places)
        free_shifts = spec.target.free_shifts
        most_patterns, digit_cost = (3, 1) if free_shifts else (1, 2)
        gains = _GAINS[:1] if spec.constant_gain else _GAINS  # no whole number of the others makes exactly 1
        return cls(wanted, places, signs, taps, allowed, most_patterns, digit_cost, spec.interpolate, gains)

    @property
    def counts(self) -> Integers:
        return np.bincount(self.places)

    def errors(self, values: Floats) -> NDArray[np.complex128]:
        """Of the response, in shares of what is allowed."""
        return np.fft.rfft(values[self.places] * self.signs - self.taps, self.grid_size) / self.allowed

    @property
    def grid_size(self) -> int:
        return _POINTS_PER_TAP * max(len(self.taps), 8)


class _Choices(NamedTuple):
    """A row of values for each unknown, in one unit."""

    unit: Fraction
    integers: Integers
    own_costs: Floats  # to load and add its taps
    shared_costs: Floats  # of its further digits, which all taps with the same odd part share
    fixed_cost: float  # of the patterns and the gain

    @property
    def values(self) -> Floats:
        return np.asarray(self.integers * float(self.unit))


class _Rounding(NamedTuple):
    cost: float
    choices: _Choices
    picks: Integers


def cheapest(problem: Problem, effort: float = 1) -> list[tuple[Integers, Fraction]]:
    """A few sets of whole coefficients within the limit, each with its unit, the cheapest first."""
    pattern_sets = [patterns for patterns in _PATTERN_SETS if len(patterns) <= 1 + problem.most_patterns]
    settings = [(gain, patterns) for gain in problem.gains for patterns in reversed(pattern_sets)]
    settings = settings[: max(int(effort * _ROUNDING_WORK / len(problem.wanted)), 2)]
    starts = [found for setting in settings if (found := _traded(problem, _choices(problem, *setting)))]
    starts.sort(key=lambda rounding: rounding.cost)
    # One start has no gain and no patterns, in case the plan makes them dearer than they are counted here.
    starts[_POLISHED - 1 :] = sorted(starts[_POLISHED - 1 :], key=lambda start: start.choices.fixed_cost > 0)
    ends = [_polished(problem, start, effort) for start in starts[:_POLISHED]]
    return [
        (_picked(choices.integers, picks)[problem.places] * problem.signs, choices.unit)
        for _, choices, picks in sorted(ends, key=lambda rounding: rounding.cost)
    ]


def _choices(problem: Problem, gain: Fraction, patterns: tuple[int, ...]) -> _Choices:
    # Plain rounding to this unit peaks at under half of what is allowed. A finer one would only widen the sums.
    finest = problem.allowed / (2 * math.sqrt(len(problem.taps)))
    exponent = max(
        math.floor(math.log2(finest / gain)),
        math.ceil(math.log2(1.01 * np.abs(problem.wanted).max() / gain / limits.MAX_COEFFICIENT)),
    )
    unit = gain * Fraction(2) ** exponent
    integers = _nearby(problem.wanted / float(unit), patterns)
    distinct, where = np.unique(np.abs(integers), return_inverse=True)
    spelt = [len(adders.digits(adders.odd_part(size).pattern, patterns)) if size else 1 for size in distinct.tolist()]
    further = (np.array(spelt)[where.reshape(integers.shape)] - 1.0) * problem.digit_cost
    counts = problem.counts[:, None]
    own = (integers != 0) * (counts + problem.digit_cost + counts - 1.0)
    fixed = problem.phases * problem.digit_cost * (len(patterns) - 1 + (0 if gain == 1 else 1))
    if problem.phases > 1:
        return _Choices(unit, integers, own + further * counts, np.zeros_like(own), fixed)
    return _Choices(unit, integers, own, further, fixed)


def _nearby(wanted: Floats, patterns: tuple[int, ...]) -> Integers:
    """For each number, 0 and the closest few whole numbers of each count of digits, by a beam search."""
    positive = np.unique(np.outer(patterns, 2 ** np.arange(32)))
    digits = np.r_[-positive[::-1], 0, positive]
    beam = np.zeros((len(wanted), 1), np.int64)
    found = [beam]
    for _ in range(_MOST_DIGITS):
        above = np.searchsorted(digits, wanted[:, None] - beam)
        tried = np.sort(np.concatenate([beam + digits[above + step] for step in (-2, -1, 0, 1)], axis=1), axis=1)
        misses = np.abs(tried - wanted[:, None])
        misses[:, 1:][tried[:, 1:] == tried[:, :-1]] = np.inf
        beam = np.take_along_axis(tried, np.argsort(misses, axis=1, kind="stable")[:, :_BEAM], axis=1)
        found.append(beam)
        if misses.min(axis=1).max() <= 0.5:
            break
    return np.clip(np.concatenate(found, axis=1), -limits.MAX_COEFFICIENT, limits.MAX_COEFFICIENT)


def _traded(problem: Problem, choices: _Choices) -> _Rounding | None:
    """The cheapest within the limit, of the roundings that least add cost to some multiple of squared error."""
    values, costs = choices.values, choices.own_costs + choices.shared_costs
    squares = ((values - problem.wanted[:, None]) / problem.allowed) ** 2 * problem.counts[:, None]
    best, low, high = None, 0.0, 30.0  # the multiple's base-2 logarithm
    for _ in range(9):
        middle = (low + high) / 2
        picks = np.argmin(costs + 2**middle * squares, axis=1)
        if np.abs(problem.errors(_picked(values, picks))).max() <= _BETWEEN_POINTS:
            best, high = picks, middle
        else:
            low = middle
    return None if best is None else _Rounding(_cost(choices, best), choices, best)


def _polished(problem: Problem, start: _Rounding, effort: float) -> _Rounding:
    choices, values = start.choices, start.choices.values
    # No tap of a good rounding errs by more than the whole response may.
    is_useful = np.abs(values - problem.wanted[:, None]) <= problem.allowed
    for column in range(1, values.shape[1]):
        is_useful[:, column] &= (values[:, :column] != values[:, column, None]).all(axis=1)
    rows, columns = np.nonzero(is_useful)
    moves = min(int(effort * _POLISHING_WORK / (len(rows) * problem.grid_size / 2)), _MOST_MOVES)
    if moves < _TABU_MOVES:
        return start
    spread = np.zeros((len(values), len(problem.taps)))
    spread[problem.places, np.arange(len(problem.taps))] = problem.signs
    basis = np.fft.rfft(spread, problem.grid_size)
    basis_power = (np.abs(basis) ** 2).astype(np.float32)[rows]
    families = np.unique(_odd_parts(choices.integers), return_inverse=True)[1].reshape(values.shape)

    best, picks, pressure = start, start.picks.copy(), _FIRST_PRESSURE * problem.digit_cost
    free_from = np.zeros(len(values), np.int64)
    errors = problem.errors(_picked(values, picks))
    for move in range(moves):
        now = picks[rows]
        steps = (values[rows, columns] - values[rows, now]) / problem.allowed
        step = steps.astype(np.float32)[:, None]
        power = (2 * (errors.conj() * basis).real).astype(np.float32)[rows] + step * basis_power
        power = power * step + (np.abs(errors) ** 2).astype(np.float32)
        near_peak = np.square(np.square(power)).mean(axis=1) ** 0.25  # a norm that the highest lobes decide

        users = np.bincount(_picked(families, picks), minlength=families.max() + 1)
        old, new = families[rows, now], families[rows, columns]
        change = choices.own_costs[rows, columns] - choices.own_costs[rows, now]
        change += np.where(users[new] == 0, choices.shared_costs[rows, columns], 0)
        change -= np.where((users[old] == 1) & (old != new), choices.shared_costs[rows, now], 0)

        scores = np.where((steps != 0) & (free_from[rows] <= move), change + pressure * near_peak, np.inf)
        if np.isinf(scores[chosen := int(np.argmin(scores))]):
            continue
        row = rows[chosen]
        picks[row], free_from[row] = columns[chosen], move + 2 + move % _TABU_MOVES
        errors = errors + steps[chosen] * basis[row]
        is_within = np.abs(errors).max() <= _BETWEEN_POINTS
        pressure *= _EASING if is_within else _TIGHTENING
        if is_within and (cost := _cost(choices, picks)) < best.cost:
            best = _Rounding(cost, choices, picks.copy())
    return best


def _cost(choices: _Choices, picks: Integers) -> float:
    firsts = np.unique(_odd_parts(_picked(choices.integers, picks)), return_index=True)[1]
    shared = _picked(choices.shared_costs, picks)[firsts].sum()
    return float(_picked(choices.own_costs, picks).sum() + shared + choices.fixed_cost)


def _odd_parts(integers: Integers) -> Integers:
    sizes = np.abs(integers)
    return np.asarray(sizes // np.maximum(sizes & -sizes, 1))


def _picked(table: NDArray[Any], picks: Integers) -> NDArray[Any]:
    return table[np.arange(len(table)), picks]
