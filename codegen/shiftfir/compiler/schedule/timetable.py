"""A static cyclic schedule: each task runs in fixed calls of `step`, so what it finds in memory is known beforehand.

Calls are numbered by the input that they take. A task that starts late works on older samples, which it finds further
back in the delay lines. That is retiming (Leiserson and Saxe, Algorithmica 6, 1991), paid for by a later output.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shiftfir.compiler.fixed.nodes import Dot, Tap
from shiftfir.compiler.schedule.steps import Hold, Step


class Task(NamedTuple):
    """Consecutive steps of one rate, which run together for a batch of samples."""

    steps: range
    every: int  # ticks from one sample to the next
    lanes: int  # samples in a batch
    first: int  # the tick of the first sample of batch 0
    start: int  # the call in which batch 0 runs

    @property
    def period(self) -> int:
        return self.every * self.lanes

    @property
    def ticks(self) -> range:
        """Of its lanes, from the batch's first."""
        return range(0, self.period, self.every)

    def due(self, call: int) -> bool:
        return (call - self.start) % self.period == 0

    def made(self, call: int) -> int:
        """The number of the next sample that it will make, after this call."""
        return ((call - self.start) // self.period + 1) * self.lanes + self.first // self.every

    def earliest_start(self, source: "Task", delay: int) -> int:
        """At which every batch finds what it reads from another task."""
        lead, grain = self.first + self.ticks[-1] - delay - source.first, min(self.period, source.period)
        return source.start + lead // grain * grain


class Found(NamedTuple):
    """Where a sample of another task is."""

    age: int  # 1 for the newest that it has made
    in_register: bool  # since it was made in this very call


@dataclass(frozen=True, eq=False)
class Timetable:
    steps: Sequence[Step]
    tasks: tuple[Task, ...]  # in the order of their steps, which is also their order within a call

    @cached_property
    def cycle(self) -> int:
        return max(task.period for task in self.tasks)

    @property
    def latency(self) -> int:
        """Calls by which the output is late."""
        return self.tasks[-1].start

    @property
    def first_call(self) -> int:
        """The number of the call after `init`, which a decimator's first output must fall in."""
        return self.latency % self.tasks[-1].period

    @cached_property
    def task_of(self) -> list[Task]:
        """For each step."""
        return [task for task in self.tasks for _ in task.steps]

    def find(self, reader: int, tap: Tap, tick: int, call: int) -> Found | None:
        """For the lane at `tick` of the batch that runs in `call`. None where the tap falls between slow samples."""
        task, source, operation = self.task_of[reader], self.task_of[tap.source], self.steps[reader].operation
        sample, between = divmod(call - task.start + task.first + tick - tap.delay, source.every)
        if between and not isinstance(operation, Hold):
            return None
        age = source.made(call) - sample
        fresh = age <= source.lanes and source.due(call) and not isinstance(operation, Dot)
        return Found(age, fresh and self._hands_over(source, task))

    def imports(self, task: Task) -> list[tuple[int, Tap]]:
        """Each of its steps that reads another task's, and the tap."""
        return [(index, tap) for index in task.steps for tap in self.steps[index].taps if tap.source not in task.steps]

    def calls(self, task: Task, source: int) -> range:
        """In which it runs, until its timing against a step of another task repeats."""
        return range(task.start, task.start + max(task.period, self.task_of[source].period), task.period)

    def variants(self, task: Task) -> list[int]:
        """For each call of the cycle, a number that is the same where the task's code is; 0 where it is not due."""
        imports = self.imports(task)
        calls = max((self.calls(task, tap.source) for _, tap in imports), key=len, default=[task.start])
        numbers: dict[tuple[Found | None, ...], int] = {}
        variants = [0] * (len(calls) * task.period)
        for call in calls:
            reads = tuple(self.find(reader, tap, tick, call) for reader, tap in imports for tick in task.ticks)
            variants[call % len(variants)] = numbers.setdefault(reads, len(numbers) + 1)
        return variants * (self.cycle // len(variants))

    def ages(self, reader: int, tap: Tap) -> Iterator[int]:
        """At which a tap of another task's step is read from memory."""
        task = self.task_of[reader]
        for call in self.calls(task, tap.source):
            places = (self.find(reader, tap, tick, call) for tick in task.ticks)
            yield from (place.age for place in places if place and not place.in_register)

    def _hands_over(self, source: Task, reader: Task) -> bool:
        """Code that every call runs stands outside the switch on the phase, and is to be the same in each call."""
        if source.period == 1:
            return True
        between = self.task_of[source.steps.stop : reader.steps.start]
        would_vary = source.lanes == 1 and reader.period < source.period
        return not would_vary and all(task.period > 1 for task in between)
