"""Straight-line code for a turn of several ticks.

A step that runs more than once in a turn is written out for each of its lanes, so a past sample from the same turn is
just another variable. A slower step stands under a test of the phase. A step that reads a signal slower than the turn
is polyphase: it has a case for each phase, without the taps that fall on zeros.

Stages take a few lanes at a time, each as soon as its inputs are there. A stage's own state then stays in registers for
those lanes, and only that many values pass from one stage to the next.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, product, zip_longest
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import Dot, Tap
from shiftfir.compiler.ir import tidy
from shiftfir.compiler.ir.arithmetic import Tick
from shiftfir.compiler.ir.code import Add, Branch, Case, Cell, Count, Gave, Heading, Op, Operand, Store, Word
from shiftfir.compiler.ir.memory import Pending, View, with_stores
from shiftfir.compiler.schedule.lines import usual_spacing
from shiftfir.compiler.schedule.state import Stored
from shiftfir.compiler.schedule.steps import Hold, Step
from shiftfir.compiler.schedule.storage import Storage
from shiftfir.compiler.targets import Target

_FEWEST_SHARED_TAPS = 6


class Order(NamedTuple):
    """Of a turn's statements."""

    batch: int = 1  # lanes that a stage takes at a time
    paired: bool = False  # whether a long shaper makes two outputs side by side


class _Unit(NamedTuple):
    """Steps that run together, one lane after another; or all that stand under one test."""

    indexes: list[int]
    every: int


def turn_code(
    steps: Sequence[Step], storage: Storage, target: Target, ticks: int, order: Order, priming: bool = False
) -> list[Op]:
    """A turn that is `priming` gives no output, and settles each loop."""
    return _Turn(steps, storage, target, ticks, order, priming).code()


