"""Recursive sections in series, in direct form I, with coefficients of a few signed powers of two.

Each section is a sum of products, and a product is a coefficient times a few of the section's inputs and one of its
outputs. It is worked out by Horner's rule from its finest digit up, so all of its roundings together are little more
than one. They enter at the section's output, so the range of each word and the error of the result are sums over
impulse responses. A part keeps that error under a quarter of its output's LSB: then no limit cycle can reach it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Signal, estimate, require
from shiftfir.compiler.parts.digits import Digit, shifted
from shiftfir.compiler.stages.transfer import Transfer
from shiftfir.compiler.targets import Target
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.signals import delayed, summed

Coefficient = tuple[Digit, ...]

UNSEEN = 1 / 4  # of an output's LSB: the most that roundings inside may add, and that a settled response may leave
_ONE = (Digit(0, 1),)
_LEFT_OUT = 2.0**-38  # the share of an impulse response that is bounded and not added up
_FLOAT_MARGIN = 1 + 1e-9
_MOST_DIGITS, _FINEST_DIGIT, _HIGHEST_DIGIT = 20, -48, 2
_ERRORS_IN_A_SUM = 8  # it has up to four words, and Horner's rule can double it
_WIDE_ROOM = 6  # bits of a long word that are left free, beyond the proven peak


class Tap(NamedTuple):
    delay: int
    weight: int


class Product(NamedTuple):
    coefficient: Coefficient
    inputs: tuple[Tap, ...] = ()
    feedback: int = 0  # the delay of the output that is added to those, or 0 for none

    @property
    def steps(self) -> list[tuple[int, int]]:
        """Each makes `word + sign * (so_far >> drop)`, as a drop and a sign. The leading digit then scales it all."""
        return [(high.shift - low.shift, high.sign * low.sign) for high, low in pairwise(self.coefficient)][::-1]

    @property
    def rounding(self) -> float:
        """A bound, in units of a word."""
        return sum(2.0**digit.shift for digit in self.coefficient[:-1]) + (self.coefficient[0].shift < 0)

    @property
    def growth(self) -> float:
        """The most that a step can make of the word."""
        return max(accumulate(self.steps, lambda so_far, step: 1 + step[1] * so_far / 2 ** step[0], initial=1.0))


Section = tuple[Product, ...]


def all_pass(coefficient: Coefficient, stride: int) -> Section:
    """(a - z^-stride) / (1 - a z^-stride), which turns a constant over."""
    turning = (Product(coefficient, (Tap(0, 1),), stride),) if coefficient else ()
    return Product(_ONE, (Tap(stride, -1),)), *turning


class Response(NamedTuple):
    """To an impulse."""

    samples: Floats = np.ones(1)
    tail: float = 0  # a bound on the sum of the magnitudes that are left out

    @property
    def gain(self) -> float:
        """The largest output, for inputs up to 1."""
        return (float(np.abs(self.samples).sum()) + self.tail) * _FLOAT_MARGIN

    def through(self, transfer: Transfer) -> Self:
        samples, tail = transfer.rung_out(self.samples, _LEFT_OUT)
        return type(self)(samples, tail + self.tail * transfer.sums.magnitude)

    def settled(self, share: float) -> int:
        """The samples after which its magnitudes sum to less than this."""
        return int(np.count_nonzero(np.cumsum(np.abs(self.samples[::-1])) + self.tail >= share))


@dataclass(frozen=True, eq=False)
class Cascade:
    """Node 0 is the input, and each later node is a section's output."""

    sections: tuple[Section, ...]

    def __post_init__(self) -> None:
        for coefficient, inputs, feedback in (product for section in self.sections for product in section):
            digits = all(_FINEST_DIGIT <= shift <= _HIGHEST_DIGIT and sign in (-1, 1) for shift, sign in coefficient)
            digits &= all(0 < high.shift - low.shift < WORD_BITS for high, low in pairwise(coefficient))
            digits &= all(digit.shift > -WORD_BITS for digit in coefficient[:1])
            delays = all(0 <= delay <= 2 for delay in (feedback, *(tap.delay for tap in inputs)))
            require(digits and delays and 0 < len(coefficient) <= _MOST_DIGITS, "a recursive section")
        require(all(each.stable for each in self.transfers), "a recursive section")
        require(self.ringing <= limits.MAX_RINGING, "a recursive section")

    @cached_property
    def transfers(self) -> list[Transfer]:
        found = []
        for section in self.sections:
            top, bottom = [Fraction(0)] * 3, [Fraction(1), Fraction(0), Fraction(0)]
            for coefficient, inputs, feedback in section:
                value = sum(sign * Fraction(2) ** shift for shift, sign in coefficient)
                bottom[feedback] -= value if feedback else 0
                for delay, weight in inputs:
                    top[delay] += value * weight
            found.append(Transfer(tuple(top), tuple(bottom)))
        return found

    @property
    def ringing(self) -> float:
        return sum(each.time_constant for each in self.transfers)

    @cached_property
    def depths(self) -> list[int]:
        """The past words that are kept of each node. One section's outputs are the next one's inputs."""
        taken = [max(tap.delay for each in section for tap in each.inputs) for section in self.sections]
        fed_back = [max(each.feedback for each in section) for section in self.sections]
        return [max(pair) for pair in zip([*taken, 0], [0, *fed_back], strict=True)]

    @property
    def constants(self) -> list[int]:
        """What each node holds while the input is 1, for sections that keep, turn over or remove a constant."""
        gains = [Fraction(1), *(each.dc_gain for each in self.transfers)]
        return [int(math.prod(gains[: node + 1])) for node in range(len(gains))]

    def responses(self, given: Response = Response()) -> list[Response]:  # noqa: B008
        found = [given]
        for transfer in self.transfers:
            found.append(found[-1].through(transfer))
        return found

    def fullest(self, responses: list[Response], spacing: int = 1) -> float:
        """The largest word that is shifted down or kept, for inputs up to 1 that come `spacing` times as fast."""
        peaks = [response.gain for response in responses]
        for section, (given, made) in zip(self.sections, pairwise(responses), strict=True):
            for product in section:
                taps = [(given, *tap) for tap in product.inputs] + [(made, product.feedback, 1)] * bool(
                    product.feedback
                )
                samples = summed([np.pad(each.samples, (delay * spacing, 0)) * weight for each, delay, weight in taps])
                tail = sum(each.tail * abs(weight) for each, _, weight in taps)
                peaks.append(product.growth * Response(samples, tail).gain)
        return max(peaks)

    @cached_property
    def errors(self) -> tuple[float, float]:
        """Bounds on what all the roundings add to the output, and to any word, in units of a word."""
        at_nodes = [0.0] * (len(self.sections) + 1)
        for node, section in enumerate(self.sections, 1):
            roundings = sum(each.rounding for each in section)
            response = Response()
            for later, transfer in enumerate([self.transfers[node - 1].poles_alone, *self.transfers[node:]], node):
                response = response.through(transfer)
                at_nodes[later] += roundings * response.gain
        return at_nodes[-1], max(at_nodes)

    def run(self, words: Integers, primed: int = 0) -> Integers:
        for section, before, after in zip(self.sections, self.constants, self.constants[1:], strict=False):
            words = _run(section, words, primed * before, primed * after)
        return words

    def exact(self, levels: Floats) -> Floats:
        for transfer in self.transfers:
            levels = transfer.run(levels)
        return levels

    def response(self, frequencies: Floats) -> Complexes:
        powers = np.exp(-2j * np.pi * np.multiply.outer(frequencies, np.arange(3)))
        gains = np.ones(len(frequencies), complex)
        for each in self.transfers:
            gains *= (powers @ np.array(each.numerator, float)) / (powers @ np.array(each.denominator, float))
        return gains

    def price(self, target: Target, word_bits: int) -> float:
        words, products = word_bits // WORD_BITS, [product for section in self.sections for product in section]
        taps = sum(len(each.inputs) + bool(each.feedback) - 1 for each in products)
        digits = [shift for each in products for shift, _ in each.coefficient]
        shifts = 0 if target.free_shifts and words == 1 else words**2 * sum(map(bool, digits))
        additions = taps + len(digits) - len(self.sections)
        return estimate(target, words * additions, 2 * words * sum(self.depths)) + shifts * target.costs.shift


