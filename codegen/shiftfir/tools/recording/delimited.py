"""Tables, whose lines divide into cells at a delimiter.

The rows are judged from the last of the lines given, which lie below any header block. The table then starts where
such rows start, and its names stand just above.
"""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from shiftfir.tools.recording import numerals, timing
from shiftfir.tools.recording.labelled import comma_in_doubt
from shiftfir.tools.recording.layout import (
    Field,
    Layout,
    is_sensor_number,
    names_sensor,
    recur,
    take_turns,
    usual_labels,
)
from shiftfir.tools.recording.lines import CLOCK, DATE, Line, quoted
from shiftfir.tools.recording.model import NO_COLUMN, Log, Options, RecordingError, find_column
from shiftfir.tools.recording.numerals import MISSING, is_number

_SPACES, _ONE_COLUMN = " ", "\n"  # beside the usual delimiters
_JUDGED_ROWS = 300
_TIME = re.compile(rf"\[?(?:{CLOCK}|{DATE}|\d+:\d\d(?:[.,]\d+)?)\]?")
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average):?", re.IGNORECASE)  # as a spreadsheet's last row
_CODE = re.compile(r"[0-9A-Fa-f]*\d[0-9A-Fa-f]*[hH]?")


@dataclass(frozen=True)
class _Shape:
    """What the rows have in common."""

    delimiter: str
    numeric: Sequence[bool]
    is_indented: bool  # by an empty first cell, where a header block has its keys

    def cells(self, line: Line) -> list[str]:
        cells = _split(line.text, self.delimiter)
        return cells + [""] * (len(self.numeric) - len(cells))

    def count(self, line: Line) -> int:
        """Of its numbers, where rows have them."""
        cells = zip(self.cells(line), self.numeric, strict=False)
        return sum(numeric and (is_number(cell) or bool(_CODE.fullmatch(cell))) for cell, numeric in cells)

    def fits(self, line: Line) -> bool:
        return self.count(line) == sum(self.numeric) and not (self.is_indented and self.cells(line)[0])

    def is_damaged(self, line: Line) -> bool:
        """Whether it is more like a row than like names or a title."""
        cells = self.cells(line)
        first, *others = (cell for cell, numeric in zip(cells, self.numeric, strict=False) if numeric)
        if timing.names_time(cells[0]) or (not first and others and _are_ordinals(others)):
            return False
        if others and all(map(_is_unit, [first, *others])) and not all(map(is_number, [first, *others])):
            return False
        if is_number(first) or MISSING.fullmatch(first) or re.fullmatch(r"[-+]?\d\S*", first):
            return bool(self.count(line) or (not others and first.strip("-")))
        is_key = first.endswith((":", "="))
        return bool(others) and all(map(is_number, others)) and not (is_key or _are_ordinals(others))


