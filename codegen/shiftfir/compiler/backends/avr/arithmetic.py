"""Arithmetic on signed numbers of any length, a byte at a time.

A number carries its interval, and has only the bytes that this needs. Shifting by whole bytes renames them and costs
nothing. Any other shift takes a pass through the number for each bit, to the left or to the right, whichever is less,
and starts from the nearest copy that has been shifted already.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from shiftfir.compiler.backends.avr.code import (
    SCRATCH,
    ZERO,
    Byte,
    Bytes,
    Choice,
    FlagTest,
    Instruction,
    Item,
    Line,
    fresh,
)


def bytes_for(bits: int) -> int:
    return max(-(-bits // 8), 1)


def signed_bytes(low: int, high: int) -> int:
    return bytes_for(max(high, ~low, 0).bit_length() + 1)


@dataclass(frozen=True, eq=False, slots=True)
class Number:
    bytes: Bytes  # in two's complement
    low: int
    high: int

    @classmethod
    def of(cls, made: Bytes, low: int, high: int) -> "Number":
        """With too few bytes for the interval, it has wrapped, and may be anything that they can hold."""
        size = signed_bytes(low, high)
        if size > len(made):
            return cls.any(made)
        if low >= 0 and high < 1 << 8 * (size - 1):
            return cls((*made[: size - 1], ZERO), low, high)
        return cls(made[:size], low, high)

    @classmethod
    def any(cls, made: Bytes) -> "Number":
        half = 1 << 8 * len(made) - 1
        return cls(made, -half, half - 1)

    @classmethod
    def unsigned(cls, made: Bytes, high: int) -> "Number":
        return cls.of((*made, ZERO), 0, high)

    def __len__(self) -> int:
        return len(self.bytes)

    def within(self, bits: int) -> "Number":
        """Given that it is known to fit so many."""
        half = 1 << bits - 1
        if -half <= self.low and self.high < half:
            return self
        return Number.of(self.bytes, max(self.low, -half), min(self.high, half - 1))

    def cut(self, size: int) -> "Number":
        return self if len(self) <= size else Number.any(self.bytes[:size])

    def lifted(self, whole_bytes: int) -> "Number":
        bits = 8 * whole_bytes
        return Number((ZERO,) * whole_bytes + self.bytes, self.low << bits, self.high << bits) if bits else self

    @property
    def zeros(self) -> int:
        """Of its lowest bytes."""
        return next((at for at, byte in enumerate(self.bytes) if byte is not ZERO), len(self))


NOTHING = Number((ZERO,), 0, 0)


@dataclass(frozen=True, slots=True)
class _Route:
    """To a shifted number from a copy that has been shifted by `start`."""

    cycles: int
    start: int
    passes: int  # to the left if positive


class Arithmetic:
    """Appends to `code`. Wherever a `size` is given, only so many of the result's lowest bytes matter."""

    def __init__(self) -> None:
        self.code: list[Item] = []
        self._signs: dict[Byte, Byte] = {}
        self._copies: dict[Number, dict[int, Number]] = {}  # by their shifts

    def emit(self, name: str, *operands: Byte, constant: int | None = None, into: Byte | None = None) -> Byte:
        result = into or Byte()
        self.code.append(Instruction(name, result, operands, constant))
        return result

    def do(self, name: str, *operands: Byte, constant: int | None = None) -> None:
        self.code.append(Instruction(name, None, operands, constant))

    @contextmanager
    def case(self) -> Iterator[list[Item]]:
        """What is worked out inside is forgotten after it."""
        outside = self.code, self._signs, self._copies
        self.code, self._signs, self._copies = [], dict(self._signs), dict(self._copies)
        yield self.code
        self.code, self._signs, self._copies = outside

    def unless(self, test: FlagTest, usual: Callable[[], Bytes], otherwise: Callable[[], Bytes]) -> Bytes:
        """The usual bytes, or the others if the flags pass the test."""
        cases, made = [], []
        for work in (usual, otherwise):
            with self.case() as code:
                made.append(work())
            cases.append(code)
        results = tuple(one if one is other else to for one, other, to in zip(*made, fresh(len(made[0])), strict=True))
        differing = [at for at, byte in enumerate(results) if byte is not made[0][at]]
        for code, own in zip(cases, made, strict=True):
            code.append(Instruction("hand_over", None, tuple(own[at] for at in differing)))
        self.code.append(Choice(test, cases, tuple(results[at] for at in differing)))
        return results

    def sign(self, number: Number) -> Byte:
        """0 or -1."""
        top = number.bytes[-1]
        if number.low >= 0:
            return ZERO
        if top not in self._signs:
            self._signs[top] = self.emit("dec_if_negative", ZERO, top)
        return self._signs[top]

    def extended(self, number: Number, size: int) -> Bytes:
        missing = size - len(number)
        return number.bytes + (self.sign(number),) * missing if missing > 0 else number.bytes[:size]

    def constant(self, value: int, size: int) -> Bytes:
        return tuple(self.emit("ldi", constant=value >> 8 * at & 0xFF, into=to) for at, to in enumerate(fresh(size)))

    def added(self, one: Number, other: Number, sign: int, size: int) -> Number:
        """`one + sign * other`."""
        if other.low == other.high == 0:
            return one.cut(size)
        if sign > 0 and len(other) > len(one):
            one, other = other, one
        ends = sorted((sign * other.low, sign * other.high))
        low, high = one.low + ends[0], one.high + ends[1]
        size = min(size, signed_bytes(low, high))
        length = min(size, max(len(one), len(other)))
        made = self._chained(one, other, sign, length, may_skip_sign=length == size)
        return Number.of(self._grown(made, size), low, high)

    def plus(self, number: Number, constant: int, size: int) -> Number:
        low, high = number.low + constant, number.high + constant
        size = min(size, signed_bytes(low, high))
        length = min(size, max(len(number), signed_bytes(-constant, -constant)))
        made = self.minus(self.extended(number, length), -constant)
        return Number.of(self._grown(made, size), low, high)

    def minus(self, raw: Bytes, constant: int) -> Bytes:
        """It wraps, and leaves the carry set if it borrowed."""
        made, started = [], False
        for at, (byte, to) in enumerate(zip(raw, fresh(len(raw)), strict=True)):
            part = constant >> 8 * at & 0xFF
            skipped = not started and not part
            made.append(byte if skipped else self.emit("sbci" if started else "subi", byte, constant=part, into=to))
            started = not skipped
        return tuple(made)

    def masked(self, raw: Bytes, mask: int) -> Bytes:
        parts = ((byte, mask >> 8 * at & 0xFF) for at, byte in enumerate(raw))
        return tuple(
            byte if part == 0xFF else self.emit("andi", byte, constant=part) if part else ZERO for byte, part in parts
        )

    def compare(self, raw: Bytes, constant: int) -> None:
        for at, byte in enumerate(raw):
            part = constant >> 8 * at & 0xFF
            if part:
                self.do("cpci" if at else "cpi", byte, constant=part)
            else:
                self.do("cpc" if at else "cp", byte, ZERO)

    def shift_cycles(self, number: Number, shift: int, size: int) -> int:
        return self._route(number, shift, size).cycles if shift else 0

    def shifted(self, number: Number, shift: int, size: int) -> Number:
        """Times `2**shift`, rounded down."""
        if not shift:
            return number.cut(size)
        route = self._route(number, shift, size)
        copies = self._copies[number] = dict(self._copies.get(number, {0: number}))
        value, whole = copies[route.start], (shift - route.start - route.passes) // 8
        if route.passes > 0 and whole < 0:  # the bits come up from one byte below the result
            value = self._lowered(value, -whole - 1)
            for _ in range(route.passes):
                value = self._doubled(value)
            if whole == -1 and route.start >= 0:
                copies[route.start + route.passes] = value
            value = self._lowered(value, 1)
        else:
            value = value.lifted(whole) if whole > 0 else self._lowered(value, -whole)
            for _ in range(abs(route.passes)):
                value = self._doubled(value) if route.passes > 0 else self._halved(value, max(whole - 1, 0))
        copies[shift] = value
        return value.cut(size)

    def with_product(self, total: Number, number: Number, factor: int, size: int) -> tuple[Number, int]:
        """`total + factor * number`, but for a constant that is still to be added.

        MUL is unsigned, so the number is raised by half its range. One constant undoes that for a whole sum.
        """
        raw, raised = number.bytes[:size], 0
        if len(number) < size:
            raised = 1 << 8 * len(raw) - 1
            raw = self.minus(raw, raised)
        parts = {at: part for at in range(size) if (part := abs(factor) >> 8 * at & 0xFF)}
        # From here until r1 is cleared, ZERO is the product's high byte.
        zero, summed = self.emit("ldi", constant=0), list(self.extended(total, size))
        summed = [zero if byte is ZERO else byte for byte in summed]
        first, further = ("add", "adc") if factor > 0 else ("sub", "sbc")
        for place, part in parts.items():
            weight = self.emit("ldi", constant=part)
            for start, byte in enumerate(raw[: size - place], place):
                if byte is not ZERO:
                    self.do("mul", byte, weight)
                    for at, addend in zip(range(start, size), (SCRATCH, ZERO, *[zero] * size), strict=False):
                        summed[at] = self.emit(further if at > start else first, summed[at], addend)
        self.code.append(Line.of("clr", 1))
        return Number.any(tuple(summed)), -factor * raised

    def _chained(self, one: Number, other: Number, sign: int, length: int, may_skip_sign: bool) -> Bytes:
        """The other's sign is spread only when the chain gets there, since that leaves the carry alone."""
        names, made, started = ("add", "adc") if sign > 0 else ("sub", "sbc"), [], False
        for at, (first, to) in enumerate(zip(self.extended(one, length), fresh(length), strict=True)):
            if may_skip_sign and at == len(other) == length - 1 and other.low < 0 and not self._has_sign(other):
                # Adding a last byte of -1 is the same as taking 1 away, which needs no byte.
                step = "dec_if_negative" if sign > 0 else "inc_if_negative"
                first, second = self.emit(step, first, other.bytes[-1], into=Byte(None, to.mate, to.odd)), ZERO
            else:
                second = other.bytes[at] if at < len(other) else self.sign(other)
            if not started and (second is ZERO or (first is ZERO and sign > 0)):
                made.append(first if second is ZERO else second)
            else:
                made.append(self.emit(names[started], first, second, into=to))
                started = True
        return tuple(made)

    def _has_sign(self, number: Number) -> bool:
        return number.bytes[-1] in self._signs

    def _grown(self, made: Bytes, size: int) -> Bytes:
        """With the byte that a sum may have overflowed into."""
        if len(made) >= size:
            return made
        last = self.code[-1] if self.code else None
        just_summed = isinstance(last, Instruction) and last.result is made[-1] and last.name[:2] in ("ad", "su", "sb")
        return (*made, self.emit("dec_if_less", ZERO) if just_summed else self.sign(Number.any(made)))

    def _route(self, number: Number, shift: int, size: int) -> _Route:
        routes = []
        for start, copy in self._copies.get(number, {0: number}).items():
            if start < 0 and shift > start:  # it has lost bits that are needed
                continue
            whole, left = divmod(shift - start, 8)
            grown = signed_bytes(copy.low << left, copy.high << left)
            leftward = min(grown, size - whole) - max(copy.zeros, -whole - 1)
            rightward = min(len(copy) + whole + 1, size + 1) - max(copy.zeros + whole, 0)
            routes.append(_Route(left * max(leftward, 1), start, left))
            routes.append(_Route((8 - left) * max(rightward, 1), start, left - 8))
        return min(reversed(routes), key=lambda route: route.cycles)  # the newest copy is most likely in registers

    def _lowered(self, number: Number, whole_bytes: int) -> Number:
        if not whole_bytes:
            return number
        kept, bits = number.bytes[whole_bytes:] or (self.sign(number),), 8 * whole_bytes
        return Number.of(kept, number.low >> bits, number.high >> bits)

    def _doubled(self, number: Number) -> Number:
        zeros, low, high = number.zeros, 2 * number.low, 2 * number.high
        *targets, extra = fresh(len(number) + 1)
        made = [
            ZERO if at < zeros else self.emit("rol" if at > zeros else "lsl", byte, into=targets[at])
            for at, byte in enumerate(number.bytes)
        ]
        if signed_bytes(low, high) > len(made):
            made.append(self.emit("borrow", into=extra))
        return Number.of(tuple(made), low, high)

    def _halved(self, number: Number, zeros: int) -> Number:
        """So many of the lowest bytes are known to stay 0."""
        made, targets = list(number.bytes), fresh(len(number))
        for at in reversed(range(max(number.zeros - 1, zeros), len(made))):
            if at < len(made) - 1:
                made[at] = self.emit("ror", made[at], into=targets[at])
            elif at and number.low >> 8 * at >= -1 and number.high >> 8 * at <= 0:
                self.do("sign_to_carry", made[at])
            else:
                made[at] = self.emit("asr", made[at], into=targets[at])
        return Number.of(tuple(made), number.low >> 1, number.high >> 1)
