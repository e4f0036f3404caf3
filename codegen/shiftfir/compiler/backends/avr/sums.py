"""A sum in the making, whose shifts and signs are put off for as long as that saves work.

Shifting every term into place takes a pass for each bit of each. So a long sum keeps a few partial sums at different
scales, and each term joins the one that it is nearest to. Horner's rule brings them together at the end.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from shiftfir.compiler.backends.avr.arithmetic import NOTHING, Arithmetic, Number, bytes_for


class Term(NamedTuple):
    """`sign * number * 2**scale`, with a scale of at least 0."""

    number: Number
    scale: int = 0
    sign: int = 1


@dataclass(frozen=True)
class Sum:
    arithmetic: Arithmetic
    size: int  # bytes; it wraps beyond them
    most_parts: int = 1
    parts: tuple[Term, ...] = ()
    constant: int = 0

    def times(self, shift: int, sign: int) -> "Sum":
        parts = tuple(Term(number, scale + shift, way * sign) for number, scale, way in self.parts)
        return replace(self, parts=parts, constant=sign * self.constant << shift)

    def plus(self, term: Term) -> "Sum":
        if term.scale >= 8 * self.size:
            return self
        ways = [
            (self._cycles(part, scale) + self._cycles(term, scale), at, scale)
            for at, part in enumerate(self.parts)
            for scale in _meeting_scales(part.scale, term.scale)
        ]
        if not ways or (min(ways)[0] and len(self.parts) < self.most_parts):
            return replace(self, parts=(*self.parts, term))
        _, at, scale = min(ways, key=lambda way: way[0])
        joined = self._joined(self.parts[at], term, scale)
        return replace(self, parts=(*self.parts[:at], joined, *self.parts[at + 1 :]))

    def plus_product(self, number: Number, factor: int) -> "Sum":
        so_far = replace(self, constant=0).number()
        total, constant = self.arithmetic.with_product(so_far, number, factor, self.size)
        return replace(self, parts=(Term(total),), constant=self.constant + constant)

    def number(self) -> Number:
        first, *rest = sorted(self.parts, key=lambda part: -(part.scale % 8)) or [Term(NOTHING)]
        total = replace(self, most_parts=1, parts=(first,))
        for part in rest:
            total = total.plus(part)
        number, scale, sign = total.parts[0] if total.parts[0].scale < 8 * self.size else Term(NOTHING)
        if sign < 0:
            number = self.arithmetic.added(NOTHING, number, -1, self._size_at(scale))
        number = self.arithmetic.shifted(number, scale, self.size)
        return self.arithmetic.plus(number, self.constant, self.size) if self.constant else number

    def _size_at(self, scale: int) -> int:
        return bytes_for(8 * self.size - scale)

    def _cycles(self, term: Term, scale: int) -> int:
        return self.arithmetic.shift_cycles(term.number, term.scale - scale, self._size_at(scale))

    def _joined(self, one: Term, other: Term, scale: int) -> Term:
        size = self._size_at(scale)
        one, other = (other, one) if one.sign < other.sign else (one, other)
        first, second = (self.arithmetic.shifted(each.number, each.scale - scale, size) for each in (one, other))
        return Term(self.arithmetic.added(first, second, one.sign * other.sign, size), scale, one.sign)


def _meeting_scales(one: int, other: int) -> list[int]:
    """At each, one of the two needs at most a shift by whole bytes."""
    least = min(one, other)
    scales = (least - (least - scale) % 8 for scale in (one, other))
    return [scale for scale in scales if scale >= 0]
