"""Turn a shaper's real coefficients into integers of few signed digits (CSD), and a cheap gain.

Thousands of scales are tried at once. For each, the coefficients are rounded one at a time, largest first, and the rest
are moved to make up for it, which is Babai's nearest-plane rounding (Combinatorica 6, 1986). Each rounding weighs error
against additions. The search over scales is that of Samueli, IEEE Trans. CAS 36 (1989).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from shiftfir.compiler.fixed import adders, trim
from shiftfir.compiler.fixed.shapers import most_patterns
from shiftfir.compiler.search.pricing import DUAL_SUM, Pricing
from shiftfir.compiler.search.scheme import Level
from shiftfir.compiler.search.shaper.exchange import Fit
from shiftfir.compiler.search.shaper.step import keeps_step
from shiftfir.compiler.search.shaper.tube import Tube
from shiftfir.compiler.stages import Gain, Shaper, Stage, series
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers

_ALLOWED = 0.997  # of each limit, which leaves room for peaks between the grid's points
_MOST_DIGITS = 9
_PEAK_OVER_RMS = 0.8  # of the error that plain rounding makes, in units of one step of every coefficient
_OCTAVES = (-2.5, 3)  # of scale that are tried, around the one at which plain rounding would use all the slack
_DIGIT_WORTH = (-2.5, 0)  # decades of each coefficient's share of the squared slack, that one addition may buy
_TRIM_CHANCES = (0.35, 0.3, 0.35)  # of a gain with no, one and two additions
_DITHER = 0.08  # steps, so that tries at the same scale differ
_SHORTLIST, _SHORTLIST_TAPS = 12, 300  # results whose shared patterns are counted: at most, and their taps together
_BATCH = 50_000  # gains that are checked at a time
_COARSE_STEP = 6  # between the points at which results are checked first
_LONGEST_PAIRED = 64  # taps
_DUAL_MOST = 32_700
_TYPICAL_SLACK, _FREE_BITS, _BITS_PER_DIGIT = 0.25, 2.5, 4.5


@dataclass(frozen=True)
class Quantised:
    stage: Stage  # the shaper and its gain
    instructions: float


@dataclass(frozen=True)
class Rest:
    """What the shaper is in series with."""

    denominator: int = 1  # that its integer arithmetic leaves to be divided out
    dc_gain: Fraction = Fraction(1)


def quantise(
    tube: Tube,
    fit: Fit,
    rest: Rest,
    pricing: Pricing,
    tries: int,
    seed: int = 0,
    admits: Callable[[Floats], np.ndarray] | None = None,
) -> list[Quantised]:
    """The cheapest few that stay in the tube, cheapest first. `admits` can refuse rows of coefficients as well."""
    tried = _Tries(tube, fit, rest, pricing, tries, seed)
    found: dict[Stage, float] = {}
    for at in tried.passing(admits):
        stage, instructions = _stage(tried.integers[at], fit.length, tube.grid.stride, tried.gain(at), pricing)
        found.setdefault(stage, instructions + tried.trims[at] * pricing.digit)
        if len(found) > min(_SHORTLIST, _SHORTLIST_TAPS // fit.length):
            break
    return [Quantised(stage, float(found[stage])) for stage in sorted(found, key=found.__getitem__)[:3]]


def likely_arithmetic(tube: Tube, fit: Fit, pricing: Pricing) -> float:
    """What `quantise` would give, from the bits that each coefficient needs.

    By Szego's theorem, the step that a tube allows goes with the geometric mean of its width.
    """
    if pricing.multiplied:
        return fit.length * pricing.tap
    steps = math.sqrt(2 * len(fit.coefficients)) * _PEAK_OVER_RMS / _TYPICAL_SLACK
    bits = np.log2(np.abs(fit.coefficients) * steps + 1e-30) + np.log2(tube.weight).mean()
    digits = np.maximum(bits - _FREE_BITS, 0).sum() / _BITS_PER_DIGIT
    return float(fit.length * pricing.tap + digits * pricing.digit)


class _Tries:
    """One rounding of the coefficients at each of many scales."""

    def __init__(self, tube: Tube, fit: Fit, rest: Rest, pricing: Pricing, tries: int, seed: int) -> None:
        self._tube, self._rest, self._pricing, self._scheme = tube, rest, pricing, tube.grid.scheme
        self._random, self._real = np.random.default_rng(seed), fit.coefficients
        self._basis = tube.grid.basis(fit.length)
        self._taps = np.full(len(self._real), 2)  # that each coefficient stands for
        self._taps[0] -= fit.length % 2
        self._slack = max(1 - fit.error, 0.01)
        self._order = np.argsort(np.abs(self._real).round(12), kind="stable")
        weighted = (self._basis[self._order] * tube.weight).T
        self._triangle = np.asarray(np.linalg.qr(weighted, mode="r")) / math.sqrt(len(tube.middle))

        self.trims, self._gain_logs, logs = self._with_cheap_gains(self._scale_logs(tries))
        self._scales = 2**logs
        self.integers, self._work = self._rounded()
        self._totals = self.integers @ self._taps
        if self._scheme.unity_dc:
            self._settle_dc()

    def passing(self, admits: Callable[[Floats], np.ndarray] | None) -> Iterator[int]:
        """The tries that stay in the tube, likely cheapest first."""
        ranked = np.argsort((self._work + self.trims * self._pricing.digit).round(6), kind="stable")
        if self._pricing.dual:
            ranked = ranked[np.abs(self.integers[ranked]) @ self._taps <= DUAL_SUM]
        coefficients, tube, some = self.integers / self._scales[:, None], self._tube, slice(None, None, _COARSE_STEP)
        misses = np.abs(coefficients[ranked] @ self._basis[:, some] - tube.middle[some])
        ranked = ranked[(misses <= tube.loose[some] + tube.margin[some]).all(axis=1)]
        if (most := self._scheme.max_overshoot) is not None:
            ranked = ranked[keeps_step(coefficients[ranked], int(self._taps.sum()), most)]
        if admits:
            ranked = ranked[admits(coefficients[ranked])]
        for batch in np.array_split(ranked, 1 + len(ranked) * len(tube.middle) // _BATCH):
            yield from batch[tube.error(coefficients[batch] @ self._basis) <= _ALLOWED].tolist()

    def gain(self, at: int) -> Fraction:
        """That one try's integers are multiplied by."""
        rest = self._rest
        if self._scheme.unity_dc:
            return 1 / (int(self._totals[at]) * rest.dc_gain)
        return trim.nearest_cheap(-self._gain_logs[at] - math.log2(rest.denominator), self.trims[at]) * rest.denominator

    def _scale_logs(self, tries: int) -> Floats:
        natural = math.log2(np.linalg.norm(np.diag(self._triangle)) * _PEAK_OVER_RMS / self._slack)
        sizes = np.abs(self._real)
        if self._pricing.dual:
            ceiling = min((DUAL_SUM - self._taps.sum()) / (sizes @ self._taps), _DUAL_MOST / sizes.max())
        else:
            ceiling = limits.MAX_COEFFICIENT / 2 / sizes.max()
        wanted = natural + self._random.uniform(*_OCTAVES, tries)
        return np.asarray(np.minimum(wanted, math.log2(ceiling) - self._random.uniform(0, 1, tries)))

    def _with_cheap_gains(self, logs: Floats) -> tuple[Integers, Floats, Floats]:
        """Additions for each gain, the nearby scale that so many undo, and the scale to round at."""
        scheme, tries = self._scheme, len(logs)
        if scheme.unity_dc:
            if self._sums_to_a_power_of_two:
                total_log = math.log2(abs(self._real @ self._taps))
                logs = np.where(np.arange(tries) % 2, logs, np.floor(logs + total_log) - total_log)
            return np.zeros(tries, np.int64), logs, logs
        trims = self._random.choice(len(_TRIM_CHANCES), tries, p=_TRIM_CHANCES)
        rest_log = math.log2(self._rest.denominator)
        snapped = [trim.snapped(-logs - rest_log, count) for count in range(len(_TRIM_CHANCES))]
        gain_logs = -np.choose(trims, snapped) - rest_log
        spread = 0.98 * math.log2(1 + scheme.ripple) if scheme.level is Level.FREE and not scheme.bounds else 0
        return trims, gain_logs, gain_logs + self._random.uniform(-spread, spread, tries)

    @property
    def _sums_to_a_power_of_two(self) -> bool:
        """Whether to aim at that. It saves the gain's trim, and costs nothing where the coefficients are multiplied."""
        return self._pricing.multiplied and trim.log2(self._rest.dc_gain * self._rest.denominator) % 1 == 0

    def _settle_dc(self) -> None:
        """The gain is whatever makes 0 Hz exact, and costs what it costs."""
        rest = self._rest
        if self._sums_to_a_power_of_two:  # every other try was scaled for that, and its middle tap takes what is left
            wanted = np.sign(self._totals) * 2 ** np.rint(np.log2(np.maximum(np.abs(self._totals), 1))).astype(np.int64)
            self.integers[::2, 0] += (wanted - self._totals)[::2] // self._taps[0]
            self._totals = self.integers @ self._taps
        self._totals[self._totals == 0] = 1
        logs = -np.log2(np.abs(self._totals)) - trim.log2(rest.dc_gain * rest.denominator)
        self.trims = trim.lengths(logs, trim.TOLERANCE[self._pricing.spec.format])
        if self._scheme.level is Level.PINNED_DC:
            self._scales = self._totals * float(rest.dc_gain)

    def _rounded(self) -> tuple[Integers, Floats]:
        """Integers for each scale, and their likely instructions."""
        real, taps, scales = self._real[self._order], self._taps[self._order], self._scales
        share = self._slack**2 / len(real)
        addition_worth = share * 10 ** self._random.uniform(*_DIGIT_WORTH, len(scales)) / self._pricing.costs.add
        integers, misses = np.zeros((2, len(real), len(scales)))
        work = np.zeros(len(scales))
        for column in reversed(range(len(real))):
            pivot = self._triangle[column, column]
            wanted = real[column] * scales - self._triangle[column, column + 1 :] @ misses[column + 1 :] / pivot
            wanted += self._random.normal(0, _DITHER, len(scales))
            error_price = (pivot / scales) ** 2 / addition_worth
            integers[column], spent = self._cheapest(wanted, error_price, int(taps[column]))
            misses[column] = integers[column] - real[column] * scales
            work += spent
        return integers.T.astype(np.int64)[:, np.argsort(self._order)], work

    def _cheapest(self, wanted: Floats, error_price: Floats, taps: int) -> tuple[Floats, Floats]:
        """For one coefficient, the integers with the least cost plus priced squared error, and that cost."""
        pricing = self._pricing
        if pricing.multiplied:
            kept = pricing.dual | (error_price * wanted**2 > taps * pricing.tap)
            return np.where(kept, np.rint(wanted), 0), np.where(kept, taps * pricing.tap, 0)
        digits, borders = _digits(len(self._real), _likely_patterns(2 * len(self._real), pricing))
        value, best, spent = np.zeros((3, len(wanted)))
        least = error_price * wanted**2
        for extra in range(_MOST_DIGITS):
            cost = taps * pricing.tap + extra * pricing.digit
            digit = digits[np.searchsorted(borders, wanted - value)]
            if not digit[least > cost].any():
                break
            value += digit
            score = cost + error_price * (wanted - value) ** 2
            better = score < least
            least, best, spent = np.minimum(score, least), np.where(better, value, best), np.where(better, cost, spent)
        return best, spent


