"""The order in which a dot product takes its taps, two at a time.

It works from both ends inwards, since the mirrored weights of a symmetric filter can then share one constant: the dual
multiply-add has a form that crosses its halves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Product(NamedTuple):
    tap: int  # the newer of its two, which is the high half of the pair
    weights: tuple[int, int]  # for the low half and the high half, or the other way round if `crossed`
    crossed: bool = False


def unaligned(weights: Sequence[int]) -> Iterator[Product]:
    """For an output that is made alone."""
    low, high = 0, len(weights)
    while high - low >= 4 and weights[low : low + 2] == weights[high - 2 : high][::-1]:
        yield Product(low, (weights[low + 1], weights[low]))
        yield Product(high - 2, (weights[low + 1], weights[low]), crossed=True)
        low, high = low + 2, high - 2
    for tap in range(low, high - 1, 2):
        yield Product(tap, (weights[tap + 1], weights[tap]))
    if (high - low) % 2:
        yield Product(high - 2, (weights[high - 1], 0))


def aligned(weights: Sequence[int], newest: int) -> Iterator[Product]:
    """For outputs that are made side by side, and all take the pairs that start at an even sample.

    Where a pair overhangs the taps, its weight is 0. An odd number of symmetric taps is paired one way for even outputs
    and the mirrored way for odd ones, so neighbours share each constant too.
    """
    padded, last = (0, *weights, 0), len(weights) - 2
    taps = range(-1 if newest % 2 == 0 else 0, len(weights), 2)
    symmetric = tuple(weights) == tuple(weights[::-1])
    for tap in sorted(taps, key=lambda tap: min(tap, last - tap)) if symmetric else taps:
        near = min(tap, last - tap) if symmetric else tap
        yield Product(tap, (padded[near + 2], padded[near + 1]), crossed=near != tap)
