"""Schedules in which each step runs as soon as it is due. They differ in how many ticks a turn of `process` takes.

A longer turn shares each pointer, each state's load and store, and the loop itself among more samples. It costs flash,
and its rings are rounded up to whole turns.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from shiftfir.compiler.schedule import lines, rough
from shiftfir.compiler.schedule.netlist import port_periods
from shiftfir.compiler.schedule.phase import Phase
from shiftfir.compiler.schedule.rates import divisors, joins
from shiftfir.compiler.schedule.state import Kept, laid_out
from shiftfir.compiler.schedule.steps import Lookup, Step
from shiftfir.compiler.schedule.storage import (
    Lanes,
    Layouts,
    Upkeep,
    block_size,
    byte_prices,
    ram_allowed,
    stepped_share,
)
from shiftfir.compiler.schedule.value import Estimate, Schedule
from shiftfir.compiler.spec.brief import Brief

_NO_TURN = 0  # `process` only calls `step`
_LONGEST_TURN = 32  # inputs, or ticks of an interpolator
_ROUND_TURNS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 32)  # that waste little of a block
_USUAL_FLASH = 3500  # bytes for both turns and the tables, which leaves room for the rest within 4 kB
_MOST_SHARING_LANES = 4  # of one coefficient in a register
_PASSING_VALUES = 1  # registers that a stage needs beside its state
_CONTENDERS, _CONTENDING = 3, 1.07  # schedules that are counted, and how near the best their rough merit must be
_USUALLY_SAVED = 2  # registers, by a `step` that is made to be cheap
_LOOP_OF_STEPS = 0.15  # of a call's cost, where `process` only calls `step`


def turn_schedules(steps: Sequence[Step], brief: Brief, delay: int) -> list[Schedule]:
    """One for each length of turn, the best first. If none fits the RAM that is allowed, the smallest."""
    return _Unrolling(steps, brief, delay).ranked()


def contenders(ranked: Sequence[Schedule], brief: Brief, delay: int) -> list[Schedule]:
    """The first few, which are too close to tell apart without counting their code."""
    merits = [schedule.merit(schedule.rough, brief, delay) for schedule in ranked[:_CONTENDERS]]
    return [schedule for schedule, merit in zip(ranked, merits, strict=False) if merit <= _CONTENDING * merits[0]]


class _Unrolling:
    def __init__(self, steps: Sequence[Step], brief: Brief, delay: int) -> None:
        self._steps, self._brief, self._delay, self._target = list(steps), brief, delay, brief.budget.target
        self._work = [rough.arithmetic(steps, step, brief.budget.target) for step in steps]
        self._periods = {*port_periods(brief), *(step.every for step in steps)}
        tables = sum(2 * len(step.operation.entries) for step in steps if isinstance(step.operation, Lookup))
        self._flash_room = _USUAL_FLASH - min(tables, _USUAL_FLASH // 2)
        self._short = self._short_turn()
        read = (line for reader in range(len(steps)) for line in lines.lines_of(steps, reader, self._short))
        self._groupings = lines.grouped(read)
        self._crowded = self._crowded_rates()
        wide_adds = sum(work.adds / step.every for step, work in zip(steps, self._work, strict=True) if step.wide)
        self._wide_moves = wide_adds * brief.budget.target.wide_moves * brief.budget.target.costs.spill
        self._step_arithmetic = self._arithmetic(self._short), self._arithmetic_code(self._short)

    def ranked(self) -> list[Schedule]:
        brief, delay = self._brief, self._delay
        layouts = {turn: self._layouts(turn or self._short) for turn in self._long_turns()}
        fair, *higher = byte_prices(self._steps, self._groupings, self._arithmetic(_LONGEST_TURN), brief, delay)
        found, allowed = self._at_prices(layouts, [fair]), ram_allowed(brief, delay)
        if all(schedule.state.size <= allowed for schedule in contenders(found, brief, delay)):
            return found
        found = self._at_prices(layouts, [fair, *higher])
        allowed = max(allowed, min(schedule.state.size for schedule in found))
        best_of_turn: dict[int, Schedule] = {}
        for schedule in found:
            if schedule.state.size <= allowed:
                best_of_turn.setdefault(schedule.long_turn, schedule)
        return list(best_of_turn.values())

    def _at_prices(self, layouts: dict[int, Layouts], byte_prices: list[float]) -> list[Schedule]:
        """The best first, and none that takes too much flash."""
        choices = dict.fromkeys((turn, each.cheapest(price)) for price in byte_prices for turn, each in layouts.items())
        schedules = (self._schedule(turn, upkeep) for turn, upkeep in choices)
        fitting = [each for each in schedules if not each.long_turn or each.rough.flash_bytes <= self._flash_room]
        return sorted(fitting, key=lambda each: each.merit(each.rough, self._brief, self._delay))

    def _short_turn(self) -> int:
        """As much of an interpolator's step as can be written out."""
        turns = (
            turn for turn in divisors(self._brief.signal.interpolate) if turn <= _LONGEST_TURN and self._might_fit(turn)
        )
        return next((turn for turn in turns if joins(self._periods, turn)), 1)

    def _long_turns(self) -> Iterator[int]:
        yield _NO_TURN
        interpolate = self._brief.signal.interpolate
        for turn in range(interpolate, _LONGEST_TURN + 1, interpolate) if self._brief.budget.call == "block" else ():
            suits = turn in self._periods or turn / max(self._periods) in _ROUND_TURNS or turn in _ROUND_TURNS
            if suits and joins({*self._periods, self._short}, turn) and self._might_fit(turn):
                yield turn

    def _might_fit(self, turn: int) -> bool:
        return self._arithmetic_code(turn) * self._target.code_bytes <= self._flash_room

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

    def _crowded_rates(self) -> set[int]:
        """At which the short lines have more words than there are registers, and so go to memory between batches."""
        registers, words = self._target.spare_registers, Counter[int]()
        for line in (line for ways in self._groupings for line in ways[-1]):
            source = self._steps[line.source]
            if line.reading.span <= registers:
                words[source.every] += line.reading.span * (2 if source.wide else 1)
        return {every for every, count in words.items() if count > registers - _PASSING_VALUES}

    def _layouts(self, turn: int) -> Layouts:
        def lanes(every: int) -> Lanes:
            in_blocks, batch = max(turn // every, 1), max(self._target.spare_registers // 2, 1)
            in_registers = min(in_blocks, batch) if every in self._crowded else in_blocks
            return Lanes(in_blocks, max(self._short // every, 1), in_registers)

        by_rate = {every: lanes(every) for every in self._periods}
        return Layouts(self._steps, self._groupings, self._target, [by_rate[step.every] for step in self._steps])

    def _schedule(self, turn: int, upkeep: Upkeep) -> Schedule:
        phase = self._phase(turn, upkeep.kept)
        state = laid_out(self._steps, upkeep.kept, phase, self._target.packed_state)
        return Schedule(self._steps, self._short, turn, phase, state, self._estimate(turn, upkeep, phase))

    def _estimate(self, turn: int, upkeep: Upkeep, phase: Phase) -> Estimate:
        brief, costs = self._brief, self._target.costs
        arithmetic, arithmetic_code = self._step_arithmetic
        call = (
            costs.call * (1 + _LOOP_OF_STEPS)
            if brief.budget.call == "block"
            else costs.entry + _USUALLY_SAVED * costs.save
        )
        step = (arithmetic + upkeep.step) * brief.signal.interpolate + call
        worst_step = max((arithmetic_code + upkeep.step_code) * brief.signal.interpolate / self._short + call, step)
        block, code = step, arithmetic_code + upkeep.step
        if turn:
            looped = (
                self._arithmetic(turn) + upkeep.block + costs.loop / turn + self._wide_moves
            ) * brief.signal.interpolate
            share = stepped_share(brief, turn // brief.signal.interpolate, phase.cycle > self._short)
            block = (1 - share) * looped + share * step
            code += self._arithmetic_code(turn) + upkeep.block_code
        return Estimate(block + costs.block / block_size(brief), step, worst_step, code * self._target.code_bytes)

    def _phase(self, turn: int, kept: Sequence[Kept]) -> Phase:
        periods = {self._short, *(period for period in self._periods if period > self._short)}
        relies = any(each.layout.aligned and self._steps[each.line.source].every < turn for each in kept)
        if turn and (relies or turn < max(periods)):
            periods.add(turn)
        return Phase(tuple(sorted(periods)))
