"""Take a code in, and round and saturate an output."""

from typing import NamedTuple

from shiftfir.compiler.backends.avr.arithmetic import Arithmetic, Number, bytes_for
from shiftfir.compiler.backends.avr.code import Bytes, FlagTest, fresh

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
    inner: bool = False  # in a chain, whole words come and go, and are known to fit

    @property
    def half(self) -> int:
        return 1 << self.drop >> 1 if self.drop > 0 else 0


def begun(arithmetic: Arithmetic, code: Bytes, ends: Ends) -> Number:
    """Bits beyond the code's own are ignored."""
    half, raw = 1 << ends.code_bits - 1, code[: bytes_for(ends.code_bits)]
    if not ends.inner and (not ends.signed or ends.code_bits % 8):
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
    drop = ends.drop
    if bits + drop < 1:
        value, drop = arithmetic.shifted(value, -drop, room), 0
    kept = bits + drop  # of the value, unless it saturates
    fitting = value.within(kept)

    def usual() -> Bytes:
        return arithmetic.extended(arithmetic.shifted(fitting, -drop, size), size)

    def limit() -> Bytes:
        arithmetic.compare(value.bytes[-1:], 0x80)
        lower = [arithmetic.emit("borrow", into=byte) for byte in fresh(size)]  # all ones, unless it is negative
        return (*lower[:-1], *arithmetic.minus((lower[-1],), 0x80))

    return (
        usual()
        if ends.inner or fitting is value
        else arithmetic.unless(_overflow(arithmetic, value, kept), usual, limit)
    )


def _overflow(arithmetic: Arithmetic, value: Number, bits: int) -> FlagTest:
    """Test whether it needs more than so many bits."""
    whole, spare = divmod(bits, 8)
    upper = value.bytes[whole:]
    if spare:
        arithmetic.compare(arithmetic.minus(upper, -(1 << spare - 1)), 1 << spare)
        return FlagTest("brsh", _RARE)
    sign = arithmetic.sign(Number.any(value.bytes[:whole]))
    for at, byte in enumerate(upper):
        arithmetic.do("cpc" if at else "cp", byte, sign)
    return FlagTest("brne", _RARE)
