"""The band-pass of an octave: three biquads, whose zeros lie at 0 Hz and at the Nyquist frequency.

The bilinear transform of a Butterworth band-pass misses the limits near the Nyquist frequency, and the decimators above
a band shape it too. So that is only the start for a fit to the limits themselves, which are those of IEC 61260 class 1
out to three octaves. The roundings of its coefficients are then tried in every combination.
"""

import math
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.parts.digits import digits_of, value_of
from shiftfir.compiler.parts.octaves import tree
from shiftfir.compiler.parts.sections import Cascade, Coefficient, Product, Tap
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import UnmetSpecError

SECTIONS = 3
# By how many of a section's two zeros lie at 0 Hz.
_NUMERATORS = {1: (1, 0, -1), 2: (1, -2, 1)}
_ZEROS = ((1, 1, 1), (2, 1, 1), (2, 2, 1), (2, 2, 2))
# Octaves from the centre; and in decibels, the least gain up to there, and the most from there on.
_LEAST = ((1 / 8, -0.4), (1 / 4, -0.6), (3 / 8, -1.3), (1 / 2, -4.0))
_MOST = ((0, 0.3), (1 / 2, -2.4), (1, -16.8), (2, -40.7), (3, -60.2))
_AIMED_INSIDE = 0.3  # of a decibel or, where the limit is deep, of a tenth of that
_POINTS_PER_OCTAVE, _OCTAVES_BELOW = 16, 4
_NEAR_NYQUIST = (0.0005, 0.08, 16)  # more points, so far below it, where a pole could hide between the others
_PEAK_POINTS = 512
_GAIN_ERROR = 0.004  # at the centre
_FRACTIONS = range(2, 9)  # bits, at which each feedback coefficient is rounded
_SHORTLIST = 40  # roundings of each section


class Biquad(NamedTuple):
    gain: Coefficient
    zeros_at_dc: int
    first: Coefficient  # what the last output is fed back by
    second: Coefficient  # and the one before


Band = tuple[Biquad, ...]


def cascade_of(band: Band) -> Cascade:
    sections = []
    for gain, zeros, first, second in band:
        taps = tuple(Tap(*tap) for tap in enumerate(_NUMERATORS[zeros]) if tap[1])
        loops = (Product(each, (), delay) for delay, each in enumerate((first, second), 1) if each)
        sections.append((Product(gain, taps), *loops))
    return Cascade(tuple(sections))


class _Limits:
    """On the gain of a band that may stand at any of these levels. Point 0 is its centre."""

    def __init__(self, centre: float, levels: range) -> None:
        found = []
        for level in sorted({levels[0], min(levels[0] + 1, levels[-1]), min(levels[0] + 2, levels[-1])}):
            nyquist = math.log2(0.5 * 2**level / centre)
            away = np.arange(-_OCTAVES_BELOW * _POINTS_PER_OCTAVE, nyquist * _POINTS_PER_OCTAVE) / _POINTS_PER_OCTAVE
            near_nyquist = np.log2((0.5 - np.geomspace(*_NEAR_NYQUIST)) / centre)
            away = np.r_[0, away, near_nyquist]
            found.append((away, _decibels(tree.gains(centre * 2.0 ** (away - level), level))))
        away, above = (np.concatenate(each) for each in zip(*found, strict=True))
        least, most = limits_at(away)
        self.least, self.most = least - above + above[0], most - above + above[0]
        self.inside = _AIMED_INSIDE * np.clip(np.abs(most) / 10, 0.5, 3)
        self._powers = np.exp(-2j * np.pi * np.outer(np.arange(3), centre * 2**away))

    def shape(self, polynomials: Floats) -> Floats:
        """In decibels from the centre's gain. The last axis holds three coefficients."""
        gains = _decibels(np.abs(polynomials @ self._powers))
        return np.asarray(gains - gains[..., :1])

    def excess(self, gains: Floats, inside: Floats | float = 0) -> Floats:
        return np.asarray(np.maximum(gains - self.most, self.least - gains) + inside)


def limits_at(away: Floats) -> tuple[Floats, Floats]:
    """The least and the most gain, in decibels, so many octaves from the centre."""
    least = np.select([np.abs(away) <= reach for reach, _ in _LEAST], [gain for _, gain in _LEAST], -np.inf)
    return least, np.select([np.abs(away) >= start for start, _ in _MOST[::-1]], [gain for _, gain in _MOST[::-1]])


def designed_band(centre: float, levels: range) -> Band:
    """For a centre in cycles per sample of its own level."""
    limits = _Limits(centre, levels)
    for zeros in _ZEROS:
        tops = limits.shape(np.array([_NUMERATORS[each] for each in zeros], float)).sum(axis=0)
        if feedback := _rounded(limits, tops, _fitted(limits, tops, centre)):
            return _with_gains(list(zip(zeros, feedback, strict=True)), centre)
    raise UnmetSpecError(
        "no band-pass was found for the highest band at this rate. Lower the top of range by an octave."
    )


