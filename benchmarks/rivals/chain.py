"""What an expert builds from CMSIS-DSP for a narrow low-pass or band-pass: a decimator chained to an interpolator.

The band must lie in one Nyquist zone of the lower rate (Crochiere and Rabiner, Multirate Digital Signal Processing).
Either the two filters make the sharp edge themselves, or they only keep aliases and images out of the band and a third
makes the edge at the lower rate. A decimator is split in two in the same way. Each alias and image is
`attenuation_db` down.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from shiftfir import Spec
from shiftfir.compiler.rivals import remez

from benchmarks.rivals import cmsis, harness
from benchmarks.rivals.harness import Rival
from benchmarks.rivals.prices import price

_LARGEST_FACTOR = 255  # CMSIS-DSP keeps it in a byte
_FINALISTS = 4  # the layouts with the lowest estimates, which are designed and counted
_SLOW_SAMPLES = 4  # in a block at least, as the unrolled loops want

_Band = tuple[float, float]


@dataclass(frozen=True)
class _Part:
    """One filter of a layout, with its edges in cycles for each of its own samples."""

    passband: _Band
    stop_edges: _Band
    decimate: int = 1
    interpolate: int = 1


@dataclass(frozen=True)
class _Layout:
    factor: int
    parts: tuple[_Part, ...]


def best(spec: Spec) -> Rival | None:
    """None if the spec's band leaves no room for a lower rate."""
    if spec.mask.shape not in ("lowpass", "bandpass") or spec.interpolate > 1:
        return None
    layouts = sorted(_layouts(spec), key=lambda layout: _estimate(spec, layout))
    counted = [rival for layout in layouts[:_FINALISTS] if (rival := _count(spec, layout))]
    return harness.fastest(counted) if counted else None


def _layouts(spec: Spec) -> Iterator[_Layout]:
    (passband,) = spec.passbands
    edges = (spec.stopbands[0][1] if spec.mask.shape == "bandpass" else 0.0, spec.stopbands[-1][0])
    for factor in range(2, _LARGEST_FACTOR + 1):
        zone = math.floor(2 * factor * edges[0])
        bottom, top = zone / (2 * factor), (zone + 1) / (2 * factor)
        if edges[1] >= top or zone == factor - 1 or (zone and edges[0] == bottom):
            continue
        loose = (2 * bottom - edges[0], 2 * top - edges[1]) if zone else (0.0, 2 * top - edges[1])
        loose_passband = passband if zone else (0.0, passband[1])
        slow = _at_lower_rate(passband, factor), _at_lower_rate(edges, factor)
        down = _Part(loose_passband, loose, decimate=factor)
        if spec.decimate == 1:
            yield _Layout(factor, (_Part(passband, edges, decimate=factor), _Part(passband, edges, interpolate=factor)))
            yield _Layout(factor, (down, _Part(*slow), _Part(loose_passband, loose, interpolate=factor)))
        elif spec.decimate % factor == 0 and factor < spec.decimate:
            yield _Layout(spec.decimate, (down, _Part(*slow, decimate=spec.decimate // factor)))


def _at_lower_rate(band: _Band, factor: int) -> _Band:
    low, high = sorted(abs(edge * factor - round(edge * factor)) for edge in band)
    return low, high


def _mask(spec: Spec, layout: _Layout, part: _Part) -> Spec:
    bandpass = part.passband[0] > 0
    return Spec.from_mapping(
        {
            "type": "bandpass" if bandpass else "lowpass",
            "sample_rate": 1,
            "passband": list(part.passband) if bandpass else part.passband[1],
            "stopband": list(part.stop_edges) if bandpass else part.stop_edges[1],
            "ripple_db": spec.ripple_db / len(layout.parts),
            "attenuation_db": spec.attenuation_db,
            "format": "q31",
        }
    )


def _estimate(spec: Spec, layout: _Layout) -> float:
    """Instructions for each input sample."""
    total, rate = 0.0, 1.0
    for part in layout.parts:
        job = "decimate" if part.decimate > 1 else "interpolate" if part.interpolate > 1 else "filter"
        per_sample, per_tap = price(cmsis.single, spec.cpu, spec.format, job)
        length = remez.estimate_length(_mask(spec, layout, part))
        total += rate * (per_sample * part.interpolate + per_tap * length / part.decimate)
        rate *= part.interpolate / part.decimate
    return total


def _count(spec: Spec, layout: _Layout) -> Rival | None:
    firs = []
    for part in layout.parts:
        taps = remez.shortest(_mask(spec, layout, part)).taps
        if taps is None:
            return None
        # Where an interpolator's gain would overflow its taps, the rival is let off the rest of it.
        gain = min(part.interpolate, 0.999 / np.abs(taps).max())
        firs.append(cmsis.Fir(taps * gain, part.decimate, part.interpolate))
    block = layout.factor * max(_SLOW_SAMPLES, math.ceil(harness.block_for(spec) / layout.factor))
    return cmsis.in_series(spec, firs, block)
