"""A spec's mask as the recursive search sees it: limits on the magnitude alone, and frequencies to hold them at."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.spec import Bands, Role, Spec
from shiftfir.compiler.spec.bands import NOTCH_REACH
from shiftfir.compiler.spec.mask import BELOW_CUTOFF
from shiftfir.support.arrays import Floats

NEPERS_PER_DB = math.log(10) / 20
_MOST_RIPPLE_DB = 12
_POINTS_PER_OCTAVE = 20  # of distance from a band edge, where a recursive filter's ripples crowd together
_NEAREST = 1 / 64  # of the gap to the next edge: the first step from an edge
_EVEN_POINTS = 64  # in each band, at least
_POINTS_PER_LOBE = 12  # of a FIR's response
_MOST_EVEN_POINTS = 2048
_NOTCH_WIDTHS = (0.85, 1.2)  # times the width that `notch_q` asks for
_NOTCH_RIPPLE_SHARE = 0.6  # that a notch may take, before it is made narrower than asked


class Bound(NamedTuple):
    """A limit on the gain that does not depend on the passband's peak."""

    low: float
    high: float
    gain: float
    side: int  # 1 if the gain stays below, and -1 if above


@dataclass(frozen=True)
class Goal:
    """Frequencies are in cycles per sample, and levels in nepers."""

    passbands: Bands
    stopbands: Bands
    ripple: float
    attenuation: float
    cutoffs: tuple[float, ...] = ()
    bounds: tuple[Bound, ...] = ()
    overshoot: float | None = None  # the most, as a share of the step

    @classmethod
    def of(cls, spec: Spec, share: float = 1) -> "Goal":
        """With only `share` of the ripple and of the stopband's leak."""
        mask = spec.mask
        ripple_db = min(mask.ripple_db, mask.attenuation_db / 2, _MOST_RIPPLE_DB)
        bounds = [
            Bound(band.low, band.high, *((band.most, 1) if band.role is Role.SKIRT else (band.least, -1)))
            for band in mask.bands
            if band in mask.crossings or (band.role is Role.PASS and band.least > 10 ** (-ripple_db / 20) + 1e-9)
        ]
        return cls(
            mask.passbands,
            mask.stopbands,
            ripple_db * NEPERS_PER_DB * share,
            mask.attenuation_db * NEPERS_PER_DB - math.log(share),
            tuple(cutoff / spec.filter_rate for cutoff in spec.cutoff or ()),
            tuple(bounds),
            None if spec.max_overshoot is None else spec.max_overshoot / 100 * share,
        )

    def with_notch_widths(self, notches: Bands) -> "Goal":
        """The mask alone would be met by a notch of any narrowness, and a narrow one rings for longer than asked."""
        droop = math.sqrt(math.expm1(2 * _NOTCH_RIPPLE_SHARE * self.ripple))
        bounds = list(self.bounds)
        for centre, width in notches:
            if (centre, centre) in self.stopbands:
                narrowest, widest = (share * width * min(1 / 2, NOTCH_REACH * droop) for share in _NOTCH_WIDTHS)
                for side in (-1, 1):
                    inner, outer = centre + side * narrowest, centre + side * widest
                    bounds += [Bound(inner, inner, BELOW_CUTOFF, 1)] if 0 < inner < 0.5 else []
                    if self.passbands[0][0] < centre < self.passbands[-1][1]:
                        bounds.append(Bound(outer, outer, BELOW_CUTOFF * math.exp(-self.ripple / 2), -1))
        return replace(self, bounds=tuple(bounds))

    def part(self, stopbands: Bands) -> "Goal":
        """What a stage must do by itself, if it is there for these stopbands."""
        passed = [edge for band in self.passbands for edge in band]

        def beside(bound: Bound) -> bool:
            """No whole passband lies between the bound and one of the stopbands."""
            return any(
                sum(min(bound.low, low) < edge < max(bound.high, high) for edge in passed) == 0
                for low, high in stopbands
            )

        bounds = tuple(bound for bound in self.bounds if bound.side < 0 or beside(bound))
        return replace(self, stopbands=stopbands, bounds=bounds)

    def frequencies(self, stride: int, fir_order: int) -> Floats:
        """A dense grid, with every edge on it, for recursive stages that run once in `stride` samples."""
        bands = (*self.passbands, *self.stopbands, *(bound[:2] for bound in self.bounds))
        edges = np.unique([0, 0.5, *(edge for band in bands for edge in band)])
        gaps = np.diff(edges)
        nearest = _NEAREST * np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
        pieces = [edges]
        for number, gap in enumerate(gaps):
            low, high = edges[number : number + 2]
            even = min(max(_EVEN_POINTS, round(_POINTS_PER_LOBE * fir_order * gap)), _MOST_EVEN_POINTS)
            reach = min(gap / 2, gap / even * _POINTS_PER_OCTAVE)  # from there on, the even points are the closer
            pieces.append(np.linspace(low, high, even + 1)[1:-1])
            pieces += [low + _steps(nearest[number], reach), high - _steps(nearest[number + 1], reach)]
        grid = np.concatenate(pieces)
        if stride > 1:  # the passbands come back below the lower rate, where a filter in front is at its weakest
            grid = np.r_[grid, 1 / stride - grid[grid < min(self.stopbands[-1][0], 0.5 / stride)]]
        return np.unique(grid)


def _steps(first: float, last: float) -> Floats:
    count = max(math.ceil(_POINTS_PER_OCTAVE * math.log2(last / first)), 0)
    return np.asarray(first * 2 ** (np.arange(count) / _POINTS_PER_OCTAVE))
