"""Choose a layout for each delay line, by what its accesses cost and what its RAM is worth.

RAM is priced as `Size.merit` says, and the price is raised only if the state would otherwise break a limit: so a limit
that the free choice meets never makes it worse.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shiftfir.compiler.schedule import rough
from shiftfir.compiler.schedule.layouts import Shift
from shiftfir.compiler.schedule.lines import Grouping, Line
from shiftfir.compiler.schedule.netlist import port_periods
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.state import Kept
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.value import STEP_WEIGHT
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.targets import Target

_PRICE_DOUBLINGS = 14


def block_size(brief: Brief) -> int:
    """The inputs in a call that costs are quoted for."""
    return max(32, 4 * port_periods(brief).output)


def stepped_share(brief: Brief, inputs: int, aligned: bool) -> float:
    """Of a block's inputs, those that come before its first turn of so many or after its last."""
    size = block_size(brief)
    return min((inputs - math.gcd(size, inputs) if aligned else size % inputs) / size, 1)


def ram_promised(brief: Brief, delay: int) -> int:
    """Bytes for one channel, that the C API never exceeds."""
    return 1024 + brief.signal.sample_bits * delay


def ram_allowed(brief: Brief, delay: int) -> int:
    """Bytes for one channel, to keep within if possible."""
    promised = ram_promised(brief, delay)
    return (
        min(promised, brief.budget.preferred_ram // brief.signal.channels) if brief.budget.preferred_ram else promised
    )


def byte_prices(
    steps: Sequence[Step], groupings: Sequence[Grouping], arithmetic: float, brief: Brief, delay: int
) -> list[float]:
    """In instructions for a tick: the fair price, from a guess at the filter's size, and then ever higher ones."""
    joined = [ways[0][0] for ways in groupings]
    accesses = sum((line.reading.reads + 2) / steps[line.source].every for line in joined)
    ram_bytes = sum(line.reading.span * line.reading.word_bytes for line in joined) * brief.signal.channels
    per_instruction, per_byte, _ = Size(
        arithmetic + accesses * brief.budget.target.costs.load, ram_bytes, delay
    ).slopes(brief.budget)
    return [per_byte * brief.signal.channels / per_instruction * 2**doublings for doublings in range(_PRICE_DOUBLINGS)]


class Lanes(NamedTuple):
    """The samples of a signal that are written at a time."""

    in_blocks: int
    in_step: int
    in_registers: int  # of those in blocks: how many before a short line has to make room for other stages


class Upkeep(NamedTuple):
    """Some lines, and what their loads, stores and pointers cost."""

    kept: tuple[Kept, ...]
    block: float  # for a tick
    step: float  # likewise
    block_code: float  # of all that is written out, whether or not it runs each time
    step_code: float
    ram_bytes: int

    @classmethod
    def total(cls, parts: Sequence["Upkeep"]) -> "Upkeep":
        return cls(
            tuple(kept for part in parts for kept in part.kept),
            sum(part.block for part in parts),
            sum(part.step for part in parts),
            sum(part.block_code for part in parts),
            sum(part.step_code for part in parts),
            sum(part.ram_bytes for part in parts),
        )


class Layouts:
    """Every way to keep each signal's past. `lanes` has an entry for each step."""

    def __init__(
        self, steps: Sequence[Step], groupings: Sequence[Grouping], target: Target, lanes: Sequence[Lanes]
    ) -> None:
        self._signals = [
            [[list(_options(line, steps[line.source], lanes[line.source], target)) for line in way] for way in ways]
            for ways in groupings
        ]

    def cheapest(self, byte_price: float) -> Upkeep:
        def price(option: Upkeep) -> float:
            return option.block + STEP_WEIGHT * option.step + byte_price * option.ram_bytes

        chosen: list[Upkeep] = []
        for ways in self._signals:
            cheapest_of_each_way = ([min(options, key=price) for options in way] for way in ways)
            chosen += min(cheapest_of_each_way, key=lambda lines: sum(map(price, lines)))
        return Upkeep.total(chosen)


def _options(line: Line, source: Step, lanes: Lanes, target: Target) -> Iterator[Upkeep]:
    reading = line.reading
    may_widen = not reading.stride and reading.word_bytes < 4 and target.costs.narrow > 0
    # `init` sets the first word of a line, which is the newest only if it shifts.
    for layout in [Shift(reading.span)] if source.start else dict.fromkeys(reading.layouts(lanes.in_blocks)):
        at_a_time = lanes.in_registers if isinstance(layout, Shift) else lanes.in_blocks
        for word_bytes in (reading.word_bytes, 4) if may_widen else (reading.word_bytes,):
            block = rough.line_cost(reading, layout, word_bytes, at_a_time, target) * lanes.in_blocks / at_a_time
            step = rough.line_cost(reading, layout, word_bytes, lanes.in_step, target)
            yield Upkeep(
                kept=(Kept(line, layout, word_bytes),),
                block=block / (lanes.in_blocks * source.every),
                step=step / (lanes.in_step * source.every),
                block_code=block,
                step_code=step,
                ram_bytes=layout.words * word_bytes + (1 if layout.cursor.modulus > 1 else 0),
            )
