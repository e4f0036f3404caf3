"""All the code of a filter, and what it is expected to cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.fixed.nodes import Mix
from shiftfir.compiler.ir import footprint, registers
from shiftfir.compiler.ir.calls import spread_code
from shiftfir.compiler.ir.code import Op
from shiftfir.compiler.ir.cost import Counted, Tally, blended, counted, priced
from shiftfir.compiler.ir.lanes import Order
from shiftfir.compiler.ir.turn import turn_code
from shiftfir.compiler.ir.windows import with_windows
from shiftfir.compiler.schedule import rough
from shiftfir.compiler.schedule.steps import Lookup, Step
from shiftfir.compiler.schedule.storage import block_size, stepped_share
from shiftfir.compiler.schedule.value import Estimate, Schedule, step_work, work_of
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.targets import Target

_USUAL_BATCH = 4  # lanes that a stage takes at a time
_WORTH_PAIRING = 3  # loads saved
_CONSTANTS = {Lookup: 2, Mix: 4}  # that `step` has to fetch in each call, and a loop only once
_TEMPORARIES = 1  # registers that a statement needs beside those that are held


@dataclass(frozen=True)
class Cost:
    """In the target's unit, for one channel: for an input sample or a bit of PDM, and for a call of `step`."""

    block: float
    step: float  # the mean
    worst_step: float
    flash_bytes: int  # of all the code and tables, at -Os
    adds: float
    multiplies: float
    tally: Tally  # what makes up `block`

    def by_tick(self, brief: Brief) -> Estimate:
        """For an input sample, or a byte of PDM."""
        ticks = ticks_in_step(brief)
        return Estimate(self.block * _samples(brief), self.step / ticks, self.worst_step / ticks, self.flash_bytes)

    def work(self, brief: Brief) -> float:
        """What the spec's `call` asks to have cheap, in the unit of `block`."""
        return work_of(self.by_tick(brief), brief) / _samples(brief)


def ticks_in_step(brief: Brief) -> int:
    """The inputs that a call takes: more than one only for the bytes in a word of PDM."""
    return brief.signal.pdm_word // BYTE_BITS if brief.signal.input == "pdm" else 1


def _samples(brief: Brief) -> int:
    """In an input."""
    return BYTE_BITS if brief.signal.input == "pdm" else 1


class _Code(NamedTuple):
    """One way to write a turn."""

    ops: list[Op]
    order: Order
    counted: Counted
    saved: int = 0  # registers that its function has to push


