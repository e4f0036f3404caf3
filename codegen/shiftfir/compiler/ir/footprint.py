"""The flash and the stack that a filter's code takes."""

from collections.abc import Sequence

from shiftfir.compiler.ir.code import Add, Op, Spill, everything
from shiftfir.compiler.ir.cost import Tally, priced
from shiftfir.compiler.schedule.value import Schedule
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.targets import Target

_HOISTED_WORDS = 3  # addresses of a ring, which a compiler works out before the loop
_FRAME_WORDS = 14  # of a function, beside the registers that it saves and its spills


def flash_bytes(schedule: Schedule, spec: Spec, target: Target, written: Sequence[Tally], short: list[Op]) -> int:
    return round(sum(priced(tally, target) for tally in written) * target.code_bytes + 150)


def stack_bytes(schedule: Schedule, spec: Spec, turns: Sequence[list[Op]]) -> int:
    """A generous estimate for an optimised build: `process`, and `step` inside it."""
    spills = sum(max((op.slots for op in everything(code) if isinstance(op, Spill)), default=0) for code in turns)
    calls = 2 if spec.channels == 1 else 3
    words = calls * (spec.target.saved_registers + _FRAME_WORDS) + 2 * spills
    # GCC seldom reuses the stack slot of a 64-bit value.
    words += 2 * sum(isinstance(op, Add) and op.result.wide for code in turns for op in everything(code))
    words += _HOISTED_WORDS * sum(stored.cursor is not None for stored in schedule.state.lines)
    return -(-4 * words // 16) * 16
