"""A quick estimate of a candidate's size, to steer the search. Finalists are ranked by the machine's own cost model.

Both read the target's `Costs`. This one never plans the arithmetic: it counts each stage's additions, shifts and delay
line, at the rate at which the stage could run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.fixed.windows import LONGEST_PLAIN_SUM
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.storage import block_size
from shiftfir.compiler.search.ifir.suppressors import Kind, Suppressor
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.targets import Costs, Multiplier

TYPICAL_DIGITS = 0.3  # signed digits beyond the first, for each tap of a shaper
DUAL_SUM = 2**16 - 2**7  # the most absolute sum of 16-bit coefficients, with rounding to spare

_LANES_FOR_A_REGISTER = 0.45
TYPICAL_TURN = 12  # samples at the filter's rate
_BATCH_OF_STEPS = 4
_SHIFTED_TAPS = 0.45  # the share of a shaper's taps that need a shift for their first digit
_UNSHARED_LOADS = 0.75  # where two outputs are made side by side
_KERNEL = (4, 5, 2)  # loads, additions and shifts
_HEADROOM_SHIFTS = {"q15": 0.1, "q31": 0.7}  # for each short stage
_WIDE_SUM_ADDS = 4.5  # more for a running total that takes two words
_DUAL_TAP = 1.25  # loads and multiplies for each tap, where one instruction takes two of each
_SHARED_DUAL_TAP = 0.72  # where the taps lie side by side, and the outputs of a turn share their loads


def overhead(spec: Spec) -> Size:
    """The loop, the input and the output."""
    costs = spec.target.costs
    each_input = costs.load + costs.loop / TYPICAL_TURN + costs.block / block_size(spec.brief)
    return Size(each_input / spec.interpolate / samples_per_code(spec) + costs.output / spec.decimate, 0, 0)


def typical_lanes(spec: Spec, period: int) -> float:
    """The samples among which a stage at this period shares the loads and stores of its state, and its pointers."""
    turn = TYPICAL_TURN / period
    if spec.call == "sample":  # only the stages on the fast side of a change of rate run in batches
        turn = _BATCH_OF_STEPS if period == 1 else 1
    return max(min(_LANES_FOR_A_REGISTER * spec.target.spare_registers, turn), 1)


@dataclass(frozen=True)
class Pricing:
    """Instructions are for one sample at the filter's rate, and strides count samples at the stages' own rate."""

    spec: Spec
    fixed: Size  # all else in the filter
    period: int = 1  # samples at the filter's rate between those that these stages see
    single_rate: bool = False  # as if the rate did not change

    @cached_property
    def costs(self) -> Costs:
        return self.spec.target.costs

    @cached_property
    def factor(self) -> int:
        """The change of rate that is left for these stages."""
        factor = self.spec.decimate * self.spec.interpolate
        return 1 if self.single_rate else factor // math.gcd(factor, self.period)

    @cached_property
    def multiplied(self) -> bool:
        """Whether the shaper's coefficients go through a multiplier, and not through shifts and adds."""
        spec = self.spec
        return spec.multiplies and spec.target.multiplier > Multiplier.NONE and spec.structure != "shifted"

    @cached_property
    def dual(self) -> bool:
        """Whether they go two at a time, which takes 16-bit samples."""
        spec = self.spec
        return self.multiplied and spec.target.multiplier is Multiplier.DUAL and spec.code_bits <= 16

    @cached_property
    def shift(self) -> float:
        return 0 if self.spec.target.free_shifts else self.costs.shift

    @cached_property
    def digit(self) -> float:
        """A shift and an addition."""
        return self.costs.add + self.shift

    @cached_property
    def tap(self) -> float:
        """A shaper's tap with a single digit, or multiplied. A pair of equal taps shares its coefficient."""
        costs = self.costs
        if self.dual:
            return _DUAL_TAP * costs.load
        if not self.multiplied:
            pairs = self.spec.target.free_shifts and self.spec.call == "block"
            load = costs.load * (_UNSHARED_LOADS if pairs else 1)
            return load + costs.add + _SHIFTED_TAPS * self.shift
        multiply = costs.multiply if self.spec.format == "q15" else costs.long_multiply
        accumulate = 0 if self.spec.target.free_shifts else costs.add
        return costs.load + (costs.add + costs.constant + multiply + accumulate) / 2

    def slowed(self, instructions: float) -> Size:
        """Work that is done for each output."""
        return Size(instructions / self.factor / self.period, 0, 0)

    def shaper(self, length: int, stride: int, arithmetic: float | None = None) -> Size:
        """`arithmetic` is for all its loads, digits and additions, where they are known."""
        if length == 1:
            return self.slowed(arithmetic or 0)
        if arithmetic is None:
            arithmetic = length * (self.tap if self.multiplied else self.tap + TYPICAL_DIGITS * self.digit)
        if self.dual and stride == 1 and self.spec.call == "block" and self.factor == self.period == 1:
            arithmetic *= _SHARED_DUAL_TAP / _DUAL_TAP
        order, rate = (length - 1) * stride, math.gcd(stride, self.factor)
        loads = (length - 1) * rate / self.factor
        line = self._line(order // rate, loads, crowds=True) - loads * self.costs.load
        instructions = (arithmetic - self.costs.load - self.costs.add) / self.factor + line / rate
        narrow = self.spec.code_bits <= 16 and self.factor == self.period == 1
        return Size(instructions / self.period, order / rate * (2 if narrow else 4), self.period * order / 2)

    def suppressors(self, suppressors: Sequence[Suppressor], stride: int) -> Size:
        """From the slow side back, as the machine finds its rates. `stride` is the shaper's."""
        costs, every = self.costs, math.gcd(stride, self.factor)
        instructions, words, order = 0.0, 0.0, 0
        grown, waiting = 0.0, 0
        for one in sorted(suppressors, key=self._slowness, reverse=True) if self.factor > 1 else suppressors:
            integrates = one.length > LONGEST_PLAIN_SUM and not one.outer
            bits = math.log2(one.length)
            grown += bits
            order += one.order
            # Sums that share a word keep their integrators waiting on the fast side, behind all their combs.
            if waiting != one.stride or not integrates or grown > self._spare_bits:
                every, grown = math.gcd(every, waiting), bits
            waiting = one.stride if integrates else 0
            fast = math.gcd(every, one.stride)
            if integrates:
                wide, span = bits > self._spare_bits, one.length * one.stride
                slow = fast if wide else math.gcd(every, span)
                feedback = self._line(one.stride // fast, 1) if one.stride > fast else self._held_word
                instructions += costs.add / every + self._line(span // slow, 1) / slow
                instructions += (costs.add * (1 + _WIDE_SUM_ADDS * wide) + feedback) / fast
                words, every = words + span / slow + one.stride / fast, slow
            else:
                loads, arithmetic = self._short_stage(one)
                instructions += arithmetic / every + self._line(one.order // fast, loads * fast / every) / fast
                words, every = words + one.order / fast, fast
        return Size(instructions / self.period, 4 * words, self.period * order / 2)

    def _short_stage(self, one: Suppressor) -> tuple[int, float]:
        """Its loads, and the cost of its arithmetic."""
        match one.kind:
            case Kind.SUM:
                loads, adds, shifts = one.length - 1, one.length - 1, 0
            case Kind.KERNEL:
                loads, adds, shifts = _KERNEL
            case Kind.NOTCH:
                digits = 1 if abs(one.middle) <= 2 else 2
                loads, adds, shifts = 2, 1 + digits, digits
        return loads, adds * self.costs.add + shifts * self.shift + _HEADROOM_SHIFTS[
            self.spec.format
        ] * self.costs.shift

    def _line(self, span: int, loads: float, crowds: bool = False) -> float:
        """To keep so many past samples, in variables or in a share of a ring, and to read them so often.

        A shaper `crowds` the registers: the taps that don't fit in them are loaded again for each output.
        """
        spilled = max(1 - self.spec.target.spare_registers / max(span, 1), 0) if crowds else 0
        return min(
            span * self._held_word + spilled * loads * self.costs.load, self._ring_line + loads * self.costs.load
        )

    @cached_property
    def _held_word(self) -> float:
        return (self.costs.load + self.costs.store) / self._lanes

    @cached_property
    def _ring_line(self) -> float:
        costs = self.costs
        return costs.store + (costs.cursor + costs.pointer + costs.wrap) / self._lanes

    @cached_property
    def _lanes(self) -> float:
        return 1 if self.spec.call == "sample" and self.factor == 1 else typical_lanes(self.spec, self.period)

    @cached_property
    def _spare_bits(self) -> float:
        """That running sums can grow by before a word is too short."""
        return 17 if self.spec.format == "q15" else max(6.1, 32 - self.spec.code_bits)

    def _slowness(self, one: Suppressor) -> tuple[int, bool, int, int]:
        rate = math.gcd(one.stride, self.factor)
        return rate, one.outer != 0, one.stride, math.gcd(one.length * one.stride, self.factor)
