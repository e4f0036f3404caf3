"""The flash and the stack that a filter's code takes, and the margins by which counts become bounds.

The margins are measured, not proven: they cover random filters built by GCC at -O2 and -Os, on each family of cores.
"""

import math
from collections.abc import Sequence

from shiftfir.compiler.fixed.nodes import Mix
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.ir.code import Add, Op, Spill, everything, written
from shiftfir.compiler.ir.cost import Tally
from shiftfir.compiler.schedule.steps import Lookup, Step
from shiftfir.compiler.schedule.value import Schedule
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.targets import Target

_STEP_MARGIN, _STEP_SPARE = 1.15, 6  # the second is for a saturated output, and for a ring at its end
_FLASH_MARGIN, _FLASH_SPARE = 1.2, 96  # the second is the least margin, in bytes
_LIBRARY_MARGIN = 0.6  # more for a multiply that is a call, whose time depends on its operands
_MULTIPLY_DOUBT = 1.5  # instructions more for one by a constant, which GCC may make of shifts on a small core
_WIDE_DOUBT = 1.5  # instructions more for each 64-bit addition, whose halves the compiler may move about

FIXED_FLASH = 100  # bytes of `init`, of `prime`, and of the loop in `process`
_LONG_TURN_FLASH, _PRIMING_FLASH, _CHANNELS_FLASH, _OSCILLATOR_FLASH = 50, 40, 160, 200  # bytes more for each
_STRIDED_ACCESS = 9  # bytes more to reach a sample among the channels' in a long turn
_LONGEST_INLINE = 10  # instructions; anything dearer is a call

_HOISTED_WORDS = 3  # addresses of a ring, which a compiler works out before the loop
_FRAME_WORDS = 14  # of a function, beside the registers that it saves and its spills
_HELPER_WORDS = 32  # of the helpers that call one another, where they are not inlined
_STACK_ALIGNMENT = 16


def most_step(worst_step: float, brief: Brief) -> int:
    """For all channels, from one's count."""
    costs = brief.budget.target.costs
    around = costs.call + costs.loop if brief.signal.channels > 1 else 0
    return math.ceil(brief.signal.channels * (_STEP_MARGIN * worst_step + around + _STEP_SPARE))


def most_flash(flash_bytes: float) -> int:
    return math.ceil(max(_FLASH_MARGIN * flash_bytes, flash_bytes + _FLASH_SPARE))


def wide_doubt(code: list[Op]) -> float:
    """Instructions that are allowed for beyond the count, before the margin."""
    return _WIDE_DOUBT * sum(isinstance(op, Add) and op.result.wide for op in everything(code))


def multiply_doubt(written_out: Tally, target: Target) -> float:
    """Likewise."""
    prices = {"multiply": target.costs.multiply, "long_multiply": target.costs.long_multiply}
    calls = (price * written_out.get(name, 0) for name, price in prices.items() if price > _LONGEST_INLINE)
    expanded = 0 if target.free_shifts else written_out.get("multiply", 0)
    return _LIBRARY_MARGIN * sum(calls) + _MULTIPLY_DOUBT * expanded


def flash_bytes(
    steps: Sequence[Step], brief: Brief, target: Target, short: Tally, long: Tally | None, priming: Tally | None
) -> int:
    """At -Os, from all that is written out in each function."""
    prices = {name: min(price, _LONGEST_INLINE) for name, price in vars(target.costs).items()}
    units = sum(prices[name] * count for turn in (short, long, priming) for name, count in (turn or {}).items())
    total = units * target.built_bytes + FIXED_FLASH + table_bytes(steps, brief)
    total += (_LONG_TURN_FLASH if long else 0) + (_PRIMING_FLASH if priming else 0)
    if brief.signal.channels > 1:
        inputs_and_outputs = (long or {}).get("output", 0) * (1 + brief.signal.decimate / brief.signal.interpolate)
        total += _CHANNELS_FLASH + _STRIDED_ACCESS * inputs_and_outputs
    return round(total)


def table_bytes(steps: Sequence[Step], brief: Brief) -> int:
    tables = [step.operation.entries for step in steps if isinstance(step.operation, Lookup)]
    narrow = all(abs(entry) < 2**15 for table in tables for entry in table)
    total = sum(map(len, tables)) * (2 if narrow else 4)
    if any(isinstance(step.operation, Mix) for step in steps):
        total += 4 * 2 ** Oscillator(0, 0, brief.signal.sample_bits).table_bits + _OSCILLATOR_FLASH
    return total


def stack_bytes(schedule: Schedule, brief: Brief, turns: Sequence[list[Op]]) -> int:
    """A generous estimate for an optimised build: `process`, and `step` inside it."""
    spills = sum(max((op.slots for op in everything(code) if isinstance(op, Spill)), default=0) for code in turns)
    # GCC seldom reuses the stack slot of a 64-bit value.
    wide = sum(isinstance(op, Add) and op.result.wide for code in turns for op in everything(code))
    rings = sum(stored.cursor is not None for stored in schedule.state.lines)
    return _stack(brief, 2 * spills + 2 * wide + _HOISTED_WORDS * rings)


def unoptimised_stack_bytes(brief: Brief, turns: Sequence[list[Op]]) -> int:
    """Likewise where each variable has a place of its own, and there is no long turn."""
    variables = ({word for op in everything(code) for word in written(op)} for code in turns)
    wide_sums = max(sum(isinstance(op, Add) and op.result.wide for op in everything(code)) for code in turns)
    words = max(sum(2 if word.wide else 1 for word in words) for words in variables)
    return _stack(brief, words + 4 * wide_sums + _HELPER_WORDS)


def _stack(brief: Brief, words: int) -> int:
    calls = 2 if brief.signal.channels == 1 else 3
    words += calls * (brief.budget.target.saved_registers + _FRAME_WORDS)
    return math.ceil(4 * words / _STACK_ALIGNMENT) * _STACK_ALIGNMENT
