"""How much of `max_overshoot` a chain's step response uses, with its derivatives.

A slow filter's step response has the same shape as that of a faster one with its frequencies scaled, so that short one
is run in its place. Running sums in the chain are left out: they can only lower a peak.
"""

import math

import numpy as np

from shiftfir.compiler.search.recursive.magnitude import Chain
from shiftfir.compiler.stages.recursive import Lattice, Notch
from shiftfir.support.arrays import Floats
from shiftfir.support.signals import recursed

_FASTEST = 0.03  # the warped frequency that the fastest pole is raised to
_TIME_CONSTANTS = 12
_MOST_SAMPLES = 4000
_PEAKS = 3
_NUDGE = 1e-6  # of a coefficient's logarithm
_NEGLIGIBLE = 1e-6  # an overshoot that stands for none
_ROOT = 3  # an overshoot falls steeply with the damping, and this root of it more nearly in a line


class StepResponse:
    """Of a chain that passes a constant unchanged."""

    def __init__(self, chain: Chain, most: float) -> None:
        self._chain, self._most = chain, max(most, _NEGLIGIBLE)
        sections = self._analogue(chain.start)
        corners = [
            (section[-1] ** (1 / len(section)), stride) for section, stride in zip(sections, chain.strides, strict=True)
        ]
        self._speed = max(min(chain.strides), _FASTEST / max(corner / stride for corner, stride in corners))
        slowest = min(1 - np.abs(np.roots(denominator)).max() for denominator in self._denominators(chain.start))
        self._step = np.ones(min(math.ceil(_TIME_CONSTANTS / slowest), _MOST_SAMPLES))

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """The usage at each of the highest peaks, and a row of derivatives for each coefficient's logarithm."""
        excess = self._excess(values)
        rise = np.diff(excess, prepend=-np.inf, append=-np.inf)
        peaks = np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0) & (excess > _NEGLIGIBLE / 100))
        peaks = peaks[np.argsort(-excess[peaks])[:_PEAKS]]
        if not len(peaks):
            return np.zeros(0), np.zeros((len(values), 0))
        over = excess[peaks]
        nudged = np.array([self._excess(values * (1 + _NUDGE * unit))[peaks] for unit in np.eye(len(values))])
        usages = (over / self._most) ** (1 / _ROOT)
        return usages, (nudged - over) / _NUDGE * usages / (_ROOT * over)

    def _excess(self, values: Floats) -> Floats:
        """How far the step is past its end, or on the wrong side of its start."""
        return np.asarray(np.abs(self._run(values) - 0.5) - 0.5)

    def _analogue(self, values: Floats) -> list[tuple[float, ...]]:
        """For each section, the p of s + p, or the b and c of s^2 + b s + c, under the bilinear transformation."""
        sections: list[tuple[float, ...]] = []
        for damping, tuning, mirrored in self._chain.images(values):
            if tuning is None:
                sections.append(((2 - damping) / damping if mirrored else damping / (2 - damping),))
            else:
                at_dc, at_nyquist = (tuning, 4 - 2 * damping - tuning)[:: -1 if mirrored else 1]
                sections.append((2 * damping / at_nyquist, at_dc / at_nyquist))
        return sections

    def _denominators(self, values: Floats) -> list[list[float]]:
        denominators = []
        for section, stride in zip(self._analogue(values), self._chain.strides, strict=True):
            linear = section[0] * self._speed / stride
            if len(section) == 1:
                denominators.append([1, (linear - 1) / (linear + 1)])
            else:
                constant = section[1] * (self._speed / stride) ** 2
                scale = 1 + linear + constant
                denominators.append([1, 2 * (constant - 1) / scale, 1 - 2 * linear / scale])
        return denominators

    def _run(self, values: Floats) -> Floats:
        signal, denominators = self._step, iter(self._denominators(values))
        for stage in self._chain.recursive:
            if isinstance(stage, Lattice):
                branches = [signal, signal]
                for number in range(len(stage.sections)):
                    branch, denominator = int(number >= len(stage.first)), next(denominators)
                    branches[branch] = recursed(denominator[::-1], denominator, branches[branch])[0]
                signal = (branches[0] + branches[1]) / 2
            else:
                denominator = next(denominators)
                numerator = [1, sum(denominator) - 2, 1] if isinstance(stage, Notch) else [sum(denominator)]
                signal = recursed(numerator, denominator, signal)[0]
        return signal