class _Turn:
    def __init__(
        self, steps: Sequence[Step], storage: Storage, target: Target, ticks: int, order: Order, priming: bool
    ) -> None:
        self.steps, self.free_shifts, self.priming = steps, target.free_shifts, priming
        self.values: dict[tuple[int, int], Word | None] = {}
        self._storage, self._ticks = storage, ticks
        self._batch, self._paired = order
        self._stored: dict[int, list[Stored]] = defaultdict(list)
        for stored in storage.state.lines:
            self._stored[stored.line.source].append(stored)
        self._views = {stored.samples: self._view(stored) for stored in storage.state.lines}
        self._ended: set[int] = set()  # steps whose test has closed, and whose samples are all in their lines
        self._phase = 0  # ticks into the cycle, inside one case of a polyphase step
        self._pairs: dict[tuple[int, int], Word] = {}
        self._lanes_together = 1
        fields = storage.state.fields
        self._oscillator = {
            name: Word(name, home=Cell(fields[name])) for name in ("angle", "step", "lag") if name in fields
        }

    def code(self) -> list[Op]:
        code, phase = self._block(list(range(len(self.steps))), self._ticks), self._storage.phase
        if self._oscillator:
            home = self._oscillator["angle"].home
            assert home
            code.append(Store(home, self.angle(self._ticks, False, code)))
        if self._ticks < phase.cycle:
            code.append(Count(phase.packed(self._ticks), tuple(phase.carries(self._ticks)), phase.mask(phase.cycle)))
        return tidy.with_definitions(tidy.without_repeated_headings(tidy.without_dead_code(code)))

    def read(self, reader: int, tap: Tap, tick: int) -> Word | None:
        every, when = self.steps[tap.source].every, tick - tap.delay
        if tap.source in self._ended:
            when += self._phase % every
            return None if when % every else self._view_for(reader, tap.source).past(when // every - 1)
        if when % every:
            return None
        return self.values[tap.source, when] if when >= 0 else self._view_for(reader, tap.source).past(when // every)

    def latest(self, reader: int, source: int, tick: int) -> Word | None:
        if source in self._ended:
            return self._view_for(reader, source).past(-1)
        return self.values[source, tick - tick % self.steps[source].every]

    def pairs(self, reader: int, dot: Dot, tick: int) -> Iterator[tuple[Word, tuple[int, int], bool]]:
        """Each pair of taps with its weights, and whether those are crossed."""
        every, view, weights = self.steps[dot.source].every, self._view_for(reader, dot.source), dot.coefficients
        newest, stride = (tick - dot.delay) // every, dot.stride // every

        def pair(at: int) -> Word:
            """Taps `at + 1` and `at`."""
            return self._pairs.setdefault((reader, newest - at * stride), view.pair(newest - at * stride))

        low, high = 0, len(weights)
        if self._lanes_together > 1 and stride == 1 and view.lanes % 2 == 0:
            # All lanes take the same aligned pairs. Where those overhang the taps, the weight is 0.
            padded = (0, *weights, 0)
            for at in range(-1 if newest % 2 == 0 else 0, high, 2):
                yield pair(at), (padded[at + 2], padded[at + 1]), False
            return
        while high - low >= 4 and weights[low : low + 2] == weights[high - 2 : high][::-1]:
            yield pair(low), (weights[low + 1], weights[low]), False
            yield pair(high - 2), (weights[low + 1], weights[low]), True  # mirrored taps share a constant
            low, high = low + 2, high - 2
        for at in range(low, high - 1, 2):
            yield pair(at), (weights[at + 1], weights[at]), False
        if (high - low) % 2:
            yield pair(high - 2), (weights[high - 1], 0), False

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

    def _view(self, stored: Stored) -> View:
        source = self.steps[stored.line.source]
        return View(stored, self._storage.state, max(self._ticks // source.every, 1), source.name, source.bits)

    def _view_for(self, reader: int, source: int) -> View:
        return self._views[next(each.samples for each in self._stored[source] if reader in each.line.readers)]

    def _block(self, indexes: list[int], period: int) -> list[Op]:
        """The code that runs once in `period` ticks, which is the turn or else the shortest of these steps'."""
        code, own = [], [index for index in indexes if self.steps[index].every <= period]
        for unit, ticks in self._schedule(list(self._units(indexes, period)), period):
            code += self._guarded(unit) if unit.every > period else self._run(unit.indexes, ticks, period)
        pending = [update for index in own for update in self._updates(index)]
        if self.free_shifts:
            code = tidy.with_shifts_folded(code, {store.word for store, _ in pending if store.word})
        code = with_stores(code, pending)
        if len(self.steps) - 1 in own and not self.priming:
            code.append(Gave(period // self.steps[-1].every))
        return code

    def _updates(self, index: int) -> Iterator[Pending]:
        every = self.steps[index].every
        for stored in self._stored[index]:
            yield from self._views[stored.samples].updates(lambda lane: self.values[index, lane * every])

    def _units(self, indexes: list[int], period: int) -> Iterator[_Unit]:
        for slow, group in groupby(indexes, key=lambda index: self.steps[index].every > period):
            run = list(group)
            if slow:
                yield _Unit(run, min(self.steps[index].every for index in run))
                continue
            unit = run[:1]
            for index in run[1:]:
                if self._starts_a_unit(unit[0], index):
                    yield _Unit(unit, self.steps[unit[0]].every)
                    unit = []
                unit.append(index)
            yield _Unit(unit, self.steps[unit[0]].every)

    def _starts_a_unit(self, first: int, index: int) -> bool:
        head, step = self.steps[first], self.steps[index]
        if (head.part, head.every, head.loop) != (step.part, step.every, step.loop):
            return True
        delays_another = any(tap.delay and first <= tap.source < index for tap in step.taps)
        return not step.loop and (delays_another or head.multiplies or step.multiplies)

    def _schedule(self, units: list[_Unit], period: int) -> Iterator[tuple[_Unit, range]]:
        """The latest unit that can take a batch goes next. It can once the one before it has passed the batch's end."""
        done, at = [0] * len(units), 0
        while done[-1] < period:
            end = min(done[at] + self._batch * units[at].every, period)
            if done[at] < period and (at == 0 or end <= done[at - 1]):
                yield units[at], range(done[at], end, units[at].every)
                done[at], at = end, min(at + 1, len(units) - 1)
            else:
                at -= 1

    def _guarded(self, unit: _Unit) -> list[Op]:
        code = self._block(unit.indexes, unit.every)
        self._ended.update(unit.indexes)
        for index in unit.indexes:
            self._views.update({stored.samples: self._view(stored) for stored in self._stored[index]})
        return [Branch(self._storage.phase.mask(unit.every), unit.every, (Case((0,), code),))]

    def _run(self, indexes: list[int], ticks: range, period: int) -> list[Op]:
        heading = Heading(self.steps[indexes[0]].part, tuple(ticks))
        crossing = [
            tap
            for index in indexes
            if not isinstance(self.steps[index].operation, Hold)
            for tap in self.steps[index].taps
            if tap.source in self._ended and self.steps[tap.source].every > period
        ]
        cycle = max((self.steps[tap.source].every for tap in crossing), default=period)
        alike = self._alike_phases(crossing, ticks, range(0, cycle, period))
        return [
            heading,
            *([self._polyphase(indexes, ticks, alike, cycle)] if alike[1:] else self._lanes(indexes, ticks)),
        ]

    def _lanes(self, indexes: list[int], ticks: range) -> list[Op]:
        """Lanes that multiply go side by side, and share their coefficients and their loads."""
        self._pairs, self._lanes_together = {}, len(ticks)
        lanes = {tick: Tick(self, indexes, tick).pieces() for tick in ticks}
        if self.steps[indexes[0]].multiplies:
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

    def _alike_phases(self, crossing: list[Tap], ticks: range, phases: range) -> list[list[int]]:
        """In groups in which the same taps meet a slow sample. The largest group comes last."""
        met: dict[int, list[tuple[int, Tap]]] = {phase: [] for phase in phases}
        for tick, tap in product(ticks, crossing):
            every = self.steps[tap.source].every
            for phase in range((tap.delay - tick) % every, phases.stop, every):
                if phase in met:
                    met[phase].append((tick, tap))
        alike: dict[tuple[tuple[int, Tap], ...], list[int]] = defaultdict(list)
        for phase, taps in met.items():
            alike[tuple(taps)].append(phase)
        return sorted(alike.values(), key=len)

    def _polyphase(self, indexes: list[int], ticks: range, alike: list[list[int]], cycle: int) -> Branch:
        later = {tap.source for step in self.steps[indexes[-1] + 1 :] for tap in step.taps}
        results = {
            (index, tick): Word(self.steps[index].name + (f"_t{tick}" if tick else ""), self.steps[index].bits)
            for index in indexes
            for tick in ticks
            if index in later or self._stored[index]
        }
        cases = []
        for phases in alike:
            self._phase = phases[0]
            code = self._lanes(indexes, ticks)
            for key, result in results.items():
                value = self.values[key]
                code.append(Add(result, (Operand.of(value),) if value else ()))
            cases.append(Case(tuple(map(self._storage.phase.packed, phases)), code))
        self._phase = 0
        self.values.update(results)
        return Branch(self._storage.phase.mask(cycle), cycle, tuple(cases), tuple(results.values()))
