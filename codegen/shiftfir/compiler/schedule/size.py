"""How designs are ranked: by a product of powers of their instructions, RAM and delay."""

from typing import NamedTuple

from shiftfir.compiler.spec.brief import Budget

# Exponents of instructions, RAM and delay. For speed, half of a small state is worth 4% more instructions. For
# RAM, twice the instructions must save 19% of it.
_WEIGHTS = {"speed": (1, 0.05, 0.01), "ram": (0.3, 1, 0.02), "delay": (0.02, 0.01, 1)}
_SMALL_STATE = 48  # bytes, about a call's own stack: below this, RAM hardly counts
_LARGE_STATE, _LARGE_WEIGHT = 8192, 0.6  # towards a small chip's whole RAM, the exponent grows by so much


class Size(NamedTuple):
    instructions: float
    ram_bytes: float
    delay: float

    @staticmethod
    def speed_weight(budget: Budget) -> float:
        """The exponent of instructions."""
        return _WEIGHTS[budget.optimize][0]

    def merit(self, budget: Budget) -> float:
        """Less is better: what the spec asks to have least of, weighed against the rest."""
        speed, ram, delay = _WEIGHTS[budget.optimize]
        largeness = 1 + (self.ram_bytes / _LARGE_STATE) ** 2
        memory = (self.ram_bytes + _SMALL_STATE) ** ram * largeness ** (speed * _LARGE_WEIGHT / 2)
        return float(self.instructions**speed * memory * (self.delay + 1) ** delay)

    def slopes(self, budget: Budget) -> tuple[float, float, float]:
        """By what share the merit grows with one more instruction, byte and sample."""
        speed, ram, delay = _WEIGHTS[budget.optimize]
        large = speed * _LARGE_WEIGHT * self.ram_bytes / (self.ram_bytes**2 + _LARGE_STATE**2)
        byte = ram / (self.ram_bytes + _SMALL_STATE) + large
        return speed / self.instructions, byte, delay / (self.delay + 1)

    def covers(self, other: "Size") -> bool:
        """Whether it is no larger in any way."""
        return all(mine <= theirs for mine, theirs in zip(self, other, strict=True))

    def plus(self, other: "Size") -> "Size":
        return Size(self[0] + other[0], self[1] + other[1], self[2] + other[2])

    def minus(self, other: "Size") -> "Size":
        return Size(self[0] - other[0], self[1] - other[1], self[2] - other[2])
