"""Move a chain's coefficients until it uses as little of its tolerances as it can.

Each limit at each frequency has a usage, which is 1 where the limit is just met. The largest usage is lowered by damped
linear steps (Madsen, J. Inst. Maths Applics 16, 1975). A step is a least-distance problem, and so one call of
non-negative least squares (Lawson and Hanson, Solving Least Squares Problems, chapter 23).
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from shiftfir.compiler.search.recursive.goal import Goal
from shiftfir.compiler.search.recursive.magnitude import Chain, Magnitude
from shiftfir.compiler.search.recursive.overshoot import StepResponse
from shiftfir.compiler.search.scheme import inside
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.support.arrays import Floats, Integers

# A usage that is low enough. Striving for less would only narrow a notch or a DC blocker, and slow its settling.
AMPLE = 0.35
_BOUND_TOLERANCE = 0.04  # the gain, short of a cutoff's limit, that counts as a usage of 0
_THINNING = 7  # of the dense grid, for the steps
_DAMPING = 0.25  # the share of the usage that a step of 1, in a coefficient's logarithm times its sharpness, must gain
_DAMPING_GROWTH = 3  # after a step that made things worse
_LEVEL_DAMPING = 1e-3  # likewise for the passband's middle level, which is all but free
_LONGEST_STEP = 0.7
_CONVERGED = 0.97  # of the usage, as the most that a step still promises
_HOPELESS = 1.08  # a promised usage past which coefficients that do not fit yet are given up


class Usages(NamedTuple):
    values: Floats
    derivatives: Floats  # a row for each coefficient's logarithm, and a last for the passband's middle level


class Limits:
    """A goal's limits on a chain, at some frequencies."""

    def __init__(self, chain: Chain, goal: Goal, frequencies: Floats) -> None:
        self.frequencies, self._goal = frequencies, goal
        self.magnitude = Magnitude(chain, frequencies)
        self._passed, self._stopped = (
            np.flatnonzero(inside(bands, frequencies)) for bands in (goal.passbands, goal.stopbands)
        )
        within = [np.flatnonzero(inside(((bound.low, bound.high),), frequencies)) for bound in goal.bounds]
        self._bounded = np.concatenate([np.zeros(0, np.int64), *within])
        self._bounds = np.repeat([bound.gain for bound in goal.bounds], [len(places) for places in within])
        self._sides = np.repeat([bound.side for bound in goal.bounds], [len(places) for places in within])
        self._step = None if goal.overshoot is None else StepResponse(chain, goal.overshoot)

    def __call__(self, values: Floats) -> Usages:
        goal, (gain, slopes) = self._goal, self.magnitude(values)
        levels = np.log(gain[self._passed])
        top, bottom, highest = self._passed[levels.argmax()], self._passed[levels.argmin()], gain.argmax()
        ripples = (2 * levels - levels.max() - levels.min()) / goal.ripple
        ripple_slopes = slopes[:, self._passed] * (2 / goal.ripple)
        leaks = gain[self._stopped] * (np.exp(goal.attenuation) / gain[top])
        leak_slopes = (slopes[:, self._stopped] - slopes[:, top, None]) * leaks
        ends, end_sides = [highest, bottom], np.array([1, -1]) / goal.ripple
        bounded, sides = gain[self._bounded], self._sides / _BOUND_TOLERANCE
        # A step can carry a ripple or a leak past 0 and out the other side, so each has two limits.
        parts = [
            (ripples, ripple_slopes),
            (-ripples, -ripple_slopes),
            (leaks, leak_slopes),
            (-leaks, -leak_slopes),
            (np.log(gain[ends]) * end_sides, slopes[:, ends] * end_sides),
            (1 + (bounded - self._bounds) * sides, slopes[:, self._bounded] * (bounded * sides)),
            *([self._step(values)] if self._step else []),
        ]
        usages = np.concatenate([part for part, _ in parts])
        derivatives = np.zeros((len(values) + 1, len(usages)))
        derivatives[:-1] = np.concatenate([part for _, part in parts], axis=1)
        derivatives[-1, : len(ripples)], derivatives[-1, len(ripples) : 2 * len(ripples)] = -1, 1
        return Usages(usages, derivatives)


