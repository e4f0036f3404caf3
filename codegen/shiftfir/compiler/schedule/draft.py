"""A netlist in the making."""

import math

from shiftfir.compiler.schedule.steps import Operation, Step


class Draft:
    def __init__(self, periods: set[int]) -> None:
        self.steps: list[Step] = []
        self.periods = periods  # that some step must run at
        self.segment, self.stage = 0, ""

    @property
    def next_index(self) -> int:
        return len(self.steps)

    def append(self, role: str, operation: Operation, bits: int, support: int = 0, every: int = 0) -> int:
        """Unless it is given, the support follows from the taps."""
        name = f"{self.stage}_{role}" if role else self.stage
        if not support:
            taps = Step(operation, self.segment, name, bits, 0).taps
            earlier = (self.steps[tap.source].support for tap in taps if tap.source < self.next_index)
            support = math.gcd(*earlier, *(tap.delay for tap in taps))
        if every:
            self.periods.add(every)
        self.steps.append(Step(operation, self.segment, name, bits, support, every))
        return self.next_index - 1
