"""Give a tree the cheapest plan that is precise enough."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

from shiftfir.compiler.designs.faults import BIAS_SHARE, spur_faults
from shiftfir.compiler.designs.value import Design
from shiftfir.compiler.fault import Fault
from shiftfir.compiler.fixed import trim
from shiftfir.compiler.fixed.bias import balanced
from shiftfir.compiler.fixed.builder import Precision
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.loop_rates import misplaced_loop
from shiftfir.compiler.fixed.lower import Choices, lower
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.storage import ram_allowed
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Shaper, Stage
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
_PLAINEST = Choices(Precision(WORD_BITS, 0, 0))
_CAREFUL = (replace(_PLAINEST, wide_cics=True), replace(_PLAINEST, wide_cics=True, slow_trim=False))
BULKY = 5  # past this, a plan takes too long to be made again for a small gain
_MOST_TAPS_OFTEN, _MOST_TAPS_TWICE = 250, 1500  # of shapers that are lowered at every effort, and at two
_RIVAL_EFFORTS = 2
_LAST_ROUNDING = 12**-0.5  # LSB rms
_SHORTER_WORD = {"q15": 25, "q31": 29}  # bits to cut a full word to, so that the next stages need not cut it again
_SPARE_SHORT_BITS = (0, 2)  # likewise, of a short word
# LSB that the roundings in recursive stages are expected to reach. The first is hopeful, since the proof decides.
_DEAD_BANDS = (0.7, 0.45, 0.2, 0.05, 0)
_CONTENDING = 1.04  # plans whose rough merits are closer than this are counted
_BALANCING_ROUNDS = 2  # by the estimated bias, and then by the one that a trial finds


def build(spec: Spec, tree: Stage, quick: bool = False) -> Design:
    """If no plan meets the spec, the result is a close one, whose `faults` tell how it misses.

    A `quick` build chooses among the plans by their rough sizes alone, and does not count their code.
    """
    tree = parse(str(tree), any_phase=True)  # what a saved design will hold
    _require_one_schedule(spec, tree)
    plans, way = _Plans(spec, tree), _PLAINEST
    best = plans.cheapest_precise(way)
    for careful in _CAREFUL if not best or best.bulk <= BULKY else ():
        if best and (not _precision_faults(best) or _stages_miss(best)):
            break
        design = plans.cheapest_precise(careful)
        if design and (not best or _imprecision(design) < _imprecision(best)):
            best, way = design, careful
    if not best:
        raise UnmetSpecError(
            "the gains of these stages span more than 32-bit words can hold. Use stages nearer unity gain."
        )
    for change in _changes(spec, quick, best.bulk > BULKY) if not _precision_faults(best) else ():
        design = plans.cheapest_precise(change(way), to_beat=best)
        if design and _is_better(design, best, quick):
            best, way = design, change(way)
    return best


def _is_better(design: Design, best: Design, quick: bool) -> bool:
    if design is best:
        return False
    if _imprecision(design) != _imprecision(best):
        return _imprecision(design) < _imprecision(best)
    ratio = design.rough_size.merit(design.spec) / best.rough_size.merit(design.spec)
    if quick or not 1 / _CONTENDING < ratio < _CONTENDING:
        return _rank(design, design.rough_size) < _rank(best, best.rough_size)
    return _rank(design, design.size) < _rank(best, best.size)


def _imprecision(design: Design) -> tuple[int, float]:
    return len(_precision_faults(design)), design.proof.noise if design.arithmetic_faults else 0


def _rank(design: Design, size: Size) -> tuple[bool, float]:
    spec = design.spec
    return size.ram_bytes > ram_allowed(spec, design.delay) * spec.channels, size.merit(spec)


def _require_one_schedule(spec: Spec, tree: Stage) -> None:
    if clash := clashing_periods(tree, spec.decimate * spec.interpolate):
        raise InputError(
            f"the rate changes by {clash[0]} and by {clash[1]}, and one must divide the other. Change an R stage."
        )
    if tree.cycle > 1 and tree.cycle * tree.order > limits.MAX_PERIODIC_TAPS:
        raise InputError(
            f"{tree.order + 1} taps in each of {tree.cycle} phases are too many to prove. Give R a shorter period."
        )


def _changes(spec: Spec, quick: bool, bulky: bool) -> Iterator[Callable[[Choices], Choices]]:
    """To the way in which a tree is lowered. Each is tried in turn, and kept if it helps."""
    target = spec.target
    if spec.format == "q31" and target.architecture != "avr":
        yield partial(replace, wide_cics=True)
    if spec.multiplies and target.multiplier:
        yield partial(replace, multiplier=min(target.multiplier, Multiplier.LONG))
    if spec.multiplies and target.multiplier is Multiplier.DUAL:
        yield from (partial(replace, multiplier=Multiplier.DUAL, narrow_dots=narrow) for narrow in (False, True))
    if not bulky:
        yield from _small_changes(spec, quick)


def _small_changes(spec: Spec, quick: bool) -> Iterator[Callable[[Choices], Choices]]:
    target = spec.target
    yield partial(replace, precision=Precision(_SHORTER_WORD[spec.format], 0, 0, lean=target.free_shifts))
    if target.free_shifts and not quick:
        yield partial(replace, precision=Precision(_SHORTER_WORD[spec.format], 0, 0))
    for spare in _SPARE_SHORT_BITS if target.short_bits else ():
        yield partial(replace, precision=Precision(target.short_bits - spare, 0, 0, short_bits=target.short_bits))
    if spec.interpolate > 1 and spec.optimize == "ram":  # a trim at the input would widen the longest line
        yield partial(replace, slow_trim=False)
    if spec.decimate == spec.interpolate and not quick:
        yield partial(replace, longest_first=False)
    if target.free_shifts:
        yield from (partial(replace, ordered_patterns=patterns) for patterns in ((0,) if quick else (0, 1)))


class _Plans:
    """Many choices give the same plan, which is then proven once."""

    def __init__(self, spec: Spec, tree: Stage) -> None:
        self._spec, self._tree = spec, tree
        self._placed = placed(tree, spec.interpolate, spec.decimate)
        self._designs: dict[Plan, Design] = {}
        self._proven: dict[Plan, Design | None] = {}
        self._effort_of: dict[Plan, int] = {}

    def cheapest_precise(self, way: Choices, to_beat: Design | None = None) -> Design | None:
        """Or else the most precise. Against a rival, it starts at that one's effort, and gives up once it is behind."""
        design, efforts = None, list(self._precisions(way.precision))
        first = self._effort_of[to_beat.plan] if to_beat else 0
        for effort in range(first, min(first + _RIVAL_EFFORTS, len(efforts)) if to_beat else len(efforts)):
            plan = lower(self._placed, self._spec, replace(way, precision=efforts[effort]))
            unproven = self._designs.setdefault(plan, Design(self._spec, self._tree, plan))
            if to_beat and not _may_beat(unproven, to_beat):
                return None
            if plan not in self._proven:
                self._proven[plan] = _proven(unproven)
            design = self._proven[plan] or design
            if design and not _precision_faults(design):
                self._effort_of[design.plan] = effort
                break
            if design and _stages_miss(design):
                break
        return design

    def _precisions(self, like: Precision) -> Iterator[Precision]:
        spec = self._spec
        leeway = spec.noise_limit / limits.MAX_NOISE_LSB[spec.format]
        lsb, dead_bands = 2.0 ** (1 - spec.sample_bits), _DEAD_BANDS if self._tree.recursive else (0,)
        efforts = _EFFORTS[spec.format]
        taps = sum(len(leaf.coefficients) for leaf in self._tree.leaves() if isinstance(leaf, Shaper))
        efforts = efforts[-1:] if taps > _MOST_TAPS_TWICE else efforts[1::2] if taps > _MOST_TAPS_OFTEN else efforts
        for dead_band, (coarsest, care) in product(dead_bands, efforts):
            tolerance = care * min(leeway, 1) * trim.TOLERANCE[spec.format]
            unit = coarsest * spec.noise_limit * lsb
            yield replace(like, coarsest=unit, gain_tolerance=tolerance, dead_band=dead_band * lsb)


def _stages_miss(design: Design) -> bool:
    """Whether its spurs would be too strong even with no rounding but the output's."""
    return bool(spur_faults(replace(design.proof, noise=min(design.proof.noise, _LAST_ROUNDING)), design.spec))


def _may_beat(design: Design, best: Design) -> bool:
    try:
        return design.rough_size.merit(design.spec) < _CONTENDING * best.rough_size.merit(design.spec)
    except Overflow:
        return False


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
    if design.tree.recursive and (loop := misplaced_loop(plan, spec, design.ranges)):
        raise InputError(
            f"a recursive stage's stride is the period at which it runs, and {loop.stride} does not suit its place. "
            f"Give it a stride of {spec.decimate * spec.interpolate}"
            + (f", or put S{loop.stride}[N] before it to hold each input." if spec.interpolate > loop.stride else ".")
        )


def _precision_faults(design: Design) -> list[Fault]:
    return design.arithmetic_faults + design.figures.faults(design.spec)
