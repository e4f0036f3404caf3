"""A recursive filter in a file: rows of sections with their gains, or a transfer function's `b` and `a`."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from shiftfir.compiler.spec.coefficient_files import biquads
from shiftfir.compiler.spec.coefficient_files.biquads import Rows, Section
from shiftfir.compiler.spec.coefficient_files.cells import Cell, LineFault
from shiftfir.compiler.spec.coefficient_files.reader import reading
from shiftfir.compiler.spec.coefficient_files.table import Table, named, only
from shiftfir.support.errors import InputError

_ADDS_FEEDBACK = re.compile(r"arm_biquad_cas|^biquad[0-9]+,", re.MULTILINE)  # CMSIS-DSP's calls, and miniDSP's labels
_POST_SHIFT = re.compile(
    r"post_?shift\w*[ \t:=(]+([0-9]{1,2})\b|arm_biquad_cas\w+_init_q[0-9]+ *\([^;]{1,300}, *([0-9]{1,2}) *\)",
    re.IGNORECASE,
)
_NAMES_SECTIONS = re.compile(r"(?<![a-z])(sos|biquads?|iir|sections?)(?![a-z])", re.IGNORECASE)
_TERM = re.compile(r"([ab])[_\[(]?([0-9]{1,2})[\])]?")
_LARGEST_PLAIN = 8  # whole coefficients above this are fixed-point words


def read_sections_file(
    path: Path, *, table: str | None = None, sign: str | None = None, bits: int | None = None
) -> tuple[Section, ...]:
    """`bits` is the length of whole-number words, where the file does not state it."""
    with reading(path) as (tables, text):
        if table is None and (pair := transfer_function(tables)):
            rows, gains = _of_transfer_function(*pair, bits), _gains(tables, pair)
        else:
            chosen = named(tables, table) if table is not None else _sections_table(tables, text)
            rows, stated = _rows(chosen, text, bits)
            sign, gains = sign or stated, [] if table and chosen.is_c_array else _gains(tables, [chosen])
        gain = math.prod(gains)
        return biquads.stable_sections([[gain * one for one in rows[0][:3]] + list(rows[0][3:]), *rows[1:]], sign)


def transfer_function(tables: Sequence[Table]) -> tuple[Table, Table] | None:
    """The `b` and the `a`, if the file names one of each."""
    columns = [table.column(at) for table in tables for at in range(len(table.headings))]
    b, a = ([table for table in (*tables, *columns) if table.role == role] for role in "ba")
    b, a = ([table for table in found if len(table.cells) > 1] or found for found in (b, a))
    return (b[0], a[0]) if len(b) == len(a) == 1 else None


def holds_sections(table: Table, text: str) -> bool:
    """Whether numbers that were given as a FIR's taps are surely a recursive filter's."""
    if _terms(table) or _unnamed_pair(table):
        return True
    numbers = table.numbers()
    if len(numbers) % 5 and len(numbers) % 6:
        return False
    if len(numbers) % 6 == 0 and set(numbers[3::6]) == {1} and not _are_words(numbers):
        rows = biquads.in_rows(numbers)
        return any(numbers[4::6]) and biquads.are_stable(rows) and not biquads.is_symmetric(numbers)
    if biquads.is_symmetric([one for one in numbers if one] or [0]):
        return False
    is_marked = bool(_NAMES_SECTIONS.search(table.name) or _POST_SHIFT.search(text) or re.search(r"b2\W+-?a[01]", text))
    rows = _unpadded(numbers) if _is_padded(numbers) else biquads.in_rows(numbers)
    if _are_words(numbers):
        return is_marked or (len(rows[0]) == 5 and all(_is_classical(row, len(rows)) for row in rows))
    # No tap of a usual FIR is above 1, as a1 is in each section with a low corner.
    is_typical = all(_is_classical(row, len(rows)) or abs(row[-2]) > max(1, abs(row[-1])) for row in rows)
    return is_marked or (len(rows[0]) == 5 and is_typical and biquads.are_stable(rows))


def _is_classical(row: Sequence[float], count: int) -> bool:
    """Whether its zeros lie on the unit circle. In a lone section that may be chance, unless they are at its ends."""
    b0, b1, b2 = row[:3]
    is_at_ends = not b1 or math.isclose(abs(b1), 2 * abs(b0), rel_tol=0.01)
    is_second_order = math.isclose(abs(b0), abs(b2), rel_tol=0.01) and (count > 1 or is_at_ends) and bool(row[-1])
    is_first_order = not b2 and not row[-1] and bool(row[-2]) and math.isclose(abs(b0), abs(b1), rel_tol=0.01)
    return bool(b0) and (is_second_order or is_first_order)


def _sections_table(tables: Sequence[Table], text: str) -> Table:
    arrays = [table for table in tables if len(table.cells) > 1 and not _is_gains(table, tables)] or list(tables)
    if "shiftfir sections" in text and len(arrays) > 1:
        if any(table.name.endswith("_taps_f32") for table in arrays):
            raise InputError("its sections follow a FIR. Export the whole filter as .csv, or pick an array with table")
        arrays = [table for table in arrays if table.name.endswith("_f32")] or arrays
    return only([table for table in arrays if table.name.lower() == "sos"] or arrays)


def _is_gains(table: Table, tables: Sequence[Table]) -> bool:
    """By its name, or by its place below the matrix of a .fcf in any language."""
    is_below = len(tables) == 2 and table is tables[1] and "SOS" in tables[0].name and table.width == 1
    return table.role == "gain" or is_below


def _gains(tables: Sequence[Table], used: Sequence[Table]) -> list[float]:
    found = [table for table in tables if table not in used and _is_gains(table, tables)]
    if not found:
        return []
    if len(found) > 1 or (len(used) == 1 and sum(len(table.cells) > 4 for table in tables if table not in found) > 1):
        raise LineFault(found[0].line, "it is not clear what this gain belongs to. Keep only one filter in the file")
    gains = found[0].numbers()
    # In C a GAIN may as well divide, as mkfilter's does. A word needs its scale.
    if used[0].is_c_array or "db" in found[0].name.lower() or _are_words(gains):
        raise LineFault(found[0].line, f"{found[0].name} may not be a plain factor. Work it into b, and remove it")
    return list(gains)


def _rows(table: Table, text: str, bits: int | None) -> tuple[Rows, str | None]:
    """With their sign, if the file shows it."""
    sign = "cmsis" if _ADDS_FEEDBACK.search(text) else None
    if terms := _terms(table):
        rows = _of_terms(table, terms)
        return rows, sign if len(rows[0]) == 5 or text.lstrip().startswith("biquad") else None
    if pair := _unnamed_pair(table):
        return _of_transfer_function(*pair, bits), None
    table = table.without_index() if table.width == 7 else table
    if not table.is_list and table.width not in (5, 6):
        odd = next(row for row in table.rows if len(row) != len(table.rows[0]) or len(row) not in (5, 6))
        table.numbers()
        raise LineFault(odd[0].line, f"this row has {len(odd)} numbers. Write b0, b1, b2, a0, a1, a2 in each")
    numbers = table.numbers(bits)
    width = table.width if table.width in (5, 6) and not table.is_list else None
    rows = [numbers[at : at + width] for at in range(0, len(numbers), width)] if width else biquads.in_rows(numbers)
    if not _are_words(numbers):
        return rows, sign if len(rows[0]) == 5 else None
    shift = _POST_SHIFT.search(text)
    has_a0 = len(rows[0]) == 6 and len({row[3] for row in rows}) == 1 and math.frexp(rows[0][3])[0] == 0.5
    if _is_padded(numbers) and width != 5 and (shift or table.is_c_array or not has_a0):
        rows, sign = _unpadded(numbers), "cmsis"
    elif len(rows[0]) == 6:
        return rows, None  # a0 gives their scale
    if not (bits := table.bits or bits):
        raise InputError("its coefficients are whole numbers, so they need taps_bits, their word length: 16 for Q15")
    if not shift:
        raise InputError(
            "its coefficients are whole numbers, and it does not state their shift. Add a comment such as "
            f"/* postShift = 1 */, which means that {2 ** (bits - 2)} stands for 1"
        )
    if len({match[1] or match[2] for match in _POST_SHIFT.finditer(text)}) > 1:
        raise InputError("it states more than one postShift. Keep only this filter's in the file")
    one = 2.0 ** (bits - 1 - int(shift[1] or shift[2]))
    return [[word / one for word in row] for row in rows], sign


def _are_words(numbers: Sequence[float]) -> bool:
    return all(number % 1 == 0 for number in numbers) and max(map(abs, numbers)) > _LARGEST_PLAIN


def _is_padded(numbers: Sequence[float]) -> bool:
    """CMSIS-DSP's Q15 biquads have a zero after each b0."""
    return len(numbers) % 6 == 0 and not any(numbers[1::6]) and _are_words(numbers)


