"""The ways to build one pair of poles and zeros: which of a loop's signals are weighted, and which has the weight 1.

That one is the anchor. It costs nothing, and what it leaves of the gain is made up once, for the whole cascade.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.fixed.loop_circuits import band_scale
from shiftfir.compiler.search.named.beam import Coefficient
from shiftfir.compiler.search.named.goal import Goal
from shiftfir.compiler.search.named.pairing import Pair
from shiftfir.compiler.stages.recursive import Section
from shiftfir.compiler.stages.state_variable import SIGNALS, StateVariable, numerators

Tap = tuple[str, ...]  # signals that are added up, and share a weight

_BANDS: tuple[Tap, ...] = (("band1",), ("band",), ("band", "band1"))
_LOWS: dict[int, tuple[Tap, ...]] = {1: (("low1",), ("low",), ("low", "low1")), 2: (("low1",), ("low",))}
_INPUT: Tap = ("input",)
_NEGLIGIBLE = 1e-12  # of a numerator's coefficients
_WEAKEST_ANCHOR = 1 / 16  # of the strongest tap: a weaker one makes a large gain, which costs bits
_WORST_CONDITION = 1e13


@dataclass(frozen=True)
class Form:
    """Its values are the damping, any tuning, and the weights of `taps`."""

    order: int
    mirrored: bool
    anchor: Tap
    anchor_weight: float  # a power of two
    taps: tuple[Tap, ...]
    coefficients: tuple[Coefficient, ...]

    @property
    def fixed_adds(self) -> int:
        """Those that no coefficient's digits count."""
        return sum(len(tap) - 1 for tap in (self.anchor, *self.taps))

    def response(self, values: Sequence[Any], goal: Goal) -> NDArray[Any]:
        """Each value may be a column, for a row of responses each."""
        signals = numerators(values[0], values[1] if self.order == 2 else None, *goal.turns[self.mirrored])
        weighted = zip((self.anchor, *self.taps), (self.anchor_weight, *values[self.order :]), strict=True)
        return np.asarray(sum(weight * signals[name] for tap, weight in weighted for name in tap) / signals["input"])

    def stage(self, values: Sequence[float]) -> StateVariable:
        exact = list(map(Fraction, values))
        weighted = zip((self.anchor, *self.taps), (Fraction(self.anchor_weight), *exact[self.order :]), strict=True)
        weights = {name: weight for tap, weight in weighted for name in tap if weight}
        in_order = tuple((name, weights[name]) for name in SIGNALS[self.order] if name in weights)
        return StateVariable(Section(*exact[: self.order]), in_order, self.mirrored)


def forms(pair: Pair, mirrored: bool, at_dc: int | None, goal: Goal) -> list[Form]:
    """With `at_dc`, only those whose gain there is that 1 or 0 whatever their coefficients become."""
    order, turn = len(pair.poles), -1 if mirrored else 1
    gaps = [1 - turn * pole for pole in pair.poles]
    if order == 1:
        damping, tuning, scale = gaps[0].real, None, 1.0
    else:
        damping, tuning = (sum(gaps) - gaps[0] * gaps[1]).real, (gaps[0] * gaps[1]).real
        scale = float(band_scale(tuning))
    loop = [Coefficient(value, value, scale, nonzero=True) for value in (damping, tuning) if value is not None]

    delays = np.array([1.0, -1.0, 0.0])[: order + 1]  # a numerator is known by its values there
    wanted, known = pair.numerator(turn * delays), numerators(damping, tuning, 1 - delays, delays)
    signals = numerators(damping, tuning, *goal.turns[mirrored])
    found: dict[tuple[Tap, ...], Form] = {}
    for basis in _bases(order):
        columns = np.array([sum(known[name] for name in tap) * np.ones(order + 1) for tap in basis]).T
        sizes = np.abs(columns).max(axis=0)
        if np.linalg.cond(columns / sizes) > _WORST_CONDITION:
            continue
        shares = np.linalg.solve(columns / sizes, wanted)
        needed = np.abs(shares) > _NEGLIGIBLE * np.abs(shares).max()
        weights = {tap: float(weight) for tap, weight, used in zip(basis, shares / sizes, needed, strict=True) if used}
        if at_dc == 0:
            weights = {tap: weight for tap, weight in weights.items() if not _passes_dc(tap)}
        if at_dc == 0 and _INPUT in basis:
            continue
        peaks = {tap: float(np.abs(sum(signals[name] for name in tap) / signals["input"]).max()) for tap in weights}
        strongest = max((abs(weights[tap]) * peaks[tap] for tap in weights), default=0)
        for anchor in _anchors(weights, at_dc):
            if at_dc == 1 or abs(weights[anchor]) * peaks[anchor] >= _WEAKEST_ANCHOR * strongest:
                own = scale if anchor in _BANDS else 1 / len(anchor)
                gain, taps = own / weights[anchor], tuple(tap for tap in weights if tap != anchor)
                rest = (
                    Coefficient(weights[tap] * gain, abs(gain) * strongest / peaks[tap], scale if tap in _BANDS else 1)
                    for tap in taps
                )
                found.setdefault((anchor, *taps), Form(order, mirrored, anchor, own, taps, (*loop, *rest)))
    return list(found.values())


def _bases(order: int) -> Iterator[tuple[Tap, ...]]:
    kinds = [(("high",),), *([_BANDS] if order == 2 else []), _LOWS[order], (_INPUT,)]
    for chosen in combinations(kinds, order + 1):
        yield from product(*chosen)


def _passes_dc(tap: Tap) -> bool:
    return tap[0] in ("input", "low", "low1")


def _anchors(weights: dict[Tap, float], at_dc: int | None) -> list[Tap]:
    if at_dc == 1:
        passing = list(filter(_passes_dc, weights))
        return passing if len(passing) == 1 else []
    return [_INPUT] if _INPUT in weights else list(weights)
