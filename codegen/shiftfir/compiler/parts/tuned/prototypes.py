"""Each section's coefficients, as formulas of the frequency in cycles per sample and of the boost in decibels.

After a bilinear transform a section is fixed by g, the tangent of its corner, and by its damping k = 1/Q. Tuning scales
every g alike and leaves each k as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.parts.tuned import circuits
from shiftfir.compiler.parts.tuned.circuits import FIRST_ORDER, ONE_POLE, STATE_VARIABLE, Circuit, Product
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.prototypes import damped_pole
from shiftfir.support.arrays import Floats


@dataclass(frozen=True)
class Section:
    form: int
    kind: str
    corner: float = 1  # its g, over the tangent of the filter's frequency
    damping: float = 1  # with no boost
    poles: int = 1  # of a damped low-pass, which together are 3 dB down at the cutoff

    def coefficients(self, frequency: Floats, boost_db: Floats) -> list[Floats]:
        if self.form == ONE_POLE:
            return [np.array([1 - damped_pole("lowpass", self.poles, at) for at in frequency.tolist()])]
        g, amplitude = self.corner * np.tan(np.pi * frequency), 10 ** (boost_db / 40)
        if self.form == FIRST_ORDER:
            return [g / (1 + g)]
        g = g * amplitude ** {"lowshelf": -0.5, "highshelf": 0.5}.get(self.kind, 0)
        k = self.damping / (amplitude if self.kind == "peak" else np.ones_like(g))
        weights = {
            "lowpass": [],
            "highpass": [-k],
            "bandpass": [k],
            "bandstop": [-k],
            "peak": [k * (amplitude**2 - 1)],
            "lowshelf": [k * (amplitude - 1), amplitude**2 - 1],
            "highshelf": [k * (1 - amplitude) * amplitude, amplitude**2 - 1],
        }[self.kind]
        solved = 1 / (1 + g * (g + k))
        return [g * solved, 1 - solved, g, *weights]

    def circuit(self, products: Sequence[Product]) -> Circuit:
        if self.form == ONE_POLE:
            return circuits.one_pole(products[0])
        if self.form == FIRST_ORDER:
            return circuits.first_order(products[0], self.kind)
        drive, loss, gain, *weights = products
        return circuits.state_variable(drive, loss, gain, weights, self.kind)


def sections_of(spec: Spec) -> list[Section]:
    """The best damped come first, so that a resonance meets a signal that is already smooth."""
    if spec.family == "biquad":
        assert spec.q
        return [Section(STATE_VARIABLE, spec.type, damping=1 / spec.q)]
    assert spec.target_sections and spec.cutoff and spec.order
    if (spec.family, spec.type) == ("damped", "lowpass"):
        return [Section(ONE_POLE, spec.type, poles=spec.order)] * spec.order
    tangent, sections = math.tan(math.pi * spec.cutoff[0] / spec.sample_rate), []
    for *_, a1, a2 in spec.target_sections:
        if a2:
            g = math.sqrt((1 + a1 + a2) / (1 - a1 + a2))
            sections.append(Section(STATE_VARIABLE, spec.type, g / tangent, 2 * (1 - a2) / (g * (1 - a1 + a2))))
        else:
            sections.append(Section(FIRST_ORDER, spec.type, (1 + a1) / (1 - a1) / tangent))
    return sorted(sections, key=lambda section: (section.form, -section.damping))