def _unpadded(numbers: Sequence[float]) -> Rows:
    return [[numbers[at], *numbers[at + 2 : at + 6]] for at in range(0, len(numbers), 6)]


def _terms(table: Table) -> dict[str, int]:
    """The columns that are headed b0, a1 and so on."""
    matches = [_TERM.fullmatch(heading.lower()) for heading in table.headings]
    terms = {match[1] + match[2]: at for at, match in enumerate(matches) if match}
    return terms if {name[0] for name in terms} == {"a", "b"} else {}


def _of_terms(table: Table, terms: dict[str, int]) -> Rows:
    if "b0" not in terms and "a0" in terms:  # some authors name the numerator a
        terms = {{"a": "b", "b": "a"}[name[0]] + name[1:]: at for name, at in terms.items()}
    for at, heading in enumerate(table.headings):
        if at not in terms.values() and (at or table.column(at).role):  # the first may name or number the sections
            raise InputError(f"its column {heading!r} is none of b0, b1, b2, a0, a1 and a2. Rename or remove it")
    for row in (row for row in table.rows if len(row) != len(table.headings)):
        raise LineFault(row[0].line, f"this row has {len(row)} cells under {len(table.headings)} names. Complete it")
    order = max(2, *(int(name[1:]) for name in terms))
    names = [f"{side}{power}" for side in "ba" for power in range(order + 1)]
    rows = [
        [row[terms[name]].number() if name in terms else 0.0 for name in names if name != "a0" or name in terms]
        for row in table.rows
    ]
    if order == 2:
        return rows
    if "a0" not in terms:
        raise InputError("it has no a0, so the sign of its feedback is in doubt. Write b and a as SciPy does, with a0")
    return [section for row in rows for section in biquads.factored(row[: order + 1], row[order + 1 :])]


