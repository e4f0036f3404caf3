"""A fixed linear filter as a part. It is an ordinary design, whose codes are its source's words."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from shiftfir.compiler.designs import Design, exact, saved
from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.base import Accuracy, Context, Member, Part, Price, Signal, Turn, estimate, require
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Target
from shiftfir.support import limits
from shiftfir.support.arrays import Complexes, Floats, Integers

_FLOAT_MARGIN = 1e-9  # that doubles may leave in a sum of magnitudes
_NO_ERROR_DB = 200


@dataclass(frozen=True, eq=False)
class Linear(Part):
    kind = "linear"
    design: Design
    drop: int  # low bits of the source that are finer than it needs

    @classmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> Self:
        assert ask.spec
        return cls.of(ask.spec, sources[0], context)

    @classmethod
    def of(cls, spec: Spec, source: Signal, context: Context) -> Self:
        packed = spec.input == "pdm"
        drop = 0 if packed else max(source.scale - context.scale, 0)
        code_bits = max(source.bits - drop, 2)
        result_bits = context.scale + 1 if packed else code_bits + context.scale - (source.scale - drop)
        if result_bits > WORD_BITS:
            raise Overflow(f"its input can reach {source.peak * source.lsb:.3g} times full scale")
        keys: dict[str, object] = {"inner_bits": result_bits, "input_bits": None if packed else code_bits}
        keys["call"] = context.call
        if context.noise != limits.MAX_NOISE_LSB[spec.format]:
            keys["noise_lsb"] = context.noise
        return cls((source,), context.search(Spec.from_saved(spec.to_mapping() | keys)), drop)

    @property
    def packed(self) -> bool:
        return self.design.spec.input == "pdm"

    @cached_property
    def outputs(self) -> tuple[Signal, ...]:
        """The design holds for its whole range of codes. A source that fills less of it gives that much less."""
        (source,), design = self.sources, self.design
        spec, last = design.spec, design.ranges[-1]
        require(spec.inner_bits and spec.channels == 1 and spec.input_signed and not design.oscillator, "a filter")
        require(0 <= self.drop < WORD_BITS and (self.packed or source.bits - self.drop <= spec.code_bits), "a filter")
        peak = 1 if self.packed else -(-source.peak >> self.drop)
        reach = min((last.response.worst_gain() * peak + last.slack) * (1 + _FLOAT_MARGIN), last.peak)
        most = int(reach * 2.0**-design.plan.output_drop) + 1
        scale = spec.sample_bits - 1 if self.packed else source.scale - self.drop + spec.sample_bits - spec.code_bits
        return (Signal(source.rate * self.ratio, -most, most, scale),)

    @property
    def ratio(self) -> Fraction:
        spec = self.design.spec
        return Fraction(spec.interpolate * samples_per_code(spec), spec.decimate)

    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        return [self.design.run(words[0] >> self.drop, primed[0] >> self.drop if primed else None)]

    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        design, lsb = self.design, self.outputs[0].lsb
        if self.packed:
            return [design.exact(levels[0].astype(np.int64)) * lsb]
        codes: Any = levels[0] * 2.0 ** (self.sources[0].scale - self.drop)
        return [exact.time_invariant(design.tree, design.spec, codes) * lsb]

    @property
    def accuracy(self) -> Accuracy:
        design, (source,), lsb = self.design, self.sources, self.outputs[0].lsb
        gain = design.ranges[-1].response.worst_gain() * 2.0**-design.plan.output_drop * lsb
        gain /= 1 if self.packed else source.lsb * 2**self.drop
        dropped = gain * source.lsb * (2**self.drop - 1)
        return Accuracy(design.proof.error_bound * lsb + dropped, design.proof.noise * lsb + dropped / 2, (gain,))

    @property
    def title(self) -> str:
        spec = self.design.spec
        if spec.taps:
            return f"FIR of {len(spec.taps)} given taps"
        shape = f"{'recursive' if self.design.tree.recursive else 'FIR'} {spec.type}"
        return shape if spec.mask.is_of_bands else spec.title.removeprefix("an ").removeprefix("a ")

    @property
    def facts(self) -> list[tuple[str, str]]:
        spec, figures = self.design.spec, self.design.figures
        if figures.deviation_db is not None:
            achieved = f"within {figures.deviation_db:.3f} dB of its target (spec: {spec.tolerance_db:g})"
        elif figures.error_db is not None:
            achieved = (
                f"its error is {min(figures.error_db, _NO_ERROR_DB):.1f} dB below the peak (spec: {spec.error_db:g})"
            )
        else:
            achieved = f"ripple {figures.ripple_db:.4g} dB (spec: {spec.ripple_db:g}), "
            achieved += f"attenuation {figures.attenuation_db:.2f} dB (spec: {spec.attenuation_db:g})"
        return [("Response", achieved), ("Stages", str(self.design.tree))]

    @property
    def state(self) -> list[Member]:
        fields = self.design.implementation.schedule.state.fields.values()
        return [
            Member(
                f"{'' if one.samples and one.word_bytes < 4 else 'u'}int{8 * one.word_bytes}_t",
                one.name,
                one.about,
                one.words,
            )
            for one in fields
        ]

    def price(self, target: Target) -> Price:
        cost, call = self.design.implementation.cost, target.costs.call
        least = estimate(target, cost.adds, 2, cost.multiplies)  # a short step's call costs less than the usual one
        return Price(max(cost.step - call, least), max(cost.worst_step - call, least))

    @property
    def delay(self) -> float:
        return self.design.delay / self._samples_in_input

    @property
    def settle(self) -> float:
        return self.design.settle / self._samples_in_input

    @property
    def _samples_in_input(self) -> int:
        return self.design.spec.interpolate * samples_per_code(self.design.spec)

    @property
    def multiplies(self) -> bool:
        return any(step.multiplies for step in self.design.implementation.steps)

    def responses(self, frequencies: Floats, settings: Mapping[str, int]) -> dict[str, Complexes]:
        gain = 10 ** (self.design.spec.gain_db / 20)
        return {"": gain * self.design.response(frequencies / self._samples_in_input)}

    def record(self) -> dict[str, Any]:
        return {"drop": self.drop, "design": json.loads(saved.dumps(self.design))}

    @classmethod
    def from_record(cls, record: dict[str, Any], sources: tuple[Signal, ...]) -> Self:
        require(type(record["drop"]) is int, "a filter")
        return cls(sources, saved.from_record(record["design"]), record["drop"])

    def identifying(self) -> object:
        return [self.drop, self.design.spec.sample_bits, self.design.identity]
