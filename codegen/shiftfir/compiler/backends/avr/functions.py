"""Whole functions, called as avr-gcc calls them (https://gcc.gnu.org/wiki/avr-gcc, "Calling Convention").

Arguments fill the registers from r25 down, and a result comes back the same way. A function may change r0, r18 to r27,
r30, r31 and the flags, and must leave 0 in r1.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from shiftfir.compiler.backends.avr import layout, ports
from shiftfir.compiler.backends.avr.allocation import Run, allocated
from shiftfir.compiler.backends.avr.arithmetic import Arithmetic
from shiftfir.compiler.backends.avr.code import (
    REGISTERS,
    BeyondReachError,
    Byte,
    Instruction,
    Item,
    Line,
    Note,
    X,
    Y,
    Z,
    everything,
    fresh,
    moved,
    pruned,
)
from shiftfir.compiler.backends.avr.ends import Ends
from shiftfir.compiler.backends.avr.layout import Block, Condition, Layout
from shiftfir.compiler.backends.avr.pointers import with_pointers
from shiftfir.compiler.backends.avr.registers import SAVED_REGISTERS, OutOfRegistersError, Policy
from shiftfir.compiler.backends.avr.selection import Selection, part_counts
from shiftfir.compiler.ir import code as ops
from shiftfir.compiler.schedule.state import State

_FIRST_ARGUMENT, _END_OF_ARGUMENTS = 24, 26
_ROW_WIDTH = 104  # characters of instructions on one line of the C
_RETURN_ADDRESS = 2  # bytes
_WORTH_A_POINTER = 8  # instructions that move Z, which is what saving Y costs in cycles
_MORE_GRANTED = (0, 4)  # saved registers, beside those that the thriftiest way takes
_MOST_TURNS = 256  # that one register can count
_STATUS, _STACK_LOW, _STACK_HIGH = "__SREG__", "__SP_L__", "__SP_H__"


class Turn(NamedTuple):
    code: list[ops.Op]
    phases: Sequence[int]  # at which it starts, in order of time
    state: State
    ends: Ends


@dataclass(frozen=True)
class Function:
    listing: list[Line | Note | int]  # a number is a local label
    flash_bytes: int
    stack_bytes: int
    overhead: int  # cycles in each call, beside those of its turns
    means: Sequence[float]  # cycles of a turn at each of its phases
    worsts: Sequence[float]

    @property
    def mean_turn(self) -> float:
        return sum(self.means) / len(self.means)

    def uses(self, name: str) -> bool:
        return any(isinstance(line, Line) and line.name == name for line in self.listing)

    def stages(self) -> list[tuple[int | None, list[str]]]:
        """Each run of one stage's instructions, as the rows of an `asm` statement. The first belongs to none."""
        runs: list[tuple[int | None, list[str]]] = []
        segment = None
        for item in self.listing:
            if isinstance(item, Note):
                segment = item.segment
                continue
            if not runs or runs[-1][0] != segment:
                runs.append((segment, []))
            rows, text = runs[-1][1], f"{item}:" if isinstance(item, int) else f"{item}\\n"
            if rows and isinstance(item, Line) and len(rows[-1]) + len(text) < _ROW_WIDTH:
                rows[-1] += f" {text}"
            else:
                rows.append(text)
        return runs


@dataclass
class _Shell:
    """All of a function but its turn."""

    entry: list[Line]
    given: dict[Byte, int] = field(default_factory=dict)
    reserved: tuple[int, ...] = ()
    again: list[Line] = field(default_factory=list)  # after each turn; the last is a branch to the next
    returned: range = range(0)  # the registers of the turn's own result
    exit: list[Line] = field(default_factory=list)


_Opening = Callable[[Arithmetic], tuple[_Shell, ports.Ports]]


def returning_step(turn: Turn) -> Function:
    """`y = step(f, x)`."""
    size = turn.ends.sample_bytes

    def opening(arithmetic: Arithmetic) -> tuple[_Shell, ports.Ports]:
        shell = _step_shell(size)
        shell.returned = range(_END_OF_ARGUMENTS - size, _END_OF_ARGUMENTS)
        return shell, ports.Ports(arithmetic, turn.ends, tuple(shell.given))

    return _cheapest(turn, opening)


