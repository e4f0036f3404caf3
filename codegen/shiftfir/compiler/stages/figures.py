"""A response held against a spec's mask, at its band edges and at every peak and dip between grid points too."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fault import Fault
from shiftfir.compiler.spec import Bands, Mask, Role, Spec
from shiftfir.compiler.spec.responses import Curve, Reference
from shiftfir.support.arrays import Floats

Response = Callable[[Floats], NDArray[Any]]  # the real or complex gain at frequencies in cycles per sample

_POINTS_PER_LOBE = 64  # with a parabola through each peak, this leaves errors below 1e-5 dB
_COARSE_POINTS_PER_LOBE = 8  # enough to bracket each peak, where a search then closes in on it
_MOST_EVEN_POINTS = 2**16
_POINTS_PER_OCTAVE = 12  # of distance from an edge
_OCTAVES = 28
_REFINEMENTS = 12  # each halves the bracket around a peak
_LOBE_DB = 10  # that a peak between the bands must rise, and stand above the stopband, to be worth a note
_RIPPLE = "ripple is {reached:.4g} dB, above {limit:g}"
_OFFSET = "passband gain reaches {reached:+.4g} dB, beyond {limit:g}"
_ATTENUATION = "attenuation is {reached:.2f} dB, below {limit:g}"
_PEAK = "gain peaks at {reached:+.4g} dB, above {limit:g}"
_DEVIATION = "it strays {reached:.3g} dB from the target, past {limit:g}"
_CUTOFF = "the gain misses -3 dB at the cutoff by {reached:.3g} dB"


@dataclass(frozen=True)
class Figures:
    """All in decibels."""

    ripple_db: float  # peak to peak
    attenuation_db: float  # below the passband's peak; of stopbands with several depths, that of the deepest
    passband_low_db: float
    passband_high_db: float
    peak_db: float  # at any frequency
    cutoff_miss_db: float = -math.inf  # how far the gain strays to the wrong side of -3 dB; at most 0 is a pass
    error_db: float | None = None  # how far the difference from given taps stays below their peak gain
    deviation_db: float | None = None  # from a target: the least `tolerance_db` that it meets
    depths_db: tuple[float, ...] = ()  # for each of the mask's `depths`, if they differ
    lobe: tuple[float, float] | None = None  # the frequency and the level of the highest peak between the bands

    def faults(self, spec: Spec) -> list[Fault]:
        """Each way in which the response misses the spec."""
        if self.deviation_db is not None and spec.tolerance_db:
            if self.deviation_db <= spec.tolerance_db:
                return []
            return [Fault("tolerance_db", self.deviation_db, spec.tolerance_db, _DEVIATION)]
        if spec.error_db is not None:
            if self.error_db is None or self.error_db >= spec.error_db:
                return []
            wording = "the error is only {reached:.2f} dB below the taps' peak gain, not {limit:g}"
            return [Fault("error_db", self.error_db, spec.error_db, wording)]
        allowed, depth = spec.ripple_db, spec.attenuation_db
        offset = max(self.passband_low_db, self.passband_high_db, key=abs)
        checks = (
            (self.ripple_db <= allowed, Fault("ripple_db", self.ripple_db, allowed, _RIPPLE)),
            (abs(offset) <= allowed, Fault("ripple_db", offset, allowed, _OFFSET)),
            (self.attenuation_db >= depth, Fault("attenuation_db", self.attenuation_db, depth, _ATTENUATION)),
            (self.peak_db <= allowed, Fault("ripple_db", self.peak_db, allowed, _PEAK)),
            (self.cutoff_miss_db <= 0, Fault("cutoff", self.cutoff_miss_db, 0, _CUTOFF)),
        )
        found = [fault for holds, fault in checks if not holds]
        for reached, (low, _, wanted) in zip(self.depths_db, spec.mask.depths, strict=False):
            if reached < wanted < depth:
                found.append(
                    Fault("attenuation_db", reached, wanted, f"from {low * spec.filter_rate:g} Hz, {_ATTENUATION}")
                )
        return found


def target_row(figures: Figures, spec: Spec) -> tuple[str, str]:
    """A label and a text: how closely a filter by name, by curve or by sections follows its target."""
    within = f"within {math.ceil((figures.deviation_db or 0) * 1000) / 1000:g} dB (spec: {spec.tolerance_db:g})"
    if isinstance(curve := spec.mask.target, Curve):
        low, high = (end * spec.filter_rate for end in curve.ends)
        return "Target", f"the gain is {within} from {low:.5g} to {high:.5g} Hz"
    return "Target", f"gain and phase are {within}, but for an error {spec.error_db:g} dB below its peak"


def decibels(gain: NDArray[Any]) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(gain), 1e-15)))


def measure(taps: Floats, spec: Spec) -> Figures:
    """Of a finite impulse response, at the spec's filter rate and before `gain_db`."""
    if spec.mask.target:
        return measure_response(lambda at: _centred(taps, at), spec, len(taps))
    error_db = error_below_peak(taps, np.array(spec.mask.taps)) if spec.mask.taps else None
    return figures_of(*extremes(taps, spec.mask.edges), spec, error_db)


