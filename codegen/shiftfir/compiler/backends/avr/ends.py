"""Take a code in, and round and saturate an output."""

from typing import NamedTuple

from shiftfir.compiler.backends.avr.arithmetic import Arithmetic, Number, bytes_for
from shiftfir.compiler.backends.avr.code import Bytes, FlagTest

_RARE = 0.0  # the share of outputs that saturate, for the mean cost


class Ends(NamedTuple):
    sample_bytes: int
    code_bits: int
    signed: bool  # whether the codes are
    drop: int  # bits of the last word; it is shifted left if this is negative
    half_added: bool
    ties_to_even: bool
    low: int  # the last word's interval, without that half
    high: int

    @property
    def half(self) -> int:
        return 1 << self.drop >> 1 if self.drop > 0 else 0


def begun(arithmetic: Arithmetic, code: Bytes, ends: Ends) -> Number:
    """Bits beyond the code's own are ignored."""
    half, raw = 1 << ends.code_bits - 1, code[: bytes_for(ends.code_bits)]
    if not ends.signed or ends.code_bits % 8:
        raw = arithmetic.minus(raw, half) if ends.signed else raw
        raw = arithmetic.minus(arithmetic.masked(raw, 2 * half - 1), half)
    return Number.of(raw, -half, half - 1)


def finished(arithmetic: Arithmetic, last: Number, ends: Ends) -> Bytes:
    size, bits = ends.sample_bytes, 8 * ends.sample_bytes
    added = ends.half if ends.half_added else 0
    value = Number.of(last.bytes, max(last.low, ends.low + added), min(last.high, ends.high + added))
    room = len(value) + size + 1  # nothing wraps in so many bytes
    if ends.ties_to_even:
        odd = arithmetic.masked(arithmetic.shifted(value, -ends.drop, 1).bytes[:1], 1)
        value = arithmetic.added(value, arithmetic.plus(Number.unsigned(odd, 1), ends.half - 1, room), 1, room)
    elif ends.half and not added:
        value = arithmetic.plus(value, ends.half, room)
    value = arithmetic.shifted(value, -ends.drop, room)
    if len(value) <= size:
        return arithmetic.extended(value, size)

    sign = arithmetic.sign(Number.any(value.bytes[:size]))
    for at, byte in enumerate(value.bytes[size:]):
        arithmetic.do("cpc" if at else "cp", byte, sign)

    def limit() -> Bytes:
        highest = arithmetic.constant((1 << bits - 1) - 1, size)
        beyond = arithmetic.sign(value)
        return tuple(arithmetic.emit("eor", byte, beyond) for byte in highest)

    return arithmetic.unless(FlagTest("brne", _RARE), value.bytes[:size], limit)
