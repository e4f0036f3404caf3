"""Search for a product of kernels that meets a scheme.

In decibels a product is a sum, so choosing the factors is a covering problem: a column for each stage, and a row for
each frequency. Rows are added only where a solution turns out to leak, as in the cutting-plane method (Kelley, J. SIAM
8, 1960). A stage is a kernel sharpened as in Kaiser and Hamming, IEEE Trans. ASSP 25 (1977), whose gain is the
regularised incomplete beta function of the kernel's.
"""

import math
from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.search.cascade.cover import WeightedCover
from shiftfir.compiler.spec import Bands
from shiftfir.compiler.stages import Kernel, Stage, series
from shiftfir.compiler.stages.figures import decibels
from shiftfir.support import limits
from shiftfir.support.arrays import Floats

_LONGEST_LADDER = 40
_STRIDES_PER_OCTAVE = 32
_NEGLIGIBLE = 0.01  # of the ripple: no stage needs to be flatter than this
_DB = 1024  # table units
_BUDGET = 16 * _DB  # all of the ripple, or of the delay
_MARGIN_DB = 0.01
_GROWTH_WORK = 12_000_000  # at each size on the way up
_GROWTH_CHECKS = 4  # besides that work
_TRIAL_WORK = 300_000_000
_GROWTH = 6  # the count of kernels grows by one part in so many
_ROW_WORK, _RESPONSE_WORK, _POINT_WORK = 100, 60_000, 40  # for each entry, each stage, and each stage and frequency
_SHORTER = 0.99  # of the delay so far, that the next product may have
_POINTS_PER_LOBE, _POINTS_PER_PEAK = 32, 33
_NEAR_MISS_DB = 6  # below the limit, within which a peak on the grid is looked at closely
_LEAKS, _POINTS_PER_LEAK, _SPARE_PEAKS = (
    12,
    300,
    84,
)  # new rows from one check: at least, and one more for so many points
_SKIRT_POINTS = 9
_LONGEST_STRIDE = 0.75  # over the transition's width
_FIRST_SPACING, _FIRST_POINTS = 1.12, 120  # the ratio of distances from the passband, and how many at most

# By the orders of flatness at a gain of 1 and at a gain of 0, the gain inside. A ladder has none.
_FORMS = {
    (flat, deep): 1 if deep == 1 else math.comb(flat + deep - 1, deep)
    for deep in range(1, _LONGEST_LADDER)
    for flat in range(1 if deep == 1 else 2, _LONGEST_LADDER + 1)
}


@dataclass(frozen=True)
class LossScheme:
    """What a product must do. Its gain is never above 1, so the other frequencies are free."""

    passbands: Bands
    stopbands: Bands
    droop_db: float
    attenuation_db: float
    max_delay: int
    shoulders: Bands = ()  # up to a cutoff
    skirts: Bands = ()  # past one
    shoulder_db: float = 3.0  # the most loss on a shoulder
    skirt_db: float = 3.02  # the least on a skirt
    null_strides: tuple[int, ...] = ()  # for each, some stage must have exact nulls wherever L of that stride has

    @property
    def transition(self) -> float:
        return min(abs(a - b) for one in self.passbands for a in one for other in self.stopbands for b in other)

    @property
    def reference(self) -> float:
        """The frequency that attenuation is reckoned from: the passband's peak is no lower."""
        low, high = self.passbands[0]
        return low if low == 0 else high if high == 0.5 else (low + high) / 2