class Fit:
    """Steps are taken on a thinned grid, and results are judged on the dense one."""

    def __init__(self, chain: Chain, goal: Goal) -> None:
        self.chain, self._goal = chain, goal
        fir_order = sum(stage.order for stage in chain.stages if not isinstance(stage, Recursive))
        self._dense = Limits(chain, goal, goal.frequencies(min(chain.strides), fir_order))
        self._thinned = self._thinned_for(chain.start)

    def usage(self, values: Floats) -> float:
        return float(self._dense(values).values.max()) if self.chain.stable(values) else np.inf

    def centred(self, values: Floats, steps: int) -> tuple[Floats, float]:
        """With all coefficients free. The thinned grid then follows the peaks of the result."""
        everything = np.arange(len(values))
        values, _ = self.improved(values, everything, steps, persist=True)
        self._thinned = self._thinned_for(values)
        return self.improved(values, everything, steps // 2)

    def improved(self, values: Floats, free: Integers, steps: int, persist: bool = False) -> tuple[Floats, float]:
        """The best values met on the way, and their usage. The way itself may go uphill, around a bend in a valley."""
        best, least, damping = values, np.inf, _DAMPING
        for steps_left in range(steps, -1, -1):
            if not self.chain.stable(values):
                values, damping = best, damping * _DAMPING_GROWTH
                if least == np.inf:
                    break
            usages = self._thinned(values)
            usage = float(usages.values.max())
            if usage < least:
                best, least = values, usage
            else:
                damping *= _DAMPING_GROWTH
            if usage * _CONVERGED <= AMPLE or not steps_left or not len(free):
                break
            sharpness = self.chain.sharpness(values)[free]
            step, promised = _step(usages, free, damping * sharpness)
            if promised > _CONVERGED * least or (promised > _HOPELESS and usage < 2 * promised and not persist):
                break
            values = values.copy()
            values[free] *= np.exp(step / max(np.abs(step * sharpness).max() / _LONGEST_STEP, 1))
        return best, least

    def _thinned_for(self, values: Floats) -> Limits:
        grid, goal = self._dense.frequencies, self._goal
        rise = np.diff(self._dense.magnitude(values)[0])
        turns = np.flatnonzero(rise[:-1] * rise[1:] < 0) + 1
        edges = [edge for band in (*goal.passbands, *goal.stopbands, *goal.bounds) for edge in band[:2]]
        kept = np.r_[grid[::_THINNING], grid[turns], edges]
        between = ~inside((*goal.passbands, *goal.stopbands), kept) & ~np.isin(kept, np.r_[grid[turns], edges])
        return Limits(self.chain, goal, np.unique(kept[~between]))


def _step(usages: Usages, free: Integers, damping: Floats) -> tuple[Floats, float]:
    """The step that minimises (usage - AMPLE)^2 + |damping * step|^2 to first order, and the usage that it promises."""
    excess = usages.values.max()
    weights = np.r_[damping, _LEVEL_DAMPING] * excess
    system = np.empty((len(weights) + 2, len(usages.values)))
    system[:-2] = usages.derivatives[np.r_[free, -1]] / -weights[:, None]
    system[-2], system[-1] = 1, (usages.values - AMPLE) / excess
    target = np.r_[np.zeros(len(system) - 1), 1]
    system /= np.abs(system).max(axis=0)
    try:
        residual = system @ nnls(system, target)[0] - target
    except RuntimeError:  # it went round in circles
        return np.zeros(len(free)), np.inf
    solution = -residual[:-1] / residual[-1] * excess
    return solution[:-2] / weights[:-1], AMPLE + float(solution[-1])
