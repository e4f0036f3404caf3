"""The shortest equiripple FIR that meets a spec: the yardstick for our delay and cost.

The Parks-McClellan exchange gives the least error for one length. The error falls by a nearly
constant number of decibels with each tap (Kaiser 1974), so a few Newton steps find the length that meets the mask.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from shiftfir.compiler.rivals.equiripple import equiripple
from shiftfir.compiler.rivals.outline import Outline
from shiftfir.compiler.spec import Mask, Role, Spec
from shiftfir.compiler.stages.figures import extremes
from shiftfir.support.arrays import Floats

_LONGEST = 2001  # the exchange takes quadratic time, and past this it seldom converges
_MODEL_LENGTH = 301  # of the scale model that stands in for a longer filter
_WIDE_BAND = 12  # transition widths, past which a band's width no longer affects the length
_WORK = 1.2e7  # squared lengths that one search may try
_MOST_ATTEMPTS = 40
_KAISER_DB = 13  # Kaiser's formula: a length of 1 reaches this, and
_KAISER_SLOPE = 14.6  # each further tap adds this times the transition's width
_SLOPE_DOUBT = 2  # how far from that the last two tries may put it
_UNEVENNESS = (2, 1.3, 1)  # the widest transition over the narrowest, in the order tried
_HALF_POWER = 0.5**0.5
_USUAL_CROSSING = 0.3  # of the way from a passband's edge to a stopband's, where the gain is -3 dB
_RIPPLE_BESIDE_CUTOFF_DB = 3.0  # at most, or the passband itself would cross
_PLACINGS = 3  # tries at putting the -3 dB points on the cutoffs


@dataclass(frozen=True, eq=False)
class Remez:
    length: int  # odd, so that the delay is a whole number of samples; given taps keep their own
    taps: Floats | None  # at the filter's rate, with unity gain
    sections: int = 0  # where the rival is not a FIR but so many biquads

    @property
    def estimated(self) -> bool:
        """Whether the filter was too long or too extreme to design, which leaves no taps."""
        return self.taps is None

    @property
    def delay(self) -> int:
        return self.length // 2


def shortest(spec: Spec) -> Remez:
    """The shortest odd-length Parks-McClellan filter with floating-point taps that meets the spec's mask.

    Given taps stand for themselves.
    """
    return shortest_for(spec.mask)


def shortest_for(mask: Mask) -> Remez:
    if mask.taps:
        return Remez(len(mask.taps), np.array(mask.taps))
    return _through_cutoffs(mask) if mask.crossings else _shortest(Outline.of(mask))


def estimate_length(spec: Spec) -> int:
    """Kaiser's formula: instant, and within about a fifth for all but the shortest filters and notches."""
    if spec.mask.taps:
        return len(spec.mask.taps)
    return _kaiser_length(outline_through_cutoffs(spec.mask))


def outline_through_cutoffs(mask: Mask, crossings: dict[int, float] | None = None) -> Outline:
    """Narrow the transitions that hold cutoffs, all to one width, so that -3 dB falls on each.

    `crossings` says, by transition, what share of the way from the passband to the stopband that point lies at.
    """
    outline = Outline.of(mask)
    cutoffs, transitions = _cutoffs(mask, outline), outline.transitions
    if not cutoffs:
        return outline
    shares = dict.fromkeys(cutoffs, _USUAL_CROSSING) | (crossings or {})
    width = outline.narrowest
    for index, cutoff in cutoffs.items():
        passed, stopped = transitions[index]
        width = min(width, abs(cutoff - passed) / shares[index], abs(stopped - cutoff) / (1 - shares[index]))
    for index, cutoff in cutoffs.items():
        signed = width if outline.passes[index] else -width
        transitions[index] = (cutoff - shares[index] * signed, cutoff + (1 - shares[index]) * signed)
    return replace(outline.with_transitions(transitions), ripple_db=min(mask.ripple_db, _RIPPLE_BESIDE_CUTOFF_DB))


def _cutoffs(mask: Mask, outline: Outline) -> dict[int, float]:
    """By transition, for those that have a skirt: halfway from it to the shoulder, or else to the passband."""
    cutoffs = {}
    for index, (passed, stopped) in enumerate(outline.transitions):
        low, high = sorted((passed, stopped))
        skirts, shoulders = (
            [edge for band in mask.ranges(role) for edge in band if low <= edge <= high]
            for role in (Role.SKIRT, Role.SHOULDER)
        )
        if skirts or shoulders:
            first, last = (min, max) if passed < stopped else (max, min)
            cutoffs[index] = (last([passed, *shoulders]) + first([stopped, *skirts])) / 2
    return cutoffs


@lru_cache(maxsize=32)
def _through_cutoffs(mask: Mask) -> Remez:
    """The exchange knows nothing of cutoffs: see where it puts the -3 dB points, and move the edges to suit."""
    crossings: dict[int, float] = {}
    for _ in range(_PLACINGS):
        outline = outline_through_cutoffs(mask, crossings)
        found = _shortest(outline)
        if found.taps is None:
            break
        if _crosses_in_place(found.taps, mask):
            return found
        shares = np.linspace(0.02, 0.98, 193)
        for index, (passed, stopped) in enumerate(outline.transitions):
            gains = _gains(found.taps, passed + shares * (stopped - passed))
            crossings[index] = float(shares[np.abs(gains - _HALF_POWER).argmin()])
    return Remez(found.length, None)


