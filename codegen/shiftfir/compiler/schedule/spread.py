"""Spread a filter's work evenly over the calls of `step`, as a cyclic executive does (Baker and Shaw, 1989).

The fastest stages run for a batch of samples at once, so that each word of their state is loaded and stored once for
the batch. Each run of steps at one rate is then cut into tasks, which fill successive calls up to a budget. The
shortest periods choose first, since they have the fewest calls to choose from. Several batches and budgets are tried.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import Dot
from shiftfir.compiler.schedule import lines, rough
from shiftfir.compiler.schedule.phase import Phase
from shiftfir.compiler.schedule.pieces import Piece, open_values, pieces_of, reassembled
from shiftfir.compiler.schedule.rates import joins
from shiftfir.compiler.schedule.state import laid_out
from shiftfir.compiler.schedule.steps import Hold, Lookup, Step
from shiftfir.compiler.schedule.storage import Lanes, Layouts, byte_prices, ram_allowed
from shiftfir.compiler.schedule.timetable import Task, Timetable
from shiftfir.compiler.schedule.value import Estimate, Schedule, step_work
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.targets import Target

_BATCHES = (1, 2, 3, 4, 5, 6)  # ticks; more lanes would not fit the registers
_BUDGETS = (1.05, 1.15, 1.25, 1.35, 1.5, 1.7, 2, 2.5, 3.2, 4, 6, math.inf)  # for a call, times the mean
_JUMP_TABLE_SIZES = range(5, 65)
_FEWEST_KINDS = 4  # of neighbouring calls; with fewer, GCC makes a slow search of a switch
_RING_ACCESSES = 7  # that keeping a line costs at most, since a longer one is a ring
_DISPATCH_BRANCHES = 3.5  # to find a call's case, and to count the phase
_WORKING_REGISTERS = 3  # beside one for each lane
_LAST_STEPS = 2  # the result that waits until it is due, and the output


class Latency(NamedTuple):
    """The calls by which the output may be late."""

    least: int
    most: int
    grain: int = 1  # it is a multiple of this


def spread_schedules(steps: Sequence[Step], brief: Brief, delay: int, latency: Latency) -> list[Schedule]:
    """The most even for each size of batch. `delay` is the filter's, to price RAM by."""
    periods, found = {step.every for step in steps}, []
    has_tables = any(isinstance(step.operation, Lookup) for step in steps)  # the byte 0 of an empty batch is no silence
    for batch in (1,) if has_tables else _BATCHES:
        if not joins(periods, batch) or (max(*periods, batch) == 1 and not latency.least):
            continue
        sections = list(_sections(steps, batch, brief.budget.target))
        mean = sum(section.work[-1] / section.period for section in sections)
        packings = {each[1:]: each for budget in _BUDGETS if (each := _packed(sections, budget * mean))}
        for packing in sorted(packings.values(), key=lambda each: step_work(each.mean, each.worst)):
            if timetable := _timed(steps, packing.shares, latency, brief.budget.target):
                found.append(_stored(timetable, packing, brief, delay))
                if (
                    brief.budget.max_step is None and brief.budget.max_flash is None
                ):  # a limit may need another than the best
                    break
    return found


@dataclass(frozen=True)
class _Section:
    """Consecutive steps of one rate."""

    task: Task  # as it would be if it were not cut
    pieces: list[Piece]
    work: list[float]  # of all the pieces before each, for a batch
    crossing: list[float]  # what it costs to store, or to load again, all that is open before each piece

    @property
    def period(self) -> int:
        return self.task.period

    def cost(self, start: int, stop: int) -> float:
        return self.crossing[start] + self.work[stop] - self.work[start] + self.crossing[stop]


class _Share(NamedTuple):
    task: Task  # whose start is right but for whole periods
    pieces: list[Piece]


class _Packing(NamedTuple):
    shares: list[_Share]
    mean: float
    worst: float
    code: float


