"""Delay lines: whose past is read, by whom, and in which layouts it could be kept."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from statistics import mode

from shiftfir.compiler.fixed.nodes import Dot
from shiftfir.compiler.schedule.layouts import Layout, Mirror, Ring, Rows, Shift, Skewed
from shiftfir.compiler.schedule.rates import has_ended
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.timetable import Timetable

_NEAR = 2  # places in the order of reading, over which a sample can wait in a register
_HALFWORD_BYTES = 2
_FEW_WORDS = 6  # that a sample may move, beyond twice those that it reads anyway


@dataclass(frozen=True)
class Reading:
    """What decides the layout of a line. Delays count the runs of its source."""

    taps: tuple[tuple[int, float], ...]  # each delay, and how often it is read for one sample written
    bits: int
    word_bytes: int  # the fewest
    stride: int = 0  # of a dot product, which reads two taps at a time, and the newest from memory too
    afterwards: bool = False  # some reader runs after the line has been written
    distant: bool = False  # some reader runs stages later, so the line is written first and needs room for that
    grid: int = 0  # divides the distance between the taps of each reader, if one that runs afterwards can use that

    @property
    def span(self) -> int:
        return max(delay for delay, _ in self.taps)

    @property
    def reads(self) -> float:
        return sum(often for _, often in self.taps)

    @cached_property
    def spacing(self) -> int:
        return usual_spacing(delay for delay, _ in self.taps)

    @cached_property
    def handed_on(self) -> int:
        """Taps that a second lane, one spacing later and side by side with the first, need not load for itself."""
        delays, spacing = [delay for delay, often in self.taps if often == 1], self.spacing
        return sum(delay - spacing in delays[max(at - _NEAR, 0) : at + _NEAR + 1] for at, delay in enumerate(delays))

    def layouts(self, lanes: int) -> Iterator[Layout]:
        span, stride = self.span, self.stride or self.grid or math.gcd(*(delay for delay, _ in self.taps))
        reach = math.ceil(span / stride)
        skewed = Skewed(stride, math.ceil((reach * stride + lanes + 1) / stride), reach)
        if self.stride:
            yield skewed if stride > 1 else Mirror(_rounded_up(span + lanes + 1, lanes))
            return
        most_moved = _FEW_WORDS + 2 * self.reads
        if span <= most_moved or span <= lanes:
            yield Shift(span)
        if span > 1:
            capacity = _rounded_up(span + lanes if self.distant and lanes > 1 else span, lanes)
            yield from (Ring(capacity), Mirror(capacity), Ring(_rounded_up(1 << (capacity - 1).bit_length(), lanes)))
        if 1 < stride < span and (self.grid or not self.afterwards):
            yield skewed
            if not self.afterwards and stride % lanes == 0 and span // stride <= most_moved:
                yield Rows(stride, span // stride)


@dataclass(frozen=True)
class Line:
    source: int
    readers: frozenset[int]
    reading: Reading


def usual_spacing(delays: Iterable[int]) -> int:
    """Between one tap and the next. A half-band filter's is 2, in spite of its middle tap."""
    return mode(later - earlier for earlier, later in pairwise(sorted({0, *delays})))


Grouping = list[tuple[Line, ...]]  # the ways to share out the past of one signal among lines


def grouped(lines_read: Iterable[Line]) -> list[Grouping]:
    """From a line for each reader of each signal."""
    by_source: dict[int, list[Line]] = defaultdict(list)
    found: list[Grouping] = []
    for line in lines_read:
        if line.reading.stride:
            found.append([(line,)])
        else:
            by_source[line.source].append(line)
    for source, lines in sorted(by_source.items()):
        own, others = ([line for line in lines if (source in line.readers) == is_own] for is_own in (True, False))
        together, apart = (reduce(_joined, lines),), tuple(reduce(_joined, part) for part in (own, others) if part)
        found.append(list(dict.fromkeys([together, apart])))
    return found


def lines_of(steps: Sequence[Step], reader: int, shortest_turn: int) -> Iterator[Line]:
    """That a step reads, where each runs as soon as it is due."""
    step, delays = steps[reader], defaultdict(list)
    for source, delay, _ in step.taps:
        delays[source].append(delay)
    for source, ticks in delays.items():
        origin = steps[source]
        afterwards = origin.every > shortest_turn and has_ended(steps, source, reader)
        met = (delay for delay in ticks if delay % min(origin.every, step.every) == 0)
        ages = sorted({delay // origin.every + 1 if afterwards else delay // origin.every for delay in met} - {0})
        if ages:
            distant = step.segment > origin.segment + 1
            reading = _reading(origin, step, ages)
            yield Line(source, frozenset([reader]), replace(reading, afterwards=afterwards, distant=distant))


def timed_lines(timetable: Timetable, reader: int) -> Iterator[Line]:
    """That a step reads, where work is spread over the calls."""
    steps, task = timetable.steps, timetable.task_of[reader]
    step, taps = steps[reader], defaultdict(list)
    for tap in step.taps:
        taps[tap.source].append(tap)
    for source, own_taps in taps.items():
        origin, afterwards = steps[source], source not in task.steps
        oldest = (
            max(timetable.ages(reader, tap), default=0) if afterwards else tap.delay // origin.every for tap in own_taps
        )
        if ages := sorted(set(oldest) - {0}):
            grid = math.gcd(*(age - ages[0] for age in ages)) if afterwards else math.gcd(*ages)
            reading = _reading(origin, step, ages)
            yield Line(source, frozenset([reader]), replace(reading, afterwards=afterwards, grid=grid))


def _reading(source: Step, reader: Step, ages: Iterable[int]) -> Reading:
    taps = tuple((age, min(source.every / reader.every, 1)) for age in ages)
    if isinstance(reader.operation, Dot):
        return Reading(taps, source.bits, _HALFWORD_BYTES, reader.operation.stride // source.every)
    return Reading(taps, source.bits, source.word_bytes)


def _joined(first: Line, second: Line) -> Line:
    one, other = first.reading, second.reading
    afterwards, distant = one.afterwards or other.afterwards, one.distant or other.distant
    reading = replace(one, taps=one.taps + other.taps, afterwards=afterwards, distant=distant)
    reading = replace(reading, grid=math.gcd(one.grid, other.grid))
    return Line(first.source, first.readers | second.readers, reading)


def _rounded_up(count: int, multiple: int) -> int:
    return math.ceil(count / multiple) * multiple
