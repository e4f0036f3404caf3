"""From a recording's values to the filter's input codes, and from its output words back."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import cached_property

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.support.arrays import Floats, Integers
from shiftfir.tools.recording import pdm
from shiftfir.tools.recording.model import Column
from shiftfir.tools.recording.survey import Extent

_SMALLEST_CODES = 128  # whole decimals below this are more likely a test signal of 0.0 and 1.0
_ROUNDING_NOISE = math.sqrt(1 / 12)
_FAINT = 200  # times the noise, from a signal's lowest value to its highest


@dataclass(frozen=True)
class Scale:
    design: Built
    full_scale: float | None  # None if the values are input codes already
    keeps_words: bool  # in the output, in place of the recording's own units
    keeps_codes: bool = False  # likewise, of a filter whose output is in codes

    def codes(self, values: Floats) -> tuple[Integers, int]:
        """The codes, and how many values lay beyond them."""
        lowest, highest = self.design.code_range
        if self.full_scale is None:
            beyond = (values < lowest) | (values > highest)
        else:
            beyond = np.abs(values) > self.full_scale
            values = np.rint(values.clip(-self.full_scale, self.full_scale) / self._code_step) + self.silence
        return values.clip(lowest, highest).astype(np.int64), int(beyond.sum())

    def restore(self, outputs: Column) -> Column:
        if self.keeps_codes:
            return outputs
        return self._words(outputs) if self.keeps_words else self._words(outputs) * self._word_step

    def _words(self, outputs: Column) -> Column:
        """In the format's scale, even if the filter gives codes."""
        spec = self.design.spec
        if spec.output != "codes":
            return outputs
        words = (outputs.astype(np.int64) - self.silence) << spec.sample_bits - spec.code_bits
        return np.asarray(words, f"int{spec.sample_bits}")

    def plotted(self, words: Column) -> Floats:
        """Output words in the units of the input."""
        if self._is_pdm:
            return words / 2.0 ** (self.design.spec.sample_bits - 1)
        has_offset = self.full_scale is None and (self.design.spec.output == "codes" or self._keeps_constants)
        return np.asarray(self._words(words) * self._word_step + self.silence * has_offset, float)

    @cached_property
    def _keeps_constants(self) -> bool:
        design = self.design
        if isinstance(design, Design):
            return design.spec.passbands[0][0] == 0
        lowest = [design.code_range[0]] * len(design.inputs)
        return bool(design.run(lowest, lowest)[0, 0] < design.ends.output_range[0] // 2)

    @property
    def silence(self) -> int:
        return pdm.SILENCE if self._is_pdm else (sum(self.design.code_range) + 1) // 2

    @property
    def range_text(self) -> str:
        return "{} to {}".format(*self.design.code_range) if self.full_scale is None else f"+-{self.full_scale:g}"

    def __str__(self) -> str:
        spec = self.design.spec
        words = f"{spec.format.upper()} words"
        if self._is_pdm:
            return f"packed bits. The output is the filter's {words}."
        if self.full_scale is not None:
            back = f"The output is its {words}" if self.keeps_words else "The output is scaled back"
            return (
                f"scaled so that {self.range_text} fills the filter's {spec.code_bits}-bit input. "
                f"{back}: 1 LSB stands for {self._word_step:.4g}."
            )
        if self.keeps_codes or (self._word_step == 1 and not self.silence):
            return "integer codes, which keep their scale."
        return (
            f"integer codes, taken as they are. The output is the filter's {words}: "
            f"code {self.silence} gives 0, and each code is {1 / self._word_step:.0f} LSB."
        )

    def caution(self, extent: Extent) -> str | None:
        """Why the result will be coarse, if it will."""
        span, noise = (extent.high - extent.low) / self._word_step, _ROUNDING_NOISE
        if isinstance(self.design, Design):
            noise = max(self.design.proof.noise, noise)
        if self.keeps_codes or not 0 < span < _FAINT * noise:
            return None
        cure = "Give --input-bits, or --full-scale" if self.full_scale is None else "Take off its offset, or use Q31"
        return f"varies by only {span:.3g} LSB, beside rounding noise of {noise:.2g} LSB rms. {cure}."

    @property
    def _is_pdm(self) -> bool:
        return self.design.spec.input == "pdm"

    @property
    def _code_step(self) -> float:
        return 1.0 if self.full_scale is None else self.full_scale / 2.0 ** (self.design.spec.code_bits - 1)

    @property
    def _word_step(self) -> float:
        return self._code_step / 2.0 ** (self.design.spec.sample_bits - self.design.spec.code_bits)


def full_scale_for(design: Built, extent: Extent) -> float | None:
    """None for codes. For decimals, a round figure with room for the filter's largest overshoot."""
    lowest, highest = design.code_range
    fits = lowest <= extent.low and extent.high <= highest
    if extent.integers or (extent.whole and fits and extent.peak >= _SMALLEST_CODES):
        return None
    wanted = min(max(extent.peak * max(_largest_gain(design), 1) * 1.001, 1e-200), 1e300) if extent.peak else 1
    return float(Context(2, ROUND_CEILING).create_decimal(wanted))


def _largest_gain(design: Built) -> float:
    if isinstance(design, Graph):
        return max(design.signals[name].peak * design.signals[name].lsb for name in design.outputs)
    if recursive_stages(design.tree):
        return design.stages[-1].peak
    phases, gain = design.spec.interpolate, float(10 ** (design.spec.gain_db / 20))
    return max(gain * phases * float(np.abs(design.taps[phase::phases]).sum()) for phase in range(phases))
