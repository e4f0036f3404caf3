"""The anti-alias filter of one rate step, as a product of cheap sections.

In decibels a product is a sum, so the choice is a covering problem: each alias needs so much loss against the frequency
that it lands on, and each section gives some. Running sums null the middle of every alias band at once, and so make a
CIC filter. A three-tap notch moves a pair of nulls off the middle, towards a Chebyshev filter, which gains up to 6 dB
for each null; it also serves a band at any centre.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from shiftfir.compiler.fixed import adders
from shiftfir.compiler.stages import RunningSum, Shaper
from shiftfir.support.arrays import Floats

Section = RunningSum | Shaper

MOST_SECTIONS = 10
_NOTCH_BITS = 9  # of fraction in a notch's middle tap
_NOTCH_DIGITS = 3  # signed powers of two in it
_WIDEST_SUM_STRIDE = 4  # in samples of the step's fast side
_DEEPEST_DB = 300
_IMPROVING_ROUNDS = 2


def integrates(section: Section) -> bool:
    """Whether it is built as an integrator and a comb."""
    return isinstance(section, RunningSum) and section.length > 2


def gain(section: Section, frequencies: Floats) -> Floats:
    """The magnitude of its response, several times as fast as `response` gives it."""
    if isinstance(section, Shaper):
        outer, middle, _ = section.coefficients
        return np.asarray(
            np.abs(middle + 2 * outer * np.cos(2 * np.pi * section.stride * frequencies)) / section.divisor
        )
    angles = np.pi * (section.stride * frequencies - section.alternating / 2) + 1e-9
    return np.asarray(np.abs(np.sin(section.length * angles) / (section.length * np.sin(angles))))


def gain_db(section: Section, frequencies: Floats) -> Floats:
    return 20 * np.log10(gain(section, frequencies) + 10 ** (-_DEEPEST_DB / 20))


def sums(stride: int, ratio: int, centre: float) -> list[RunningSum]:
    """Sums of `ratio` samples that peak near `centre`, and whose combs can run `ratio` times as slowly."""
    found, nearest = [], math.inf
    for multiple in range(1, _WIDEST_SUM_STRIDE + 1):
        half_turns = 2 * centre * stride * multiple
        peak = round(half_turns)
        distance = abs(half_turns - peak) / multiple
        if math.gcd(multiple, ratio) == 1 and distance < 0.7 * nearest:
            found.append(RunningSum(ratio, stride * multiple, alternating=peak % 2 == 1))
            nearest = distance
    return found


def notches(stride: int, aliases: Floats, centre: float) -> list[Shaper]:
    """For each alias, the notches of few digits whose nulls lie nearest. Each has about unit gain at `centre`."""
    wanted = -2 * np.cos(2 * np.pi * stride * aliases.ravel()) * 2**_NOTCH_BITS
    middles: set[int] = set()
    for table in _middle_taps():
        middles.update(table[np.searchsorted((table[1:] + table[:-1]) / 2, wanted)].tolist())
    found = []
    for middle in sorted(middles):
        common = math.gcd(middle, 2**_NOTCH_BITS)
        outer, middle = 2**_NOTCH_BITS // common, middle // common
        level = abs(middle + 2 * outer * math.cos(2 * math.pi * stride * centre))
        found.append(Shaper((outer, middle, outer), stride, 2 ** round(math.log2(max(level, 1)))))
    return found


def digit_count(value: int) -> int:
    """In canonical signed digits."""
    return len(adders.digits(adders.odd_part(value).pattern)) if value else 0


@cache
def _middle_taps() -> list[np.ndarray]:
    """For each count of digits, the middle taps that need no more. A tap of 2 would only be two combs."""
    taps = np.arange(1 - 2 ** (_NOTCH_BITS + 1), 2 ** (_NOTCH_BITS + 1))
    counts = np.array([digit_count(tap) for tap in taps.tolist()])
    return [taps[counts <= most] for most in range(1, _NOTCH_DIGITS + 1)]


class Cover:
    """`needed` is the loss in decibels that each of `aliases` must have against the `tones` that it lands on."""

    def __init__(self, library: list[Section], tones: Floats, aliases: Floats, needed: Floats) -> None:
        self._library, self._needed = library, needed
        both = np.stack([tones, aliases])
        self._losses = np.array([np.subtract(*gain_db(section, both)) for section in library])

    def powers(self, kept: list[Section]) -> Iterator[list[Section]]:
        """`kept` with the least power of each running sum that does the rest."""
        short = self._short([self._library.index(section) for section in kept])
        for section, losses in zip(self._library, self._losses, strict=True):
            if isinstance(section, RunningSum) and losses[short > 0].min(initial=1) > 0:
                count = math.ceil((short / losses)[short > 0].max(initial=0))
                if count <= MOST_SECTIONS and (short - count * losses).max(initial=0) <= 1e-9:
                    yield kept + [section] * count

    def mixture(self, kept: list[Section], price: Callable[[Section], float]) -> list[Section] | None:
        """Add the section that does most for its price until every alias is covered, and then cheapen what can be."""
        prices = np.array([price(section) for section in self._library])
        chosen = [self._library.index(section) for section in kept]
        while (short := self._short(chosen)).max(initial=0) > 0:
            progress = _shortfall(short) - _shortfall(short - self._losses)
            if len(chosen) == MOST_SECTIONS or progress.max() <= 0:
                return None
            finishing = np.flatnonzero((short - self._losses).max(axis=1) <= 0)
            chosen.append(
                int(finishing[prices[finishing].argmin()] if len(finishing) else (progress / prices).argmax())
            )
            for place in [*range(len(kept), len(chosen))] * _IMPROVING_ROUNDS:
                left = _shortfall(self._short(chosen[:place] + chosen[place + 1 :]) - self._losses)
                chosen[place] = int(np.where(prices <= prices[chosen[place]], left + 1e-6 * prices, np.inf).argmin())
        for place in reversed(range(len(kept), len(chosen))):
            if self._short(chosen[:place] + chosen[place + 1 :]).max(initial=0) <= 0:
                del chosen[place]
        return [self._library[index] for index in chosen]

    def holds(self, sections: list[Section]) -> bool:
        return bool(self._short([self._library.index(section) for section in sections]).max(initial=0) <= 0)

    def _short(self, chosen: list[int]) -> Floats:
        return np.asarray(self._needed - self._losses[chosen].sum(axis=0))


def _shortfall(short: Floats) -> Floats:
    """A norm between the mean and the worst, so that mending one of several bad aliases still counts."""
    return np.asarray(np.sum(np.maximum(short, 0) ** 4, axis=-1) ** 0.25)
