"""The tolerance scheme: all that searches and figures know of the response that was asked for.

Frequencies are in cycles per sample at the filter's rate. Gains are magnitudes, before `gain_db`.
"""

from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shiftfir.compiler.spec.responses import Curve, Reference
    from shiftfir.support.arrays import Floats

Bands = tuple[tuple[float, float], ...]

# "-3 dB" means either of these, and a crossing has to pass both.
ABOVE_CUTOFF = 10 ** (-3 / 20)
BELOW_CUTOFF = 0.5**0.5


class Role(Enum):
    PASS = "pass"
    STOP = "stop"
    SHOULDER = "shoulder"  # from a passband to a cutoff, where the gain stays above -3 dB
    SKIRT = "skirt"  # from a cutoff to a stopband, where it stays below


@dataclass(frozen=True)
class Band:
    """Both ends count, and they may be one frequency. A stopband's `most` is relative to the passbands' peak."""

    low: float
    high: float
    least: float
    most: float
    role: Role


@dataclass(frozen=True)
class Mask:
    """Besides keeping to each band, the passbands together vary by at most `ripple_db`, and no gain passes `ceiling`.

    Given taps are a mask of another kind: the response stays within `error_db` of theirs. Its bands only say where
    those taps pass and stop, and bound nothing. So it is with a `target`, which has its own tolerances.
    """

    bands: tuple[Band, ...]  # in rising order
    ripple_db: float
    attenuation_db: float
    taps: tuple[float, ...] | None = None  # as `Design.taps`: an interpolator's are divided by its factor
    error_db: float | None = None
    target: "Reference | Curve | None" = None  # of a filter by name, by curve or by sections
    # From, to and decibels, where the stopbands are not all as deep as `attenuation_db`. A search may ignore these.
    steps: tuple[tuple[float, float, float], ...] = ()

    @property
    def depths(self) -> tuple[tuple[float, float, float], ...]:
        """From, to and decibels for all of the stopbands, rising. Where two touch, the deeper counts."""
        covered = [band for band in self.stopbands if any(band[0] <= step[0] <= band[1] for step in self.steps)]
        others = ((*band, self.attenuation_db) for band in self.stopbands if band not in covered)
        return tuple(sorted((*self.steps, *others)))

    @property
    def is_of_bands(self) -> bool:
        """Whether the bands are what was asked for, and not just a description of it."""
        return not self.taps and not self.target

    @property
    def passbands(self) -> Bands:
        return self.ranges(Role.PASS)

    @property
    def stopbands(self) -> Bands:
        return self.ranges(Role.STOP)

    @property
    def crossings(self) -> tuple[Band, ...]:
        """The shoulders and skirts, which pin each cutoff between them."""
        return tuple(band for band in self.bands if band.role in (Role.SHOULDER, Role.SKIRT))

    @property
    def edges(self) -> list[float]:
        of_steps = {edge for step in self.steps for edge in step[:2]}
        return sorted({edge for band in self.bands for edge in (band.low, band.high)} | of_steps)

    @property
    def ceiling(self) -> float:
        return 10 ** (self.ripple_db / 20) if self.is_of_bands else float("inf")

    @property
    def shape(self) -> str:
        """lowpass, highpass, bandpass or bandstop, if the bands are just that; multiband; taps; or target."""
        if not self.is_of_bands:
            return "taps" if self.taps else "target"
        plain = [band for band in self.bands if band.role in (Role.PASS, Role.STOP)]
        if (plain[0].low, plain[-1].high) != (0, 0.5):
            return "multiband"
        shapes = {
            "pass stop": "lowpass",
            "stop pass": "highpass",
            "stop pass stop": "bandpass",
            "pass stop pass": "bandstop",
        }
        return shapes.get(" ".join(band.role.value for band in plain), "multiband")

    def ranges(self, role: Role) -> Bands:
        return tuple((band.low, band.high) for band in self.bands if band.role is role)

    def limits(self, frequencies: "Floats", peak: float) -> tuple["Floats", "Floats"]:
        """The least and the most gain at each frequency, for a filter whose passbands peak at `peak`."""
        import numpy as np  # not at the top: `--help` reads the spec's keys, and should not wait for NumPy

        if self.target:
            return self.target.limits(frequencies)
        least, most = np.zeros(len(frequencies)), np.full(len(frequencies), self.ceiling)
        for low, high, depth_db in self.depths if self.is_of_bands else ():
            inside = (frequencies >= low) & (frequencies <= high)
            most[inside] = np.minimum(most[inside], peak * 10 ** (-depth_db / 20))
        for band in self.bands:
            lower, upper = band.least, band.most
            if band.role is Role.PASS:
                lower, upper = max(lower, peak / self.ceiling), upper if self.taps else min(upper, peak)
            elif band.role is Role.STOP:
                continue
            inside = (frequencies >= band.low) & (frequencies <= band.high)
            least[inside], most[inside] = np.maximum(least[inside], lower), np.minimum(most[inside], upper)
        return least, most
