"""Time columns and counters, and the sample rate that they or a header show."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from shiftfir.support.arrays import Floats
from shiftfir.tools.recording.model import NO_COLUMN, Column, Log, Pace, RecordingError
from shiftfir.tools.recording.numerals import PREFIXES

UNITS = {
    "s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0, "hours": 3600.0,
    "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3, "ns": 1e-9, "nanos": 1e-9, "nanoseconds": 1e-9,
    "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "micros": 1e-6, "microseconds": 1e-6,
}  # fmt: skip
_ANY_UNIT = (1.0, 1e-3, 1e-6, 1e-9)
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "elapsed", "uptime", "epoch", "zeit", "temps", "tiempo"}
_CALENDAR_WORDS = {"year", "month", "day", "hour", "minute"}
_COUNTER_WORDS = {"n", "i", "index", "idx", "sample", "samples", "tick", "ticks", "count", "counter", "frame", "seq"}
_COUNTER_WORDS |= {"sequence", "packet", "record", "row", "no", "nr", "number", "unnamed"}
_CLOCK = re.compile(r"(?<![\d:+-])(\d+):(\d\d|\d(?=:\d))(?::(\d\d?))?(?:[.,:](\d+))?(?: ?([AP])M)?", re.IGNORECASE)
_STATED = re.compile(
    r"(?:(?P<rate>(?:sampl\w*|scan|data|acquisition)[ _-]?(?:rate|freq[a-z]*)|\b(?:fs|odr|srate)|^\W*rate)"
    r"|(?:sampl\w*|time)[ _-]?(?:interval|period|step)|delta[ _]?[xt]|\bdt|\b[xt]?[ _]?inc(?:rement)?|^\W*interval)"
    r"[ _]?[(\[]?(?P<before>[a-zµμ/]*)[)\]]?(?: of| is)?[\s\"':=,;]+"
    r"(?P<number>\+?(?:\d{1,3}(?:,\d{3})+(?![\d,])|\d+(?:[.,]\d+)?)(?:e[-+]?\d{1,3})?)[\s\"',;]*(?P<after>[a-zµμ/]*)",
    re.IGNORECASE,
)
_EPOCH = (1e9, 2.2e9)  # seconds from 1970 to 2001 and to 2039
_SPREADSHEET_DAYS = (36_000, 51_000)  # from 1900 to about the same years
_WRAPS = np.array(
    sorted({60, 3600, 86_400, *(2**bits for bits in range(2, 49)), *(10**power for power in range(2, 10))})
)
_TOLERANCE = 0.005  # a ceramic resonator can be this far off
_ARRIVAL_JITTER = 0.1  # seconds, in the times that a computer stamps on lines
_EVEN = 1 / 3  # of the usual step: how far another may differ
_MOST_UNEVEN = 0.05  # of the steps, or of the duration
_RISING = 0.8  # of a time's steps: the rest may be wraps or faults


class Clock:
    """One time column, gathered a block at a time. Its steps are kept as a histogram."""

    def __init__(self, name: str, first: Column, is_text: bool, is_chosen: bool) -> None:
        self.name, self._is_text, self._is_chosen = name, is_text, is_chosen
        self._steps: Counter[float] = Counter()
        self._rows: dict[float, int] = {}  # where each size of step first ends
        self._last, self._count, self._duration = np.empty(0), 0, 0.0
        self._resolution = _clock_resolution(first) if is_text else _resolution(first)
        self._first = str(first[0])

    def add(self, column: Column) -> None:
        times = np.r_[self._last, list(map(_seconds, column)) if self._is_text else column.astype(float)]
        times = times[np.isfinite(times)]
        steps = _steps(times, wraps=self._is_text or self._resolution >= 1)
        mantissas, exponents = np.frexp(steps)
        sizes = np.unique(np.ldexp(mantissas.round(3), exponents), return_index=True, return_counts=True)
        for size, at, count in zip(*(part.tolist() for part in sizes), strict=True):
            self._steps[size] += count
            self._rows.setdefault(size, self._count + at + 2)
        self._last, self._count, self._duration = times[-1:], self._count + len(steps), self._duration + steps.sum()

    @property
    def step(self) -> float:
        return float(self._duration) / max(1, self._count)

    @property
    def rank(self) -> tuple[bool, bool, float, bool]:
        """The best is a time and no counter, moves in every row, and is the recorder's own, not a time of arrival."""
        moving = 1 - self._steps[0] / max(1, self._count)
        return self._is_chosen, bool(self._units() and self._duration), round(moving, 1), not self._is_text

    def require_even(self, log: Log) -> None:
        if not self._duration:
            return
        sizes = sorted(self._steps)
        median = sizes[np.searchsorted(np.cumsum([self._steps[size] for size in sizes]), self._count / 2)]
        slack = max(self._resolution if self._units() else 0, self._jitter()) * 1.01
        usual = median if median > slack or not self._is_text else self.step
        odd = [size for size in sizes if size < 0 or abs(size - usual) > max(_EVEN * usual, slack)]
        if not odd:
            return
        worst = max(odd, key=lambda size: (size < 0, abs(size - usual)))
        count, lost = sum(self._steps[size] for size in odd), sum(self._steps[size] * (size - usual) for size in odd)
        fault = (
            f"its time column ({self.name}) is uneven in {count} of {self._count} steps: "
            f"at sample {self._rows[worst]} it moves by {worst:.3g}, and usually by {usual:.3g}"
        )
        if worst < 0 or count > _MOST_UNEVEN * self._count + 1 or lost > _MOST_UNEVEN * self._duration:
            raise RecordingError(
                f"{fault}. A filter needs even times. Resample it, or filter it regardless with --ignore-rate. "
                f"If that column is a signal, give --time-column {NO_COLUMN}."
            )
        log.warn(f"{fault}. The samples were filtered as if it were even.")

    def pace(self) -> Pace | None:
        uncertainty = self._resolution + self._jitter()
        if not self._units() or self._duration <= 2 * uncertainty:
            return None
        rates = [1 / (self.step * unit) for unit in self._units()]
        return Pace(f"its time column ({self.name})", rates, uncertainty / self._duration)

    def _jitter(self) -> float:
        """Lines may arrive in bursts, which leave the rate in doubt by as much as they last."""
        is_stamp = self._is_text or _epoch_unit(float(self._first))
        spread = max(self._steps, default=0) - min(self._steps, default=0)
        return min(_ARRIVAL_JITTER / self._units()[0], spread, self._duration / 4) if is_stamp else 0

    def _units(self) -> Sequence[float]:
        """In seconds: the one that it names, or each that is likely. None for a counter."""
        words = _words(self.name)
        if self._is_text:
            return (1.0, 60.0) if re.fullmatch(r"\d+:\d\d", self._first) else (1.0,)
        if unit := next((UNITS[word] for word in words if word in UNITS), _epoch_unit(float(self._first))):
            return (unit,)
        is_named = names_time(self.name) or "t" in words
        if not is_named and ((_COUNTER_WORDS | _CALENDAR_WORDS) & {*words} or 2 * self._steps[1] > self._count):
            return ()
        if abs(self.step) >= 1:
            return _ANY_UNIT
        return (1.0, 86_400.0) if _SPREADSHEET_DAYS[0] < float(self._first) < _SPREADSHEET_DAYS[1] else (1.0,)


