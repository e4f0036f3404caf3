"""Recursive stages: smoothers, DC blockers, notches, and lattice wave digital filters.

All are made of sections of one or two integrators in a loop (Chamberlin, Musical Applications of Microprocessors,
1980). A section is given by its integrators' gains and not by a polynomial's coefficients: a low corner or a sharp
resonance then makes them small numbers that need few digits, and the gain at DC is exact whatever they are.

A lattice is half the sum or the difference of two chains of all-pass sections, which is how Butterworth, Chebyshev and
elliptic filters can be built with one coefficient for each order (Gazsi, IEEE Trans. Circuits and Systems 32, 1985).
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.transfer import Polynomial, Transfer
from shiftfir.support.arrays import BigIntegers, Complexes, Floats

_ONE, _ZERO = Fraction(1), Fraction(0)


@dataclass(frozen=True)
class Section:
    """One pole at 1 - damping; or, with a tuning, the pair of 1 - (2 - damping - tuning)/z + (1 - damping)/z^2.

    In radians a sample, the damping is about the bandwidth, and the tuning about the square of the frequency.
    """

    damping: Fraction
    tuning: Fraction | None = None

    @property
    def order(self) -> int:
        return 1 if self.tuning is None else 2

    @property
    def denominator(self) -> Polynomial:
        if self.tuning is None:
            return _ONE, self.damping - 1
        return _ONE, self.damping + self.tuning - 2, 1 - self.damping

    @property
    def allpass(self) -> Transfer:
        return Transfer(self.denominator[::-1], self.denominator)

    @property
    def mirrored(self) -> "Section":
        """With -z for z, which swaps DC and Nyquist."""
        if self.tuning is None:
            return Section(2 - self.damping)
        return Section(self.damping, 4 - 2 * self.damping - self.tuning)

    def centred(self, frequencies: Floats) -> Complexes:
        """The denominator times z^(order/2), in a form that keeps its precision near DC."""
        damping, half_angle = float(self.damping), np.pi * frequencies
        sine, cosine = np.sin(half_angle), np.cos(half_angle)
        if self.tuning is None:
            return np.asarray(damping * cosine + 1j * (2 - damping) * sine)
        return np.asarray(float(self.tuning) - 2 * (2 - damping) * sine**2 + 2j * damping * sine * cosine)

    def __str__(self) -> str:
        return str(self.damping) if self.tuning is None else f"{self.damping},{self.tuning}"


class Recursive(Stage):
    """The mean of one or two branches, each a chain of sections. It adds nothing to a tree's order or its FIR taps."""

    stride: int

    @property
    def grid(self) -> int:
        return self.stride

    @property
    def linear_phase(self) -> bool:
        return False

    @property
    @abstractmethod
    def sections(self) -> tuple[Section, ...]: ...

    @abstractmethod
    def with_sections(self, sections: Sequence[Section]) -> Self: ...

    @property
    @abstractmethod
    def branches(self) -> list[tuple[int, list[Transfer]]]:
        """The sign and the chain of each."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What it is, in a few words."""

    @property
    def recursive(self) -> bool:
        return True

    @property
    def order(self) -> int:
        return 0

    @property
    def denominator(self) -> int:
        return 1

    @property
    def pole_count(self) -> int:
        return sum(section.order for section in self.sections)

    def convolve(self, signal: BigIntegers) -> BigIntegers:
        return signal

    def run(self, signal: Floats) -> Floats:
        """In double precision, from silence."""
        total = np.zeros(len(signal))
        for sign, chain in self.branches:
            branch = signal
            for transfer in chain:
                branch = transfer.run(branch, self.stride)
            total += sign * branch
        return total / len(self.branches)


@dataclass(frozen=True)
class _Single(Recursive):
    section: Section
    stride: int = 1

    @property
    @abstractmethod
    def numerator(self) -> Polynomial: ...

    @property
    def sections(self) -> tuple[Section, ...]:
        return (self.section,)

    def with_sections(self, sections: Sequence[Section]) -> Self:
        return replace(self, section=sections[0])

    @property
    def branches(self) -> list[tuple[int, list[Transfer]]]:
        return [(1, [Transfer(self.numerator, self.section.denominator)])]


