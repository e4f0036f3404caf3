"""Choose how many ticks a turn of the block loop takes, and a layout for each delay line.

A longer turn shares each pointer, each state's load and store, and the loop itself among more samples. It costs flash,
and its rings are rounded up to whole turns. RAM is priced as `Size.merit` says, and the price is raised only if the
state would otherwise break a limit: so a limit that the free choice meets never makes it worse.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shiftfir.compiler.schedule import lines, rough
from shiftfir.compiler.schedule.layouts import Shift
from shiftfir.compiler.schedule.lines import Line
from shiftfir.compiler.schedule.netlist import pace
from shiftfir.compiler.schedule.phase import Phase
from shiftfir.compiler.schedule.rates import divisors, joins
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.state import Kept, State, laid_out
from shiftfir.compiler.schedule.steps import Lookup, Step
from shiftfir.compiler.spec import Spec

_LONGEST_TURN = 32  # inputs, or ticks of an interpolator
_ROUND_TURNS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 32)  # that waste little of a block
_FLASH_BYTES = 3500  # for both turns and the tables, which leaves room for the rest within 4 kB
_FLASH_WEIGHT = 0.03  # its exponent in the merit: twice the flash must save 2% of the instructions
_SMALL_FLASH = 400  # bytes that any filter takes
_STEP_WEIGHT = 0.1  # of an instruction in `step`, against one in blocks
_MOST_SHARING_LANES = 4  # of one coefficient in a register
_PASSING_VALUES = 1  # registers that a stage needs beside its state
_PRICE_RISES = 14
_CONTENDERS, _CONTENDING = 3, 1.07  # arrangements that are counted, and how near the best their rough merit must be
_LOOP_OF_STEPS = 0.15  # of a call's cost, where `process` only calls `step`


@dataclass(frozen=True)
class Storage:
    short_turn: int  # ticks; `step` takes one such turn, or an interpolator's takes several
    long_turn: int  # for blocks; 0 if there is no room for one, and `process` calls `step`
    phase: Phase
    state: State
    rough_cost: float  # for an input, in blocks
    rough_flash: float  # bytes


def block_size(spec: Spec) -> int:
    """The inputs in a call that costs are quoted for."""
    return max(32, 4 * pace(spec).output)


def ram_promised(spec: Spec, delay: int) -> int:
    """Bytes for one channel, that the C API never exceeds."""
    return 1024 + spec.sample_bits * delay


def ram_allowed(spec: Spec, delay: int) -> int:
    """Bytes for one channel, to keep within if possible."""
    promised = ram_promised(spec, delay)
    return min(promised, spec.preferred_ram // spec.channels) if spec.preferred_ram else promised


def stepped_share(spec: Spec, inputs: int, aligned: bool) -> float:
    """Of a block's inputs, those that come before its first turn of so many or after its last."""
    size = block_size(spec)
    return min((inputs - math.gcd(size, inputs) if aligned else size % inputs) / size, 1)


def arrangements(steps: Sequence[Step], spec: Spec, delay: int) -> list[Storage]:
    """The few that look best, the best first. If nothing fits the RAM that is allowed, the smallest."""
    return _Arranging(steps, spec, delay).best()


def merit(storage: Storage, block_cost: float, step_cost: float, spec: Spec, delay: int) -> float:
    """Like a design's, with some weight on `step` and on flash too."""
    work = step_cost if spec.call == "sample" else block_cost + _STEP_WEIGHT * step_cost
    size = Size(work, storage.state.size * spec.channels, delay)
    return float(size.merit(spec) * (storage.rough_flash + _SMALL_FLASH) ** (_FLASH_WEIGHT * Size.speed_weight(spec)))


class _Option(NamedTuple):
    kept: tuple[Kept, ...]
    long_cost: float  # for a tick
    short_cost: float
    code: float  # the cost of all that is written out, whether or not it runs each time
    ram_bytes: int


