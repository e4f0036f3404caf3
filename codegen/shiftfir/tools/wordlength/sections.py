"""Second-order sections with coefficients of a given length, as a direct-form biquad cascade holds them."""

import math
from dataclasses import dataclass, field

import numpy as np

from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.compiler.stages.biquads import factored, own_sections, recursive_stages
from shiftfir.compiler.stages.figures import Figures, measure, measure_response, response_extremes
from shiftfir.support.arrays import Complexes, Floats, Integers
from shiftfir.tools.wordlength.rounding import check_bits

_HEADROOM = 1.13  # the gain that a section's output may reach before it is halved: a decibel of ripple


@dataclass(frozen=True, eq=False)
class Cascade:
    """A FIR, and then sections that run on one sample in `stride`."""

    taps: Floats
    sections: Floats = field(default_factory=lambda: np.zeros((0, 6)))  # in SciPy's layout
    stride: int = 1

    def response(self, frequencies: Floats) -> Complexes:
        delay = np.exp(-2j * np.pi * frequencies)
        gains, slow = np.polyval(self.taps[::-1], delay), delay**self.stride
        with np.errstate(divide="ignore", invalid="ignore"):  # rounding may put a pole on the circle
            for row in self.sections:
                gains = gains * np.polyval(row[2::-1], slow) / np.polyval(row[:2:-1], slow)
        return np.nan_to_num(gains, nan=1.0, posinf=1e30, neginf=-1e30)

    @property
    def coefficients(self) -> Floats:
        is_plain_gain = len(self.sections) and len(self.taps) == 1
        return np.append([] if is_plain_gain else self.taps, np.delete(self.sections, 3, axis=1))

    @property
    def is_stable(self) -> bool:
        return all(abs(a2) < 1 and abs(a1) < 1 + a2 for *_, a1, a2 in self.sections)

    @property
    def resonances(self) -> list[float]:
        poles = [pole for row in self.sections for pole in np.roots(row[3:])]
        return [abs(float(np.angle(pole))) / (2 * np.pi * self.stride) for pole in poles]

    def figures(self, spec: Spec) -> Figures:
        if not len(self.sections):
            return measure(self.taps, spec)

        def centred(frequencies: Floats) -> Complexes:
            return np.asarray(self.response(frequencies) * np.exp(1j * np.pi * frequencies * (len(self.taps) - 1)))

        return measure_response(centred, spec, len(self.taps), self.resonances)

    def faults(self, spec: Spec) -> list[str]:
        if not self.is_stable:
            return ["a pole lies on or outside the unit circle"]
        return [str(fault) for fault in self.figures(spec).faults(spec)]


@dataclass(frozen=True, eq=False)
class RoundedSections:
    words: Integers  # a row of b0, b1, b2, a1, a2 for each, with SciPy's signs
    post_shift: int  # the bits of a word above the binary point, besides the sign
    cascade: Cascade  # that they make


def cascade_of(tree: Stage, decimate: int) -> Cascade:
    """Where every recursive stage runs after a decimator, so do the sections. Each one's output peaks near 1."""
    stages, whole = recursive_stages(tree), factored(tree)
    is_slow = all(stage.stride == decimate for stage in stages)
    sections = np.concatenate([own_sections(stage) for stage in stages]) if is_slow else whole.sections.copy()
    taps, stride = whole.taps, decimate if is_slow else 1
    if len(taps) == 1:
        sections[0, :3] *= taps[0]
        taps = np.ones(1)
    for count in range(1, len(sections)):
        so_far = Cascade(taps, sections[:count], stride)
        peak = response_extremes(so_far.response, (), len(taps), so_far.resonances)[1].max()
        excess = 2.0 ** math.ceil(math.log2(peak / _HEADROOM))  # a power of two keeps exact zeros exact
        sections[count - 1, :3] /= excess
        sections[count, :3] *= excess
    return Cascade(taps, sections, stride)


def round_sections(exact: Cascade, bits: int) -> RoundedSections:
    """All share one binary point, as in CMSIS-DSP. A zero at DC stays there."""
    check_bits(bits)
    values, top, post_shift = np.delete(exact.sections, 3, axis=1), 2 ** (bits - 1) - 1, 0
    while np.rint(np.abs(values).max() * 2.0 ** (bits - 1 - post_shift)) > top:
        post_shift += 1
    one = 2.0 ** (bits - 1 - post_shift)
    words = np.rint(values * one).astype(np.int64)
    for row, (b0, b1, b2, *_) in zip(words, values, strict=True):
        if b2 and math.isclose(b0 + b2, -b1):
            row[1] = -min(max(row[0] + row[2], -top), top)
    return RoundedSections(words, post_shift, Cascade(exact.taps, np.insert(words / one, 3, 1, axis=1), exact.stride))
