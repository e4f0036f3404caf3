"""Arrays as lines of text: a column, a row, a spreadsheet's table, or several of those under labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from shiftfir.compiler.spec.coefficient_files import code
from shiftfir.compiler.spec.coefficient_files.cells import PLAIN, STARTS_AS_A_NUMBER, Cell, LineFault, blanked, cells_of
from shiftfir.compiler.spec.coefficient_files.table import MOST_TABLES, Table, counts_up
from shiftfir.support.errors import InputError

_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|//).*|^[ \t]*;.*[A-Za-z].*", re.MULTILINE)
_LABEL = re.compile(r"([^\W\d][^:=]{0,80}?)\s*[:=]")
_NAMED_ROW = re.compile(r"(b|a|num\w*|den\w*|g|k|gain)\s*[:=,;\t]\s*([-+]?\.?[0-9].*)", re.IGNORECASE)
_TERM = re.compile(r"\b([ab][0-9]{1,2})[ \t]*[:=][ \t]*([^\s,;]*(?:,[0-9]+)?)", re.IGNORECASE)
_WRAPPED = re.compile(r"[A-Za-z_][\w.]*\([-+]?\.?[0-9]*\.[0-9]\S*\)")
_COMMA_DECIMAL = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?")
_DAMAGED = re.compile(  # a number with a stray character or two in front, or a gap where one should be
    r"(?:[^\d\s]{0,2} ?|[a-z]+ )[-+]?\d*[.,]\d+(?:e[-+]?\d+)?[,;]?(?:\s+[-+]?\.?\d\S*)*"
    r"|(?:[^\w\s]{1,2} ?|[Ol])\d+[,;]?|n/a|null|none",
    re.IGNORECASE,
)


@dataclass
class _Block:
    name: str = ""
    header: str = ""
    lines: list[Cell] = field(default_factory=list)


def from_lines(text: str) -> list[Table]:
    text = code.without_casts(blanked(code.C_COMMENT, blanked(_COMMENT, text)))
    if "Numerator:" not in text and (lists := code.from_brackets(text)):  # the head of a .fcf has ranges in brackets
        return lists
    lines = [Cell(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t\r,;\"'")]
    if len(_TERM.findall(text)) > 2:
        return [_of_terms(lines)]
    tables = [_table(block) for block in _blocks(lines)[:MOST_TABLES] if block.lines]
    if not tables:
        raise InputError("it holds no numbers. Check that it is the right file")
    return tables


def _of_terms(lines: Sequence[Cell]) -> Table:
    """As in `b0=0.25,` for a miniDSP. A name that comes again starts the next section."""
    sections: list[dict[str, Cell]] = [{}]
    for line in lines:
        for name, value in _TERM.findall(line.text):
            if name.lower() in sections[-1]:
                sections.append({})
            sections[-1][name.lower()] = Cell(line.line, value.replace(",", "."))
    names = list(dict.fromkeys(name for section in sections for name in section))
    for section in sections:
        if missing := [name for name in names if name not in section]:
            raise LineFault(min(section.values()).line, f"the section that starts here has no {missing[0]}. Add it")
    return Table("", [[section[name] for name in names] for section in sections], False, names)


def _blocks(lines: Sequence[Cell]) -> list[_Block]:
    """Text above a block is its title. Text among its numbers stays there, to be refused as no number."""
    blocks, above = [_Block()], None
    for line in lines:
        if label := _LABEL.fullmatch(line.text):
            blocks.append(_Block(label[1]))
        elif row := _NAMED_ROW.fullmatch(line.text):
            blocks.append(_Block(row[1], lines=[Cell(line.line, row[2])]))
            blocks += [] if line.text.endswith(",") else [_Block()]
        elif blocks[-1].lines:
            blocks[-1].lines.append(line)
        elif STARTS_AS_A_NUMBER.match(line.text.lstrip(",; ")) or _WRAPPED.match(line.text):
            if above and blocks[-1].header:
                _require_title(above, line)
            blocks[-1].lines.append(line)
        else:
            blocks[-1].header, above = line.text, line
    return blocks


def _require_title(line: Cell, below: Cell) -> None:
    """A damaged first row must not pass for one."""
    cells, width = cells_of(*line), len(cells_of(*below))
    numbers = sum(bool(PLAIN.fullmatch(cell.text.strip("\"'"))) for cell in cells)
    is_row = width > 1 and len(cells) - width in (0, 1) and numbers >= width - 1 and not re.search("[:=]", line.text)
    if is_row or _DAMAGED.fullmatch(line.text.strip("\"'")):
        raise LineFault(line.line, f"{line.text[:20]!r} is not a real number. Correct it, or start a title with #")
    if re.search(r"=\s*[-+]?\.?[0-9].*,$", line.text):
        raise LineFault(line.line, "the numbers start after a name. Put them in brackets, or remove the name")


def _table(block: _Block) -> Table:
    lines, header = block.lines, block.header
    if lines[0].text.endswith("*") or any(
        re.match("Columns? [0-9]", one) for one in (header, *(x.text for x in lines))
    ):
        return Table(block.name, _matlab_display(lines))
    texts = _with_points([line.text.replace('"', "").replace("'", "") for line in lines], header)
    rows = [cells for line, text in zip(lines, texts, strict=True) if (cells := cells_of(line.line, text))]
    for cell in (cell for row in rows for cell in row if re.fullmatch(r"\([0-9.][^()]*\)", cell.text)):
        raise LineFault(cell.line, f"{cell.text[:20]} may be an accountant's negative. Write it with a sign, or bare")
    rows = code.unwrapped(rows)
    names = [name.strip(" \"'") for name in re.split(r"[,;\t]" if re.search(r"[,;\t]", header) else " +", header)]
    names = [name for name in names if name]
    if len(names) == len(rows[0]) > 1:
        if any(text[0] in ",;" for text in texts) and len(set(map(len, rows))) > 1:
            raise LineFault(lines[0].line, "some cells of this table are empty. Fill them with zeros")
        return Table(block.name, rows, False, names)
    is_only_index = len(rows[0]) == 1 and counts_up([row[0].text for row in rows])
    if len(rows[0]) < len(names) == len(re.split(r"[,;\t]", texts[0])) and (is_only_index or len(names) > 2):
        raise LineFault(lines[0].line, "some cells of this row are empty. Fill them, or remove their column")
    is_wrapped = all(text.endswith(",") for text in texts[:-1]) and not texts[0].endswith(",,") and len(names) < 2
    is_indexed = {len(row) for row in rows} == {2} and counts_up([row[0].text for row in rows])
    return Table(block.name, rows, len(rows) == 1 or max(map(len, rows)) == 1 or (is_wrapped and not is_indexed))


def _matlab_display(lines: Sequence[Cell]) -> list[list[Cell]]:
    """What MATLAB's prompt shows, with its common factor and its headings of columns."""
    factor = 1.0
    if lines[0].text.endswith("*"):
        factor, lines = Cell(lines[0].line, lines[0].text[:-1].strip()).number(), lines[1:]
    parts: list[list[list[Cell]]] = [[]]
    for line in lines:
        if line.text.startswith("Column"):
            parts.append([])
        else:
            parts[-1].append([Cell(line.line, repr(factor * cell.number())) for cell in cells_of(*line)])
    parts = [part for part in parts if part]
    if len(set(map(len, parts))) != 1:
        raise InputError("its groups of columns do not have the same rows. Save the numbers with writematrix")
    return [[cell for piece in pieces for cell in piece] for pieces in zip(*parts, strict=True)]


def _with_points(texts: list[str], header: str) -> list[str]:
    """In place of decimal commas."""
    has_other_separator = not any("." in text for text in texts) and any(
        re.search(r"[0-9][;\t] *[-+0-9]", text) for text in texts
    )
    if has_other_separator or (
        len(texts) > 1 and _have_decimal_commas([text.rstrip(";\t ") for text in texts], header)
    ):
        return [text.replace(",", ".") for text in texts]
    return texts


def _have_decimal_commas(texts: list[str], header: str) -> bool:
    """As in 0,25 on each line. Whole parts past 1 could as well be a column of their own, such as an index."""
    return (
        all(map(_COMMA_DECIMAL.fullmatch, texts))
        and "," not in header
        and all(abs(int(re.split("[,eE]", text)[0][:9])) <= 1 or "e" in text.lower() for text in texts)
        and not counts_up([text.partition(",")[0] for text in texts])
    )