class _Arranging:
    def __init__(self, steps: Sequence[Step], spec: Spec, delay: int) -> None:
        self._steps, self._spec, self._delay, self._target = steps, spec, delay, spec.target
        self._work = [rough.arithmetic(steps, step, spec.target) for step in steps]
        self._periods = {*pace(spec), *(step.every for step in steps)}
        tables = sum(2 * len(step.operation.entries) for step in steps if isinstance(step.operation, Lookup))
        self._room = _FLASH_BYTES - min(tables, _FLASH_BYTES // 2)
        fitting = (turn for turn in divisors(spec.interpolate) if turn <= _LONGEST_TURN and self._might_fit(turn))
        self._short = next((turn for turn in fitting if joins(self._periods, turn)), 1)
        self._groupings = lines.groupings(steps, self._short)
        self._short_words: Counter[int] = Counter()
        for line in (line for ways in self._groupings for line in ways[-1]):
            if line.reading.span <= spec.target.spare_registers:
                self._short_words[steps[line.source].every] += line.reading.span * (2 if steps[line.source].wide else 1)

    def best(self) -> list[Storage]:
        allowed, price = ram_allowed(self._spec, self._delay), self._price_of_a_byte()
        options = {turn: [list(self._options(ways, turn)) for ways in self._groupings] for turn in self._long_turns()}
        found = sorted((self._chosen(turn, each, price) for turn, each in options.items()), key=_merit)
        if any(storage.state.size > allowed for storage in _contenders(found)):
            prices = (price * 2**rise for rise in range(1, _PRICE_RISES))
            squeezed = [self._chosen(turn, each, price) for price in prices for turn, each in options.items()]
            smallest = min(storage.state.size for worth, storage in found + squeezed if worth < math.inf)
            fitting = [
                each for each in sorted(found + squeezed, key=_merit) if each[1].state.size <= max(allowed, smallest)
            ]
            best_of_turn = {each[1].long_turn: each for each in reversed(fitting)}
            found = sorted(best_of_turn.values(), key=_merit)
        return _contenders(found)

    def _long_turns(self) -> Iterator[int]:
        yield 0
        if self._spec.call == "sample":
            return
        interpolate = self._spec.interpolate
        for turn in range(interpolate, _LONGEST_TURN + 1, interpolate):
            suits = turn in self._periods or turn / max(self._periods) in _ROUND_TURNS or turn in _ROUND_TURNS
            if suits and joins({*self._periods, self._short}, turn) and self._might_fit(turn):
                yield turn

    def _might_fit(self, turn: int) -> bool:
        return self._arithmetic_code(turn) * self._target.code_bytes <= self._room

    def _arithmetic_code(self, turn: int) -> float:
        return sum(work.cost * max(turn // step.every, 1) for step, work in zip(self._steps, self._work, strict=True))

    def _arithmetic(self, turn: int) -> float:
        """For a tick, with the tests of the schedule."""
        total = 0.0
        for step, work in zip(self._steps, self._work, strict=True):
            total += (work.cost + work.constants / min(max(turn // step.every, 1), _MOST_SHARING_LANES)) / step.every
        tests = sum(1 / max(shorter, turn) for shorter in sorted(self._periods)[:-1] if shorter * 2 > turn)
        counts = max(self._periods) > turn
        return total + (self._target.costs.branch * (tests + 2 / turn) if counts else 0)

    def _price_of_a_byte(self) -> float:
        """In instructions for a tick, from a first guess at both."""
        costs, joined = self._target.costs, [ways[0][0] for ways in self._groupings]
        memory = sum((line.reading.reads + 2) * costs.load / self._steps[line.source].every for line in joined)
        ram_bytes = sum(line.reading.span * line.reading.word_bytes for line in joined) * self._spec.channels
        guess = Size(self._arithmetic(_LONGEST_TURN) + memory, ram_bytes, self._delay)
        instruction, byte, _ = guess.slopes(self._spec)
        return byte * self._spec.channels / instruction

    def _options(self, ways: list[tuple[Line, ...]], turn: int) -> Iterator[list[list[_Option]]]:
        """For each way to share out a signal's past, the options for each of its lines."""
        for way in ways:
            yield [list(self._line_options(line, turn or self._short)) for line in way]

    def _line_options(self, line: Line, turn: int) -> Iterator[_Option]:
        reading, every, target = line.reading, self._steps[line.source].every, self._target
        lanes, few = max(turn // every, 1), max(self._short // every, 1)
        widened = not reading.stride and reading.word_bytes < 4 and target.costs.narrow > 0
        # Where the stages at a rate have more state than there are registers, it is spilled between their batches.
        crowded = self._short_words[every] > target.spare_registers - _PASSING_VALUES
        batch = min(lanes, max(target.spare_registers // 2, 1)) if crowded else lanes
        for layout in dict.fromkeys(reading.layouts(lanes)):
            for size in (reading.word_bytes, 4) if widened else (reading.word_bytes,):
                long, short = (rough.line_cost(reading, layout, size, each, target) for each in (lanes, few))
                if isinstance(layout, Shift) and batch < lanes:
                    long = rough.line_cost(reading, layout, size, batch, target) * lanes / batch
                ram_bytes = layout.words * size + (1 if layout.cursor.modulus > 1 else 0)
                kept = (Kept(line, layout, size),)
                yield _Option(kept, long / (lanes * every), short / (few * every), long, ram_bytes)

    def _chosen(self, turn: int, options: list[list[list[list[_Option]]]], price: float) -> tuple[float, Storage]:
        """The merit and the storage, for one length of turn and one price of RAM."""
        spec, target, short = self._spec, self._target, self._short

        def worth(option: _Option) -> float:
            return option.long_cost + _STEP_WEIGHT * option.short_cost + price * option.ram_bytes

        chosen: list[_Option] = []
        for ways in options:
            best_of_each = ([min(each, key=worth) for each in way] for way in ways)
            chosen += min(best_of_each, key=lambda way: sum(map(worth, way)))
        kept = [each for option in chosen for each in option.kept]
        phase = self._phase(turn, kept)
        state = laid_out(self._steps, kept, phase, packed=target.architecture == "avr")

        step_cost = (self._arithmetic(short) + sum(option.short_cost for option in chosen)) * spec.interpolate
        step_cost += target.costs.call * (1 + _LOOP_OF_STEPS)
        cost, code = step_cost, self._arithmetic_code(short) + sum(option.short_cost for option in chosen)
        if turn:
            looped = self._arithmetic(turn) + sum(option.long_cost for option in chosen) + target.costs.loop / turn
            share = stepped_share(spec, turn // spec.interpolate, phase.cycle > short)
            cost = (1 - share) * looped * spec.interpolate + share * step_cost
            code += self._arithmetic_code(turn) + sum(option.code for option in chosen)
        cost += target.costs.block / block_size(spec)
        storage = Storage(short, turn, phase, state, cost, code * target.code_bytes)
        too_long = turn and storage.rough_flash > self._room
        return math.inf if too_long else merit(storage, cost, step_cost, spec, self._delay), storage

    def _phase(self, turn: int, kept: list[Kept]) -> Phase:
        periods = {self._short, *(period for period in self._periods if period > self._short)}
        relies = any(each.layout.aligned and self._steps[each.line.source].every < turn for each in kept)
        if turn and (relies or turn < max(periods)):
            periods.add(turn)
        return Phase(tuple(sorted(periods)))


def _contenders(ranked: list[tuple[float, Storage]]) -> list[Storage]:
    return [storage for worth, storage in ranked[:_CONTENDERS] if worth <= _CONTENDING * ranked[0][0]]


def _merit(found: tuple[float, Storage]) -> float:
    return found[0]
