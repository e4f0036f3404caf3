"""Take sections apart into poles and zeros, and deal the zeros out to the poles again.

A real pole gets a section of its own wherever its zero is real too: that takes no more state, and fewer digits.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from shiftfir.compiler.spec.prototypes import Row
from shiftfir.support.arrays import Floats

_DELAY = math.inf  # the zero that 1/z has
_EXACT = 1e-12  # of a polynomial's coefficients: what doubles may have done to a root at DC or at Nyquist


@dataclass
class Pair:
    """One or two poles, and no more zeros. A complex root is listed with its conjugate."""

    poles: list[complex]
    zeros: list[complex] = field(default_factory=list)

    @property
    def radius(self) -> float:
        return max(map(abs, self.poles))

    @property
    def frequency(self) -> float:
        """In cycles per sample."""
        return abs(cmath.phase(max(self.poles, key=abs))) / (2 * math.pi)

    def numerator(self, delays: Floats) -> Floats:
        """At these values of 1/z, up to a gain."""
        factors = (delays if zero == _DELAY else 1 - zero * delays for zero in self.zeros)
        return np.asarray(reduce(np.multiply, factors, np.ones(len(delays))).real)

    def distance(self, zero: complex) -> float:
        return min(abs(zero - pole) for pole in self.poles)


def pairings(rows: Sequence[Row]) -> list[list[Pair]]:
    """Each pole with the zeros nearest to it; and, if it differs, with one near and one far, as in a resonator."""
    zeros, poles = ([root for row in rows for root in _roots(*row[at : at + 3])] for at in (0, 3))
    nearest, spread = (_dealt(zeros, poles, apart) for apart in (False, True))
    return [nearest] if nearest == spread else [nearest, spread]


def _roots(first: float, second: float, third: float) -> list[complex]:
    """Of a polynomial in 1/z. Those at the origin do nothing, and are left out."""
    if not first:
        return [_DELAY, *_roots(second, third, 0)]
    if not third:
        return [-second / first] if second else []
    for end in (1, -1):
        if abs(first + end * second + third) <= _EXACT * abs(first):
            return [end, end * third / first]
    middle, product = -second / (2 * first), third / first
    if (spread := middle**2 - product) < 0:
        return [complex(middle, way * math.sqrt(-spread)) for way in (1, -1)]
    larger = middle + math.copysign(math.sqrt(spread), middle)
    return [larger, product / larger]


def _dealt(zeros: list[complex], poles: list[complex], apart: bool) -> list[Pair]:
    """The slowest poles choose first, and come last in the cascade."""
    upper, real = [zero for zero in zeros if zero.imag > 0], [zero for zero in zeros if not zero.imag]
    pairs = [Pair([pole, pole.conjugate()]) for pole in poles if pole.imag > 0]
    singles = sorted((pole for pole in poles if not pole.imag), key=abs)
    singles[:0] = [0.0] * (len(zeros) - len(poles) + (not poles and not zeros))
    while len(pairs) < len(upper):
        pairs.append(Pair([singles.pop(0), singles.pop(0)]))
    pairs = sorted(pairs + [Pair([pole]) for pole in singles], key=lambda pair: -pair.radius)
    for number, pair in enumerate(pairs):
        hosts = sum(len(later.poles) == 2 for later in pairs[number + 1 :])
        choice = real if len(pair.poles) == 1 else upper if hosts < len(upper) else upper + real
        if not choice:
            continue
        zero = min(choice, key=pair.distance)
        (upper if zero.imag else real).remove(zero)
        pair.zeros = [zero, zero.conjugate()] if zero.imag else [zero]
        if len(pair.zeros) < len(pair.poles) and real:
            pair.zeros.append((max if apart else min)(real, key=pair.distance))
            real.remove(pair.zeros[-1])
    # A pair that took a lone real zero may have left a complex one without a place.
    left = [Pair([0.0, 0.0], [zero, zero.conjugate()]) for zero in upper] + [Pair([0.0], [zero]) for zero in real]
    return left + pairs[::-1]
