"""All the code of a filter, and what it is expected to cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.ir import registers
from shiftfir.compiler.ir.code import Add, Op, Spill, everything
from shiftfir.compiler.ir.cost import Tally, blended, priced, tally_of, worst_price
from shiftfir.compiler.ir.turn import Order, turn_code
from shiftfir.compiler.ir.windows import with_windows
from shiftfir.compiler.schedule import rough
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.storage import Storage, block_size, merit, stepped_share
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.targets import Target

_USUAL_BATCH = 4  # lanes that a stage takes at a time
_WORTH_PAIRING = 3  # loads saved
_HOISTED_WORDS = 3  # addresses of a ring, which a compiler works out before the loop
_FIXED_FLASH = 200  # bytes
_FRAME_WORDS = 14  # of a function, beside the registers that it saves and its spills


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

    def work(self, spec: Spec) -> float:
        """What the spec's `call` asks to have cheap, in the unit of `block`.

        An interrupt is budgeted by its worst step and draws power by its mean, so the two count alike.
        """
        if spec.call == "block":
            return self.block
        return (self.step + self.worst_step) / 2 / (BYTE_BITS if spec.input == "pdm" else 1)


def best_program(steps: Sequence[Step], arrangements: Sequence[Storage], spec: Spec, delay: int) -> "Program":
    def counted_merit(program: Program) -> float:
        cost = program.cost(spec.target)
        return merit(program.storage, cost.block * (BYTE_BITS if spec.input == "pdm" else 1), cost.step, spec, delay)

    first = Program(steps, arrangements[0], spec, spec.target)
    others = [Program(steps, storage, spec, spec.target, first.long_order) for storage in arrangements[1:]]
    return min([first, *others], key=counted_merit) if others else first


@dataclass(frozen=True, eq=False)
class Program:
    steps: Sequence[Step]
    storage: Storage
    spec: Spec
    target: Target
    order: Order | None = None  # to take without trying others
    _costs: dict[Target, Cost] = field(default_factory=dict)

    @cached_property
    def short(self) -> list[Op]:
        """The turn of `step`."""
        return self._cheapest(self.storage.short_turn)[1]

    @property
    def long(self) -> list[Op] | None:
        """The turn of `process`, if it has its own."""
        return self._long[1]

    @property
    def long_order(self) -> Order | None:
        return self._long[0]

    @cached_property
    def _long(self) -> tuple[Order, list[Op]] | tuple[None, None]:
        return self._cheapest(self.storage.long_turn) if self.storage.long_turn else (None, None)

    @cached_property
    def priming(self) -> list[Op] | None:
        """The turn of `prime`, unless `step` will do: it can't settle a loop, nor throw many outputs away."""
        if self.spec.interpolate == 1 and not any(step.loop for step in self.steps):
            return None
        code = turn_code(self.steps, self.storage, self.target, self.storage.short_turn, Order(), priming=True)
        return registers.with_loads(code, self.target.spare_registers)

    @property
    def aligned(self) -> bool:
        """Whether a long turn can start only at certain phases."""
        return self.storage.phase.mask(self.storage.long_turn) > 0

    def cost(self, target: Target) -> Cost:
        if target not in self._costs:
            self._costs[target] = self._counted(target)
        return self._costs[target]

    def _counted(self, target: Target) -> Cost:
        spec, storage = self.spec, self.storage
        turns = spec.interpolate / storage.short_turn
        step = blended((turns, tally_of(self.short, storage.short_turn, target)), (1, {"call": 1, "loop": turns - 1}))
        block = blended((1, step), (1, {"loop": 2}))
        if self.long:
            inputs = storage.long_turn // spec.interpolate
            share, turn = stepped_share(spec, inputs, self.aligned), tally_of(self.long, storage.long_turn, target)
            block = blended((share, block), ((1 - share) / inputs, turn), ((1 - share) / inputs, {"loop": 1}))
        samples = BYTE_BITS if spec.input == "pdm" else 1
        block = blended((1 / samples, block), (1 / samples, {"block": 1 / block_size(spec)}))
        runs = [
            (spec.interpolate / each.every / samples, rough.arithmetic(self.steps, each, target)) for each in self.steps
        ]
        adds, multiplies = (
            sum(often * work.adds for often, work in runs),
            sum(often * work.multiplies for often, work in runs),
        )
        if not multiplies:  # the code itself knows which taps of an interpolator fall on zeros
            whole_words = replace(target, short_bits=0, wide_add=1)
            adds = tally_of(self.short, storage.short_turn, whole_words).get("add", 0) * turns / samples
        worst = turns * worst_price(self.short, storage.short_turn, target) + target.costs.call
        flash = round(storage.rough_flash + _FIXED_FLASH)
        return Cost(priced(block, target), priced(step, target), worst, flash, adds, multiplies, block)

    @property
    def stack_bytes(self) -> int:
        """A generous estimate for an optimised build: `process`, and `step` inside it."""
        turns = [self.short, self.long or self.priming or []]
        spills = sum(max((op.slots for op in everything(code) if isinstance(op, Spill)), default=0) for code in turns)
        calls = 2 if self.spec.channels == 1 else 3
        words = calls * (self.target.saved_registers + _FRAME_WORDS) + 2 * spills
        # GCC seldom reuses the stack slot of a 64-bit value.
        words += 2 * sum(isinstance(op, Add) and op.result.wide for code in turns for op in everything(code))
        words += _HOISTED_WORDS * sum(stored.cursor is not None for stored in self.storage.state.lines)
        return -(-4 * words // 16) * 16

    def _cheapest(self, ticks: int) -> tuple[Order, list[Op]]:
        """The batch is halved while that helps, and otherwise doubled. Then a long shaper's lanes are paired."""
        most_lanes = max(ticks // min(step.every for step in self.steps), 1)

        @cache
        def code(order: Order) -> list[Op]:
            turn = turn_code(self.steps, self.storage, self.target, ticks, order)
            loaded = registers.with_loads(turn, self.target.spare_registers)
            return with_windows(loaded, self.target.reach) if self.target.architecture == "avr" else loaded

        @cache
        def price(order: Order) -> float:
            return priced(tally_of(code(order), ticks, self.target), self.target)

        if self.order and self.order.batch <= most_lanes:
            return self.order, code(self.order)
        best = usual = Order(min(_USUAL_BATCH, most_lanes))
        while best.batch > 1 and price(Order(best.batch // 2)) < price(best):
            best = Order(best.batch // 2)
        others = [Order(2 * _USUAL_BATCH)] if best == usual and self.target.spare_registers > _USUAL_BATCH + 1 else []
        others += self._paired_orders() if self.target.free_shifts else []
        best = min([best, *(order for order in others if order.batch <= most_lanes)], key=price)
        return best, code(best)

    def _paired_orders(self) -> list[Order]:
        readings = (stored.line.reading for stored in self.storage.state.lines)
        spacings = {reading.spacing for reading in readings if reading.handed_on >= _WORTH_PAIRING}
        batches = {max(batch, 2 * spacing) for spacing in spacings for batch in (2, _USUAL_BATCH)}
        return [Order(batch, paired=True) for batch in sorted(batches)]
