"""The code of a turn, as values. `cost` counts it, and `emit` prints it as C."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.schedule.phase import Carry
from shiftfir.compiler.schedule.state import Field


@dataclass(eq=False, slots=True)
class Word:
    """A variable. Only a sum in the making is assigned more than once."""

    name: str
    bits: int = WORD_BITS  # that it needs once it is complete
    home: Cell | None = None  # where a sample from an earlier turn can be loaded from
    definition: Wrap | Point | None = None  # to be placed where it is first needed

    @property
    def wide(self) -> bool:
        return self.bits > WORD_BITS


class Cell(NamedTuple):
    field: Field
    offset: int = 0  # in words, past the pointer if there is one
    pointer: Word | None = None
    pair: bool = False  # two 16-bit samples, the older in the low half

    @property
    def first_byte(self) -> int:
        """Past the pointer, or else past the start of the state."""
        return self.offset * self.field.word_bytes + (0 if self.pointer else self.field.offset)


class Operand(NamedTuple):
    """`sign * ((factor * sum of signed words + offset) * 2**shift)`, as a plan's term."""

    words: tuple[tuple[Word, int], ...]
    shift: int = 0
    sign: int = 1
    offset: int = 0
    factor: int = 1

    @classmethod
    def of(cls, word: Word, shift: int = 0, sign: int = 1) -> Operand:
        return cls(((word, 1),), shift, sign)

    @property
    def bare(self) -> bool:
        """One word, as it is or negated."""
        return len(self.words) == 1 and self.words[0][1] > 0 and not self.shift and self.factor == 1

    def fits(self, bits: int) -> bool:
        """Whether words of so many bits can work it out, for a result that has no more."""
        if self.factor != 1 or any(word.wide for word, _ in self.words):
            return False
        return self.shift >= 0 or sum(1 << word.bits for word, _ in self.words) + 2 * self.offset <= 1 << bits


class Add(NamedTuple):
    """Of at most two operands, which is about one instruction. With none, the result is 0."""

    result: Word
    operands: tuple[Operand, ...]


class DualMac(NamedTuple):
    """`total` plus each half of a pair times its weight. If `crossed`, the low half takes the second weight."""

    result: Word
    total: Word | int
    pair: Word
    weights: tuple[int, int]
    crossed: bool = False


class Modulate(NamedTuple):
    result: Word
    source: Word
    angle: Word
    cosine: bool
    drop: int


class LookUp(NamedTuple):
    result: Word
    byte: Word
    table: str


class Take(NamedTuple):
    """The turn's input of this number."""

    result: Word
    number: int


class Give(NamedTuple):
    word: Word | None
    number: int


class Gave(NamedTuple):
    """So many outputs have been written."""

    outputs: int


class Load(NamedTuple):
    result: Word
    cell: Cell
    once: bool  # it is read by the next statement alone


class Store(NamedTuple):
    cell: Cell
    word: Word | None  # None for 0
    only_if: tuple[Word, int] | None = None  # an index, and the least that it must be


class Wrap(NamedTuple):
    result: Word
    start: Word
    ahead: int
    modulus: int


class Point(NamedTuple):
    result: Word
    field: Field
    at: Word


class Near(NamedTuple):
    """The next accesses lie just past this byte, counted from a pointer or else from the start of the state."""

    pointer: Word | None
    start: int


class Case(NamedTuple):
    labels: tuple[int, ...]  # values of the masked phase
    code: list[Op]
    share: float  # of the runs of its branch


class Branch(NamedTuple):
    """With one case, a test for the masked phase 0. With more, a switch, whose last case takes all other phases."""

    mask: int
    period: int  # ticks
    cases: tuple[Case, ...]
    results: tuple[Word, ...] = ()  # which every case assigns
    whole: bool = False  # the mask covers all of the phase, and so need not be applied


class Count(NamedTuple):
    """Move the phase on: at the end of a turn, or else first in each case of the last switch."""

    amount: int
    carries: tuple[Carry, ...]
    mask: int


class Heading(NamedTuple):
    """What follows belongs to this stage, for these ticks of the turn."""

    segment: int
    ticks: tuple[int, ...]


class Spill(NamedTuple):
    """Here the compiler is expected to use the stack."""

    accesses: int
    slots: int


Producer = Add | DualMac | Modulate | LookUp | Take | Load | Wrap | Point
Op = Producer | Give | Gave | Store | Branch | Count | Heading | Spill | Near


def written(op: Op) -> tuple[Word, ...]:
    return (op.result,) if isinstance(op, Producer) else op.results if isinstance(op, Branch) else ()


def read(op: Op) -> list[Word]:
    """The words that it names. For a branch, those that any of its code names."""
    found: list[Word | None]
    match op:
        case Add():
            return [word for operand in op.operands for word, _ in operand.words]
        case Store(cell, word, only_if):
            found = [word, cell.pointer, only_if[0] if only_if else None]
        case DualMac():
            found = [op.total if isinstance(op.total, Word) else None, op.pair]
        case Load():
            found = [op.cell.pointer]
        case Modulate():
            found = [op.source, op.angle]
        case LookUp(_, word) | Give(word) | Wrap(_, word) | Point(_, _, word):
            found = [word]
        case Branch():
            return [word for case in op.cases for inner in case.code for word in read(inner)]
        case Take() | Gave() | Count() | Heading() | Spill() | Near():
            return []
    return [word for word in found if word]


def needed(op: Op) -> Iterator[Word]:
    """The words that it names, and the pointers through which those might be loaded."""
    for word in read(op):
        yield word
        if word.home and word.home.pointer:
            yield word.home.pointer


def everything(code: list[Op]) -> Iterator[Op]:
    """Inside branches too."""
    for op in code:
        yield op
        for case in op.cases if isinstance(op, Branch) else ():
            yield from everything(case.code)
