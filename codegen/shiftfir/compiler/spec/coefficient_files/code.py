"""Arrays in source code: C's braces, the brackets of MATLAB, Python and JSON, and Xilinx's .coe."""

import re
from collections.abc import Iterator
from itertools import islice

from shiftfir.compiler.spec.coefficient_files.cells import (
    STARTS_AS_A_NUMBER,
    Cell,
    LineFault,
    blanked,
    line_at,
    rows_between,
    signed,
)
from shiftfir.compiler.spec.coefficient_files.table import MOST_TABLES, Table
from shiftfir.support.errors import InputError

C_COMMENT = re.compile(r"/\*.*?(\*/|\Z)|//[^\n]*", re.DOTALL)
_CAST = re.compile(r"\(\s*(?:const +)?[a-zA-Z_]\w*\s*\)")
_CALL = re.compile(r"(?<![\w.])([A-Za-z_][\w.]{0,80}) ?\( *([-+]?\.?[0-9][\w.+-]*) *\)")
_WRAPPED = re.compile(r"([A-Za-z_][\w.]*)\((.*)\)")
_FUNCTIONS = re.compile(r"(?:\w+\.)?(?:sqrt|a?sin|a?cos|a?tan|exp|log\d*|f?abs|neg|inv)f?|.*db.*", re.IGNORECASE)
_C_DECLARATION = re.compile(r"(\w+)\s*((?:\[[^\[\]]{0,80}\]\s*){1,2})[\w\s()]{0,80}=\s*\Z")
_C_SCALAR = re.compile(r"(?:#\s*define\s+(\w+)[ \t]+|\b(\w+)\s*=\s*)\(?([-+]?\.?[0-9][\w.+-]*)\)?[ \t\r]*(?:;|$)", re.M)
_C_WORDS = {8: "int8|q7_t|char", 16: "int16|q15_t|short|fractional", 32: "int32|q31_t"}
_NAME_BEFORE = re.compile(r"""(\w+)["']?\s*(?:[:=]|<-)\s*(?:[\w.]+\()?\s*\Z""")
_COE_DATA = re.compile(r"\b(?:coeff?data|memory_initialization_vector)\s*=", re.IGNORECASE)
_LONGEST_DECLARATION = 300  # characters


def is_coe(text: str) -> bool:
    return bool(_COE_DATA.search(text))


def is_c(text: str) -> bool:
    code = blanked(re.compile("[#%].*"), blanked(C_COMMENT, text))
    return "{" in code and not re.search(r"""\{\s*["']\w+["']\s*:""", code)  # as JSON and Python's dictionaries open


def from_coe(text: str) -> list[Table]:
    """A semicolon ends a statement, and what follows it on its line is a comment."""
    text = blanked(re.compile(r"^[ \t]*;.*[A-Za-z].*", re.MULTILINE), text)
    if not (data := _COE_DATA.search(text)):
        raise InputError("its coefdata is commented out. Remove the semicolon in front of it")
    radix_match = re.search(r"radix\s*=\s*([0-9]{1,3})", text, re.IGNORECASE)
    width_match = re.search(r"coefficient_width\s*=\s*([1-9][0-9]?)\b", text, re.IGNORECASE)
    radix, width = int(radix_match[1]) if radix_match else None, int(width_match[1]) if width_match else None
    if radix not in (2, 10, 16):
        raise LineFault(line_at(text, (radix_match or data).start()), "the radix must be 2, 10 or 16. State one")
    end = text.find(";", data.end())
    if end < 0:
        raise LineFault(line_at(text, data.start()), "the list never ends, so it may be cut short. End it with ;")
    rows = rows_between(text, data.end(), end)
    if radix != 10:
        rows = [[_word(cell, radix, width) for cell in row] for row in rows]
    return [Table("", rows, bits=width)] if rows else []


def _word(cell: Cell, radix: int, width: int | None) -> Cell:
    if not re.fullmatch("[01]{1,64}" if radix == 2 else "(0[xX])?[0-9a-fA-F]{1,16}", cell.text):
        raise LineFault(cell.line, f"{cell.text[:20]!r} is no number in radix {radix}. Correct it, or the radix")
    word = int(cell.text, radix)
    return Cell(cell.line, str(signed([word], width)[0]) if width else hex(word))


