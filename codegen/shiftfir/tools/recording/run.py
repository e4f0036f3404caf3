"""Read, filter and write."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from shiftfir.compiler.parts import Built
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError
from shiftfir.support.files import STANDARD
from shiftfir.support.progress import Progress, silent
from shiftfir.tools.recording import endpoints, timing
from shiftfir.tools.recording.job import Job, Watcher
from shiftfir.tools.recording.model import Log, Options, Recording, RecordingError
from shiftfir.tools.recording.stream import Settings
from shiftfir.tools.recording.survey import Survey, finite, survey

_NO_RATE = "there is no sample_rate, and {}. Give --sample-rate."


class Input:
    """A recording that is open. It is surveyed once, whether for its rate or to be filtered, since it may be a pipe."""

    def __init__(self, path: Path, options: Options, stack: ExitStack) -> None:
        self.log, self._path, self._options, self._stack = Log(), path, options, stack
        self._surveyed: tuple[Recording, Survey] | None = None

    def sample_rate(self, progress: Progress = silent) -> float:
        """The one that it states, for a spec that has none."""
        paces = self._survey(None, progress)[1].paces
        pace = next((pace for pace in paces if len(pace.rates) == 1), None)
        if not pace:
            cause = f"{paces[0].source} names no unit" if paces else "this recording states none"
            raise RecordingError(_NO_RATE.format(cause))
        rate = timing.round_rate(pace.rates[0], pace.uncertainty)
        self.log.notes.append(f"The sample rate, {rate:.10g} Hz, comes from {pace.source}.")
        return rate

    def signal(self, rate: float | None, progress: Progress = silent) -> tuple[str, float, Iterator[Floats]]:
        """The first signal's name, its rate, which is checked if it is given, and its values a block at a time."""
        recording, found = self._survey(None, progress)
        if rate is not None:
            self._require_rate(recording, found, rate)
        first, *others = found.signals
        if others:
            names = ", ".join(map(recording.name, others))
            self.log.notes.append(f"Only {recording.name(first)} is looked at. For {names}, give --column.")

        def values() -> Iterator[Floats]:
            count = 0
            for block, done in recording.blocks([first]):
                progress("Analysing", done)
                yield finite(block[first], recording.name(first), count)
                count += len(block[first])

        return recording.name(first), self.sample_rate() if rate is None else rate, values()

    def filter(
        self,
        design: Built,
        target: Path,
        progress: Progress = silent,
        watcher: Watcher | None = None,
        settings: Settings = (),
    ) -> None:
        """If anything fails, an earlier file at `target` stays as it was."""
        recording, found = self._survey(design.spec, progress)
        self._require_rate(recording, found, design.spec.sample_rate)
        suffix = endpoints.output_suffix(target, recording)
        job = Job(design, recording, found, suffix, self._options, self.log, progress)
        endpoints.write(target, suffix, job.output(watcher, settings))

    def _require_rate(self, recording: Recording, found: Survey, rate: float) -> None:
        for pace in () if self._options.ignore_rate else found.paces:
            timing.require_rate(pace, rate, is_exact=bool(recording.sample_type))

    def _survey(self, spec: Spec | None, progress: Progress) -> tuple[Recording, Survey]:
        if not self._surveyed:
            recording = self._stack.enter_context(endpoints.reading(self._path, spec, self._options, self.log))
            self._surveyed = recording, survey(recording, self._options, self.log, progress)
        return self._surveyed


@contextmanager
def opened(path: Path, options: Options) -> Iterator[Input]:
    """The path may be `-`."""
    if options.full_scale is not None and not 0 < options.full_scale < math.inf:
        raise InputError(f"--full-scale {options.full_scale} is no size. Give the largest value, above 0.")
    try:
        with ExitStack() as stack:
            yield Input(path, options, stack)
    except RecordingError as error:
        raise InputError(f"{'standard input' if path == STANDARD else path}: {error}") from error
