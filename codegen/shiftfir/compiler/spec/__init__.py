"""What a filter must do."""

from shiftfir.compiler.spec.faults import NoSampleRate
from shiftfir.compiler.spec.mask import Band, Bands, Mask, Role
from shiftfir.compiler.spec.value import Spec

__all__ = ["Band", "Bands", "Mask", "NoSampleRate", "Role", "Spec"]