def names_time(name: str) -> bool:
    return bool(_TIME_WORDS & {*_words(name)}) or name.lower().startswith("x-axis")


def may_name_time(name: str) -> bool:
    words = {word for word in _words(name) if not word.isdigit()}
    has_unit = re.search(rf"[(\[_ ]({'|'.join(UNITS)})[)\]]?$", name) and "/" not in name
    weak = {"t", "x", "ts", "value", *UNITS, *_COUNTER_WORDS}
    return names_time(name) or bool(has_unit) or name == "#" or (words <= weak and words - {"value"} != set())


def is_clock(cells: Column) -> bool:
    """Whether a column of text holds times of day."""
    return bool(np.isfinite(list(map(_seconds, cells[:20]))).mean() > 0.5)


def is_time(name: str, cells: Column, is_first: bool) -> bool:
    """Whether a column of numbers is a time or a counter, by its name and its first values."""
    try:
        values = cells.astype(float)
    except ValueError:
        return names_time(name)
    if (names_time(name) and is_first) or name.lower() in _CALENDAR_WORDS:
        return True
    if len(values) < 3 or not np.isfinite(values).all():
        return names_time(name) or (is_first and may_name_time(name))
    resolution = _resolution(cells)
    steps = _steps(values, wraps=resolution >= 1)
    if names_time(name) or _epoch_unit(values[0]):
        return bool(np.mean(steps >= 0) > _RISING and (steps.any() or names_time(name)))
    step, elapsed = steps.mean(), np.cumsum(steps)
    is_straight = np.abs(elapsed - step * np.arange(1, len(values))).max() <= max(resolution, step / 1000) * 1.01
    is_straight &= steps.min() > 0
    counts = np.mean(steps == 1) > _RISING
    if name and not may_name_time(name):
        is_axis = is_straight and 0 <= values[0] <= step * 1.01 and (is_first or counts)
        return bool(is_axis or (counts and np.diff(values).min() < 0))
    if name and is_first and name[0] not in "xX":
        return bool(np.mean(steps >= 0) > _RISING)
    # A signal that rises does so smoothly, where a clock's steps are either all alike or jump about.
    is_rough = np.abs(np.diff(steps)).max() > max(2.5 * resolution, step / 10) or resolution >= 1
    return bool(is_straight or counts or (steps.min() > 0 and is_rough and (is_first or bool(name))))


