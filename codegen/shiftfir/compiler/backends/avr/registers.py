"""Which byte is in which register, and which must make room.

Of the bytes that can be loaded again, the one that is needed last goes first (Belady, IBM Systems Journal 5, 1966).
That costs two cycles, and a register that the caller expects back costs four. The stack is the last resort.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from shiftfir.compiler.backends.avr.code import REACH, BeyondReachError, Byte, Line, Place, Y
from shiftfir.compiler.backends.avr.uses import Uses

FIRST_UPPER = 16  # only the registers from here on take constants
SCRATCH_REGISTERS = (24, 25, 22, 23, 20, 21, 18, 19, 26, 27)
# The lowest come last, since firmware that reserves registers for itself takes those.
SAVED_REGISTERS = (16, 17, 28, 29, 14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3)


class OutOfRegistersError(BeyondReachError):
    pass


class Policy(NamedTuple):
    reserved: frozenset[int]
    granted: int  # saved registers that are used freely. Another is taken only if no byte can be loaded again
    frame: bool  # Y points at a frame on the stack


@dataclass
class Origin:
    """Where a byte came into its register. If it ever has to wait on the stack, it is stored from there."""

    position: int
    register: int
    lines: list[Line] = field(default_factory=list)
    slot: Place | None = None


class Registers:
    def __init__(self, uses: Uses, policy: Policy) -> None:
        self._uses, self._policy = uses, policy
        self._usable = [at for at in (*SCRATCH_REGISTERS, *SAVED_REGISTERS) if at not in policy.reserved]
        self.held: dict[int, Byte] = {}
        self.where: dict[Byte, int] = {}
        self.origins: dict[Byte, Origin] = {}
        granted = [at for at in SAVED_REGISTERS if at not in policy.reserved][: policy.granted]
        self.paid = {*SCRATCH_REGISTERS, *granted}  # that cost nothing more to use
        self.wishes: dict[Byte, int] = {}  # where results are to be handed over
        self.locked: set[int] = set()
        self.slots: list[int] = []  # the position until which each is taken

    def put(self, byte: Byte, register: int) -> None:
        if register in self.held:
            self.release(self.held[register])
        self.held[register], self.where[byte] = byte, register

    def release(self, byte: Byte) -> None:
        if byte in self.where:
            del self.held[self.where.pop(byte)]

    def restore(self, held: dict[int, Byte]) -> None:
        """Those that are still needed."""
        self.held = {register: byte for register, byte in held.items() if self._uses.next(byte)}
        self.where = {byte: register for register, byte in self.held.items()}

    def can_drop(self, byte: Byte) -> bool:
        return (byte in self.origins and self.origins[byte].slot is not None) or self._uses.can_wait_in_state(byte)

    def free(self) -> list[int]:
        return [at for at in self._usable if at in self.paid and at not in self.held and at not in self.locked]

    def free_pair(self) -> int | None:
        free = self.free()
        return next((at for at in free if at % 2 == 0 and at + 1 in free), None)

    def free_for(self, byte: Byte, upper: bool = False) -> int | None:
        """Beside its mate if possible, or else where its mate could join it."""
        free = self.free()
        if upper:
            free = [at for at in free if at >= FIRST_UPPER] or free
        if self.wishes.get(byte) in free:
            return self.wishes[byte]
        if byte.mate in self.origins and (beside := self.origins[byte.mate].register ^ 1) in free:
            return beside
        paired = byte.mate is not None and byte.mate not in self.origins
        suits = (at for at in free if (at ^ 1 in free) == paired and (not paired or at % 2 == byte.odd))
        return next(suits, free[0] if free else None)

    def taken_for(self, byte: Byte, upper: bool = False) -> int:
        if (register := self.free_for(byte, upper)) is not None:
            return register
        movable = (at for at in self._usable if at in self.held and at not in self.locked)
        needed = {at: use.position for at in movable if (use := self._uses.next(self.held[at]))}
        latest_first = sorted(needed, key=lambda at: -needed[at])
        register = next((at for at in latest_first if self.can_drop(self.held[at])), None)
        if register is None:
            register = next((at for at in self._usable if at not in self.paid), None)
        if register is None:
            register = latest_first[0]
            self._spill(self.held[register])
        if register in self.held:
            self.release(self.held[register])
        self.paid.add(register)
        return register

    def _spill(self, byte: Byte) -> None:
        if not self._policy.frame:
            raise OutOfRegistersError
        origin = self.origins[byte]
        slot = next((at for at, until in enumerate(self.slots) if until < origin.position), len(self.slots))
        if slot + 1 >= REACH:
            raise OutOfRegistersError
        self.slots[slot : slot + 1] = [self._uses.last(byte)]
        origin.slot = Place(Y, slot + 1)  # the stack pointer is just below what it last pushed
        origin.lines.append(Line.of("std", str(origin.slot), origin.register))
