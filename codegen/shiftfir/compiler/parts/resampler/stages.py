"""The cheapest whole-number taps for one stage of a resampler: spelled out, or in a table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS
from shiftfir.compiler.parts.base import Signal, estimate
from shiftfir.compiler.parts.polyphase import rounding
from shiftfir.compiler.parts.polyphase.fit import ALLOWED, Fit, fewest
from shiftfir.compiler.parts.polyphase.stage import MOST_TAPS, SHORT_BITS, Fir, Stage, stage_of, tap_price
from shiftfir.compiler.parts.resampler.prototype import Spline, Task, cosines, unfolded
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats, Integers

MOST_SPELLED = 400  # taps, past which code takes more flash than a small chip has
MOST_PHASES = 16  # that are spelled out
_MOST_KNOTS = 1200
_MOST_AVR_TABLE = 2**15 - 1  # bytes: the largest object that avr-gcc takes
_BYTES_FOR_A_LOAD = 400  # of flash, that are worth one more load for each input
_LONGER = (0, 0.03, 0.06, 0.12, 0.25)  # shares of the least length: more taps leave more room for rounding
_LENGTHS_ROUNDED = 3  # of those that can be spelled out
_PRICED_TAPS = 1200  # of the roundings that are spelled out and priced, together
_CLEAR_LEAD = 1.5  # an estimate that is so many times the other is not worth a design
_DECIBELS_PER_DIGIT = 50  # of a stopband, for each signed digit in a typical tap


@dataclass(frozen=True)
class Builder:
    spec: Spec  # of the chain

    def worth(self, price: float, flash_bytes: float) -> float:
        return price + flash_bytes * self.spec.target.costs.load / _BYTES_FOR_A_LOAD

    def worth_of(self, stage: Stage) -> float:
        """For each input of the chain."""
        target = self.spec.target
        return self.worth(stage.price(target).mean * stage.source.rate, stage.flash_bytes(target))

    def likely_worth(self, task: Task, rate: float, sample_bits: int) -> dict[bool, float]:
        """By whether it is a table, for the ways that are open."""
        target, length, found = self.spec.target, task.likely_length, {}
        short, taps = sample_bits <= SHORT_BITS, length / task.down
        around = estimate(target, 8 + 7 * task.up / task.down, 6)
        if length <= MOST_SPELLED and task.up <= MOST_PHASES:
            digits = -20 * math.log10(task.leak) / _DECIBELS_PER_DIGIT * (1 if task.up > 2 else 0.6)
            digit = (1 if target.free_shifts else 2) * (1 if sample_bits < 20 else 3)
            tap = estimate(target, 0.5 + digits * digit, 1)
            found[False] = self.worth((around + taps * tap) * rate, length * tap * target.code_bytes)
        if self.spec.multiplies and length <= self.most_tabled:
            tap = tap_price(target, short, WORD_BITS if short else WIDEST_BITS, sample_bits < 28)
            found[True] = self.worth((around + taps * tap) * rate, length * SHORT_BITS / 8)
        return found

    @property
    def most_tabled(self) -> int:
        return _MOST_AVR_TABLE // 4 if self.spec.target.bytewise else MOST_TAPS

    def best(self, task: Task, source: Signal, scale: int) -> Stage | None:
        likely, spline = self.likely_worth(task, float(source.rate), source.bits), Spline(task)
        longest = spline.knots_within(self.most_tabled if True in likely else MOST_SPELLED)
        knots = fewest(spline.error, spline.knots_within(task.likely_length), min(longest, _MOST_KNOTS))
        found: list[Stage] = []
        for tabled in sorted(likely, key=likely.__getitem__):
            if knots and not (found and likely[tabled] > _CLEAR_LEAD * min(likely.values())):
                found += (self._tabled if tabled else self._spelled)(task, spline, knots, source, scale)
        return min(found, key=self.worth_of, default=None)

    def stage(self, source: Signal, up: int, down: int, taps: Integers, bits: int, scale: int, tabled: bool) -> Stage:
        return stage_of(source, Fir(up, down, tuple(taps.tolist()), bits, scale, tabled), self.spec)

    def _spelled(self, task: Task, spline: Spline, least: int, source: Signal, scale: int) -> Iterator[Stage]:
        lengths = sorted({least + more + int(share * least) for more, share in enumerate(_LONGER)})
        by_length = filter(None, (list(_roundings(task, spline, knots)) for knots in lengths))
        found = sorted(chain(*islice(by_length, _LENGTHS_ROUNDED)), key=lambda each: each.additions)
        for _, bits, taps in found[: 1 + _PRICED_TAPS // task.likely_length]:
            yield self.stage(source, task.up, task.down, np.trim_zeros(taps), bits, scale, False)

    def _tabled(self, task: Task, spline: Spline, least: int, source: Signal, scale: int) -> Iterator[Stage]:
        """For each width of taps and sums, the shortest rows that are precise enough."""
        pair, widths = 2 * task.up, [0, 1, 2]
        shortest = -(-len(spline.taps(least)) // pair)
        for pairs in sorted({shortest + more // 2 + int(share * shortest) for more, share in enumerate(_LONGER)}):
            if pairs * pair > self.most_tabled or not widths:
                return
            taps, level = _levelled(task, spline.taps(spline.knots_within(pairs * pair)))
            for width in widths:
                bits = table_bits(taps, task.up, source)[width]
                integers = rounding.nearest(taps, bits, task.up, rounding.even_total(taps.sum() / task.up, bits))
                if task.error(integers * 2.0**-bits / level) <= (1 + ALLOWED) / 2:
                    yield self.stage(source, task.up, task.down, integers, bits, scale, True)
                    widths = widths[:width]
                    break


def _roundings(task: Task, spline: Spline, knots: int) -> Iterator[rounding.Rounding]:
    """With all of their taps."""
    taps, level = _levelled(task, spline.taps(knots))
    length, half = len(taps), taps[len(taps) // 2 :]
    tube = task.tube(task.grid(len(half)))
    basis = cosines(length, tube.frequencies) / (task.up * level)
    places = unfolded(np.arange(len(half), dtype=float), length).astype(np.int64)
    counts = np.array([np.bincount(places[row :: task.up], minlength=len(half)) for row in range(task.up)], float)
    fit, sums = Fit(float(tube.errors(half @ basis).max()), half), rounding.Sums(counts, taps.sum() / task.up)
    for each in rounding.with_few_digits(basis, tube, fit, sums):
        yield each._replace(coefficients=each.coefficients[places])


def table_bits(taps: Floats, up: int, source: Signal) -> tuple[int, int, int]:
    """The most fraction bits: with short taps and a sum of one word, with short taps, and with long ones."""
    largest, widest = np.abs(taps).max(), max(np.abs(taps[phase::up]).sum() for phase in range(up))

    def within(tap_bits: int, total_bits: int) -> int:
        most = min(2.0 ** (tap_bits - 1) / largest, 2.0 ** (total_bits - 1) / (widest * source.peak))
        return max(math.floor(math.log2(most / 1.002)), 1)  # rounding adds a little to each

    return within(SHORT_BITS, WORD_BITS), within(SHORT_BITS, WIDEST_BITS), within(WORD_BITS - 1, WIDEST_BITS)


def _levelled(task: Task, taps: Floats) -> tuple[Floats, float]:
    """With the gain that is wanted, and the factor that gave it. The limits move by that factor too."""
    level = task.gain * (task.up / float(taps.sum()) if task.keeps_constant else 1)
    return taps * level, level
