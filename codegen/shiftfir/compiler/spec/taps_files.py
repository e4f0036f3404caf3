"""Files of taps, as TFilter, MATLAB, SciPy, Xilinx's tools, spreadsheets and our own `export` write them.

The content decides the form, not the file's name. A misread tap gives a wrong filter and no other sign, so whatever
could mean two things is refused with its line.
"""

import io
import math
import re
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.text import decode

_MOST_BYTES = 4 * 2**20
_MOST_LISTS = 200  # that are looked at in one file
_EXPORT_MARK = re.compile(r"shiftfir taps: order=(forward|reversed) padding=([0-9]{1,4}) scale=([0-9.e+-]{1,30})")
_RECURSIVE = re.compile(r"shiftfir sections|Discrete-Time IIR Filter|SOS [Mm]atrix:|b0 *, *b1 *, *b2 *, *a0")
_NOT_A_FIR = 'it holds a recursive filter, and taps are a FIR\'s. Give its bands instead, with phase = "any"'
_PLAIN = re.compile(r"[-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?")
_DECIMAL = re.compile(f"({_PLAIN.pattern})[fFlLuU]{{0,3}}")
_FRACTION = re.compile(r"([-+]?[0-9]{1,4000})/([1-9][0-9]{0,4000})")
_HEX = re.compile(r"(-?)0[xX]([0-9a-fA-F]{1,8})[uUlL]{0,3}")
_COMMA_DECIMAL = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?")
_STARTS_AS_A_NUMBER = re.compile(r"""["'(]?([-+]?\.?[0-9]|[-+]?(nan|inf)\b|#(N/A|[A-Z/0]+[!?]))""", re.IGNORECASE)
_C_COMMENT = re.compile(r"/\*.*?(\*/|\Z)|//[^\n]*", re.DOTALL)
_C_ARRAY = re.compile(r"\[([^\[\]]{0,80})\][\w\s()]{0,80}=\s*\{([^{}]*)\}|\{([^{};]*)\}")
_C_WORDS = {"8": "int8|q7_t|char", "16": "int16|q15_t|short|fractional", "32": "int32|q31_t"}
_WRAPPER = re.compile(r"\(\s*(?:const +)?[a-zA-Z_]\w*\s*\)|\b(?:np|numpy)\.(?:float|int)[0-9]+(?=\()")
_COE_DATA = re.compile(r"\b(?:coeff?data|memory_initialization_vector)\s*=", re.IGNORECASE)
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


class _Cell(NamedTuple):
    line: int
    text: str