def _crosses_in_place(taps: Floats, mask: Mask) -> bool:
    frequencies, gains = extremes(taps, mask.edges)
    for band in mask.crossings:
        inside = gains[(frequencies >= band.low) & (frequencies <= band.high)]
        if inside.min() < band.least or inside.max() > band.most:
            return False
    return True


def _gains(taps: Floats, frequencies: Floats) -> Floats:
    return np.asarray(np.abs(np.polyval(taps, np.exp(2j * np.pi * frequencies))))


@lru_cache(maxsize=32)
def _shortest(outline: Outline) -> Remez:
    guess = _kaiser_length(outline)
    if guess > 2 * _MODEL_LENGTH:
        guess = _from_scale_model(outline, guess / _MODEL_LENGTH) or guess
    found = _search(outline, guess) if guess <= _LONGEST else None
    return found or Remez(guess, None)


def _from_scale_model(outline: Outline, scale: float) -> int | None:
    """Design a filter whose narrow bands are `scale` times wider, and scale its length back."""
    widths = np.diff(outline.edges)  # bands and transitions in turn
    wide = widths >= min(_WIDE_BAND * outline.narrowest, widths.max())
    wide[1::2] = False
    widths[1::2] = np.minimum(widths[1::2], 2 * outline.narrowest)
    widths[~wide] *= scale
    spare = 0.5 - widths[~wide].sum()
    if spare <= 0 or not wide.any():
        return None
    widths[wide] = spare / wide.sum()
    model = replace(outline, edges=(0.0, *np.minimum(np.cumsum(widths), 0.5)[:-1].tolist(), 0.5))
    found = _search(model, _kaiser_length(model))
    return _odd((found.length - 2) * scale + 1) if found else None


def _search(outline: Outline, length: int) -> Remez | None:
    """Close in on the length at which the error crosses the mask, by secant steps inside a bracket."""
    best: Remez | None = None
    too_short, work, last = 1, 0.0, None
    while work < _WORK and length <= _LONGEST and (best is None or best.length > too_short + 2):
        work += length**2 + _WORK / _MOST_ATTEMPTS
        taps, excess_db = _attempt(outline, length)
        if excess_db <= 0:
            best = Remez(length, taps)
        else:
            too_short = length
        step = 2.0
        if taps is not None:
            slope = _KAISER_SLOPE * outline.narrowest
            if last:  # a notch's error falls much more slowly than Kaiser has it
                slope = np.clip((last[1] - excess_db) / (length - last[0]), slope / _SLOPE_DOUBT, slope * _SLOPE_DOUBT)
            step, last = np.clip(excess_db / slope, -length / 4, length / 2), (length, excess_db)
        length = max(_odd(length + step), too_short + 2)
        length = min(length, best.length - 2) if best else length
    return best


def _attempt(outline: Outline, length: int) -> tuple[Floats | None, float]:
    """Taps of one length, and by about how many decibels their error exceeds what the mask allows."""
    for evened in _evened(outline):
        taps = _exchange(evened, length, 0)
        if taps is None:
            continue
        low, high, leak, peak = outline.levels(taps)
        if peak > outline.ripple_db + (high - low) / 2:
            continue
        ripple_excess = 20 * math.log10(max((high - low) / outline.ripple_db, 1e-9))
        stop_excess = outline.attenuation_db - (high - leak)
        if _meets(outline, low, high, leak, peak):
            return taps, min(max(ripple_excess, stop_excess), 0)
        # A narrow passband leaves some of its ripple unused, which can go to the stopband.
        if ripple_excess < 0 < stop_excess < -ripple_excess:
            taps = _exchange(evened, length, stop_excess - ripple_excess / 10)
            if taps is not None and _meets(outline, *outline.levels(taps)):
                return taps, 0
        return taps, max(ripple_excess, stop_excess, 1e-6)
    return None, math.inf


def _meets(outline: Outline, low: float, high: float, leak: float, peak: float) -> bool:
    return max(high - low, -low, peak) <= outline.ripple_db and high - leak >= outline.attenuation_db


@lru_cache(maxsize=16)
def _exchange(outline: Outline, length: int, stop_bonus_db: float) -> Floats | None:
    pass_error, stop_error = outline.deviations
    weights = np.where(outline.passes, 1 / pass_error, 10 ** (stop_bonus_db / 20) / stop_error)
    return equiripple(outline, length, weights)


def _evened(outline: Outline) -> list[Outline]:
    """Ever more equal transitions, since the gain can soar in the wider of two. The stopbands grow."""
    widest = max(abs(stopped - passed) for passed, stopped in outline.transitions)
    choices = []
    for most in sorted({min(widest, ratio * outline.narrowest) for ratio in _UNEVENNESS}, reverse=True):
        cut = [(passed, min(max(stopped, passed - most), passed + most)) for passed, stopped in outline.transitions]
        choices.append(outline.with_transitions(cut))
    return choices


def _kaiser_length(outline: Outline) -> int:
    """The formula fails for a shallow mask, where Bernstein's bound on the slope of a response takes over."""
    depth_db, fall = -10 * math.log10(math.prod(outline.deviations)), 1 - sum(outline.deviations)
    return _odd(max((depth_db - _KAISER_DB) / _KAISER_SLOPE, fall / math.pi) / outline.narrowest + 1)


def _odd(length: float) -> int:
    return max(3, math.ceil(length) | 1)
