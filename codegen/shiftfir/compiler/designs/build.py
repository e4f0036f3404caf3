"""Give a tree the cheapest plan that is precise enough.

A tree can be lowered in many ways. The way that usually wins is tried first, and is then changed in one respect at a
time. A changed plan is proven only if its rough size is promising, and its code is counted only in a close contest.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from shiftfir.compiler.designs.faults import BIAS_SHARE, spur_faults
from shiftfir.compiler.designs.latency import spread
from shiftfir.compiler.designs.value import Design
from shiftfir.compiler.fault import Fault
from shiftfir.compiler.fixed import trim
from shiftfir.compiler.fixed.bias import balanced
from shiftfir.compiler.fixed.builder import Precision, short_precisions
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.loop_rates import misplaced_loop
from shiftfir.compiler.fixed.lower import Choices, lower
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.storage import ram_allowed
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Delay, Series, Shaper, Stage, series
from shiftfir.compiler.stages.expression import parse
from shiftfir.compiler.stages.rates import clashing_periods, placed
from shiftfir.compiler.targets.record import Multiplier
from shiftfir.support import limits
from shiftfir.support.errors import InputError, UnmetSpecError

# From rough and cheap to precise: the coarsest unit that a signal may be cut to, as a share of the noise limit, and
# the share of `trim.TOLERANCE` by which a gain may be off.
_EFFORTS: dict[str, tuple[tuple[float, float], ...]] = {
    "q15": ((0.42, 1), (0.1, 0.7), (0.025, 0.25), (0.003, 0.05)),
    "q31": ((1, 1), (0.375, 0.7), (0.125, 0.25), (0.016, 0.05)),
}
_LSB = {"q15": 2.0**-15, "q31": 2.0**-31}
_PLAINEST = Choices(Precision(WORD_BITS, 0, 0))
_CAREFUL = (
    replace(_PLAINEST, wide_cics=True),
    replace(_PLAINEST, wide_cics=True, slow_trim=False),
    replace(_PLAINEST, wide_cics=True, longest_first=False),  # another stage is then the first to cut a constant
)
_BULKY = 5  # past this, a plan takes too long to be made again for a small gain
_MOST_TAPS_OFTEN, _MOST_TAPS_TWICE = 250, 1500  # of shapers that are lowered at every effort, and at two
_RIVAL_EFFORTS = 2
_LAST_ROUNDING = 12**-0.5  # LSB rms
_SHORTER_WORD = {"q15": 25, "q31": 29}  # bits to cut a full word to, so that the next stages need not cut it again
# LSB that the roundings in recursive stages are expected to reach. The first is hopeful, since the proof decides.
_DEAD_BANDS = (0.7, 0.45, 0.2, 0.05, 0)
_CONTENDING = 1.04  # plans whose rough merits are closer than this are counted
# The rough merit, over the best so far, below which a change is followed up: one that seldom helps, and a toss-up.
_CLEARLY_BETTER, _NO_WORSE = 0.995, 1.005
_BALANCING_ROUNDS = 2  # by the estimated bias, and then by the one that a trial finds


class _Change(NamedTuple):
    """To the way in which a tree is lowered."""

    fields: dict[str, Any]  # of `Choices`
    worth_proving: float = _CONTENDING


def build(spec: Spec, tree: Stage, quick: bool = False) -> Design:
    """If no plan meets the spec, the result is a close one, whose `faults` tell how it misses.

    A `quick` build chooses among the plans by their rough sizes alone, and does not count their code.
    """
    return Planner(spec, tree).built(quick)


class Planner:
    """The plans of one tree. Many ways to lower it give the same plan, which is then proven once."""

    def __init__(self, spec: Spec, tree: Stage) -> None:
        self.spec, self.tree = spec, parse(str(tree), any_phase=True)  # what a saved design will hold
        _require_one_schedule(spec, self.tree)
        self._placed = placed(self.tree, spec.interpolate, spec.decimate)
        self._taps = sum(len(leaf.coefficients) for leaf in self.tree.leaves() if isinstance(leaf, Shaper))
        self._plans: dict[Choices, Plan] = {}
        self._unproven: dict[Plan, Design] = {}
        self._proven: dict[Plan, Design | None] = {}
        self._effort_of: dict[Plan, int] = {}

    @cached_property
    def sketch(self) -> Design:
        """A plan that is not proven and may be too rough, but whose rough size is near that of the built design."""
        way = self._likeliest
        for change in _large_changes(self.spec):
            changed = replace(way, **change.fields)
            if rough_merit(self._lowered(changed, 0)) < rough_merit(self._lowered(way, 0)):
                way = changed
        return self._lowered(way, 0)

    def built(self, quick: bool = False) -> Design:
        best, way = self._first()
        if _precision_faults(best):
            return best
        for change in (*_large_changes(self.spec), *(() if best.bulk > _BULKY else _small_changes(self.spec, quick))):
            changed, first = replace(way, **change.fields), self._effort_of[best.plan]
            efforts = range(first, first + _RIVAL_EFFORTS)
            design = self._cheapest_precise(changed, efforts, change.worth_proving * rough_merit(best))
            if design and _is_better(design, best, quick):
                best, way = design, changed
        return spread(best)

    @cached_property
    def _likeliest(self) -> Choices:
        if self._taps > _MOST_TAPS_OFTEN:
            return _PLAINEST
        if self.spec.target.short_bits:
            return replace(_PLAINEST, precision=next(iter(short_precisions(self.spec.brief))))
        patterns = 1 if self.spec.target.free_shifts else None
        return replace(_PLAINEST, precision=_shorter_words(self.spec), ordered_patterns=patterns)

    def _first(self) -> tuple[Design, Choices]:
        """The likeliest way if it is precise at once, and else ever more careful ones."""
        best = self._cheapest_precise(self._likeliest, range(1))
        if best and not _precision_faults(best):
            return best, self._likeliest
        best, way = None, _PLAINEST
        for careful in (_PLAINEST, *_CAREFUL):
            design = self._cheapest_precise(careful, range(len(self._efforts)))
            if design and (not best or _imprecision(design) < _imprecision(best)):
                best, way = design, careful
            if best and (not _precision_faults(best) or _stages_miss(best) or best.bulk > _BULKY):
                break
        if not best:
            raise UnmetSpecError(
                "the gains of these stages span more than 32-bit words can hold. Use stages nearer unity gain."
            )
        return best, way

    def _cheapest_precise(self, way: Choices, efforts: range, to_beat: float = math.inf) -> Design | None:
        """Or else the most precise. It gives up once the rough merit is past `to_beat`."""
        design = None
        for effort in range(efforts.start, min(efforts.stop, len(self._efforts))):
            unproven = self._lowered(way, effort)
            if to_beat < math.inf and rough_merit(unproven) >= to_beat:
                return None
            if unproven.plan not in self._proven:
                self._proven[unproven.plan] = _proven(unproven)
            design = self._proven[unproven.plan] or design
            if design and not _precision_faults(design):
                self._effort_of[design.plan] = effort
                break
            if design and _stages_miss(design):
                break
        return design

    def _lowered(self, way: Choices, effort: int) -> Design:
        way = replace(way, precision=replace(way.precision, **self._efforts[effort]))
        if way not in self._plans:
            self._plans[way] = lower(self._placed, self.spec.brief, way)
        return self._unproven.setdefault(self._plans[way], Design(self.spec, self.tree, self._plans[way]))

    @cached_property
    def _efforts(self) -> list[dict[str, Any]]:
        """Fields of `Precision`, from rough to precise."""
        spec, taps = self.spec, self._taps
        lsb, dead_bands = 2.0 ** (1 - spec.sample_bits), _DEAD_BANDS if self.tree.recursive else (0,)
        # A gain's error is a share of full scale, so it goes by the noise limit as such a share, whatever the word.
        leeway = spec.noise_limit * lsb / (limits.MAX_NOISE_LSB[spec.format] * _LSB[spec.format])
        efforts = _EFFORTS[spec.format]
        efforts = efforts[-1:] if taps > _MOST_TAPS_TWICE else efforts[1::2] if taps > _MOST_TAPS_OFTEN else efforts
        return [
            {
                "coarsest": coarsest * spec.noise_limit * lsb,
                "gain_tolerance": care * min(leeway, 1) * trim.TOLERANCE[spec.format],
                "dead_band": dead_band * lsb,
            }
            for dead_band, (coarsest, care) in product(dead_bands, efforts)
        ]


def without_wait(tree: Stage) -> Stage:
    """A built tree may end in a delay that suits only its own spec."""
    if isinstance(tree, Series) and isinstance(tree.factors[-1], Delay):
        return series(*tree.factors[:-1])
    return tree


def rough_merit(design: Design) -> float:
    """Infinite if the plan can overflow."""
    try:
        return design.rough_size.merit(design.spec.budget)
    except Overflow:
        return math.inf


def _is_better(design: Design, best: Design, quick: bool) -> bool:
    if design is best:
        return False
    if _imprecision(design) != _imprecision(best):
        return _imprecision(design) < _imprecision(best)
    ratio = rough_merit(design) / rough_merit(best)
    # In calls of `step`, only the rough size foresees how the slow work will be spread.
    if quick or design.spec.call == "sample" or not 1 / _CONTENDING < ratio < _CONTENDING:
        return _rank(design, design.rough_size) < _rank(best, best.rough_size)
    return _rank(design, design.size) < _rank(best, best.size)


def _imprecision(design: Design) -> tuple[int, float]:
    return len(_precision_faults(design)), design.proof.noise if design.arithmetic_faults else 0


def _rank(design: Design, size: Size) -> tuple[bool, float]:
    spec = design.spec
    return size.ram_bytes > ram_allowed(spec.brief, design.delay) * spec.channels, size.merit(spec.budget)


def _require_one_schedule(spec: Spec, tree: Stage) -> None:
    if clash := clashing_periods(tree, spec.decimate * spec.interpolate):
        raise InputError(
            f"the rate changes by {clash[0]} and by {clash[1]}, and one must divide the other. Change an R stage."
        )
    if tree.cycle > 1 and tree.cycle * tree.order > limits.MAX_PERIODIC_TAPS:
        raise InputError(
            f"{tree.order + 1} taps in each of {tree.cycle} phases are too many to prove. Give R a shorter period."
        )


def _shorter_words(spec: Spec) -> Precision:
    return Precision(_SHORTER_WORD[spec.format], 0, 0, lean=spec.target.free_shifts)


def _large_changes(spec: Spec) -> Iterator[_Change]:
    target = spec.target
    if spec.format == "q31" and not target.bytewise:
        yield _Change({"wide_cics": True})
    if spec.multiplies and target.multiplier:
        yield _Change({"multiplier": min(target.multiplier, Multiplier.LONG)})
    if spec.multiplies and target.multiplier is Multiplier.DUAL:
        yield from (_Change({"multiplier": Multiplier.DUAL, "narrow_dots": narrow}) for narrow in (False, True))


def _small_changes(spec: Spec, quick: bool) -> Iterator[_Change]:
    target, shorter = spec.target, _shorter_words(spec)
    yield _Change({"precision": shorter})
    yield _Change({"precision": _PLAINEST.precision}, _CLEARLY_BETTER)
    if target.free_shifts and not quick:
        yield _Change({"precision": replace(shorter, lean=False)}, _CLEARLY_BETTER)
    yield from (_Change({"precision": precision}) for precision in short_precisions(spec.brief))
    if spec.interpolate > 1 and spec.optimize == "ram":  # a trim at the input would widen the longest line
        yield _Change({"slow_trim": False})
    if spec.decimate == spec.interpolate and not quick:
        yield _Change({"longest_first": False}, _CLEARLY_BETTER)
    if target.free_shifts:
        yield _Change({"ordered_patterns": 1})
    if target.free_shifts and not quick:
        yield _Change({"ordered_patterns": 0}, _CLEARLY_BETTER)
        yield _Change({"ordered_patterns": None}, _NO_WORSE)


def _stages_miss(design: Design) -> bool:
    """Whether its spurs would be too strong even with no rounding but the output's."""
    return bool(spur_faults(replace(design.proof, noise=min(design.proof.noise, _LAST_ROUNDING)), design.spec))


def _proven(design: Design) -> Design | None:
    if abs(design.plan.output_drop) >= WORD_BITS:
        return None
    try:
        _require_placed_loops(design)
        for _ in range(_BALANCING_ROUNDS):
            plan = balanced(design.plan, design.proof, design.spec.noise_limit * BIAS_SHARE / 2)
            design = design if plan == design.plan else replace(design, plan=plan)
        return design if design.proof else None
    except Overflow:
        return None


def _require_placed_loops(design: Design) -> None:
    spec, plan = design.spec, design.plan
    if design.tree.recursive and (loop := misplaced_loop(plan, spec.signal, design.ranges)):
        raise InputError(
            f"a recursive stage's stride is the period at which it runs, and {loop.stride} does not suit its place. "
            f"Give it a stride of {spec.decimate * spec.interpolate}"
            + (f", or put S{loop.stride}[N] before it to hold each input." if spec.interpolate > loop.stride else ".")
        )


def _precision_faults(design: Design) -> list[Fault]:
    return design.arithmetic_faults + design.figures.faults(design.spec)
