"""Lay the code out in a line, with the shortest jumps that reach, and count its bytes and cycles.

Cycles are those of the AVR Instruction Set Manual for the ATmega and the classic ATtiny, with a 16-bit program counter.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.backends.avr.allocation import Fork, Run
from shiftfir.compiler.backends.avr.code import BitTest, Decision, FlagTest, Line, Note
from shiftfir.compiler.backends.avr.registers import SAVED_REGISTERS
from shiftfir.support.arrays import Floats

# All others take one. A skip or a branch over one instruction takes two with it, either way.
_CYCLES = dict.fromkeys(("ldd", "std", "ld", "st", "push", "pop", "adiw", "sbiw", "mul"), 2) | {"ret": 4}
_BRANCH_REACH, _RJMP_REACH = 63, 2047  # words
_LONGEST_COPIED = 3  # instructions of a function's end, in place of a jump to them
_OPPOSITES = {"breq": "brne", "brlo": "brsh"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}


class Condition(NamedTuple):
    """For a jump: a branch that would be taken, or else a skip that would not."""

    line: Line
    phases: frozenset[int] | None = None  # for a skip: the turn's first phases with which it jumps
    share: float = 0  # of the runs in which a test of the flags jumps


@dataclass(eq=False)
class Block:
    """Straight code, and perhaps a jump at its end."""

    items: list[Line | Note] = field(default_factory=list)
    target: Block | None = None
    condition: Condition | None = None
    jump: str = "branch"  # or else rjmp or jmp

    @property
    def cycles(self) -> int:
        return sum(_CYCLES.get(item.name, 1) for item in self.items if isinstance(item, Line))

    @property
    def words(self) -> int:
        """With the jump."""
        lines = sum(isinstance(item, Line) for item in self.items)
        return lines + (len(self.ending("")) + (self.jump == "jmp") if self.target else 0)

    @property
    def returns(self) -> bool:
        return self.items[-1:] == [Line("ret")]

    @property
    def skips(self) -> bool:
        return self.condition is not None and self.condition.phases is not None

    @property
    def jump_cycles(self) -> tuple[int, int]:
        """If it is taken, and if not."""
        if self.jump == "branch":
            return 2, 1
        taken = 2 if self.jump == "rjmp" else 3
        return (taken + 1, taken if self.skips else 2) if self.condition else (taken, 0)

    def ending(self, label: str) -> list[Line]:
        jump = Line.of(self.jump, label)
        if not self.condition:
            return [jump]
        if self.skips:
            return [self.condition.line, jump]
        if self.jump == "branch":
            return [Line.of(self.condition.line.name, label)]
        return [Line.of(_OPPOSITES[self.condition.line.name], ".+2" if self.jump == "rjmp" else ".+4"), jump]


class Layout:
    def __init__(self) -> None:
        self.blocks = [Block()]
        self.deepest = 0  # the most registers that cases push, beside the function's own

    def add(self, *items: Line | Note) -> None:
        lines = self.blocks[-1].items
        for item in items:
            if lines and (both := _as_one_move(lines[-1], item)):
                lines[-1] = both
            else:
                lines.append(item)

    def start(self, block: Block) -> Block:
        self.blocks.append(block)
        return block

    def jump(self, target: Block, condition: Condition | None = None) -> None:
        last = self.blocks[-1]
        last.target, last.condition = target, condition
        last.jump = "rjmp" if not condition or last.skips else "branch"
        self.start(Block())

    def run(self, run: Run, saved: frozenset[int], depth: int = 0) -> None:
        """Each case saves the registers that only it needs, so that the others don't pay for them."""
        self.deepest = max(self.deepest, depth)
        for item in run.items:
            if isinstance(item, Fork):
                _Forking(self, item, saved, depth).place()
            else:
                self.add(*(item if isinstance(item, list) else [item]))

    def finish(self, stop: Block | None) -> None:
        """Drop the jumps that can be done without, and lengthen those that don't reach.

        No forward jump goes past `stop`.
        """
        for at in reversed(range(len(self.blocks) - 1)):
            block = self.blocks[at]
            if block.target and self.blocks.index(block.target) > at:
                block.target = self._landing(block.target, stop)
                if block.target is self._landing(self.blocks[at + 1], stop):
                    block.target = block.condition = None
                elif not block.condition and block.target.returns and block.target.words <= _LONGEST_COPIED:
                    block.items, block.target = [*block.items, *block.target.items], None
        while self._lengthen():
            pass

    def _landing(self, block: Block, stop: Block | None) -> Block:
        while block is not stop and not block.condition and not any(isinstance(item, Line) for item in block.items):
            block = block.target or self.blocks[self.blocks.index(block) + 1]
        return block

    def _lengthen(self) -> bool:
        ends = list(accumulate(block.words for block in self.blocks))
        starts, changed = dict(zip(self.blocks, (0, *ends), strict=False)), False
        for block, end in zip(self.blocks, ends, strict=True):
            reach = _BRANCH_REACH if block.jump == "branch" else _RJMP_REACH
            if block.target and block.jump != "jmp" and abs(starts[block.target] - end) > reach:
                block.jump, changed = "rjmp" if block.jump == "branch" else "jmp", True
        return changed

    def cycles(self, first: Block, last: Block | None, phases: Sequence[int]) -> tuple[Floats, Floats]:
        """The mean and the most at each phase, from the start of one block to that of a later one, or to a return."""
        nothing = np.zeros((2, len(phases)))
        onward, following = {last: nothing}, last
        for block in reversed(self.blocks[self.blocks.index(first) : self.blocks.index(last) if last else None]):
            rest, (taken, passed) = nothing if block.returns else onward[following], block.jump_cycles
            if block.target:
                jumped, stayed, condition = onward[block.target] + taken, rest + passed, block.condition
                if not condition:
                    rest = jumped
                elif condition.phases is None:
                    mean = condition.share * jumped[0] + (1 - condition.share) * stayed[0]
                    rest = np.stack([mean, np.maximum(jumped[1], stayed[1])])
                else:
                    rest = np.where([phase in condition.phases for phase in phases], jumped, stayed)
            onward[block], following = rest + block.cycles, block
        return onward[first][0], onward[first][1]

    def listing(self) -> Iterator[Line | Note | int]:
        """A number is a local label."""
        targets = {block.target for block in self.blocks}
        labels = {block: number for number, block in enumerate(filter(targets.__contains__, self.blocks), 1)}
        passed = set()
        for block in self.blocks:
            passed.add(block)
            yield from [labels[block]] if block in labels else []
            yield from block.items
            if block.target:
                yield from block.ending(f"{labels[block.target]}{'b' if block.target in passed else 'f'}")


