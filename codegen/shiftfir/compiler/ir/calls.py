"""The code of a `step` whose work is spread over the calls: a switch on the phase, with a case for each kind of call.

Tasks that every call runs in the same way stand outside the switch. Calls that run the same tasks share a case.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby

from shiftfir.compiler.fixed.nodes import Dot, Tap
from shiftfir.compiler.ir import tidy
from shiftfir.compiler.ir.code import Add, Branch, Case, Cell, Count, Heading, Op, Operand, Store, Take, Word
from shiftfir.compiler.ir.lanes import LaneWriter, Order, Unit
from shiftfir.compiler.schedule.phase import Phase
from shiftfir.compiler.schedule.state import PHASE, WAITING
from shiftfir.compiler.schedule.timetable import Task, Timetable
from shiftfir.compiler.schedule.value import Schedule
from shiftfir.compiler.targets import Target

_Kind = tuple[int, ...]  # calls of one kind run the same code
_CaseCode = Callable[[list[int]], list[Op]]  # for these phases


def spread_code(schedule: Schedule, timetable: Timetable, target: Target, order: Order) -> list[Op]:
    return _Calls(schedule, timetable, target, order).code()


class _Calls(LaneWriter):
    def __init__(self, schedule: Schedule, timetable: Timetable, target: Target, order: Order) -> None:
        super().__init__(schedule, target, order)
        self._timetable = timetable
        self._variants = {task: timetable.variants(task) for task in timetable.tasks}
        self._call = 0  # whose code is being written
        self._input = Word("newest", self.steps[0].bits)
        self._batch_of_inputs = timetable.tasks[0].lanes

    def code(self) -> list[Op]:
        code: list[Op] = [Take(self._input, 0)] if self._batch_of_inputs > 1 else []
        groups = [(same, list(tasks)) for same, tasks in groupby(self._timetable.tasks, key=self._is_in_every_call)]
        last_switch = next((tasks for same, tasks in reversed(groups) if not same), None)
        for same, tasks in groups:
            code += self._tasks(tasks, 0) if same else [self._switch(tasks, counts=tasks is last_switch)]
        return tidy.finished(code)

    def read(self, reader: int, tap: Tap, tick: int) -> Word | None:
        task, source = self._timetable.task_of[reader], self._timetable.task_of[tap.source]
        if source is task:
            sample, between = divmod(tick - tap.delay, task.every)
            if between:
                return None
            own = sample >= 0
            return self.values[tap.source, tick - tap.delay] if own else self._view_for(reader, tap.source).past(sample)
        if not (found := self._timetable.find(reader, tap, tick, self._call)):
            return None
        if found.in_register:
            return self.values[tap.source, source.ticks[-found.age]]
        return self._view_for(reader, tap.source).past(-found.age)

    def latest(self, reader: int, source: int, tick: int) -> Word | None:
        return self.read(reader, Tap(source), tick)

    def _newest(self, reader: int, dot: Dot, tick: int) -> int:
        if dot.source in self._timetable.task_of[reader].steps:
            return super()._newest(reader, dot, tick)
        found = self._timetable.find(reader, Tap(dot.source, dot.delay), tick, self._call)
        assert found
        return -found.age

    def _written_out(self, unit: Unit, ticks: range, period: int) -> list[Op]:
        return [Heading(self.steps[unit.indexes[0]].segment, tuple(ticks)), *self._lanes(unit.indexes, ticks)]

    def _is_in_every_call(self, task: Task) -> bool:
        return set(self._variants[task]) == {1}

    def _tasks(self, tasks: Sequence[Task], call: int) -> list[Op]:
        """Those that are due."""
        self._call, code = call, list[Op]()
        for task in (task for task in tasks if task.due(call)):
            for index in {*task.steps, *(tap.source for _, tap in self._timetable.imports(task))}:
                self._look_at(index, self._timetable.task_of[index].lanes)
            code += self._block(list(task.steps), task.period)
        if self._batch_of_inputs > 1 and tasks[0] is self._timetable.tasks[0]:
            return self._with_batched_input(code, call % self._batch_of_inputs)
        return code

    def _with_batched_input(self, code: list[Op], place: int) -> list[Op]:
        """The first task runs in call 0. The inputs of the calls before that wait for it."""
        field = self._schedule.state.fields[WAITING]
        if place:
            return [Store(Cell(field, place - 1), self._input), *code]
        waiting = [Word(f"waiting{at}", field.bits, Cell(field, at)) for at in range(field.words)]
        inputs = [*waiting, self._input]
        return [Add(op.result, (Operand.of(inputs[op.number]),)) if isinstance(op, Take) else op for op in code]

    def _switch(self, tasks: list[Task], counts: bool) -> Branch:
        """The last one `counts` the phase."""
        timetable = self._timetable
        handed_on = {
            tap.source
            for later in timetable.task_of[tasks[-1].steps.stop :]
            for _, tap in timetable.imports(later)
            if timetable.task_of[tap.source] in tasks and timetable.task_of[tap.source].period == 1
        }
        results = {index: Word(self.steps[index].name, self.steps[index].bits) for index in sorted(handed_on)}

        def kind(phase: int) -> _Kind:
            call = (phase + timetable.first_call) % timetable.cycle
            place = call % self._batch_of_inputs if tasks[0] is timetable.tasks[0] else 0
            return place, *(self._variants[task][call] for task in tasks)

        def case_code(phases: list[int]) -> list[Op]:
            code = [self._count(phases)] if counts else list[Op]()
            code += self._tasks(tasks, phases[0] + timetable.first_call)
            values = {result: self.values[index, 0] for index, result in results.items()}
            return code + [Add(result, (Operand.of(value),) if value else ()) for result, value in values.items()]

        kinds = {phase: kind(phase) for phase in range(timetable.cycle)}
        dispatch = _jump_table if self._schedule.jump_table else _bit_tests
        switch = dispatch(kinds, self._schedule.phase, case_code)
        self.values.update({(index, 0): result for index, result in results.items()})
        return switch._replace(results=tuple(results.values()))

    def _count(self, phases: list[int]) -> Count:
        """With only the carries and the mask that these phases need."""
        counter = self._schedule.phase
        following = [counter.packed((phase + 1) % counter.cycle) for phase in phases]
        every_bit = (1 << 8 * self._schedule.state.fields[PHASE].word_bytes) - 1
        amounts = {(after - counter.packed(phase)) & every_bit for phase, after in zip(phases, following, strict=True)}
        if len(amounts) == 1:
            return Count(amounts.pop(), (), every_bit)
        return Count(1, tuple(counter.carries(1)), counter.mask(counter.cycle))


def _jump_table(kinds: dict[int, _Kind], counter: Phase, case_code: _CaseCode) -> Branch:
    """The rarest case is the default, since GCC splits a table that has many gaps."""
    alike: dict[_Kind, list[int]] = defaultdict(list)
    for phase, kind in kinds.items():
        alike[kind].append(phase)
    groups = sorted(alike.values(), key=len, reverse=True)
    cases = (Case(tuple(map(counter.packed, group)), case_code(group), len(group) / len(kinds)) for group in groups)
    return Branch(counter.mask(counter.cycle), counter.cycle, tuple(cases), whole=True)


def _bit_tests(kinds: dict[int, _Kind], counter: Phase, case_code: _CaseCode) -> Branch:
    """A tree of tests, each of the bit that leaves the fewest kinds of call to tell apart."""

    def halves(bit: int) -> list[dict[int, _Kind]]:
        return [
            {phase: kind for phase, kind in kinds.items() if counter.packed(phase) & bit == way} for way in (0, bit)
        ]

    def code(half: dict[int, _Kind]) -> list[Op]:
        return case_code(list(half)) if len(set(half.values())) == 1 else [_bit_tests(half, counter, case_code)]

    splits = {bit: parts for bit in (1 << at for at in range(counter.bits)) if all(parts := halves(bit))}
    bit = min(splits, key=lambda bit: sum(len(set(half.values())) for half in splits[bit]))
    cases = (Case((way,), code(half), len(half) / len(kinds)) for way, half in zip((0, bit), splits[bit], strict=True))
    return Branch(bit, counter.cycle, tuple(cases))
