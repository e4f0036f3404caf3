"""Level detectors: the envelope, and the root of the mean square.

Each follows a target by a share of its distance, as an exponential average does. The distance is never negative, and
the share is a few signed powers of two, the largest first. So a step never passes its target, which proves the range,
and it stalls only within a few units over the share, which the fraction bits hide.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.parts.digits import Digit, digits_of, rounded, value_of
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Target
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers

Share = tuple[Digit, ...]

LEVEL_ERROR = 10 ** (0.1 / 20) - 1  # a level is within this share of the truth, or else within its floor
_DECAY_ERROR = 0.005  # of a level that has fallen from full scale to where 1 LSB is more than `LEVEL_ERROR`
_STALL = 1 / 4  # output LSB, within which an average may stall
_BLOCK_SHARE = 1 / 64  # of the time constant: squares this close together are added with one weight
_LONGEST_BLOCK = 64
# The square root of t / 2^15 on [1/4, 1], times 2^14, by Horner's rule from the highest power. It is within 0.04%.
ROOT_COEFFICIENTS = (-5308, 17414, -24181, 25335, 3120)
ROOT_BITS = 14


def share_for(samples: float, scale: int) -> Share:
    """For a time constant of so many samples."""
    share, fall = -math.expm1(-1 / samples), max(math.log(2**scale * LEVEL_ERROR), 1)
    return digits_of(share, max(share * (1 - share) * _DECAY_ERROR / fall, 2.0 ** -(scale + 2) * share))


def _is_share(digits: Share) -> bool:
    apart = all(0 >= first.shift > second.shift > -WIDEST_BITS for first, second in pairwise(digits))
    signed = all(sign in (-1, 1) for _, sign in digits)
    return bool(digits) and apart and signed and 1 / (2 * limits.MAX_RINGING) < value_of(digits) <= 1


def _stall(*shares: Share) -> float:
    """The most that roundings can leave in an average, in its own units."""
    return max(map(len, shares)) / min(map(value_of, shares))


def _followed(targets: list[int], average: int, rise: Share, fall: Share) -> list[int]:
    averages = []
    for target in targets:
        if target > average:
            average += sum(sign * (target - average >> -shift) for shift, sign in rise)
        else:
            average -= sum(sign * (average - target >> -shift) for shift, sign in fall)
        averages.append(average)
    return averages


def _exactly_followed(targets: Floats, rise: float, fall: float) -> Floats:
    average, averages, up, down = 0.0, [], -math.expm1(-1 / rise), -math.expm1(-1 / fall)
    for target in targets.tolist():
        average += (target - average) * (up if target > average else down)
        averages.append(average)
    return np.array(averages)


def _counter(period: int, name: str, about: str) -> list[Member]:
    return [Member("uint8_t" if period <= 256 else "uint16_t", name, about)] if period > 1 else []


@dataclass(frozen=True, eq=False)
class Envelope(Part):
    kind = "envelope"
    needs_fraction = False
    attack: float  # time constants, in samples
    release: float
    rise: Share
    fall: Share
    lift: int  # fraction bits of the average, below the source's
    scale: int
    decimate: int

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        (source,), scale = sources, context.scale
        attack, release = (ask.keys[key] * ask.rate for key in ("attack", "release"))
        rise, fall = share_for(attack, scale), share_for(release, scale)
        lift = max(math.ceil(math.log2(_stall(rise, fall) / _STALL)) + scale - source.scale, 0)
        return cls(sources, attack, release, rise, fall, lift, scale, ask.ratio.denominator)

    @property
    def drop(self) -> int:
        return self.sources[0].scale + self.lift - self.scale

    @property
    def word_bits(self) -> int:
        longest_shift = -min(digit.shift for digit in (*self.rise, *self.fall))
        fits = self.sources[0].peak << self.lift < 2 ** (WORD_BITS - 1) and max(longest_shift, self.drop) < WORD_BITS
        return WORD_BITS if fits else WIDEST_BITS

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        (source,) = self.sources
        require(_is_share(self.rise) and _is_share(self.fall) and min(self.attack, self.release) > 0, "an envelope")
        require(0 <= self.lift <= WIDEST_BITS - 1 - source.bits and 0 < self.drop < WIDEST_BITS, "an envelope")
        require(1 <= self.decimate <= limits.MAX_RATE_CHANGE, "an envelope")
        return (Signal(source.rate * self.ratio, 0, rounded(source.peak << self.lift, self.drop), self.scale),)

    @property
    def ratio(self) -> Fraction:
        return Fraction(1, self.decimate)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        start = abs(primed[0]) << self.lift if primed else 0
        averages = _followed((np.abs(words[0]) << self.lift).tolist(), start, self.rise, self.fall)
        return [rounded(np.array(averages, np.int64)[:: self.decimate], self.drop)]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        return [_exactly_followed(np.abs(levels[0]), self.attack, self.release)[:: self.decimate]]

    @property
    def accuracy(self) -> Accuracy:
        (level,) = self.outputs
        return Accuracy((1 + LEVEL_ERROR * level.high) * level.lsb, level.lsb / 3, (1,))

    @property
    def title(self) -> str:
        return "envelope"

    @property
    def facts(self) -> list[tuple[str, str]]:
        times = f"time constants of {self.attack:.6g} samples up and {self.release:.6g} down"
        return [("Level", f"{times}; right to 0.1 dB or 1 LSB")]

    @property
    def state(self) -> list[Member]:
        average = Member(f"uint{self.word_bits}_t", "average", f"of the magnitude, with {self.lift} more fraction bits")
        return [average, *_counter(self.decimate, "wait", "inputs until the next output")]

    def price(self, target: Target) -> Price:
        words, each = self.word_bits // WORD_BITS, 1 if target.free_shifts else 2
        counting = estimate(target, 3, 2) if self.decimate > 1 else 0
        cost = estimate(target, words * (9 + words * each * max(len(self.rise), len(self.fall))), 2 * words) + counting
        return Price(cost, cost)

    @property
    def delay(self) -> float:
        return self.attack

    @property
    def settle(self) -> float:
        (level,) = self.outputs
        return max(self.attack, self.release) * math.log(2 * level.high + 2) + self.decimate


@dataclass(frozen=True, eq=False)
class Rms(Part):
    """Squares are added up in blocks, and the average moves once for each. Only an output takes a root."""

    kind = "rms"
    needs_fraction = False
    time_constant: float  # in samples
    share: Share  # for a block
    block: int  # a power of two that divides `decimate`
    drop: int  # low bits of the source that the 64-bit average has no room for
    lift: int  # fraction bits of the average
    scale: int
    decimate: int

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        return cls.of(sources[0], ask.keys["time_constant"] * ask.rate, ask.ratio.denominator, context.scale)

    @classmethod
    def of(cls, source: Signal, samples: float, decimate: int, scale: int) -> Self:
        longest = 2 ** max(math.floor(math.log2(samples * _BLOCK_SHARE)), 0)
        block = math.gcd(decimate, min(longest, _LONGEST_BLOCK))
        share, block_bits = share_for(samples / block, scale), block.bit_length() - 1
        # The average counts the source's LSB squared, times the block, and its root must halve the exponent.
        finer = math.ceil(math.log2(_stall(share) / _STALL**2) / 2) + scale - source.scale
        finer = max(finer, math.ceil(block_bits / 2))
        room = (WIDEST_BITS - 1) // 2 - (source.bits - 1)
        least = math.ceil(math.log2(_stall(share) * block) / 2)
        drop = max(least - room, 0) if finer > room else 0
        return cls((source,), samples, share, block, drop, 2 * (min(finer, room) + drop) - block_bits, scale, decimate)

    @property
    def root_shift(self) -> int:
        """To the right, from the root of the average to the output."""
        return (self.lift + self.block.bit_length() - 1) // 2 + self.sources[0].scale - self.drop - self.scale

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        (source,) = self.sources
        require(_is_share(self.share) and self.time_constant > 0 and 0 <= self.drop < WORD_BITS, "an rms")
        require(1 <= self.decimate <= limits.MAX_RATE_CHANGE and self.block > 0 and 0 <= self.lift < 64, "an rms")
        require(self.block == math.gcd(self.decimate, self.block, _LONGEST_BLOCK), "an rms")
        fullest = (source.peak >> self.drop) ** 2 * self.block << self.lift
        even = (self.lift + self.block.bit_length()) % 2
        require(fullest < 2 ** (WIDEST_BITS - 1) and even and abs(self.root_shift) < WORD_BITS, "an rms")
        most = math.ceil(math.sqrt(fullest) * 2.0**-self.root_shift * (1 + LEVEL_ERROR / 8))
        return (Signal(source.rate * self.ratio, 0, most, self.scale),)

    @property
    def ratio(self) -> Fraction:
        return Fraction(1, self.decimate)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        past = (abs(primed[0]) >> self.drop) ** 2 if primed else 0
        squares = np.r_[np.full(self.block - 1, past), (np.abs(words[0]) >> self.drop) ** 2].astype(np.int64)
        sums = squares[: len(squares) - len(squares) % self.block].reshape(-1, self.block).sum(axis=1)
        averages = _followed((sums << self.lift).tolist(), past * self.block << self.lift, self.share, self.share)
        kept = averages[:: self.decimate // self.block]
        return [np.array([root(each, self.root_shift) if each > self.quiet else 0 for each in kept], np.int64)]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        squares = _exactly_followed(levels[0] ** 2, self.time_constant, self.time_constant)
        return [np.sqrt(squares[:: self.decimate])]

    @property
    def quiet(self) -> int:
        """An average up to this counts as 0, if it could stall where its root does not round to that."""
        stall = math.ceil(_stall(self.share))
        return stall if root(stall, self.root_shift) else 0

    @property
    def floor(self) -> float:
        """The error of a small level, in output LSB."""
        dropped = (2**self.drop - 1) * 2.0 ** (self.scale - self.sources[0].scale)
        return float(0.5 + math.sqrt(_stall(self.share) + self.quiet) * 2.0**-self.root_shift + dropped)

    @property
    def accuracy(self) -> Accuracy:
        (level,) = self.outputs
        return Accuracy((self.floor + LEVEL_ERROR * level.high) * level.lsb, level.lsb / 3, (1,))

    @property
    def title(self) -> str:
        return "rms"

    @property
    def facts(self) -> list[tuple[str, str]]:
        right = f"right to 0.1 dB or {math.ceil(self.floor)} LSB"
        return [("Level", f"a time constant of {self.time_constant:.6g} samples; {right}")]

    @property
    def state(self) -> list[Member]:
        return [
            Member("uint64_t", "average", f"of a block's squares, with {self.lift} fraction bits"),
            *([Member("uint64_t", "squares", "of this block so far")] if self.block > 1 else []),
            *_counter(self.decimate, "wait", "inputs until the next output"),
        ]

    def price(self, target: Target) -> Price:
        square, average = estimate(target, 7, 6, 1), estimate(target, 14 + 6 * len(self.share), 4)
        rooting = estimate(target, 36, 0, len(ROOT_COEFFICIENTS) - 1)
        return Price(square + average / self.block + rooting / self.decimate, square + average + rooting)

    @property
    def multiplies(self) -> bool:
        return True

    @property
    def delay(self) -> float:
        return self.time_constant

    @property
    def settle(self) -> float:
        """A level falls half as fast as its square."""
        return 2 * self.time_constant * math.log(2 * self.outputs[0].high + 2) + self.decimate


def root(value: int, shift: int) -> int:
    """About `sqrt(value) / 2**shift`, rounded: a polynomial of the top 15 bits, after an even shift."""
    if not value:
        return 0
    half = (value.bit_length() + 1) // 2
    top, total = (value << 15) >> 2 * half, 0
    for coefficient in ROOT_COEFFICIENTS:
        total = coefficient + (total * top >> 15)
    return rounded(total, shift + ROOT_BITS - half)