def _run(section: Section, words: Integers, before: int, after: int) -> Integers:
    """All that is not fed back is worked out at once."""
    totals, loops = np.zeros_like(words), []
    for product in section:
        (shift, sign), taps = product.coefficient[0], product.inputs
        so_far = given = sum((weight * (delayed(words - before, delay) + before) for delay, weight in taps), 0 * words)
        if product.feedback:
            loops.append((given.tolist(), -product.feedback, product.steps, _HIGHEST_DIGIT - shift, sign))
            continue
        for drop, turn in product.steps:
            so_far = given + turn * (so_far >> drop)
        totals += sign * shifted(so_far, shift)
    outputs = [after, after]
    for at, total in enumerate(totals.tolist()):
        for forward, back, steps, last_drop, sign in loops:
            value = word = forward[at] + outputs[back]
            for drop, turn in steps:
                value = word + turn * (value >> drop)
            total += sign * (value << _HIGHEST_DIGIT >> last_drop)
        outputs.append(total)
    return np.array(outputs[2:], np.int64)


class Words(NamedTuple):
    """Those inside a part."""

    bits: int
    scale: int


class Bounds(NamedTuple):
    """What a part's sections need of their words."""

    fullest: float  # the largest gain to any word
    error: float  # that roundings add to a result, in units of a word
    worst_error: float  # and to any word

    def error_from(self, source: Signal, words: Words, gain: float) -> float:
        """In full scales. The source may be rounded down on its way in."""
        return (self.error + gain * (words.scale < source.scale)) * 2.0**-words.scale

    def hold(self, source: Signal, words: Words, gain: float, scale: int) -> bool:
        """Whether every word fits, and no rounding shows in a result of this gain and scale."""
        if words.bits not in (WORD_BITS, WIDEST_BITS) or not 0 <= scale < words.scale - 1 < words.bits:
            return False
        peak = self.fullest * (source.peak * source.lsb * 2**words.scale + 1) + _ERRORS_IN_A_SUM * (
            self.worst_error + 1
        )
        fits = peak + 2 ** (words.scale - scale) < 2 ** (words.bits - 1)
        return bool(fits and self.error_from(source, words, gain) * 2**scale <= UNSEEN)

    def choices(self, source: Signal) -> Iterator[Words]:
        guard = math.floor(math.log2(max(1.01 * self.fullest * source.peak * source.lsb, 1))) + 1
        yield Words(WORD_BITS, WORD_BITS - 1 - guard)
        yield Words(WIDEST_BITS, WIDEST_BITS - 1 - guard - _WIDE_ROOM)

    def cheapest(self, source: Signal, gain: float, scales: Sequence[int]) -> tuple[Words, int]:
        """The narrowest words that serve one of these scales, and the first that they serve."""
        for words in self.choices(source):
            for scale in scales:
                if self.hold(source, words, gain, scale) and gain * source.peak * source.lsb < 2 ** (30.9 - scale):
                    return words, scale
        raise Overflow(f"a signal can reach {gain * source.peak * source.lsb:.3g} times full scale")