class Smoother(_Single):
    """A low-pass with poles alone, and a gain of 1 at DC. With one pole it is the exponential moving average."""

    @property
    def title(self) -> str:
        return "one-pole low-pass" if self.section.order == 1 else "two-pole low-pass"

    @property
    def numerator(self) -> Polynomial:
        return (Fraction(sum(self.section.denominator)), *[_ZERO] * self.section.order)

    def response(self, frequencies: Floats) -> Complexes:
        turns = frequencies * self.stride
        lead = np.exp(1j * np.pi * turns * self.section.order)
        return np.asarray(float(self.numerator[0]) * lead / self.section.centred(turns))

    def __str__(self) -> str:
        return f"smooth{self.stride}[{self.section}]"


class Blocker(_Single):
    """A high-pass with all its zeros at DC."""

    @property
    def title(self) -> str:
        return "DC blocker" if self.section.order == 1 else "two-pole high-pass"

    @property
    def numerator(self) -> Polynomial:
        return (_ONE, -_ONE) if self.section.order == 1 else (_ONE, -2 * _ONE, _ONE)

    def response(self, frequencies: Floats) -> Complexes:
        turns = frequencies * self.stride
        return np.asarray((2j * np.sin(np.pi * turns)) ** self.section.order / self.section.centred(turns))

    def __str__(self) -> str:
        return f"block{self.stride}[{self.section}]"


class Notch(_Single):
    """The input less a resonator's output. The gain is 1 at DC, and 0 where the tuning is 4 sin^2(pi f)."""

    @property
    def title(self) -> str:
        return "notch"

    @property
    def numerator(self) -> Polynomial:
        return _ONE, sum(self.section.denominator) - 2 * _ONE, _ONE

    def response(self, frequencies: Floats) -> Complexes:
        turns, tuning = frequencies * self.stride, float(sum(self.section.denominator))
        return np.asarray((tuning - 4 * np.sin(np.pi * turns) ** 2) / self.section.centred(turns))

    def __str__(self) -> str:
        return f"notch{self.stride}[{self.section}]"


@dataclass(frozen=True)
class Lattice(Recursive):
    """(first + sign * second) / 2, for two chains of all-pass sections. A sum passes DC, and a difference stops it."""

    first: tuple[Section, ...]
    second: tuple[Section, ...]
    sign: int = 1
    stride: int = 1

    @property
    def title(self) -> str:
        odd = self.pole_count % 2 == 1
        passing_dc, stopping_dc = ("low-pass", "high-pass") if odd else ("band-stop", "band-pass")
        return f"lattice {passing_dc if self.sign > 0 else stopping_dc} of order {self.pole_count}"

    @property
    def sections(self) -> tuple[Section, ...]:
        return self.first + self.second

    def with_sections(self, sections: Sequence[Section]) -> Self:
        return replace(self, first=tuple(sections[: len(self.first)]), second=tuple(sections[len(self.first) :]))

    @property
    def branches(self) -> list[tuple[int, list[Transfer]]]:
        chains = ((1, self.first), (self.sign, self.second))
        return [(sign, [section.allpass for section in chain]) for sign, chain in chains]

    def response(self, frequencies: Floats) -> Complexes:
        turns = frequencies * self.stride

        def allpass(chain: tuple[Section, ...]) -> Complexes:
            lag = sum((np.angle(section.centred(turns)) for section in chain), np.zeros(np.shape(turns)))
            return np.asarray(np.exp(-2j * lag))

        return (allpass(self.first) + self.sign * allpass(self.second)) / 2

    def __str__(self) -> str:
        first, second = ("".join(f"({section})" for section in chain) or "1" for chain in (self.first, self.second))
        return f"lattice{self.stride}[{first} {'+' if self.sign > 0 else '-'} {second}]"


SingleKind = type[Smoother | Blocker | Notch]
