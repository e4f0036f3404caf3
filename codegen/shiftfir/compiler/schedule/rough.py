"""Rough costs, from steps and layouts alone. They choose among thousands of ways; `cost` then counts the one chosen."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, assert_never

from shiftfir.compiler.fixed.nodes import Dot, Input, Mix, Sum
from shiftfir.compiler.schedule.layouts import Layout, Shift
from shiftfir.compiler.schedule.lines import Reading
from shiftfir.compiler.schedule.steps import Hold, Lookup, Output, Step
from shiftfir.compiler.targets import Target

MIXER_PRODUCTS, MIXER_ADDS = 4, 18  # with its oscillator
_LIVE_POINTERS = 2  # of one line; any more are spilled


class Work(NamedTuple):
    """The arithmetic of one run of a step."""

    adds: float = 0
    multiplies: float = 0
    cost: float = 0  # in the target's unit
    constants: float = 0  # likewise, for the coefficients, which the lanes of a turn share


def arithmetic(steps: Sequence[Step], step: Step, target: Target) -> Work:
    costs = target.costs
    match step.operation:
        case Input() | Lookup():
            return Work(cost=costs.load + costs.narrow)
        case Hold():
            return Work()
        case Output():
            return Work(cost=costs.output)
        case Dot(coefficients=coefficients):
            pairs = len(coefficients) / 2 + 1
            constants = pairs / 2 if coefficients == coefficients[::-1] else pairs
            return Work(len(coefficients) - 1, len(coefficients), pairs * costs.multiply, constants * costs.constant)
        case Mix():
            return Work(0, MIXER_PRODUCTS, MIXER_PRODUCTS * costs.long_multiply + MIXER_ADDS * costs.add)
        case Sum():
            return _sum(steps, step, step.operation, target)
        case _:
            assert_never(step.operation)


def _sum(steps: Sequence[Step], step: Step, operation: Sum, target: Target) -> Work:
    """Taps that fall on the zeros between a slower signal's samples are skipped."""
    costs, terms = target.costs, operation.terms
    taps = [tap for term in terms for tap in term.taps]
    met = sum(min(step.every / steps[tap.source].every, 1) for tap in taps)
    share, adds = met / max(len(taps), 1), max(met - 1, 0)
    products = [term for term in terms if term.factor != 1]
    if target.free_shifts:
        shifts = 1 if len(terms) > 1 and all(term.shift for term in terms) else 0
    else:
        shifts = len({term.shift for term in terms if term.shift > 0}) + sum(term.shift < 0 for term in terms)
    cost = (adds + sum(term.offset > 0 for term in terms)) * costs.add + share * shifts * costs.shift
    cost *= target.wide_add if step.wide else target.words(step.bits)
    cost += share * sum(costs.long_multiply if term.shift < 0 else costs.multiply for term in products)
    if target.free_shifts:  # such cores also add a product for free
        cost -= share * len(products) * costs.add
    return Work(adds, share * len(products), cost, share * len(products) * costs.constant)


@lru_cache(maxsize=2**14)
def line_cost(reading: Reading, layout: Layout, word_bytes: int, lanes: int, target: Target) -> float:
    """Of a turn that writes so many samples."""
    costs, writes = target.costs, layout.writes(lanes)
    read = {lane - delay for lane in range(lanes) for delay, _ in reading.taps if lane < delay}
    moved = {write.sample for write in writes if write.sample < 0}
    if reading.stride:
        loads = reading.reads * (lanes if reading.stride > 1 else 1 + lanes // 8) / 2
    elif reading.span <= target.spare_registers:
        loads = min(len(read | moved), lanes * reading.reads + len(moved))
    else:
        loads = lanes * reading.reads + len(moved if reading.reads > _LIVE_POINTERS else moved - read)
        if target.free_shifts:
            loads -= reading.handed_on * (lanes // (2 * reading.spacing) * reading.spacing)
    slots = [layout.slot(sample, lanes) for sample in read] + [write.slot for write in writes]
    far = sum(not target.reaches(slot.offset * word_bytes, word_bytes) for slot in slots) / len(slots)
    stores = sum(1 if not write.from_index else costs.branch / costs.store for write in writes)
    words = max(word_bytes // 4, 1) * target.words(reading.bits)
    total = words * (loads * costs.load + stores * costs.store) + (loads + stores) * far * costs.far
    total += loads * costs.narrow if word_bytes < 4 else 0
    if isinstance(layout, Shift) or layout.rests(lanes):
        return total
    modulus, step = layout.cursor
    pointers = {slot.ahead for slot in slots}
    wraps = len((pointers | {step * lanes % modulus}) - {0})
    total += len(pointers) * costs.pointer + wraps * costs.wrap * wrap_share(modulus) + costs.cursor
    crowded = layout.aligned and len(pointers) > 2 * _LIVE_POINTERS
    return total + (loads * costs.spill / 2 if crowded else 0)


def wrap_share(modulus: int) -> float:
    """A power of two takes an addition and a mask, and any other a test as well."""
    return 2 / 3 if modulus & (modulus - 1) == 0 else 1
