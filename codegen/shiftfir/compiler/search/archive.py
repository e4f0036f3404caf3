"""The designs that no other beats on instructions, RAM and delay together: a Pareto archive."""

import math
from dataclasses import replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.spec import Spec

_GOALS = ("speed", "ram", "delay")  # in the order of a size's fields


def excesses(design: Design) -> dict[str, float]:
    """The limits that a design is over, each with the design's own figure."""
    spec = design.spec
    figures: dict[str, float] = {
        "max_ram": design.ram_bytes,
        "max_delay": design.delay,
        "max_kernels": design.tree.kernels,
    }
    if design.response_faults() != design.figures.faults(spec):
        figures["max_overshoot"] = design.overshoot or 0
    return {
        key: figure for key, figure in figures.items() if getattr(spec, key) is not None and figure > getattr(spec, key)
    }


class Archive:
    """Also remembers the designs that miss the spec, from which a refusal takes its figures."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.misses: list[Design] = []
        self.reason = ""  # a family's own account of why it has nothing to offer
        self._sound: dict[Size, Design] = {}
        self._floor = math.inf

    def add(self, design: Design) -> bool:
        """Whether the design meets the spec."""
        if design.faults():
            self.misses.append(design)
            return False
        self._sound.setdefault(design.size, design)
        return True

    def take(self, other: "Archive", as_floor: bool = False) -> bool:
        """Add the designs of a spec that differs in an option, and tell whether its best meets this spec.

        `as_floor` then rules out, as the best, any design that has more of what `optimize` names.
        """
        self.reason = self.reason or other.reason
        if not other.best:
            for design in other.misses:
                self.add(replace(design, spec=self.spec))
            return False
        best, *rest = (replace(design, spec=self.spec) for design in other.front)
        meets = self.add(best)
        if meets and as_floor:
            self._floor = min(self._floor, self._goal(best.size))
        for design in rest:
            self.add(design)
        return meets

    @property
    def sound(self) -> list[Design]:
        return list(self._sound.values())

    @property
    def seen(self) -> list[Design]:
        return self.sound + self.misses

    @property
    def front(self) -> list[Design]:
        """The best for the spec's `optimize` comes first."""
        sizes = [size for size in self._sound if not any(other != size and other.covers(size) for other in self._sound)]
        sizes.sort(key=lambda size: (self._goal(size) > self._floor, size.merit(self.spec)))
        return [self._sound[size] for size in sizes]

    @property
    def best(self) -> Design | None:
        return self.front[0] if self._sound else None

    def nearest_misses(self) -> list[Design]:
        return sorted(self.misses, key=_distance)

    @property
    def closest(self) -> Design | None:
        return next(iter(self.nearest_misses()), None)

    def _goal(self, size: Size) -> float:
        return size[_GOALS.index(self.spec.optimize)]


def _distance(miss: Design) -> tuple[int, int, float, float]:
    """A miss of the mask is the worst kind. Then count the number of faults, and how far it is over its limits."""
    spec = miss.spec
    excess = math.prod((figure + 1) / (getattr(spec, key) + 1) for key, figure in excesses(miss).items())
    noise = miss.proof.noise if miss.arithmetic_faults else 0
    return len(miss.figures.faults(spec)), len(miss.faults()), excess, noise