def _unnamed_pair(table: Table) -> tuple[Table, Table] | None:
    """Two rows or two columns, of which the second starts with an a0 of 1, as pyfda saves them."""
    if table.is_list or table.headings or not table.width:
        return None
    if table.width == 2 and table.without_index().width == 2:
        b, a = table.column(0), table.column(1)
    elif len(table.rows) == 2 and table.width > 2:
        b, a = (Table("", [row]) for row in table.rows)
    else:
        return None
    if a.numbers()[0] != 1 or (table.width == 6 and b.numbers()[3] == a.numbers()[3] == 1):
        return None
    if table.width == 5 and not biquads.is_symmetric(b.numbers()) and biquads.are_stable([b.numbers(), a.numbers()]):
        if _NAMES_SECTIONS.search(table.name) or not biquads.are_stable(biquads.factored(b.numbers(), a.numbers())):
            return None
        raise LineFault(table.line, "these rows may be b and a, or two sections. Name them: b = [...], or sos = [...]")
    return b, a


def _of_transfer_function(b: Table, a: Table, bits: int | None) -> Rows:
    top, bottom = b.numbers(bits), a.numbers(bits)
    if len(b.rows) == len(a.rows) > 1 and b.width == a.width == 3 and all(map(_is_one, (row[0] for row in a.rows))):
        return [top[at : at + 3] + bottom[at : at + 3] for at in range(0, len(top), 3)]  # MATLAB's NUM and DEN
    if bottom[0] != 1:
        if len(bottom) == len(top) - 1:
            raise LineFault(a.line, "a seems to lack its a0. Start it with 1, and give it SciPy's signs")
        if top[0] == 1 or _are_words(bottom):
            raise LineFault(a.line, "a does not start with 1. Check which is which, and divide both by a0")
    return biquads.factored(top, bottom)


def _is_one(cell: Cell) -> bool:
    return cell.number() == 1