def find_layout(start: Sequence[Line], options: Options, log: Log) -> tuple[Layout, bool] | None:
    """With whether it is beyond doubt a table, and not a log that happens to hold the delimiter."""
    lines, mark = [line for line in start if not line.is_comment], numerals.named_mark(options.decimal)
    delimiter, judged = _find_delimiter(lines, mark)
    columns = list(zip(*(_split(line.text, delimiter) for line in judged), strict=True))
    shape = _Shape(delimiter, [bool(numerals.notation_of(cells, ".")) for cells in columns], not any(columns[:1][0]))
    if not any(shape.numeric):
        return None
    first = _first_row(lines, shape, judged[0], options, log)
    below = [line for line in lines if line.number >= first.number]
    width = max(at + 1 for at, cells in enumerate(columns) if any(cells))
    header_line, names, preamble = _header([line for line in start if line.number < first.number], shape, width)
    if header_line and len(names) < width:
        names = _completed(names, width, columns[0], header_line, delimiter == _SPACES, options)
    width = max(width, len(names))
    names = names or [""] * width
    if not any(names) and width > 1 and shape.cells(first)[:width] == [str(at) for at in range(width)]:
        log.warn(f"line {first.number} was read as samples. If it holds names, give --skip-rows {first.number}.")
    rows = [(line.number, (shape.cells(line) + [""] * width)[:width]) for line in below if shape.count(line)]
    mark = mark or numerals.decimal_mark(rows, delimiter)
    times = [at for at, cells in enumerate(columns) if 10 * sum(map(bool, map(_TIME.match, cells))) > 8 * len(cells)]
    texts = [cells[0] for at, cells in enumerate(columns) if not shape.numeric[at] and at not in times and cells[0]]
    is_worded = any(re.search(r"[^\d\s]\s*[:=]|=", text) for text in texts)
    is_bare = not any(re.search(r"\d", text) or delimiter == _SPACES for text in texts)
    is_certain = (any(names) and not (is_worded and delimiter == _SPACES)) or (is_bare and not is_worded)
    place = _label_place(names, [row for _, row in rows], options, is_certain)
    labels = ["" if place is None else row.pop(place) for _, row in rows]
    kept = [name for at, name in enumerate(names) if at != place]
    fields = {}
    for label in usual_labels(labels, bool(options.columns)):
        own = zip(*(row for (_, row), its_label in zip(rows, labels, strict=True) if its_label == label), strict=True)
        prefix = f"{names[place]} {label}" if place is not None and is_number(label) else label
        fields[label] = [
            Field(f"{prefix} {name}".strip(), numerals.notation_of(cells, mark))
            for name, cells in zip(kept, own, strict=True)
        ]
    has_keys = shape.is_indented and shape.fits(first)

    def split(text: str) -> tuple[str, list[str]]:
        cells = _split(text, delimiter)
        if any(cells[width:]) or any(shape.numeric[len(cells) :]):
            raise ValueError(f"{quoted(text)} has {len(cells)} cells, and the other rows have {len(columns)}")
        cells = (cells + [""] * width)[:width]
        if (
            (has_keys and cells[0])
            or _SUMMARY.fullmatch(cells[0])
            or any(cells[at].replace(" ", "").isalpha() for at in times)
        ):
            raise ValueError(f"{quoted(text)} is not like the rows from line {first.number} on")
        label = "" if place is None else cells.pop(place)
        if label not in fields:
            raise ValueError(f"its label {quoted(label)} comes less often than {quoted(next(iter(fields)))}")
        return label, cells

    return Layout(split, fields, first.number, preamble, header_line.text if header_line else None), is_certain


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == _ONE_COLUMN:
        cells = [text.rstrip(",;")]
    elif '"' in text:
        cells = next(csv.reader([text.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(None if delimiter == _SPACES else delimiter)
    if '"' in text or "'" in text:
        return [re.sub(r"""^=?(["'])(.*)\1$|^'(?=[-+.\d])""", r"\2", cell.strip()).strip() for cell in cells]
    return [cell.strip() for cell in cells]


def _find_delimiter(lines: Sequence[Line], mark: str | None) -> tuple[str, list[Line]]:
    """The delimiter under which most lines are alike and most of their cells are numbers, and those lines."""
    judged, alike, shares = lines[-min(_JUDGED_ROWS, max(len(lines) // 2, 12)) :], {}, {}
    for delimiter in ("\t", ";", ",", "|", _SPACES, _ONE_COLUMN):
        rows = {line: _split(line.text, delimiter) for line in reversed(judged)}  # so that titles lose a tie
        numbers = {line: sum(is_number(one) or bool(_CODE.fullmatch(one)) for one in row) for line, row in rows.items()}
        widths = Counter(len(row) for line, row in rows.items() if numbers[line])
        width = max(widths, key=widths.__getitem__, default=0)
        if width > 1 or delimiter == _ONE_COLUMN:
            alike[delimiter] = [line for line in judged if numbers[line] and len(rows[line]) == width]
            shares[delimiter] = sum(numbers[line] for line in alike[delimiter]) / max(width, 1)
    most = max(map(len, alike.values()))
    # Tabs and semicolons are seldom anything but delimiters.
    best = max(alike, key=lambda one: (len(alike[one]) >= 0.75 * most, one in "\t;", shares[one]))
    if best in (",", _ONE_COLUMN) and len(alike[_ONE_COLUMN]) >= 0.95 * most:
        best = _ONE_COLUMN if _is_one_column(lines, alike[_ONE_COLUMN], mark) or "," not in alike else ","
    return best, alike[best] or list(judged)


def _is_one_column(lines: Sequence[Line], rows: Sequence[Line], mark: str | None) -> bool:
    """Tell one column of `0,25` from two of `995,1011`."""
    pairs = [line for line in rows if "," in line.text and not line.text.startswith('"')]
    if not pairs or any(re.search(r"-0,|,0\d", line.text) for line in pairs):
        return True
    if mark or not all(re.fullmatch(r"[-+]?\d+,\d+\D*", line.text) for line in pairs):
        return mark == "," or len(pairs) < 0.9 * len(rows)
    above = list(takewhile(lambda line: not is_number(line.text), lines))
    if above and len(_split(above[-1].text, ",")) == 2:
        return False
    wholes, fractions = (set(parts) for parts in zip(*(line.text.split(",") for line in pairs), strict=True))
    lengths = set(map(len, fractions))
    is_like_decimals = len(fractions) > 2 and (lengths == {1} or (len(lengths) == 1 and 4 * len(wholes) <= len(pairs)))
    if above or len(pairs) < len(rows) - 2 or is_like_decimals:
        raise comma_in_doubt(pairs[0].number, pairs[0].text)
    return False


def _first_row(lines: Sequence[Line], shape: _Shape, judged: Line, options: Options, log: Log) -> Line:
    """Damaged rows at the top count as rows, so that they are reported and not taken for a title."""
    at = next((at for at, line in enumerate(lines) if shape.fits(line)), lines.index(judged))
    is_named = at and _is_names(lines[at - 1], shape)
    if options.skip_rows is None and shape.delimiter not in (_SPACES, _ONE_COLUMN) and not is_named:
        later = [row for row in range(at + 1, (len(lines) + at) // 2) if _is_names(lines[row], shape)][:1]
        if later and 4 * sum(map(shape.fits, lines[: later[0]])) < len(lines) - later[0]:
            log.warn(
                f"the numbers above the names in line {lines[later[0]].number} were taken for a header. "
                "If they are samples, give --skip-rows 0 --skip-bad-lines."
            )
            at = next((row for row in range(later[0], len(lines)) if shape.fits(lines[row])), at)
    while at and shape.is_damaged(lines[at - 1]):
        if at == 1 and len(_split(lines[0].text, shape.delimiter)) < len(shape.numeric):
            break  # a log may begin part of the way through a line
        at -= 1
    return lines[at]


def _is_names(line: Line, shape: _Shape) -> bool:
    names = [cell for cell, numeric in zip(shape.cells(line), shape.numeric, strict=False) if numeric]
    return not any(is_number(name) or MISSING.fullmatch(name) for name in names) and len(set(names)) == len(names)


def _is_unit(cell: str) -> bool:
    """Or a quantity, such as the interval that stands for the unit of a sample's number."""
    return cell == "-" or bool(numerals.UNIT.fullmatch(numerals.without_unit(cell)[1] or cell))


def _are_ordinals(cells: Sequence[str]) -> bool:
    return all(cell.isdigit() and len(cell) < 3 for cell in cells) and sorted(set(cells), key=int) == list(cells)


def _header(above: Sequence[Line], shape: _Shape, width: int) -> tuple[Line | None, list[str], list[str]]:
    """The line of names, the names with the units from a row below them, and each name with what stands below it."""
    plain = [line for line in above if not line.is_comment]
    if above and above[-1].is_comment and len(_names(above[-1], shape, width)) == width > 1:
        plain = [] if plain and len(_names(plain[-1], shape, width)) >= width else [*plain, above[-1]]
    plain = plain or [line for line in above if not line.is_comment] or list(above[-1:])
    rows = [(line, _names(line, shape, width)) for line in plain[-3:]]
    for (line, names), (_, units) in reversed(list(pairwise(rows))):
        given = [unit for unit in units[:width] if unit and not numerals.PLAIN.fullmatch(unit)]
        known = sum(map(_is_unit, given))
        is_full = sum(map(bool, names)) >= max(width - 1, len(given)) and not any(map(is_number, names[:1]))
        if given and 2 * known >= len(given) and is_full and len(names) >= width and names != units:
            units = [unit.strip("()[]-") for unit in units + [""] * len(names)]
            pairs = list(zip(names, units, strict=False))
            headings = [f"{name} ({unit})".strip() if unit and not is_number(unit) else name for name, unit in pairs]
            return line, headings, [f"{name}: {unit}" for name, unit in pairs]
    if not rows:
        return None, [], []
    line, names = rows[-1]
    is_loose = shape.delimiter == _SPACES or line.is_comment
    is_title = not names or sum(map(bool, names)) < 2 <= width - (not names[0])
    is_title |= is_loose and len(names) not in (width, width if line.is_comment else width - 1)
    return (None, [], []) if is_title else (line, names, [])


def _names(line: Line, shape: _Shape, width: int) -> list[str]:
    if line.is_comment and not line.text.startswith(("#", "%", "//")):
        return []
    text = re.sub(r"^[#%/ ]+(?![,;\t])", "", line.text) if line.is_comment else line.text
    names = _split(text, shape.delimiter)
    if shape.delimiter == _SPACES and len(names) != width and '"' not in text:
        names = re.split(r"\s{2,}|\t|,\s*", text)
        names = names if len(names) == width else re.split(r"\s+(?![(\[])", text)
    while names and not names[-1] and len(names) > width:
        names.pop()
    return names


def _completed(
    names: list[str], width: int, first: Sequence[str], line: Line, is_loose: bool, options: Options
) -> list[str]:
    """Names for a table that has too few. A first column of times or row numbers often goes without."""
    values = [float(number) for cell in first if (number := numerals.plain(cell, "."))]
    rises = all(map(_TIME.match, first)) or (len(values) > 2 and all(a < b for a, b in pairwise(values)))
    has_time = timing.names_time(names[0]) or names[0].lower() == "t"
    if len(names) == width - 1 and ((rises and not has_time) or re.fullmatch(DATE, first[0])):
        return ["", *names]
    if is_loose or (options.columns and all(map(str.isdigit, options.columns))):
        return []
    raise RecordingError(
        f"line {line.number} names {len(names)} columns, and the rows below it have {width}. Name them all, "
        f"give --column a number, or leave the names out with --skip-rows {line.number}. "
        "If commas mark decimals too, save the table with semicolons."
    )


def _label_place(names: Sequence[str], rows: Sequence[Sequence[str]], options: Options, is_table: bool) -> int | None:
    """The column that says which sensor a row is from, if there is one."""
    if options.label_column:
        is_none = options.label_column == NO_COLUMN
        return None if is_none else find_column(names, options.label_column, "--label-column")
    for at, values in enumerate(zip(*rows, strict=True)):
        count, is_text = len(set(values)), not any(map(is_number, values)) and all(values)
        if count < 2 or not recur(values):
            continue
        changes = sum(one != other for one, other in pairwise(values))
        if is_text and (take_turns(values) or names_sensor(names[at]) or (not names[at] and 3 * changes > len(rows))):
            return at
        if is_table and at < len(names) - 1 and not options.time_column and is_sensor_number(names[at], at, values):
            return at
    return None