def writing_step(turn: Turn, channels: int, outputs: int, turns: int) -> Function:
    """`written = step(f, x, y)`, with the channel's number after those if there are several.

    An interpolator takes so many `turns` to write its `outputs`. Any other filter writes one, or none.
    """
    size = turn.ends.sample_bytes
    code_at = _FIRST_ARGUMENT - size
    if turns > _MOST_TURNS:
        raise BeyondReachError("too many turns to count")

    def opening(arithmetic: Arithmetic) -> tuple[_Shell, ports.Ports]:
        shell = _step_shell(size)
        shell.reserved = (X, X + 1)
        shell.entry.append(Line.of("movw", X, code_at - 2))
        if channels > 1:
            shell.entry += size * [Line.of("add", X, code_at - 4), Line.of("adc", X + 1, code_at - 3)]
        code = tuple(shell.given)
        if outputs == 1:
            shell.returned = range(_FIRST_ARGUMENT, _END_OF_ARGUMENTS)
            return shell, ports.Counting(arithmetic, turn.ends, code)
        shell.exit = [Line.of("ldi", 24, str(outputs & 0xFF)), Line.of("ldi", 25, str(outputs >> 8))]
        if turns > 1:
            shell.given, code = {}, REGISTERS[code_at:_FIRST_ARGUMENT]
            shell.reserved += tuple(range(code_at, _FIRST_ARGUMENT + 1))
            shell.entry.append(Line.of("ldi", _FIRST_ARGUMENT, str(turns & 0xFF)))
            shell.again = [Line.of("dec", _FIRST_ARGUMENT), Line("brne")]
        return shell, ports.Writing(arithmetic, turn.ends, code, channels)

    return _cheapest(turn, opening)


def priming_turn(turn: Turn) -> Function:
    """`prime_once(f, x)`."""

    def opening(arithmetic: Arithmetic) -> tuple[_Shell, ports.Ports]:
        shell = _step_shell(turn.ends.sample_bytes)
        return shell, ports.Ports(arithmetic, turn.ends, tuple(shell.given))

    return _cheapest(turn, opening)


def turns_in_a_row(turn: Turn, inputs: int) -> Function:
    """`turns(f, in, out, limit)` takes one turn, and then more while `in` is below the limit.

    It returns where it has got to: `in` in the high half of 32 bits, and `out` in the low half.
    """
    limit = 2

    def opening(arithmetic: Arithmetic) -> tuple[_Shell, ports.Ports]:
        entry = [Line.of("movw", *move) for move in ((Z, 24), (X, 22), (Y, 20), (limit, 18))]
        again = [Line.of("cp", X, limit), Line.of("cpc", X + 1, limit + 1), Line("brlo")]
        leaving = [Line.of("movw", 24, X), Line.of("movw", 22, Y)]
        shell = _Shell(entry, reserved=(X, X + 1, Y, Y + 1, limit, limit + 1), again=again, exit=leaving)
        return shell, ports.Streaming(arithmetic, turn.ends, inputs)

    return _cheapest(turn, opening)


def _step_shell(sample_bytes: int) -> _Shell:
    given = dict(zip(fresh(sample_bytes), range(_FIRST_ARGUMENT - sample_bytes, _FIRST_ARGUMENT), strict=True))
    return _Shell([Line.of("movw", Z, _FIRST_ARGUMENT)], given)


@dataclass(frozen=True)
class _Way:
    """All that is settled before the registers are."""

    shell: _Shell
    code: list[Item]
    policy: Policy
    phases: Sequence[int]

    @cached_property
    def allocated(self) -> tuple[Run, int]:
        return allocated(self.code, self.shell.given, self.shell.returned, self.policy)

    @cached_property
    def function(self) -> Function:
        return _function(self.shell, *self.allocated, self.phases)

    def cost(self) -> tuple[float, int]:
        return self.function.mean_turn + self.function.overhead, self.function.flash_bytes


