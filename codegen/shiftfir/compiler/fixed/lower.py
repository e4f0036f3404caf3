"""From a design tree to a plan: walk the stages in running order, and let each append its nodes.

A stage's own gain, such as the 1/N of a running sum, is not carried out. It goes into the unit of the value, and all
such gains are trimmed in one place, where the rate is lowest.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile

from shiftfir.compiler.fixed import loops, shapers, trim, windows
from shiftfir.compiler.fixed.builder import TWO, Builder, Precision, Value
from shiftfir.compiler.fixed.graph import BYTE_BITS, Plan, Role, Segment
from shiftfir.compiler.fixed.nodes import WORD_BITS, Mix, Sample, Sum, Table, Tap, Term
from shiftfir.compiler.fixed.oscillator import FRACTION_BITS
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.stages import (
    Delay,
    Gain,
    Kernel,
    Parallel,
    RunningSum,
    Sampler,
    Series,
    Shaper,
    Shifted,
    Stage,
    series,
)
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.compiler.targets.record import Multiplier
from shiftfir.support import limits
from shiftfir.support.errors import InputError

_MOST_EVEN_TIES = 3  # with so few bits to drop, ties are common enough that rounding them up would leave an offset


@dataclass(frozen=True)
class Choices:
    precision: Precision
    longest_first: bool = True  # the order of stages in series, where no change of rate decides it
    multiplier: Multiplier = Multiplier.NONE
    narrow_dots: bool = False  # cut a shaper's input to 16 bits, for the dual multiplies
    wide_cics: bool = False  # 64-bit words, where a CIC would otherwise be split
    ordered_patterns: int | None = None  # take a shaper's taps in turn, with at most so many shared patterns
    slow_trim: bool = True  # otherwise gains are trimmed last, which is the most precise


def lower(tree: Stage, brief: Brief, choices: Choices) -> Plan:
    """The tree's samplers must have been `placed`."""
    *stages, last = [stage for stage in _factors(tree) if not isinstance(stage, Gain)] or [tree]
    if not isinstance(last, Delay) or not stages or (brief.signal.input == "pdm" and last.stride % BYTE_BITS):
        return _Lowering(tree, brief, choices).plan()
    gains = (stage for stage in _factors(tree) if isinstance(stage, Gain))
    return delayed(_Lowering(series(*stages, *gains), brief, choices).plan(), tree, last.stride)


def delayed(plan: Plan, tree: Stage, samples: int) -> Plan:
    """With the delay that is the last stage of `tree`. As the very last node, it is time for the schedule to use."""
    nodes = (*plan.nodes, Sum((Term((Tap(len(plan.nodes) - 1, samples),)),)))
    segment = Segment((len(named_stages(tree)) - 1,), len(nodes), plan.segments[-1].unit)
    return replace(plan, nodes=nodes, segments=(*plan.segments, segment))


def named_stages(tree: Stage) -> list[Stage]:
    """The stages that a plan's segments refer to by number."""
    return [leaf for leaf in tree.leaves() if not isinstance(leaf, Gain)]


def _factors(stage: Stage) -> tuple[Stage, ...]:
    return stage.factors if isinstance(stage, Series) else (stage,)


def _untrimmed_gain(stage: Stage) -> Fraction:
    """What a stage does to the unit of a value, up to a power of two."""
    match stage:
        case Gain(gain):
            return gain
        case Sampler():
            return Fraction(stage.gain)
        case RunningSum() | Shaper():
            return Fraction(1, stage.denominator)
    return Fraction(1)


def _two_combs(queue: list[Stage]) -> Shaper | None:
    """The first two of an even run of equal combs, as [1 2 1]. Beside a change of rate, that skips more work."""
    comb = queue[0]
    run = list(takewhile(lambda stage: stage == comb, queue))
    if not isinstance(comb, RunningSum) or comb.length != 2 or len(run) % 2:
        return None
    return Shaper((1, -2 if comb.alternating else 2, 1), comb.stride, 4)


