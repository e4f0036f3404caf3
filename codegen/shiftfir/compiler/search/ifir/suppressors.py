"""Image suppressors: the cheap stages that remove a shaper's unwanted passbands.

They are running sums (the sections of a CIC), the patent's kernel, and three-tap notches, each at any stride, and
either as it is or with every other tap negated, which moves its peak by half a period.
"""

from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.search.scheme import Scheme
from shiftfir.compiler.stages import Kernel, RunningSum, Shaper, Stage
from shiftfir.support import limits
from shiftfir.support.arrays import Floats, Integers

# The outer and the middle tap of three, which make a pair of nulls. The middle is one or two signed digits.
_NOTCHES = ((2, -1), (4, -1), (4, 1), (2, 1), (4, 3), (8, 9), (4, 5), (2, 3), (4, 7), (8, 15), (16, 31), (1, 2))
_NOTCH_STRIDES = 12  # the longest, since notches serve wide filters
_LEAST_EDGE_GAIN = 0.25  # in the passband; a shaper would need large coefficients to undo more droop
_REACH = 1.6  # the longest useful span, in periods of the passband's width
_STRIDES_PER_OCTAVE, _SLOW_STRIDES_PER_OCTAVE = 8, 3
_LENGTHS_PER_OCTAVE, _SPARSE_LENGTHS_PER_OCTAVE = 12, 3


class Kind(Enum):
    SUM = "sum"
    KERNEL = "kernel"
    NOTCH = "notch"


class Suppressor(NamedTuple):
    """Like a stage, but light enough to try by the hundred thousand."""

    stride: int
    length: int  # taps
    flipped: bool  # every other tap is negated
    outer: int = 0  # a notch's taps; a running sum has 0 for both, and the kernel its own
    middle: int = 0

    @classmethod
    def kernel(cls, stride: int, flipped: bool) -> "Suppressor":
        return cls(stride, 7, flipped, -1, 16)

    @property
    def kind(self) -> Kind:
        return Kind.SUM if not self.outer else Kind.NOTCH if self.length == 3 else Kind.KERNEL

    @property
    def order(self) -> int:
        return (self.length - 1) * self.stride

    @property
    def antisymmetric(self) -> bool:
        return self.flipped and self.length % 2 == 0

    def stage(self) -> Stage:
        match self.kind:
            case Kind.SUM:
                return RunningSum(self.length, self.stride, self.flipped)
            case Kind.KERNEL:
                return Kernel(self.stride, self.flipped)
            case Kind.NOTCH:
                middle = -self.middle if self.flipped else self.middle
                return Shaper((self.outer, middle, self.outer), self.stride, 4 * self.outer)

    def is_null_at(self, numerator: int, denominator: int) -> bool:
        turns, whole = 2 * numerator * self.stride + self.flipped * denominator, 2 * denominator
        if self.outer:
            return self.kind is Kind.KERNEL and turns % whole == denominator
        return turns % whole != 0 and turns * self.length % whole == 0


NOTHING = Suppressor(1, 1, False)


class Bank:
    """Many suppressors, whose gains are found together."""

    def __init__(self, suppressors: Sequence[Suppressor]) -> None:
        strides, lengths, flipped, outers, middles = np.array(suppressors, np.int64).reshape(-1, 5).T
        ways, self._way = np.unique(2 * strides + flipped, return_inverse=True)
        self._strides, self._phases = ways[:, None] // 2, ways[:, None] % 2 / 2
        self._lengths, self._even = lengths[:, None], np.flatnonzero(lengths % 2 == 0)
        self._notches = np.flatnonzero((outers != 0) & (lengths == 3))
        self._kernels = np.flatnonzero((outers != 0) & (lengths != 3))
        self._middles = (middles[self._notches] / outers[self._notches])[:, None]

    def gains(self, frequencies: Floats, precision: type[np.floating] = np.float64) -> Floats:
        """A row for each, up to a constant sign. Angles are reduced first, so that single precision is enough."""
        turns = self._strides * frequencies - self._phases
        peaks = np.rint(turns)
        half_angles = (np.pi * (turns - peaks) + 1e-12).astype(precision)
        lengths = self._lengths.astype(precision)
        result: Floats = np.sin(lengths * half_angles[self._way]) / (lengths * np.sin(half_angles)[self._way])
        result[self._even] *= (1 - 2 * (peaks.astype(np.int64) & 1)).astype(precision)[self._way[self._even]]
        cosines = np.cos(2 * half_angles)
        result[self._notches] = (self._middles.astype(precision) + 2 * cosines[self._way[self._notches]]) / 4
        cosine = cosines[self._way[self._kernels]]
        result[self._kernels] = 0.5 + cosine * (3 - cosine**2) / 4
        return result


