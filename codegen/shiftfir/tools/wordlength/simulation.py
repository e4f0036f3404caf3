"""Noise and spurs of a design tree whose signals are all words of one length.

Each stage sums at full precision and rounds once. Its binary point lies just above its worst-case peak, so that nothing
can overflow. The signals are periodic, which leaves no start-up to wait for and needs no window.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Gain, Kernel, Parallel, RunningSum, Sampler, Series, Shaper, Shifted, Stage
from shiftfir.compiler.stages.compound import PHASE_STEPS
from shiftfir.compiler.stages.figures import decibels
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.support.arrays import Floats

_SHORTEST_PERIOD, _LONGEST_PERIOD = 2**13, 2**18
_AMPLITUDE = 0.9


@dataclass(frozen=True)
class Floor:
    """The output's error against exact convolution, in decibels relative to a full-scale sine."""

    noise_db: float  # all of it, spurs included
    spur_db: float  # its strongest line


def simulate(tree: Stage, spec: Spec, bits: int) -> Floor:
    """The worst floor under tones in the passband and at the stopband's edge, at the filter's rate."""
    period, frequencies = _tones(tree, spec)
    if isinstance(tree, Shifted):
        tree = replace(tree, step=_odd_bin(tree.centre, period) * PHASE_STEPS // period)
    angles = 2 * np.pi * np.outer(frequencies, np.arange(period))
    tones = _to_words(_AMPLITUDE * np.sin(angles), bits)
    bins = np.arange(period // 2 + 1) / period
    exact = np.fft.irfft(np.multiply(np.fft.rfft(tones), tree.response(bins)) * np.exp(-1j * np.pi * bins * tree.order))
    error = run_periodic(tree, tones, bits) - exact
    noise = math.sqrt(2 * np.mean(error**2, axis=1).max())
    spur = 2 * np.abs(np.fft.rfft(error)).max() / period
    return Floor(*decibels(np.array([noise, spur])).tolist())


def run_periodic(tree: Stage, signals: Floats, bits: int) -> Floats:
    """Filter each row, one period of a signal within full scale. Words are held as multiples of their last bit."""
    period = signals.shape[1]
    if not isinstance(tree, Shifted):
        return _to_words(_run(tree, np.vstack([np.eye(1, period), signals]), bits)[1:], bits)
    mixed = np.zeros_like(signals)
    for wave in (np.cos, np.sin):
        oscillator = _to_words(wave(2 * np.pi * tree.centre * np.arange(period)), bits)
        baseband = run_periodic(tree.lowpass, _to_words(signals * oscillator, bits), bits)
        mixed += 2 * baseband * np.roll(oscillator, tree.order // 2)
    return _to_words(mixed, bits)


def _run(stage: Stage, rows: Floats, bits: int) -> Floats:
    """Row 0 is the impulse response so far. It is never rounded, and gives each signal's worst-case peak."""
    total: Floats | float
    match stage:
        case Kernel():
            return _run(stage.circuit(), rows, bits)
        case Series(factors):
            for factor in factors:
                rows = _run(factor, rows, bits)
            return rows
        case Parallel(branches):
            total = sum(np.roll(_run(part, rows, bits), (stage.order - part.order) // 2, 1) for part in branches)
        case Gain(value):
            total = rows * float(value)
        case RunningSum():
            total = _running_sum(rows, stage.length, stage) / stage.length
        case Shaper(coefficients, stride, divisor):
            total = sum(tap * np.roll(rows, at * stride, 1) for at, tap in enumerate(coefficients) if tap) / divisor
        case Sampler():  # its time-invariant part
            return rows
        case Recursive():
            gains = stage.response(np.asarray(np.fft.rfftfreq(rows.shape[1])))
            total = np.fft.irfft(np.multiply(np.fft.rfft(rows), gains))
        case _:
            raise TypeError(f"no simulation of {stage}")
    result = np.asarray(total)
    peak = max(float(np.abs(result[0]).sum()), 2.0**-bits)
    result[1:] = _to_words(result[1:], bits - math.ceil(math.log2(peak) - 1e-9))
    return result


def _running_sum(rows: Floats, length: int, stage: RunningSum) -> Floats:
    """The sum's first `length` terms, by doubling."""
    if length == 1:
        return rows
    half, sign = length // 2, -1 if stage.alternating else 1
    total = _running_sum(rows, half, stage)
    total = total + sign**half * np.roll(total, half * stage.stride, 1)
    return np.asarray(total + np.roll(rows, 2 * half * stage.stride, 1) if length % 2 else total)


def _to_words(values: Floats, bits: int) -> Floats:
    return np.ldexp(np.rint(np.ldexp(values, bits - 1)), 1 - bits)


def _tones(tree: Stage, spec: Spec) -> tuple[int, Floats]:
    """A period that holds the taps and resolves the passband, and frequencies that repeat only after all of it."""
    low, high = max(spec.passbands, key=lambda band: band[1] - band[0])
    wanted = max(
        _SHORTEST_PERIOD, tree.order + 1, min(round(8 / max(high - low, 1 / _LONGEST_PERIOD)), _LONGEST_PERIOD)
    )
    period = 1 << (wanted - 1).bit_length()
    stop_edges = [edge for band in spec.stopbands for edge in band if 0 < edge < 0.5]
    places = (low + 0.3 * (high - low), low + 0.8 * (high - low), *stop_edges[:1])
    return period, np.array([_odd_bin(place, period) for place in places]) / period


def _odd_bin(frequency: float, period: int) -> int:
    return int(frequency * period) | 1