def needs_saving(run: Run, in_any_case: bool = False) -> frozenset[int]:
    """The caller's registers that it changes on every path, or on any."""
    changed = set(run.changed)
    for item in run.items:
        if isinstance(item, Fork):
            first, *others = (needs_saving(case, in_any_case) for case in item.cases)
            changed |= first.union(*others) if in_any_case else first.intersection(*others)
    return frozenset(changed.intersection(SAVED_REGISTERS))


def pushes(registers: frozenset[int]) -> list[Line]:
    return [Line.of("push", register) for register in sorted(registers)]


def pops(registers: frozenset[int]) -> list[Line]:
    return [Line.of("pop", register) for register in sorted(registers, reverse=True)]


class _Forking:
    """Each case is placed after the last test that leads to it, so that every jump goes forward."""

    def __init__(self, layout: Layout, fork: Fork, saved: frozenset[int], depth: int) -> None:
        self._layout, self._fork, self._saved, self._depth, self._end = layout, fork, saved, depth, Block()
        self._starts: dict[Decision, Block] = {}
        self._ways_in: dict[Decision, int] = {}

    def place(self) -> None:
        decision = self._fork.decision
        if isinstance(decision, FlagTest):
            usual = Block()  # it comes last, and so needs no jump to the end
            self._layout.jump(usual, Condition(Line(_OPPOSITES[decision.branch]), share=1 - decision.share))
            self._case(1)
            self._layout.start(usual)
            self._case(0)
        else:
            self._count(decision)
            self._ways_in[decision] = 0
            self._place(decision)
        self._layout.start(self._end)

    def _count(self, decision: Decision) -> None:
        self._ways_in[decision] = self._ways_in.get(decision, 0) + 1
        if decision not in self._starts:
            self._starts[decision] = Block()
            for side in decision[1:] if isinstance(decision, BitTest) else ():
                self._count(side)

    def _place(self, decision: Decision) -> None:
        layout = self._layout
        layout.start(self._starts[decision])
        if not isinstance(decision, BitTest):
            self._case(decision)
            return
        near, far, skip = decision.if_clear, decision.if_set, "sbrc"
        if self._ways_in[near] > 1 or self._is_empty(near):
            near, far, skip = far, near, "sbrs"
        test = Line.of(skip, self._fork.registers[decision.bit // 8], str(decision.bit % 8))
        jumping = (first for first, now in self._fork.phases.items() if now >> decision.bit & 1 == (skip == "sbrc"))
        layout.jump(self._starts[far], Condition(test, frozenset(jumping)))
        self._ways_in[near] -= 1
        if self._ways_in[near]:
            layout.jump(self._starts[near])
        else:
            self._place(near)
        self._ways_in[far] -= 1
        if not self._ways_in[far]:
            self._place(far)

    def _is_empty(self, decision: Decision) -> bool:
        return isinstance(decision, int) and not any(self._fork.cases[decision].items)

    def _case(self, number: int) -> None:
        case = self._fork.cases[number]
        own = needs_saving(case) - self._saved
        self._layout.add(*pushes(own))
        self._layout.run(case, self._saved | own, self._depth + len(own))
        self._layout.add(*pops(own))
        self._layout.jump(self._end)


def _as_one_move(first: Line | Note, second: Line | Note) -> Line | None:
    if not (isinstance(first, Line) and isinstance(second, Line) and first.name == second.name == "mov"):
        return None
    (to, source), (other_to, other_source) = (map(int, line.operands) for line in (first, second))
    if to ^ other_to == source ^ other_source == 1 and to % 2 == source % 2:
        return Line.of("movw", to & ~1, source & ~1)
    return None
