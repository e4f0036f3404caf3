"""What a response is held to while its coefficients are chosen."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.responses import Curve, Reference
from shiftfir.compiler.stages.figures import decibels
from shiftfir.compiler.stages.state_variable import step_and_delay
from shiftfir.compiler.targets.record import Multiplier
from shiftfir.support.arrays import Complexes, Floats

_BETWEEN_POINTS = 0.985  # of the tolerance: the rest is for peaks that lie between those of the grid


@dataclass(frozen=True, eq=False)
class Goal:
    target: Reference | Curve
    grid: Floats
    share: float  # of the tolerance that may be used
    multiplies: bool

    @classmethod
    def of(cls, spec: Spec, share: float) -> Self:
        assert spec.mask.target
        multiplies = spec.multiplies and spec.target.multiplier >= Multiplier.LONG
        return cls(spec.mask.target, spec.mask.target.grid, share * _BETWEEN_POINTS, multiplies)

    def thinned(self, points: int) -> Self:
        """With about so many frequencies. A curve keeps its corners, if they are few."""
        kept = [self.grid[:: max(len(self.grid) // points, 1)], self.grid[-1:]]
        if isinstance(self.target, Curve):
            kept.append(np.array(self.target.points)[:: len(self.target.points) // points + 1, 0])
            kept.append(self.grid[self.grid == self.target.pivot])
        return replace(self, grid=np.unique(np.concatenate(kept)))

    @cached_property
    def turns(self) -> dict[bool, tuple[Complexes, Complexes]]:
        """The step and the delay at each frequency, plain and mirrored."""
        return {mirrored: step_and_delay(self.grid, mirrored) for mirrored in (False, True)}

    def misses(self, response: NDArray[Any]) -> NDArray[Any]:
        """At each frequency, a number whose magnitude must be at most 1."""
        wanted, allowed, inside = self._bounds
        if isinstance(self.target, Reference):
            return np.asarray((response - wanted) / allowed)
        excess = (decibels(response) - wanted) / allowed
        return np.asarray(np.where(inside, excess, np.maximum(excess, 0)))

    @cached_property
    def _bounds(self) -> tuple[NDArray[Any], Floats, NDArray[np.bool_] | bool]:
        target = self.target
        if isinstance(target, Reference):
            wanted = target.response(self.grid)
            return wanted, self.share * (target.share * np.abs(wanted) + target.floor), True
        inside = target.covers(self.grid)
        levels = decibels(np.where(inside, target.gains(self.grid), target.peak))
        return levels, self.share * target.aims_db(self.grid), inside
