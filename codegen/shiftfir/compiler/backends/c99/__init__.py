"""From a design to C."""

from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.backends.c99.render import render

__all__ = ["Interface", "render"]
