"""What holds for a plan, worked out from the plan alone, so that a saved one is proven afresh.

Forwards, the response from the input to each node bounds its range. Backwards, the response from each node to the
output tells what its roundings do there. Both hold for every phase of a change of rate. This is the L1 scaling and the
roundoff analysis of Oppenheim and Schafer, "Discrete-Time Signal Processing", section 6.9.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.fixed import model
from shiftfir.compiler.fixed.graph import Plan, input_range, input_scale
from shiftfir.compiler.fixed.nodes import WIDEST_BITS, WORD_BITS, LinearNode, Range
from shiftfir.compiler.fixed.nodes.base import bits_for
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.response import Piece, Response, superposed
from shiftfir.compiler.fixed.spurs import Spurs, split
from shiftfir.compiler.spec.brief import SignalFormat
from shiftfir.support.arrays import Floats

_MIXERS_PEAK_GAIN = 4  # two arms, each doubled, with both mixers counted at their peaks


class Overflow(ArithmeticError):
    """Some input could make a signal overflow."""


class Offset(NamedTuple):
    """How a constant added inside a term of a sum, before its right shift, moves the output's mean."""

    node: int
    term: int
    gain: float  # output LSB for each LSB of the node


@dataclass(frozen=True, eq=False)
class Proof:
    """Errors are in output LSB. The ranges and the bounds are worst cases; noise and bias assume busy low bits."""

    ranges: list[Range]
    taps: Floats  # the time-invariant part of what the plan does, before gain_db; for a shifted filter, its low-pass
    spurs: Spurs | None
    offsets: list[Offset]
    variances: list[float]  # that each node adds to the output
    inner_bound: float  # on what the roundings inside add up to
    residue: float  # the most of that which can stay after the input has fallen silent
    mismatch: float  # the most by which trimmed gains move the output
    error_bound: float  # against exact convolution, aliases included
    noise: float  # rms
    bias: float


def prove(
    plan: Plan, signal: SignalFormat, ranges: list[Range], exact_taps: Floats, oscillator: Oscillator | None
) -> Proof:
    """`exact_taps` are the design's; for a shifted filter, its low-pass's."""
    if not all(isinstance(node, LinearNode) for node in plan.nodes):
        raise TypeError("only a plan of linear nodes has an impulse response")
    errors = _Errors(plan, signal, ranges, oscillator)
    full_scale, gain = 2.0 ** (signal.sample_bits - 1), 10 ** (signal.gain_db / 20)

    to_full_scales = 2.0**-plan.output_drop * input_scale(signal) / full_scale
    response = superposed([(ranges[-1].response, 0, to_full_scales)], period=1)
    steady, spurs = split(response, signal)
    nominal = gain * signal.interpolate * (_MIXERS_PEAK_GAIN if oscillator else 1)
    actual, exact = (Response(taps[None], spacing=signal.interpolate) for taps in (steady, exact_taps))
    mismatch = superposed([(actual, 0, 1), (exact, 0, -nominal)]).worst_gain() * full_scale

    last_rounding = 0.5 if plan.output_drop > 0 else 0
    biases = errors.biases
    if last_rounding and not plan.ties_to_even:
        biases = biases + 2.0**-plan.output_drop / 2
    # The mismatch is loudest beside a tone that fills the output. A mixer passes half of what its peak would.
    mismatch_rms = mismatch / max(gain, 1) / (2 if oscillator else 1) / math.sqrt(2)
    noise_power = sum(errors.variances) + last_rounding**2 / 3 + np.mean(biases**2) + mismatch_rms**2
    return Proof(
        ranges=ranges,
        taps=steady / nominal,
        spurs=spurs,
        offsets=errors.offsets,
        variances=errors.variances,
        inner_bound=float(errors.bounds.max()),
        residue=errors.residue,
        mismatch=mismatch,
        error_bound=float(errors.bounds.max()) + last_rounding + mismatch + (spurs.bound * full_scale if spurs else 0),
        noise=math.sqrt(noise_power),
        bias=float(biases.mean()),
    )


def ranges_of(plan: Plan, signal: SignalFormat) -> list[Range]:
    ranges = [input_range(signal)]
    for index, node in enumerate(plan.nodes[1:], 1):
        ranges.append(node.range(ranges))
        if ranges[-1].bits > WIDEST_BITS or not node.fits(ranges):
            raise Overflow(f"node {index} can overflow")
    last, drop = ranges[-1], plan.output_drop
    if bits_for(last.low, last.high + (1 << drop - 1 if drop > 0 else 0)) > WORD_BITS:
        raise Overflow("rounding the output can overflow")
    return ranges


class _Errors:
    """What the roundings inside a plan add to each phase of its output."""

    def __init__(self, plan: Plan, signal: SignalFormat, ranges: list[Range], oscillator: Oscillator | None) -> None:
        self._phases = math.lcm(model.cycle(plan, signal), signal.decimate) // signal.decimate
        self.bounds, self.biases = np.zeros(self._phases), np.zeros(self._phases)
        self.variances = [0.0] * len(plan.nodes)
        self.residue, restless = 0.0, _restless_nodes(plan)
        term_gains: dict[tuple[int, int], float] = defaultdict(float)
        for index, path in _paths(plan, signal, ranges):
            gains = cache(lambda period, phase, path=path: self._gains(path, period, phase))
            for rounding in plan.nodes[index].roundings(ranges, ranges[index], oscillator):
                worst, mean, power = gains(rounding.period, rounding.phase)
                bounds = max(-rounding.lowest, rounding.highest) * worst
                self.bounds += bounds
                self.residue += float(bounds.max()) if index in restless else 0
                self.biases += (rounding.lowest + rounding.highest) / 2 * mean
                self.variances[index] += rounding.variance * (power if rounding.white else float(worst.max()) ** 2)
                if rounding.term is not None:
                    term_gains[index, rounding.term] += float(mean.mean())
        self.offsets = [Offset(node, term, gain) for (node, term), gain in sorted(term_gains.items())]

    def _gains(self, path: Response, period: int, phase: int) -> tuple[Floats, Floats, float]:
        """For an error at the times `phase + k * period`: its worst and mean gains by phase, and its power gain."""
        values = superposed([(path, phase, 1)]).sampled(period).values
        worst, mean = (np.resize(each.sum(axis=1), self._phases) for each in (np.abs(values), values))
        return worst, mean, float((values**2).sum(axis=1).mean())


def _restless_nodes(plan: Plan) -> set[int]:
    """Those that may never fall silent, by their own doing or by that of a source."""
    found: set[int] = set()
    for index, node in enumerate(plan.nodes):
        if node.restless or any(weight.source in found for weight in node.weights()):
            found.add(index)
    return found


def _paths(plan: Plan, signal: SignalFormat, ranges: list[Range]) -> Iterator[tuple[int, Response]]:
    """From the last node back: how each output depends on that node's past, in output LSB."""
    pending: dict[int, list[Piece]] = defaultdict(list)
    pending[len(plan.nodes) - 1].append((Response.impulse(signal.decimate), 0, 2.0**-plan.output_drop))
    for index in range(len(plan.nodes) - 1, 0, -1):
        if index in pending:
            node, path = plan.nodes[index], superposed(pending.pop(index)).sampled(ranges[index].period)
            yield index, path
            shaped = node.shaped(path)
            for source, delay, weight in node.weights():
                pending[source].append((shaped, delay, weight))
