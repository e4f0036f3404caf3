"""A recording before and after, in time and in frequency, gathered in bounded memory as it streams by."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages.figures import decibels
from shiftfir.support.arrays import Floats
from shiftfir.tools.report.canvas import FAINT, INK, label, new_figure, picture_format, save

_MOST_CHANNELS = 4
_MOST_RUNS = 2000
_SEGMENT = 4096


class _Digest:
    """The lowest and highest value of each run of samples, and a spectrum averaged over segments."""

    def __init__(self, rate: float, channels: int) -> None:
        self.rate, self.run = rate, 1
        self.extremes = np.empty((0, 2, channels))
        self._unbinned = self._unsegmented = np.empty((0, channels))
        self._power, self._segments = np.zeros((_SEGMENT // 2 + 1, channels)), 0

    def add(self, frames: Floats) -> None:
        rest = np.vstack([self._unbinned, frames])
        runs, self._unbinned = np.split(rest, [len(rest) - len(rest) % self.run])
        runs = runs.reshape(-1, self.run, rest.shape[1])
        self.extremes = np.vstack([self.extremes, np.stack([runs.min(axis=1), runs.max(axis=1)], axis=1)])
        while len(self.extremes) > _MOST_RUNS:
            if len(self.extremes) % 2:  # the odd run waits for its partner, as samples with the same extremes
                self._unbinned = np.vstack([np.resize(self.extremes[-1], (self.run, rest.shape[1])), self._unbinned])
            pairs = self.extremes[: len(self.extremes) // 2 * 2].reshape(-1, 4, rest.shape[1])
            self.extremes, self.run = np.stack([pairs.min(axis=1), pairs.max(axis=1)], axis=1), 2 * self.run
        self._unsegmented = np.vstack([self._unsegmented, frames])
        while len(self._unsegmented) >= _SEGMENT:
            self._add_segment(self._unsegmented[:_SEGMENT])
            self._unsegmented = self._unsegmented[_SEGMENT:]

    def density(self) -> tuple[Floats, Floats]:
        """Hertz, and decibels of the input's units for each root hertz."""
        if not self._segments and len(self._unsegmented):
            self._add_segment(self._unsegmented)
        return np.linspace(0, self.rate / 2, len(self._power)), decibels(np.sqrt(self._power / max(self._segments, 1)))

    def _add_segment(self, frames: Floats) -> None:
        window = np.blackman(len(frames) + 2)[1:-1, None]
        self._power += 2 * np.abs(np.fft.rfft(frames * window, _SEGMENT, axis=0)) ** 2 / (self.rate * (window**2).sum())
        self._segments += 1


class BeforeAfter:
    """A watcher for a recording as it is filtered. It draws the first few channels."""

    def __init__(self, spec: Spec, path: Path) -> None:
        picture_format(path)
        self._spec, self._path = spec, path

    def begin(self, names: Sequence[str]) -> None:
        self._names = names[:_MOST_CHANNELS]
        rates = self._spec.sample_rate, self._spec.output_rate
        self._before, self._after = (_Digest(rate, len(self._names)) for rate in rates)

    def before(self, frames: Floats) -> None:
        self._before.add(frames[:, :_MOST_CHANNELS])

    def after(self, frames: Floats) -> None:
        self._after.add(frames[:, :_MOST_CHANNELS])

    def end(self) -> None:
        figure, panels = new_figure(len(self._names), 2, 0.4 + 2.6 * len(self._names))
        is_pdm = self._spec.input == "pdm"
        for channel, name in enumerate(self._names):
            time, spectrum = panels[2 * channel : 2 * channel + 2]
            for digest, colour, word in ((self._before, FAINT, "before"), (self._after, INK, "after")):
                seconds = np.arange(len(digest.extremes)).repeat(2) * digest.run / digest.rate
                if digest is self._after or not is_pdm:  # bits would only fill the panel
                    time.plot(seconds, digest.extremes[:, :, channel].ravel(), color=colour, linewidth=0.6)
                hertz, levels = digest.density()
                spectrum.plot(hertz, levels[:, channel], color=colour, linewidth=0.8, label=word)
            for axes in (time, spectrum):
                axes.locator_params(axis="x", nbins=5)
            if is_pdm:
                spectrum.set_xscale("log")
            label(time, name[:60], x_unit="s")
            label(spectrum, "Spectral density", "dB", "Hz")
        panels[1].legend(fontsize=9)
        save(figure, self._path)
