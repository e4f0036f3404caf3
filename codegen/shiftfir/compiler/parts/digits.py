"""A constant as a few signed powers of two, and the roundings of whole words."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from shiftfir.support.arrays import Integers

Words = TypeVar("Words", int, Integers)


class Digit(NamedTuple):
    shift: int  # to the left
    sign: int


def digits_of(value: float, tolerance: float) -> tuple[Digit, ...]:
    """The nearest power of two, then the nearest to what is left, until that is within the tolerance."""
    digits: list[Digit] = []
    while abs(rest := value - value_of(digits)) > tolerance:
        digits.append(Digit(math.floor(math.log2(abs(rest) * 4 / 3)), 1 if rest > 0 else -1))
    return tuple(digits)


def value_of(digits: Sequence[Digit]) -> float:
    return sum(sign * 2.0**shift for shift, sign in digits)


def shifted(words: Integers, shift: int) -> Integers:
    """Left, or right and rounded down."""
    return words << shift if shift >= 0 else words >> -shift


def rounded(words: Words, drop: int) -> Words:
    """To the nearest, with ties going up. A negative drop is a left shift."""
    return (words + (1 << drop - 1)) >> drop if drop > 0 else words << -drop
