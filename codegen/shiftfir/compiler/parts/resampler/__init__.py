"""A change of rate by a fraction, in one polyphase FIR or several."""

from shiftfir.compiler.parts.resampler.part import Resampler

__all__ = ["Resampler"]
