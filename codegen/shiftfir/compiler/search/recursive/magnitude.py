"""The gain of stages in series as a function of their coefficients, with its derivatives.

A section's denominator, with its delay taken out (`Section.centred`), is linear in its coefficients. Every stage's gain
is a simple function of those denominators' angles or sizes.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.stages import Stage
from shiftfir.compiler.stages.recursive import Blocker, Lattice, Notch, Recursive, Section, Smoother
from shiftfir.support.arrays import Floats

_TINY = 1e-30  # keeps an exact null out of a division
_LEAST_DAMPING = 2.0**-20  # a lower one would ring for too long to be proven


class Coefficient(NamedTuple):
    """Those of an all-pass section whose poles lie nearer to Nyquist than to DC belong to its mirror image."""

    section: int
    is_tuning: bool
    mirrored: bool
    has_complement: bool  # the circuit can use 1 less the coefficient in its place


class Chain:
    """Stages in series, whose recursive ones have coefficients that can be varied. The rest stay as they are."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stages = tuple(stages)
        self.recursive = [stage for stage in stages if isinstance(stage, Recursive)]
        self.coefficients: list[Coefficient] = []
        self.strides: list[int] = []  # of each section
        values = []
        for stage in self.recursive:
            for section in stage.sections:
                mirrored = isinstance(stage, Lattice) and sum(section.mirrored.denominator) < sum(section.denominator)
                image, number = section.mirrored if mirrored else section, len(self.strides)
                has_complement = section.order == 1 or isinstance(stage, Lattice | Notch)
                self.coefficients.append(Coefficient(number, False, mirrored, has_complement))
                values.append(float(image.damping))
                if image.tuning is not None:
                    self.coefficients.append(Coefficient(number, True, mirrored, False))
                    values.append(float(image.tuning))
                self.strides.append(stage.stride)
        self.start = np.array(values)
        self._orders = [section.order for stage in self.recursive for section in stage.sections]
        self.tunings = np.flatnonzero([coefficient.is_tuning for coefficient in self.coefficients])
        self.dampings = np.flatnonzero([not coefficient.is_tuning for coefficient in self.coefficients])

    def stable(self, values: Floats) -> bool:
        dampings, tunings = values[self.dampings], values[self.tunings]
        within = (dampings >= _LEAST_DAMPING) & (dampings < 2 - _LEAST_DAMPING)
        return bool(within.all() and (tunings > 0).all() and (tunings < 4 - 2 * values[self.tunings - 1]).all())

    def sharpness(self, values: Floats) -> Floats:
        """How many times a coefficient's relative change is magnified in its section's response: a tuning's Q."""
        sharpness = np.ones(len(values))
        sharpness[self.tunings] = np.maximum(np.sqrt(values[self.tunings]) / values[self.tunings - 1], 1)
        return sharpness

    def images(self, values: Floats) -> list[tuple[float, float | None, bool]]:
        """For each section: a damping, a tuning, and whether they are its mirror image's."""
        listed = values.tolist()
        return [
            (listed[at], listed[at + 1] if self._orders[number] == 2 else None, self.coefficients[at].mirrored)
            for number, at in enumerate(self.dampings.tolist())
        ]

    def with_values(self, values: Floats) -> tuple[Stage, ...]:
        sections = []
        for damping, tuning, mirrored in self.images(values):
            image = Section(Fraction(damping), None if tuning is None else Fraction(tuning))
            sections.append(image.mirrored if mirrored else image)
        rest = iter(sections)
        return tuple(
            stage.with_sections(list(islice(rest, len(stage.sections)))) if isinstance(stage, Recursive) else stage
            for stage in self.stages
        )


class Magnitude:
    """Of a chain, on a grid of frequencies."""

    def __init__(self, chain: Chain, frequencies: Floats) -> None:
        self._chain = chain
        self._owners = np.array([coefficient.section for coefficient in chain.coefficients])
        half_angles = np.pi * np.outer(chain.strides, frequencies)
        self._sines, cosines = np.sin(half_angles), np.cos(half_angles)
        self._constants = np.zeros(half_angles.shape, complex)
        self._slopes = np.zeros((len(self._owners), len(frequencies)), complex)
        for at in chain.dampings:
            number, _, mirrored, _ = chain.coefficients[at]
            sine, cosine = self._sines[number], cosines[number]
            if at + 1 not in chain.tunings:
                self._constants[number] = 2 * cosine if mirrored else 2j * sine
                self._slopes[at] = (cosine - 1j * sine) * (-1 if mirrored else 1)
            else:
                square = cosine**2 if mirrored else -(sine**2)
                self._constants[number] = 4 * square
                self._slopes[at] = 2j * sine * cosine - 2 * square
                self._slopes[at + 1] = -1 if mirrored else 1
        self._fixed = np.ones(len(frequencies))
        for stage in chain.stages:
            if not isinstance(stage, Recursive):
                self._fixed *= np.abs(stage.response(frequencies))

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """The gain, and for each coefficient the derivative of the gain's logarithm by its own."""
        terms = values[:, None] * self._slopes
        denominators = self._constants + np.add.reduceat(terms, self._chain.dampings)
        shares = terms / denominators[self._owners]
        gain, derivatives = self._fixed.copy(), -shares.real
        section = first = 0
        for stage in self._chain.recursive:
            end, last = section + len(stage.sections), first + stage.pole_count - 1
            if isinstance(stage, Lattice):
                signs = np.where(np.arange(section, end) < section + len(stage.first), 1.0, -1.0)
                angle = signs @ np.angle(denominators[section:end]) - (0 if stage.sign > 0 else np.pi / 2)
                own = slice(first, last + 1)
                derivatives[own] = shares[own].imag * np.outer(signs[self._owners[own] - section], -np.tan(angle))
                gain *= np.cos(angle)
            else:
                numerator, slope = _numerator(stage, values[last], self._sines[section])
                derivatives[last] += slope
                gain *= numerator / np.abs(denominators[section])
            section, first = end, last + 1
        return np.abs(gain) + _TINY, derivatives


def _numerator(stage: Recursive, last: float, sines: Floats) -> tuple[Floats | float, Floats | float]:
    """Its size, and the derivative of its logarithm by that of the section's last coefficient."""
    match stage:
        case Smoother():
            return last, 1.0
        case Blocker():
            return (2 * sines) ** stage.pole_count, 0.0
        case Notch():
            distance = last - 4 * sines**2 + _TINY
            return distance, last / distance
    raise TypeError(f"the search does not know {stage}")
