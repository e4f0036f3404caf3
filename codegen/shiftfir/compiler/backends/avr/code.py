"""AVR code before it has registers. Each value is one byte, and is assigned once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple


class BeyondReachError(Exception):
    """This code can't be written in assembly, at least not in the way that was tried."""


@dataclass(eq=False, slots=True)
class Byte:
    fixed: int | None = None  # the register that it stands for, whatever is in that
    mate: Byte | None = None  # the other half of its 16 bits: MOVW copies both if they are side by side
    odd: bool = False  # whether it is the high half


Bytes = tuple[Byte, ...]  # the lowest first

REGISTERS = tuple(Byte(number) for number in range(32))
SCRATCH, ZERO = REGISTERS[:2]  # as avr-gcc has them. MUL leaves its product in these
X, Y, Z = 26, 28, 30  # the low register of each pointer
REACH = 64  # bytes past Y or Z that LDD and STD can address

COMMUTING = frozenset(("add", "adc", "eor"))
SETTING_FLAGS = frozenset(
    ("add", "adc", "sub", "sbc", "subi", "sbci", "cp", "cpc", "cpi", "cpci", "lsl", "rol", "asr", "ror", "borrow")
) | {"sign_to_carry"}
READING_FLAGS = frozenset(("adc", "sbc", "sbci", "cpc", "cpci", "rol", "ror", "borrow", "dec_if_less"))


class Address(NamedTuple):
    field: str
    cursor: Bytes  # unsigned, in bytes; empty unless the field is a ring
    offset: int  # from the start of the state


class Place(NamedTuple):
    pointer: int
    displacement: int

    def __str__(self) -> str:
        return f"{'Y' if self.pointer == Y else 'Z'}+{self.displacement}"


class Line(NamedTuple):
    """A real instruction. A number among its operands is a register."""

    name: str
    operands: tuple[int | str, ...] = ()

    @classmethod
    def of(cls, name: str, *operands: int | str) -> Line:
        return cls(name, operands)

    def __str__(self) -> str:
        return f"{self.name} {','.join(f'r{at}' if isinstance(at, int) else at for at in self.operands)}".rstrip()


class Note(NamedTuple):
    """What follows belongs to this stage."""

    segment: int


@dataclass(eq=False, slots=True)
class Instruction:
    """The result takes the first operand's register. Besides the AVR's own names, there are:

    known            the operand can be loaded from `address`; it is, only when that can be put off no longer
    st               stores it through the pointer `constant`, which moves on
    borrow           0 or -1, from the carry
    dec_if_less      takes 1 from the operand if the last sum was negative, whether or not that overflowed
    dec_if_negative  takes 1 from the first operand if the second is negative
    inc_if_negative  likewise, adds 1
    sign_to_carry    ASR of a byte that is 0 or -1, which leaves it as it is
    cpci             CPC with a constant
    hand_over        the operands become a choice's results, or the function's
    """

    name: str
    result: Byte | None = None
    operands: Bytes = ()
    constant: int | None = None
    address: Address | None = None
    place: Place | None = None  # of the address
    homes: tuple[Place | None, ...] = ()  # where each operand could be loaded from, just here


class BitTest(NamedTuple):
    """Of the phase."""

    bit: int
    if_clear: Decision
    if_set: Decision


class FlagTest(NamedTuple):
    """The second of two cases runs if this branch would be taken."""

    branch: str
    share: float  # of the runs, for the mean cost


Decision = BitTest | int  # a number is that of a case


@dataclass(eq=False, slots=True)
class Choice:
    """Each case ends by handing over the results."""

    decision: Decision | FlagTest
    cases: list[list[Item]]
    results: Bytes = ()
    operands: Bytes = ()  # the phase
    phases: dict[int, int] = field(default_factory=dict)  # its value, by the one at which the turn started
    homes: tuple[Place | None, ...] = ()


Item = Instruction | Choice | Line | Note


def fresh(count: int) -> Bytes:
    made = tuple(Byte(odd=at % 2 == 1) for at in range(count))
    for low, high in zip(made[::2], made[1::2], strict=False):
        low.mate, high.mate = high, low
    return made


def everything(code: list[Item]) -> Iterator[Item]:
    """Inside choices too."""
    for item in code:
        yield item
        for case in item.cases if isinstance(item, Choice) else ():
            yield from everything(case)


def moved(pointer: int, by: int) -> list[Line]:
    if abs(by) < REACH:
        return [Line.of("adiw" if by > 0 else "sbiw", pointer, str(abs(by)))] if by else []
    return [Line.of("subi", pointer, str(-by & 0xFF)), Line.of("sbci", pointer + 1, str(-by >> 8 & 0xFF))]


def pruned(code: list[Item], live: set[Byte] | None = None) -> list[Item]:
    """Without the bytes that nothing needs. So arithmetic may work out whole values, and pay only for what is used.

    `live` holds the bytes that later code reads, and gains those that this code reads.
    """
    live, kept, flags_read = set() if live is None else live, list[Item](), False
    for item in reversed(code):
        if isinstance(item, Choice):
            _prune_cases(item, live)
            if not item.results and all(len(case) == 1 for case in item.cases):
                continue
            flags_read = isinstance(item.decision, FlagTest)
            live.update(item.operands)
        elif isinstance(item, Instruction):
            sets_flags = item.name in SETTING_FLAGS
            if not (sets_flags and flags_read) and not _has_use(item, live):
                continue
            flags_read = item.name in READING_FLAGS or (flags_read and not sets_flags)
            live.update(item.operands, item.address.cursor if item.address else ())
        kept.append(item)
    return kept[::-1]


def _has_use(instruction: Instruction, live: set[Byte]) -> bool:
    if instruction.name == "known":
        return instruction.operands[0] in live
    if instruction.result is None:
        return instruction.name not in SETTING_FLAGS
    return instruction.result in live or instruction.result.fixed is not None or instruction.name == "ld"


def _prune_cases(choice: Choice, live: set[Byte]) -> None:
    wanted = [at for at, byte in enumerate(choice.results) if byte in live]
    choice.results = tuple(choice.results[at] for at in wanted)
    after = set(live)
    for number, case in enumerate(choice.cases):
        last, inside = case[-1], set(after)
        assert isinstance(last, Instruction)
        last.operands = tuple(last.operands[at] for at in wanted)
        choice.cases[number] = pruned(case, inside)
        live |= inside
