"""Taps rounded to words of a given length."""

from dataclasses import dataclass

import numpy as np

from shiftfir.support.arrays import Floats, Integers
from shiftfir.support.errors import InputError

_SHORTEST_WORD, _LONGEST_WORD = 2, 53  # a double holds no more


@dataclass(frozen=True, eq=False)
class RoundedTaps:
    words: Integers
    scale: float  # the word that stands for a tap of 1

    @property
    def taps(self) -> Floats:
        return self.words / self.scale


def check_bits(bits: int, longest: int = _LONGEST_WORD) -> None:
    if not _SHORTEST_WORD <= bits <= longest:
        raise InputError(f"--bits {bits} is out of range. Choose from {_SHORTEST_WORD} to {longest}.")


def round_taps(taps: Floats, bits: int, *, fill: bool) -> RoundedTaps:
    """Round to signed words: as plain fractions or, to `fill` the word, with the largest tap at its top."""
    check_bits(bits)
    top, largest = 2 ** (bits - 1) - 1, float(np.abs(taps).max())
    scale = top / largest if fill else 2.0 ** (bits - 1)
    while round(largest * scale) > top + 1:  # taps above 1 take integer bits
        scale /= 2
    return RoundedTaps(np.minimum(np.rint(taps * scale), top).astype(np.int64), scale)
