"""Exact transfer functions of first and second order, and sums over their endless impulse responses.

An impulse response is run until what is left of it is negligible, and that rest is bounded by a geometric series. If
a transposed direct form is left in the state (s0, s1), and its poles are p and q, then all that it has yet to give is

    s0 / (1 - p/z)  +  (s1 + q s0) / (z (1 - p/z) (1 - q/z)),

and the magnitudes of 1 / (1 - p/z) sum to 1 / (1 - |p|).
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from shiftfir.support.arrays import Floats
from shiftfir.support.signals import recursed

Polynomial = tuple[Fraction, ...]  # in 1/z, from the constant on

NEGLIGIBLE_TAIL = 2.0**-31  # the share of a response that a proof may leave out
_SUMS_TOLERANCE = 1e-3  # the share of a sum that may be bounded and not added up
_TIME_CONSTANTS = 3  # that a response is run on for, between two looks at its tail
_SHORTEST_RUN = 8


class Sums(NamedTuple):
    """Over a whole impulse response. The first two are upper bounds."""

    rising: float  # of its positive samples
    falling: float  # of the magnitudes of its negative samples
    energy: float

    @property
    def magnitude(self) -> float:
        return self.rising + self.falling


@dataclass(frozen=True)
class Transfer:
    """The denominator starts with 1, and is as long as the numerator."""

    numerator: Polynomial
    denominator: Polynomial

    @property
    def stable(self) -> bool:
        """Jury's test, in exact arithmetic."""
        _, first, second = (*self.denominator, Fraction(0))[:3]
        return abs(second) < 1 and abs(first) < 1 + second

    @property
    def dc_gain(self) -> Fraction:
        return Fraction(sum(self.numerator)) / sum(self.denominator)

    @property
    def poles_alone(self) -> "Transfer":
        return Transfer((Fraction(1), *[Fraction(0)] * len(self.poles)), self.denominator)

    @cached_property
    def poles(self) -> tuple[complex, ...]:
        """The slowest first."""
        if len(self.denominator) == 2:
            return (complex(-self.denominator[1]),)
        middle = -self.denominator[1] / 2
        spread = cmath.sqrt(middle**2 - self.denominator[2])
        return tuple(sorted((float(middle) + spread, float(middle) - spread), key=abs, reverse=True))

    @property
    def time_constant(self) -> float:
        """The samples in which the response falls by a factor of e, or a little more."""
        return 1 / max(1 - abs(self.poles[0]), 2.0**-52)

    def run(self, signal: Floats, stride: int = 1) -> Floats:
        """From silence, with each delay `stride` samples long."""
        return self._filtered(signal, stride)[0][: len(signal)]

    def rung_out(self, signal: Floats, tolerance: float = NEGLIGIBLE_TAIL, stride: int = 1) -> tuple[Floats, float]:
        """The response to `signal` and the silence after it, and a bound on the sum of the magnitudes left out.

        That bound is at most `tolerance` times the sum of those kept. Time runs along the last axis.
        """
        piece, state = self._filtered(signal, stride)
        pieces, kept = [piece], float(np.abs(piece).sum())
        silence = np.zeros(
            (*signal.shape[:-1], stride * max(_SHORTEST_RUN, math.ceil(_TIME_CONSTANTS * self.time_constant)))
        )
        while (tail := self._tail(state)) > tolerance * kept:
            piece, state = self._filtered(silence, stride, state)
            pieces.append(piece)
            kept += float(np.abs(piece).sum())
        return np.concatenate(pieces, axis=-1), tail

    @property
    def sums(self) -> Sums:
        return _sums(self)

    @cached_property
    def _section(self) -> Floats:
        rows = np.array([self.numerator, self.denominator], float)
        return np.pad(rows, ((0, 0), (0, 2 - len(self.poles))))

    def _filtered(self, signal: Floats, stride: int, state: Floats | None = None) -> tuple[Floats, Floats]:
        """The output, made up to whole strides, and the state: a pair for each phase."""
        *rows, length = signal.shape
        padded = np.concatenate([signal, np.zeros((*rows, -length % stride if length else stride))], axis=-1)
        top, bottom = self._section
        output, after = recursed(top, bottom, padded.reshape(*rows, -1, stride).swapaxes(-1, -2), state)
        return output.swapaxes(-1, -2).reshape(*rows, -1), after

    def _tail(self, state: Floats) -> float:
        first, second = np.moveaxis(state, -1, 0)
        tail = np.abs(first)
        if len(self.poles) == 2:
            tail = tail + np.abs(second + self.poles[1] * first) / (1 - abs(self.poles[1]))
        return float(tail.sum()) * self.time_constant


@lru_cache(maxsize=4096)
def _sums(transfer: Transfer) -> Sums:
    response, tail = transfer.rung_out(np.ones(1), _SUMS_TOLERANCE)
    rising = float(np.maximum(response, 0).sum())
    return Sums(rising + tail, rising - float(response.sum()) + tail, float(response @ response))


def product(first: Sequence[Fraction], second: Sequence[Fraction]) -> Polynomial:
    result = [Fraction(0)] * (len(first) + len(second) - 1)
    for power, coefficient in enumerate(first):
        for other_power, other in enumerate(second):
            result[power + other_power] += coefficient * other
    return tuple(result)