def stated_pace(texts: Sequence[str]) -> Pace | None:
    """The first sample rate or interval in a header's lines."""
    for found in filter(None, map(_STATED.search, texts)):
        is_grouped = found["rate"] and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", found["number"])
        number = Decimal(found["number"].replace(",", "" if is_grouped else ".", 1).replace(",", ""))
        if not 1e-15 < number < 1e15:
            continue
        units, value = (found["after"], found["before"]), float(number)
        if found["rate"]:
            scaled = (re.fullmatch(r"([kKMG])(?i:hz|sa?(?:/s)?|sps)?", unit) for unit in units)
            rates = [value * 10.0 ** next((PREFIXES[match[1]] for match in scaled if match), 0)]
        else:
            named = [UNITS[unit.lower()] for unit in units if unit.lower() in UNITS][:1]
            rates = [1 / (value * unit) for unit in named or (_ANY_UNIT if value >= 1 else (1.0,))]
        # Rounded, as 0.0028 s is for 360 Hz, or exact, as 0.001 s is.
        digits = number.normalize().as_tuple().digits
        uncertainty = 0.5 / int("".join(map(str, digits))) if len(digits) > 1 and not found["rate"] else 0
        return Pace(f"its header ({found[0].strip(' ,;#%')})".replace("\t", " "), rates, uncertainty)
    return None


def require_rate(pace: Pace, wanted: float, is_exact: bool) -> None:
    found = min(pace.rates, key=lambda rate: abs(math.log(rate / wanted)))
    if abs(found - wanted) >= (1 if is_exact else wanted * (_TOLERANCE + pace.uncertainty)):
        rate = round_rate(found, pace.uncertainty)
        guess = f" If that column is a signal, give --time-column {NO_COLUMN}." if "(column" in pace.source else ""
        raise RecordingError(
            f"{pace.source} gives a sample rate of {rate:.10g} Hz, and the spec's is {wanted:.10g} Hz. "
            f"Design for this one with --sample-rate {rate:.10g}, or filter it regardless with --ignore-rate.{guess}"
        )


def round_rate(rate: float, uncertainty: float) -> float:
    """The roundest number that it could be."""
    slack = rate * (min(uncertainty, _TOLERANCE) + 1e-9)
    return next(rounded for digits in range(12) if abs((rounded := float(f"{rate:.{digits}e}")) - rate) <= slack)


def _steps(times: Floats, wraps: bool) -> Floats:
    """From each time to the next. A counter that starts again from 0 or 1, or passes a round limit, has moved on."""
    steps = np.diff(times)
    if wraps and (steps < 0).any() and (steps > 0).any():
        usual = float(np.median(steps[steps > 0]))
        over = steps + _WRAPS[np.minimum(np.searchsorted(_WRAPS, -steps, "right"), len(_WRAPS) - 1)]
        is_wrap = (steps < -2 * usual) & (over > 0) & (over <= 2 * usual)
        restarts = (steps < 0) & (usual == 1) & np.isin(times[1:], (0, 1)) & (times[:-1] == times.max())
        return np.where(is_wrap, over, np.where(restarts, 1, steps))
    return steps


def _epoch_unit(value: float) -> float | None:
    return next((unit for unit in _ANY_UNIT if _EPOCH[0] <= value * unit <= _EPOCH[1]), None)


def _resolution(cells: Column) -> float:
    """The last digit's worth, or a float's own precision. Writers drop trailing zeros, so the finest counts."""
    last = [Decimal(str(cell)) for cell in cells[-20:]]
    digit = 10.0 ** max(-300, min(int(number.as_tuple().exponent) for number in last))
    precision = np.finfo(cells.dtype if cells.dtype.kind == "f" else float).eps * float(max(map(abs, last)))
    return max(digit, 2 * float(precision))


def _clock_resolution(cells: Column) -> float:
    clocks = [clock for cell in cells[:20] if (clock := _CLOCK.search(cell.replace("T", " ")))]
    has_no_seconds = all(not clock[3] and not clock[4] and clock.start() for clock in clocks)
    return 60 if has_no_seconds else 10.0 ** -min(6, max(len(clock[4] or "") for clock in clocks))


def _seconds(stamp: str) -> float:
    """From 1970, or from midnight where the date's order is in doubt. NaN for other text."""
    if re.match(r"\d{4}-\d\d-", stamp):
        with suppress(ValueError):
            moment = datetime.fromisoformat(stamp)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    clock = _CLOCK.search(stamp)
    if not clock:
        return math.nan
    first, second, third, fraction, half = clock.groups()
    if third is None and (fraction or not clock.start()) and not half:
        return 60 * float(first) + float(f"{second}.{fraction or 0}")
    hours = float(first) % 12 + (12 if half.upper() == "P" else 0) if half else float(first)
    return 3600 * hours + 60 * float(second) + float(f"{third or 0}.{fraction or 0}")


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-zµμ]+|[A-Z]+|\d+", name)]