class _Lowering(Builder):
    def __init__(self, tree: Stage, brief: Brief, choices: Choices) -> None:
        super().__init__(brief, choices.precision, choices.multiplier)
        self._tree, self._choices = tree, choices
        self._names = named_stages(tree)
        self._slowest = max(brief.signal.decimate, brief.signal.interpolate, tree.cycle)
        self._inside_kernel = False

    def plan(self) -> Plan:
        factors, value = _factors(self._tree), self.input.times(Fraction(10 ** (self.brief.signal.gain_db / 20)))
        if self.brief.signal.input == "pdm":
            factors, value = self._table(factors, value)
        value = self.trimmed(self._series(self._ordered(factors), value))
        if value.unit < 0 or value.delay or value.node != len(self.nodes) - 1:
            value = self.add([value.addend()])
        drop = self._output_drop(value)
        if drop > 0 and (self.ranges[-1].high + 2 ** (drop - 1)).bit_length() >= WORD_BITS:
            value = self.narrowed(value, min(self.bits(value), WORD_BITS) - 1)
        self.close_segment("gain", value)
        drop = self._output_drop(value)
        return Plan(tuple(self.nodes), tuple(self.segments), drop, ties_to_even=0 < drop <= _MOST_EVEN_TIES)

    def close_segment(self, role: Role, value: Value) -> Value:
        return value if self._inside_kernel else super().close_segment(role, value)

    def _output_drop(self, value: Value) -> int:
        return 1 - self.brief.signal.sample_bits - round(trim.log2(value.unit))

    def _role(self, *stages: Stage) -> Role:
        if self._inside_kernel:
            return "gain"
        return tuple(self._names.index(leaf) for stage in stages for leaf in named_stages(stage)) or "gain"

    def _stage(self, stage: Stage, value: Value) -> Value:
        match stage:
            case Gain(gain):
                return value.times(gain)
            case Series(factors):
                return self._series(factors if self._inside_kernel else self._ordered(factors), value)
            case Parallel():
                return self._parallel(stage, value)
            case Shifted(lowpass):
                return self._shifted(lowpass, value)
            case Kernel():
                was_inside, self._inside_kernel = self._inside_kernel, True
                value = self._stage(stage.circuit(), value)
                self._inside_kernel = was_inside
            case RunningSum():
                value = windows.summed(self, [stage], value)
            case Shaper():
                value = self._shaper(stage, value.times(Fraction(1, stage.divisor)))
            case Sampler(period):
                value = Value(self.append(Sample(value.node, period)), value.unit * stage.gain)
            case _:
                raise NotImplementedError(f"{type(stage).__name__} needs a case in {__name__}")
        return self.close_segment(self._role(stage), value)

    def _ordered(self, factors: tuple[Stage, ...]) -> tuple[Stage, ...]:
        """Stages that can run slowly go to the slow side. Otherwise the longest go first, where words are narrow.

        Recursive stages fill their words, so they come last at their rate. Among themselves they stay as written.
        """
        if any(stage.cycle > 1 for stage in factors):
            return factors

        def slowness(stage: Stage) -> tuple[int, bool, int]:
            is_sum = isinstance(stage, RunningSum)
            if self._slowest == 1:
                return 1, not is_sum, stage.order
            return math.gcd(stage.grid, self._slowest), not is_sum, stage.grid

        backwards = self.brief.signal.interpolate > 1 or (self._slowest == 1 and self._choices.longest_first)
        finite = (stage for stage in factors if not isinstance(stage, Gain | Recursive))
        stages = [*sorted(finite, key=slowness, reverse=backwards), *(stage for stage in factors if stage.recursive)]
        stages.sort(key=lambda stage: slowness(stage)[0], reverse=backwards)
        return (*stages, *(stage for stage in factors if isinstance(stage, Gain)))

    def _series(self, factors: tuple[Stage, ...], value: Value) -> Value:
        queue = list(factors)
        while queue:
            if self._choices.slow_trim and not self._inside_kernel and self._leaves_slowest_rate(queue, value):
                ahead = math.prod(map(_untrimmed_gain, queue), start=Fraction(1))
                value = self.trimmed(value, ahead)
            if queue[0].recursive:
                value = self._recursive(queue, value)
                continue
            cic = windows.leading_cic(self, queue, value, self._slowest, self._choices.wide_cics)
            if len(cic) > 1:
                value = self.close_segment(self._role(*cic), windows.summed(self, cic, value))
                del queue[: len(cic)]
            elif self.brief.budget.target.free_shifts and (merged := _two_combs(queue)):
                value = shapers.shifted_and_added(self, merged, value.times(Fraction(1, merged.divisor)))
                value = self.close_segment(self._role(*queue[:2]), value)
                del queue[:2]
            else:
                value = self._stage(queue.pop(0), value)
        return value

    def _recursive(self, queue: list[Stage], value: Value) -> Value:
        """Take the recursive stages at the head of the queue that share a rate, since they may share a scale."""
        alike = takewhile(lambda stage: stage.recursive and stage.grid == queue[0].grid, queue)
        run = [stage for stage in alike if isinstance(stage, Recursive)]
        del queue[: len(run)]
        for stage, result in loops.lowered(self, run, value):
            value = self.close_segment(self._role(stage), result)
        return value

    def _leaves_slowest_rate(self, queue: list[Stage], value: Value) -> bool:
        return queue[0].grid % self.period(value) != 0 and all(stage.cycle == 1 for stage in queue)

    def _parallel(self, stage: Parallel, value: Value) -> Value:
        """Each branch is trimmed by its own gains alone. The gain that they share waits for later."""
        shared = value.unit / TWO ** round(trim.log2(value.unit))
        addends = []
        for branch in stage.branches:
            # A delay commutes with any stage but a sampler, and takes least RAM at the input, where words are narrow.
            early, late = (stage.lag(branch), 0) if branch.cycle == 1 else (0, stage.lag(branch))
            end = self.trimmed(self._stage(branch, Value(value.node, value.unit / shared, value.delay + early)))
            addends.append(end.addend(delays=(late,)))
        return self.close_segment("sum", self.add(addends, self.precision.keep_bits).times(shared))

    def _shaper(self, shaper: Shaper, value: Value) -> Value:
        product = None
        if self.multiplier is Multiplier.DUAL and not self._inside_kernel:
            product = shapers.dotted(self, shaper, value, self._choices.narrow_dots)
        if not product and self.multiplier and not self._inside_kernel:
            product = shapers.multiplied(self, shaper, value)
        patterns = self._choices.ordered_patterns
        if not product and patterns is not None and len(shaper.coefficients) in shapers.TAP_ORDER_LENGTHS:
            product = shapers.in_tap_order(self, shaper, value, patterns)
        return product or shapers.shifted_and_added(self, shaper, value)

    def _table(self, factors: tuple[Stage, ...], value: Value) -> tuple[tuple[Stage, ...], Value]:
        """Make one table of the stages that need single bits. The others are left, to run once for each byte."""
        by_bit = [stage for stage in factors if stage.grid % BYTE_BITS]
        front = series(*by_bit)
        if front.recursive:
            raise InputError(f"with PDM input, a recursive stage's stride must be a multiple of {BYTE_BITS}.")
        if front.order >= limits.MAX_TABLE_TAPS or self._tree.cycle > 1:
            raise InputError(
                f"with PDM input, the stages whose stride is not a multiple of {BYTE_BITS} can have "
                f"{limits.MAX_TABLE_TAPS} taps together, and there can be no R stage. Write S1[64] as S1[8] * S8[8]."
            )
        numerators = front.numerators().tolist()
        common = math.gcd(*numerators)
        table = self.append(Table(tuple(numerator // common for numerator in numerators)))
        value = self.close_segment(self._role(*by_bit), Value(table, value.unit * common / front.denominator))
        return tuple(stage for stage in factors if stage.grid % BYTE_BITS == 0), value

    def _shifted(self, lowpass: Stage, value: Value) -> Value:
        arms = []
        for cosine in (True, False):
            baseband = self._mixed(value, cosine, False, self.precision.keep_bits - 2)
            baseband = self._stage(lowpass, baseband)
            arms.append(self._mixed(baseband, cosine, True, WORD_BITS - 2).addend(1))
        return self.close_segment("sum", self.add(arms))

    def _mixed(self, value: Value, cosine: bool, up: bool, bits: int) -> Value:
        drop = max(self.bits(value) + FRACTION_BITS - bits, 1)
        mixed = Value(self.append(Mix(value.node, cosine, up, drop)), value.unit * TWO ** (drop - FRACTION_BITS))
        return self.close_segment("mix up" if up else "mix down", mixed)