def from_c(text: str) -> list[Table]:
    code, tables = without_casts(blanked(C_COMMENT, text)), []
    for start, end, rows in _enclosed(code, "{", "}"):
        before = code[max(0, start - _LONGEST_DECLARATION) : start]
        declared = _C_DECLARATION.search(before)
        if not declared and (";" in code[start:end] or not STARTS_AS_A_NUMBER.match(rows[0][0].text)):
            continue
        count = sum(map(len, rows))
        if declared and declared[2].count("[") == 1 and count > 1:
            _require_size(code, declared[2].strip("[] \t\r\n"), count, start)
        kind = before[: declared.start() if declared else None].rpartition("\n")[2]
        bits = next((bits for bits, names in _C_WORDS.items() if re.search(names, kind)), None)
        name = declared or _NAME_BEFORE.search(before)
        tables.append(Table(name[1] if name else "", rows, is_c_array=True, bits=bits))
    scalars = islice(_C_SCALAR.finditer(code), MOST_TABLES)
    gains = [Table(one[1] or one[2], [[Cell(line_at(code, one.start(3)), one[3])]]) for one in scalars]
    return tables and tables + [gain for gain in gains if "gain" in gain.name.lower()]


def _require_size(code: str, size: str, count: int, position: int) -> None:
    if defined := size and re.search(rf"#\s*define\s+{re.escape(size)}\s+\(?([0-9]+)\)?\s*$", code, re.MULTILINE):
        size = defined[1]
    if re.fullmatch("[0-9]{1,9}", size) and int(size) != count:
        message = f"the array is declared with {size} numbers and lists {count}. Make them agree"
        raise LineFault(line_at(code, position), message)


def from_brackets(text: str) -> list[Table]:
    """The text has no comments. There are no tables unless one has two numbers, since `h[0]` is no list."""
    if "=" in text.partition("[")[0]:  # then dots carry on one of MATLAB's lines
        text = blanked(re.compile(r"\.\.\.[ \t\r]*$", re.MULTILINE), text)
    tables = []
    for start, end, rows in _enclosed(text, "[", "]"):
        before = text[max(0, start - _LONGEST_DECLARATION) : start]
        name, is_single = _NAME_BEFORE.search(before), sum(map(len, rows)) == 1
        if not STARTS_AS_A_NUMBER.match(rows[0][0].text) or (is_single and not name):
            continue
        if factor := re.match(r"\)?\s*\.?[*/]", text[end + 1 :]) or re.search(r"[*-]\s*\Z", before.removesuffix("<- ")):
            raise LineFault(line_at(text, start), f"the list is scaled by {factor[0].strip()!r}. Work that out first")
        is_matrix = len(rows) > 1 and bool(re.search(r"[;\[]", text[start + 1 : end])) and len(rows[0]) > 1
        tables.append(Table(name[1] if name else "", rows, is_list=not is_matrix))
    if text.count("[") > text.count("]"):
        raise LineFault(line_at(text, text.rfind("[")), "the list never ends, so it may be cut short. End it with ]")
    if not any(len(table.cells) > 1 for table in tables):
        return []
    scalars = islice(re.finditer(r"""(\w{1,80})["']?[ \t]*[:=][ \t]*([-+]?\.?[0-9][^\s,;}]*)""", text), MOST_TABLES)
    return tables + [Table(one[1], [[Cell(line_at(text, one.start()), one[2])]]) for one in scalars]


def without_casts(code: str) -> str:
    """Also closes up a macro and its number, so that they stay one cell."""
    return _CALL.sub(lambda call: f"{call[1]}({call[2]})".ljust(len(call[0])), blanked(_CAST, code))


def unwrapped(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Without a macro around each number, as in `Q15(0.25)`. One that is not around them all may change some."""
    calls = {cell: _WRAPPED.fullmatch(cell.text) for row in rows for cell in row if cell.text.strip("0.fF")}
    macros = {call and call[1] for call in calls.values()}
    if len(macros) != 1 or not (macro := macros.pop()) or _FUNCTIONS.fullmatch(macro):
        return rows
    return [[Cell(cell.line, call[2]) if (call := calls.get(cell)) else cell for cell in row] for row in rows]


def _enclosed(text: str, opening: str, closing: str) -> Iterator[tuple[int, int, list[list[Cell]]]]:
    """Each list that is not empty, from bracket to bracket. In a list of lists, each inner one is a row."""
    left, right = re.escape(opening), re.escape(closing)
    flat = re.compile(f"{left}[^{left}{right}]*{right}")
    for match in islice(re.finditer(rf"{left}\s*(?:{flat.pattern}[\s,]*)+{right}|{flat.pattern}", text), MOST_TABLES):
        start, end = match.start(), match.end() - 1
        inner = [rows_between(text, row.start() + 1, row.end() - 1) for row in flat.finditer(text, start + 1, end)]
        rows = [[cell for line in row for cell in line] for row in inner if row]
        if rows := rows if inner else rows_between(text, start + 1, end):
            yield start, end, unwrapped(rows)
