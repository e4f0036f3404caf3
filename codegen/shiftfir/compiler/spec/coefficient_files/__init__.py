"""Files of taps, sections and curves, as design tools, spreadsheets and our own `export` write them.

`tables` finds the arrays of numbers in a file, by its content and not its name. `taps`, `sections` and `curves` then
say what they mean. A misread number gives a wrong filter and no other sign, so whatever could mean two things is
refused with its line. Errors name the file, and end without a full stop.
"""

from shiftfir.compiler.spec.coefficient_files.biquads import SIGNS, Section, listed_sections
from shiftfir.compiler.spec.coefficient_files.cells import listed_numbers, signed
from shiftfir.compiler.spec.coefficient_files.curves import read_curve_file
from shiftfir.compiler.spec.coefficient_files.sections import read_sections_file
from shiftfir.compiler.spec.coefficient_files.taps import Taps, read_taps_file

__all__ = [
    "SIGNS",
    "Section",
    "Taps",
    "listed_numbers",
    "listed_sections",
    "read_curve_file",
    "read_sections_file",
    "read_taps_file",
    "signed",
]
