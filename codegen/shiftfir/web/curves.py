"""Responses and masks as points to draw, in hertz and decibels, before `gain_db`."""

import math
from collections.abc import Sequence

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Spec, part_keys
from shiftfir.compiler.spec.responses import Reference
from shiftfir.compiler.stages.figures import Response, decibels, response_extremes
from shiftfir.support.arrays import Floats
from shiftfir.web import Json

_POINTS = 500  # on each of a linear and a logarithmic scale
_NEAR_EDGE = np.geomspace(1e-4, 0.1, 16)  # of an edge: points on either side, so that a notch has its shape
_BELOW_LOWEST_EDGE = 10  # how far down a logarithmic scale starts
_WIDEST_LINEAR = 40  # times the lowest edge, for the page to begin with a linear scale
_BELOW_DB = 30  # how far under the stopband's limit a plot reaches
_ABOVE_DB = 6
_USUAL_DEPTH_DB = 80.0
_FAR_DB = 400.0
_AT_ZERO = 1e-7  # cycles per sample: a root this near is at DC, but for rounding
_VISIBLE = 2e-3  # of a step: it is drawn until what is left of it is smaller
_MOST_RUNS = 1500


def listed(values: Floats, digits: int = 7) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.nan_to_num(values).tolist()]


def envelope(values: Floats, rate: float, first: int = 0) -> Json:
    """A signal in few enough points to draw, with every peak kept. `first` is the number of its first sample."""
    run = -(-len(values) // _MOST_RUNS)
    if run <= 2:
        return {"x": listed((first + np.arange(len(values))) / rate, 10), "y": listed(values)}
    starts = np.arange(0, len(values), run)
    extremes = np.c_[np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
    return {"x": listed((first + starts.repeat(2)) / rate, 10), "y": listed(extremes.ravel())}


def sole_filter(spec: Spec) -> Spec | None:
    """The one linear filter that the keys at the top ask for, even if it is tunable or has a median in front."""
    if not spec.graph:
        return spec
    filters = [ask.spec for ask in spec.graph.asks if ask.spec]
    return filters[0] if len(filters) == 1 and not spec.part and spec.type not in part_keys.TYPES else None


def features(spec: Spec) -> list[float]:
    """Where its response changes, in cycles per sample: the mask's edges, and a target's corners."""
    found, target = spec.mask.edges, spec.mask.target
    if isinstance(target, Reference):
        found += [math.hypot(at, width) for at, width in target.landmarks if max(at, width) > _AT_ZERO]
    elif target:
        found += [*target.ends]
    return sorted({at for at in found if 0 < at < 0.5})


def view(spec: Spec, peak_db: float | None) -> Json:
    """The scales to draw on, with the mask where there is just one."""
    if linear := sole_filter(spec):
        return _with_knobs(mask(linear, peak_db), spec)
    filters = [ask.spec for ask in (spec.graph.asks if spec.graph else ()) if ask.spec]
    edges = [edge * one.filter_rate for one in filters for edge in features(one)]
    lowest = min(edges, default=spec.sample_rate / _WIDEST_LINEAR)
    top = max((_peak_db(one) + one.gain_db for one in filters), default=0)
    depth = max(map(_depth_db, filters), default=_USUAL_DEPTH_DB)
    hertz = [lowest / _BELOW_LOWEST_EDGE, spec.sample_rate / 2]
    return {"hertz": hertz, "db": [-depth, max(top, 0) + _ABOVE_DB], "is_logarithmic": True}


def mask(spec: Spec, peak_db: float | None) -> Json:
    """The least and the most that the spec allows, to a filter whose passbands peak at `peak_db`."""
    edges, rate = features(spec), spec.filter_rate
    frequencies = np.unique(np.r_[_grid(edges), np.outer(edges, [1 - 1e-9, 1 + 1e-9]).ravel()])
    peak_db = spec.ripple_db / 2 if peak_db is None else peak_db
    least, most = (decibels(limit).clip(-_FAR_DB, _FAR_DB) for limit in limits(spec, frequencies, peak_db))
    lowest, top = min(edges, default=0.1), _peak_db(spec)
    found = {
        "x": listed(frequencies * rate, 10),
        "least": listed(least, 5),
        "most": listed(most, 5),
        "hertz": [lowest / _BELOW_LOWEST_EDGE * rate, rate / 2],
        "db": [top - _depth_db(spec), top + _ABOVE_DB + (spec.ripple_db if spec.mask.is_of_bands else 0)],
        "is_logarithmic": bool(spec.mask.target) or 0.5 / lowest > _WIDEST_LINEAR,
    }
    if not spec.mask.is_of_bands:
        return found | {"is_target": True}
    low, high = spec.passbands[0][0] * rate, spec.passbands[-1][1] * rate
    margin = (high - low) / 5 or high / 20
    levels = [peak_db - 1.5 * spec.ripple_db, peak_db + spec.ripple_db / 2]
    return found | {"passband": {"hertz": [max(low - margin, 0), min(high + margin, rate / 2)], "db": levels}}


def limits(spec: Spec, frequencies: Floats, peak_db: float) -> tuple[Floats, Floats]:
    """On the gain. Where the spec holds the phase as well, a filter within them may still miss it."""
    if not spec.mask.taps:
        return spec.mask.limits(frequencies, 10 ** (peak_db / 20))
    gains = np.abs(np.polyval(spec.mask.taps, np.exp(2j * np.pi * frequencies)))
    error = gains.max() * 10 ** (-(spec.error_db or 0) / 20)
    return np.maximum(gains - error, 0), gains + error


def magnitude(response: Response, rate: float, edges: Sequence[float], length: int = 0) -> Json:
    """Between each two points of a grid, the highest peak and the lowest dip are kept."""
    grid = _grid([edge for edge in edges if 0 < edge < 0.5])
    turns, gains = response_extremes(response, edges, length)
    cells = np.searchsorted(grid, turns)
    order = np.lexsort((gains, cells))
    changes = np.diff(cells[order]) > 0
    kept = order[np.r_[True, changes] | np.r_[changes, True]]
    frequencies = np.unique(np.r_[grid, turns[kept]])
    return {"x": listed(frequencies * rate), "y": listed(decibels(response(frequencies)), 5)}


def step(design: Design) -> Json:
    taps = design.taps
    still_to_come = np.abs(np.cumsum(taps[::-1]))[::-1]
    length = int(np.flatnonzero(still_to_come > _VISIBLE).max(initial=design.delay)) * 5 // 4 + 8
    return envelope(np.cumsum(np.pad(taps, (0, length))[:length]), design.spec.filter_rate)


def _grid(edges: Sequence[float]) -> Floats:
    lowest = min(edges, default=0.1) / _BELOW_LOWEST_EDGE
    near = np.outer(edges, 1 + np.r_[-_NEAR_EDGE, 0, _NEAR_EDGE]).ravel()
    return np.unique(np.r_[np.linspace(0, 0.5, _POINTS), np.geomspace(lowest, 0.5, _POINTS), near[near < 0.5]])


def _with_knobs(scales: Json, spec: Spec) -> Json:
    """Wide enough for every setting."""
    hertz = [*scales["hertz"], *(at / _BELOW_LOWEST_EDGE for at in spec.tune or ())]
    db = [*scales["db"], *(boost + math.copysign(_ABOVE_DB, boost) for boost in spec.tune_boost_db or ())]
    return scales | {"hertz": [min(hertz), max(hertz)], "db": [min(db), max(db)]}


def _peak_db(spec: Spec) -> float:
    if spec.mask.is_of_bands:
        return 0.0
    most = limits(spec, _grid(features(spec)), 0)[1]
    return float(decibels(most[np.isfinite(most)].max()))


def _depth_db(spec: Spec) -> float:
    """How far a plot reaches below the peak. An equaliser needs little."""
    if spec.mask.is_of_bands:
        return spec.attenuation_db + _BELOW_DB
    most = limits(spec, _grid(features(spec)), 0)[1]
    return min(_peak_db(spec) - float(decibels(most.min())) + 2 * _ABOVE_DB, _USUAL_DEPTH_DB)
