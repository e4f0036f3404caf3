"""A design and everything that follows from it."""

import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from shiftfir.compiler.designs import codes, exact, extremes, faults, names, records, timing, trial
from shiftfir.compiler.designs.implementation import Implementation
from shiftfir.compiler.fault import Fault
from shiftfir.compiler.fixed import model
from shiftfir.compiler.fixed.graph import BYTE_BITS, Plan
from shiftfir.compiler.fixed.nodes import Range
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.proof import Proof, prove, ranges_of
from shiftfir.compiler.fixed.spurs import Spurs
from shiftfir.compiler.ir.program import Cost
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Shifted, Stage
from shiftfir.compiler.stages.biquads import pole_frequencies
from shiftfir.compiler.stages.figures import Figures, measure, measure_response
from shiftfir.compiler.targets import TARGETS
from shiftfir.support.arrays import Complexes, Floats, Integers

_USUAL_NODES, _USUAL_RESPONSES = 50, 2e6  # the second counts the samples of all its impulse responses
_NODES_IN_PHASE = 20  # each phase of a cycle is as much work as so many nodes
_HARMLESS_ROUNDINGS = 0.15  # of the noise limit: if all the roundings inside stay under this, they need no trial
_HOPELESS_NOISE = 1  # times the limit: an estimate above this needs none either
_BIAS_DOUBT = 1 / 32  # of the noise limit: by how much a trial's mean may stray by chance


@dataclass(frozen=True)
class StageSummary:
    label: str
    stage: Stage | None  # None for the input, gain trims, sums and mixers
    peak: float  # the proven worst case of its result, in full scales
    word_bits: int  # that its result needs
    noise: float  # LSB rms that it adds to the output
    ram_bytes: int  # of one channel
    every: int  # samples at the filter's rate between its results


