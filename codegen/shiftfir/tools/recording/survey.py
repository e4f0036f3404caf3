"""Which columns to filter and how to scale them, found by reading a table or an array through once."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from shiftfir.support import limits
from shiftfir.support.arrays import Floats
from shiftfir.support.progress import Progress
from shiftfir.tools.recording import timing
from shiftfir.tools.recording.lines import DATE, quoted
from shiftfir.tools.recording.model import NO_COLUMN, Column, Log, Options, Pace, Recording, RecordingError, find_column

_WIDEST_SHORT_TABLE = 8  # columns; a wider one with hardly any rows was saved sideways
_READING = re.compile(r"(?:\w+\s*[:=])?\W*(?:\d+\.\d+(?![.\d])|\d[\d,]*(?![\w.,]|[- /]\w))")


@dataclass
class Extent:
    """What one column holds."""

    low: float = math.inf
    high: float = -math.inf
    whole: bool = True
    integers: bool = True  # by type, or written with no decimal mark

    def add(self, column: Column, values: Floats) -> None:
        self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        self.whole &= bool((values == np.rint(values)).all())
        self.integers &= self.whole and (
            "." not in "".join(column) if column.dtype == object else column.dtype.kind != "f"
        )

    @property
    def peak(self) -> float:
        return max(-self.low, self.high)


@dataclass(frozen=True)
class Survey:
    """Columns are known by their index."""

    signals: Sequence[int]
    paces: Sequence[Pace]  # from its header and its times
    carried: Sequence[int] = ()  # times and text
    extents: dict[int, Extent] = field(default_factory=dict)
    steps: dict[int, float] = field(default_factory=dict)  # from row to row, in each time column of numbers


def survey(recording: Recording, options: Options, log: Log, progress: Progress) -> Survey:
    numeric = [index for index, is_numeric in enumerate(recording.numeric) if is_numeric]
    chosen = list(dict.fromkeys(_signal(recording, name) for name in options.columns))
    if len(chosen or numeric) > limits.MAX_CHANNELS + 1:
        raise _sideways(f"it has {len(numeric)} columns, and the limit is {limits.MAX_CHANNELS}")
    paces = [recording.pace] if recording.pace else []
    if recording.sample_type:
        return Survey(chosen or numeric, paces)

    first, _ = next(recording.blocks(chosen or numeric), ((), 0))
    if not first:
        raise RecordingError("it holds no samples. Check the recording.")
    if not chosen and len(numeric) > max(_WIDEST_SHORT_TABLE, 2 * len(first[0])):
        raise _sideways(f"it has {len(numeric)} columns, and only {len(first[0])} rows")
    present = [index for index, column in enumerate(first) if column[0] is not None]
    clocks = _clocks(recording, {index: first[index] for index in present if index not in chosen}, options)
    times = [index for index in clocks if index in numeric]
    signals = chosen or [index for index in numeric if index not in times]
    if not signals:
        raise RecordingError("every column of numbers looks like a time. Name the one to filter with --column.")
    carried = [index for index in present if index in times or index not in numeric]
    for index in carried:
        if not chosen and index not in clocks:
            _require_no_readings(first[index], recording.name(index))

    extents, rows = {index: Extent() for index in signals}, 0
    for block, done in recording.blocks(times + signals):
        progress("Reading", done)
        for index in times + signals:
            values = finite(block[index], recording.name(index), rows)
            if index in extents:
                extents[index].add(block[index], values)
        for index, clock in clocks.items():
            clock.add(block[index])
        rows += len(block[0])
    if clocks and options.time_column != NO_COLUMN:
        best = max(clocks.values(), key=lambda clock: clock.rank)
        if not options.ignore_rate:
            best.require_even(log)
        paces += filter(None, [best.pace()])
    return Survey(signals, paces, carried, extents, {index: clocks[index].step for index in times})


def finite(column: Column, name: str, rows_before: int) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        values = column.astype(float)
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise RecordingError(f"sample {rows_before + at + 1} of {name} is {values[at]}. Replace it with a number.")
    return values


def _names(recording: Recording) -> Sequence[str]:
    return recording.header or [""] * len(recording.numeric)


def _signal(recording: Recording, wanted: str) -> int:
    number = re.fullmatch(r"(?:column|channel) (\d+)", wanted.lower()) if not recording.header else None
    index = find_column(_names(recording), number[1] if number else wanted, "--column")
    if not recording.numeric[index]:
        raise RecordingError(f"{recording.name(index)} holds text. Give --column one that holds numbers.")
    return index


def _clocks(recording: Recording, columns: Mapping[int, Column], options: Options) -> dict[int, timing.Clock]:
    """Those of the columns that hold times or counters."""
    names, clocks, told = _names(recording), {}, None
    if options.time_column not in (None, NO_COLUMN):
        told = find_column(names, options.time_column, "--time-column")
        if told not in columns or not (recording.numeric[told] or timing.is_clock(columns[told])):
            raise RecordingError(
                f"{recording.name(told)} is a signal to filter, or holds no times. Give --time-column another column."
            )
    may_guess = sum(recording.numeric) > 1 and options.time_column != NO_COLUMN
    for index, cells in columns.items():
        if recording.numeric[index]:
            is_first = index == recording.numeric.index(True) and told is None
            is_time = index == told or (may_guess and timing.is_time(names[index], cells, is_first))
        else:
            is_time = timing.is_clock(cells)
        if is_time:
            clocks[index] = timing.Clock(recording.name(index), cells, not recording.numeric[index], index == told)
    return clocks


def _require_no_readings(cells: Column, name: str) -> None:
    """Text that is mostly numbers is more likely a signal that could not be read than something to carry over."""
    texts = [cell for cell in cells if _READING.match(cell) and not re.match(DATE, cell)]
    if len(texts) > 0.9 * len(cells) and len(set(texts)) > 2:
        raise RecordingError(
            f"{name} has {quoted(texts[0])}, which is more than a number and its unit. "
            "Leave only the numbers in that column, or choose others with --column."
        )


def _sideways(cause: str) -> RecordingError:
    return RecordingError(f"{cause}. Give each sample a row of its own, or choose some columns with --column.")
