"""The level in each octave band, on a shared tree of decimators."""

from shiftfir.compiler.parts.octaves.part import Octaves

__all__ = ["Octaves"]
