"""Classical filters, as starting points: elliptic ones for lattices, and Chebyshev ones for chains of poles.

Each is an analogue low-pass with its edge at 1, taken to its band by the usual transformations and then by the bilinear
one, s = (z - 1) / (z + 1). An elliptic filter's poles, in the order of their Q, go to the two all-pass chains in turn.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from scipy.special import ellipk, ellipkm1

from shiftfir.compiler.search.recursive.analogue import bessel_poles, chebyshev, elliptic
from shiftfir.compiler.search.recursive.goal import NEPERS_PER_DB, Goal
from shiftfir.compiler.stages.recursive import Blocker, Lattice, Notch, Recursive, Section, SingleKind, Smoother
from shiftfir.support.arrays import Complexes

Kind = Literal["lowpass", "highpass", "bandpass", "bandstop"]

MOST_POLES = 22  # of one lattice
_MOST_PLAIN_POLES = 6  # past this a lattice is always cheaper
_MOST_GENTLE_POLES = 10
_ROOMY = 0.4  # the least share of its ripple that a prototype is given
_SHORT_OF_IT = 1.6  # a usage that the neighbouring stages, or a cutoff's slack, may still make up for
_MOST_SELECTIVE = 1e4
_MOST_ATTENUATION_DB = 200
_MOST_RIPPLE_DB_AT_CUTOFF = 2.5  # so that the gain crosses -3 dB once


@dataclass(frozen=True)
class Edges:
    """What one stage has to do, in warped frequencies, tan(pi f), at the rate that it runs at."""

    kind: Kind
    kept: tuple[float, ...]  # the passbands' edges, or the cutoffs
    removed: tuple[float, ...]
    at_cutoff: bool

    @property
    def centre(self) -> float:
        low, high = self.removed if self.kind == "bandstop" else self.kept
        return math.sqrt(low * high)

    @property
    def width(self) -> float:
        """Of the widest band around the centre that keeps within the kept edges."""
        return min(abs(edge - self.centre**2 / edge) for edge in self.kept)

    @property
    def selectivity(self) -> float:
        """The low-pass prototype's stop edge."""
        if self.kind == "lowpass":
            stop, kept = self.removed[0], self.kept[0]
        elif self.kind == "highpass":
            stop, kept = self.kept[0], self.removed[0]
        elif self.kind == "bandstop":
            stop, kept = self.width, self.removed[1] - self.removed[0]
        else:
            stop, kept = min(abs(edge - self.centre**2 / edge) for edge in self.removed if edge), self.width
        return min(stop / kept, _MOST_SELECTIVE) if kept else _MOST_SELECTIVE

    def sections(self, pole: complex) -> list[Section]:
        """For a real pole of the prototype, or for a pole and its conjugate."""
        if self.kind in ("lowpass", "highpass"):
            moved = self.kept[0] * (pole if self.kind == "lowpass" else 1 / pole)
            return [_pair(-2 * moved.real, abs(moved) ** 2) if pole.imag else _single(-moved.real)]
        spread = self.width * (pole if self.kind == "bandpass" else 1 / pole)
        if not pole.imag:
            return [_pair(-spread.real, self.centre**2)]
        return [_pair(-2 * root.real, abs(root) ** 2) for root in np.roots([1, -spread, self.centre**2])]


