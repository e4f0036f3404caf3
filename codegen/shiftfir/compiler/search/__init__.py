"""From a spec to the design that meets it."""

from shiftfir.compiler.search.find import find, improving, shared_searches

__all__ = ["find", "improving", "shared_searches"]
