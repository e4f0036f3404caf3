"""A schedule: which work runs in which call, how far it is unrolled, and where its state is. It changes no sample."""

from dataclasses import dataclass
from typing import NamedTuple

from shiftfir.compiler.schedule.phase import Phase
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.state import State
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.timetable import Timetable
from shiftfir.compiler.spec.brief import Brief

STEP_WEIGHT = 0.1  # of an instruction in `step`, against one in blocks, where blocks are to be cheap
_FLASH_WEIGHTS = {"block": 0.03, "sample": 0.12}  # exponents: twice the flash must save 2% or 8% of the instructions
_WORST_SHARE = 1 / 3  # of what the worst step takes beyond the mean
_EVEN, _UNEVEN_SHARE = 1.5, 1 / 3  # and so much more of what it takes beyond this times the mean
_SMALL_FLASH = 400  # bytes that any filter takes


class Estimate(NamedTuple):
    """In the target's unit, from the steps and the layouts alone."""

    block: float  # for an input
    step: float
    worst_step: float
    flash_bytes: float


@dataclass(frozen=True, eq=False)
class Schedule:
    steps: list[Step]
    short_turn: int  # ticks; `step` takes one such turn, or an interpolator's takes several
    long_turn: int  # for blocks; 0 if it has none, and `process` calls `step`
    phase: Phase
    state: State
    rough: Estimate
    timetable: Timetable | None = None  # if slow work is spread over the calls. Otherwise it runs as soon as it is due
    jump_table: bool = False  # whether a call finds its tasks through one, and not by testing bits of the phase

    def merit(self, estimate: Estimate, brief: Brief, delay: int) -> float:
        """Less is better. Like a design's, but with some weight on flash, and on `step` even where blocks matter."""
        work = work_of(estimate, brief) + (STEP_WEIGHT * estimate.step if brief.budget.call == "block" else 0)
        flash_weight = _FLASH_WEIGHTS[brief.budget.call] * Size.speed_weight(brief.budget)
        size = Size(work, self.state.size * brief.signal.channels, delay)
        return float(size.merit(brief.budget) * (estimate.flash_bytes + _SMALL_FLASH) ** flash_weight)


def work_of(estimate: Estimate, brief: Brief) -> float:
    """What `call` asks to have cheap."""
    return estimate.block if brief.budget.call == "block" else step_work(estimate.step, estimate.worst_step)


def step_work(mean: float, worst: float) -> float:
    """An interrupt takes the core's time and power by its mean, and holds up the others by its worst."""
    return mean + _WORST_SHARE * (worst - mean) + _UNEVEN_SHARE * max(worst - _EVEN * mean, 0)
