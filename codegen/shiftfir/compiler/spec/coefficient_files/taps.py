"""A FIR's taps in a file."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

from shiftfir.compiler.spec.coefficient_files.cells import LineFault, listed_numbers
from shiftfir.compiler.spec.coefficient_files.reader import reading
from shiftfir.compiler.spec.coefficient_files.sections import holds_sections, transfer_function
from shiftfir.compiler.spec.coefficient_files.table import Table, named, only
from shiftfir.support.errors import InputError

_EXPORT_MARK = re.compile(r"shiftfir taps: order=(forward|reversed) padding=([0-9]{1,4}) scale=([0-9.e+-]{1,30})")
_RECURSIVE = re.compile(r"shiftfir sections|Discrete-Time IIR Filter|^SOS\b.*[:\N{FULLWIDTH COLON}]", re.MULTILINE)
_NOT_A_FIR = "it holds a recursive filter, and taps are a FIR's. Give it as sections, in place of taps"
_STATED_BITS = re.compile(r"fixed point precision: ([0-9]{1,2}) bits|Numerator +: s[0-9]+,([0-9]{1,2}) ")
_TAP_COLUMNS = re.compile(r"taps?|coef\w*|[hb](\W?n\W?)?|values?|weights?", re.IGNORECASE)


@dataclass(frozen=True)
class Taps:
    """The numbers as they were written, and what their file says of them."""

    numbers: tuple[float, ...]
    file: Path | None = None
    is_c_array: bool = False  # which may run either way
    is_final: bool = False  # in order and scaled already, as the file itself directs
    unsigned: bool = False  # two's-complement words of a width that the file does not state
    likely_bits: int | None = None


def read_taps_file(path: Path, table: str | None = None) -> Taps:
    with reading(path) as (tables, text):
        chosen = named(tables, table) if table is not None else _taps_table(tables, text)
        if holds_sections(chosen, text if len(tables) == 1 or table is None else ""):
            raise InputError(_NOT_A_FIR)
        column = _column(chosen)
        stated = _STATED_BITS.search(text)
        taps = Taps(
            column.numbers(),
            is_c_array=column.is_c_array,
            is_final=any("/" in cell.text for cell in column.cells),
            unsigned=column.is_unsigned and not column.bits,
            likely_bits=(int(stated[1]) if stated[1] else int(stated[2]) + 1) if stated else column.bits,
        )
        return replace(_as_exported(taps, text), file=path)


def _taps_table(tables: list[Table], text: str) -> Table:
    if _RECURSIVE.search(text):
        raise InputError(_NOT_A_FIR)
    if pair := transfer_function(tables):
        b, a = pair
        if a.numbers()[0] == 1 and not any(a.numbers()[1:]):
            return b
        if a.numbers()[0] == 1 or len(a.cells) < len(b.cells) or a.name.lower() in ("a", "den"):
            raise InputError(_NOT_A_FIR)
    arrays = [table for table in tables if len(table.cells) > 1] or tables
    if len(arrays) > 1 and any("sos" in table.name.lower().split() for table in arrays):
        raise InputError(_NOT_A_FIR)
    return only(arrays)


def _column(table: Table) -> Table:
    """The taps among a table's columns."""
    if table.is_list:
        return table
    headed = [at for at, heading in enumerate(table.headings) if _TAP_COLUMNS.fullmatch(heading)]
    if table.width and len(headed) == 1:
        if table.rows[0][0].text.isdigit():  # then a row that starts with a word, such as a total, is no tap
            table.column(0).numbers()
        return table.column(headed[0])
    if table.without_index().width == 1:
        return table.without_index()
    row = next(row for row in table.rows if len(row) > 1)
    for cell in row:
        cell.number()
    cure = "Pick a column with table" if table.headings else "Write one on each line, with a decimal point"
    raise LineFault(row[0].line, f"this line has {len(row)} numbers, and it is not clear which are taps. {cure}")


def _as_exported(taps: Taps, text: str) -> Taps:
    """Our mark is for the whole numbers, where a header has floats too."""
    mark = _EXPORT_MARK.search(text)
    if not mark or any(number % 1 for number in taps.numbers):
        return taps
    padding, scale = int(mark[2]), (listed_numbers(mark[3]) or (0,))[0]
    if any(taps.numbers[:padding]) or not 0 < scale < math.inf:
        raise InputError("its `shiftfir taps:` line does not fit its numbers. Export it again, or remove that line")
    numbers = tuple(number / scale for number in taps.numbers[padding:])
    return Taps(numbers[::-1] if mark[1] == "reversed" else numbers, is_final=True)
