"""A filter's functions in assembly, and exactly what they cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shiftfir.compiler.backends.avr import functions
from shiftfir.compiler.backends.avr.code import BeyondReachError
from shiftfir.compiler.backends.avr.ends import Ends
from shiftfir.compiler.backends.avr.functions import Function, Turn
from shiftfir.compiler.backends.avr.phases import cycle_of
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import WORD_BITS, Range
from shiftfir.compiler.ir.code import Take
from shiftfir.compiler.ir.program import Program
from shiftfir.compiler.schedule.steps import Output
from shiftfir.compiler.schedule.storage import block_size, stepped_share

_NEEDS = {"mul": "defined(__AVR_HAVE_MUL__)", "jmp": "defined(__AVR_HAVE_JMP_CALL__)", "cli": "!defined(__AVR_SP8__)"}
# Cycles of the C in `process`, at -Os: for each call of `step`, and once.
_AROUND_STEP, _AROUND_BLOCK = 30, 130
# The most cycles of the C that calls each channel's step, for each and once.
_AROUND_CHANNEL, _AROUND_FRAME = 36, 70
_WORTH_A_CALL = 200  # cycles: a shorter part of a chain is quicker as C, which is inlined
_WORTH_A_LOOP = 0.97  # of the cycles of calling `step`: a loop takes at least as much flash again
_LONGER_RETURN = 1  # cycle, on a chip with over 128 kB of flash
_CALLER_STACK = 40  # bytes: every register that C can save, its return address and a few samples


class _C(NamedTuple):
    """Bytes of the C in `init`, `prime` and `process`."""

    plain: int
    loop: int  # more, to call both a loop and `step`
    channels: int  # more, to go through several
    start: int  # for each word that does not start at 0


_USUAL_C, _MOST_C = _C(190, 65, 220, 20), _C(280, 110, 320, 40)


@dataclass(frozen=True)
class Loop:
    """What `process` runs while it has enough inputs, and the phase's `alignment` bits are 0."""

    function: Function
    inputs: int  # of each turn
    alignment: int
    cycles: float  # for an input, in blocks


