"""Delay, zero-stuffing, convolution and recursion of plain arrays. Time runs along the first axis, unless said."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shiftfir.support.arrays import Floats

_Number = TypeVar("_Number", bound=np.number[Any])
_MOST_DIRECT_TAPS = 64  # past this, convolution is quicker by FFT


def delayed(signal: NDArray[_Number], delay: int) -> NDArray[_Number]:
    """As long as before, with silence in front."""
    if not delay:
        return signal
    result = np.empty_like(signal)
    result[:delay] = 0
    result[delay:] = signal[: max(len(signal) - delay, 0)]
    return result


def stuffed(signal: NDArray[_Number], factor: int) -> NDArray[_Number]:
    """With `factor - 1` zeros after each sample."""
    result = np.zeros((len(signal) * factor, *signal.shape[1:]), signal.dtype)
    result[::factor] = signal
    return result


def summed(signals: Sequence[Floats]) -> Floats:
    """As long as the longest."""
    total = np.zeros(max(map(len, signals)))
    for signal in signals:
        total[: len(signal)] += signal
    return total


def convolved(signal: Floats, taps: Floats) -> Floats:
    """From silence, and as long as `signal`."""
    used = np.flatnonzero(taps).tolist()
    if len(used) <= _MOST_DIRECT_TAPS:
        result = np.zeros(len(signal))
        for delay in used:
            result[delay:] += taps[delay] * signal[: max(len(signal) - delay, 0)]
        return result
    size = 1 << (len(signal) + len(taps)).bit_length()
    return np.fft.irfft(np.fft.rfft(signal, size) * np.fft.rfft(taps, size), size)[: len(signal)]


def recursed(
    numerator: ArrayLike, denominator: ArrayLike, signal: Floats, state: Floats | None = None
) -> tuple[Floats, Floats]:
    """As `scipy.signal.lfilter` with a state, along the last axis. The denominator starts with 1.

    A recursion is a banded triangular system, and LAPACK loads in a quarter of the time that `scipy.signal` takes.
    """
    from scipy.linalg.lapack import dtbtrs

    feedback, (*rows, length) = np.asarray(denominator, float), signal.shape
    order = len(feedback) - 1
    fed = np.zeros((*rows, length + order))
    for delay, tap in enumerate(np.asarray(numerator, float)):
        fed[..., delay : delay + length] += tap * signal
    if state is not None:
        fed[..., :order] += state
    bands = np.zeros((length + order, order + 1))
    bands[:length] = feedback  # what lies past the end is not fed back, and so is the state
    solved, _ = dtbtrs(bands.T, fed.reshape(-1, length + order).T, uplo="L", diag="U", overwrite_b=True)
    result = solved.T.reshape(fed.shape)
    return result[..., :length], result[..., length:]
