"""The integer model: the same bits as the C, worked out slowly and plainly."""

import math
from dataclasses import replace

import numpy as np

from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Sample, Signals
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.spec.brief import SignalFormat
from shiftfir.support.arrays import Integers
from shiftfir.support.signals import delayed, stuffed


def run(
    plan: Plan, signal: SignalFormat, oscillator: Oscillator | None, samples: Integers, priming: int = 0
) -> Integers:
    """The output for values of the input node, from silence. The first `priming` of them are those of `prime`."""
    start = Signals(
        {0: stuffed(samples, signal.interpolate)}, delayed, oscillator, priming=priming * signal.interpolate
    )
    return _evaluate(plan, signal, start)[:: signal.decimate]


def settled(plan: Plan, signal: SignalFormat, constants: Integers) -> Integers:
    """The outputs long after each constant was applied: a column for each, and a row for each phase of a cycle."""
    inputs = np.broadcast_to(constants, (cycle(plan, signal) // signal.interpolate, len(constants)))
    start = Signals({0: stuffed(inputs, signal.interpolate)}, _rotated, None, settled=True)
    return _evaluate(plan, signal, start)[:: signal.decimate]


def cycle(plan: Plan, signal: SignalFormat) -> int:
    """Samples at the filter's rate after which the nodes do the same again."""
    return math.lcm(signal.interpolate, *(node.period for node in plan.nodes if isinstance(node, Sample)))


def _evaluate(plan: Plan, signal: SignalFormat, start: Signals) -> Integers:
    last_readers, values = plan.last_readers(), dict(start.values)
    for index, node in enumerate(plan.nodes):
        values[index] = node.evaluate(replace(start, values=values))
        for source in {weight.source for weight in node.weights() if last_readers[weight.source] == index}:
            del values[source]
    return np.clip(_rounded(values[len(plan.nodes) - 1], plan), *signal.output_range)


def _rounded(value: Integers, plan: Plan) -> Integers:
    drop = plan.output_drop
    if drop <= 0:
        return value << -drop
    half = 1 << drop - 1
    if plan.ties_to_even:
        return value + half - 1 + (value >> drop & 1) >> drop
    return value + half >> drop


def _rotated(signal: Integers, delay: int) -> Integers:
    return np.roll(signal, delay, axis=0) if delay % len(signal) else signal
