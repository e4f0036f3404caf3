"""The sections and the curves that a user already has, and the files that hold those or taps.

A file is read only once all keys are known, since `table`, `sections_sign` and `taps_bits` say how.
"""

import math
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from numbers import Real
from pathlib import Path
from typing import Any

from shiftfir.compiler.spec import coefficient_files, given_taps, words
from shiftfir.compiler.spec.faults import KeyFault, hertz
from shiftfir.compiler.spec.prototypes import Row
from shiftfir.support import limits
from shiftfir.support.errors import InputError

Rows = tuple[Row, ...]

FILE_KEYS = ("taps", "sections", "curve")
_MOST_POINTS = 2048
_CLOSEST_POINTS = 2 ** (1 / 96)  # the ratio of their frequencies, in a file's curve that has too many
_MOST_DECIBELS = 120
_TABLE_NAME = re.compile(r"\w[\w .-]{0,79}")


@dataclass(frozen=True)
class Loaded:
    """Sections with SciPy's layout and sign, or a curve's points. The keys that said how to read them are spent."""

    rows: Rows
    file: Path | None = None


def sections(value: object) -> Loaded | Path | Rows:
    if isinstance(value, Loaded):
        return value
    return _path(value) or _rows(value, limits.MAX_SECTIONS, "rows of b0, b1, b2, 1, a1, a2")


def curve(value: object) -> Loaded | Path:
    if isinstance(value, Loaded):
        return value
    return _path(value) or Loaded(_checked(_rows(value, _MOST_POINTS, "points, such as [[100, 0], [1000, -6]]")))


def taps(value: object) -> coefficient_files.Taps | Path:
    return _path(value) or given_taps.read(value)


def table(value: object) -> str:
    if not isinstance(value, str) or not _TABLE_NAME.fullmatch(value.strip()):
        raise InputError('is not a name. Write that of one array in the file, such as "lowpass_taps"')
    return value.strip()


def load(given: Mapping[str, Any], key: str) -> Loaded | coefficient_files.Taps:
    """What one of `FILE_KEYS` holds."""
    value, name, sign = given[key], given.get("table"), given.get("sections_sign")
    try:
        if isinstance(value, Loaded | coefficient_files.Taps):
            return value
        if not isinstance(value, Path):
            return Loaded(coefficient_files.listed_sections(value if value[1:] else value[0], sign))
        if key == "taps":
            return given_taps.checked(coefficient_files.read_taps_file(value, name))
        if key == "sections":
            bits = given.get("taps_bits")
            return Loaded(coefficient_files.read_sections_file(value, table=name, sign=sign, bits=bits), value)
        nyquist = given.get("sample_rate", math.inf) * given.get("interpolate", 1) / 2
        return Loaded(_checked(_thinned(coefficient_files.read_curve_file(value, name), nyquist)), value)
    except InputError as error:
        raise KeyFault(f"{key} cannot be read. {str(error).rstrip('.')}.", key) from None


def written(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that give the same numbers with no file. None takes a key away."""
    keys: dict[str, Any] = {key: given[key].rows for key in ("sections", "curve") if key in given}
    spent = dict.fromkeys(("table", "sections_sign", "taps_bits"))
    return spent | keys | (given_taps.written(given) if "taps" in given else {})


def _path(value: object) -> Path | None:
    if not given_taps.is_file_name(value):
        return None
    return Path(os.path.expanduser(str(value)))  # noqa: PTH111 (Path's raises with no home)


def _thinned(points: Rows, nyquist: float) -> Rows:
    """A measurement may start at 0 Hz, go past Nyquist, and have far more points than it has features."""
    inside = [point for point in points if 0 < point[0] <= nyquist]
    if len(inside) <= _MOST_POINTS:
        return tuple(inside)
    kept = inside[:1]
    for point in inside[1:-1]:
        if point[0] >= kept[-1][0] * _CLOSEST_POINTS:
            kept.append(point)
    return (*kept, inside[-1])


def _checked(points: Rows) -> Rows:
    if len(points) < 2 or any(len(point) != 2 for point in points):
        raise InputError("needs two or more points of hertz and decibels. Write them like [[100, 0], [1000, -6]]")
    if points[0][0] < limits.MIN_HERTZ:
        raise InputError("starts at or below 0 Hz, which log frequency never reaches. Start it a little above")
    for (below, _), (above, _) in pairwise(points):
        if above <= below:
            raise InputError(f"has {hertz(above)} after {hertz(below)}. List the points in rising order")
    if any(abs(level) > _MOST_DECIBELS for _, level in points):
        raise InputError(f"has a gain beyond {_MOST_DECIBELS} dB. Write each point as hertz, then decibels")
    return points


def _rows(value: object, most: int, wanted: str) -> Rows:
    if isinstance(value, str):
        try:
            value = coefficient_files.listed_numbers(value) or tomllib.loads(f"rows = {value}")["rows"]
        except (ValueError, RecursionError):
            value = None
    rows = _list(value)
    if rows and all(map(_is_number, rows)):
        rows = [rows]
    rows = list(map(_list, rows))
    if not 0 < len(rows) <= most or not all(row and all(map(_is_number, row)) for row in rows):
        raise InputError(f"is not allowed. Write a file's name, or a list of up to {most} {wanted}")
    return tuple(tuple(map(float, row)) for row in rows)


def _list(value: object) -> list[Any]:
    value = words.plain(value)
    if not isinstance(value, Iterable) or isinstance(value, str | bytes | Mapping):
        return []
    return [words.plain(item) for item in islice(value, _MOST_POINTS + 1)]


def _is_number(value: Any) -> bool:
    is_real: bool = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and bool(abs(value) < 2**64)
