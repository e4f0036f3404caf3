"""Fit a shaper into a tube, by Remez's exchange.

SciPy's routine takes only flat bands. This one takes any limits, starts from a neighbour's answer, and gives up as soon
as its lower bound shows that a length cannot do, which is the fate of nearly every candidate.
"""

import math
from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.rivals.equiripple import alternating, peaks_of
from shiftfir.compiler.search.shaper import step
from shiftfir.compiler.search.shaper.tube import Tube
from shiftfir.support.arrays import Floats, Integers

LONGEST = 2401
_ROUNDS = 40
_LENGTHS = 12


@dataclass(frozen=True, eq=False)
class Fit:
    length: int
    error: float  # up to 1 fits
    coefficients: Floats  # from the centre out


class Exchange:
    """Counts its work in rough microseconds, so that a search can have a budget without looking at the clock."""

    def __init__(self) -> None:
        self.work = 0.0
        self._references: dict[tuple[int, int, int], Integers] = {}

    def shortest(self, tube: Tube, guess: int, longest: int, goal: float) -> Fit | None:
        """The shortest fit within `goal`, among lengths up to `longest` of the same parity as `guess`."""
        decay = tube.grid.scheme.decay * tube.grid.stride
        longest = min(longest, LONGEST, len(tube.middle) // 2)
        longest -= (longest - guess) % 2
        too_short, best, length = -(guess % 2), None, guess
        for _ in range(_LENGTHS):
            if too_short >= longest:
                break
            length = min(max(length, too_short + 2), longest)
            fit = self.fit(tube, length, goal if length == longest else math.inf)
            if fit.error <= goal:
                best, longest = fit, length - 2
            else:
                too_short = length
            leap = math.log(min(max(fit.error, 1e-3), 1e3) / goal) / decay / 2
            most = 1 + length // 8
            length += 2 * round(min(max(leap, -most), most))
            if best and not too_short + 2 <= length <= longest:
                length = longest - (longest - too_short) // 6 * 2
        return best

    def fit(self, tube: Tube, length: int, give_up: float = math.inf) -> Fit:
        """The best fit; or, once the error is known to be above `give_up`, one whose error is that bound."""
        fit, most = self._exchanged(tube, length, give_up), tube.grid.scheme.max_overshoot
        if most is None or fit.error > min(give_up, 1) or step.keeps_step(fit.coefficients, length, most):
            return fit
        if length > step.LONGEST:
            return Fit(length, math.inf, fit.coefficients)
        self.work += 2500 + len(tube.middle) * length * (1 + length / 100)
        coefficients = step.best_within_step(tube, length, most)
        if coefficients is None:
            return Fit(length, math.inf, fit.coefficients)
        return Fit(length, float(tube.error(coefficients @ tube.grid.basis(length))), coefficients)

    def _exchanged(self, tube: Tube, length: int, give_up: float) -> Fit:
        basis = tube.grid.basis(length)
        count, key = len(basis), (tube.grid.stride, len(tube.middle), length)
        reference = self._references.get(key)
        if reference is None:
            reference = self._first_reference(tube, basis)
        system = np.empty((count + 1, count + 1))
        best, reached = Fit(length, math.inf, np.zeros(count)), -math.inf
        for _ in range(_ROUNDS):
            self.work += 90 + basis.size / 1500 + count**2 / 40 + count**3 / 25000
            places, signs = np.abs(reference) - 1, np.sign(reference)
            system[:, :-1], system[:, -1] = basis[:, places].T, -signs * tube.margin[places]
            try:
                solution = np.linalg.solve(system, tube.middle[places] + signs * tube.loose[places])
            except np.linalg.LinAlgError:
                break
            level = float(solution[-1])
            if level > give_up:
                return Fit(length, level, solution[:-1])
            misses = solution[:-1] @ basis - tube.middle
            errors = (np.abs(misses) - tube.loose) / tube.margin
            worst = float(errors.max())
            if worst < best.error:
                best = Fit(length, worst, solution[:-1])
            if worst <= level + 0.004 * max(level, 1):
                self._references[key] = reference
                break
            if level < reached - 1e-6:  # rounding has taken over
                break
            reached = level
            peaks = peaks_of(misses, errors)
            peaks = peaks[errors[np.abs(peaks) - 1] > level]
            heights = np.concatenate((errors[np.abs(peaks) - 1], np.full(count + 1, level)))
            reference = alternating(np.concatenate((peaks, reference)), heights, count + 1)
        return Fit(length, float(tube.error(best.coefficients @ basis)), best.coefficients)

    def _first_reference(self, tube: Tube, basis: Floats) -> Integers:
        """The error of a least-squares fit already alternates often enough. Loose parts hardly count."""
        self.work += 120 + basis.size / 300 + basis.size * len(basis) / 12000
        weight = tube.weight * (tube.margin * tube.weight) ** 0.5
        weighted, wanted, count = basis * weight, tube.middle * weight, len(basis) + 1
        if weight.max() < 3e5 * weight.min():
            coefficients = np.linalg.solve(weighted @ weighted.T, weighted @ wanted)
        else:  # the normal equations would square a condition that is already poor
            coefficients = np.linalg.lstsq(weighted.T, wanted)[0]
        misses = coefficients @ weighted - wanted
        peaks = peaks_of(misses, np.abs(misses))
        if len(peaks) < count:
            return np.asarray(np.linspace(1, len(wanted), count).astype(np.int64) * np.resize([1, -1], count))
        return alternating(peaks, np.abs(misses[np.abs(peaks) - 1]), count)
