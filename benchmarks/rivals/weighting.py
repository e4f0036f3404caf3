"""Biquads for a weighting curve.

The bilinear transform serves for the low corners. It would put the two high ones' zeros at Nyquist, several decibels
wrong at 16 kHz, so their section is fitted to what remains of the curve.
"""

import numpy as np
from scipy import optimize, signal
from shiftfir.compiler.spec.responses import Curve
from shiftfir.support.arrays import Floats

_GUESS = (0.5, 0.2, 0.3)  # the gain, a zero and a double pole


def sections(curve: Curve) -> Floats:
    corners = 2 * np.pi * np.array(curve.highpass_corners)
    highpass = signal.zpk2sos(*signal.bilinear_zpk(np.zeros(len(corners)), -corners, 1, fs=1))
    frequencies = curve.grid[curve.covers(curve.grid)]

    def with_last(unknowns: Floats) -> Floats:
        gain, zero, pole = unknowns
        return np.vstack([highpass, [gain, gain * zero, 0, 1, -2 * pole, pole**2]])

    def misses(unknowns: Floats) -> Floats:
        return np.log(np.abs(signal.sosfreqz(with_last(unknowns), frequencies, fs=1)[1]) / curve.gains(frequencies))

    return with_last(optimize.least_squares(misses, _GUESS).x)
