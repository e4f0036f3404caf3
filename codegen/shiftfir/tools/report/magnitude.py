"""The response over the spec's mask, or beside the taps or the target that were given."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Role, Spec
from shiftfir.compiler.spec.responses import Curve, Reference
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.figures import decibels
from shiftfir.run.host.measured import Measured
from shiftfir.support.arrays import Floats
from shiftfir.support.signals import recursed
from shiftfir.tools.report.canvas import FAINT, FORBIDDEN, INK, MARK, label, legend_above, new_figure, styled, thinned

BELOW_DB = 35  # how far under the stopband's limit a plot reaches
_POINTS_PER_LOBE = 32
_POINTS = 6000  # of a response that has no taps to transform
_MOST_EDGE_PANELS = 5
_WIDEST_LINEAR = 150  # times the lowest edge, for the whole response to be shown on a linear scale
_FAR_DB = 400.0
_ROOM_BELOW, _LOWEST_SHOWN = 10, 0.01  # a target is shown from this far below its lowest feature, or else from here
_DEVIATION_RANGE = 3  # tolerances, on each side
_VISIBLE = 2e-3  # of a step's height: it is drawn until what is still to come is smaller
_SHORTEST_STEP = 16  # samples

Window = tuple[float, float]  # in cycles per sample


def magnitude(design: Design, measured: Measured | None = None) -> Figure:
    """All of it, around each edge, and the passbands."""
    spec, figures = design.spec, design.figures
    if spec.mask.taps:
        return _beside_given(design, np.array(spec.mask.taps), measured)
    if spec.mask.target:
        return _beside_target(design, spec.mask.target, measured)
    windows = _edge_windows(spec)
    columns = 2 if len(windows) in (1, 3) else 3
    rows = math.ceil((len(windows) + 1) / columns)
    figure, (whole,) = new_figure(1, 1, 3.6 + 2.4 * rows)
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=(3, *[2] * rows))
    whole.set_subplotspec(grid[0, :])
    *edges, passband = (styled(figure.add_subplot(grid[columns + at])) for at in range(len(windows) + 1))

    middle = (figures.passband_low_db + figures.passband_high_db) / 2
    levels, ripple = (-spec.attenuation_db - BELOW_DB, 6 + spec.ripple_db), 0.9 * spec.ripple_db
    low, high = spec.passbands[0][0], spec.passbands[-1][1]
    margin = min((high - low) / 10, min(right - left for left, right in windows) / 10)
    gain = f", before a gain of {spec.gain_db:g} dB" if spec.gain_db else ""
    views = [
        (whole, f"{spec.name}: magnitude{gain}; the spec forbids the shaded areas", whole_window(design), levels),
        *((axes, "Band edges", window, levels) for axes, window in zip(edges, windows, strict=True)),
        (passband, "Passband", (max(low - margin, 0), min(high + margin, 0.5)), (middle - ripple, middle + ripple)),
    ]
    for axes, title, window, limits in views:
        is_logarithmic = axes is whole and window[0] > 0
        _mask(axes, design, middle)
        axes.plot(*_curve(design, window, is_logarithmic), color=INK, linewidth=1, label="exact response")
        _points(axes, spec, measured)
        frequency_axis(axes, spec, window, is_logarithmic, ticks=10 if axes is whole else 7 - columns)
        axes.set_ylim(limits)
        label(axes, title, "dB", "Hz")
    if measured or spec.cutoff:
        whole.legend(loc="upper right" if spec.mask.bands[-1].role is Role.STOP else "lower right", fontsize=9)
    return figure


def whole_window(design: Design) -> Window:
    """It starts above 0 where only a logarithmic scale would show every band."""
    spec = design.spec
    if target := spec.mask.target:
        return min(target.lowest_feature / _ROOM_BELOW, _LOWEST_SHOWN), 0.5
    lowest = min(edge for edge in spec.mask.edges if edge)
    has_detail = recursive_stages(design.tree) or spec.input == "pdm" or spec.mask.shape == "multiband"
    return (lowest / 20 if has_detail and 0.5 / lowest > _WIDEST_LINEAR else 0), 0.5


def frequency_axis(axes: Axes, spec: Spec, window: Window, is_logarithmic: bool, ticks: int = 10) -> None:
    if is_logarithmic:
        axes.set_xscale("log")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    else:
        axes.locator_params(axis="x", nbins=ticks)
    axes.set_xlim(window[0] * spec.filter_rate, window[1] * spec.filter_rate)


def spectrum(taps: Floats, rate: float) -> tuple[Floats, Floats]:
    size = 1 << max(14, (_POINTS_PER_LOBE * len(taps)).bit_length())
    return np.linspace(0, rate / 2, size // 2 + 1), decibels(np.fft.rfft(taps, size))


def grid_over(window: Window, edges: Sequence[float], is_logarithmic: bool) -> Floats:
    """It holds the edges, so that no notch falls between its points."""
    points = (np.geomspace if is_logarithmic else np.linspace)(*window, _POINTS)
    return np.unique(np.r_[points, [edge for edge in edges if window[0] <= edge <= window[1]]])


def _curve(design: Design, window: Window, is_logarithmic: bool) -> tuple[Floats, Floats]:
    rate, lobes = design.spec.filter_rate, (window[1] - window[0]) * design.tree.order
    if recursive_stages(design.tree) or is_logarithmic or lobes * _POINTS_PER_LOBE < _POINTS:
        frequencies = grid_over(window, design.spec.mask.edges, is_logarithmic)
        return thinned(frequencies * rate, decibels(design.response(frequencies)))
    hertz, levels = spectrum(design.taps, rate)
    first, last = np.searchsorted(hertz, np.array(window) * rate)
    shown = slice(max(first - 1, 0), last + 1)
    return thinned(hertz[shown], levels[shown])


def _edge_windows(spec: Spec) -> list[Window]:
    """Around each transition. Those that overlap share a panel."""
    plain = [band for band in spec.mask.bands if band.role in (Role.PASS, Role.STOP)]
    gaps = [(one.high, other.low) for one, other in pairwise(plain) if other.low > one.high]
    windows: list[Window] = []
    for low, high in gaps or [(0, 0.5)]:
        left, right = max(2 * low - high, 0), min(2 * high - low, 0.5)
        is_alike = windows and 1 / 8 < (right - left) / (windows[-1][1] - windows[-1][0]) < 8
        if is_alike and left <= windows[-1][1]:
            left = min(left, windows.pop()[0])
        windows.append((left, right))
    return windows[:_MOST_EDGE_PANELS]


def _mask(axes: Axes, design: Design, middle_db: float) -> None:
    spec, peak_db = design.spec, design.figures.passband_high_db
    shaded = [(low, high, peak_db - depth_db, _FAR_DB) for low, high, depth_db in spec.mask.depths]
    for band in spec.mask.bands:
        match band.role:
            case Role.PASS:
                zones = [(-_FAR_DB, middle_db - spec.ripple_db / 2), (middle_db + spec.ripple_db / 2, _FAR_DB)]
            case Role.STOP:
                continue
            case Role.SHOULDER:
                zones = [(-_FAR_DB, 20 * math.log10(band.least))]
            case Role.SKIRT:
                zones = [(20 * math.log10(band.most), _FAR_DB)]
        shaded += [(band.low, band.high, *zone) for zone in zones]
    for low, high, bottom, top in shaded:  # a band of one frequency shows by its outline
        hertz = np.array([low, high]) * spec.filter_rate
        axes.fill_between(hertz, bottom, top, color=FORBIDDEN, linewidth=3 if low == high else 0, zorder=0)
    if spec.cutoff:
        axes.plot(spec.cutoff, [-3] * len(spec.cutoff), "+", color="black", markersize=9, label="cutoff", zorder=3)


def _points(axes: Axes, spec: Spec, measured: Measured | None) -> None:
    if measured:
        points = measured.frequencies * spec.filter_rate, decibels(measured.gains)
        axes.plot(*points, ".", color=MARK, markersize=5, label="measured from the compiled C")


def _beside_given(design: Design, given: Floats, measured: Measured | None) -> Figure:
    spec, length = design.spec, max(len(given), len(design.taps))
    given, ours = (np.pad(taps, (0, length - len(taps))) for taps in (given, design.taps))
    figure, (both, difference) = new_figure(2, 1, 6)
    hertz, levels = spectrum(given, spec.filter_rate)
    peak, error_db = float(levels.max()), spec.error_db or 0
    both.plot(*thinned(hertz, levels), color=FAINT, linewidth=3, alpha=0.6, label="given")
    both.plot(*thinned(*spectrum(ours, spec.filter_rate)), color=INK, linewidth=1, label="ours")
    _points(both, spec, measured)
    both.set_ylim(peak - error_db - BELOW_DB / 2, peak + 6)
    label(both, f"{spec.name}: magnitude", "dB", "Hz")
    legend_above(both)
    difference.plot(*thinned(*spectrum(ours - given, spec.filter_rate)), color=INK, linewidth=1)
    difference.axhspan(peak - error_db, _FAR_DB, color=FORBIDDEN, zorder=0)
    difference.set_ylim(peak - error_db - BELOW_DB, peak - error_db + 10)
    label(difference, "Their difference, phase included; the spec forbids the shaded area", "dB", "Hz")
    for axes in (both, difference):
        frequency_axis(axes, spec, (0, 0.5), is_logarithmic=False)
    return figure


def _beside_target(design: Design, target: Reference | Curve, measured: Measured | None) -> Figure:
    spec, window = design.spec, whole_window(design)
    figure, (both,) = new_figure(1, 1, 6.2)
    grid = figure.add_gridspec(2, 2, height_ratios=(3, 2))
    both.set_subplotspec(grid[0, :])
    deviation, step = (styled(figure.add_subplot(grid[1, at])) for at in range(2))

    frequencies = grid_over(window, target.grid.tolist(), is_logarithmic=True)
    hertz, ours = frequencies * spec.filter_rate, decibels(design.response(frequencies))
    is_held = target.covers(frequencies) if isinstance(target, Curve) else True
    wanted = np.where(is_held, decibels(target.gains(frequencies)), np.nan)
    both.plot(hertz, wanted, color=FAINT, linewidth=3, alpha=0.6, label="target")
    both.plot(*thinned(hertz, ours), color=INK, linewidth=1, label="ours")
    _points(both, spec, measured)
    top = max(np.nanmax(wanted), ours.max())
    bottom = max(min(np.nanmin(wanted), ours.min()), top - spec.mask.attenuation_db - BELOW_DB / 2)
    both.set_ylim(bottom - (top - bottom) / 10 - 0.1, top + (top - bottom) / 10 + 0.1)
    frequency_axis(both, spec, window, is_logarithmic=True)
    label(
        both, f"{spec.name}: magnitude" + (f", before a gain of {spec.gain_db:g} dB" * bool(spec.gain_db)), "dB", "Hz"
    )
    legend_above(both)

    reach = _DEVIATION_RANGE * target.tolerance_db
    for limit, far in zip(target.limits(frequencies), (-_FAR_DB, _FAR_DB), strict=True):
        deviation.fill_between(hertz, decibels(limit) - wanted, far, color=FORBIDDEN, linewidth=0, zorder=0)
    is_tight = decibels(target.limits(frequencies)[1]) - wanted < reach
    deviation.plot(hertz, np.where(is_tight, ours - wanted, np.nan), color=INK, linewidth=1)
    deviation.set_ylim(-reach, reach)
    frequency_axis(deviation, spec, window, is_logarithmic=True)
    label(deviation, "Ours less the target; the spec forbids the shaded areas", "dB", "Hz")
    _steps(step, design, target)
    return figure


def _steps(axes: Axes, design: Design, target: Reference | Curve) -> None:
    ours = np.cumsum(np.pad(design.taps, (0, _SHORTEST_STEP)))
    moving = np.flatnonzero(np.abs(ours - ours[-1]) > _VISIBLE * np.abs(ours).max())
    ours = ours[: max(int(moving.max(initial=0)) * 5 // 4, _SHORTEST_STEP)]
    seconds = np.arange(len(ours)) / design.spec.filter_rate
    if isinstance(target, Reference):
        wanted = np.ones(len(ours))
        for row in target.rows:
            wanted, _ = recursed(row[:3], row[3:], wanted)
        axes.plot(*thinned(seconds, wanted), color=FAINT, linewidth=3, alpha=0.6)
    axes.plot(*thinned(seconds, ours), color=INK, linewidth=1)
    axes.locator_params(axis="x", nbins=5)
    label(axes, "Step response", x_unit="s")
