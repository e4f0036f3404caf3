"""A shaper at stride M has the same gain at M frequencies, so the limits at all of them fold into one tube."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shiftfir.compiler.search.scheme import Scheme, inside
from shiftfir.support.arrays import Floats

MOST_GAIN = 3  # times what the passband needs; more only costs bits


class Grid:
    """Frequencies in a column for each angle of the shaper, with every band edge among them."""

    def __init__(self, scheme: Scheme, stride: int, points: int) -> None:
        self.scheme, self.stride = scheme, stride
        edges = 1 - np.abs(1 - np.array(scheme.edges) * 2 * stride % 2)
        # Lobes crowd at the edges.
        near = np.add.outer(edges, np.array([-2.5, -1.5, -0.75, -0.3, 0, 0.3, 0.75, 1.5, 2.5]) / points).ravel()
        turns = np.unique(np.r_[np.linspace(0, 1, points), near[(near >= 0) & (near <= 1)]])
        turns = turns[np.r_[True, np.diff(turns) > 1e-14 * stride]]
        rows = np.arange(stride)[:, None]
        self.frequencies: Floats = (rows + np.where(rows % 2, 1 - turns, turns)) / (2 * stride)
        self.middle, self.radius = scheme.limits(self.frequencies)
        self.front = scheme.front.gain(self.frequencies)
        self.angles = np.pi * np.minimum(turns, 1 - 1e-9)
        self.flips = (-1.0) ** ((rows + 1) // 2)  # an even-length shaper changes sign with each period
        self._bases = {False: np.zeros((0, 0)), True: np.zeros((0, 0))}

    def basis(self, length: int) -> Floats:
        """A row for each distinct coefficient, from the centre out."""
        even, count = length % 2 == 0, (length + 1) // 2
        if len(self._bases[even]) < count:
            self._bases[even] = 2 * np.cos(np.outer(np.arange(count + 4) + even / 2, self.angles))
            self._bases[even][0] /= 2 - even
        return self._bases[even][:count]

    def tube(self, gain: Floats, even: bool, offset: Floats | None = None) -> "Tube | None":
        """The limits on a shaper that is multiplied by `gain` and added to `offset`, unless they contradict."""
        inverse = 1 / np.where(np.abs(gain) < 1e-30, 1e-30, gain * self.flips if even else gain)
        middle = (self.middle if offset is None else self.middle - offset) * inverse
        inverse = np.abs(inverse)
        radius = self.radius * inverse
        low, high = (middle - radius).max(axis=0), (middle + radius).min(axis=0)
        if not np.all(low < high):
            return None
        most = MOST_GAIN * max(low.max(), -high.min(), 1)
        low, high = np.maximum(low, -most), np.minimum(high, most)
        width = (high - low) / 2
        margin = np.minimum(width, self.margin * inverse.min(axis=0, where=self.between, initial=1e30))
        return Tube(self, (low + high) / 2, margin, width - margin, gain)

    @cached_property
    def between(self) -> np.ndarray:
        return np.asarray(~(self.passing | self.stopping))

    @cached_property
    def margin(self) -> float:
        """Between the bands, a limit that continues a band's must shrink with it, not towards a far-off middle."""
        low, high = self.scheme.between
        return min(high - 1, -low)

    @cached_property
    def passing(self) -> np.ndarray:
        return inside(self.scheme.passbands, self.frequencies)

    @cached_property
    def stopping(self) -> np.ndarray:
        return inside(self.scheme.stopbands, self.frequencies)


@dataclass(frozen=True, eq=False)
class Tube:
    """An error of e is a distance of `loose + e * margin` from the middle."""

    grid: Grid
    middle: Floats
    margin: Floats
    loose: Floats
    gain: Floats

    def error(self, shapes: Floats) -> Floats:
        """For each row of the shaper's gains, the worst use of any limit. Up to 1 meets the scheme."""
        worst: Floats = ((np.abs(shapes - self.middle) - self.loose) / self.margin).max(axis=-1)
        scheme = self.grid.scheme
        if not scheme.relative:
            return worst
        passed, leaked = ((np.abs(shapes) * gains).max(axis=-1) for gains in self._band_gains)
        # The error e at which a leak of `e * leak` under a peak of `1 + e * ripple` has this attenuation.
        attenuation_error = leaked / np.maximum(scheme.leak * passed - scheme.ripple * leaked, 1e-30)
        return np.asarray(np.maximum(worst, np.minimum(attenuation_error, 2)))  # the inverse has a pole

    @cached_property
    def weight(self) -> Floats:
        """For least squares."""
        return 1 / (self.margin + self.loose)

    @cached_property
    def _band_gains(self) -> list[Floats]:
        magnitude = np.abs(self.gain)
        return [(magnitude * band).max(axis=0) for band in (self.grid.passing, self.grid.stopping)]
