"""How a plan runs on its core: the passes from a netlist to counted code. None of them changes a sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from shiftfir.compiler.backends.avr import Assembly, assemble
from shiftfir.compiler.fault import Fault
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Range
from shiftfir.compiler.ir import footprint
from shiftfir.compiler.ir.program import Cost, Program, ticks_in_step
from shiftfir.compiler.schedule.netlist import latency_grain, netlist, samples_in_tick
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.spread import Latency, spread_schedules
from shiftfir.compiler.schedule.steps import Output, Step
from shiftfir.compiler.schedule.storage import ram_allowed, ram_promised
from shiftfir.compiler.schedule.turns import contenders, turn_schedules
from shiftfir.compiler.schedule.value import Estimate, Schedule, work_of
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.support import limits

_SPARE_INSTRUCTIONS, _WORST_STEP_RATIO = 100, 3  # the slowest step that is accepted, from the mean
_MOST_LATENCY = 0.25  # of a filter's own delay
_LATENCY_WEIGHT = 0.2  # an exponent: a tenth more delay must save 2% of the instructions
_CONTENDING_SPREADS = 1.3  # times the best rough merit, which knows nothing of registers


@dataclass(frozen=True, eq=False)
class Implementation:
    """Each pass runs when it is first asked for, since a search drops most plans after the rough estimate."""

    spec: Spec
    plan: Plan
    ranges: list[Range]
    names: list[str]  # of each stage's variables
    delay: int
    _assemblies: dict[Program, Assembly | None] = field(default_factory=dict)

    @cached_property
    def steps(self) -> list[Step]:
        return netlist(self.plan, self.ranges, self.spec.brief, self.names)

    @cached_property
    def schedules(self) -> list[Schedule]:
        """The best comes first, by a rough estimate, which is much quicker than a count."""
        latency = self._latency
        return self._as_due if latency is None else self._ranked(Latency(latency, latency))

    @cached_property
    def program(self) -> Program:
        return self._chosen(self.schedules)

    @property
    def schedule(self) -> Schedule:
        return self.program.schedule

    @property
    def assembly(self) -> Assembly | None:
        """The AVR's functions, unless they are left to the C."""
        return self._assembled(self.program)

    @property
    def cost(self) -> Cost:
        return self._cost(self.program)

    @property
    def ram_bytes(self) -> int:
        return self.schedule.state.size * self.spec.channels

    @property
    def most_step(self) -> int:
        """That a step of the built code takes, for all channels. `max_step` is held against this."""
        return self._most_step(self.program)

    @property
    def most_flash(self) -> int:
        """Likewise, for `max_flash`."""
        return self._most_flash(self.program)

    @property
    def rough_size(self) -> Size:
        """As it will be once `useful_latency` has been added, so that a search need not add that to rank it."""
        schedule = min(self._with_any_latency, key=self._rough_excess)
        ram_bytes, delay = schedule.state.size * self.spec.channels, self.delay + self._added_delay(schedule)
        return Size(work_of(schedule.rough, self.spec.brief), ram_bytes, delay)

    @property
    def size(self) -> Size:
        return Size(self.cost.work(self.spec.brief), self.ram_bytes, self.delay)

    @property
    def useful_latency(self) -> int:
        """The samples of delay that are best added at the end, so that work can be spread over the calls."""
        if not any(map(self._added_delay, self._with_any_latency)):
            return 0
        return self._added_delay(self._chosen(self._with_any_latency).schedule)

    def faults(self, tree: Stage) -> list[Fault]:
        """Each limit of the budget that it is over."""
        spec = self.spec
        most_ram = min(ram_promised(spec.brief, self.delay) * spec.channels, limits.MAX_STATE_BYTES)
        ram_limit = "max_ram is {limit}" if spec.max_ram else "the limit is {limit}"
        sizes = (
            ("max_delay", self.delay, spec.max_delay, "the delay is {reached} samples, and max_delay is {limit}"),
            ("max_kernels", tree.kernels, spec.max_kernels, "there are {reached} kernels, and max_kernels is {limit}"),
            ("max_ram", self.ram_bytes, spec.max_ram or most_ram, "the state takes {reached} bytes, and " + ram_limit),
        )
        found = [
            Fault(key, size, most, wording) for key, size, most, wording in sizes if most is not None and size > most
        ]
        return found + self._code_faults(self.program) + (self._timing_faults() if tree.cycle > 1 else [])

    @property
    def _latency(self) -> int | None:
        output = self.steps[-1].operation
        assert isinstance(output, Output)
        return output.latency

    @cached_property
    def _as_due(self) -> list[Schedule]:
        return turn_schedules(self.steps, self.spec.brief, self.delay)

    @cached_property
    def _with_any_latency(self) -> list[Schedule]:
        """Taps that were given are kept as they are, and so is a plan that ends in a delay already."""
        spec, most = self.spec, int(_MOST_LATENCY * self.delay) + 1
        most = most if spec.max_delay is None else min(most, spec.max_delay - self.delay)
        most //= samples_in_tick(spec.brief)
        if self._latency != 0 or spec.taps or most <= 0:
            return self.schedules
        return self._ranked(Latency(0, most, latency_grain(self.plan, spec.brief)))

    def _ranked(self, latency: Latency) -> list[Schedule]:
        found = [
            *(() if latency.least else self._as_due),
            *spread_schedules(self.steps, self.spec.brief, self.delay, latency),
        ]
        return sorted(found, key=lambda schedule: self._rank(schedule, schedule.rough))

    def _chosen(self, ranked: Sequence[Schedule]) -> Program:
        best = self._best_of(self._contenders(ranked))
        return self._best_of(ranked) if self._code_faults(best) else best

    def _added_delay(self, schedule: Schedule) -> int:
        """Samples that it needs beyond those in the plan."""
        ticks = schedule.timetable.latency - (self._latency or 0) if schedule.timetable else 0
        return ticks * samples_in_tick(self.spec.brief)

    def _rank(self, schedule: Schedule, figures: Estimate) -> tuple[bool, float]:
        spec, delay = self.spec, self.delay + self._added_delay(schedule)
        lateness = ((delay + 1) / (self.delay + 1)) ** (_LATENCY_WEIGHT * Size.speed_weight(spec.budget))
        too_large = schedule.state.size > ram_allowed(spec.brief, self.delay)
        return too_large, schedule.merit(figures, spec.brief, delay) * lateness

    def _rough_excess(self, schedule: Schedule) -> float:
        """By what factor it seems to be over the limits on its code."""
        spec, rough, excess = self.spec, schedule.rough, 1.0
        if spec.max_step is not None:
            excess *= max(
                footprint.most_step(rough.worst_step * ticks_in_step(spec.brief), spec.brief) / spec.max_step, 1
            )
        if spec.max_flash is not None:
            flash_bytes = rough.flash_bytes + footprint.FIXED_FLASH + footprint.table_bytes(self.steps, spec.brief)
            excess *= max(footprint.most_flash(flash_bytes) / spec.max_flash, 1)
        return excess

    def _contenders(self, ranked: Sequence[Schedule]) -> list[Schedule]:
        if self._latency is None:
            return contenders(ranked, self.spec.brief, self.delay)
        too_large, merit = self._rank(ranked[0], ranked[0].rough)
        return [each for each in ranked if self._rank(each, each.rough) <= (too_large, _CONTENDING_SPREADS * merit)]

    def _best_of(self, schedules: Sequence[Schedule]) -> Program:
        """By their counts. If none keeps to the limits, the one that comes nearest."""
        spec, first = self.spec, Program(schedules[0], self.spec.brief)
        others = [Program(schedule, spec.brief, first.long_order) for schedule in schedules[1:]]

        def rank(program: Program) -> tuple[float, bool, float]:
            excess = math.prod(fault.reached / fault.limit for fault in self._code_faults(program))
            return excess, *self._rank(program.schedule, self._cost(program).by_tick(spec.brief))

        return min([first, *others], key=rank) if others else first

    def _assembled(self, program: Program) -> Assembly | None:
        if program not in self._assemblies:
            self._assemblies[program] = assemble(program, self.plan, self.ranges[-1])
        return self._assemblies[program]

    def _cost(self, program: Program) -> Cost:
        """An assembly is counted exactly."""
        cost, built = program.cost(self.spec.target), self._assembled(program)
        if not built:
            return cost
        return replace(
            cost, block=built.block, step=built.mean_step, worst_step=built.worst_step, flash_bytes=built.flash_bytes
        )

    def _most_step(self, program: Program) -> int:
        return (self._assembled(program) or program).most_step

    def _most_flash(self, program: Program) -> int:
        return (self._assembled(program) or program).most_flash

    def _code_faults(self, program: Program) -> list[Fault]:
        spec, found = self.spec, []
        if spec.max_step is not None and (step := self._most_step(program)) > spec.max_step:
            wording = "a step may take {reached} " + spec.target.unit + ", and max_step is {limit}"
            found.append(Fault("max_step", step, spec.max_step, wording))
        if spec.max_flash is not None and (flash := self._most_flash(program)) > spec.max_flash:
            wording = "the code may take {reached} bytes, and max_flash is {limit}"
            found.append(Fault("max_flash", flash, spec.max_flash, wording))
        return found

    def _timing_faults(self) -> list[Fault]:
        """With a lower rate inside, one call of `step` does the work of every slow stage."""
        spec, target = self.spec, self.spec.target
        allowed = _SPARE_INSTRUCTIONS + _WORST_STEP_RATIO * spec.decimate * self.cost.step
        allowed += (_WORST_STEP_RATIO - 1) * target.costs.call  # the caller's own share counts on both sides
        if spec.interpolate > 1 or self.cost.worst_step <= allowed:
            return []
        wording = "its slowest step would take about {reached:.0f} " + target.unit + ", and the limit is {limit:.0f}"
        return [Fault("call", self.cost.worst_step, allowed, wording)]
