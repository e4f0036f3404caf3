"""Give each byte a register, in one walk through the code.

A load is put off until its byte is needed, and one that is needed only once passes through r0. Nothing that is added
here changes the flags, so it may come in the middle of a chain of carries. A byte never moves between registers, so
the cases of a choice agree on all but their results.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from shiftfir.compiler.backends.avr.code import (
    COMMUTING,
    Byte,
    Choice,
    Decision,
    FlagTest,
    Instruction,
    Item,
    Line,
    Note,
    Place,
    Y,
)
from shiftfir.compiler.backends.avr.registers import FIRST_UPPER, SAVED_REGISTERS, Origin, Policy, Registers
from shiftfir.compiler.backends.avr.uses import Uses

_WITH_REGISTER = {"subi": "sub", "sbci": "sbc", "andi": "and", "cpi": "cp", "cpci": "cpc", "ldi": "mov"}
_IF_NEGATIVE = {"dec_if_negative": "dec", "inc_if_negative": "inc"}
_NEAR = 2  # instructions, within which the other half of a copy is looked for


@dataclass
class Run:
    """Code with its registers."""

    items: list[Line | Note | Fork | list[Line]] = field(default_factory=list)
    changed: set[int] = field(default_factory=set)  # the registers that it writes, but for those of its forks' cases


class Fork(NamedTuple):
    decision: Decision | FlagTest
    registers: tuple[int, ...]  # of the phase
    cases: list[Run]
    phases: dict[int, int]  # by the phase at which the turn started


def allocated(code: list[Item], given: dict[Byte, int], returned: range, policy: Policy) -> tuple[Run, int]:
    """The code, and the bytes of its frame. It starts with the `given` bytes, and hands over to `returned`."""
    allocation = _Allocation(code, policy)
    return allocation.function(code, given, returned), len(allocation.registers.slots)


class _Allocation:
    def __init__(self, code: list[Item], policy: Policy) -> None:
        self._uses = Uses(code)
        self.registers = Registers(self._uses, policy)
        self._run = Run()
        self._copied: dict[Instruction, int] = {}  # its first operand's copy, made along with another's
        self._stored: set[Instruction] = set()  # early, to save a copy
        self._product_waits = False  # in r0 and r1

    def function(self, code: list[Item], given: dict[Byte, int], returned: range) -> Run:
        self._uses.now = -1
        for byte, register in given.items():
            self._define(byte, register)
        self._block(code, list(returned))
        return self._run

    def _block(self, code: list[Item], results: list[int]) -> None:
        """If no registers have been chosen for the results yet, it adds them to the list."""
        last = code[-1]
        assert isinstance(last, Instruction)
        wishes = dict(zip(last.operands, results, strict=False))
        for item in code:
            self.registers.wishes = wishes
            if isinstance(item, Line | Note):
                self._run.items.append(item)
                if (
                    isinstance(item, Line)
                    and item.name in ("movw", "adiw", "sbiw")
                    and isinstance(item.operands[0], int)
                ):
                    self._run.changed.update((item.operands[0], item.operands[0] + 1))
                self._product_waits &= item != Line.of("clr", 1)
                continue
            if item in self._stored:
                continue
            self._uses.now = self._uses.positions[item]
            self.registers.locked = {self.registers.where[at] for at in item.operands if at in self.registers.where}
            if isinstance(item, Choice):
                self._choice(item, self._wished(item, wishes))
                continue
            if item.name == "hand_over":
                self._hand_over(item, results)
            else:
                self._instruction(item)
            for byte in item.operands:
                if not self._uses.next(byte) or (self.registers.where.get(byte) == 0 and not self._read_next(byte)):
                    self.registers.release(byte)

    def _emit(self, name: str, *operands: int | str) -> None:
        self._run.items.append(Line(name, operands))

    def _instruction(self, step: Instruction) -> None:
        name, registers = step.name, self.registers
        if name == "known":
            if step.operands[0] not in registers.where and not registers.can_drop(step.operands[0]):
                self._source(step, 0, may_pass=False)
        elif name == "std":
            self._emit(name, str(step.place), self._source(step, 0))
        elif name == "st":
            self._emit(name, "Y+" if step.constant == Y else "X+", self._source(step, 0))
        elif not step.result:
            sources = [self._source(step, at, may_pass=step.constant is None) for at in range(len(step.operands))]
            self._operate(step, *sources)
            self._product_waits |= name == "mul"
        elif not step.operands:
            register = registers.taken_for(step.result, upper=name == "ldi")
            self._operate(step, register)
            self._define(step.result, register)
        else:
            swapped = name in COMMUTING and self._overwriting(step, 1) < self._overwriting(step, 0)
            kept = self._source(step, swapped, may_pass=False, becomes=step.result)
            others = [self._source(step, not swapped)] if step.operands[1:] else []
            register = self._destination(step, step.operands[swapped], kept)
            self._operate(step, register, *others)
            self._define(step.result, register)

    def _operate(self, step: Instruction, register: int, *others: int) -> None:
        if step.constant is not None:
            self._with_constant(step.name, register, str(step.constant))
        elif step.name == "ld":
            self._emit("ld", register, "X+")
        elif step.name == "borrow":
            self._emit("sbc", register, register)
        elif step.name == "dec_if_less":
            self._run.items += [Line.of("brge", ".+2"), Line.of("dec", register)]
        elif step.name in _IF_NEGATIVE:
            self._run.items += [Line.of("sbrc", *others, "7"), Line.of(_IF_NEGATIVE[step.name], register)]
        elif step.name == "sign_to_carry":
            self._emit("asr", register)
        else:
            self._emit(step.name, register, *others)

    def _with_constant(self, name: str, register: int, constant: str) -> None:
        if register >= FIRST_UPPER and name != "cpci":
            self._emit(name, register, constant)
        elif constant == "0" and not self._product_waits:
            self._emit(_WITH_REGISTER[name], register, 1)
        elif spare := next((at for at in self.registers.free() if FIRST_UPPER <= at != register), None):
            self._run.items += [Line.of("ldi", spare, constant), Line.of(_WITH_REGISTER[name], register, spare)]
            self._run.changed.add(spare)
        else:
            lent = 24 if register != 24 else 25
            self._run.items += [Line.of("mov", 0, lent), Line.of("ldi", lent, constant)]
            self._run.items += [Line.of(_WITH_REGISTER[name], register, lent), Line.of("mov", lent, 0)]

    def _overwriting(self, step: Instruction, at: int) -> int:
        """How unwelcome it is to put the result in this operand's place."""
        byte = step.operands[at]
        if byte is step.result or (at == 0 and step in self._copied):
            return -1
        if byte.fixed is not None or self.registers.where.get(byte) == 0:
            return 3
        needed = self._uses.next(byte) and not self._uses.last_store(byte, self._uses.now)
        return 2 if needed else 0 if byte in self.registers.where else 1

    def _read_next(self, byte: Byte) -> bool:
        """Whether its only use to come is the next instruction's second operand, which r0 can wait for."""
        use, now = self._uses.next(byte), self._uses.now
        if not use or use.position != now + 1 or self._uses.next(byte, now + 1):
            return False
        return isinstance(use.item, Instruction) and use.item.name in _IF_NEGATIVE

    def _source(self, item: Instruction | Choice, at: int, may_pass: bool = True, becomes: Byte | None = None) -> int:
        """The register of an operand, which is loaded if it has none. It `may_pass` through r0."""
        byte, registers = item.operands[at], self.registers
        if byte.fixed is not None:
            return byte.fixed
        if byte in registers.where:
            return registers.where[byte]
        may_pass = may_pass and 0 not in registers.held and not self._product_waits
        brief = not self._uses.next(byte) or self._read_next(byte)
        if may_pass and (brief or (len(registers.free()) < 2 and registers.can_drop(byte))):
            register = 0
        else:
            register = registers.taken_for(becomes if becomes and not self._uses.next(byte) else byte)
        self._emit("ldd", register, str(self._home(item, at)))
        registers.put(byte, register)
        registers.locked.add(register)
        if register and not (byte in registers.origins and registers.origins[byte].slot):
            self._mark(byte, register)
        self._run.changed.add(register)
        return register

    def _home(self, item: Instruction | Choice, at: int) -> Place:
        home = item.homes[at] or self.registers.origins[item.operands[at]].slot
        assert home
        return home

    def _destination(self, step: Instruction, byte: Byte, source: int) -> int:
        """A register that holds the byte, and may be overwritten."""
        registers, result = self.registers, step.result
        assert result
        if result.fixed is not None:
            return result.fixed
        if step in self._copied:
            return self._copied.pop(step)
        if byte.fixed is None and source != 0:
            if not self._uses.next(byte) or (not registers.free() and registers.can_drop(byte)):
                return source
            if store := self._uses.last_store(byte, self._uses.now):
                self._emit("std", str(store.place), source)
                self._stored.add(store)
                return source
            if (partner := self._copied_soon(source ^ 1)) and (pair := registers.free_pair()):
                self._emit("movw", pair, source & ~1)
                self._copied[partner] = pair | ~source & 1
                registers.put(Byte(), self._copied[partner])
                return pair | source & 1
        register = registers.taken_for(result, upper=step.constant is not None)
        self._emit("mov", register, source)
        return register

    def _copied_soon(self, register: int) -> Instruction | None:
        """The instruction that is about to need a copy of this register."""
        byte, uses = self.registers.held.get(register), self._uses
        use = uses.next(byte) if byte else None
        if not byte or not use or use.position > uses.now + _NEAR or not uses.next(byte, use.position):
            return None
        step = use.item
        if not isinstance(step, Instruction) or not step.result or step.operands[0] is not byte or step in self._copied:
            return None
        other = step.operands[-1]
        if step.name in COMMUTING and other.fixed is None and not uses.next(other, use.position):
            return None
        return step if use.span.start <= uses.now and not uses.last_store(byte, use.position) else None

    def _define(self, byte: Byte, register: int) -> None:
        self._run.changed.add(register)
        if byte.fixed is None:
            self.registers.put(byte, register)
            self._mark(byte, register)
            if not self._uses.next(byte):
                self.registers.release(byte)

    def _mark(self, byte: Byte, register: int) -> None:
        origin = self.registers.origins[byte] = Origin(self._uses.now, register)
        self._run.items.append(origin.lines)

    def _wished(self, choice: Choice, onward: dict[Byte, int]) -> list[int]:
        """The registers that its results are to be handed on in, if those are known and can be had."""
        wished, end = [onward[byte] for byte in choice.results if byte in onward], self._uses.end_of(choice)
        taken = any(at in self.registers.held and self._uses.next(self.registers.held[at], end) for at in wished)
        return wished if len(wished) == len(choice.results) and not taken else []

    def _choice(self, choice: Choice, results: list[int]) -> None:
        registers, outer = self.registers, self._run
        phase = tuple(self._source(choice, at, may_pass=at == 0) for at in range(len(choice.operands)))
        before = {register: byte for register, byte in registers.held.items() if register}
        origins, paid, kept, cases = registers.origins, registers.paid, dict(before), []
        for number, case in enumerate(choice.cases):
            self._run, registers.origins, registers.paid = Run(), dict(origins), set(paid)
            with self._uses.inside(choice, number):
                registers.restore(before)
                self._block(case, results)
            kept = {register: byte for register, byte in kept.items() if registers.held.get(register) is byte}
            cases.append(self._run)
        self._run, registers.origins = outer, origins
        registers.paid = paid.union(results, set(SAVED_REGISTERS).intersection(*(case.changed for case in cases)))
        registers.restore(kept)
        outer.items.append(Fork(choice.decision, phase, cases, choice.phases))
        for byte, register in zip(choice.results, results, strict=True):
            self._define(byte, register)

    def _hand_over(self, step: Instruction, results: list[int]) -> None:
        registers = self.registers
        for byte in step.operands[len(results) :]:
            register = registers.where.get(byte)
            if register is None or register in results or self._uses.next(byte):
                register = registers.taken_for(Byte())
            registers.locked.add(register)
            results.append(register)
        sources = [registers.where.get(byte, byte.fixed) for byte in step.operands]
        self._run.items += _moves({to: at for to, at in zip(results, sources, strict=True) if at not in (None, to)})
        for at, (register, source) in enumerate(zip(results, sources, strict=True)):
            if source is None:
                self._emit("ldd", register, str(self._home(step, at)))
            registers.put(Byte(), register)


def _moves(sources: dict[int, int | None]) -> list[Line]:
    """That act as if all were made at once."""
    lines = []
    waiting = {to: source for to, source in sources.items() if source is not None}
    while waiting:
        to = next((to for to in waiting if to not in waiting.values()), None)
        if to is None:  # they go round in a circle
            blocked = next(iter(waiting))
            lines.append(Line.of("mov", 0, blocked))
            waiting = {to: 0 if source == blocked else source for to, source in waiting.items()}
        else:
            lines.append(Line.of("mov", to, waiting.pop(to)))
    return lines
