"""Lower running sums. A sum of N samples takes log2 N bits of the word, so its input may have to give up some."""

import math
from collections.abc import Sequence
from dataclasses import replace

from shiftfir.compiler.fixed.builder import Addend, Builder, Value
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS, Tap, Window
from shiftfir.compiler.stages import RunningSum, Stage

LONGEST_PLAIN_SUM = 3  # up to here, adding the taps is no dearer than a running sum
_LEAN_SPARE_BITS = 2  # so that the next stage can add to the result without cutting it


def leading_cic(builder: Builder, stages: Sequence[Stage], value: Value, slowest: int, wide: bool) -> list[RunningSum]:
    """The first few stages, if they are running sums that gain by sharing a word: all their combs then run slowly.

    `slowest` is the longest period beside them. With `wide`, the word may have 64 bits.
    """
    sums: list[RunningSum] = []
    for stage in stages:
        if not isinstance(stage, RunningSum) or stage.length == 2:
            break
        alike = not sums or (stage.stride, stage.alternating) == (sums[0].stride, sums[0].alternating)
        excess = _whole_bits(builder, [*sums, stage], value) - WORD_BITS
        fits = excess <= WIDEST_BITS - WORD_BITS if wide else builder.can_drop(value, excess)
        if not alike or not fits or math.gcd(stage.stride * stage.length, slowest) <= math.gcd(stage.stride, slowest):
            break
        sums.append(stage)
    return sums


def summed(builder: Builder, sums: Sequence[RunningSum], value: Value) -> Value:
    first = sums[0]
    if len(sums) == 1 and first.length <= LONGEST_PLAIN_SUM:
        taps = tuple(Tap(value.node, value.delay + at * first.stride, sign) for at, sign in enumerate(first.signs))
        return builder.add([Addend(taps, value.unit / first.length)], builder.precision.keep_bits)
    bits = _whole_bits(builder, sums, value)
    word_bits = _word_for(builder, value, bits)
    while word_bits and bits > word_bits:
        value = builder.narrowed(value, builder.bits(value) - bits + word_bits)
        bits = _whole_bits(builder, sums, value)
    node = replace(_window(sums, value), drop=max(bits - WORD_BITS, 0))
    while (signal := node.range(builder.ranges)).bits > WORD_BITS:
        node = replace(node, drop=node.drop + 1)
    return Value(builder.append(node, signal), value.unit * 2**node.drop / math.prod(node.lengths), value.delay)


def _window(sums: Sequence[RunningSum], value: Value) -> Window:
    return Window(value.node, tuple(stage.length for stage in sums), sums[0].stride, sums[0].alternating)


def _whole_bits(builder: Builder, sums: Sequence[RunningSum], value: Value) -> int:
    return _window(sums, value).whole_bits(builder.ranges)


def _word_for(builder: Builder, value: Value, bits: int) -> int | None:
    """The length that sums of so many bits are cut to by narrowing their input, unless that would be too coarse."""
    precision = builder.precision
    for short in builder.short_words:
        unit = abs(value.unit) * 2.0 ** (bits - short) / builder.period(value)
        if bits <= short or unit <= max(precision.coarsest, builder.coarsest_for(short)):
            return short
    if precision.lean and bits > WORD_BITS and builder.can_drop(value, bits - WORD_BITS + 2 * _LEAN_SPARE_BITS):
        return WORD_BITS - _LEAN_SPARE_BITS
    return WORD_BITS if builder.can_drop(value, bits - WORD_BITS) else None