@dataclass(frozen=True)
class Design:
    """Times count samples at the filter's rate, and frequencies are in cycles per such sample."""

    spec: Spec
    tree: Stage
    plan: Plan

    @property
    def length(self) -> int:
        """Of the impulse response, or of the FIR stages' together if there are recursive ones too."""
        return self.tree.order + 1

    @cached_property
    def delay(self) -> int:
        return timing.delay(self.tree, self.spec)

    @cached_property
    def settle(self) -> int:
        return timing.settle(self.tree, self.spec)

    @property
    def group_delays(self) -> tuple[float, float]:
        return timing.group_delays(self.tree, self.spec)

    @cached_property
    def overshoot(self) -> float | None:
        return timing.overshoot(self.tree, self.spec)

    @property
    def priming_steps(self) -> int:
        return timing.priming_steps(self.tree, self.spec)

    @property
    def taps(self) -> Floats:
        """Of the time-invariant part, before `gain_db`. A recursive filter's go on until they are negligible."""
        return exact.taps_of(self.tree)

    def response(self, frequencies: Floats) -> Complexes:
        """Of the time-invariant part, before `gain_db`, and with a delay of `(length - 1) / 2` taken out."""
        return self.tree.response(frequencies)

    @property
    def oscillator(self) -> Oscillator | None:
        return Oscillator(self.tree.step, self.delay, self.spec.sample_bits) if isinstance(self.tree, Shifted) else None

    @cached_property
    def ranges(self) -> list[Range]:
        """Of each node. Raises Overflow if one does not fit its word."""
        return ranges_of(self.plan, self.spec.signal)

    @cached_property
    def proof(self) -> Proof:
        """Where a trial finds more noise than was estimated, or another bias, the trial counts."""
        filtered, limit = self.tree.lowpass if isinstance(self.tree, Shifted) else self.tree, self.spec.noise_limit
        proof = prove(self.plan, self.spec.signal, self.ranges, exact.taps_of(filtered), self.oscillator)
        if proof.inner_bound <= _HARMLESS_ROUNDINGS * limit or proof.noise > _HOPELESS_NOISE * limit:
            return proof
        noise, bias = trial.tried(self.spec, self.length, len(self.plan.nodes), self._rounding_error)
        estimate_holds = abs(bias - proof.bias) <= _BIAS_DOUBT * limit
        if self.tree.recursive:  # a slow loop's offset takes longer to build up than a trial lasts
            estimate_holds |= abs(bias) < abs(proof.bias)
        return replace(proof, noise=max(noise, proof.noise), bias=proof.bias if estimate_holds else bias)

    @property
    def spurs(self) -> Spurs | None:
        """None unless there is a lower rate inside."""
        return self.proof.spurs

    @cached_property
    def figures(self) -> Figures:
        """Of the plan, whose gains are trimmed to a finite precision."""
        if self.tree.recursive:
            return measure_response(self.response, self.spec, self.length, pole_frequencies(self.tree))
        taps = np.pad(self.proof.taps, (0, max(self.length - len(self.proof.taps), 0)))
        return measure(2 * taps * self.tree.carrier() if isinstance(self.tree, Shifted) else taps, self.spec)

    @cached_property
    def implementation(self) -> Implementation:
        return Implementation(self.spec, self.plan, self.ranges, names.variable_stems(self.tree, self.plan), self.delay)

    @property
    def bulk(self) -> float:
        """About how much work it is to plan and prove. A usual filter's is near 1."""
        nodes, phases = len(self.plan.nodes), self.tree.cycle
        return nodes / _USUAL_NODES + self.length * (nodes + _NODES_IN_PHASE * phases) / _USUAL_RESPONSES

    @property
    def size(self) -> Size:
        return self.implementation.size

    @property
    def rough_size(self) -> Size:
        return self.implementation.rough_size

    @property
    def ram_bytes(self) -> int:
        return self.implementation.ram_bytes

    @property
    def identity(self) -> int:
        """A checksum of all that decides the output samples."""
        spec, step = self.spec, self.oscillator and self.oscillator.step
        keys = [spec.format, spec.decimate, spec.interpolate, spec.channels, spec.code_bits, spec.input_signed, step]
        if spec.input == "pdm":
            keys += [spec.bit_order] if spec.pdm_word == 8 else [spec.bit_order, spec.pdm_word]
        nodes = map(records.of_node, self.plan.nodes)
        return zlib.crc32(records.compact([keys, self.plan.output_drop, *nodes]).encode())

    @property
    def code_range(self) -> tuple[int, int]:
        return codes.code_range(self.spec)

    def cost(self, cpu: str | None = None) -> Cost:
        """Of the C that was made for the spec's core, on that one or another."""
        target = TARGETS[cpu] if cpu else self.spec.target
        return self.implementation.cost if target is self.spec.target else self.implementation.program.cost(target)

    @cached_property
    def stages(self) -> list[StageSummary]:
        """In the order in which they run, from the input on."""
        ram = [0] * (len(self.plan.segments) + 1)
        for field in self.implementation.schedule.state.fields.values():
            ram[field.segment] += field.size
        tick = BYTE_BITS if self.spec.input == "pdm" else 1  # the schedule takes PDM a byte at a time
        rates = {step.segment: step.every * tick for step in self.implementation.steps} | {0: self.spec.interpolate}
        summaries, start = [], 0
        for number, (role, end, unit) in enumerate(self.plan.segments):
            signal, noise = self.proof.ranges[end - 1], math.sqrt(sum(self.proof.variances[start:end]))
            summaries.append(
                StageSummary(
                    *names.labelled(self.tree, role),
                    signal.peak * unit / (signal.period if number else 1),
                    signal.bits,
                    noise,
                    ram[number],
                    rates[number],
                )
            )
            start = end
        return summaries

    def faults(self) -> list[Fault]:
        """Each way in which the filter that ships misses its spec."""
        return self.response_faults() + self.arithmetic_faults + self.implementation.faults(self.tree)

    def response_faults(self) -> list[Fault]:
        overshoot = None if self.spec.max_overshoot is None else self.overshoot
        return self.figures.faults(self.spec) + faults.overshoot_faults(overshoot, self.spec)

    @cached_property
    def arithmetic_faults(self) -> list[Fault]:
        spec, proof = self.spec, self.proof
        found = faults.silence_faults(proof) or faults.noise_faults(proof, spec) or faults.spur_faults(proof, spec)
        return found if found or self.oscillator else faults.constant_faults(self.plan, proof, spec)

    def run(self, input_codes: ArrayLike, primed: int | None = None) -> Integers:
        """The integer model's output for one channel, from `init` or `prime`. PDM codes are words, as stored."""
        spec, past = self.spec, np.full(0 if primed is None else self.priming_steps, primed or 0)
        values, _ = codes.values_of(np.r_[past, np.asarray(input_codes, np.int64)], spec)
        before = len(codes.values_of(past, spec)[0])
        outputs = model.run(self.plan, spec.signal, self.oscillator, values, before if len(past) else 0)
        return outputs[math.ceil(before * spec.interpolate / spec.decimate) :]

    def exact(self, input_codes: ArrayLike) -> Floats:
        """The same from the tree's time-invariant part, in output LSB, neither rounded nor saturated."""
        values, early = codes.values_of(input_codes, self.spec)
        return exact.time_invariant(self.tree, self.spec, values)[early:]

    def ideal(self, input_codes: ArrayLike) -> Floats:
        """Like `exact`, but with the aliases and images of the tree's samplers."""
        values, early = codes.values_of(input_codes, self.spec)
        return exact.with_spurs(self.tree, self.spec, values)[early:]

    def worst_cases(self) -> dict[str, Integers]:
        """For each stage, input codes that drive its result to both ends of its range."""
        return extremes.worst_cases(self.spec, self.tree, self.plan, self.ranges, self.oscillator)

    def _rounding_error(self, values: Integers) -> Floats:
        ideal = exact.with_spurs(self.tree, self.spec, values).clip(*self.spec.output_range)
        return np.asarray(model.run(self.plan, self.spec.signal, self.oscillator, values) - ideal)
