"""The cores that filters are designed for, and the chips that hold them."""

from shiftfir.compiler.targets.families import TARGETS
from shiftfir.compiler.targets.record import Costs, Multiplier, Target

__all__ = ["TARGETS", "Costs", "Multiplier", "Target"]
