"""The designs that a search has built for one spec."""

import math
from dataclasses import replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.search.options import THRIFTY_KEYS
from shiftfir.compiler.spec import Spec

_MISSES_TAKEN = 3
_GOALS = ("speed", "ram", "delay")  # in the order of a size's fields


def excesses(design: Design) -> dict[str, float]:
    """The limits that a design is over, each with the design's own figure."""
    stated = [key for key in THRIFTY_KEYS if getattr(design.spec, key) is not None]
    return {fault.key: fault.reached for fault in design.faults() if fault.key in stated}


def overrun(design: Design) -> float:
    """How many times over its limits on price it is, all together."""
    over = {key: figure for key, figure in excesses(design).items() if key != "max_overshoot"}
    return math.prod((figure + 1) / (getattr(design.spec, key) + 1) for key, figure in over.items())


class Archive:
    """Also remembers the designs that miss the spec, from which a refusal takes its figures."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.sound: list[Design] = []
        self.misses: list[Design] = []
        self.offers: list[Design] = []  # misses that a search would find again, whatever the limits' values
        self.reason = ""  # a family's own account of why it has nothing to offer
        self._floor = math.inf

    def add(self, design: Design) -> bool:
        """Whether the design meets the spec."""
        (self.misses if (faults := design.faults()) else self.sound).append(design)
        return not faults

    def take(self, other: "Archive", as_floor: bool = False) -> bool:
        """Judge by this spec the designs of one that differs in its options, and tell whether the best one meets it.

        `as_floor` then rules out, as the best, any design that has more of what `optimize` names.
        """
        self.reason, known_misses = self.reason or other.reason, len(self.misses)
        if other.best and self.add(best := replace(other.best, spec=self.spec)):
            self._floor = min(self._floor, self._goal(best)) if as_floor else self._floor
            return True
        for design in other.sound or sorted(other.misses, key=_distance)[:_MISSES_TAKEN]:
            if design is not other.best:
                self.add(replace(design, spec=self.spec))
        self.offers += self.misses[known_misses:]
        if other.best and other.spec.call != self.spec.call:
            self.offers.append(replace(other.best, spec=self.spec.with_keys({"call": other.spec.call})))
        return False

    @property
    def best(self) -> Design | None:
        return min(
            self.sound, key=lambda one: (self._goal(one) > self._floor, one.size.merit(self.spec.budget)), default=None
        )

    @property
    def to_beat(self) -> float:
        return self.best.size.merit(self.spec.budget) if self.best else math.inf

    def nearest_misses(self) -> list[Design]:
        """The offers come first, since a refusal can promise their figures."""
        others = [miss for miss in self.misses if not any(miss is offer for offer in self.offers)]
        return sorted(self.offers, key=_distance) + sorted(others, key=_distance)

    @property
    def closest(self) -> Design | None:
        return min(self.misses, key=_distance, default=None)

    def _goal(self, design: Design) -> float:
        return design.size[_GOALS.index(self.spec.optimize)]


def _distance(miss: Design) -> tuple[int, int, float, float]:
    """A miss of the mask is the worst kind. Then count the number of faults, and how far it is over its limits."""
    spec = miss.spec
    overshoot = excesses(miss).get("max_overshoot", 0)
    noise = miss.proof.noise if miss.arithmetic_faults else 0
    return len(miss.figures.faults(spec)), len(miss.faults()), overrun(miss) * (1 + overshoot), noise
