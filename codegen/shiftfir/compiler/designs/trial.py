"""Rounding noise and bias, by running the integer model beside the tree.

The proof's estimates take each rounding to be independent, with busy low bits. That fails where one sample is rounded
at several taps, or is held through an interpolator. So where roundings inside the filter matter, they are also tried.
"""

from collections.abc import Callable

import numpy as np

from shiftfir.compiler.fixed.graph import input_scale
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats, Integers

_TONE, _DITHER, _NOISE = 0.9, 0.06, 0.25  # of full scale
_WANDER_WEIGHT = 4  # a bias that depends on the signal cannot be cancelled, and may be a quarter of the noise limit
_GOLDEN = 0.618  # of a band's width: a frequency in no simple ratio to the rates
_LENGTHS_TRIED = 48  # of the impulse response, each of which gives one independent sample of narrow-band noise
_FEWEST_OUTPUTS, _MOST_SAMPLES = 2**11, 2**16
_MOST_VALUES = 2**22  # samples times nodes


def tried(spec: Spec, length: int, nodes: int, error_of: Callable[[Integers], Floats]) -> tuple[float, float]:
    """In output LSB: the worst rms error beside a loud tone, and the mean error beside those near a passband."""
    affordable = max(min(_MOST_SAMPLES, _MOST_VALUES // nodes), _FEWEST_OUTPUTS)
    samples = min(max(_LENGTHS_TRIED * length, _FEWEST_OUTPUTS * spec.decimate), affordable)
    times = np.arange(0, samples + min(length, _MOST_SAMPLES), spec.interpolate)
    low, high = spec.passbands[0]
    inside, near_edge = low + _GOLDEN * (high - low), low + _GOLDEN**0.1 * (high - low)
    level = input_scale(spec.signal) * min(10 ** (-spec.gain_db / 20), 1)

    def error_beside(signal: Floats) -> Floats:
        return error_of(_quantised(level * signal, spec))[-samples // spec.decimate :]

    errors = []
    for frequency in (near_edge, low + _GOLDEN**3 * (high - low), high + _GOLDEN * (0.5 / spec.interpolate - high)):
        signal = _TONE * np.sin(2 * np.pi * frequency * times) + _DITHER * np.sin(2 * np.pi * inside * times)
        errors.append(error_beside(signal))
    bias = float(np.mean(errors))
    if spec.stopbands:  # behind a stopband a signal is nearly still, and its roundings no longer average out
        start, end = max(spec.stopbands, key=lambda band: band[1] - band[0])
        errors.append(error_beside(_TONE * np.sin(2 * np.pi * (end - _GOLDEN**3 * (end - start)) * times)))
    wander = abs(float(error_beside(np.random.default_rng(0).uniform(-_NOISE, _NOISE, len(times))).mean()) - bias)
    return max(_WANDER_WEIGHT * wander, *(float(np.sqrt(np.mean(error**2))) for error in errors)), bias


def _quantised(signal: Floats, spec: Spec) -> Integers:
    if spec.input == "pdm":
        return np.where(signal > np.random.default_rng(0).uniform(-1, 1, len(signal)), 1, -1)
    return np.rint(signal).astype(np.int64).clip(-input_scale(spec.signal), input_scale(spec.signal) - 1)
