"""Samples that jump away from their neighbours and straight back, found as a Hampel filter finds them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from shiftfir.support.arrays import Floats

_WINDOWS = (5, 11)  # the short one follows a quick signal, and the long one sees runs of up to five
_SIGMAS = 7  # how far beyond the noise a spike lies
_SUDDEN = 3  # and how many times further than the signal moves around it
_MAD_TO_SIGMA = 1.4826
_WITHIN_A_SIGMA = 75  # per cent of samples, with some to spare for those that are their own median
_FEWEST_FREE = 0.1  # of the samples, to measure noise on
_REGULAR = 0.5  # the spread of the gaps between beats, over their median. Chance events give 1.6
_FEWEST_BEATS = 5
_MOST_LEAKS = 1e-3  # the chance that spikes fill half of a median's window


@dataclass(frozen=True)
class Spikes:
    share: float = 0.0  # of the samples
    size: float = 0.0  # of the largest
    median: int | None = None  # the shortest that removes them
    are_beats: bool = False  # so regular and wide that they are more likely the signal


def without_spikes(stretches: Sequence[Floats]) -> tuple[Spikes, list[Floats]]:
    """The stretches have only their spikes replaced, so that the noise keeps its spectrum."""
    mended = [_mended(samples) for samples in stretches]
    jumps = np.concatenate([samples - clean for samples, clean in zip(stretches, mended, strict=True)])
    if not jumps.any():
        return Spikes(), mended
    if _are_beats(jumps != 0):
        return Spikes(are_beats=True), list(stretches)
    share = np.count_nonzero(jumps) / len(jumps)
    return Spikes(share, float(np.abs(jumps).max()), _median_length(jumps, share)), mended


def usual_noise(samples: Floats) -> float:
    """The rms of white noise that is this rough at most samples. Pulses and steps do not raise it, but tones do."""
    steps = np.abs(np.diff(samples))
    # A quiet ADC mostly repeats its code, and its noise is then the size of a code.
    code = 1.0 if (steps == np.rint(steps)).all() else float(steps[steps > 0].min())
    bends = np.abs(np.diff(samples, 2))
    is_free = (samples.min() < samples[1:-1]) & (samples[1:-1] < samples.max())  # a clipped sample has no noise
    bends = bends[is_free] if is_free.mean() > _FEWEST_FREE else bends
    return max(_MAD_TO_SIGMA * float(np.median(bends)) / math.sqrt(6), code / 2)


def _mended(samples: Floats) -> Floats:
    noise, mended = max(usual_noise(samples), float(np.median(np.abs(np.diff(samples))))), samples
    for window in _WINDOWS:
        level = ndimage.median_filter(samples, window, mode="nearest")
        movement = ndimage.maximum_filter1d(level, window + 2) - ndimage.minimum_filter1d(level, window + 2)
        distance = np.abs(samples - level)
        sigma = max(noise, float(np.percentile(distance, _WITHIN_A_SIGMA)))  # the signal strays from its median too
        mended = np.where(distance > np.maximum(_SIGMAS * sigma, _SUDDEN * movement), level, mended)
    return mended


def _are_beats(is_spike: NDArray[np.bool_]) -> bool:
    """A heart's beats, sampled slowly, are as sharp as spikes. A glitch that comes by the clock is one sample wide."""
    places = np.flatnonzero(is_spike)
    starts = places[np.diff(places, prepend=-math.inf) > _WINDOWS[-1]]
    if len(starts) < _FEWEST_BEATS or len(starts) == len(places):
        return False
    low, middle, high = np.percentile(np.diff(starts), [25, 50, 75])
    return bool(high - low < _REGULAR * middle and middle > 2 * _WINDOWS[-1])


def _median_length(jumps: Floats, share: float) -> int:
    """Long enough for the bursts that were recorded, and for those that chance would bring."""
    for length in range(3, _WINDOWS[-1], 2):
        half = length // 2 + 1
        fills = any(np.convolve(side * jumps > 0, np.ones(length)).max() >= half for side in (1, -1))
        if not fills and math.comb(length, half) * share**half < _MOST_LEAKS:
            return length
    return _WINDOWS[-1]
