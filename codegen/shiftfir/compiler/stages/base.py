"""What every stage kind can tell."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np

from shiftfir.support.arrays import BigIntegers, Complexes, Floats
from shiftfir.support.signals import convolved

_PHASE_PROBE = 1e-9  # cycles per sample between the two phases that give a group delay


class Stage(ABC):
    """A filter with rational taps. `str` gives its expression."""

    @property
    @abstractmethod
    def order(self) -> int:
        """One less than the number of taps, and twice the delay of a linear-phase stage."""

    @property
    @abstractmethod
    def denominator(self) -> int:
        """A common denominator of the taps."""

    @abstractmethod
    def convolve(self, signal: BigIntegers) -> BigIntegers:
        """Convolve exactly with the taps' numerators."""

    @abstractmethod
    def response(self, frequencies: Floats) -> Complexes:
        """The gain with a delay of `order / 2` taken out, at frequencies in cycles per sample.

        It is real if the taps are symmetric, and imaginary if they are antisymmetric.
        """

    @property
    @abstractmethod
    def grid(self) -> int:
        """A number that divides the delay of every tap inside, or 0 if nothing is delayed."""

    @property
    def cycle(self) -> int:
        """The samples after which its behaviour repeats: 1, unless it holds a sampler."""
        return math.lcm(*(part.cycle for part in self.parts))

    @property
    def linear_phase(self) -> bool:
        return all(part.linear_phase for part in self.parts)

    @property
    def recursive(self) -> bool:
        return any(part.recursive for part in self.parts)

    @property
    def antisymmetric(self) -> bool:
        return False

    @property
    def kernels(self) -> int:
        return sum(part.kernels for part in self.parts)

    @property
    def parts(self) -> tuple["Stage", ...]:
        """The stages directly inside this one."""
        return ()

    def leaves(self) -> list["Stage"]:
        return [leaf for part in self.parts for leaf in part.leaves()] or [self]

    def numerators(self) -> BigIntegers:
        return self.convolve(np.ones(1, object))

    def exact_taps(self) -> list[Fraction]:
        denominator = self.denominator
        return [Fraction(numerator, denominator) for numerator in self.numerators()]

    def taps(self) -> Floats:
        denominator = self.denominator
        return np.array([numerator / denominator for numerator in self.numerators()])

    def run(self, signal: Floats) -> Floats:
        """The output from silence, in double precision. Tests hold the integer arithmetic against this."""
        return convolved(signal, self.taps())

    def group_delay(self, frequencies: Floats) -> Floats:
        """In samples."""
        if self.linear_phase:
            return np.full(np.shape(frequencies), self.order / 2)
        turn = self.response(frequencies + _PHASE_PROBE) * np.conj(self.response(frequencies - _PHASE_PROBE))
        return np.asarray(self.order / 2 - np.angle(turn) / (4 * np.pi * _PHASE_PROBE))