@dataclass(frozen=True, eq=False)
class Program:
    schedule: Schedule
    brief: Brief
    order: Order | None = None  # for the long turn, to take without trying others
    _costs: dict[Target, Cost] = field(default_factory=dict)

    @property
    def steps(self) -> Sequence[Step]:
        return self.schedule.steps

    @property
    def target(self) -> Target:
        return self.brief.budget.target

    @property
    def short(self) -> list[Op]:
        """The turn of `step`."""
        return self._short.ops

    @property
    def long(self) -> list[Op] | None:
        """The turn of `process`, if it has its own."""
        return self._long.ops if self._long else None

    @property
    def long_order(self) -> Order | None:
        return self._long.order if self._long else None

    @cached_property
    def priming(self) -> list[Op] | None:
        """The turn of `prime`, unless `step` will do."""
        if not self._primes_apart:
            return None
        code = turn_code(self.schedule, self.target, self.schedule.short_turn, Order(), priming=True)
        return registers.with_loads(code, self.target.spare_registers)

    @property
    def aligned(self) -> bool:
        """Whether a long turn can start only at certain phases."""
        return self.schedule.phase.mask(self.schedule.long_turn) > 0

    @property
    def stack_bytes(self) -> int:
        return footprint.stack_bytes(self.schedule, self.brief, [self.short, self.long or self.priming or []])

    @property
    def unoptimised_stack_bytes(self) -> int:
        return max(footprint.unoptimised_stack_bytes(self.brief, [self.short, self.priming or []]), self.stack_bytes)

    @property
    def most_step(self) -> int:
        """A bound on the built `step`, for all channels."""
        brief, target = self.brief, self.target
        doubt = footprint.wide_doubt(self.short) + footprint.multiply_doubt(self._short.counted.written, target)
        turns = brief.signal.interpolate / self.schedule.short_turn * ticks_in_step(brief)
        return footprint.most_step(self.cost(target).worst_step + turns * doubt, brief)

    @property
    def most_flash(self) -> int:
        """A bound on the built file."""
        doubt = footprint.wide_doubt([*self.short, *(self.long or [])]) * self.target.built_bytes
        return footprint.most_flash(self.cost(self.target).flash_bytes + doubt)

    def cost(self, target: Target) -> Cost:
        if target not in self._costs:
            self._costs[target] = self._counted(target)
        return self._costs[target]

    def _counted(self, target: Target) -> Cost:
        brief, schedule, is_own = self.brief, self.schedule, target is self.target
        turns, samples, ticks = brief.signal.interpolate / schedule.short_turn, _samples(brief), ticks_in_step(brief)
        short = self._short.counted if is_own else counted(self.short, target)
        call: Tally = {"entry": 1, "save": self._saved(self.short, target), "loop": turns * ticks - 1}
        call["constant"] = sum(_CONSTANTS.get(type(step.operation), 0) / step.every for step in self.steps) * ticks
        step = blended((turns * ticks, short.mean), (1, call))
        worst_step = turns * ticks * short.worst + priced(call, target)
        block, long = blended((1 / ticks, step), (1 / ticks, {"loop": 2})), None
        if self._long:
            long = self._long.counted if is_own else counted(self._long.ops, target, in_loop=True)
            inputs = schedule.long_turn // brief.signal.interpolate
            share = stepped_share(brief, inputs, self.aligned)
            block = blended((share, block), ((1 - share) / inputs, long.mean), ((1 - share) / inputs, {"loop": 1}))
        block = blended((1 / samples, block), (1 / samples, {"block": 1 / block_size(brief)}))
        priming = short.written if self._primes_apart else None  # it is no longer than a step
        flash = footprint.flash_bytes(self.steps, brief, target, short.written, long.written if long else None, priming)
        return Cost(priced(block, target), priced(step, target), worst_step, flash, *self._arithmetic(target), block)

    @property
    def _primes_apart(self) -> bool:
        """`step` can't settle a loop, nor throw many outputs away."""
        return self.brief.signal.interpolate > 1 or any(step.loop for step in self.steps)

    def _arithmetic(self, target: Target) -> tuple[float, float]:
        """The additions and the multiplications for an input sample."""
        often = self.brief.signal.interpolate / _samples(self.brief)
        runs = [(often / step.every, rough.arithmetic(self.steps, step, target)) for step in self.steps]
        if multiplies := sum(share * work.multiplies for share, work in runs):
            return sum(share * work.adds for share, work in runs), multiplies
        # The code itself knows which taps of an interpolator fall on zeros.
        turn, whole_words = self.schedule.short_turn, replace(target, short_bits=0, wide_add=1)
        return counted(self.short, whole_words).mean.get("add", 0) * often / turn, 0

    def _saved(self, code: list[Op], target: Target) -> int:
        """The registers that `step` pushes. Where it writes its outputs, one holds their address."""
        brief = self.brief
        pointers = (brief.signal.decimate * brief.signal.interpolate > 1) + (
            brief.signal.interpolate > self.schedule.short_turn
        )
        needed = registers.most_live(code) + pointers + (2 if brief.signal.channels > 1 else 0)
        return min(max(needed - target.scratch_registers, 0), target.saved_registers)

    @cached_property
    def _short(self) -> _Code:
        """A sample that waits in a register saves a load, but the register may have to be pushed in every call."""
        schedule, target, ticks = self.schedule, self.target, self.schedule.short_turn

        @cache
        def unallocated(order: Order) -> list[Op]:
            if schedule.timetable:
                return spread_code(schedule, schedule.timetable, target, order)
            return turn_code(schedule, target, ticks, order)

        def code(order: Order, reserve: int = 0) -> _Code:
            ops = self._allocated(unallocated(order), reserve)
            return _Code(ops, order, counted(ops, target), self._saved(ops, target))

        def price(code: _Code) -> float:
            mean, worst, _ = code.counted
            own = step_work(priced(mean, target), worst) if self.brief.budget.call == "sample" else priced(mean, target)
            return own + code.saved * target.costs.save * ticks / self.brief.signal.interpolate

        lanes = max(task.lanes for task in schedule.timetable.tasks) if schedule.timetable else self._most_lanes(ticks)
        best = self._cheapest(lanes, code, price)
        in_use = min(target.scratch_registers + best.saved, target.spare_registers)
        for held in range(in_use - 1, target.scratch_registers - _TEMPORARIES - 1, -1) if best.saved else ():
            leaner = code(best.order, reserve=target.spare_registers - held)
            if price(leaner) > price(best) + target.costs.save:
                break
            best = min(best, leaner, key=price)
        return best

    @cached_property
    def _long(self) -> _Code | None:
        ticks, target = self.schedule.long_turn, self.target

        @cache
        def unallocated(order: Order) -> list[Op]:
            return turn_code(self.schedule, target, ticks, order)

        def code(order: Order, reserve: int = 0) -> _Code:
            ops = self._allocated(unallocated(order), reserve)
            return _Code(ops, order, counted(ops, target, in_loop=True))

        if not ticks:
            return None
        if self.order and self.order.batch <= self._most_lanes(ticks):
            best = code(self.order)
        else:
            best = self._cheapest(self._most_lanes(ticks), code, lambda each: priced(each.counted.mean, target))
        if target.borrowed_registers and not best.counted.written.get("spill"):
            return code(best.order, reserve=-target.borrowed_registers)
        return best

    def _allocated(self, code: list[Op], reserve: int = 0) -> list[Op]:
        loaded = registers.with_loads(code, self.target.spare_registers, reserve)
        return with_windows(loaded, self.target.reach) if self.target.bytewise else loaded

    def _most_lanes(self, ticks: int) -> int:
        return max(ticks // min(step.every for step in self.steps), 1)

    def _cheapest(self, most_lanes: int, code: Callable[[Order], _Code], price: Callable[[_Code], float]) -> _Code:
        """The batch is halved while that helps, and otherwise doubled. Then a long shaper's lanes are paired."""
        best = usual = code(Order(min(_USUAL_BATCH, most_lanes)))
        while best.order.batch > 1 and price(halved := code(Order(best.order.batch // 2))) < price(best):
            best = halved
        others = [Order(2 * _USUAL_BATCH)] if best is usual and self.target.spare_registers > _USUAL_BATCH + 1 else []
        others += self._paired_orders() if self.target.free_shifts else []
        return min([best, *(code(order) for order in others if order.batch <= most_lanes)], key=price)

    def _paired_orders(self) -> list[Order]:
        readings = (stored.line.reading for stored in self.schedule.state.lines)
        spacings = {reading.spacing for reading in readings if reading.handed_on >= _WORTH_PAIRING}
        batches = {max(batch, 2 * spacing) for spacing in spacings for batch in (2, _USUAL_BATCH)}
        return [Order(batch, paired=True) for batch in sorted(batches)]
