"""A mask as a classical design method takes it: passbands and stopbands in turn, from 0 to half the rate."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shiftfir.compiler.spec import Mask, Role
from shiftfir.compiler.stages.figures import decibels, extremes
from shiftfir.support.arrays import Floats


@dataclass(frozen=True)
class Outline:
    edges: tuple[float, ...]  # both ends of each band, in cycles per sample. A band may be one frequency
    starts_with_pass: bool
    ripple_db: float
    attenuation_db: float

    @classmethod
    def of(cls, mask: Mask) -> Self:
        """Where the mask is silent between two bands of one kind, or at an end, the band carries on.

        Of stopbands with several depths it takes the least, so that a rival is never overstated.
        """
        bands = [band for band in mask.bands if band.role in (Role.PASS, Role.STOP)]
        edges, below = [0.0], bands[0]
        for above in bands[1:]:
            if above.role is not below.role:
                edges += [below.high, above.low]
            below = above
        depth_db = min(depth for *_, depth in mask.depths) if mask.steps else mask.attenuation_db
        return cls((*edges, 0.5), bands[0].role is Role.PASS, mask.ripple_db, depth_db)

    @property
    def passes(self) -> list[bool]:
        """For each band. The transition above a band falls if the band passes."""
        return [(index % 2 == 0) == self.starts_with_pass for index in range(len(self.edges) // 2)]

    @property
    def bands(self) -> list[tuple[float, float]]:
        return list(zip(self.edges[::2], self.edges[1::2], strict=True))

    @property
    def transitions(self) -> list[tuple[float, float]]:
        """The passband's edge and the stopband's, for each."""
        gaps = zip(self.edges[1::2], self.edges[2::2], self.passes, strict=False)
        return [(low, high) if falls else (high, low) for low, high, falls in gaps]

    @property
    def narrowest(self) -> float:
        """Of the transitions."""
        return min(abs(stopped - passed) for passed, stopped in self.transitions)

    @property
    def deviations(self) -> tuple[float, float]:
        """The largest errors allowed about a gain of 1 and of 0."""
        pass_error = math.tanh(self.ripple_db * math.log(10) / 40)
        return pass_error, (1 + pass_error) * 10 ** (-self.attenuation_db / 20)

    def with_transitions(self, transitions: list[tuple[float, float]]) -> Self:
        return replace(self, edges=(0.0, *(edge for pair in transitions for edge in sorted(pair)), 0.5))

    def levels(self, taps: Floats) -> tuple[float, float, float, float]:
        """In decibels: the passbands' lowest and highest, the stopbands' highest, and the highest anywhere."""
        frequencies, gains = extremes(taps, self.edges)
        levels = decibels(gains)
        within = np.array([(frequencies >= low) & (frequencies <= high) for low, high in self.bands])
        passed, stopped = (levels[within[kind].any(axis=0)] for kind in (self.passes, np.logical_not(self.passes)))
        return float(passed.min()), float(passed.max()), float(stopped.max()), float(levels.max())
