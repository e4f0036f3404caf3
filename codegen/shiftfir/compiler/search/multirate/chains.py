"""Chains of rate steps, found by dynamic programming over the periods that divide one another."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.multirate import sections
from shiftfir.compiler.search.multirate.estimate import NOTHING, Estimator
from shiftfir.compiler.search.multirate.sections import Cover, Section
from shiftfir.compiler.search.multirate.task import Task
from shiftfir.support import limits
from shiftfir.support.arrays import Floats

_MOST_PERIODIC_TAPS = 2**21  # the order times the period, which is what the proof's time and memory go by
_LONGEST_NOTCHED_STEP = 3  # a longer one has too many alias bands to give each its own notches
_LONGEST_FREE_STEP = 32  # of those that the spec's change of rate does not force
_PERIODS_PER_OCTAVE = 4
_NEAREST_ALIASES = 3  # on each side; those beyond lie in a running sum's lower lobes
_MARGIN_DB = 1.5  # for the power of several spurs together, and for the profile's error
_MOST_DROOP_DB = 24  # of one direction, from its peak; the inner filter must undo it, and loses as many bits


@dataclass(frozen=True)
class Step:
    slow: int  # the period on its slow side
    down: tuple[Section, ...]
    up: tuple[Section, ...]


@dataclass(frozen=True)
class Chain:
    period: int  # at its slow end
    steps: tuple[Step, ...] = ()
    size: Size = NOTHING

    @cached_property
    def down(self) -> tuple[Section, ...]:
        return tuple(section for step in self.steps for section in step.down)

    @cached_property
    def up(self) -> tuple[Section, ...]:
        return tuple(section for step in self.steps for section in step.up)


def product_gain(factors: tuple[Section, ...], frequencies: Floats) -> Floats:
    result = np.ones(frequencies.shape)
    for section in dict.fromkeys(factors):
        result *= sections.gain(section, frequencies) ** factors.count(section)
    return result


def chains(task: Task) -> list[Chain]:
    """The cheapest chain found to each period at which the inner filter could run."""
    return _Planner(task).chains()


class _Planner:
    def __init__(self, task: Task) -> None:
        self._task, self._estimator = task, Estimator(task)
        self._centre = 0 if task.passes_constants else sum(task.passband) / 2

    def chains(self) -> list[Chain]:
        best = {self._task.base: Chain(self._task.base)}
        for slow in self._periods():
            around = self._task.fixed.plus(self._estimator.inner(slow))
            options = [
                longer
                for fast, chain in best.items()
                if self._may_step(fast, slow) and len(chain.steps) < self._task.most_steps
                for longer in self._extended(chain, slow)
            ]
            if options:
                best[slow] = min(options, key=lambda chain: around.plus(chain.size).merit(self._task.spec.budget))
        return list(best.values())[1:]

    def _periods(self) -> list[int]:
        """Divisors of the spec's factor, and of each size of its multiples those that suit the band, with theirs."""
        task, (low, high) = self._task, self._task.live_band
        longest = min(int(0.5 / (high - low)), _MOST_PERIODIC_TAPS // (task.scheme.max_order + 1))
        if task.spec.input == "pdm":  # which cannot have a sampler
            longest = 0
        unit = max(task.factor, task.base)
        sizes: dict[int, list[int]] = {}
        for period in range(unit, longest + 1, unit):
            if task.zone(period) is not None:
                sizes.setdefault(math.floor(math.log2(period) * _PERIODS_PER_OCTAVE), []).append(period)
        ends = {unit} | {min(periods, key=_prime_sum) for periods in sizes.values()}
        if not task.passes_constants:
            ends |= {max(periods, key=self._clearance) for periods in sizes.values()}
        divisors = {part for end in ends for part in range(2 * task.base, end + 1, task.base) if end % part == 0}
        return sorted(period for period in divisors if task.zone(period) is not None)

    def _clearance(self, period: int) -> float:
        """How far the band's centre is from the folds, where it would meet its mirror image, for the steps it takes."""
        return abs(math.sin(2 * math.pi * period * self._centre)) / math.pow(_prime_sum(period), 0.25)

    def _may_step(self, fast: int, slow: int) -> bool:
        factor = self._task.factor
        if slow % fast:
            return False
        if self._task.spec.input == "pdm" and fast == 1:
            return slow == BYTE_BITS
        return factor % slow == 0 or (fast % factor == 0 and slow <= _LONGEST_FREE_STEP * fast)

    def _extended(self, chain: Chain, slow: int) -> list[Chain]:
        spec, fast = self._task.spec, chain.period
        forced = self._task.factor % slow == 0
        downs = [[]] if forced and spec.interpolate > 1 else self._filters(chain.down, fast, slow, rising=False)
        if not downs:
            return []
        ups = [[]] if forced and spec.decimate > 1 else self._filters(chain.up, fast, slow, rising=True)
        found = []
        for down, up in product(downs, ups):
            sizes = [self._estimator.step(one, fast, slow, rising) for one, rising in ((down, False), (up, True))]
            if _keeps_linear_phase(down + up) and sizes[0] and sizes[1]:
                step = Step(slow, tuple(down), tuple(up))
                found.append(Chain(slow, (*chain.steps, step), chain.size.plus(sizes[0]).plus(sizes[1])))
        return found

    def _filters(self, before: tuple[Section, ...], fast: int, slow: int, rising: bool) -> list[list[Section]]:
        """A few products that hide this step's aliases or images, given the steps on its fast side."""
        ratio = slow // fast
        tones, aliases, needed = self._needs(before, fast, slow, rising)
        tabled = self._task.spec.input == "pdm" and fast == 1
        library: list[Section] = [*sections.sums(fast, ratio, self._centre)]
        # Only a null on every image of 0 Hz keeps a constant exact.
        kept = library[:1] if rising and self._task.passes_constants else []
        found = list(Cover(library, tones, aliases, needed).powers(kept))
        comb = sections.sums(fast, 2, self._centre)[0]
        library = list(dict.fromkeys([*library, comb]))
        notched = ratio <= _LONGEST_NOTCHED_STEP or (tabled and not found)
        if notched:
            library += sections.notches(fast, aliases, self._centre)
        cover = Cover(library, tones, aliases, needed)
        if notched and (mixture := cover.mixture(kept, self._estimator.section_price)) is not None:
            found.append(mixture)
        # One more section changes the parity of the order, where the two directions disagree or there is only one.
        odd = [one for one in dict.fromkeys([library[0], comb]) if not _keeps_linear_phase([one])]
        found += [[*way, one] for way in found for one in odd if cover.holds([*way, one])]
        # Next to the slow side, a section skips most of its work. So a CIC goes there, or else the dearest.
        return [
            sorted(way, key=lambda one: (sections.integrates(one), self._estimator.arithmetic(one)))
            for way in found
            if self._droop_db(before + tuple(way), slow) <= _MOST_DROOP_DB
            and not (tabled and sum(one.order for one in way) >= limits.MAX_TABLE_TAPS)
        ]

    def _needs(self, before: tuple[Section, ...], fast: int, slow: int, rising: bool) -> tuple[Floats, Floats, Floats]:
        """Pairs of a frequency that passes and its alias, with the loss in decibels that this step must put between."""
        task, ratio = self._task, slow // fast
        tones, levels = task.profile
        offsets = np.arange(1, ratio)
        if task.passes_constants:
            offsets = offsets[np.minimum(offsets, ratio - offsets) <= _NEAREST_ALIASES]
        # Axes: the tone, its alias, and the frequencies that the steps before have already folded onto that alias.
        sources = tones[:, None, None] + offsets[:, None] / slow + np.arange(fast // task.base) / fast
        if task.passes_constants and fast > 2 * task.base:
            sources = sources[:, :, [0, -1]]
        if task.factor % slow == 0:
            allowed = np.full(sources.shape, task.leak)
        else:
            allowed = task.spur_limit(
                np.broadcast_to(tones[:, None, None], sources.shape) if rising else task.folded(sources)
            )
        excess = (product_gain(before, sources) / allowed).max(axis=2) * (levels / product_gain(before, tones))[:, None]
        needed = 20 * np.log10(excess + 1e-30) + _MARGIN_DB
        matters = (needed > 0) & (levels[:, None] > 1.01 * allowed.min(axis=2))
        return np.broadcast_to(tones[:, None], needed.shape)[matters], sources[:, :, 0][matters], needed[matters]

    def _droop_db(self, factors: tuple[Section, ...], slow: int) -> float:
        """From the highest gain in the band's Nyquist zone to the lowest in the passband."""
        zone = (self._task.zone(slow) or 0) + np.linspace(0, 1, 5)
        gains = product_gain(factors, np.r_[self._task.passband, zone / (2 * slow)])
        return 20 * math.log10(gains.max() / max(gains[:2].min(), 1e-30))


def _keeps_linear_phase(factors: list[Section]) -> bool:
    """With a whole number of samples of delay."""
    return sum(one.order for one in factors) % 2 == 0 and sum(one.antisymmetric for one in factors) % 2 == 0


def _prime_sum(number: int) -> int:
    """Of its factors. The smaller it is, the more ways there are to reach that period in cheap steps."""
    for prime in range(2, math.isqrt(number) + 1):
        if number % prime == 0:
            return prime + _prime_sum(number // prime)
    return number