@dataclass(frozen=True, eq=False)
class Assembly:
    """Its figures are for one channel."""

    step: Function
    _program: Program
    _turn: Turn

    @property
    def condition(self) -> str:
        """For the preprocessor: whether the compiler and the chip can take it."""
        needs = [need for name, need in _NEEDS.items() if any(function.uses(name) for function in self._functions)]
        return " && ".join(["defined(__AVR_HAVE_MOVW__)", *needs, "!defined(__clang__)"])

    @property
    def mean_step(self) -> float:
        """Cycles, from the first instruction to the end of the return, while no output saturates."""
        return self.step.overhead + self._turns_in_step * self.step.mean_turn

    @property
    def worst_step(self) -> int:
        turns, worsts = self._turns_in_step, self.step.worsts
        calls = (
            sum(worsts[(first + at) % len(worsts)] for at in range(turns)) for first in range(0, len(worsts), turns)
        )
        return self.step.overhead + round(max(calls))

    @property
    def block(self) -> float:
        """Cycles for an input in `process`. The share of the C around the assembly is estimated."""
        return self.loop.cycles if self.loop else self._stepped_block

    @property
    def most_step(self) -> int:
        """A bound on the public `step`, for all channels."""
        channels, worst = self._program.brief.signal.channels, self.worst_step + _LONGER_RETURN
        return worst if channels == 1 else channels * (worst + _AROUND_CHANNEL) + _AROUND_FRAME

    @property
    def flash_bytes(self) -> int:
        """Of the whole file at -Os. The share of the C is estimated."""
        return sum(function.flash_bytes for function in self._functions) + self._c_bytes(_USUAL_C)

    @property
    def most_flash(self) -> int:
        """A bound on that."""
        return sum(function.flash_bytes for function in self._functions) + self._c_bytes(_MOST_C)

    @property
    def stack_bytes(self) -> int:
        """A bound on any of the filter's functions."""
        callers = 1 if self._program.brief.signal.channels == 1 else 2
        return max(function.stack_bytes for function in self._functions) + callers * _CALLER_STACK

    @cached_property
    def priming(self) -> Function | None:
        """Unless `step` will do, or the C must."""
        code = self._program.priming
        try:
            return functions.priming_turn(self._turn._replace(code=code, phases=cycle_of(code))) if code else None
        except BeyondReachError:
            return None

    @property
    def _functions(self) -> list[Function]:
        return [function for function in (self.step, self.priming, self.loop and self.loop.function) if function]

    def _c_bytes(self, sizes: _C) -> int:
        program, brief = self._program, self._program.brief
        starts = sum(field.start != 0 for field in program.schedule.state.fields.values())
        left_to_c = program.cost(brief.budget.target).flash_bytes if program.priming and not self.priming else 0
        mixes = self.loop is not None and (self.loop.inputs > 1 or self.loop.alignment > 0)
        extras = sizes.loop * mixes + sizes.channels * (brief.signal.channels > 1) + sizes.start * starts
        return sizes.plain + extras + left_to_c

    @cached_property
    def loop(self) -> Loop | None:
        """Of the long turn or the short one, whichever is quicker. With neither, `process` only calls `step`."""
        program = self._program
        if (
            program.brief.budget.call == "sample"
            or program.brief.signal.channels > 1
            or program.brief.signal.inner_bits
        ):
            return None
        worthy = (loop for loop in self._loops() if loop.cycles < _WORTH_A_LOOP * self._stepped_block)
        return min(worthy, key=lambda loop: loop.cycles, default=None)

    def _loops(self) -> Iterator[Loop]:
        program, brief, schedule = self._program, self._program.brief, self._program.schedule
        alignment = schedule.phase.mask(schedule.long_turn) if program.long else 0
        for code, ticks, mask in (
            (program.short, schedule.short_turn, 0),
            (program.long, schedule.long_turn, alignment),
        ):
            if code is None or ticks % brief.signal.interpolate or not any(isinstance(op, Take) for op in code):
                continue
            inputs, phases = (
                ticks // brief.signal.interpolate,
                [phase for phase in self._turn.phases if not phase & mask],
            )
            try:
                function = functions.turns_in_a_row(self._turn._replace(code=code, phases=phases), inputs)
            except BeyondReachError:
                continue
            share = stepped_share(brief, inputs, mask > 0)
            once = (function.overhead + _AROUND_BLOCK) / block_size(brief)
            yield Loop(function, inputs, mask, (1 - share) * function.mean_turn / inputs + share * self._stepped + once)

    @property
    def _stepped(self) -> float:
        return self.mean_step + _AROUND_STEP

    @property
    def _stepped_block(self) -> float:
        return self._stepped + _AROUND_BLOCK / block_size(self._program.brief)

    @property
    def _turns_in_step(self) -> int:
        return self._program.brief.signal.interpolate // self._program.schedule.short_turn


def assemble(program: Program, plan: Plan, last: Range) -> Assembly | None:
    """None if the filter is left to the C. `last` is the range of the plan's last node."""
    brief, output = program.brief, program.steps[-1].operation
    assert isinstance(output, Output)
    if brief.budget.target.architecture != "avr" or brief.signal.input == "pdm":
        return None
    rounding = plan.output_drop, output.half_added, plan.ties_to_even
    size, inner = (WORD_BITS // 8, True) if brief.signal.inner_bits else (brief.signal.sample_bits // 8, False)
    ends = Ends(size, brief.signal.code_bits, brief.signal.input_signed, *rounding, last.low, last.high, inner)
    turn = Turn(program.short, cycle_of(program.short), program.schedule.state, ends)
    try:
        if brief.signal.channels == brief.signal.decimate == brief.signal.interpolate == 1:
            step = functions.returning_step(turn)
        else:
            turns = brief.signal.interpolate // program.schedule.short_turn
            step = functions.writing_step(turn, brief.signal.channels, brief.signal.interpolate, turns)
    except BeyondReachError:
        return None
    assembly = Assembly(step, program, turn)
    return None if inner and assembly.mean_step < _WORTH_A_CALL else assembly