def _likely_patterns(length: int, pricing: Pricing) -> int:
    """A shaper that is short enough to make two outputs side by side has registers for only one."""
    return 1 if length <= _LONGEST_PAIRED else most_patterns(pricing.spec.brief)


@cache
def _digits(coefficients: int, most_patterns: int) -> tuple[Floats, Floats]:
    """What one addition can add, and the borders between them. Many coefficients can share 3 and 5 times a tap."""
    patterns = (1,) if coefficients < 5 else (1, 3) if coefficients < 12 or most_patterns < 2 else (1, 3, 5)
    positive = np.unique(np.outer(patterns, 2.0 ** np.arange(31)))
    digits = np.r_[-positive[::-1], 0, positive]
    return digits, (digits[1:] + digits[:-1]) / 2


def _stage(half: Integers, length: int, stride: int, gain: Fraction, pricing: Pricing) -> tuple[Stage, float]:
    """With no outer zeros and no common power of two."""
    values = np.trim_zeros(np.r_[half[::-1], half[length % 2 :]]).tolist() or [1]
    common = math.gcd(*values) & -math.gcd(*values)
    coefficients = tuple(value // common * (1 if gain > 0 else -1) for value in values)
    gain = abs(gain) * common
    if len(coefficients) == 1:
        return Gain(gain * coefficients[0]), 0
    divisor = gain.denominator if gain.numerator == 1 else 2 ** max(round(-trim.log2(gain)), 0)
    stage = series(Shaper(coefficients, stride, divisor), Gain(gain * divisor))
    taps = len(coefficients) if pricing.dual else len(coefficients) - coefficients.count(0)
    digits = 0 if pricing.multiplied else adders.best_patterns(coefficients, _likely_patterns(length, pricing))[1]
    return stage, taps * pricing.tap + digits * pricing.digit
