"""The plots of a design, besides its magnitude."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from shiftfir.compiler.designs import Design
from shiftfir.compiler.stages import Sampler, Shifted, Stage
from shiftfir.compiler.stages.biquads import factored, recursive_stages
from shiftfir.compiler.stages.figures import decibels
from shiftfir.run.host import CompiledFilter, signals
from shiftfir.support.arrays import Floats
from shiftfir.tools.report.canvas import FAINT, FORBIDDEN, INK, MARK, label, legend_above, new_figure, save, thinned
from shiftfir.tools.report.magnitude import BELOW_DB, frequency_axis, grid_over, magnitude, spectrum, whole_window
from shiftfir.tools.wordlength.analysis import Analysis

_MOST_PANELS = 16
_DEVIATIONS_SHOWN = 5  # tolerances
_PURPLE = "#7a5aa6"
_COLOURS = {
    "remez": "#b3261e",
    "remez_scaled": MARK,
    "expanded": _PURPLE,
    "expanded_scaled": "#2a8c6a",
    "biquads": _PURPLE,
    "stages": INK,
}
_VISIBLE = 2e-3  # of a step: a recursive response is drawn until what is left of it is smaller


def save_main_plot(design: Design, path: Path) -> None:
    save(magnitude(design), path)


def in_time(design: Design, compiled: CompiledFilter) -> Figure:
    spec, taps = design.spec, _impulse_response(design)
    figure, (impulse, step) = new_figure(1, 2, 2.9)
    impulse.plot(*thinned(np.arange(len(taps)) / spec.filter_rate, taps), color=INK, linewidth=1)
    length = len(taps) * 5 // 4 + spec.decimate
    if spec.input == "pdm":  # a modulator's noise would hide the step's detail
        title, rate, output = "Step response", spec.filter_rate, np.cumsum(np.pad(taps, (0, length - len(taps))))
    else:
        gain = 10 ** (spec.gain_db / 20)
        level = 0.5 / max(1, gain * np.abs(np.cumsum(taps)).max() / 1.5)
        codes = signals.codes_of(design, np.full(length // spec.interpolate + 1, level))
        words = compiled(np.repeat(codes, spec.channels))[:: spec.channels]
        title, rate = "Step response of the compiled C", spec.output_rate
        output = words / (gain * level * 2.0 ** (spec.sample_bits - 1))
    step.plot(*thinned(np.arange(len(output)) / rate, output), color=MARK, linewidth=1)
    if design.overshoot:
        title += f"; it overshoots by {design.overshoot:.2g}%"
    for axes, words_above in ((impulse, "Impulse response; dashed: the delay"), (step, title)):
        axes.axvline(design.delay / spec.filter_rate, color=FAINT, linestyle="--", linewidth=1)
        axes.locator_params(axis="x", nbins=5)
        label(axes, words_above, x_unit="s")
    return figure


def _impulse_response(design: Design) -> Floats:
    taps = design.taps
    if stages := recursive_stages(design.tree):
        taps = np.pad(taps, (0, design.settle))
        for stage in stages:
            taps = stage.run(taps)
        still_to_come = np.abs(np.cumsum(taps[::-1]))[::-1]
        return taps[: max(design.length, *np.flatnonzero(still_to_come > _VISIBLE)[-1:]) + 2]
    return taps


def spurs(design: Design) -> Figure:
    """For each tone, all of its aliases and images together, beside the most that the spec allows."""
    spec, found = design.spec, design.spurs
    assert found is not None
    figure, (axes,) = new_figure(1, 1, 3.2)
    hertz, tone_rms = found.frequencies * spec.filter_rate, 2.0 ** (spec.sample_bits - 1) / math.sqrt(2)
    allowed = np.full(len(hertz), 10 ** (-spec.spurs_db / 20) if spec.spurs_db else 0.0)
    for low, high, depth_db in spec.mask.depths:
        inside = (found.frequencies >= low) & (found.frequencies <= high)
        allowed[inside] = np.minimum(allowed[inside], 10 ** (-depth_db / 20))
    limit = decibels(np.hypot(allowed, spec.noise_limit / tone_rms / 10 ** (spec.gain_db / 20)))
    axes.fill_between(*thinned(hertz, limit), 0, color=FORBIDDEN, linewidth=0, zorder=0, label="forbidden")
    axes.plot(*thinned(hertz, decibels(found.levels)), color=INK, linewidth=1, label="spurs")
    axes.set(xlim=(0, hertz[-1]), ylim=(min(limit.min(), -found.worst_db) - BELOW_DB, limit.max() + 15))
    label(axes, "Spurs against the frequency of the input tone", "dB from that tone", "Hz")
    legend_above(axes)
    return figure


def group_delay(design: Design) -> Figure:
    spec = design.spec
    figure, (axes,) = new_figure(1, 1, 2.9)
    low, high = spec.passbands[0][0], spec.passbands[-1][1]
    is_logarithmic = bool(low and whole_window(design)[0])
    for band in spec.passbands:
        frequencies = grid_over(band, (), is_logarithmic)
        seconds = design.tree.group_delay(frequencies) / spec.filter_rate
        axes.plot(*thinned(frequencies * spec.filter_rate, seconds), color=INK, linewidth=1)
    axes.axhline(design.delay / spec.filter_rate, color=FAINT, linestyle="--", linewidth=1)
    frequency_axis(axes, spec, (low, high), is_logarithmic)
    label(axes, f"Group delay across the passband; dashed: {spec.name.upper()}_DELAY", x_unit="Hz", y_unit="s")
    return figure


def poles_and_zeros(design: Design) -> Figure:
    """Of the recursive stages: the whole plane, and the pole that takes longest to die away."""
    roots = factored(design.tree)
    upper = roots.poles[roots.poles.imag >= 0]
    slowest = min(upper, key=lambda pole: (round(1 - abs(pole), 12), np.angle(pole)))
    reach = min(4 * (1 - abs(slowest)), 1.1)
    figure, (plane, close) = new_figure(1, 2, 4.2)
    views = (
        (plane, "Poles (crosses) and zeros (rings) of the recursive stages", 0j, 1.15),
        (close, f"Around the slowest pole, {1 - abs(slowest):.2g} inside the unit circle", slowest, reach),
    )
    for axes, title, centre, radius in views:
        axes.add_patch(Circle((0, 0), 1, fill=False, color=FAINT, linewidth=1))
        axes.plot(roots.zeros.real, roots.zeros.imag, "o", color=INK, fillstyle="none")
        axes.plot(roots.poles.real, roots.poles.imag, "x", color=MARK)
        axes.set(xlim=(centre.real - radius, centre.real + radius), ylim=(centre.imag - radius, centre.imag + radius))
        axes.set_aspect("equal")
        axes.locator_params(nbins=4)
        label(axes, title)
    return figure


def by_stage(design: Design) -> Figure:
    """Each stage's own response, over that of the product that it is part of."""
    spec, tree = design.spec, design.tree
    named: dict[Stage, str] = {}
    for number, summary in enumerate(design.stages):
        if summary.stage and not isinstance(summary.stage, Sampler) and len(named) < _MOST_PANELS:
            named.setdefault(summary.stage, f"Stage {number}: {summary.label}")
    whole = tree.lowpass if isinstance(tree, Shifted) else tree
    window = _stages_window(design, whole)
    is_logarithmic = window == whole_window(design) and window[0] > 0
    frequencies = grid_over(window, spec.mask.edges, is_logarithmic)
    figure, panels = new_figure((max(len(named), 1) + 1) // 2, 2, 0.4 + 1.6 * ((max(len(named), 1) + 1) // 2))
    for axes, (stage, title) in zip(panels, named.items(), strict=False):
        own, overall = (decibels(np.abs(one.response(frequencies))) for one in (stage, _product_with(stage, whole)))
        axes.plot(*thinned(frequencies * spec.filter_rate, overall), color="#c3c9cf", linewidth=0.7)
        axes.plot(*thinned(frequencies * spec.filter_rate, own), color=INK, linewidth=1)
        axes.set_ylim(-spec.mask.attenuation_db - 15, max(own.max(), 0) + 6)
        frequency_axis(axes, spec, window, is_logarithmic, ticks=5)
        label(axes, title[:60], "dB", "Hz")
    for axes in panels[len(named) :]:
        axes.set_visible(False)
    return figure


def _stages_window(design: Design, whole: Stage) -> tuple[float, float]:
    """Enough periods of the finest response to see which stage removes which image."""
    spec = design.spec
    if recursive_stages(whole) or spec.input == "pdm" or spec.mask.target:
        return whole_window(design)
    stride, (low, high) = max(getattr(leaf, "stride", 1) for leaf in whole.leaves()), spec.passbands[0]
    width = min(0.5, max(5 / stride, 3 * high if low == 0 else 0))
    centre = 0 if isinstance(design.tree, Shifted) else min((edge for edge in spec.mask.edges if edge), default=0)
    start = min(max(centre - width / 2, 0), 0.5 - width)
    return start, start + width


def _product_with(stage: Stage, tree: Stage) -> Stage:
    """The innermost series that holds the stage."""
    holder = next((part for part in tree.parts if part.parts and stage.leaves()[0] in part.leaves()), None)
    return _product_with(stage, holder) if holder else tree


def word_lengths(design: Design, analysis: Analysis) -> Figure:
    spec, lengths, wanted_db = analysis.spec, list(analysis.floors), analysis.wanted_db
    figure, (rounded, swept, floors) = new_figure(3, 1, 8.4)
    window = whole_window(design)
    if not window[0] and spec.stopbands:
        window = 0, min(0.5, 2 * max(spec.stopbands[-1][1], spec.passbands[0][0]))
    for one in analysis.contenders:
        colour = _COLOURS[one.key]
        swept.plot(lengths, [one.outcomes[bits].figure_db for bits in lengths], ".-", color=colour, label=one.label)
        if not one.key.startswith("expanded"):
            cascade = one.at(analysis.bits)
            if len(cascade.sections) or window[0]:
                frequencies = grid_over(window, spec.mask.edges, window[0] > 0)
                curve = frequencies * spec.filter_rate, decibels(cascade.response(frequencies))
            else:
                curve = spectrum(cascade.taps, spec.filter_rate)
            rounded.plot(*thinned(*curve), color=colour, linewidth=0.7, label=one.label)
    frequency_axis(rounded, spec, window, window[0] > 0)
    rounded.set_ylim(-wanted_db - BELOW_DB, design.figures.peak_db + 6)
    label(rounded, f"Response with {analysis.bits}-bit coefficients; dashed: the spec", "dB", "Hz")
    label(swept, f"{analysis.figure_name.capitalize()} against the coefficients' word length", "dB")
    floors.plot(lengths, [floor.noise_db for floor in analysis.floors.values()], ".-", color=INK, label="noise")
    floors.plot(lengths, [floor.spur_db for floor in analysis.floors.values()], ".-", color=MARK, label="worst spur")
    label(floors, "Our error floor against the signals' word length, simulated", "dBFS")
    for axes, limit in ((rounded, -wanted_db), (swept, analysis.figure_limit), (floors, -wanted_db)):
        axes.axhline(limit, color="black", linestyle="--", linewidth=0.8)
        axes.legend(fontsize=8, loc="lower right" if axes is swept else "upper right")
    if spec.mask.target:
        swept.set_ylim(0, _DEVIATIONS_SHOWN * analysis.figure_limit)
    else:
        swept.set_ylim(top=min(swept.get_ylim()[1], 2 * wanted_db + BELOW_DB))  # an exact null is infinitely deep
    for axes in (swept, floors):
        axes.set(xlabel="bits", xticks=lengths[::2])
    return figure
