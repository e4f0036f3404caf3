"""Recordings as text: CSV, plain columns and serial logs."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from shiftfir.tools.recording import delimited, labelled, numerals, timing
from shiftfir.tools.recording.layout import Layout
from shiftfir.tools.recording.lines import Line, quoted, read_lines, text_encoding
from shiftfir.tools.recording.model import BLOCK_SAMPLES, Block, Column, Log, Options, Output, Recording, RecordingError

DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".dat": "\t"}  # of the tables that we write
_JUDGED_LINES = 1500
_LONGEST_HEADER = 100  # lines

_Row = list[str | None]  # None in the columns of a sensor that was not asked for


def read(path: Path, options: Options, log: Log) -> Recording:
    encoding, skipped = text_encoding(path, options.encoding), options.skip_rows or 0

    def lines() -> Iterator[tuple[Line, float]]:
        return read_lines(path, encoding, log)

    start = list(islice((line for line, _ in lines() if line.number > skipped), _JUDGED_LINES))
    layout = _find_layout(start, options, log)
    above = [line for line, _ in islice(lines(), _JUDGED_LINES) if line.number < layout.first_line]
    if any(line.number > skipped and not line.is_comment and line.text != layout.header_line for line in above):
        log.notes.append(f"The rows start at line {layout.first_line}.")
    is_stamped = any(line.stamp for line in start if line.number == layout.first_line)
    fields = [field for own in layout.fields.values() for field in own]
    header_end = min(layout.first_line + _LONGEST_HEADER, start[len(start) // 2].number)
    stamp = ["time"] if is_stamped else []
    numeric = [False for _ in stamp] + [field.notation is not None for field in fields]
    if not any(numeric):
        raise RecordingError("no column of numbers is left to filter. Check --label-column and --decimal.")
    headings = [field.heading for field in fields]

    def blocks(needed: Collection[int]) -> Iterator[tuple[Block, float]]:
        rows = _Rows(layout, header_end, len(stamp), needed, options, log).of(lines())
        while batch := list(islice(rows, max(1, BLOCK_SAMPLES // 4 // len(numeric)))):
            yield list(np.array([row for row, _ in batch], object).T), batch[-1][1]

    return Recording(
        ".csv",
        numeric,
        blocks,
        stamp + headings if any(headings) else None,
        timing.stated_pace([*layout.preamble, *(line.text for line in above)]),
        bit_patterns={at for at, one in enumerate(fields, len(stamp)) if one.notation and one.notation.base != 10},
    )


def write(file: BinaryIO, output: Output, delimiter: str) -> None:
    """Always UTF-8 with decimal points, however the input was saved."""

    def put(columns: list[list[str]]) -> None:
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(zip(*columns, strict=True))
        file.write(text.getvalue().encode())

    if output.header and any(output.header):
        put([[_as_text(name)] for name in output.header])
    for block in output.blocks:
        put([_cells(column, output.digits) for column in block])


def _find_layout(start: Sequence[Line], options: Options, log: Log) -> Layout:
    """A table's, unless the lines are better explained as a log."""
    lines = [line for line in start if not line.is_comment]
    table, is_certain = (delimited.find_layout(start, options, log) if lines else None) or (None, False)
    judged = lines[len(lines) // 2 :]
    if table and is_certain and (table.header_line or _explained(table, judged) > 0.75 * len(judged)):
        return table
    worded = labelled.find_layout(lines, options)
    to_beat = _explained(table, judged) if table and is_certain else len(judged) / 3
    if worded and (not table or _explained(worded, judged) > to_beat):
        return worded
    if not table:
        cure = "Check --skip-rows." if options.skip_rows else "For raw samples, give their type, as in --raw s16le."
        raise RecordingError(f"no row of numbers was found. {cure}")
    return table


def _explained(layout: Layout, lines: Sequence[Line]) -> int:
    count = 0
    for line in lines:
        with suppress(ValueError):
            layout.split(line.text)
            count += 1
    return count


class _Rows:
    """One pass over the lines. Only the needed columns must hold numbers, and only their sensors must take turns."""

    def __init__(
        self, layout: Layout, header_end: int, offset: int, needed: Collection[int], options: Options, log: Log
    ) -> None:
        self._layout, self._offset, self._needed, self._options, self._log = layout, offset, needed, options, log
        self._header_end = header_end  # a fault above this line may be a header's
        self._starts: dict[str, int] = {}  # the first column of each label that is needed
        self._width, self._left_out, self._first_fault = offset, 0, ""
        for label, fields in layout.fields.items():
            if any(self._width <= index < self._width + len(fields) for index in needed):
                self._starts[label] = self._width
            self._width += len(fields)

    def of(self, lines: Iterator[tuple[Line, float]]) -> Iterator[tuple[_Row, float]]:
        row: _Row = []
        seen: list[str] = []
        for line, done in lines:
            if line.number < self._layout.first_line or line.is_comment:
                continue
            if line.text == self._layout.header_line:
                cure = "Split the file there, or join its runs with --skip-bad-lines."
                self._leave_out(line, "the header comes again, so the logger may have restarted", cure)
                continue
            try:
                label, cells = self._layout.split(line.text)
            except ValueError as error:
                self._leave_out(line, str(error), self._cure(line), is_harmless=not line.ended)  # cut off
                continue
            if label not in self._starts:
                continue
            try:
                self._read_numbers(label, cells)
            except ValueError as error:
                self._leave_out(line, str(error), self._cure(line))
                continue
            if label in seen:
                cure = "Filter one sensor with --column, or leave out the rows that lack one with --skip-bad-lines."
                self._leave_out(line, f"{quoted(line.text)} comes again before the other sensors' turns", cure)
                seen = []
            if not seen:
                row = [line.stamp] * self._offset + [None] * (self._width - self._offset)
            row[self._starts[label] : self._starts[label] + len(cells)] = cells
            seen.append(label)
            if len(seen) == len(self._starts):
                yield row, done
                seen = []
        if seen:
            self._log.warn("the last row lacks a sensor's reading, and is left out.")
        if self._left_out:
            self._log.warn(f"lines left out: {self._left_out}. The first is {self._first_fault}.")

    def _read_numbers(self, label: str, cells: list[str]) -> None:
        for at, field in enumerate(self._layout.fields[label]):
            if field.notation:
                try:
                    cells[at] = field.notation.read(cells[at])
                except ValueError as error:
                    if self._starts[label] + at in self._needed:
                        raise ValueError(f"column {self._starts[label] + at + 1} {error}") from None

    def _cure(self, line: Line) -> str:
        cures = ["Mend the line"]
        start = re.split(r"[,;\s]", line.text)[0].strip('"')
        is_like_a_row = numerals.is_number(start[:2]) or start[:1].isdigit() or numerals.MISSING.fullmatch(start)
        if line.number < self._header_end and not is_like_a_row:
            cures.append(f"give --skip-rows {line.number} if the samples start below it")
        if not self._options.columns and (len(self._needed) > 1 or any(self._starts)):
            cures.append("choose what to filter with --column")
        return f"{', '.join(cures)}, or leave such lines out with --skip-bad-lines."

    def _leave_out(self, line: Line, cause: str, cure: str, is_harmless: bool = False) -> None:
        fault = f"line {line.number}: {cause}"
        if not (is_harmless or self._options.skip_bad_lines):
            raise RecordingError(f"{fault}. {cure}")
        self._left_out, self._first_fault = self._left_out + 1, self._first_fault or fault


def _cells(column: Column, digits: int) -> list[str]:
    if column.dtype == object:
        return [_as_text(str(cell)) for cell in column]
    if column.dtype.kind == "f":
        return [f"{value:.{digits}g}" for value in column.tolist()]
    return list(map(str, column.tolist()))


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) and not numerals.PLAIN.fullmatch(cell) else cell
