"""A first set of suppressors for a stride.

In decibels a product is a sum, so hiding the images is a weighted covering problem. It is solved greedily, as in
Chvatal, "A greedy heuristic for the set-covering problem", Math. Oper. Res. 4 (1979).
"""

import numpy as np

from shiftfir.compiler.search.ifir.suppressors import Bank, Suppressor
from shiftfir.compiler.search.scheme import Scheme, inside
from shiftfir.compiler.stages.figures import decibels
from shiftfir.support.arrays import Floats

_NEAR_IMAGES = 24
_FAR_IMAGES = 40
_MOST_SUPPRESSORS = 24
_MARGIN_DB = 3  # for a shaper that rises above its passband between the points that are looked at
_DEEPEST_DB = 200
_RECHOSEN = 4  # of the latest choices, after each new one
_SKIRT = (
    (0.4, 0.0, -8.0),
    (0.7, 0.35, -6.0),
)  # how far into a transition, and the level there: share of the leak's, dB


class GreedyCover:
    def __init__(self, scheme: Scheme, stride: int, suppressors: list[Suppressor], costs: Floats) -> None:
        self._suppressors, self._costs = suppressors, costs
        sources, levels = _sources(scheme)
        images, owners = _images(sources, stride)
        kept = ~inside(scheme.passbands, images) & (np.abs(images - sources[owners]) > 1e-12)
        images, owners = images[kept], owners[kept]
        middle, radius = scheme.limits(images)
        stopping = inside(scheme.stopbands, images)
        self._needed = levels[owners] - decibels(radius - np.abs(middle)) + np.where(stopping, _MARGIN_DB, -1)
        self._needed -= decibels(scheme.front.gain(sources))[owners] - decibels(scheme.front.gain(images))
        self._needed = self._needed.astype(np.float32)
        gains = decibels(Bank(suppressors).gains(np.r_[sources, images], np.float32))
        self._table = np.minimum(gains[:, owners] - gains[:, len(sources) :], _DEEPEST_DB)
        self.work = 600 + self._table.size / 60

    def solve(self, required: list[Suppressor], margin_db: float = 0) -> list[Suppressor] | None:
        """Add the one that does most for its cost until no image shows, and then drop or cheapen what can be."""
        needed = self._needed + margin_db - sum(self._table[self._suppressors.index(one)] for one in required)
        chosen: list[int] = []
        while (short := needed - self._table[chosen].sum(axis=0)).max(initial=0) > 0:
            if not self._suppressors:
                return None
            left = self._shortfalls(short)
            best = int(((left - self._shortfall(short)) / self._costs).argmin())
            if len(chosen) == _MOST_SUPPRESSORS or left[best] >= self._shortfall(short):
                return None
            chosen.append(best)
            self._improve(chosen, needed)
        return required + [self._suppressors[column] for column in chosen]

    def _improve(self, chosen: list[int], needed: Floats) -> None:
        """Choose the latest few again, each given the others."""
        for place in range(max(len(chosen) - 1 - _RECHOSEN, 0), len(chosen) - 1):
            short = needed - self._table[chosen[:place] + chosen[place + 1 :]].sum(axis=0)
            left = np.where(self._costs <= self._costs[chosen[place]], self._shortfalls(short), np.inf)
            chosen[place] = int((left + 1e-6 * self._costs).argmin())

    def _shortfalls(self, short: Floats) -> Floats:
        self.work += 30 + self._table.size / 1000
        left = np.maximum(short - self._table, 0)
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", left, left)))

    @staticmethod
    def _shortfall(short: Floats) -> float:
        return float(np.linalg.norm(np.maximum(short, 0)))


def _sources(scheme: Scheme) -> tuple[Floats, Floats]:
    """Where the filter passes, with its likely level in decibels: the passband, and the start of each transition."""
    points = [(frequency, 0.0) for band in scheme.passbands for frequency in np.linspace(*band, 5)]
    for low, high in scheme.passbands:
        skirts = {(high, 1) if start > high else (low, -1) for start, end in scheme.stopbands if end > start}
        points += [
            (edge + way * share * scheme.transition, 20 * depth * np.log10(scheme.leak) + level_db)
            for edge, way in sorted(skirts)
            for share, depth, level_db in _SKIRT
        ]
    frequencies, levels = np.array(points).T
    return frequencies, levels


def _images(sources: Floats, stride: int) -> tuple[Floats, np.ndarray]:
    """The nearest images of each source and a spread of the rest, and which source each belongs to."""
    steps = np.arange(-(stride // 2), (stride + 1) // 2)
    if stride > _NEAR_IMAGES + _FAR_IMAGES:
        far = np.geomspace(_NEAR_IMAGES // 2, stride // 2, _FAR_IMAGES // 2).round()
        steps = np.unique(np.r_[np.arange(-_NEAR_IMAGES // 2, _NEAR_IMAGES // 2), far, -far])
    images = np.abs((sources[:, None] + steps / stride + 0.5) % 1 - 0.5)
    return images.ravel(), np.repeat(np.arange(len(sources)), len(steps))
