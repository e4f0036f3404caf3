"""Lower recursive stages: choose the scale and the width of each one's words.

A rounding inside a loop can stick or circle for ever: a dead band or a limit cycle. Neither is larger than the sum of
the magnitudes of the response from that rounding (Long and Trick, IEEE Trans. Audio and Electroacoustics 21, 1973). So
the signal is lifted as high as its range allows, and the fraction bits below it absorb those errors. Where 32 bits have
too few, a stage gets 64, or on the AVR as many more bytes as it needs, and each of its sections rounds its errors away
before it passes its result on.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.fixed import loop_circuits, trim
from shiftfir.compiler.fixed.builder import TWO, Builder, Value
from shiftfir.compiler.fixed.loop_body import INPUT, Body
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS, Loop, Sum, Tap, Term
from shiftfir.compiler.fixed.nodes.loop import QUIET
from shiftfir.compiler.stages.recursive import Blocker, Lattice, Notch, Recursive, Smoother
from shiftfir.compiler.stages.state_variable import StateVariable
from shiftfir.compiler.stages.transfer import Transfer
from shiftfir.compiler.targets.record import Multiplier
from shiftfir.support.arrays import Floats
from shiftfir.support.signals import summed

_ROUGH_TAIL = 1e-4  # the share of a response that is left out, where it only guides a choice
_FULL_WORD = 0.99 * 2 ** (WORD_BITS - 1)  # the rest is for roundings
_BYTE = 8
_MOST_SPARE = 12  # bits: the rest of a wide word's fraction must still hold its errors

Branches = list[tuple[int, list[Body]]]  # the sign and the chain of each


class Words(NamedTuple):
    """A stage's signals are so many bits to the left of the run's input. Past 32 bits, they have more fraction."""

    scale: int
    bits: int = WORD_BITS
    spare: int | None = None  # bits of that fraction that its result keeps, where every one counts

    @property
    def fraction(self) -> int:
        return max(self.bits - WORD_BITS, 0)


class _Needs(NamedTuple):
    peak: float  # the most that any word of a stage can reach, over the peak of the run's input
    result: float  # and its result
    error: float  # the most that its roundings can add to the run's output, in its own LSB
    own_error: float  # and to the output of any of its sections
    onward: float  # the worst-case gain from its output to the run's


def lowered(builder: Builder, run: Sequence[Recursive], value: Value) -> Iterator[tuple[Recursive, Value]]:
    """Append stages that follow one another at one rate, and give each with its result."""
    start = value.unit
    for stage, words in zip(run, _chosen_words(builder, tuple(run), value), strict=True):
        value = _stage(builder, stage, value, words._replace(scale=words.scale - round(trim.log2(start / value.unit))))
        yield stage, value


def branches(stage: Recursive, multiplies: bool = False) -> Branches:
    match stage:
        case Smoother():
            return [(1, [loop_circuits.smoother(stage.section, multiplies)])]
        case Blocker():
            return [(1, [loop_circuits.blocker(stage.section, multiplies)])]
        case Notch():
            return [(1, [loop_circuits.notch(stage.section, multiplies)])]
        case StateVariable():
            return [(1, [loop_circuits.state_variable(stage, multiplies)])]
        case Lattice(first, second, sign):
            chains = (1, first), (sign, second)
            return [(way, [loop_circuits.allpass(each, multiplies) for each in chain]) for way, chain in chains]
    raise NotImplementedError(f"{type(stage).__name__} needs a case in {__name__}")


def _chosen_words(builder: Builder, run: tuple[Recursive, ...], value: Value) -> list[Words]:
    """The cheapest that are likely to keep the errors within `Precision.dead_band`."""
    needs, peak = _needs(run, False), builder.ranges[value.node].peak
    if builder.multiplier >= Multiplier.LONG:  # but not in wide words, so the peaks must hold either way
        needs = [
            own._replace(peak=max(own.peak, each.peak)) for own, each in zip(_needs(run, True), needs, strict=True)
        ]
    highest = [math.floor(math.log2(_FULL_WORD / (need.peak * peak))) for need in needs]

    def error(need: _Needs, words: Words) -> float:
        """A stage that rounds its errors away leaves none."""
        own = need.error * 2.0**-words.fraction
        is_quiet = words.bits == WIDEST_BITS or (words.fraction and need.own_error * 2.0**-words.fraction < QUIET)
        return 0 if is_quiet else (own + bool(words.fraction) * need.onward) * 2.0**-words.scale

    def errors(words: list[Words]) -> list[float]:
        return list(map(error, needs, words))

    def precise(words: list[Words]) -> bool:
        return sum(errors(words)) * abs(value.unit) <= builder.precision.dead_band

    # One scale for all saves a shift between stages. A lattice's sum is twice its result, and that bit is kept.
    gained = np.cumsum([0, *(len(stage.branches) - 1 for stage in run[:-1])]).tolist()
    first = min(scale - bits for scale, bits in zip(highest, gained, strict=True))
    in_bytes = builder.brief.budget.target.bytewise
    # There each byte of a word costs, and so does a shift by anything but whole bytes.
    starts = [(first - _BYTE, WORD_BITS - _BYTE), (first - first % _BYTE, WORD_BITS)] if in_bytes else []
    for scale, bits in [*starts, (first, WORD_BITS)]:
        if precise(shared := [Words(scale + more, bits) for more in gained]):
            return shared
    words = [Words(scale) for scale in highest]
    while not precise(words):
        worst = int(np.argmax(errors(words)))
        words[worst] = Words(highest[worst], words[worst].bits + _BYTE if in_bytes else WIDEST_BITS)
    if builder.precision.dead_band:
        return words
    # The last resort: a wide stage hands the next one a wide result, or else every bit that a word has room for.
    is_plain = [each.bits == WIDEST_BITS and len(stage.branches) == 1 for each, stage in zip(words, run, strict=True)]
    for at, (need, goes_on) in enumerate(zip(needs, [*is_plain[1:], False], strict=True)):
        spare = _MOST_SPARE if goes_on else min(math.floor(math.log2(need.peak / need.result)), _MOST_SPARE)
        words[at] = words[at]._replace(spare=spare) if is_plain[at] else words[at]
    return words


def _stage(builder: Builder, stage: Recursive, value: Value, words: Words) -> Value:
    """`words.scale` counts from the value."""
    lift, drop, spare = words.scale, words.fraction, words.spare or 0
    if lift < 0 and (
        words.spare is None or lift + drop < 0
    ):  # once for both branches, so that a constant is the same whole number in each
        shifted = builder.append(Sum((Term((Tap(value.node),), max(lift, 1 - WORD_BITS)),)))
        value, lift = Value(shifted, value.unit / TWO**lift), 0
    # A target is that of the faster rate, and nothing else removes the images.
    settles, ends = not (builder.brief.mask.target and stage.stride < builder.brief.signal.interpolate), []
    for sign, chain in branches(stage, builder.multiplier >= Multiplier.LONG and words.bits == WORD_BITS):
        end = value
        for number, body in enumerate(chain):
            loop = Loop(end.node, stage.stride, body, words.bits, drop + (0 if number else lift), drop - spare, settles)
            end = Value(builder.append(loop), value.unit / TWO ** (lift + spare))
        ends.append(end.times(sign))
    return ends[0] if len(ends) == 1 else builder.add([end.addend(shift=-1) for end in ends])


@lru_cache(maxsize=64)
def _needs(run: tuple[Recursive, ...], multiplies: bool) -> list[_Needs]:
    peaks, response = [], np.ones(1)
    for stage in run:
        peak, response = _through(branches(stage, multiplies), response)
        peaks.append((peak, _gain(response)))
    errors, path = [], np.ones(1)
    for stage in reversed(run):
        own = branches(stage, multiplies)
        own_error, onward = max(_own_error(body) for _, chain in own for body in chain), _gain(path)
        error, path = _back_through(own, path)
        errors.append((error, own_error, onward))
    return [_Needs(*own, *rest) for own, rest in zip(peaks, reversed(errors), strict=True)]


def _through(stage: Branches, response: Floats) -> tuple[float, Floats]:
    """The peak of a stage's words, and its output, for the response that it is given."""
    peak, ends = _gain(response), []
    for sign, chain in stage:
        signal = response
        for body in chain:
            words = {word: _rung(body.transfer(INPUT, word), signal) for word, _ in body.numbered()}
            peak, signal = max(peak, *map(_gain, words.values())), words[body.output]
        ends.append(sign * signal)
    return max(peak, _gain(summed(ends))), summed(ends) / len(ends)


def _back_through(stage: Branches, path: Floats) -> tuple[float, Floats]:
    """What a stage's roundings add at the end of the path that follows it, and the path from the stage's input."""
    error, starts = 0.0, []
    for sign, chain in stage:
        onward = path * sign / len(stage)
        for body in reversed(chain):
            error += _own_error(body) * _gain(onward)
            onward = _rung(body.transfer(), onward)
        starts.append(onward)
    return error, summed(starts)


def _own_error(body: Body) -> float:
    longest_shift = max(-one.shift for _, operands in body.assignments for one in operands if one.factor == 1)
    return max(map(abs, body.error_range(body.output))) if longest_shift < WORD_BITS else math.inf


def _rung(transfer: Transfer, response: Floats) -> Floats:
    return transfer.rung_out(response, _ROUGH_TAIL)[0]


def _gain(response: Floats) -> float:
    return float(np.abs(response).sum())
