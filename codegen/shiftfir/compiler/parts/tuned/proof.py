"""Bounds on a section that hold for any input and any sequence of its coefficients.

An impulse response bounds a filter only while it stands still. Instead, take one norm of the state, |s| = sqrt(s'Ps),
in which every set of coefficients contracts: s becomes As + bx + e, with |A| <= r < 1. Then the ball of radius
max (|b| X + |e|) / (1 - r), over all those sets, is never left. P is a common quadratic Lyapunov function (Laroche,
"On the stability of time-varying recursive filters", JAES 55, 2007). For a state-variable section,
P = [[1, k/2], [k/2, 1]] makes every A of damping k a rotation and a scaling, whatever the frequency.

The roundings alone obey the same law with no input, which bounds dead bands and limit cycles too.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.parts.tuned.circuits import PLAIN, Circuit, weights_of
from shiftfir.support.arrays import Floats

_FLOAT_MARGIN = 1 + 1e-6  # that doubles may leave in 1 - r
_EXACT = 1e-14


@dataclass(frozen=True, eq=False)
class Bounds:
    """Any word is at most `gains[word] * X + slack[word]`, for inputs up to X. The slack is in its own LSB."""

    gains: Floats
    slack: Floats
    decay: float  # 1 - r, at the slowest setting
    bias: float  # of the output, at the worst fixed setting, if low bits are busy
    keeps_constants: bool  # at every setting, so that adding one to the input only adds it to the output


def bounds(circuit: Circuit, damping: float, coefficient_sets: Callable[[], Iterable[Floats]]) -> Bounds:
    """`damping` chooses the norm. Raises Overflow if some set does not contract in it."""
    kept = list(circuit.kept)
    norm = np.array([[1, damping / 2], [damping / 2, 1]]) if len(kept) == 2 else np.eye(1)
    basis = np.linalg.cholesky(norm).T.astype(float)
    balls = np.array([_ball(circuit, basis, coefficients) for coefficients in coefficient_sets()])
    radius, error_radius, decay = balls[:, 0].max(), balls[:, 1].max(), balls[:, 2].min()
    (gains, slack), bias, keeps_constants = np.zeros((2, len(circuit.names))), 0.0, True
    for coefficients in coefficient_sets():
        weights, (lowest, highest) = weights_of(circuit, coefficients), _roundings(circuit, coefficients)
        reads = np.sqrt(((np.linalg.inv(basis).T @ weights[:, 1:]) ** 2).sum(axis=1))
        gains = np.maximum(gains, (reads * radius + np.abs(weights[:, 0])).max(axis=1))
        slack = np.maximum(slack, (reads * error_radius + np.maximum(-lowest, highest)).max(axis=1))
        bias = max(bias, _bias(weights, (lowest + highest) / 2, kept))
        settled = weights[[*kept, -1], 0] + weights[[*kept, -1], -1]  # with the input and the last state at 1
        keeps_constants &= bool(np.abs(settled[-2:] - 1).max() + np.abs(settled[:-2]).max(initial=0) < _EXACT)
    return Bounds(gains * _FLOAT_MARGIN, slack * _FLOAT_MARGIN, float(decay), bias, keeps_constants)


def _ball(circuit: Circuit, basis: Floats, coefficients: Floats) -> tuple[float, float, float]:
    """The radius for an input of 1, the radius for the roundings, and the least contraction."""
    kept, weights = list(circuit.kept), weights_of(circuit, coefficients)
    contraction = 1 - _norm(np.einsum("ij,jkn,kl->iln", basis, weights[kept, 1:], np.linalg.inv(basis), optimize=True))
    if contraction.min() <= 0:
        raise Overflow("a section is not proven stable under movement")
    corners = product(*zip(*(ends[kept] for ends in _roundings(circuit, coefficients)), strict=True))
    push = np.max([np.linalg.norm(basis @ np.array(corner), axis=0) for corner in corners], axis=0)
    drive = np.linalg.norm(basis @ weights[kept, 0], axis=0)
    return float((drive / contraction).max()), float((push / contraction).max()), float(contraction.min())


def _roundings(circuit: Circuit, coefficients: Floats) -> tuple[Floats, Floats]:
    """The least and the most that one sample's roundings add to each word, by interval arithmetic."""
    lowest, highest = np.zeros((2, len(circuit.names), coefficients.shape[1]))
    for word, terms in enumerate(circuit.assignments, circuit.first_assigned):
        for source, sign, coefficient, shift in terms:
            gain = 2.0**shift * (1 if coefficient == PLAIN else coefficients[coefficient])
            loss = 2.0 ** max(shift, 0) if coefficient != PLAIN or shift < 0 else 0
            ends = gain * lowest[source], gain * highest[source]
            low, high = np.minimum(*ends), np.maximum(*ends)
            lowest[word] += low - loss if sign > 0 else -high
            highest[word] += high if sign > 0 else loss - low
    return lowest, highest


def _norm(matrices: Floats) -> Floats:
    """The largest singular value of each, for one or two rows."""
    if len(matrices) == 1:
        return np.asarray(np.abs(matrices[0, 0]))
    (a, b), (c, d) = matrices
    return np.asarray((np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2)


def _bias(weights: Floats, means: Floats, kept: list[int]) -> float:
    """The mean roundings, once they have gone round the loop for ever."""
    leaks, fed = np.eye(len(kept))[..., None] - weights[kept, 1:], means[kept]
    if len(kept) == 1:
        offsets = fed / leaks[0]
    else:
        (a, b), (c, d) = leaks
        offsets = np.array([d * fed[0] - b * fed[1], a * fed[1] - c * fed[0]]) / (a * d - b * c)
    return float(np.abs((weights[-1, 1:] * offsets).sum(axis=0) + means[-1]).max())
