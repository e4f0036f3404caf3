"""The readers' earlier home."""

from shiftfir.compiler.spec.coefficient_files import Taps, listed_numbers, read_taps_file, signed

__all__ = ["Taps", "listed_numbers", "read_taps_file", "signed"]
