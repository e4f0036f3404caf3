"""The sections and the curves that a user already has, from a list or from a file."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

from shiftfir.compiler.spec import words
from shiftfir.compiler.spec.faults import KeyFault, hertz
from shiftfir.support import limits
from shiftfir.support.errors import InputError

Rows = tuple[tuple[float, ...], ...]

_MOST_POINTS = 1024
_MOST_DECIBELS = 120
_TABLE_NAME = re.compile(r"\w[\w .-]{0,79}")


def sections(value: object) -> Rows:
    rows = _rows(value, limits.MAX_SECTIONS, "rows of b0, b1, b2, 1, a1, a2")
    if any(len(row) != 6 for row in rows):
        raise InputError("has a row that is not six numbers. Write SciPy's b0, b1, b2, 1, a1, a2")
    return rows


def curve(value: object) -> Rows:
    points = _rows(value, _MOST_POINTS, "points, such as [[100, 0], [1000, -6]]")
    if len(points) < 2 or any(len(point) != 2 for point in points):
        raise InputError("needs two or more points of hertz and decibels. Write them like [[100, 0], [1000, -6]]")
    if points[0][0] <= 0:
        raise InputError("starts at or below 0 Hz, which log frequency never reaches. Start it a little above")
    for (below, _), (above, _) in pairwise(points):
        if above <= below:
            raise InputError(f"has {hertz(above)} after {hertz(below)}. List the points in rising order")
    if any(abs(level) > _MOST_DECIBELS for _, level in points):
        raise InputError(f"has a gain beyond {_MOST_DECIBELS} dB. Write each point as hertz, then decibels")
    return points


def table(value: object) -> str:
    if not isinstance(value, str) or not _TABLE_NAME.fullmatch(value.strip()):
        raise InputError('is not a name. Write that of one array in the file, such as "lowpass_taps"')
    return value.strip()


def stable_rows(given: Mapping[str, Any]) -> Rows:
    """SciPy's rows, each with a denominator that starts with 1."""
    rows = []
    for number, row in enumerate(given["sections"], 1):
        if not row[3] or not any(row[:3]):
            what = "passes nothing: its first three numbers are 0" if row[3] else "has 0 for a0, its fourth number"
            raise KeyFault(f"section {number} {what}. Write SciPy's b0, b1, b2, 1, a1, a2.", "sections")
        rows.append(tuple(each / row[3] for each in row))
        first, second = rows[-1][4:]
        if not (abs(second) < 1 and abs(first) < 1 + second):
            message = f"section {number} is unstable: a1 = {first:.10g} and a2 = {second:.10g} put a pole"
            cure = "Check their signs, which CMSIS-DSP turns round, and copy all their digits"
            raise KeyFault(f"{message} on or outside the unit circle. {cure}.", "sections")
    return tuple(rows)


def _rows(value: object, most: int, wanted: str) -> Rows:
    if isinstance(value, str):
        try:
            value = tomllib.loads(f"rows = {value}")["rows"]
        except (ValueError, RecursionError):
            value = None
    rows = _list(value)
    if rows and all(map(_is_number, rows)):
        rows = [rows]
    if not 0 < len(rows) <= most or not all(_list(row) and all(map(_is_number, _list(row))) for row in rows):
        raise InputError(f"is not allowed. Write a file's name, or a list of up to {most} {wanted}")
    return tuple(tuple(map(float, _list(row))) for row in rows)


def _list(value: object) -> list[Any]:
    value = words.plain(value)
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return [words.plain(item) for item in value] if isinstance(value, Iterable) and is_list else []


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(value) < 2**64 and math.isfinite(value)
