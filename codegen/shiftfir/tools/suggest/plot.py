"""Each offer drawn over the recording, and the spectrum that they were chosen from."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shiftfir.compiler.stages.figures import decibels
from shiftfir.tools.report.canvas import FAINT, INK, MARK, label, legend_above, new_figure, save, thinned
from shiftfir.tools.suggest.suggestion import Suggestion
from shiftfir.tools.suggest.trial import Trial

_CYCLES_SHOWN = 12  # of the signal's edge: few enough for a delay and the noise to show
_FEWEST_SHOWN = 1000  # samples


def save_plot(suggestion: Suggestion, trials: Sequence[Trial], path: Path) -> None:
    found, samples = suggestion.findings, suggestion.excerpt
    rows = max(len(trials), 1)
    figure, (*panels, spectrum) = new_figure(rows + 1, 1, 2.6 + 1.9 * rows)
    shown = max(_FEWEST_SHOWN, round(_CYCLES_SHOWN * found.sample_rate / (found.edge or found.sample_rate)))
    samples = samples[:shown]
    seconds = np.arange(len(samples)) / found.sample_rate
    for axes in panels:
        axes.plot(*thinned(seconds, samples), color=FAINT, linewidth=0.5)
        label(axes, suggestion.column[:60], x_unit="s")
    for axes, trial in zip(panels, trials, strict=False):
        axes.plot(*thinned(seconds, trial.filtered(samples)), color=INK, linewidth=1.1)
        label(axes, f"{trial.offer.name.capitalize()}: {trial.offer.about}", x_unit="s")

    hertz, levels = found.spectrum.hertz, decibels(np.sqrt(found.spectrum.density))
    spectrum.semilogx(hertz[1:], levels[1:], color=FAINT, linewidth=0.7)
    floor = decibels(np.sqrt(np.array([found.spectrum.floor / hertz[1]])))[0]
    spectrum.axhline(floor, color=INK, linestyle=":", label="noise")
    if found.edge:
        spectrum.axvline(found.edge, color=INK, linestyle="--", label="the signal's end")
    if unwanted := [tone.hertz for tone in found.tones if not tone.is_signal]:
        spectrum.plot(unwanted, np.interp(unwanted, hertz, levels), "v", color=MARK, label="hum or interference")
    label(spectrum, "Spectral density", "dB", "Hz")
    legend_above(spectrum)
    save(figure, path)