def library(scheme: Scheme, factor: int, kernels: bool) -> list[Suppressor]:
    """Those that spare the passband, spaced evenly by ratio once they are long. `factor` is the change of rate."""
    low, high = max(scheme.passbands, key=lambda band: band[1] - band[0])
    width = 2 * high if low == 0 else 1 - 2 * low if high == 0.5 else high - low
    reach = min(int(_REACH / max(width, scheme.transition)), limits.MAX_STRIDE, scheme.max_order)
    centre = 0 if low == 0 else 0.5 if high == 0.5 else (low + high) / 2
    divisors = [divisor for divisor in range(1, factor + 1) if factor % divisor == 0]
    strides = np.arange(1, reach // 2 + 2)
    # Of strides of like size, keep those that peak nearest to the passband and those that can run slowest.
    offsets = np.abs((strides * centre + 0.25) % 0.5 - 0.25).round(9)
    picked = {
        *best_of_each_size(strides, offsets, _STRIDES_PER_OCTAVE),
        *best_of_each_size(strides, -np.gcd(strides, factor), _SLOW_STRIDES_PER_OCTAVE),
        *divisors,
    }
    found: set[Suppressor] = set()
    for stride in picked:
        flipped = bool(0.25 < stride * centre % 1 <= 0.75)
        lengths = np.arange(2, reach // stride + 2)
        dense = stride <= 2 or stride in divisors or centre % 0.5
        density = _LENGTHS_PER_OCTAVE if dense else _SPARSE_LENGTHS_PER_OCTAVE
        kept = best_of_each_size(lengths, -np.gcd(lengths * stride, factor), density)
        found.update(Suppressor(stride, length, flipped) for length in kept)
        if kernels:
            found.add(Suppressor.kernel(stride, flipped))
        if stride <= _NOTCH_STRIDES:
            found.update(Suppressor(stride, 3, flipped, *taps) for taps in _NOTCHES)
    return sparing(sorted(found), scheme)


def sparing(suppressors: list[Suppressor], scheme: Scheme) -> list[Suppressor]:
    passed = Bank(suppressors).gains(np.concatenate([np.linspace(*band, 9) for band in scheme.passbands]))
    spared = np.abs(passed).min(axis=1) >= _LEAST_EDGE_GAIN
    if scheme.max_overshoot is not None:  # only a stage with no negative tap is sure to add none
        spared &= [not one.flipped and min(one.outer, one.middle) >= 0 for one in suppressors]
    return [one for one, keep in zip(suppressors, spared, strict=True) if keep]


def best_of_each_size(values: Integers, badness: np.ndarray, per_octave: int) -> list[int]:
    slots = np.floor(np.log2(values) * per_octave + 1e-9)
    order = np.lexsort((badness, slots))
    return [int(value) for value in values[order[np.unique(slots[order], return_index=True)[1]]]]


def missing_nulls(suppressors: Iterable[Suppressor], scheme: Scheme) -> list[tuple[int, int]]:
    """As fractions of the sample rate. What nulls 1/d nulls every k/d in lowest terms, so the divisors tell all."""
    places = [(1, part) for period in scheme.nulls for part in range(2, period + 1) if period % part == 0]
    if 0 in scheme.nulls:
        places.append((0, 1))
    return [place for place in places if not any(one.is_null_at(*place) for one in suppressors)]
