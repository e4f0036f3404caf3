"""The counter that tells where a filter is in its schedule.

It has a bit field for each period in the chain, so that a test of any period is one mask and needs no division.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple


class Carry(NamedTuple):
    """When the masked counter reaches `full`, adding `skip` clears a field and counts one in the next."""

    mask: int
    full: int
    skip: int


@dataclass(frozen=True)
class Phase:
    periods: tuple[int, ...]  # from the shortest turn up; each divides the next

    @property
    def cycle(self) -> int:
        return self.periods[-1]

    @property
    def bits(self) -> int:
        return self.mask(self.cycle).bit_length()

    def mask(self, period: int) -> int:
        """The bits that are zero at each multiple of a period."""
        return (1 << sum(width for longer, _, _, width in self._fields() if longer <= period)) - 1

    def packed(self, ticks: int) -> int:
        return sum(ticks * radix // longer % radix << shift for longer, radix, shift, _ in self._fields())

    def carries(self, turn: int) -> list[Carry]:
        """To check, in order, after a turn has been added. A field that counts to a power of two needs none."""
        return [
            Carry(self.mask(longer), radix << shift, (1 << width) - radix << shift)
            for longer, radix, shift, width in self._fields()
            if longer > turn and radix < 1 << width
        ]

    def _fields(self) -> Iterator[tuple[int, int, int, int]]:
        """The period that each completes, what it counts to, and its lowest bit and width."""
        shift = 0
        for shorter, longer in pairwise(self.periods):
            width = (longer // shorter - 1).bit_length()
            yield longer, longer // shorter, shift, width
            shift += width
