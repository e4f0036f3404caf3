"""Give each step the lowest rate that it can have.

A step need not run where its result must be zero, nor where nothing reads it: the noble identities, applied to every
step alike. The periods form a chain in which each divides the next, so one counter and nested tests schedule them all.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Loop, Range, Window
from shiftfir.compiler.schedule.steps import Step
from shiftfir.support.errors import InputError


def joins(chain: Iterable[int], period: int) -> bool:
    """Whether it divides, or is a multiple of, each one."""
    return all(other % period == 0 or period % other == 0 for other in chain)


def divisors(number: int) -> list[int]:
    """From the largest down."""
    return [divisor for divisor in range(number, 0, -1) if number % divisor == 0]


def node_demands(plan: Plan, ranges: Sequence[Range], decimate: int) -> list[int]:
    """For each node of a plan: only one sample in so many is read."""
    demands = [0] * (len(plan.nodes) - 1) + [decimate]
    for index, node in reversed(list(enumerate(plan.nodes))):
        stride = node.stride if isinstance(node, Loop | Window) else 0
        every = math.lcm(demands[index] or 1, ranges[index].period)
        for source, delay, _ in node.weights():
            demands[source] = math.gcd(demands[source], every, delay, stride)
    return demands


def with_rates(steps: Sequence[Step], periods: Iterable[int]) -> list[Step]:
    """`periods` must be in the chain. Steps that have a rate already keep it."""
    chain, demands, timed = {1, *periods}, [0] * len(steps), []
    _require_chain(chain)
    for index, step in reversed(list(enumerate(steps))):
        taps, every = step.taps, step.every
        if not every:
            demand = math.gcd(demands[index], *(tap.delay for tap in taps if tap.source == index)) or 1
            every = next(period for period in divisors(math.lcm(demand, step.support)) if joins(chain, period))
            chain.add(every)
        for source, delay, _ in taps:
            demands[source] = math.gcd(demands[source], every, delay)
        timed.append(replace(step, every=every))
    return timed[::-1]


def _require_chain(periods: Iterable[int]) -> None:
    for shorter, longer in pairwise(sorted(periods)):
        if longer % shorter:
            raise InputError(
                f"some stages run once in {shorter} samples and others once in {longer}, and one schedule can't serve "
                "both. Make one period divide the other."
            )


def has_ended(steps: Sequence[Step], source: int, reader: int) -> bool:
    """Whether a faster step comes between them, so that the reader is outside the test that guards its source."""
    every = steps[source].every
    return every > 1 and any(step.every < every for step in steps[source : reader + 1])
