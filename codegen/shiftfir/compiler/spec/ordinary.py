"""The ordinary spec that given taps meet. A search that is free to choose the response is usually far cheaper."""

import math
from collections.abc import Callable

import numpy as np

from shiftfir.compiler.spec.value import Spec
from shiftfir.support import limits
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError

_POINTS_PER_LOBE = 64
_LEAST_ATTENUATION_DB = 20
_MOST_RIPPLE_DB = 6
_FLAT_RIPPLE_DB = 0.1  # stated for a passband that has less, or that only droops
_EDGE_PRECISION = 0.03  # of a transition's width: how far an edge may move, to become a round number
_TYPES = {"ps": "lowpass", "sp": "highpass", "sps": "bandpass", "psp": "bandstop"}
WITHOUT_TAPS = dict.fromkeys(("taps", "taps_order", "taps_bits", "error_db", "cascade"))


def ordinary_keys(spec: Spec) -> dict[str, object] | None:
    """The keys to write in place of the taps: `spec.with_keys(WITHOUT_TAPS | keys)` is that spec.

    None if the taps are no ordinary low-pass or band, such as a Hilbert transformer's or an equaliser's.
    """
    if not spec.mask.taps or not spec.stopbands:
        return None
    taps = np.trim_zeros(np.array(spec.mask.taps))
    if _mirror(taps, -1):
        return None  # such taps are there for their quarter turn of phase
    size = 1 << max(14, (_POINTS_PER_LOBE * len(taps)).bit_length())
    levels = 20 * np.log10(np.maximum(np.abs(np.fft.rfft(taps, size)), 1e-15))
    stops = [slice(round(low * size), round(high * size) + 1) for low, high in spec.stopbands]
    ends = [0, *(end for stop in stops for end in (stop.start, stop.stop)), len(levels)]
    passes = [slice(start, end) for start, end in zip(ends[::2], ends[1::2], strict=True) if start < end]
    shape = "".join("p" if band in passes else "s" for band in sorted(passes + stops, key=lambda band: band.start))
    if shape not in _TYPES or all(stop.stop - stop.start == 1 for stop in stops):
        return None

    top = max(levels[band].max() for band in passes)
    leak = max(levels[band].max() for band in stops)
    ripple_db = _rounded_up(max(top - min(_lowest_dip(levels, band) for band in passes), _FLAT_RIPPLE_DB))
    attenuation_db = min(math.floor(top - leak - 0.01), limits.MAX_ATTENUATION_DB[spec.format])
    if ripple_db > _MOST_RIPPLE_DB or attenuation_db < _LEAST_ATTENUATION_DB:
        return None

    passband, stopband, hertz = [], [], spec.filter_rate / size
    for band in passes:
        kept, leaked = (band.start + np.flatnonzero(levels[band] > top - down) for down in (ripple_db, attenuation_db))
        if not len(kept):
            return None
        if band.start > 0:
            step = _EDGE_PRECISION * (kept[0] - leaked[0] + 1) * hertz
            stopband.append(_round_number((leaked[0] - 1) * hertz, step, math.floor))
            passband.append(_round_number(kept[0] * hertz, step, math.ceil))
        if band.stop < len(levels):
            step = _EDGE_PRECISION * (leaked[-1] + 1 - kept[-1]) * hertz
            passband.append(_round_number(kept[-1] * hertz, step, math.floor))
            stopband.append(_round_number((leaked[-1] + 1) * hertz, step, math.ceil))
    keys: dict[str, object] = {
        "type": _TYPES[shape],
        "passband": passband if passband[1:] else passband[0],
        "stopband": stopband if stopband[1:] else stopband[0],
        "ripple_db": ripple_db,
        "attenuation_db": attenuation_db,
    }
    if not 0 <= top <= ripple_db and abs(gain_db := round(top - ripple_db / 2, 2)) > ripple_db / 2:
        keys["gain_db"] = float(spec.gain_db + gain_db)
    if not _mirror(taps, 1):
        keys["phase"] = "any"
    try:
        spec.with_keys(WITHOUT_TAPS | keys)
    except InputError:  # such as taps that let a change of rate alias
        return None
    return keys


def _mirror(taps: Floats, sign: int) -> bool:
    return bool(np.abs(taps - sign * taps[::-1]).max() <= 1e-4 * np.abs(taps).max())


def _lowest_dip(levels: Floats, band: slice) -> float:
    """Of the ripples between two stopbands. 0 and Nyquist count as turning points."""
    inside = np.r_[
        np.inf if band.start == 0 else -np.inf, levels[band], np.inf if band.stop == len(levels) else -np.inf
    ]
    dips = (inside[1:-1] <= inside[:-2]) & (inside[1:-1] <= inside[2:])
    dips &= levels[band] > levels[band].max() - _LEAST_ATTENUATION_DB  # not a stopband's first zero
    return float(levels[band][dips].min(initial=levels[band].max()))


def _rounded_up(decibels: float) -> float:
    return _round_number(decibels, decibels / 10, math.ceil)


def _round_number(value: float, step: float, direction: Callable[[float], int]) -> float:
    """A multiple of the largest power of ten that is no more than `step`."""
    digits = -math.floor(math.log10(step))
    return float(round(direction(round(value * 10.0**digits, 9)) / 10.0**digits, digits))
