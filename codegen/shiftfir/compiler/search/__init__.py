"""From a spec to the design that meets it."""

from shiftfir.compiler.search.find import find, front

__all__ = ["find", "front"]
