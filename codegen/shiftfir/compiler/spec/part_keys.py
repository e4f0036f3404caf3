"""Read the keys that name parts and wire them together."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from shiftfir.compiler.spec import part_kinds, words
from shiftfir.support import limits
from shiftfir.support.errors import InputError

TYPES = part_kinds.TYPES
FILE_KEYS = ("taps", "sections", "curve")  # whose value may be the name of a file
NAME = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9]){0,23}")  # it goes into C names
_MEDIAN_LENGTH = words.count(3, limits.MAX_MEDIAN, "samples")
_PDM_WORD = words.count(8, 32, "bits")


@dataclass(frozen=True)
class Table:
    """One [[part]] as it was written. It is kept as text, so that a spec can be hashed."""

    text: str

    @property
    def mapping(self) -> dict[str, Any]:
        return dict(json.loads(self.text))


def tables(value: object) -> tuple[Table, ...]:
    if isinstance(value, str):
        try:
            value = tomllib.loads(f"part = {value}")["part"]
        except (ValueError, RecursionError):
            value = None
    if not isinstance(value, Sequence) or not value or not all(isinstance(each, Table | Mapping) for each in value):
        raise InputError("is not a list of parts. Start each with a line [[part]], and write its keys below")
    if len(value) > limits.MAX_PARTS:
        raise InputError(f"has {len(value)} parts, and a chain can have {limits.MAX_PARTS}. Split it in two")
    return tuple(each if isinstance(each, Table) else Table(json.dumps(dict(each), default=_plain)) for each in value)


def names(value: object) -> tuple[str, ...]:
    """Of signals: a part's name, with its output's after a point if it has several."""
    items = [word.strip(" \"'") for word in value.strip("[] ").split(",")] if isinstance(value, str) else value
    if not isinstance(items, Sequence) or not items or not all(map(_is_signal, items)):
        raise InputError('is not a list of names. Write letters and digits, such as ["left", "right"]')
    return tuple(items)


def names_a_file(keys: Mapping[str, object]) -> bool:
    """Of a spec or of any of its parts, as they are written."""
    parts = next((value for key, value in keys.items() if words.squashed(key) == "part"), None)
    inner = (each for each in parts if isinstance(each, Mapping)) if isinstance(parts, list) else ()
    own = any(words.squashed(key) in FILE_KEYS and isinstance(value, str) for key, value in keys.items())
    return own or isinstance(parts, str) or any(map(names_a_file, inner))


def median_length(value: object) -> int:
    if (length := _MEDIAN_LENGTH(value)) % 2 == 0:
        raise InputError(f"is even, so no sample is in the middle. Write {length - 1} or {length + 1}")
    return length


def pdm_word(value: object) -> int:
    if (bits := _PDM_WORD(value)) not in (8, 16, 32):
        raise InputError("is not allowed. Write 8, 16 or 32")
    return bits


def _is_signal(name: object) -> bool:
    return isinstance(name, str) and bool(NAME.fullmatch(name.partition(".")[0]))


def _plain(value: object) -> object:
    if isinstance(value, PathLike):
        return fspath(value)
    return str(value) if words.plain(value) is value else words.plain(value)