class _LineFault(InputError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def read_taps_file(path: Path) -> Taps:
    """Errors name the file, and end without a full stop."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is no file's name"
        raise InputError(f"{path}: {cause}. Check the name, which counts from the spec's own folder") from error
    try:
        if len(data) > _MOST_BYTES:
            raise InputError(f"it is over {_MOST_BYTES // 2**20} MiB. Check that it is the right file")
        is_binary = data.startswith((b"\x93NUMPY", b"MATLAB "))
        text = data.decode("latin-1") if is_binary else decode(data)
        if _RECURSIVE.search(text):
            raise InputError(_NOT_A_FIR)
        taps = _from_array(data) if is_binary else _from_text(text)
        return replace(_as_exported(taps, text), file=path)
    except _LineFault as fault:
        raise InputError(f"{path}, line {fault.line}: {fault}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def listed_numbers(text: str) -> tuple[float, ...] | None:
    """The numbers of a list that was typed as a flag, or None if the text is something else."""
    cells = re.split(r"[\s,;]+", text.strip().strip("[](){}").strip(" ,\n"))
    return tuple(map(float, cells)) if all(map(_PLAIN.fullmatch, cells)) else None


def _as_exported(taps: Taps, text: str) -> Taps:
    if not (mark := _EXPORT_MARK.search(text)):
        return taps
    padding, scale = int(mark[2]), (listed_numbers(mark[3]) or (0,))[0]
    if any(taps.numbers[:padding]) or not 0 < scale < math.inf:
        raise InputError("its `shiftfir taps:` line does not fit its numbers. Export it again, or remove that line")
    numbers = tuple(number / scale for number in taps.numbers[padding:])
    return Taps(numbers[::-1] if mark[1] == "reversed" else numbers, is_final=True)


def _from_array(data: bytes) -> Taps:
    import numpy as np

    try:
        array = np.load(io.BytesIO(data)) if data.startswith(b"\x93") else _matlab_vector(data)
    except InputError:
        raise
    except Exception as error:  # these libraries raise many kinds for a damaged file
        raise InputError("it is damaged, or of a kind that is not read. Save the taps as a column of text") from error
    if array.ndim == 2 and array.shape[1] == 6 and array.shape[0] and np.all(array[:, 3] == 1):
        raise InputError(_NOT_A_FIR)
    if array.dtype.kind not in "iuf" or array.size != max(array.shape, default=0):
        raise InputError(f"it holds {array.dtype} of shape {array.shape}. Save one row of real numbers")
    return Taps(tuple(array.ravel()[: limits.MAX_SHAPER_TAPS + 1].tolist()))


def _matlab_vector(data: bytes) -> Any:
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(data)) if 1 < math.prod(shape) <= _MOST_BYTES}
    if len(shapes) != 1:
        raise InputError(f"it holds {len(shapes)} arrays ({', '.join(list(shapes)[:5])}). Save only the taps")
    (name,) = shapes
    return loadmat(io.BytesIO(data), variable_names=[name])[name]


def _from_text(text: str) -> Taps:
    if "\0" in text:
        raise InputError("it is neither text, .npy nor .mat. Save the taps as a column of text")
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").replace("\ufeff", "").replace("\x1a", "")
    if _COE_DATA.search(text):
        taps = _from_coe(text)
    elif "{" in (code := _blanked(_C_COMMENT, text)) and "{" in _blanked(re.compile("[#%].*"), code):
        taps = _from_c(code)
    else:
        taps = _from_lines(text)
    stated = re.search(r"fixed point precision: ([0-9]{1,2}) bits|Numerator +: s[0-9]+,([0-9]{1,2}) ", text)
    if stated:
        return replace(taps, likely_bits=int(stated[1]) if stated[1] else int(stated[2]) + 1)
    return taps


def _from_coe(text: str) -> Taps:
    """A semicolon ends a statement, and what follows it on its line is a comment."""
    text = _blanked(re.compile(r"^[ \t]*;.*[A-Za-z].*", re.MULTILINE), text)
    if not (data := _COE_DATA.search(text)):
        raise InputError("its coefdata is commented out. Remove the semicolon in front of it")
    radix_match = re.search(r"radix\s*=\s*([0-9]{1,3})", text, re.IGNORECASE)
    width_match = re.search(r"coefficient_width\s*=\s*([1-9][0-9]?)\b", text, re.IGNORECASE)
    radix, width = int(radix_match[1]) if radix_match else None, int(width_match[1]) if width_match else None
    if radix not in (2, 10, 16):
        raise _LineFault(_line_at(text, (radix_match or data).start()), "the radix must be 2, 10 or 16. State one")
    end = text.find(";", data.end())
    if end < 0:
        raise _LineFault(_line_at(text, data.start()), "the list never ends, so it may be cut short. End it with ;")
    cells = _cells(text, data.end(), end)
    if radix == 10:
        return Taps(tuple(map(_number, cells)), likely_bits=width)
    words = []
    for cell in cells:
        if not re.fullmatch("[01]{1,64}" if radix == 2 else "(0[xX])?[0-9a-fA-F]{1,16}", cell.text):
            raise _LineFault(cell.line, f"{cell.text[:20]!r} is no number in radix {radix}. Correct it, or the radix")
        words.append(int(cell.text, radix))
    return _of_words(words, width)


def _from_c(code: str) -> Taps:
    code = _blanked(_WRAPPER, code)
    arrays = [
        (match, cells)
        for match in islice(_C_ARRAY.finditer(code), _MOST_LISTS)
        if len(cells := _cells(code, *match.span(2 if match[2] is not None else 3))) > 1
        and (match[2] is not None or _STARTS_AS_A_NUMBER.match(cells[0].text))
    ]
    if not arrays:
        raise InputError("it holds no array of numbers. With a .h and a .c, name the one that lists the taps")
    if len(arrays) > 1:
        first, second = (_line_at(code, match.start()) for match, _ in arrays[:2])
        raise _LineFault(second, f"here is a second array, after that on line {first}. Keep only the taps in the file")
    match, cells = arrays[0]
    size = (match[1] or "").strip()
    if defined := size and re.search(rf"#\s*define\s+{re.escape(size)}\s+\(?([0-9]+)\)?\s*$", code, re.MULTILINE):
        size = defined[1]
    if re.fullmatch("[0-9]{1,9}", size) and int(size) != len(cells):
        message = f"the array is declared with {size} taps and lists {len(cells)}. Make them agree"
        raise _LineFault(_line_at(code, match.start()), message)
    declaration = code[code.rfind("\n", 0, match.start()) + 1 : match.start()]
    width = next((int(bits) for bits, names in _C_WORDS.items() if re.search(names, declaration)), None)
    return replace(_of_cells(cells, width), is_c_array=True)


def _from_lines(text: str) -> Taps:
    """A column, a row, a table with named columns, or a list as MATLAB and Python print one."""
    if form := re.search("Coefficient Format: (Hex|Bin)", text):
        raise _LineFault(_line_at(text, form.start()), "only decimal .fcf files are read. Export it as Decimal")
    text = _blanked(re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|//).*|^[ \t]*;.*[A-Za-z].*", re.MULTILINE), text)
    text = _blanked(_C_COMMENT, _blanked(_WRAPPER, text))
    lists = [
        match
        for match in islice(re.finditer(r"\[([^\[\]]*)\]", text), _MOST_LISTS)
        if _STARTS_AS_A_NUMBER.match(match[1].strip(". \n")) and len(_cells(text, *match.span(1))) > 1
    ]
    if lists and "Numerator:" not in text:  # the head of a .fcf has ranges in brackets
        return _from_list(text, lists)
    if text.rfind("[") > text.rfind("]") and "Numerator:" not in text:
        raise _LineFault(_line_at(text, text.rfind("[")), "the list never ends, so it may be cut short. End it with ]")
    rows = [_Cell(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;\"'")]
    start = next((index for index, row in enumerate(rows) if _STARTS_AS_A_NUMBER.match(row.text.lstrip(",; "))), None)
    if start is None:
        raise InputError("it holds no numbers. Write one tap on each line")
    header, rows = rows[start - 1].text if start else "", rows[start:]
    if re.search(r"=\s*[-+]?\.?[0-9].*,$", header):
        raise _LineFault(rows[0].line - 1, "the taps start after a name. Put them in brackets, or remove the name")
    if (
        any(re.match("Columns? [0-9]", text) for text in (header, *(row.text for row in rows)))
        or rows[0].text[-1] == "*"
    ):
        return _from_matlab_display(rows)
    return _of_cells(_column(rows, header), None)


def _from_list(text: str, lists: list[re.Match[str]]) -> Taps:
    if len(lists) > 1:
        first, second = (_line_at(text, match.start()) for match in lists[:2])
        raise _LineFault(second, f"here is a second list, after that on line {first}. Keep only the taps in the file")
    (match,) = lists
    if rest := re.match(r"\]?\)?\s*([*/]|\.[*/])", text[match.end() :]) or re.search(
        r"[*-]\s*$", text[: match.start()]
    ):
        raise _LineFault(
            _line_at(text, match.start()), f"the list is scaled by {rest[0].strip()!r}. Work that out first"
        )
    text = _blanked(re.compile(r"\.\.\.[ \t]*$", re.MULTILINE), text) if "=" in text[: match.start()] else text
    return _of_cells(_cells(text, *match.span(1)), None)


def _from_matlab_display(rows: list[_Cell]) -> Taps:
    """What MATLAB's prompt shows, with its common factor and its headings of columns."""
    factor = 1.0
    if rows[0].text.endswith("*"):
        factor, rows = _number(_Cell(rows[0].line, rows[0].text[:-1].strip())), rows[1:]
    cells = [_Cell(row.line, text) for row in rows if not row.text.startswith("Column") for text in row.text.split()]
    return Taps(tuple(factor * _number(cell) for cell in cells))


def _column(rows: list[_Cell], header: str) -> list[_Cell]:
    """The taps among rows of cells."""
    texts = [row.text.replace('"', "").replace("'", "") for row in rows]
    has_point = any("." in text for text in texts)
    if not has_point and any(re.search(r"[0-9][;\t] *[-+0-9]", text) for text in texts):
        texts = [text.replace(",", ".") for text in texts]  # another separator is in use, so commas are decimal
    elif len(texts) > 1 and _have_decimal_commas([text.rstrip(";\t ") for text in texts], header):
        texts = [text.replace(",", ".") for text in texts]
    table = [
        [_Cell(row.line, cell) for cell in re.split(r"[\s,;]+", text) if cell]
        for row, text in zip(rows, texts, strict=True)
    ]
    is_wrapped = all(text.endswith(",") for text in texts[:-1]) and not texts[0].endswith(",,")
    names = [name.strip(" \"'") for name in re.split(r"[,;\t]" if re.search(r"[,;\t]", header) else " +", header)]
    names = [name for name in names if name]
    width = len(table[0])
    if (len(table) == 1 and not (len(names) == width > 1)) or max(map(len, table)) == 1:
        return [cell for row in table for cell in row]
    is_regular = all(len(row) == width for row in table)
    if is_regular and len(names) == width:
        named = [index for index, name in enumerate(names) if _TAP_COLUMNS.fullmatch(name)]
        if len(named) == 1:
            if table[0][0].text.isdigit():  # then a row that starts with a word, such as a total, is no tap
                for row in table:
                    _number(row[0])
            return [row[named[0]] for row in table]
    if is_regular and width == 2 and _count_up([row[0].text for row in table]):
        return [row[1] for row in table]
    if is_wrapped and len(names) < 2:
        return [cell for row in table for cell in row]
    row = next(row for row in table if len(row) > 1)
    for cell in row:
        _number(cell)
    message = f"this line has {len(row)} numbers, and it is not clear which are taps"
    raise _LineFault(row[0].line, f"{message}. Write one on each line, with a decimal point, or head their column tap")


def _have_decimal_commas(texts: list[str], header: str) -> bool:
    """As in 0,25 on each line. Whole parts past 1 could as well be a column of their own, such as an index."""
    return (
        all(map(_COMMA_DECIMAL.fullmatch, texts))
        and "," not in header
        and all(abs(int(re.split("[,eE]", text)[0][:9])) <= 1 or "e" in text.lower() for text in texts)
        and not _count_up([text.partition(",")[0] for text in texts])
    )


def _count_up(texts: list[str]) -> bool:
    numbers = listed_numbers(" ".join(texts))
    return numbers in (tuple(range(len(texts))), tuple(range(1, len(texts) + 1)))


def _of_cells(cells: list[_Cell], width: int | None) -> Taps:
    numbers = [_number(cell) for cell in cells]
    if any(_HEX.fullmatch(cell.text) for cell in cells) and min(numbers) >= 0:
        return _of_words([int(number) for number in numbers], width)
    return Taps(tuple(numbers), is_final=any("/" in cell.text for cell in cells), likely_bits=width)


def _of_words(words: list[int], width: int | None) -> Taps:
    if width is None:
        return Taps(tuple(words), unsigned=True)
    return Taps(signed(words, width), likely_bits=width)


def signed(words: list[int], width: int) -> tuple[int, ...]:
    """Two's-complement words as numbers. Hexadecimal may extend the sign past the width, to a whole digit."""
    half = 1 << width - 1
    numbers = tuple((word + half) % (2 * half) - half for word in words)
    for word, number in zip(words, numbers, strict=True):
        if word >> width and word != number % (1 << word.bit_length()):
            raise InputError(f"the word {word:#x} does not fit in {width} bits. State their real width")
    return numbers


def _number(cell: _Cell) -> float:
    text = cell.text.strip("()\"'")
    try:
        if match := _HEX.fullmatch(text):
            return int(match[1] + match[2], 16)
        if match := _FRACTION.fullmatch(text):
            return int(match[1]) / int(match[2])
        if (match := _DECIMAL.fullmatch(text)) and math.isfinite(number := float(match[1])):
            return number
    except OverflowError:
        pass
    if text == "...":
        raise _LineFault(cell.line, "the dots stand for taps that were left out. Save them all, with numpy.savetxt")
    raise _LineFault(cell.line, f"{text[:20]!r} is not a real number. Correct it, or start a comment with #")


def _cells(text: str, start: int, end: int) -> list[_Cell]:
    rows = enumerate(text[start:end].split("\n"), _line_at(text, start))
    return [_Cell(line, cell) for line, row in rows for cell in re.split(r"[\s,;]+", row) if cell]


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    """The text with spaces for each match, so that places and lines stay where they were."""
    return pattern.sub(lambda match: re.sub(".", " ", match[0]), text)
