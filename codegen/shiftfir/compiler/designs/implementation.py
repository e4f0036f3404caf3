"""How a plan runs on its core: the passes from a netlist to counted code. None of them changes a sample."""

import math
from dataclasses import dataclass
from functools import cached_property

from shiftfir.compiler.fault import Fault
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Range
from shiftfir.compiler.ir.program import Cost, Program, best_program
from shiftfir.compiler.schedule.netlist import netlist
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.storage import Storage, arrangements, ram_promised
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.support import limits

_MARGIN = 1.2
_SPARE_INSTRUCTIONS, _WORST_STEP_RATIO = 100, 3  # the C API's bound on the slowest step, from the mean


@dataclass(frozen=True, eq=False)
class Implementation:
    """Each pass runs when it is first asked for, since a search drops most plans after the rough estimate."""

    spec: Spec
    plan: Plan
    ranges: list[Range]
    names: list[str]  # of each stage's variables
    delay: int

    @cached_property
    def steps(self) -> list[Step]:
        return netlist(self.plan, self.ranges, self.spec, self.names)

    @cached_property
    def arrangements(self) -> list[Storage]:
        """Those worth counting. The first is the best by a rough estimate, which is much quicker."""
        return arrangements(self.steps, self.spec, self.delay)

    @cached_property
    def program(self) -> Program:
        return best_program(self.steps, self.arrangements, self.spec, self.delay)

    @property
    def storage(self) -> Storage:
        return self.program.storage

    @property
    def cost(self) -> Cost:
        return self.program.cost(self.spec.target)

    @property
    def ram_bytes(self) -> int:
        return self.storage.state.size * self.spec.channels

    @property
    def most_step(self) -> int:
        """That a step of the built code takes, for all channels. `max_step` is held against this."""
        return math.ceil(self.cost.worst_step * self.spec.channels * _MARGIN)

    @property
    def most_flash(self) -> int:
        """Likewise, for `max_flash`."""
        return math.ceil(self.cost.flash_bytes * _MARGIN)

    @property
    def rough_size(self) -> Size:
        storage = self.arrangements[0]
        return Size(storage.rough_cost, storage.state.size * self.spec.channels, self.delay)

    @property
    def size(self) -> Size:
        return Size(self.cost.work(self.spec), self.ram_bytes, self.delay)

    def faults(self, tree: Stage) -> list[Fault]:
        """Each limit of the budget that it is over."""
        spec = self.spec
        most_ram = min(ram_promised(spec, self.delay) * spec.channels, limits.MAX_STATE_BYTES)
        ram_limit = "max_ram is {limit}" if spec.max_ram else "the limit is {limit}"
        sizes = (
            ("max_delay", self.delay, spec.max_delay, "the delay is {reached} samples, and max_delay is {limit}"),
            ("max_kernels", tree.kernels, spec.max_kernels, "there are {reached} kernels, and max_kernels is {limit}"),
            ("max_ram", self.ram_bytes, spec.max_ram or most_ram, "the state takes {reached} bytes, and " + ram_limit),
        )
        found = [
            Fault(key, size, most, wording) for key, size, most, wording in sizes if most is not None and size > most
        ]
        return found + self._code_faults() + (self._timing_faults() if tree.cycle > 1 else [])

    def _code_faults(self) -> list[Fault]:
        spec, found = self.spec, []
        if spec.max_step is not None and self.most_step > spec.max_step:
            wording = "a step may take {reached} " + spec.target.unit + ", and max_step is {limit}"
            found.append(Fault("max_step", self.most_step, spec.max_step, wording))
        if spec.max_flash is not None and self.most_flash > spec.max_flash:
            wording = "the code may take {reached} bytes, and max_flash is {limit}"
            found.append(Fault("max_flash", self.most_flash, spec.max_flash, wording))
        return found

    def _timing_faults(self) -> list[Fault]:
        """With a lower rate inside, one call of `step` does the work of every slow stage."""
        spec, program, target = self.spec, self.program, self.spec.target
        allowed = _SPARE_INSTRUCTIONS + _WORST_STEP_RATIO * spec.decimate * program.cost(target).step
        allowed += target.costs.call  # the caller's own share of a call counts towards the mean too
        if spec.interpolate > 1 or self.cost.worst_step <= allowed:
            return []
        wording = "its slowest step would take about {reached:.0f} " + target.unit + ", and the limit is {limit:.0f}"
        return [Fault("call", self.cost.worst_step, allowed, wording)]
