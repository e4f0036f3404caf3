"""What each family of cores adds to the portable C. The printer asks these, and never names an architecture."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from shiftfir.compiler.backends import avr
from shiftfir.compiler.designs import Design
from shiftfir.compiler.targets import Target


class Assembly(Protocol):
    """A filter in a core's own instructions."""

    @property
    def condition(self) -> str:
        """For the preprocessor: whether the compiler and the chip can take it."""


@dataclass(frozen=True)
class Core:
    """The defaults suit a core of 32 bits, whose compiler makes good code of plain C."""

    barrel_shifter: bool = True  # then two shifts cost less than a long constant
    guard: str = "TUNED"  # the macro that says that the compiler takes this core's assembly
    # For a shift, which is to the left if positive, and the bits of its word.
    shift_assembly: Callable[[int, int], list[str]] | None = None
    assembly: Callable[[Design], Assembly | None] = lambda design: None  # None leaves a design to the C
    templates: str = ""  # the folder whose functions.j2 and priming.j2 print that, for one channel


_CORES = {
    "avr": Core(
        barrel_shifter=False,
        guard="AVR_GCC",
        shift_assembly=avr.shift_instructions,
        assembly=lambda design: design.implementation.assembly,
        templates="avr",
    )
}


def core_of(target: Target) -> Core:
    return _CORES.get(target.architecture, Core())
