"""The stored results, with each of our filters beside its rivals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

from shiftfir.support.limits import MAX_NOISE_LSB

from benchmarks import suite

Figures = dict[str, Any]

FLOAT = "f32"  # CMSIS-DSP's name
_FIR_RIVALS = ("cmsis", "chain", "folded", "tuned")
_NOISE_LIMIT = MAX_NOISE_LSB["q15"]
_LENIENT_LSB = 1  # biquads by hand round between sections. Up to this, they are not ruled out for it


def is_quiet(figures: Figures) -> bool:
    """Whether a rival meets the spec, and keeps to the limits on noise and offset that we do."""
    holds = figures.get("holds_mask", True)
    return holds and figures["noise_lsb"] <= _NOISE_LIMIT and abs(figures["offset_lsb"]) <= _NOISE_LIMIT / 4


def error(figures: Figures) -> float:
    """The rms of the noise and the offset together."""
    return math.hypot(figures["noise_lsb"], figures["offset_lsb"])


@dataclass(frozen=True)
class Row:
    name: str
    ours: Figures
    rivals: Figures

    @property
    def usual(self) -> Figures:
        """The FIR that most would use: CMSIS-DSP's, or where that does not run, a folded loop in C."""
        return self.rivals.get("cmsis") or self.rivals["folded"]

    @property
    def best(self) -> Figures:
        """The fastest FIR of all."""
        return min((self.rivals[name] for name in _FIR_RIVALS if name in self.rivals), key=_cost)

    @property
    def fastest_biquads(self) -> Figures | None:
        return min((one for one in self.rivals.get("biquads", ()) if one["holds_mask"]), key=_cost, default=None)

    @property
    def quiet_cmsis(self) -> Figures | None:
        """The fastest of CMSIS-DSP's fixed-point biquads, in blocks, that are as quiet as we must be."""
        fixed = (one for one in self.rivals.get("biquads", ()) if one["what"] != FLOAT)
        return min(filter(is_quiet, fixed), key=_cost, default=None)

    def by_hand(self, in_blocks: bool = False) -> Figures | None:
        """The hand-written biquads, quiet or not."""
        found = self.rivals.get("by_hand")
        if found and in_blocks:
            return found | {"cost": found["block"]} if "block" in found else None
        return found

    def quiet_biquads(self, in_blocks: bool = True) -> Figures | None:
        """The fastest fixed-point biquads of any kind that are as quiet. For one sample, CMSIS-DSP's are the slower."""
        by_hand = self.by_hand(in_blocks)
        nearly_quiet = by_hand and error(by_hand) <= _LENIENT_LSB
        found = (by_hand if nearly_quiet else None, self.quiet_cmsis if in_blocks else None)
        return min(filter(None, found), key=_cost, default=None)

    def cmsis_biquads(self, kind: str, in_blocks: bool) -> Figures:
        """The fastest of its forms in Q15, in Q31 or in float, whatever its errors."""
        forms = self.rivals["biquads" if in_blocks else "biquads_stepped"]
        return min((one for one in forms if one["what"].endswith(kind)), key=_cost)

    def speedup(self, rival: Figures) -> float:
        return rival["cost"] / self.ours["cost"]

    def ram_ratio(self, rival: Figures) -> float:
        return self.ours["ram_bytes"] / rival["ram_bytes"]


def rows(key: str, *groups: str) -> list[Row]:
    """The setup's specs in these groups, as far as they have been measured."""
    setup = suite.SETUPS[key]
    ours, rivals = suite.load(suite.ours_file(key)), suite.load(suite.rivals_file(setup))
    names = [name for group in groups for name in suite.GROUPS[group] if name in setup.names]
    return [Row(name, ours[name], rivals.get(name, {})) for name in names if name in ours]


def mean(figure: Callable[[Row], float], measured: list[Row]) -> float:
    return geometric_mean(map(figure, measured))


def _cost(rival: Figures) -> float:
    return rival["cost"]
