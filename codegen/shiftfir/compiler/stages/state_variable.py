"""Any filter of first or second order, as a weighted sum of the signals in a loop of integrators.

With the step s = 1 - 1/z, and D for the denominator of a `Section`, those signals are:

    order   input   high       band     band1         low          low1
    2       1       s^2 / D    s / D    s / (z D)     tuning / D   tuning / (z D)
    1       1       s / D                             damping / D  damping / (z D)

A 1 marks the value of a sample ago. Each signal rules one part of the spectrum, so a weight needs only as many digits
as the response's tolerance there, however near 1 the poles lie (Agarwal and Burrus, IEEE Trans. Circuits and Systems
22, 1975). A mirrored stage has -z for z, and does as much for poles near Nyquist.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from shiftfir.compiler.stages.recursive import Recursive, Section
from shiftfir.compiler.stages.transfer import Polynomial, Transfer
from shiftfir.support.arrays import Complexes, Floats

SIGNALS = {1: ("input", "high", "low", "low1"), 2: ("input", "high", "band", "band1", "low", "low1")}  # by order


def numerators(damping: Any, tuning: Any, step: Any, delay: Any) -> dict[str, Any]:
    """Of each signal, where 1/z is `delay` and 1 - 1/z is `step`. The input's is the denominator."""
    if tuning is None:
        return {"input": step + damping * delay, "high": step, "low": damping, "low1": damping * delay}
    high, low1 = step * step, tuning * delay
    return {
        "input": high + damping * step * delay + low1,
        "high": high,
        "band": step,
        "band1": step * delay,
        "low": tuning,
        "low1": low1,
    }


def step_and_delay(frequencies: Floats, mirrored: bool) -> tuple[Complexes, Complexes]:
    """1 - 1/z and 1/z. The first keeps its precision where it is small."""
    step = -np.expm1(-2j * np.pi * (frequencies - 0.5 * mirrored))
    return step, 1 - step


@dataclass(frozen=True)
class StateVariable(Recursive):
    section: Section  # before any mirroring
    weights: tuple[tuple[str, Fraction], ...]  # of some of its `SIGNALS`, in their order
    mirrored: bool = False
    stride: int = 1

    @property
    def title(self) -> str:
        return "first-order section" if self.section.order == 1 else "second-order section"

    @property
    def sections(self) -> tuple[Section, ...]:
        return (self.section.mirrored if self.mirrored else self.section,)

    def with_sections(self, sections: Sequence[Section]) -> Self:
        return replace(self, section=sections[0].mirrored if self.mirrored else sections[0])

    @property
    def numerator(self) -> Polynomial:
        """From its values where 1/z is 0, 1 and -1."""
        turn = -1 if self.mirrored else 1
        first, at_dc, at_nyquist = (self._weighted(1 - turn * delay, turn * delay) for delay in (0, 1, -1))
        polynomial = first, Fraction(at_dc - at_nyquist, 2), Fraction(at_dc + at_nyquist, 2) - first
        return polynomial[: self.section.order + 1]

    @property
    def branches(self) -> list[tuple[int, list[Transfer]]]:
        return [(1, [Transfer(self.numerator, self.sections[0].denominator)])]

    def response(self, frequencies: Floats) -> Complexes:
        damping, tuning = self.section.damping, self.section.tuning
        turns = step_and_delay(frequencies * self.stride, self.mirrored)
        signals = numerators(float(damping), None if tuning is None else float(tuning), *turns)
        return np.asarray(sum(float(weight) * signals[name] for name, weight in self.weights) / signals["input"])

    def _weighted(self, step: int, delay: int) -> Fraction:
        signals = numerators(self.section.damping, self.section.tuning, step, delay)
        return Fraction(sum(weight * signals[name] for name, weight in self.weights))

    def __str__(self) -> str:
        terms = (
            f"{'-' if weight < 0 else '+'} {f'{abs(weight)} ' if abs(weight) != 1 else ''}{name}"
            for name, weight in self.weights
        )
        kind = "mirror" if self.mirrored else "svf"
        return f"{kind}{self.stride}[{self.section}: {' '.join(terms).removeprefix('+ ')}]"
