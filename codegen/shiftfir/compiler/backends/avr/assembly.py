"""A filter's functions in assembly, and exactly what they cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from shiftfir.compiler.backends.avr import functions
from shiftfir.compiler.backends.avr.code import BeyondReachError, Line, Note
from shiftfir.compiler.backends.avr.ends import Ends
from shiftfir.compiler.backends.avr.functions import Function, Turn
from shiftfir.compiler.backends.avr.phases import cycle_of
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Range
from shiftfir.compiler.ir.code import Take
from shiftfir.compiler.ir.program import Program
from shiftfir.compiler.schedule.steps import Output
from shiftfir.compiler.schedule.storage import block_size, stepped_share

_NEEDS = {"mul": "defined(__AVR_HAVE_MUL__)", "jmp": "defined(__AVR_HAVE_JMP_CALL__)", "cli": "!defined(__AVR_SP8__)"}
_ROW_WIDTH = 96  # characters of instructions on one line of the C
# Cycles of the C in `process`, at -Os: for each call of `step`, and once.
_AROUND_STEP, _AROUND_BLOCK = 30, 130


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
        written = [self.step, *([self.loop.function] if self.loop else [])]
        needs = [need for name, need in _NEEDS.items() if any(function.uses(name) for function in written)]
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
        return self.loop.cycles if self.loop else self._stepped + _AROUND_BLOCK / block_size(self._program.spec)

    @property
    def flash_bytes(self) -> int:
        """Of the assembly alone."""
        return self.step.flash_bytes + (self.loop.function.flash_bytes if self.loop else 0)

    @property
    def stack_bytes(self) -> int:
        return max(self.step.stack_bytes, self.loop.function.stack_bytes if self.loop else 0)

    @cached_property
    def loop(self) -> Loop | None:
        """The long turn, or the short one if that is no slower. With neither, `process` only calls `step`."""
        program = self._program
        if program.spec.call == "sample" or program.spec.channels > 1:
            return None
        return min(self._loops(), key=lambda loop: loop.cycles, default=None)

    def _loops(self) -> Iterator[Loop]:
        program, spec, storage = self._program, self._program.spec, self._program.storage
        alignment = storage.phase.mask(storage.long_turn) if program.long else 0
        for code, ticks, mask in ((program.short, storage.short_turn, 0), (program.long, storage.long_turn, alignment)):
            if code is None or ticks % spec.interpolate or not any(isinstance(op, Take) for op in code):
                continue
            inputs, phases = ticks // spec.interpolate, [phase for phase in self._turn.phases if not phase & mask]
            try:
                function = functions.turns_in_a_row(self._turn._replace(code=code, phases=phases), inputs)
            except BeyondReachError:
                continue
            share = stepped_share(spec, inputs, mask > 0)
            once = (function.overhead + _AROUND_BLOCK) / block_size(spec)
            yield Loop(function, inputs, mask, (1 - share) * function.mean_turn / inputs + share * self._stepped + once)

    @property
    def _stepped(self) -> float:
        return self.mean_step + _AROUND_STEP

    @property
    def _turns_in_step(self) -> int:
        return self._program.spec.interpolate // self._program.storage.short_turn

    @staticmethod
    def rows(function: Function) -> Iterator[str]:
        """The lines of an `asm` statement."""
        row: list[str] = []
        for item in function.listing:
            if row and (not isinstance(item, Line) or len("\\n ".join([*row, str(item)])) > _ROW_WIDTH):
                yield _quoted(row)
                row = []
            if isinstance(item, Note):
                yield f"/* Stage {item.part} */"
            else:
                row.append(f"{item}:" if isinstance(item, int) else str(item))
        yield _quoted(row)


def assemble(program: Program, plan: Plan, last: Range) -> Assembly | None:
    """None if the filter is left to the C. `last` is the range of the plan's last node."""
    spec, output = program.spec, program.steps[-1].operation
    assert isinstance(output, Output)
    if spec.target.architecture != "avr" or spec.input == "pdm":
        return None
    rounding = plan.output_drop, output.half_added, plan.ties_to_even
    ends = Ends(spec.sample_bits // 8, spec.code_bits, spec.input_signed, *rounding, last.low, last.high)
    turn = Turn(program.short, cycle_of(program.short), program.storage.state, ends)
    try:
        if spec.channels == spec.decimate == spec.interpolate == 1:
            step = functions.returning_step(turn)
        else:
            turns = spec.interpolate // program.storage.short_turn
            step = functions.writing_step(turn, spec.channels, spec.interpolate, turns)
    except BeyondReachError:
        return None
    return Assembly(step, program, turn)


def _quoted(row: list[str]) -> str:
    return '"' + "\\n ".join(row) + '\\n"'
