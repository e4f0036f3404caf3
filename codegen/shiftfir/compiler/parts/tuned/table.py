"""From settings to coefficients: a table with an axis for each knob, and straight lines between its entries.

A setting is first rounded to one of a limited number of positions. So the coefficients that can ever be in use are a
finite set, and the proof goes through all of them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shiftfir.support.arrays import Integers

MOST_POSITIONS = 2**21  # of all axes together
MOST_FRACTION_BITS = 15  # so that a difference of entries, times a fraction, fits a word
_CHUNK = 2**12  # positions, whose work stays in a processor's cache


class Axis(NamedTuple):
    is_boost: bool
    low: int  # settings, as the knob's C function takes them
    high: int
    start: int
    drop: int  # low bits of a setting, which are rounded away to give its position
    fraction_bits: int  # of a position, between one entry and the next

    @property
    def name(self) -> str:
        return "boost" if self.is_boost else "tune"

    @property
    def positions(self) -> int:
        return self.position(self.high) + 1

    @property
    def entries(self) -> int:
        return (self.positions - 1 >> self.fraction_bits) + 2

    @property
    def origin(self) -> int:
        """The setting of the first entry. A boost of 0 has an entry of its own, so that it changes nothing."""
        return self.low - (self.low % (1 << self.fraction_bits) if self.is_boost else 0)

    def position(self, setting: int) -> int:
        return min(max(setting, self.low), self.high) - self.origin + (1 << self.drop >> 1) >> self.drop

    @property
    def is_well_formed(self) -> bool:
        lowest, highest = (-(2**15), 2**15) if self.is_boost else (0, 2**31)
        in_order = lowest <= self.low <= self.start <= self.high < highest
        return (
            in_order and 0 <= self.drop < (1 if self.is_boost else 31) and 0 < self.fraction_bits <= MOST_FRACTION_BITS
        )


def interpolated(columns: Sequence[Sequence[int]], axes: Sequence[Axis], positions: Sequence[Integers]) -> Integers:
    """A row for each coefficient, and a column for each set of positions. A column of one entry is a constant."""
    rows = []
    for column in columns:
        entries = np.array(column)
        constant = np.full(len(positions[0]), entries[0])
        rows.append(_between(entries, axes, positions, constant * 0) if len(entries) > 1 else constant)
    return np.array(rows)


def _between(entries: Integers, axes: Sequence[Axis], positions: Sequence[Integers], first: Integers) -> Integers:
    """Along the last axis first. `first` is the entry that the earlier axes have led to."""
    if not axes:
        return np.asarray(entries[first])
    bits, stride = axes[0].fraction_bits, math.prod(axis.entries for axis in axes[1:])
    first, fraction = first + (positions[0] >> bits) * stride, positions[0] & (1 << bits) - 1
    below, above = (_between(entries, axes[1:], positions[1:], at) for at in (first, first + stride))
    return np.asarray(below + ((above - below) * fraction + (1 << bits - 1) >> bits))


def every_position(axes: Sequence[Axis]) -> Iterator[Sequence[Integers]]:
    """A few at a time."""
    firsts = [axis.position(axis.low) for axis in axes]
    shape = [axis.positions - first for axis, first in zip(axes, firsts, strict=True)]
    for start in range(0, math.prod(shape), _CHUNK):
        counts = np.unravel_index(np.arange(start, min(start + _CHUNK, math.prod(shape))), shape)
        yield [first + count for first, count in zip(firsts, counts, strict=True)]
