"""One FIR that raises the rate by `up` and lowers it by `down`, as SciPy's `upfirdn` does.

Only the outputs that are kept are worked out, each from one row of the taps: every `up`-th, from its phase on
(Crochiere and Rabiner, Multirate Digital Signal Processing, chapter 3). Sums are exact, and each is rounded once.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed.nodes.base import WIDEST_BITS, WORD_BITS, bits_for
from shiftfir.compiler.parts.base import Accuracy, Member, Price, Signal, estimate, require
from shiftfir.compiler.parts.digits import Digit, digits_of
from shiftfir.compiler.parts.polyphase.spelling import MOST_PATTERNS, Statement, Term, price_of, spelled
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.targets import Target
from shiftfir.compiler.targets.record import Multiplier
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers

SHORT_BITS = 16
MOST_TAPS = 2**15
_LONGEST_MOVED = 5  # samples in a line that is cheaper to move along than to keep as a ring
_UNBIASED_DROP = 4  # bits, from which ties are too rare to bias a result by going up


class Fir(NamedTuple):
    """All that is saved of a stage."""

    up: int
    down: int
    taps: tuple[int, ...]
    bits: int  # of their fraction
    scale: int  # of the output
    tabled: bool = False  # the taps are a table in flash; otherwise each is spelled out in the code
    multiplies: bool = False
    patterns: int = 0  # the most that its spelling may share
    thrifty: bool = False  # with RAM
    unsigned: bool = False  # its line holds no signs, since this core is slow to extend them


@dataclass(frozen=True, eq=False)
class Stage:
    source: Signal
    fir: Fir

    @cached_property
    def rows(self) -> Integers:
        """For each phase, the taps from the newest sample's on. A table's rows are whole pairs."""
        up, taps = self.fir.up, np.array(self.fir.taps, np.int64)
        return np.pad(taps, (0, -len(taps) % (2 * up if self.fir.tabled else up))).reshape(-1, up).T

    @property
    def length(self) -> int:
        """Of the delay line."""
        return int(self.rows.shape[1])

    @property
    def drop(self) -> int:
        return self.source.scale + self.fir.bits - self.fir.scale

    @property
    def ties_to_even(self) -> bool:
        return 0 < self.drop < _UNBIASED_DROP

    @property
    def half(self) -> int:
        return (1 << self.drop >> 1) - self.ties_to_even

    @cached_property
    def widest_row(self) -> int:
        """The largest sum of magnitudes."""
        return int(np.abs(self.rows).sum(axis=1).max())

    @cached_property
    def output(self) -> Signal:
        """The proof. A sum may wrap on its way to a total that fits."""
        fir = self.fir
        require(min(fir.up, fir.down) > 0 and max(fir.up, fir.down) <= limits.MAX_RATE_CHANGE, "a change of rate")
        require(
            math.gcd(fir.up, fir.down) == 1 and fir.multiplies >= fir.tabled and not (fir.tabled and fir.unsigned),
            "a change of rate",
        )
        require(len(fir.taps) <= MOST_TAPS and 0 < max(map(abs, fir.taps)) <= limits.MAX_COEFFICIENT, "a FIR")
        require(0 <= self.drop < WIDEST_BITS - 1 and 0 <= fir.scale < WORD_BITS, "a FIR")
        require(0 <= fir.patterns <= MOST_PATTERNS and self._fullest < 2 ** (WIDEST_BITS - 1), "a FIR")
        require(fir.tabled or fir.unsigned or self.total_bits == WORD_BITS, "a FIR")
        most = self._fullest >> self.drop
        return Signal(self.source.rate * Fraction(fir.up, fir.down), -most, most, fir.scale)

    @property
    def _fullest(self) -> int:
        return self.widest_row * self.source.peak + self.half + 1

    @property
    def total_bits(self) -> int:
        return WORD_BITS if self._fullest < 2 ** (WORD_BITS - 1) else WIDEST_BITS

    @property
    def sample_bits(self) -> int:
        return SHORT_BITS if self.source.bits <= SHORT_BITS else WORD_BITS

    @property
    def tap_bits(self) -> int:
        return SHORT_BITS if bits_for(int(self.rows.min()), int(self.rows.max())) <= SHORT_BITS else WORD_BITS

    @property
    def is_paired(self) -> bool:
        """Whether one instruction of a Cortex-M4 can take two taps of its table."""
        return self.sample_bits == self.tap_bits == SHORT_BITS

    @property
    def coarse_drop(self) -> int | None:
        """A long sum follows from its low word and from the sum of samples that are this many bits coarser."""
        drop = (self._fullest >> WORD_BITS - 2).bit_length()
        return drop if self.total_bits > WORD_BITS and self.widest_row << drop < 2 ** (WORD_BITS - 2) else None

    @property
    def offset(self) -> int:
        """Added to each sample in the line, so that loading it extends no sign."""
        return 1 << self.sample_bits - 1 if self.fir.unsigned else 0

    @property
    def is_ring(self) -> bool:
        """A ring holds each sample twice, so that the latest always lie in a row."""
        return self.length > _LONGEST_MOVED and not self.fir.thrifty

    @cached_property
    def spellings(self) -> list[tuple[int, list[Statement], Term | None]]:
        """For each phase, a constant, some statements, and the term that is then added to that constant."""
        return [
            (
                (self.half - self.offset * sum(row)) % 2**self.total_bits,
                *spelled(row, self.fir.patterns, self.fir.multiplies),
            )
            for row in self.rows.tolist()
        ]

    @property
    def multiplies(self) -> bool:
        return self.fir.tabled or any(
            term.factor > 1 for _, row, _ in self.spellings for each in row for term in each.terms
        )

    @property
    def constant_digits(self) -> tuple[Digit, ...]:
        """Of the sum of the first row."""
        return digits_of(int(self.rows[0].sum()), 0)

    def run(self, words: Integers, primed: int) -> Integers:
        totals: Integers = self._sums(words, primed)
        return (totals + self.half + (totals >> self.drop & 1) * self.ties_to_even) >> self.drop

    def exact(self, levels: Floats) -> Floats:
        return np.asarray(self._sums(levels, 0) * 2.0**-self.fir.bits)

    def _sums(self, samples: NDArray[Any], before: int) -> NDArray[Any]:
        newest, phases = np.divmod(np.arange(0, len(samples) * self.fir.up, self.fir.down), self.fir.up)
        line, totals = np.r_[np.full(self.length, before), samples], np.zeros(len(newest), samples.dtype)
        for age in np.flatnonzero(self.rows.any(axis=0)).tolist():
            totals += self.rows[phases, age] * line[self.length - age + newest]
        return totals

    @cached_property
    def prototype(self) -> Floats:
        """The taps at `up` times the input's rate, with the gain that a tone has."""
        return np.asarray(np.ldexp(self.fir.taps, -self.fir.bits) / self.fir.up)

    def response(self, frequencies: Floats) -> Complexes:
        """At cycles per sample of the prototype."""
        return np.asarray(np.polyval(self.prototype[::-1], np.exp(-2j * np.pi * frequencies)))

    @property
    def accuracy(self) -> Accuracy:
        step = self.output.lsb if self.drop else 0
        return Accuracy(step / 2, step / math.sqrt(12), (self.widest_row * 2.0**-self.fir.bits,))

    def state(self, suffix: str = "") -> list[Member]:
        kind, about = f"{'u' * self.fir.unsigned}int{self.sample_bits}_t", "the latest samples, newest first"
        about += ", each plus half its range" * bool(self.offset) + "; a ring that holds them twice" * self.is_ring
        phase = Member("uint16_t", f"phase{suffix}", f"until the next output, where an input takes {self.fir.up}")
        return [
            *([Member("uint16_t", f"newest{suffix}", "its place in the ring")] if self.is_ring else []),
            *([phase] if self.fir.down > 1 else []),
            Member(kind, f"line{suffix}", about, self.length * (2 if self.is_ring else 1)),
        ]

    def price(self, target: Target) -> Price:
        up, down = self.fir.up, self.fir.down
        taking = estimate(target, 5, 4) if self.is_ring else estimate(target, self.length, 2 * self.length)
        taking += estimate(target, 3, 2) if down > 1 else 0
        giving = estimate(target, 2 if up == 1 else 7, 0)
        if self.fir.tabled:
            rows = [self.length * tap_price(target, self.is_paired, self.total_bits, bool(self.coarse_drop))]
        else:
            rows = [price_of(statements, target, self.total_bits // WORD_BITS) for _, statements, _ in self.spellings]
        mean = (giving + sum(rows) / len(rows)) * up / down
        return Price(taking + mean, taking + (giving + max(rows)) * math.ceil(up / down))

    def flash_bytes(self, target: Target) -> float:
        if self.fir.tabled:
            return self.rows.size * self.tap_bits // 8
        return self.price(target).mean * self.fir.down * target.code_bytes


def stage_of(source: Signal, fir: Fir, spec: Spec) -> Stage:
    """For a chain with this spec. Its output is as near to the scale as its sums allow, and as a word has room for."""
    peak = Stage(source, fir).widest_row * 2.0**-fir.bits * source.peak * source.lsb
    room = WORD_BITS - 2 - math.floor(math.log2(max(1.001 * peak, 1)))
    multiplies = spec.multiplies and spec.target.multiplier > Multiplier.NONE and source.bits + fir.bits < WORD_BITS
    chosen = fir._replace(
        scale=min(fir.scale, source.scale + fir.bits, room),
        multiplies=fir.tabled or multiplies,
        thrifty=spec.optimize == "ram",
    )
    stage = Stage(source, chosen)
    extends = stage.sample_bits < stage.total_bits and (stage.total_bits > WORD_BITS or spec.target.costs.narrow > 0)
    if fir.tabled:
        return stage
    ways = (chosen._replace(unsigned=extends, patterns=each) for each in range(1 if multiplies else MOST_PATTERNS + 1))
    return min((Stage(source, way) for way in ways), key=lambda each: each.price(spec.target).mean)


def tap_price(target: Target, is_paired: bool, total_bits: int, has_coarse_sum: bool) -> float:
    """Of one tap from a table."""
    costs = target.costs
    if target.multiplier >= Multiplier.LONG:
        fused = 0 if target.free_shifts else total_bits / WORD_BITS
        return estimate(target, fused, 2, 1) / (2 if is_paired and target.multiplier is Multiplier.DUAL else 1)
    if total_bits == WORD_BITS:
        return estimate(target, 1, 2, 1) + costs.narrow
    return estimate(target, 5, 2, 2) if has_coarse_sum else estimate(target, 2, 2) + costs.long_multiply