def _cheapest(turn: Turn, opening: _Opening) -> Function:
    found = [way for parts in part_counts(turn.code) for way in _ways(turn, opening, parts)]
    if not found:
        raise OutOfRegistersError
    best = min(found, key=_Way.cost)
    # Registers that have to be saved somewhere might as well spare loads everywhere.
    saved = len(layout.needs_saving(best.allocated[0], in_any_case=True) - best.policy.reserved)
    with suppress(OutOfRegistersError):
        for more in _MORE_GRANTED if best.policy.granted < saved else ():
            other = replace(best, policy=best.policy._replace(granted=saved + more))
            if other.cost() >= best.cost():
                break
            best = other
    return best.function


def _ways(turn: Turn, opening: _Opening, most_parts: int) -> list[_Way]:
    """Y may be two more registers, or a second pointer. Only if neither will do is it spent on a frame."""
    arithmetic = Arithmetic()
    shell, ends = opening(arithmetic)
    Selection(arithmetic, turn.state, ends, most_parts).turn(turn.code, turn.phases)
    code = pruned(arithmetic.code)

    def tried(second_pointer: bool = False, frame: bool = False) -> list[_Way]:
        reserved = frozenset(shell.reserved).union((Y, Y + 1) if frame or second_pointer else ())
        policy = Policy(reserved, len(SAVED_REGISTERS) if shell.again or frame else 0, frame)
        way = _Way(shell, with_pointers(code, second_pointer, repeats=bool(shell.again)), policy, turn.phases)
        try:
            way.cost()
        except OutOfRegistersError:
            return []
        return [way]

    ways = tried()
    if Y in shell.reserved:
        return ways
    if not ways:
        return tried(frame=True)
    return ways + (tried(second_pointer=True) if _pointer_moves(ways[0].code) >= _WORTH_A_POINTER else [])


def _pointer_moves(code: list[Item]) -> int:
    items = everything(code)
    return sum(
        isinstance(item, Line) or (isinstance(item, Instruction) and item.result is REGISTERS[Z]) for item in items
    )


def _function(shell: _Shell, run: Run, frame_bytes: int, phases: Sequence[int]) -> Function:
    own = frozenset(SAVED_REGISTERS).intersection((*shell.reserved, *((Y, Y + 1) if frame_bytes else ())))
    saved = own | layout.needs_saving(run, in_any_case=bool(shell.again))
    code = Layout()
    code.add(*layout.pushes(saved), *shell.entry)
    if frame_bytes:
        code.add(Line.of("in", Y, _STACK_LOW), Line.of("in", Y + 1, _STACK_HIGH), *_stack_moved(-frame_bytes))
    start = code.start(Block())
    code.run(run, saved)
    stop = code.start(Block()) if shell.again else None
    if shell.again:
        code.add(*shell.again[:-1])
        code.jump(start, Condition(shell.again[-1]))
    code.add(*shell.exit, *(_stack_moved(frame_bytes) if frame_bytes else ()), *layout.pops(saved), Line("ret"))
    code.finish(stop)

    (means, worsts), overhead = code.cycles(start, stop, phases), code.blocks[0].cycles
    if stop:
        taken, passed = stop.jump_cycles
        means, worsts = means + stop.cycles + taken, worsts + stop.cycles + taken
        overhead += code.blocks[-1].cycles + passed - taken
    return Function(
        listing=list(code.listing()),
        flash_bytes=2 * sum(block.words for block in code.blocks),
        stack_bytes=_RETURN_ADDRESS + len(saved) + frame_bytes + code.deepest,
        overhead=overhead,
        means=means.tolist(),
        worsts=worsts.tolist(),
    )


def _stack_moved(by: int) -> list[Line]:
    """No interrupt may come between the two halves."""
    halves = Line.of("out", _STACK_LOW, Y), Line.of("out", _STACK_HIGH, Y + 1)
    return [*moved(Y, by), Line.of("in", 0, _STATUS), Line("cli"), *halves, Line.of("out", _STATUS, 0)]
