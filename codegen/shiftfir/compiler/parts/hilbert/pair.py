"""What both kinds of Hilbert pair share: their ports, and how they are measured."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from shiftfir.compiler.parts.base import Part, require
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.spec.hilbert import PORTS
from shiftfir.support.arrays import Complexes, Floats

_Each = TypeVar("_Each")
_MEASURED_POINTS = 8192


@dataclass(frozen=True, eq=False)
class Pair(Part):
    """It is designed whole, so that two pairs with the same keys match, whichever of their ports are read."""

    band: tuple[float, float]  # in cycles per sample
    read: tuple[bool, bool]  # `real` and `imag`

    @abstractmethod
    def gains(self, frequencies: Floats) -> tuple[Complexes, Complexes]: ...

    def of_read(self, both: Sequence[_Each]) -> list[_Each]:
        require(any(self.read) and 0 < self.band[0] < self.band[1] < 0.5, "a Hilbert pair")
        return [each for each, read in zip(both, self.read, strict=True) if read]

    def responses(self, frequencies: Floats, settings: Mapping[str, int]) -> dict[str, Complexes]:
        real, imag = self.gains(frequencies)
        return {"wanted sideband": (real + 1j * imag) / 2, "opposite sideband": (real - 1j * imag) / 2}

    @property
    def figures(self) -> tuple[float, float]:
        """The ripple of `imag`, and how far down the opposite sideband is, in decibels."""
        real, imag = self.gains(np.r_[warped(*self.band, _MEASURED_POINTS), np.linspace(*self.band, _MEASURED_POINTS)])
        leak, sizes = np.abs((real - 1j * imag) / (real + 1j * imag)).max(), np.abs(imag)
        return 20 * math.log10(sizes.max() / sizes.min()), -20 * math.log10(max(leak, 1e-15))

    @property
    def facts(self) -> list[tuple[str, str]]:
        ripple, depth = self.figures
        down = f"the opposite sideband is {math.floor(10 * depth) / 10} dB down"
        return [("Response", f"{round(ripple, 6):.3g} dB of ripple; {down}")]


def band_of(ask: Ask) -> tuple[float, float]:
    low, high = ask.keys["passband"]
    return low / ask.rate, high / ask.rate


def ports_of(ask: Ask) -> tuple[bool, bool]:
    return PORTS[0] in ask.ports, PORTS[1] in ask.ports


def warped(low: float, high: float, points: int) -> Floats:
    """Evenly in the logarithm of the analogue frequency, as the ripples of an all-pass pair nearly are."""
    return np.asarray(np.arctan(np.geomspace(math.tan(math.pi * low), math.tan(math.pi * high), points)) / np.pi)
