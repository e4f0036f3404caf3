"""Straight-line code for steps that run together, each for one or several samples.

A step is written out for each of its lanes, so a past sample from the same batch is just another variable. Stages take
a few lanes at a time, each as soon as its inputs are there. A stage's own state then stays in registers for those
lanes, and only that many values pass from one stage to the next.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, zip_longest
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import Dot, Tap
from shiftfir.compiler.ir import dots, tidy
from shiftfir.compiler.ir.arithmetic import Lane
from shiftfir.compiler.ir.code import Add, Cell, Gave, Op, Operand, Word
from shiftfir.compiler.ir.memory import Pending, View, with_stores
from shiftfir.compiler.schedule.lines import usual_spacing
from shiftfir.compiler.schedule.state import OSCILLATOR, Stored
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.value import Schedule
from shiftfir.compiler.targets import Target

_FEWEST_SHARED_TAPS = 6


class Order(NamedTuple):
    """Of the statements for several lanes."""

    batch: int = 1  # lanes that a stage takes at a time
    paired: bool = False  # whether a long shaper makes two outputs side by side


class Unit(NamedTuple):
    """Steps that run together, one lane after another; or all that stand under one test."""

    indexes: list[int]
    every: int


class LaneWriter(ABC):
    """What a turn and a task have in common. They differ in how they read what was made elsewhere."""

    def __init__(self, schedule: Schedule, target: Target, order: Order, priming: bool = False) -> None:
        self.steps: Sequence[Step] = schedule.steps
        self.free_shifts, self.priming = target.free_shifts, priming
        self.values: dict[tuple[int, int], Word | None] = {}
        self._schedule = schedule
        self._batch, self._paired = order
        self._stored: dict[int, list[Stored]] = defaultdict(list)
        for stored in schedule.state.lines:
            self._stored[stored.line.source].append(stored)
        self._views: dict[str, View] = {}
        self._pairs: dict[tuple[int, int], Word] = {}
        self._lanes_together = 1
        fields = schedule.state.fields
        self._oscillator = {name: Word(name, home=Cell(fields[name])) for name in OSCILLATOR if name in fields}

    @abstractmethod
    def read(self, reader: int, tap: Tap, tick: int) -> Word | None: ...

    @abstractmethod
    def latest(self, reader: int, source: int, tick: int) -> Word | None: ...

    @abstractmethod
    def _written_out(self, unit: Unit, ticks: range, period: int) -> list[Op]: ...

    def _newest(self, reader: int, dot: Dot, tick: int) -> int:
        """The sample that a dot product's first tap reads, as its line counts them."""
        return (tick - dot.delay) // self.steps[dot.source].every

    def pairs(self, reader: int, dot: Dot, tick: int) -> Iterator[tuple[Word, tuple[int, int], bool]]:
        """Each pair of taps with its weights, and whether those are crossed."""
        view, newest = self._view_for(reader, dot.source), self._newest(reader, dot, tick)
        stride = dot.stride // self.steps[dot.source].every
        shares_loads = self._lanes_together > 1 and stride == 1 and view.lanes % 2 == 0
        products = dots.aligned(dot.coefficients, newest) if shares_loads else dots.unaligned(dot.coefficients)
        for tap, weights, crossed in products:
            newer = newest - tap * stride
            yield self._pairs.setdefault((reader, newer), view.pair(newer)), weights, crossed

    def angle(self, tick: int, lagging: bool, code: list[Op]) -> Word:
        """The oscillator's, after adding the code that works it out."""
        angle, step, lag = self._oscillator.values()
        moves = [Operand.of(step, bit) for bit in range(tick.bit_length()) if tick >> bit & 1]
        for move in [*moves, *([Operand.of(lag, sign=-1)] if lagging else [])]:
            code.append(Add(moved := Word("angle_now"), (Operand.of(angle), move)))
            angle = moved
        return angle

    def number(self, step: Step, tick: int) -> int:
        """Of the turn's input or output."""
        return tick // (self.steps[0].support if step is self.steps[0] else step.every)

    def _look_at(self, index: int, lanes: int) -> None:
        """Take a fresh view of a step's lines, as they are at this place in the code."""
        source = self.steps[index]
        for stored in self._stored[index]:
            self._views[stored.samples] = View(stored, self._schedule.state, lanes, source.name, source.bits)

    def _view_for(self, reader: int, source: int) -> View:
        return self._views[next(each.samples for each in self._stored[source] if reader in each.line.readers)]

    def _block(self, indexes: list[int], period: int) -> list[Op]:
        """The code that runs once in `period` ticks, with the stores that end it."""
        code, own = [], [index for index in indexes if self.steps[index].every <= period]
        for unit, ticks in self._batches(list(self._units(indexes, period)), period):
            code += self._written_out(unit, ticks, period)
        pending = [update for index in own for update in self._updates(index)]
        if self.free_shifts:
            code = tidy.with_shifts_folded(code, {each.store.word for each in pending if each.store.word})
        code = with_stores(code, pending)
        if len(self.steps) - 1 in own and not self.priming:
            code.append(Gave(period // self.steps[-1].every))
        return code

    def _updates(self, index: int) -> Iterator[Pending]:
        every = self.steps[index].every
        for stored in self._stored[index]:
            yield from self._views[stored.samples].updates(lambda lane: self.values[index, lane * every])

    def _units(self, indexes: list[int], period: int) -> Iterator[Unit]:
        for slow, group in groupby(indexes, key=lambda index: self.steps[index].every > period):
            run = list(group)
            if slow:
                yield Unit(run, min(self.steps[index].every for index in run))
                continue
            unit = run[:1]
            for index in run[1:]:
                if self._starts_a_unit(unit[0], index):
                    yield Unit(unit, self.steps[unit[0]].every)
                    unit = []
                unit.append(index)
            yield Unit(unit, self.steps[unit[0]].every)

    def _starts_a_unit(self, first: int, index: int) -> bool:
        head, step = self.steps[first], self.steps[index]
        if (head.segment, head.every, head.loop) != (step.segment, step.every, step.loop):
            return True
        delays_another = any(tap.delay and first <= tap.source < index for tap in step.taps)
        return not step.loop and (delays_another or head.multiplies or step.multiplies)

    def _batches(self, units: list[Unit], period: int) -> Iterator[tuple[Unit, range]]:
        """The latest unit that can take a batch goes next. It can once the one before it has passed the batch's end."""
        done, at = [0] * len(units), 0
        while done[-1] < period:
            end = min(done[at] + self._batch * units[at].every, period)
            if done[at] < period and (at == 0 or end <= done[at - 1]):
                yield units[at], range(done[at], end, units[at].every)
                done[at], at = end, min(at + 1, len(units) - 1)
            else:
                at -= 1

    def _lanes(self, indexes: list[int], ticks: range) -> list[Op]:
        """Lanes that multiply go side by side, and share their coefficients and their loads."""
        self._pairs, self._lanes_together = {}, len(ticks)
        lanes = {tick: Lane(self, indexes, tick).pieces() for tick in ticks}
        if self.steps[indexes[0]].multiplies and not self.steps[indexes[0]].loop:  # a loop needs its last lane's state
            return [op for ops in zip_longest(*(chain(*lane) for lane in lanes.values())) for op in ops if op]
        teams = self._teams(indexes, ticks)
        return [op for team in teams for at in range(len(indexes)) for tick in team for op in lanes[tick][at]]

    def _teams(self, indexes: list[int], ticks: range) -> Iterator[list[int]]:
        """Two lanes of a long shaper, one stride apart, read nearly the same samples. Other lanes go alone."""
        taps = [tap for index in indexes for tap in self.steps[index].taps if tap.delay]
        long = len(taps) >= _FEWEST_SHARED_TAPS and all(tap.source < indexes[0] for tap in taps)
        stride, left = usual_spacing(tap.delay for tap in taps) if self._paired and long else None, list(ticks)
        while left:
            team = [left.pop(0)]
            if stride and team[0] + stride in left:
                team.append(left.pop(left.index(team[0] + stride)))
            yield team
