"""Two outputs of equal gain, 90 degrees apart: a FIR and a delay, or two chains of all-pass sections."""

from shiftfir.compiler.parts.hilbert.all_pass import AllPassPair
from shiftfir.compiler.parts.hilbert.linear_phase import Hilbert

__all__ = ["AllPassPair", "Hilbert"]