def lattices(edges: Edges, goal: Goal, stride: int) -> Iterator[tuple[Recursive, ...]]:
    """Of rising order, from the lowest that might do."""
    banded, modulus = edges.kind.startswith("band"), 1 / edges.selectivity
    log_nome = -math.pi * ellipkm1(modulus**2) / ellipk(modulus**2)
    for order in range(1, (MOST_POLES // 2 if banded else MOST_POLES) + 1, 2):
        # The degree equation: the ratio of the passband's to the stopband's ripple factor is 4 sqrt(nome^order).
        log_ratio = math.log(4) + order * log_nome / 2
        usage = math.exp(2 / 3 * (log_ratio - _log_ratio_needed(edges, goal)))
        if usage > _SHORT_OF_IT:
            continue
        ripple_db = _ripple_db(edges, goal, usage)
        factor = math.sqrt(10 ** (ripple_db / 10) - 1)
        attenuation_db = min((math.log(factor) - log_ratio) / NEPERS_PER_DB, _MOST_ATTENUATION_DB)
        poles = _placed(edges, *elliptic(order, ripple_db, max(attenuation_db, 2 * ripple_db + 3)))
        odd, even = (tuple(section for pole in poles[start::2] for section in edges.sections(pole)) for start in (0, 1))
        yield (Lattice(even, odd, 1 if edges.kind in ("lowpass", "bandstop") else -1, stride),)


def plain(edges: Edges, goal: Goal, stride: int, zeros: int = 0) -> Iterator[tuple[Recursive, ...]]:
    """Smoothers, blockers or notches of rising order. FIR stages give a low-pass `zeros` more, at Nyquist."""
    if edges.kind == "bandpass":
        return
    for order in range(max(zeros, 1), (2 if edges.kind == "bandstop" else _MOST_PLAIN_POLES) + 1):
        log_ratio = -math.log(math.cosh(order * math.acosh(edges.selectivity)))
        if edges.kind == "lowpass":  # a pole with no zero at Nyquist to match it falls as a sine does, not as a tangent
            log_ratio += (order - zeros) * math.log((1 + edges.removed[0] ** 2) / (1 + edges.kept[0] ** 2)) / 2
        usage = math.exp(2 / 3 * (log_ratio - _log_ratio_needed(edges, goal)))
        if usage > _SHORT_OF_IT:
            continue
        poles = _placed(edges, *chebyshev(order, _ripple_db(edges, goal, usage)))
        sections = [section for pole in poles for section in edges.sections(pole)]
        kinds: dict[str, SingleKind] = {"lowpass": Smoother, "highpass": Blocker, "bandstop": Notch}
        yield tuple(kinds[edges.kind](section, stride) for section in sections)


def gentle(edges: Edges, goal: Goal, stride: int, real: bool) -> Iterator[tuple[Recursive, ...]]:
    """Low-passes that overshoot little: Bessel's, or with `real` poles, which never do."""
    kept = 0.5**0.5 if edges.at_cutoff else math.exp(-goal.ripple)
    s = 1j * np.geomspace(1e-3, 1e2, 2000)[:, None]
    for order in range(1, _MOST_GENTLE_POLES + 1):
        poles = -np.ones(order) if real else bessel_poles(order)
        poles = poles / abs(s[np.argmax(np.abs(poles / (s - poles)).prod(axis=1) < kept), 0])
        if np.abs(poles / (1j * edges.selectivity - poles)).prod() * math.exp(goal.attenuation) < _SHORT_OF_IT**order:
            yield tuple(Smoother(section, stride) for pole in _by_q(poles) for section in edges.sections(pole))


def _log_ratio_needed(edges: Edges, goal: Goal) -> float:
    return (0 if edges.at_cutoff else math.log(math.expm1(2 * goal.ripple)) / 2) - goal.attenuation


def _ripple_db(edges: Edges, goal: Goal, usage: float) -> float:
    ripple_db = goal.ripple / NEPERS_PER_DB * min(max(usage, _ROOMY), 1)
    return min(ripple_db, _MOST_RIPPLE_DB_AT_CUTOFF) if edges.at_cutoff else ripple_db


def _placed(edges: Edges, zeros: Complexes, poles: Complexes, gain: float) -> list[complex]:
    """For a cutoff, the poles are scaled so that the gain is 3 dB down at 1."""
    if edges.at_cutoff:
        s = 1j * np.geomspace(1, 1e3, 4000)[:, None]
        gains = np.abs(gain * (s - zeros).prod(axis=1) / (s - poles).prod(axis=1))
        poles = poles / abs(s[np.argmax(gains < 0.5**0.5), 0])
    return _by_q(poles)


def _by_q(poles: Complexes) -> list[complex]:
    """The real poles and those above them."""
    cleaned = [complex(pole.real, pole.imag if abs(pole.imag) > 1e-9 * abs(pole) else 0) for pole in poles]
    return sorted((pole for pole in cleaned if pole.imag >= 0), key=lambda pole: pole.imag / abs(pole))


def _single(corner: float) -> Section:
    """Of s + corner."""
    return Section(Fraction(2 * corner / (1 + corner)))


def _pair(linear: float, constant: float) -> Section:
    """Of s^2 + linear s + constant."""
    scale = 1 + linear + constant
    return Section(Fraction(2 * linear / scale), Fraction(4 * constant / scale))
