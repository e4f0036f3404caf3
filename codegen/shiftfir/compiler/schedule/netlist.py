"""Open a plan's nodes into steps: running sums into integrators and combs, and loops into their assignments."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import assert_never

from shiftfir.compiler.fixed.graph import BYTE_BITS, Plan
from shiftfir.compiler.fixed.loop_body import INPUT, Operand
from shiftfir.compiler.fixed.nodes import (
    WORD_BITS,
    AnyNode,
    Dot,
    Input,
    Loop,
    Mix,
    Range,
    Sample,
    Sum,
    Table,
    Tap,
    Term,
    Window,
)
from shiftfir.compiler.schedule import cic, rates
from shiftfir.compiler.schedule.draft import Draft
from shiftfir.compiler.schedule.steps import Lookup, Output, PortPeriods, Step, plain
from shiftfir.compiler.spec.brief import Brief
from shiftfir.compiler.targets import Multiplier
from shiftfir.support.errors import InputError


def port_periods(brief: Brief) -> PortPeriods:
    return PortPeriods(brief.signal.interpolate, brief.signal.decimate // samples_in_tick(brief))


def netlist(plan: Plan, ranges: Sequence[Range], brief: Brief, stage_names: Sequence[str]) -> list[Step]:
    """The last step is the output. `stage_names` has one for each segment of the plan."""
    if brief.signal.interpolate > 1 and brief.signal.decimate > 1:
        raise InputError(
            f"one filter can't both interpolate by {brief.signal.interpolate} and decimate by {brief.signal.decimate}. "
            "Use a part for each."
        )
    return _Opening(plan, ranges, brief, stage_names).steps()


def latency_grain(plan: Plan, brief: Brief) -> int:
    """The ticks that a latency must be a multiple of. A sampler inside is tied to the phase of the input."""
    return port_periods(brief).output if any(isinstance(node, Sample) for node in plan.nodes) else 1


def _latency(plan: Plan, brief: Brief) -> int | None:
    """The ticks of a delay that ends the plan. None if the work is not to be spread over the calls.

    An interpolator's calls are alike already, `prime` must settle a loop at once, and an oscillator can be tuned.
    """
    if (
        brief.budget.call != "sample"
        or brief.signal.interpolate > 1
        or any(isinstance(node, Loop | Mix) for node in plan.nodes)
    ):
        return None
    last, tick = plan.nodes[-1], samples_in_tick(brief)
    if not isinstance(last, Sum) or plan.segments[-2].end != len(plan.nodes) - 1:
        return 0
    delay = last.terms[0].taps[0].delay
    only_delays = last == plain(Tap(len(plan.nodes) - 2, delay))
    return delay // tick if only_delays and delay % (tick * latency_grain(plan, brief)) == 0 else 0


def samples_in_tick(brief: Brief) -> int:
    return BYTE_BITS if brief.signal.input == "pdm" else 1


class _Opening:
    def __init__(self, plan: Plan, ranges: Sequence[Range], brief: Brief, stage_names: Sequence[str]) -> None:
        self._ranges, self._brief, self._stage_names = ranges, brief, stage_names
        self._latency, self._output_segment = _latency(plan, brief), len(plan.segments)
        if self._latency:  # the schedule makes this delay, by doing the work later
            plan = replace(plan, nodes=plan.nodes[:-1], segments=plan.segments[:-1])
        self._plan = plan
        self._tick = samples_in_tick(brief)
        self._demands = rates.node_demands(plan, ranges, brief.signal.decimate)
        self._moved: list[int] = []  # the step that gives each node's result
        sampled = (node.period for node in plan.nodes if isinstance(node, Sample))
        looped = (node.stride // self._tick for node in plan.nodes if isinstance(node, Loop))
        self._draft = Draft({*port_periods(brief), *sampled, *looped})

    def steps(self) -> list[Step]:
        plan, draft = self._plan, self._draft
        for index, (node, segment) in enumerate(zip(plan.nodes, plan.segment_numbers(), strict=True)):
            draft.segment, draft.stage = segment, self._stage_names[segment]
            start = plan.segments[segment - 1].end if segment else 0
            role = "" if index == plan.segments[segment].end - 1 else f"part{index - start + 1}"
            self._moved.append(self._opened(index, node, role))
            if isinstance(node, Window):  # its last step no longer wraps
                draft.steps[-1] = replace(draft.steps[-1], bits=self._bits(index), wraps=False)
        result, half_added, every = self._moved[-1], self._start_with_half(), port_periods(self._brief).output
        if self._latency is not None:
            draft.segment, draft.stage = len(plan.segments), "result"
            result = draft.append("", plain(Tap(result)), draft.steps[result].bits, every=every)
        draft.segment, draft.stage = self._output_segment, "output"
        draft.append("", Output(result, half_added, self._latency), WORD_BITS, every=every)
        timed = rates.with_rates(draft.steps, draft.periods)
        steps = [self._without_lone_dot(timed, index) for index in range(len(timed))]
        last = self._moved[-1]
        if isinstance(steps[last].operation, Dot) and self._half:  # it starts from a register in any case
            steps[last] = replace(steps[last], bias=self._half, bits=WORD_BITS)
            steps[last + 1 :] = [replace(step, bits=WORD_BITS) for step in steps[last + 1 :]]
            steps[-1] = replace(steps[-1], operation=Output(result, True, self._latency))
        return steps

    @property
    def _half(self) -> int:
        """Of an output LSB, if adding that is all that the output's rounding takes. Otherwise 0."""
        plan = self._plan
        return 0 if plan.output_drop <= 0 or plan.ties_to_even else 1 << plan.output_drop - 1

    def _bits(self, index: int) -> int:
        return BYTE_BITS + 1 if self._tick > 1 and not index else self._ranges[index].bits

    def _opened(self, index: int, node: AnyNode, role: str) -> int:
        draft, moved, tick, bits = self._draft, self._moved, self._tick, self._bits(index)
        match node:
            case Input():
                return draft.append(role, node, bits, self._brief.signal.interpolate)
            case Sample(source):
                return draft.append(role, plain(Tap(moved[source])), bits, self._ranges[index].period)
            case Sum(terms):
                return draft.append(role, Sum(tuple(map(self._renumbered, terms))), bits)
            case Dot(source, delay, stride):
                return draft.append(role, Dot(moved[source], delay // tick, stride // tick, node.coefficients), bits)
            case Mix(source):
                return draft.append(role, replace(node, source=moved[source]), bits)
            case Window(source, _, stride):
                window = replace(node, source=moved[source], stride=stride // tick)
                word_bits = self._brief.budget.target.word_bits(node.whole_bits(self._ranges))
                cic.append_window(draft, window, max(self._demands[index] // tick, 1), word_bits)
                return draft.next_index - 1
            case Table():
                return self._table(node, bits)
            case Loop():
                return self._loop(index, node, role)
            case _:
                assert_never(node)

    def _renumbered(self, term: Term) -> Term:
        taps = (Tap(self._moved[source], delay // self._tick, sign) for source, delay, sign in term.taps)
        return term._replace(taps=tuple(taps))

    def _table(self, table: Table, bits: int) -> int:
        """In transposed form: a byte's share of each later result waits in a partial sum, which starts silent."""
        draft, waiting = self._draft, None
        places = range(BYTE_BITS) if self._brief.signal.bit_order == "msb" else range(BYTE_BITS - 1, -1, -1)
        for age in reversed(range(-(-len(table.coefficients) // BYTE_BITS))):
            weights = list(zip(places, table.coefficients[age * BYTE_BITS :], strict=False))
            entries = (sum(weight if byte >> at & 1 else -weight for at, weight in weights) for byte in range(256))
            share = draft.append(f"share{age}", Lookup(tuple(entries)), bits)
            if waiting is not None:
                share = draft.append(f"partial{age}" if age else "", plain(Tap(share), Tap(waiting, 1)), bits)
            waiting = share
        return draft.next_index - 1

    def _loop(self, index: int, loop: Loop, role: str) -> int:
        draft, body, stride = self._draft, loop.body, loop.stride // self._tick
        first = draft.next_index - body.first_assigned

        def terms(operands: Iterable[Operand]) -> tuple[Term, ...]:
            return tuple(term(*operand) for operand in operands)

        def term(word: int, shift: int, sign: int, factor: int = 1) -> Term:
            if word == INPUT:
                least = 1 - WORD_BITS if factor == 1 else shift  # a product is twice as long
                return Term((Tap(self._moved[loop.source]),), max(loop.lift + shift, least), sign, factor=factor)
            is_state = word < body.first_assigned
            tap = Tap(first + body.kept[word - 1], stride) if is_state else Tap(first + word)
            return Term((tap,), shift, sign, factor=factor)

        settled = dict(zip(body.kept, loop.primed, strict=False))  # none, where zeros are stuffed into its input
        for word, (name, operands) in body.numbered():
            draft.append(f"{role}_{name}" if role else name, Sum(terms(operands)), loop.word_bits, stride, stride)
            state = terms(settled[word]) if word in settled else None
            draft.steps[-1] = replace(draft.steps[-1], loop=index, settled=state)
        if not loop.drop and loop.word_bits <= WORD_BITS:
            return first + body.output
        rounded = Term((Tap(first + body.output),), -loop.drop, offset=1 << loop.drop >> 1)
        return draft.append(role, Sum((rounded,)), self._bits(index))

    def _start_with_half(self) -> bool:
        """An integrator that starts at half an output LSB stays that much higher, which saves adding it each time."""
        steps, index = self._draft.steps, self._moved[-1]
        last = steps[index]
        if not self._half or last.loop or not isinstance(last.operation, Sum):
            return False
        own = [tap for term in last.operation.terms for tap in term.taps if tap.source == index]
        if len(last.operation.terms) > 1 or own != [Tap(index, 1)]:
            return False
        word_bits = self._brief.budget.target.word_bits(last.bits)
        if last.bits == word_bits < WORD_BITS:  # it might need a longer word than the integrators before it wrap in
            return False
        steps[index] = replace(last, bits=word_bits, start=self._half)
        return True

    def _without_lone_dot(self, steps: list[Step], index: int) -> Step:
        """A dot product whose taps can't be taken two at a time becomes a sum of products."""
        step = steps[index]
        if not isinstance(dot := step.operation, Dot):
            return step
        every = steps[dot.source].every
        aligned = dot.stride % every == 0 and step.every % every == 0 and not rates.has_ended(steps, dot.source, index)
        if aligned and self._brief.budget.target.multiplier is Multiplier.DUAL:
            return step
        products = (Term((Tap(source, delay),), factor=int(value)) for source, delay, value in dot.weights() if value)
        return replace(step, operation=Sum(tuple(products)))
