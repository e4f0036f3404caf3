"""A gain curve in a file: rows of hertz and decibels, as REW and microphones' calibration files have them."""

import re
from itertools import pairwise
from pathlib import Path

from shiftfir.compiler.spec.coefficient_files.cells import LineFault
from shiftfir.compiler.spec.coefficient_files.reader import reading
from shiftfir.compiler.spec.coefficient_files.table import named, only
from shiftfir.support.errors import InputError


def read_curve_file(path: Path, table: str | None = None) -> tuple[tuple[float, float], ...]:
    """The frequencies rise. A third column is a phase, unless it is headed as something else."""
    with reading(path) as (tables, _):
        arrays = [one for one in tables if len(one.cells) > 1] or tables
        chosen = only(arrays) if table is None else named(tables, table)
        for row in chosen.rows:
            if len(row) not in (2, 3) or len(row) != len(chosen.rows[0]):
                raise LineFault(row[0].line, "this row is no point of a curve. Write hertz and then dB in each")
        headings = [heading.lower() for heading in chosen.headings] or [""]
        if re.search("khz|rad", headings[0]) or not all("phase" in heading for heading in headings[2:]):
            raise InputError(f"its columns are {', '.join(chosen.headings)}. Keep two, of hertz and then dB")
        for before, row in pairwise(chosen.rows):
            if row[0].number() <= before[0].number():
                raise LineFault(row[0].line, "its frequencies do not rise here. Write hertz first, in order")
        return tuple((float(row[0].number()), float(row[1].number())) for row in chosen.rows)
