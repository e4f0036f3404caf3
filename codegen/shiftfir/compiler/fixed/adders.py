"""Spell a shaper's coefficients in shifts and adds, sharing what they have in common.

Taps whose coefficients differ only by a power of two are summed first. Each such sum is then spread over a few
accumulators, and each accumulator is multiplied once, at the end, by its own pattern: 3, 5, 7 or the like.
"""

from collections.abc import Iterable
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

_PATTERNS = (3, 5, 7, 9, 15, 17, 31, 33)
_SAMPLE = 24  # coefficients that the patterns are chosen by


class Digit(NamedTuple):
    """`sign * pattern * 2**shift`."""

    pattern: int
    shift: int
    sign: int


def odd_part(value: int) -> Digit:
    """A value other than 0 as one digit."""
    shift = (value & -value).bit_length() - 1
    return Digit(abs(value) >> shift, shift, 1 if value > 0 else -1)


def digits(odd: int, patterns: tuple[int, ...] = (1,)) -> tuple[Digit, ...]:
    """Few digits that sum to a positive odd number, found from the lowest bit up."""
    _, lowest = _spelling(odd, patterns)
    if lowest == odd:
        return (Digit(odd, 0, 1),)
    rest = odd_part(odd - lowest)
    higher = digits(rest.pattern, patterns)
    return (odd_part(lowest), *(Digit(at.pattern, at.shift + rest.shift, at.sign * rest.sign) for at in higher))


@lru_cache(maxsize=2**18)
def _spelling(odd: int, patterns: tuple[int, ...]) -> tuple[int, int]:
    """The count of digits, and the lowest one with its sign. The search calls this most, so it builds no Digit."""
    if odd in patterns:
        return 1, odd
    ways = []
    for pattern in patterns:
        for lowest in (pattern, -pattern):
            rest = abs(odd - lowest)
            cleared = rest & -rest
            if (cleared > 2 or odd < 64) and rest // cleared < odd:  # a digit that clears one bit alone is wasted
                ways.append((1 + _spelling(rest // cleared, patterns)[0], lowest))
    return min(ways, key=itemgetter(0))


def best_patterns(coefficients: Iterable[int], most: int) -> tuple[tuple[int, ...], int]:
    """1 and up to `most` other patterns, and the adds that they need beyond one for each tap."""
    odds = sorted({odd_part(coefficient).pattern for coefficient in coefficients if coefficient})

    def adds(patterns: tuple[int, ...], spacing: int = 1 + len(odds) // _SAMPLE) -> int:
        return spacing * sum(_spelling(odd, patterns)[0] - 1 for odd in odds[::spacing]) + len(patterns) - 1

    chosen: tuple[int, ...] = (1,)
    for _ in range(most):
        chosen = min([chosen, *(tuple(sorted({*chosen, pattern})) for pattern in _PATTERNS)], key=adds)
    return chosen, adds(chosen, 1)
