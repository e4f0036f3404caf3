"""Aim the pointers, so that each access is within the 64 bytes that one instruction can reach.

Z starts at the state, and Y helps if it can be spared. A pointer moves only when the next access needs it, to where it
serves the longest run. For a ring, the cursor is added to it, and may later be taken off again.

This also notes, for each operand, whether it could be loaded right there. Registers are then only a cache for it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from shiftfir.compiler.backends.avr.code import (
    REACH,
    REGISTERS,
    Address,
    Byte,
    Bytes,
    Choice,
    Instruction,
    Item,
    Line,
    Place,
    Y,
    Z,
    everything,
    moved,
)


class _Aim(NamedTuple):
    cursor: Bytes
    start: int

    def covers(self, address: Address) -> bool:
        return self.cursor == address.cursor and 0 <= address.offset - self.start < REACH


_AT_STATE = _Aim((), 0)
_FORESIGHT = 400  # accesses


def with_pointers(code: list[Item], has_y: bool, repeats: bool) -> list[Item]:
    """Code that `repeats` leaves Z where it found it."""
    return _Aiming(code, has_y).block(code, _AT_STATE if repeats else None)


class _Aiming:
    def __init__(self, code: list[Item], has_y: bool) -> None:
        self._has_y = has_y
        self._accesses = _addresses(code)
        self._done = 0  # of the accesses
        self._aims = {Z: _AT_STATE}
        self._homes: dict[Byte, Address] = {}
        self._residents: dict[str, list[Byte]] = defaultdict(list)  # that have ever been in each field

    def block(self, code: list[Item], ending: _Aim | None) -> list[Item]:
        """`ending` is where Z must be left, if that matters."""
        placed: list[Item] = []
        last_access = self._done + len(_addresses(code))
        for item in code:
            if item is code[-1] and ending:
                placed += self._aimed(Z, ending)
            if isinstance(item, Choice):
                placed.append(self._choice(item, ending is not None, last_access))
            elif isinstance(item, Instruction):
                placed += self._instruction(item, ending)
            else:
                placed.append(item)
        return placed

    def _choice(self, choice: Choice, must_end_aimed: bool, last_access: int) -> Choice:
        homes, aims, cases = self._homes, self._aims, list[list[Item]]()
        placed = Choice(choice.decision, cases, choice.results, choice.operands, choice.phases)
        placed.homes = self._homes_of(choice.operands)
        followed = must_end_aimed or self._done + len(_addresses([choice])) < last_access
        kept_homes, kept_aims = homes, aims
        for case in choice.cases:
            self._homes, self._aims = dict(homes), dict(aims)
            cases.append(self.block(case, aims[Z] if followed else None))
            kept_homes = {byte: home for byte, home in kept_homes.items() if self._homes.get(byte) == home}
            kept_aims = {pointer: aim for pointer, aim in kept_aims.items() if self._aims.get(pointer) == aim}
        self._homes, self._aims = kept_homes, kept_aims
        return placed

    def _instruction(self, old: Instruction, ending: _Aim | None) -> list[Item]:
        placed: list[Item] = []
        place, address = None, old.address
        if address:
            if not self._place(address):
                pointer = self._spare_pointer()
                placed += self._aimed(pointer, _Aim(address.cursor, self._best_start(pointer, ending)))
            place, self._done = self._place(address), self._done + 1
        if address and old.name == "known":
            self._settle(old.operands[0], address)
        placed.append(
            Instruction(old.name, old.result, old.operands, old.constant, None, place, self._homes_of(old.operands))
        )
        if address and old.name == "std":
            self._overwrite(address)
            self._settle(old.operands[0], address)
        return placed

    def _settle(self, byte: Byte, address: Address) -> None:
        if byte.fixed is None:
            self._homes[byte] = address
            self._residents[address.field].append(byte)

    def _overwrite(self, address: Address) -> None:
        """Two indexes into one ring may be equal."""
        for byte in self._residents[address.field]:
            home = self._homes.get(byte)
            if (
                home
                and home.field == address.field
                and (home.cursor != address.cursor or home.offset == address.offset)
            ):
                del self._homes[byte]

    def _homes_of(self, operands: Bytes) -> tuple[Place | None, ...]:
        return tuple(self._place(self._homes[byte]) if byte in self._homes else None for byte in operands)

    def _place(self, address: Address) -> Place | None:
        for pointer, aim in self._aims.items():
            if aim.covers(address):
                return Place(pointer, address.offset - aim.start)
        return None

    def _ahead(self) -> Iterator[Address]:
        return islice(self._accesses, self._done, self._done + _FORESIGHT)

    def _spare_pointer(self) -> int:
        """The one whose window is needed last."""
        if not self._has_y:
            return Z
        for later in self._ahead():
            if place := self._place(later):
                return Y if place.pointer == Z else Z
        return Y if self._accesses[self._done].cursor else Z

    def _best_start(self, pointer: int, ending: _Aim | None) -> int:
        """Of those that serve the longest run, the one that takes the least moving."""
        first = self._accesses[self._done]
        low = high = first.offset
        for later in self._ahead():
            if not any(other != pointer and aim.covers(later) for other, aim in self._aims.items()):
                if later.cursor != first.cursor or max(high, later.offset) - min(low, later.offset) >= REACH:
                    break
                low, high = min(low, later.offset), max(high, later.offset)
        handy = (self._aims[Z].start, ending.start if ending else low)
        downward = (high - REACH + 1,) if first.offset > low else ()
        return next((start for start in (*handy, *downward) if high - REACH < start <= low), low)

    def _aimed(self, pointer: int, aim: _Aim) -> list[Item]:
        def cycles(source: int) -> int:
            cursor, start = self._aims[source]
            indexing = len(cursor) + len(aim.cursor) if cursor != aim.cursor else 0
            return (source != pointer) + indexing + 2 * (start != aim.start)

        source = min(self._aims, key=cycles)
        placed: list[Item] = [Line.of("movw", pointer, source)] if source != pointer else []
        now, self._aims[pointer] = self._aims[source], aim
        if now.cursor != aim.cursor:
            for names, cursor in ((("sub", "sbc"), now.cursor), (("add", "adc"), aim.cursor)):
                for name, half, byte in zip(names, REGISTERS[pointer:], cursor, strict=False):
                    placed.append(Instruction(name, half, (half, byte), homes=(None, None)))
        return [*placed, *moved(pointer, aim.start - now.start)]


def _addresses(code: list[Item]) -> list[Address]:
    return [item.address for item in everything(code) if isinstance(item, Instruction) and item.address]