def measure_response(response: Response, spec: Spec, length: int = 0, near: Sequence[float] = ()) -> Figures:
    """Of any response, such as a recursive one. `near` are its poles' frequencies.

    `length` is its FIR part's, whose delay to its middle has been taken out.
    """
    figures = figures_of(*response_extremes(response, spec.mask.edges, length, near), spec)
    if not (target := spec.mask.target):
        return figures

    def delayed(frequencies: Floats) -> NDArray[Any]:
        return np.asarray(response(frequencies) * np.exp(-1j * np.pi * frequencies * max(length - 1, 0)))

    def most(excess: Callable[[Floats, NDArray[Any]], Floats]) -> float:
        """Of a function of the frequencies and our gains there. What is below 0 counts as 0."""
        places = target.landmarks if isinstance(target, Reference) else target.points[:: len(target.points) // 32 + 1]
        edges = [at for at, _ in places]
        found = response_extremes(lambda at: np.maximum(excess(at, delayed(at)), 0), edges, length, near)[1]
        return float(max(found.max(), excess(target.grid, delayed(target.grid)).max()))

    if isinstance(target, Curve):
        return replace(figures, deviation_db=most(target.deviation_db))
    error_db = -float(decibels(np.array(most(target.floor_needed) / target.peak)))
    return replace(figures, error_db=error_db, deviation_db=20 * math.log10(1 + most(target.share_needed)))


def figures_of(frequencies: Floats, gains: NDArray[Any], spec: Spec, error_db: float | None = None) -> Figures:
    """From gains at frequencies that include the mask's edges. Their phase does not count."""
    levels = decibels(gains)
    mask, passed = spec.mask, levels[_within(frequencies, spec.passbands)]
    low, high = float(passed.min()), float(passed.max())
    depths = [high - float(levels[_within(frequencies, (step[:2],))].max(initial=-math.inf)) for step in mask.depths]
    deepest = (depth for depth, step in zip(depths, mask.depths, strict=True) if step[2] == mask.attenuation_db)
    attenuation = min(deepest, default=0.0)  # given taps may stop nothing
    miss = _cutoff_miss(frequencies, levels, mask)
    deviation_db = float(spec.mask.target.deviation_db(frequencies, np.abs(gains)).max()) if spec.mask.target else None
    figures = Figures(high - low, attenuation, low, high, float(levels.max()), miss, error_db, deviation_db)
    return replace(figures, depths_db=tuple(depths) if mask.steps else (), lobe=_lobe(frequencies, levels, mask))


def error_below_peak(taps: Floats, wanted: Floats) -> float:
    """How many decibels the two responses' difference stays below the peak of the wanted one."""
    difference = np.zeros(max(len(taps), len(wanted)))
    difference[: len(taps)] = taps
    difference[: len(wanted)] -= wanted
    peak, error = (float(decibels(extremes(each, [0, 0.5])[1]).max()) for each in (wanted, difference))
    return peak - error


def extremes(taps: Floats, edges: Sequence[float]) -> tuple[Floats, Floats]:
    """Frequencies and gains of the band edges and of every peak and dip."""
    size = 1 << max(14, (_POINTS_PER_LOBE * len(taps)).bit_length())
    power = np.abs(np.fft.rfft(taps, size)) ** 2
    rise = np.diff(power)
    at = np.flatnonzero(rise[:-1] * rise[1:] < 0) + 1
    slope, bend = (rise[at] + rise[at - 1]) / 2, rise[at] - rise[at - 1]
    offset = -slope / bend
    turning = np.sqrt(np.maximum(power[at] + slope * offset / 2, 0))
    at_edges = [abs(np.exp(-2j * np.pi * edge * np.arange(len(taps))) @ taps) for edge in edges]
    return np.r_[edges, (at + offset) / size, 0, 0.5], np.r_[at_edges, turning, np.sqrt(power[[0, -1]])]


def response_extremes(
    response: Response, edges: Sequence[float], length: int = 0, near: Sequence[float] = ()
) -> tuple[Floats, Floats]:
    """The same for a response with no finite length.

    A pole's features are as narrow as it is near the unit circle, and such poles lie at the band edges. So the grid is
    even for the FIR part, and closes in on each edge geometrically.
    """
    even = np.linspace(0, 0.5, min(max(1024, _COARSE_POINTS_PER_LOBE * length // 2), _MOST_EVEN_POINTS) + 1)
    distances = 0.25 * 2 ** (-np.arange(_OCTAVES * _POINTS_PER_OCTAVE) / _POINTS_PER_OCTAVE)
    beside = np.add.outer(np.unique([*edges, *near]), np.r_[-distances, 0, distances]).ravel()
    grid = np.unique(np.r_[even, beside[(beside > 0) & (beside < 0.5)]])
    gains = np.abs(response(grid))
    rise = np.diff(gains)
    at = np.flatnonzero(rise[:-1] * rise[1:] < 0) + 1
    sign, best, best_gain = np.sign(rise[at - 1]), grid[at], gains[at]
    reach = np.maximum(grid[at + 1] - best, best - grid[at - 1])
    for _ in range(_REFINEMENTS if len(at) else 0):
        reach = reach / 2
        for tried in (np.maximum(best - reach, 0), np.minimum(best + reach, 0.5)):
            gain = np.abs(response(tried))
            better = sign * gain > sign * best_gain
            best, best_gain = np.where(better, tried, best), np.where(better, gain, best_gain)
    ends = np.r_[edges, 0, 0.5]
    return np.r_[ends, best], np.r_[np.abs(response(ends)), best_gain]


def half_power_points(response: Response, spec: Spec, length: int = 0) -> list[float]:
    """The frequencies, in hertz, at which the gain crosses -3 dB: from 1, or from the peak of given taps."""
    frequencies, gains = response_extremes(response, spec.mask.edges, length)
    order = np.argsort(frequencies)
    level = 0.5**0.5 * (1 if spec.mask.is_of_bands or spec.cutoff or spec.q else gains.max())
    frequencies, above = frequencies[order], gains[order] >= level
    at = np.flatnonzero(above[:-1] != above[1:])
    low, high = frequencies[at], frequencies[at + 1]
    for _ in range(40 if len(at) else 0):
        middle = (low + high) / 2
        as_low = (np.abs(response(middle)) >= level) == above[at]
        low, high = np.where(as_low, middle, low), np.where(as_low, high, middle)
    return [float(point) for point in (low + high) / 2 * spec.filter_rate]


def _lobe(frequencies: Floats, levels: Floats, mask: Mask) -> tuple[float, float] | None:
    """A peak that rises again, well above the stopband, after the gain has fallen away from a passband."""
    if not mask.is_of_bands:
        return None
    between = ~_within(frequencies, mask.passbands + mask.stopbands) | np.isin(frequencies, mask.edges)
    places, first = np.unique(frequencies[between], return_index=True)
    levels, passed = levels[between][first], _within(places, mask.passbands)
    rises = np.full(len(places), np.inf)  # above the deepest dip on the way to a passband
    for way in (1, -1):
        dip, own = -math.inf, []
        for level, is_passed in zip(levels[::way].tolist(), passed[::way].tolist(), strict=True):
            dip = level if is_passed else min(dip, level)
            own.append(level - dip)
        rises = np.minimum(rises, own[::way])
    is_lobe = (rises > _LOBE_DB) & (levels > _LOBE_DB - mask.attenuation_db) & ~_within(places, mask.stopbands)
    at = int(np.where(is_lobe, levels, -np.inf).argmax())
    return (float(places[at]), float(levels[at])) if is_lobe.any() else None


def _centred(taps: Floats, frequencies: Floats) -> NDArray[Any]:
    turn = np.exp(2j * np.pi * frequencies)
    return np.asarray(np.polyval(taps, turn) * np.exp(-1j * np.pi * frequencies * (len(taps) - 1)))


def _within(frequencies: Floats, bands: Bands) -> NDArray[np.bool_]:
    inside = np.zeros(len(frequencies), bool)
    for low, high in bands:
        inside |= (frequencies >= low) & (frequencies <= high)
    return inside


def _cutoff_miss(frequencies: Floats, levels: Floats, mask: Mask) -> float:
    miss = -math.inf
    for band in mask.bands if mask.crossings else ():
        inside = levels[_within(frequencies, ((band.low, band.high),))]
        if band.role is Role.SKIRT:
            miss = max(miss, inside.max(initial=-math.inf) - 20 * math.log10(band.most))
        elif band.role is Role.SHOULDER or (band.role is Role.PASS and mask.ripple_db > 3):
            miss = max(miss, 20 * math.log10(band.least) - inside.min(initial=math.inf))
    return float(miss)
