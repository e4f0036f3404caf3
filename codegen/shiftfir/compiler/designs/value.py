"""A design and everything that follows from it."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from shiftfir.compiler.designs import codes, faults, records, trial
from shiftfir.compiler.fixed import model
from shiftfir.compiler.fixed.graph import Plan, Role, input_scale
from shiftfir.compiler.fixed.lower import named_stages
from shiftfir.compiler.fixed.nodes import Loop, Range
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.proof import Proof, prove, ranges_of
from shiftfir.compiler.fixed.response import Response
from shiftfir.compiler.fixed.spurs import Spurs
from shiftfir.compiler.ir.program import Cost, Program, best_program
from shiftfir.compiler.schedule.netlist import netlist
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.schedule.steps import Step
from shiftfir.compiler.schedule.storage import Storage, arrangements, ram_promised
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import RunningSum, Series, Shaper, Shifted, Stage, ringing, series
from shiftfir.compiler.stages.biquads import pole_frequencies
from shiftfir.compiler.stages.figures import Figures, measure, measure_response
from shiftfir.compiler.stages.rates import placed
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.compiler.targets import TARGETS
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.support.signals import convolved, stuffed

_LONGEST_LABEL = 24
_USUAL_NODES, _USUAL_RESPONSES = 50, 2e6  # the second counts the samples of all its impulse responses
_NODES_IN_PHASE = 20  # each phase of a cycle is as much work as so many nodes
_HARMLESS_ROUNDINGS = 0.15  # of the noise limit: if all the roundings inside stay under this, they need no trial
_HOPELESS_NOISE = 1  # times the limit: an estimate above this needs none either
_BIAS_DOUBT = 1 / 32  # of the noise limit: by how much a trial's mean may stray by chance
_FADED = 0.005  # LSB: what earlier input may still add after twice the settling time
_DELAY_POINTS = 257  # across a passband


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

    @property
    def delay(self) -> int:
        """The group delay in the middle of the widest passband, rounded."""
        if self.tree.linear_phase:
            return self.tree.order // 2
        low, high = max(self.spec.passbands, key=lambda band: band[1] - band[0])
        return max(round(float(self.tree.group_delay(np.array([(low + high) / 2]))[0])), 0)

    @cached_property
    def settle(self) -> int:
        """After so long, earlier input moves the output by less than the noise limit."""
        if not self.tree.recursive:
            return self.length
        spec = self.spec
        # Two inputs can differ by twice full scale.
        reach = self.taps * 2.0**spec.sample_bits * spec.interpolate * 10 ** (spec.gain_db / 20)
        within_noise, faded = (ringing.samples_until(reach, lsb) for lsb in (spec.noise_limit, _FADED))
        return max(within_noise, math.ceil(faded / 2), self.length)

    @property
    def group_delays(self) -> tuple[float, float]:
        """The least and the most, across the passbands."""
        frequencies = np.concatenate([np.linspace(*band, _DELAY_POINTS) for band in self.spec.passbands])
        delays = self.tree.group_delay(frequencies)
        return float(delays.min()), float(delays.max())

    @cached_property
    def overshoot(self) -> float | None:
        """Of the step response, in per cent of where it ends. None if the filter does not pass a constant."""
        if self.spec.passbands[0][0] > 0:
            return None
        spec = self.spec
        steps = self._filtered(stuffed(np.ones(self.settle // spec.interpolate + 2), spec.interpolate))
        ends = steps[-spec.interpolate :]
        if not ends.any():
            return None
        return float(max((steps * np.sign(ends.mean())).max() / np.abs(ends).max() - 1, 0) * 100)

    @property
    def priming_steps(self) -> int:
        """`prime(x)` leaves the state as `init` and this many steps of `x` would: whole cycles of the schedule.

        In those steps each recursive section starts from the state that its input would settle it in.
        """
        spec = self.spec
        cycle, per_step = math.lcm(self.tree.cycle, spec.decimate, spec.interpolate), codes.samples_per_code(spec)
        samples = self.tree.order + (cycle if self.tree.recursive else 0)  # a slow loop must run once its input is full
        return math.ceil(samples / cycle) * cycle // (spec.interpolate * per_step)

    @property
    def taps(self) -> Floats:
        """Of the time-invariant part, before `gain_db`. A recursive filter's go on until they are negligible."""
        return _taps(self.tree)

    def response(self, frequencies: Floats) -> Complexes:
        """Of the time-invariant part, before `gain_db`, and with a delay of `(length - 1) / 2` taken out."""
        return self.tree.response(frequencies)

    @property
    def oscillator(self) -> Oscillator | None:
        return Oscillator(self.tree.step, self.delay, self.spec.sample_bits) if isinstance(self.tree, Shifted) else None

    @cached_property
    def ranges(self) -> list[Range]:
        """Of each node. Raises Overflow if one does not fit its word."""
        return ranges_of(self.plan, self.spec)

    @cached_property
    def proof(self) -> Proof:
        """Where a trial finds more noise than was estimated, or another bias, the trial counts."""
        filtered, limit = self.tree.lowpass if isinstance(self.tree, Shifted) else self.tree, self.spec.noise_limit
        proof = prove(self.plan, self.spec, self.ranges, _taps(filtered), self.oscillator)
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
    def steps(self) -> list[Step]:
        nouns = (_noun(*self._named(part.role)) for part in self.plan.parts)
        names = [f"{noun}{number}" if number else noun for number, noun in enumerate(nouns)]
        return netlist(self.plan, self.ranges, self.spec, names)

    @cached_property
    def arrangements(self) -> list[Storage]:
        """Those worth counting. The first is the best by a rough estimate, which is much quicker."""
        return arrangements(self.steps, self.spec, self.delay)

    @property
    def bulk(self) -> float:
        """About how much work it is to plan and prove. A usual filter's is near 1."""
        nodes, phases = len(self.plan.nodes), self.tree.cycle
        return nodes / _USUAL_NODES + self.length * (nodes + _NODES_IN_PHASE * phases) / _USUAL_RESPONSES

    @property
    def size(self) -> Size:
        return Size(self.cost().block, self.ram_bytes, self.delay)

    @property
    def rough_size(self) -> Size:
        storage = self.arrangements[0]
        return Size(storage.rough_cost, storage.state.size * self.spec.channels, self.delay)

    @property
    def storage(self) -> Storage:
        return self.program.storage

    @property
    def ram_bytes(self) -> int:
        return self.storage.state.size * self.spec.channels

    @cached_property
    def program(self) -> Program:
        return best_program(self.steps, self.arrangements, self.spec, self.delay)

    @property
    def stack_bytes(self) -> int:
        return self.program.stack_bytes

    @property
    def identity(self) -> int:
        """A checksum of all that decides the output samples."""
        spec, step = self.spec, self.oscillator and self.oscillator.step
        keys = [spec.format, spec.decimate, spec.interpolate, spec.channels, spec.code_bits, spec.input_signed, step]
        if spec.input == "pdm":
            keys.append(spec.bit_order)
        nodes = map(records.of_node, self.plan.nodes)
        return zlib.crc32(records.compact([keys, self.plan.output_drop, *nodes]).encode())

    @property
    def code_range(self) -> tuple[int, int]:
        return codes.code_range(self.spec)

    def cost(self, cpu: str | None = None) -> Cost:
        """Of the C that was made for the spec's core, on that one or another."""
        return self.program.cost(TARGETS[cpu] if cpu else self.spec.target)

    @cached_property
    def stages(self) -> list[StageSummary]:
        """In the order in which they run, from the input on."""
        ram = [0] * (len(self.plan.parts) + 1)
        for field in self.storage.state.fields.values():
            ram[field.part] += field.size
        rates = {step.part: step.every for step in self.steps}
        summaries, start = [], 0
        for number, (role, end, unit) in enumerate(self.plan.parts):
            signal, noise = self.proof.ranges[end - 1], math.sqrt(sum(self.proof.variances[start:end]))
            summaries.append(
                StageSummary(
                    *self._named(role),
                    signal.peak * unit / (signal.period if number else 1),
                    signal.bits,
                    noise,
                    ram[number],
                    rates[number],
                )
            )
            start = end
        return summaries

    def faults(self) -> list[str]:
        """Each way in which the filter that ships misses its spec."""
        return self.response_faults() + self.arithmetic_faults + self.size_faults()

    def response_faults(self) -> list[str]:
        found, most = self.figures.faults(self.spec), self.spec.max_overshoot
        half_lsb = 100 * 2.0**-self.spec.sample_bits
        if most is not None and (self.overshoot or 0) > most + half_lsb:
            found.append(f"a step overshoots by {self.overshoot:.3g}%, and max_overshoot is {most:g}")
        return found

    @cached_property
    def arithmetic_faults(self) -> list[str]:
        spec, proof = self.spec, self.proof
        found = faults.silence_faults(proof) or faults.noise_faults(proof, spec) or faults.spur_faults(proof, spec)
        return found if found or self.oscillator else faults.constant_faults(self.plan, proof, spec)

    def size_faults(self) -> list[str]:
        spec = self.spec
        most_ram = min(ram_promised(spec, self.delay) * spec.channels, limits.MAX_STATE_BYTES)
        sizes = (
            (self.delay, spec.max_delay, "the delay is {} samples, and max_delay is {}"),
            (self.tree.kernels, spec.max_kernels, "there are {} kernels, and max_kernels is {}"),
            (self.ram_bytes, spec.max_ram, "the state takes {} bytes, and max_ram is {}"),
            (self.ram_bytes, None if spec.max_ram else most_ram, "the state takes {} bytes, and the limit is {}"),
        )
        found = [fault.format(size, most) for size, most, fault in sizes if most is not None and size > most]
        return found + (faults.timing_faults(self.program) if self.tree.cycle > 1 else [])

    def run(self, input_codes: ArrayLike, primed: int | None = None) -> Integers:
        """The integer model's output for one channel, from `init` or `prime`. PDM codes are bytes, as stored."""
        spec, past = self.spec, np.full(0 if primed is None else self.priming_steps, primed or 0)
        values, _ = codes.values_of(np.r_[past, np.asarray(input_codes, np.int64)], spec)
        before = len(codes.values_of(past, spec)[0])
        outputs = model.run(self.plan, spec, self.oscillator, values, before if len(past) else 0)
        return outputs[math.ceil(before * spec.interpolate / spec.decimate) :]

    def exact(self, input_codes: ArrayLike) -> Floats:
        """The same from the tree's time-invariant part, in output LSB, neither rounded nor saturated."""
        values, early = codes.values_of(input_codes, self.spec)
        return self._filtered(self._in_output_lsb(values))[:: self.spec.decimate][early:]

    def ideal(self, input_codes: ArrayLike) -> Floats:
        """Like `exact`, but with the aliases and images of the tree's samplers."""
        values, early = codes.values_of(input_codes, self.spec)
        return self._ideal(values)[early:]

    def worst_cases(self) -> dict[str, Integers]:
        """For each stage, input codes that drive its result to both ends of its range."""
        spec, cases = self.spec, {}
        cycle = math.lcm(model.cycle(self.plan, spec), spec.decimate)
        for label, response in self._telling_signals():
            phase, taps = response.worst_taps()
            taps = taps[: self.settle]
            span = math.ceil(len(taps) / cycle + 1) * cycle  # the peak comes at `phase` of the last cycle
            reversed_taps = np.pad(taps, (0, span))[: span - cycle + phase + 1][::-1]
            rising = np.pad(reversed_taps, (0, cycle - phase - 1))[:: spec.interpolate] >= 0
            signs = np.r_[rising, ~rising]
            if self.oscillator:
                signs ^= self.oscillator.wave(len(signs), cosine=True, up=False) < 0
            cases[label] = codes.extreme_codes(signs, spec)
        return cases

    def _telling_signals(self) -> Iterator[tuple[str, Response]]:
        """The result of each stage, and the largest word inside each loop."""
        for index, (node, number) in enumerate(zip(self.plan.nodes, self.plan.part_numbers(), strict=True)):
            role, end, _ = self.plan.parts[number]
            if isinstance(node, Loop):
                words = (node.tapped(word).range(self.ranges) for word, _ in node.body.numbered())
                yield f"stage {number}, loop {index}", max(words, key=lambda word: word.peak).response
            if index == end - 1:
                yield f"stage {number}, {self._named(role)[0]}", self.ranges[index].response

    def _in_output_lsb(self, values: Integers) -> Floats:
        spec = self.spec
        scale = 10 ** (spec.gain_db / 20) * spec.interpolate * 2.0 ** (spec.sample_bits - 1) / input_scale(spec)
        return np.asarray(stuffed(values, spec.interpolate) * scale)

    def _filtered(self, signal: Floats) -> Floats:
        return convolved(signal, self.taps) if self.tree.cycle > 1 else self.tree.run(signal)

    def _ideal(self, values: Integers) -> Floats:
        tree = placed(self.tree, self.spec.interpolate, self.spec.decimate)
        return tree.run(self._in_output_lsb(values))[:: self.spec.decimate]

    def _rounding_error(self, values: Integers) -> Floats:
        top = 2 ** (self.spec.sample_bits - 1)
        ideal = self._ideal(values).clip(-top, top - 1)
        return np.asarray(model.run(self.plan, self.spec, self.oscillator, values) - ideal)

    def _named(self, role: Role) -> tuple[str, Stage | None]:
        if isinstance(role, str):
            return role, None
        stage = series(*(named_stages(self.tree)[number] for number in role))
        return short_name(stage), stage


def short_name(stage: Stage) -> str:
    if isinstance(stage, Shaper) and len(str(stage)) > _LONGEST_LABEL:
        return f"F{stage.stride}, {len(stage.coefficients)} taps"
    return stage.title if isinstance(stage, Recursive) else str(stage)


def _noun(label: str, stage: Stage | None) -> str:
    """That the C names a stage's variables by."""
    if stage is None:
        return label.replace(" ", "_")
    if isinstance(stage, Series):
        if all(isinstance(part, RunningSum) for part in stage.parts):
            return "combs" if all(part.order == part.grid for part in stage.parts) else "cic"
        return "front"
    return "sum" if isinstance(stage, RunningSum) else type(stage).__name__.lower()


@lru_cache(maxsize=4)
def _taps(tree: Stage) -> Floats:
    """Exact taps are slow to expand, and many plans are tried for one tree."""
    return ringing.impulse_response(tree)