def _sections(steps: Sequence[Step], batch: int, target: Target) -> Iterator[_Section]:
    """On the way down to the slowest rate a batch ends with the sample that is kept; on the way up it starts there."""
    inner = range(len(steps) - _LAST_STEPS)
    slowest = max(inner, key=lambda index: steps[index].every)
    spans: dict[int, int] = defaultdict(int)
    for tap in (tap for step in steps for tap in step.taps):
        spans[tap.source] = max(spans[tap.source], tap.delay // steps[tap.source].every)
    access = (target.costs.load + target.costs.store) / 2
    for every, indexes in _runs(steps, inner, batch):
        lanes, pieces = max(batch // every, 1), pieces_of(steps, indexes)
        first = -(lanes - 1) * every if indexes.start <= slowest else 0
        last_piece = {piece.step: at for at, piece in enumerate(pieces)}
        work = [
            _work(steps, piece, indexes, lanes, target)
            + (min(spans[piece.step], _RING_ACCESSES) * access if last_piece[piece.step] == at else 0)
            for at, piece in enumerate(pieces)
        ]
        crossing = [count * lanes * access for count in open_values(steps, pieces)]
        is_last = indexes.stop == inner.stop
        crossing[-1] = (lanes - 1 if is_last else 1) * access if every * lanes > 1 else 0
        yield _Section(Task(indexes, every, lanes, first, 0), pieces, list(accumulate(work, initial=0)), crossing)


def _runs(steps: Sequence[Step], indexes: range, batch: int) -> Iterator[tuple[int, range]]:
    """Of one rate. Of steps that run in each call, those whose code depends on the phase are set apart."""
    for every, group in groupby(indexes, key=lambda index: steps[index].every):
        run = list(group)
        polyphase = [index for index in run if max(every, batch) == 1 and _is_polyphase(steps, steps[index])]
        cut = polyphase[-1] + 1 if polyphase else run[0]
        yield from ((every, part) for part in (range(run[0], cut), range(cut, run[-1] + 1)) if part)


def _is_polyphase(steps: Sequence[Step], step: Step) -> bool:
    return not isinstance(step.operation, Hold) and any(steps[tap.source].every > step.every for tap in step.taps)


def _work(steps: Sequence[Step], piece: Piece, section: range, lanes: int, target: Target) -> float:
    """Its arithmetic and its loads, for a batch."""
    step, taps = steps[piece.step], piece.taps(steps)
    whole = rough.arithmetic(steps, step, target)
    share = len(taps) / len(step.taps) if piece.term else 1
    loads = sum(
        min(tap.delay // step.every, lanes)
        if tap.source in section
        else lanes * min(step.every / steps[tap.source].every, 1)
        for tap in taps
    )
    loads /= 2 if isinstance(step.operation, Dot) else 1
    return (whole.cost * lanes + whole.constants) * share + loads * target.costs.load * target.words(step.bits)


def _packed(sections: list[_Section], budget: float) -> _Packing | None:
    """None if some piece finds no call with room for it."""
    cycle = max(section.period for section in sections)
    loads, code = [0.0] * cycle, 0.0
    shares: dict[int, list[_Share]] = {}
    for number, section in sorted(enumerate(sections), key=lambda each: each[1].period):
        period, done, idle, shares[number] = section.period, 0, 0, []
        call = next((shares[at][-1].task.start for at in reversed(range(number)) if at in shares), 0)
        while done < len(section.pieces):
            calls = range(call % period, cycle, period)
            stop = _fitting(section, done, budget - max(loads[each] for each in calls) if period > 1 else math.inf)
            stop = max(stop, 1) if not number else stop  # the input can't wait
            if stop > done:
                for each in calls:
                    loads[each] += section.cost(done, stop)
                code += section.cost(done, stop)
                shares[number].append(_Share(section.task._replace(start=call), section.pieces[done:stop]))
                done, idle = stop, 0
            elif (idle := idle + 1) >= period:
                return None
            call += 1
    return _Packing(
        [share for _, each in sorted(shares.items()) for share in each], sum(loads) / cycle, max(loads), code
    )


def _fitting(section: _Section, start: int, room: float) -> int:
    """Where to cut, so as to do the most work beyond what the cut itself costs."""
    best, best_gain = start, 0.0
    for stop in range(start + 1, len(section.pieces) + 1):
        if section.work[stop] - section.work[start] > room:
            break
        if section.cost(start, stop) <= room:
            if stop == len(section.pieces):
                return stop
            gain = section.work[stop] - section.work[start] - 2 * section.crossing[stop]
            best, best_gain = (stop, gain) if gain > best_gain else (best, best_gain)
    return best


def _timed(steps: Sequence[Step], shares: list[_Share], latency: Latency, target: Target) -> Timetable | None:
    """Start each task in the first of its calls in which all that it reads is there. None if the output is too late."""
    last = [Piece(index) for index in range(len(steps) - _LAST_STEPS, len(steps))]
    cut, spans = reassembled(steps, [*(share.pieces for share in shares), *([piece] for piece in last)], target)
    wanted = [*(share.task for share in shares), *(Task(range(0), steps[-1].every, 1, 0, 0) for _ in last)]
    tasks: list[Task] = []
    task_of: list[Task] = []
    for task, span in zip(wanted, spans, strict=True):
        taps = (tap for index in span for tap in cut[index].taps if tap.source < span.start)
        ready = max([0, *(task.earliest_start(task_of[tap.source], tap.delay) for tap in taps)])
        if len(tasks) < len(shares):
            start = ready + (task.start - ready) % task.period
        else:
            start = max(ready + -ready % latency.grain, latency.least)
        if start and any(isinstance(cut[index].operation, Lookup) for index in span):
            return None
        tasks.append(task._replace(steps=span, start=start))
        task_of += [tasks[-1]] * len(span)
    return Timetable(cut, tuple(tasks)) if tasks[-1].start <= latency.most else None


def _stored(timetable: Timetable, packing: _Packing, brief: Brief, delay: int) -> Schedule:
    steps, target, cycle = list(timetable.steps), brief.budget.target, timetable.cycle
    batch = timetable.tasks[0].lanes
    jump_table = target.jump_tables and batch >= _FEWEST_KINDS and cycle in _JUMP_TABLE_SIZES
    phase = Phase((1, cycle) if jump_table else tuple(sorted({1, *(task.period for task in timetable.tasks)})))
    groupings = lines.grouped(line for reader in range(len(steps)) for line in lines.timed_lines(timetable, reader))
    layouts = Layouts(
        steps, groupings, target, [Lanes(task.lanes, task.lanes, task.lanes) for task in timetable.task_of]
    )
    for price in byte_prices(steps, groupings, packing.mean, brief, delay):
        state = laid_out(steps, layouts.cheapest(price).kept, phase, target.packed_state, batch - 1)
        if state.size <= ram_allowed(brief, delay):
            break
    costs, saved = target.costs, max(batch + _WORKING_REGISTERS - target.scratch_registers, 0)
    shared = costs.entry + saved * costs.save + _DISPATCH_BRANCHES * costs.branch + costs.output / steps[-1].every
    deeper = 0 if jump_table else max(phase.bits - 2, 0) * costs.branch  # tests that the slowest tasks stand under
    step, worst = packing.mean + shared + deeper / 2, packing.worst + shared + deeper
    estimate = Estimate(step, step, worst, packing.code * target.code_bytes)
    return Schedule(steps, 1, 0, phase, state, estimate, timetable, jump_table)
