"""The types and functions that a filter's C offers. They follow from the spec alone."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.graph import Clock, after, samples_after


@dataclass(frozen=True)
class Interface:
    spec: Spec

    @property
    def input_type(self) -> str:
        if self.spec.input == "pdm":
            return f"uint{samples_per_code(self.spec)}_t"
        return f"{'' if self.spec.input_signed else 'u'}int{self.spec.sample_bits}_t"

    @property
    def output_type(self) -> str:
        return self.input_type if self.spec.output == "codes" else f"int{self.spec.sample_bits}_t"

    @property
    def input_dtype(self) -> np.dtype[Any]:
        return np.dtype(self.input_type.removesuffix("_t"))

    @property
    def output_dtype(self) -> np.dtype[Any]:
        return np.dtype(self.output_type.removesuffix("_t"))

    @property
    def input_width(self) -> int:
        """Words in a frame."""
        return self.spec.channels * (len(self.spec.graph.inputs) if self.spec.graph else 1)

    @property
    def output_width(self) -> int:
        return self.spec.channels * (len(self.spec.graph.outputs) if self.spec.graph else 1)

    @property
    def inputs_per_output(self) -> int:
        """Codes of one channel, after which the outputs fall due in the same way again."""
        period = 1
        for ratio in reversed(self.clock):
            period = (period / ratio).numerator
        return period

    @property
    def clock(self) -> Clock:
        spec = self.spec
        if spec.graph:
            return spec.graph.clock
        return after((), Fraction(spec.interpolate * samples_per_code(spec), spec.decimate))

    @property
    def rate(self) -> Fraction:
        """Outputs for each code, in the long run. A code is a sample, or a word of PDM."""
        return math.prod(self.clock, start=Fraction(1))

    def most_outputs(self, frames: int) -> int:
        """The most outputs that so many frames give, as OUTPUT_SIZE has it. After `init` they give just that many."""
        return samples_after(self.clock, frames)

    @property
    def output_size(self) -> str:
        """`most_outputs(n)` in C. Nothing on the way is much larger than the result, and products have 32 bits."""
        count = "(n)"
        for up, down in (ratio.as_integer_ratio() for ratio in self.clock):
            whole, rest, times = f"({count} / {down})", f"({count} % {down})", f"* INT32_C({up})"
            if down == 1:
                count = f"({count} {times})"
            elif up == 1:
                count = f"({whole} + ({rest} != 0))"
            else:
                count = f"(({whole} {times}) + ((({rest} {times}) + {down - 1}) / {down}))"
        return count

    @property
    def most_per_step(self) -> int:
        return self.most_outputs(1)

    @property
    def works_in_place(self) -> bool:
        """Whether `process` can write over its input."""
        return self.spec.input != "pdm" and self.most_per_step == 1 and self.output_width <= self.input_width

    @property
    def step_form(self) -> str:
        """Whether `step` returns a sample, writes as many as the rate change gives, or takes a frame."""
        if max(self.input_width, self.output_width) > 1:
            return "frame"
        return "rate" if self.clock or self.spec.input == "pdm" else "sample"

    @property
    def prototypes(self) -> dict[str, str]:
        name, given, made = self.spec.name, self.input_type, self.output_type
        state = f"{name}_t *f"
        x = f"const {given} *x" if self.step_form == "frame" else f"{given} x"
        returns_sample = self.step_form == "sample"
        return {
            "init": f"void {name}_init({state})",
            "prime": f"void {name}_prime({state}, {x})",
            "step": f"{made} {name}_step({state}, {x})"
            if returns_sample
            else f"size_t {name}_step({state}, {x}, {made} *y)",
            "process": f"size_t {name}_process({state}, const {given} *in, {made} *out, size_t n)",
            "tune": f"void {name}_tune({state}, uint32_t step)",
        }

    @property
    def controls(self) -> dict[str, str]:
        """The function of each knob, without the filter's prefix, and the type of its setting."""
        spec = self.spec
        if not spec.graph:
            return {"tune": "uint32_t"} if spec.structure == "shifted" else {}
        return {
            f"{ask.name}_{knob}" if spec.part else knob: kind
            for ask in spec.graph.asks
            for key, knob, kind in (("tune", "tune", "uint32_t"), ("tune_boost_db", "boost", "int16_t"))
            if key in ask.keys
        }

    @property
    def channel_type(self) -> str:
        """Of one channel's state."""
        return f"struct {self.spec.name}_channel" if self.spec.channels > 1 else f"{self.spec.name}_t"
