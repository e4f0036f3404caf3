"""Filters for microcontrollers, from shifts and adds."""

from typing import TYPE_CHECKING

from shiftfir.compiler.spec import Spec
from shiftfir.support.errors import CheckError, InputError, ShiftfirError, ToolError, UnmetSpecError

__version__ = "0.3.0"
__all__ = [
    "CheckError",
    "Filter",
    "InputError",
    "ShiftfirError",
    "Spec",
    "Stream",
    "ToolError",
    "UnmetSpecError",
    "design",
    "designs",
    "load",
]

if TYPE_CHECKING:
    from shiftfir.api import Filter, Stream, design, designs, load
else:

    def __getattr__(name: str) -> object:
        """NumPy loads on first use, so that the command line starts quickly and can limit its threads."""
        if name not in __all__:
            raise AttributeError(f"module 'shiftfir' has no attribute {name!r}")
        from shiftfir import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