def _fitted(limits: _Limits, tops: Floats, centre: float) -> Floats:
    """The denominators."""
    from scipy.optimize import least_squares

    low, high = (math.tan(math.pi * min(centre * 2**side, 0.49)) for side in (-0.5, 0.5))
    prototype = np.exp(1j * np.pi * np.array([2 / 3, 1])) * (high - low) / 2
    spread = np.sqrt(prototype**2 - low * high)
    pairs = [(each, each.conjugate()) for each in (prototype[0] + spread[0], prototype[0] - spread[0])]
    analogue = np.array([*pairs, (prototype[1] + spread[1], prototype[1] - spread[1])])
    start = np.array([np.poly(poles).real for poles in (1 + analogue) / (1 - analogue)])

    def denominators(reflections: Floats) -> Floats:
        """Any reflection coefficients within 1 give stable poles."""
        first, second = reflections.reshape(2, SECTIONS)
        return np.column_stack([np.ones(SECTIONS), first * (1 + second), second])

    def misses(reflections: Floats) -> Floats:
        excess = limits.excess(tops - limits.shape(denominators(reflections)).sum(axis=0), limits.inside)
        return np.maximum(excess, 0) / limits.inside

    reflections = np.r_[start[:, 1] / (1 + start[:, 2]), start[:, 2]].clip(-0.998, 0.998)
    return denominators(least_squares(misses, reflections, bounds=(-0.999, 0.999), max_nfev=60).x)


def _rounded(limits: _Limits, tops: Floats, ideal: Floats) -> list[tuple[Coefficient, Coefficient]]:
    """The fewest digits within the limits, and of those the furthest within. Empty if there are none."""
    choices = [_choices(limits, each) for each in ideal]
    first, second, third = (limits.shape(np.array([_denominator(each) for each in one])) for one in choices)
    counts = np.ix_(*([len(one) + len(other) for one, other in each] for each in choices))
    excess = np.array(
        [(limits.excess(tops - each - second[:, None] - third) / limits.inside).max(-1) for each in first]
    )
    scores = np.where(excess <= 0, sum(counts) + excess / 2, np.inf)
    best = np.unravel_index(np.argmin(scores), scores.shape)
    return [each[at] for each, at in zip(choices, best, strict=True)] if np.isfinite(scores[best]) else []


def _choices(limits: _Limits, ideal: Floats) -> list[tuple[Coefficient, Coefficient]]:
    """For each count of digits, the stable roundings that change the shape least."""
    near = [
        {digits_of(side(-value * 2**bits) / 2**bits, 0) for bits in _FRACTIONS for side in (math.floor, math.ceil)}
        for value in ideal[1:]
    ]
    pairs = product(sorted(near[0]), sorted(near[1]))
    stable = [pair for pair in pairs if abs(value_of(pair[0])) < 1 - value_of(pair[1]) < 2]
    changes = np.abs(limits.shape(np.array([_denominator(each) for each in stable])) - limits.shape(ideal)).max(axis=1)
    counts = np.array([len(first) + len(second) for first, second in stable])
    ranks = [
        np.count_nonzero((counts == count) & (changes < change)) for count, change in zip(counts, changes, strict=True)
    ]
    return [stable[at] for at in np.lexsort((changes, ranks))[:_SHORTLIST]]


def _denominator(feedback: tuple[Coefficient, Coefficient]) -> tuple[float, float, float]:
    return 1, -value_of(feedback[0]), -value_of(feedback[1])


def _with_gains(sections: list[tuple[int, tuple[Coefficient, Coefficient]]], centre: float) -> Band:
    """In the order that peaks least. Each gain is a power of two but the last, which brings the centre to 1."""
    powers = np.exp(-2j * np.pi * np.outer(np.arange(3), np.r_[centre, np.linspace(0, 0.5, _PEAK_POINTS)]))
    gains = np.array(
        [np.abs(_NUMERATORS[zeros] @ powers / (_denominator(loops) @ powers)) for zeros, loops in sections]
    )
    shapes = gains / gains[:, :1]
    order = min(
        permutations(range(SECTIONS)), key=lambda each: shapes[list(each)].cumprod(axis=0).max(axis=1).sum().round(6)
    )
    band, gain = [], 1.0
    for at in order:
        gain *= gains[at, 0]
        wanted = 1 / gain if at == order[-1] else 2.0 ** round(-math.log2(gain))
        band.append(Biquad(digits_of(wanted, _GAIN_ERROR * wanted), sections[at][0], *sections[at][1]))
        gain *= wanted
    return tuple(band)


def _decibels(gains: Floats) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(gains, 1e-12)))