class ProductSearch:
    """Can be resumed, so that effort goes to the masks that turn out to matter."""

    def __init__(self, scheme: LossScheme, most_inner_gain: int) -> None:
        self.scheme = scheme
        self.best: Stage | None = None
        self._stages = _candidates(scheme, most_inner_gain)
        self._traits = _traits(self._stages)
        self._kept: list[int] = []
        self._fewest = limits.MAX_KERNELS
        self._tried = 0
        edges = np.ravel(scheme.passbands)
        nulls = [
            [not stage.high and stage.stride % (2 * stride) == stride for stage in self._stages]
            for stride in scheme.null_strides
        ]
        budgets = np.vstack(
            [
                self._delays() / max(scheme.max_delay, 1),
                _losses(self._traits, edges) / scheme.droop_db,
                _losses(self._traits, np.ravel(scheme.shoulders)) / scheme.shoulder_db,
            ]
        )
        self._cover = WeightedCover(
            np.array([stage.kernels for stage in self._stages]),
            np.vstack([-np.ceil(budgets * _BUDGET), _BUDGET * np.reshape(nulls, (-1, len(self._stages)))]),
            np.r_[np.full(len(budgets), -_BUDGET), np.full(len(nulls), _BUDGET)].astype(float),
            len(budgets),
        )
        self._watch(_first_frequencies(scheme))
        for skirt in scheme.skirts:
            self._require(_losses(self._traits, np.linspace(*skirt, _SKIRT_POINTS)), scheme.skirt_db)

    @property
    def latest(self) -> Stage:
        """The best product, or else where the search stands."""
        return self.best or self._product(self._cover.chosen)

    def grow(self, most: int) -> None:
        """Allow ever more kernels, up to `most`, until the scheme is met. Then drop those that go easily."""
        while self._tried < most and not self.best:
            self._tried = min(self._tried + 1 + self._tried // _GROWTH, most)
            if self._seek(self._tried, self._cover.work + _GROWTH_WORK, _GROWTH_CHECKS):
                self.shrink(_TRIAL_WORK)

    def shrink(self, work: int) -> None:
        """Spend `work` on ever fewer kernels."""
        until = self._cover.work + work
        while self.best and self._fewest > 1 and self._cover.work < until:
            self._seek(self._fewest - 1, until)

    def shorten_delay(self, growth: float, work: int) -> None:
        """Spend `work` on ever less delay, with up to `growth` times the fewest kernels."""
        cover, total = self._cover, int(self._fewest * growth)
        cover.chosen, until = self._kept, cover.work + work
        while self.best and cover.work < until:
            cover.table[0] = -np.ceil(self._delays() * _BUDGET / (_SHORTER * self.best.order / 2))
            self._seek(total, until)

    def _seek(self, total: int, until: int, free_checks: int = 0) -> bool:
        """Cover the watched frequencies, and watch more while the product leaks between them."""
        cover = self._cover
        while cover.seek(total, until):
            before = cover.work
            product = self._product(cover.chosen)
            leaks = self._leaks(product)
            if not len(leaks):
                self.best, self._kept = product, cover.chosen
                self._fewest = min(self._fewest, product.kernels)
                return True
            self._watch(leaks)
            if free_checks:
                free_checks -= 1
                until += cover.work - before
            if cover.work > until:
                break
        return False

    def _watch(self, frequencies: Floats) -> None:
        """Add rows that hold the attenuation at these frequencies."""
        losses = _losses(self._traits, frequencies) - _losses(self._traits, np.array([self.scheme.reference]))
        self._require(losses, self.scheme.attenuation_db + _MARGIN_DB)

    def _require(self, losses: Floats, needed: float) -> None:
        rows = np.floor(np.minimum(losses, 2 * needed) * _DB)
        self._cover.add_rows(rows, np.full(len(rows), np.ceil(needed * _DB)))
        self._cover.work += _ROW_WORK * rows.size

    def _leaks(self, product: Stage) -> Floats:
        """The worst of the stopband's peaks that are too high, each located between the points of a grid."""
        stages = [self._stages[column] for column in self._cover.chosen]
        step = 1 / (_POINTS_PER_LOBE * max(stage.stride for stage in stages) * math.sqrt(1 + product.kernels / 16))
        limit = decibels(product.response(np.array([self.scheme.reference])).real)[0] - self.scheme.attenuation_db
        found = []
        for low, high in self.scheme.stopbands:
            grid = np.linspace(low, high, math.ceil((high - low) / step) + 2)
            wanted = _LEAKS + len(grid) // _POINTS_PER_LEAK  # a costly check should teach more
            levels = np.r_[-np.inf, decibels(product.response(grid).real), -np.inf]
            peaks = np.flatnonzero(
                (levels[1:-1] >= np.maximum(levels[:-2], levels[2:])) & (levels[1:-1] > limit - _NEAR_MISS_DB)
            )
            peaks = peaks[np.argsort(-np.round(levels[peaks + 1], 6), kind="stable")[: wanted + _SPARE_PEAKS]]
            near = np.clip(grid[peaks, None] + step * np.linspace(-1, 1, _POINTS_PER_PEAK), low, high)
            levels = np.round(decibels(product.response(near).real), 6)
            found.append(near[np.arange(len(near)), levels.argmax(axis=1)][levels.max(axis=1) > limit][:wanted])
            self._cover.work += len(stages) * (_RESPONSE_WORK + _POINT_WORK * (grid.size + near.size))
        return np.concatenate(found)

    def _delays(self) -> Floats:
        return np.array([stage.order / 2 for stage in self._stages])

    def _product(self, columns: list[int]) -> Stage:
        return series(
            *sorted((self._stages[column] for column in columns), key=lambda stage: (stage.stride, str(stage)))
        )


def _candidates(scheme: LossScheme, most_inner_gain: int) -> list[Kernel]:
    """Every stage that spares the passband and is not needlessly flat, cheapest first."""
    widest = max(high - low for low, high in scheme.passbands)
    strides = np.arange(
        1, min(1 / widest, _LONGEST_STRIDE / scheme.transition, scheme.max_delay / 3, limits.MAX_STRIDE) + 1, dtype=int
    )
    plain = []
    for high in (False, True):
        # How far the passband reaches from the nearest peak, in periods of the response: a null lies at one half.
        turns = strides[:, None, None] * np.array(scheme.passbands) + high / 2
        reach = np.abs(turns - np.rint(turns.mean(axis=2, keepdims=True))).max(axis=(1, 2))
        slots = np.floor(np.log2(strides) * _STRIDES_PER_OCTAVE)
        order = np.lexsort((reach.round(9), slots))
        firsts = order[np.unique(slots[order], return_index=True)[1]]
        picked = np.union1d(firsts, np.flatnonzero(np.isin(strides, scheme.null_strides)))
        plain += [(int(strides[at]), high) for at in picked if reach[at] < 0.5]
    forms = [form for form, inner_gain in _FORMS.items() if inner_gain <= most_inner_gain]
    stages = [Kernel(stride, high, *form) for stride, high in plain for form in forms]
    droops = _losses(_traits(stages), np.ravel(scheme.passbands)).max(axis=0) / scheme.droop_db
    flat_enough = {
        (s.stride, s.high, s.pass_order + 1, s.stop_order)
        for s, d in zip(stages, droops, strict=True)
        if d < _NEGLIGIBLE
    }
    useful = [
        stage
        for stage, droop in zip(stages, droops, strict=True)
        if droop < 1 and (stage.stride, stage.high, stage.pass_order, stage.stop_order) not in flat_enough
    ]
    return sorted(useful or [Kernel()], key=lambda stage: stage.kernels)


def _traits(stages: list[Kernel]) -> Floats:
    return np.array([(s.stride, s.high, s.pass_order, s.stop_order) for s in stages], float).reshape(-1, 4).T


def _losses(traits: Floats, frequencies: Floats) -> Floats:
    """Decibels lost at each frequency (rows) in each of many stages (columns)."""
    from scipy.special import betainc  # slow to load, and no other family needs it

    strides, high, pass_orders, stop_orders = traits
    cosine = np.cos(np.pi * (np.outer(frequencies, strides) + high / 2)) ** 2
    return -decibels(betainc(stop_orders, pass_orders, np.minimum(cosine**2 * (3 - 2 * cosine), 1)))


def _first_frequencies(scheme: LossScheme) -> Floats:
    """Points of the stopbands, closer together near the passband, where the large strides work."""
    points = [np.ravel(scheme.stopbands)]
    for low, high in scheme.stopbands:
        away = scheme.transition * (_FIRST_SPACING ** np.arange(1, _FIRST_POINTS) - 1)
        away = away[away < high - low]
        if low > 0:
            points.append(low + away)
        if high < 0.5:
            points.append(high - away)
    return np.concatenate(points)
