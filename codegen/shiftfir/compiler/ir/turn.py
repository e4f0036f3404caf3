"""Straight-line code for a turn of several ticks, in which each step runs as soon as it is due.

A step that is slower than the turn stands under a test of the phase. A step that reads a signal slower than the turn is
polyphase: it has a case for each phase, without the taps that fall on zeros.
"""

from collections import defaultdict
from itertools import product

from shiftfir.compiler.fixed.nodes import Tap
from shiftfir.compiler.ir import tidy
from shiftfir.compiler.ir.code import Add, Branch, Case, Count, Heading, Op, Operand, Store, Word
from shiftfir.compiler.ir.lanes import LaneWriter, Order, Unit
from shiftfir.compiler.schedule.steps import Hold
from shiftfir.compiler.schedule.value import Schedule
from shiftfir.compiler.targets import Target


def turn_code(schedule: Schedule, target: Target, ticks: int, order: Order, priming: bool = False) -> list[Op]:
    """A turn that is `priming` gives no output, and settles each loop."""
    return _Turn(schedule, target, ticks, order, priming).code()


class _Turn(LaneWriter):
    def __init__(self, schedule: Schedule, target: Target, ticks: int, order: Order, priming: bool) -> None:
        super().__init__(schedule, target, order, priming)
        self._ticks = ticks
        self._ended: set[int] = set()  # steps whose test has closed, and whose samples are all in their lines
        self._phase = 0  # ticks into the cycle, inside one case of a polyphase step
        for index, step in enumerate(self.steps):
            self._look_at(index, max(ticks // step.every, 1))

    def code(self) -> list[Op]:
        code, phase = self._block(list(range(len(self.steps))), self._ticks), self._schedule.phase
        if self._oscillator:
            home = self._oscillator["angle"].home
            assert home
            code.append(Store(home, self.angle(self._ticks, False, code)))
        if self._ticks < phase.cycle:
            code.append(Count(phase.packed(self._ticks), tuple(phase.carries(self._ticks)), phase.mask(phase.cycle)))
        return tidy.finished(code)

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

    def _written_out(self, unit: Unit, ticks: range, period: int) -> list[Op]:
        return self._guarded(unit, period) if unit.every > period else self._run(unit.indexes, ticks, period)

    def _guarded(self, unit: Unit, period: int) -> list[Op]:
        code = self._block(unit.indexes, unit.every)
        self._ended.update(unit.indexes)
        for index in unit.indexes:
            self._look_at(index, 1)
        return [Branch(self._schedule.phase.mask(unit.every), unit.every, (Case((0,), code, period / unit.every),))]

    def _run(self, indexes: list[int], ticks: range, period: int) -> list[Op]:
        heading = Heading(self.steps[indexes[0]].segment, tuple(ticks))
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
            cases.append(
                Case(tuple(map(self._schedule.phase.packed, phases)), code, len(phases) / sum(map(len, alike)))
            )
        self._phase = 0
        self.values.update(results)
        return Branch(self._schedule.phase.mask(cycle), cycle, tuple(cases), tuple(results.values()))
