"""Hold a shaper's step response between its start and its end, within `max_overshoot`.

A stage with no negative tap only averages what it is given. So if all the others are such, the limit on the shaper's
own step holds for the whole filter. That step is the running sum of the taps, which makes the fit a linear programme
(Rabiner, "Linear program design of FIR digital filters", IEEE Trans. AU 20, 1972).
"""

import numpy as np

from shiftfir.compiler.search.shaper.tube import Tube
from shiftfir.support.arrays import Floats

LONGEST = 301  # taps; the programme's time grows with their cube
_TOLERANCE = 1e-9


def keeps_step(coefficients: Floats, length: int, most: float) -> np.ndarray:
    """For each row of coefficients, which run from the centre out."""
    return np.asarray((coefficients @ _excesses(length, most).T).max(axis=-1) <= _TOLERANCE)


def best_within_step(tube: Tube, length: int, most: float) -> Floats | None:
    """The coefficients with the least error in the tube."""
    from scipy.optimize import linprog  # slow to load

    basis, excesses = (tube.grid.basis(length) / tube.margin).T, _excesses(length, most)
    errors = np.ones((len(basis), 1))
    rows = np.block([[basis, -errors], [-basis, -errors], [excesses, np.zeros((len(excesses), 1))]])
    limits = np.r_[(tube.loose + tube.middle) / tube.margin, (tube.loose - tube.middle) / tube.margin]
    result = linprog(
        np.r_[np.zeros(basis.shape[1]), 1],
        rows,
        np.r_[limits, np.zeros(len(excesses))],
        bounds=(None, None),
        options={"presolve": False},
    )
    return result.x[:-1] if result.success else None


def _excesses(length: int, most: float) -> Floats:
    """Rows that give how far each sample of the step lies below its limit. By symmetry, the same goes for above."""
    halves = np.eye((length + 1) // 2)
    steps = np.cumsum(np.r_[halves[::-1], halves[length % 2 :]], axis=0)
    return np.asarray(-steps - most * steps[-1])
