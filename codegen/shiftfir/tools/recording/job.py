"""One recording through one filter: scaling in, the compiled C, and the columns put together again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.parts.ends import Ends
from shiftfir.support.arrays import Floats, Integers
from shiftfir.support.progress import Progress
from shiftfir.tools.recording import pdm
from shiftfir.tools.recording.model import Block, Column, Log, Options, Output, Recording, RecordingError
from shiftfir.tools.recording.scaling import Scale, full_scale_for
from shiftfir.tools.recording.stream import Bank, Settings, ports
from shiftfir.tools.recording.survey import Survey, finite

_EVEN_DELAY = 0.05  # samples: a smaller spread or remainder is not worth a word


class Watcher(Protocol):
    """Sees the filtered channels go by, in the input's units, with a row for each frame."""

    def begin(self, names: Sequence[str]) -> None: ...
    def before(self, frames: Floats) -> None: ...
    def after(self, frames: Floats) -> None: ...
    def end(self) -> None: ...


class _Result(NamedTuple):
    """A column of the output."""

    place: float  # among the recording's columns
    source: int  # the column whose scale it has
    name: str


class Job:
    def __init__(
        self,
        design: Built,
        recording: Recording,
        found: Survey,
        suffix: str,
        options: Options,
        log: Log,
        progress: Progress,
    ) -> None:
        """`suffix` tells the kind of output, and so which columns it has room for."""
        self._design, self._recording, self._options, self._log = design, recording, options, log
        self._progress, self._survey = progress, found
        self._scales = {index: self._scale(index, suffix) for index in found.signals}
        self._carried = {".wav": [], ".raw": [], ".npy": list(found.steps)}.get(suffix, found.carried)
        self._results = self._results_of(list(found.signals))
        self._waiting = np.empty((0, len(self._carried)), object)  # carried cells whose output is still to come
        self._clipped = dict.fromkeys(found.signals, 0)
        self._saturated = self._frames_in = self._frames_out = self._rows_dropped = 0
        self._explain()

    def output(self, watcher: Watcher | None, settings: Settings = ()) -> Output:
        spec, header = self._design.spec, self._recording.header
        places = {float(index): header[index] for index in self._carried} if header else {}
        places |= {one.place: header[one.source] if header and self._is_plain else one.name for one in self._results}
        names = header and [places[place] for place in sorted(places)]
        digits = 7 if spec.format == "q15" else 12
        return Output(self._blocks(watcher, settings), names, spec.output_rate, digits, self._options.raw, self._log)

    @property
    def _is_plain(self) -> bool:
        """Whether each column gives one."""
        return ports(self._design) == (1, 1)

    def _results_of(self, signals: list[int]) -> list[_Result]:
        """A chain with several inputs takes so many neighbouring columns, in one scale."""
        design, name = self._design, self._recording.name
        if not isinstance(design, Graph) or self._is_plain:
            return [_Result(index, index, name(index)) for index in signals]
        inputs, results = len(design.inputs), []
        if len(signals) % inputs:
            raise RecordingError(
                f"it has {len(signals)} signals, and {design.spec.name} takes {inputs} at a time: "
                f"{', '.join(design.inputs)}. Choose them with --column."
            )
        for group in (signals[start : start + inputs] for start in range(0, len(signals), inputs)):
            widest = max((self._scales[index] for index in group), key=lambda scale: scale.full_scale or 0)
            self._scales |= dict.fromkeys(group, widest)
            stem = f"{name(group[0])} " if len(signals) > inputs else ""
            for number, port in enumerate(design.outputs):
                results.append(_Result(group[0] + number / len(design.outputs), group[0], stem + port))
        return results

    def _scale(self, index: int, suffix: str) -> Scale:
        sample_type, full_scale = self._recording.sample_type, self._options.full_scale
        if full_scale is None and sample_type != "codes":
            full_scale = 1.0 if sample_type else self._fitted(index)
        keeps_codes = self._design.spec.output == "codes" and full_scale is None and suffix != ".wav"
        keeps_words = full_scale is None or sample_type == "pcm" or suffix == ".wav"
        return Scale(self._design, full_scale, keeps_words, keeps_codes)

    def _fitted(self, index: int) -> float | None:
        """Whole numbers that are no codes of this filter are scaled as decimals are, unless the spec names its ADC."""
        extent, name, (lowest, highest) = (
            self._survey.extents[index],
            self._recording.name(index),
            self._design.code_range,
        )
        top = highest - lowest if index in self._recording.bit_patterns else highest
        if not extent.integers or (lowest <= extent.low and extent.high <= top):
            return full_scale_for(self._design, extent)
        fault = f"{name} runs from {extent.low:.0f} to {extent.high:.0f}, and the filter takes {lowest} to {highest}"
        if self._design.spec.code_bits < self._design.spec.sample_bits or not lowest:
            raise RecordingError(f"{fault}. Correct --input-bits and --input-signed, or scale it with --full-scale.")
        self._log.warn(f"{fault}, so it was scaled to fit. For the chip's own result, give --input-bits.")
        return full_scale_for(self._design, replace(extent, integers=False))

    def _blocks(self, watcher: Watcher | None, settings: Settings) -> Iterator[Block]:
        scales = [self._scales[result.source] for result in self._results]
        bank = Bank(self._design, len(self._scales), scales[0].silence, settings)
        if watcher:
            watcher.begin([result.name for result in self._results])
        for words in bank.run(self._codes(watcher), self._options.align, self._options.prime):
            self._saturated += int(np.isin(words, Ends(self._design.spec).output_range).sum())
            if watcher:
                watcher.after(np.column_stack([scale.plotted(words[:, at]) for at, scale in enumerate(scales)]))
            columns = {one.place: scales[at].restore(words[:, at]) for at, one in enumerate(self._results)}
            columns |= zip(self._carried, self._carry(len(words)), strict=True)
            yield [columns[place] for place in sorted(columns)]
        if watcher:
            watcher.end()
        self._conclude()

    def _codes(self, watcher: Watcher | None) -> Iterator[Integers]:
        spec = self._design.spec
        for block, done in self._recording.blocks([*self._scales, *self._survey.steps]):
            self._progress("Filtering", done)
            values = [self._values(block, index) for index in self._scales]
            codes = []
            for (index, scale), column in zip(self._scales.items(), values, strict=True):
                scaled, clipped = scale.codes(column)
                codes.append(scaled)
                self._clipped[index] += clipped
            if watcher:
                frames = np.column_stack([values[list(self._scales).index(one.source)] for one in self._results])
                watcher.before(pdm.levels(frames, spec) if spec.input == "pdm" else frames)
            if self._carried:
                cells = np.column_stack([block[index].astype(object) for index in self._carried])
                self._waiting = np.vstack([self._waiting, cells])
            self._frames_in += len(codes[0])
            yield np.column_stack(codes)
        if not self._frames_in:
            raise RecordingError("it holds no samples. Check the recording.")

    def _values(self, block: Block, index: int) -> Floats:
        name, (lowest, highest) = self._recording.name(index), self._design.code_range
        values = finite(block[index], name, self._frames_in)
        if index in self._recording.bit_patterns and lowest and self._scales[index].full_scale is None:
            is_negative = (highest < values) & (values <= highest - lowest)
            if is_negative.any():
                self._log.warn(f"{name} was read as two's complement. If it is unsigned, give --no-input-signed.")
            return np.where(is_negative, values + 2 * lowest, values)
        return values

    def _carry(self, count: int) -> list[Column]:
        """The carried cells of the next output rows. An interpolator's new rows get times between the old."""
        (interpolate, decimate), first = Interface(self._design.spec).rate.as_integer_ratio(), self._frames_out
        self._frames_out += count
        if not self._carried:
            return []
        rows, phases = np.divmod(np.arange(first, first + count) * decimate, interpolate)
        columns = list(self._waiting[rows - self._rows_dropped].T)
        for index, column in zip(self._carried, columns, strict=True):
            if index in self._survey.steps:
                new = phases > 0
                times = column[new].astype(float) + phases[new] * self._survey.steps[index] / interpolate
                column[new] = [f"{time:.15g}" for time in times]
        if count:
            self._waiting, self._rows_dropped = self._waiting[rows[-1] - self._rows_dropped :], rows[-1]
        return columns

    def _explain(self) -> None:
        name, log = self._recording.name, self._log
        for text in dict.fromkeys(map(str, self._scales.values())):
            alike = [name(index) for index, scale in self._scales.items() if str(scale) == text]
            log.notes.append(f"{', '.join(alike)}: {text}")
        for index, extent in self._survey.extents.items():
            if caution := self._scales[index].caution(extent):
                log.warnings.append(f"{name(index)} {caution}")
        left_out = [index for index in self._survey.carried if index not in self._carried]
        for indices, fate in (
            (self._carried, "carried over, not filtered"),
            (left_out, "left out of this kind of file"),
        ):
            if indices:
                log.notes.append(f"{', '.join(map(name, indices))}: {fate}.")

    def _conclude(self) -> None:
        spec, delay, log = self._design.spec, self._design.delay, self._log
        fate = "removed" if self._options.align else "left in (--align removes it)"
        counted, unit = (
            ("bytes" if spec.pdm_word == 8 else "words", "bits") if spec.input == "pdm" else ("samples", "samples")
        )
        log.notes.append(
            f"{self._frames_in} {counted} in and {self._frames_out} out for each channel. "
            f"The delay of {delay} {unit} ({delay / spec.filter_rate:.4g} s) is {fate}."
        )
        delays = self._design.group_delays if isinstance(self._design, Design) else (delay, delay)
        least, most = (one - delay for one in delays)
        if self._options.align and most - least > _EVEN_DELAY:
            log.warnings.append(
                f"--align cannot remove a delay that depends on the frequency. Across the passband, {least:+.1f} to "
                f"{most:+.1f} {unit} of group delay are left, and waveforms keep their change of shape."
            )
        elif self._options.align and abs(most) > _EVEN_DELAY:
            log.notes.append(f"--align removes whole {unit} only, which leaves a delay of {most:+.2g}.")
        for index, count in self._clipped.items():
            if count:
                log.warnings.append(
                    f"{count} input samples of {self._recording.name(index)} lay beyond "
                    f"{self._scales[index].range_text} and were clipped. "
                    "Give a --full-scale that covers them, or the right --input-bits and --format."
                )
        if self._saturated:
            log.warnings.append(
                f"{self._saturated} output samples are clipped at the limits of {spec.format.upper()}, "
                f"as they would be on the chip. Lower {'gain_db' if spec.gain_db > 0 else 'the level of the input'}."
            )
        elif not any(self._clipped.values()):
            log.notes.append("No sample clipped.")
