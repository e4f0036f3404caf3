"""Spec files: TOML, forgiving of quotes that are missing or curly."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from shiftfir.compiler.spec.faults import KeyFault, Lack, SpecFaults, refusal
from shiftfir.compiler.spec.given_taps import is_file_name
from shiftfir.compiler.spec.names import usable_name
from shiftfir.compiler.spec.part_keys import FILE_KEYS
from shiftfir.compiler.spec.value import Spec, clean_keys
from shiftfir.compiler.spec.words import squashed
from shiftfir.support import limits
from shiftfir.support.errors import InputError

_ASSIGNMENT = re.compile(r"""["']?(?P<key>\w[\w -]{0,60})["']?\s*[=:](?P<value>.*)""")
_STRAIGHT_QUOTES = str.maketrans(dict.fromkeys("\u201c\u201d\u201e", '"') | dict.fromkeys("\u2018\u2019", "'"))
_DECIMAL_COMMA = re.compile(r"0,[0-9]+ ?[A-Za-z]*")
_WINDOWS_PATH = re.compile(
    r"(?im)^[ \t]*(taps|sections|curve)[ \t]*=.*\\.*"
)  # in which TOML would take \t of \taps.h for a tab
_PART = re.compile(r"\s*\[\[\s*parts?\s*\]\]\s*(#.*)?\s*", re.IGNORECASE)
_MOST_BAD_LINES = 5  # past this it is no spec, and the rest is not worth reading


def parse_spec(
    text: str, path: Path, overrides: Mapping[str, object], fallbacks: Mapping[str, object] | None = None
) -> Spec:
    """The spec in the text of the file at `path`. An error names its lines, unless an override is to blame.

    `fallbacks` stand in for keys that neither the file nor the overrides have, such as a recording's sample rate.
    """
    if len(text) > limits.MAX_SPEC_BYTES:
        raise InputError(
            f"{path} is over a spec's limit of {limits.MAX_SPEC_BYTES // 1024} KiB. Check the file's name."
        )
    overrides = clean_keys(overrides)
    lines = [line.strip() for line in text.split("\n")]
    table, bad_lines = table_of(text, path)
    written = set(map(squashed, table))
    keys = {"name": usable_name(path.stem), **(fallbacks or {})}
    keys = {key: value for key, value in keys.items() if squashed(key) not in written}
    keys |= {key: value for key, value in table.items() if squashed(key) not in map(squashed, overrides)}

    faults = [KeyFault(cause) for cause in bad_lines.values()]
    places = [f"{path}, line {number}: " for number in bad_lines]
    try:
        spec = Spec.from_mapping(keys | overrides)
    except SpecFaults as error:
        # What seems to be missing may be on a line that could not be read.
        more = [fault for fault in error.faults if not (bad_lines and isinstance(fault, Lack))]
        faults += more
        places += [_place(fault, path, lines, overrides) for fault in more]
    if faults:
        raise refusal(faults, places)
    return spec


def as_toml(value: object) -> str:
    """A key's value as a person would write it in a spec."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key} = {as_toml(inner)}' for key, inner in value.items())}}}"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def table_of(text: str, path: Path | None = None) -> tuple[dict[str, object], dict[int, str]]:
    """The keys at the top, with each [[part]] below them read in the same way, and what is wrong with any lines.

    Files that it names are taken to lie beside `path`.
    """
    lines, tables, bad_lines = text.split("\n"), [], dict[int, str]()
    for section in _sections(lines):
        table, bad = _table("\n" * section.start + "\n".join(lines[section.start : section.stop]))
        for key, value in table.items():
            if path and squashed(key) in FILE_KEYS and isinstance(value, str) and is_file_name(value):
                table[key] = _beside(path, value)
        tables.append(table)
        bad_lines |= bad
    return tables[0] | ({"part": tables[1:]} if tables[1:] else {}), bad_lines


def _sections(lines: list[str]) -> list[range]:
    """The indexes of the lines at the top, and of those below each [[part]]."""
    heads = [at for at, line in enumerate(lines) if _PART.fullmatch(line)]
    return [range(head + 1, end) for head, end in pairwise([-1, *heads, len(lines)])]


def _beside(spec_path: Path, name: str) -> str:
    """A file that a spec names."""
    name = name.strip()
    return name if name.startswith("~") else str(spec_path.parent / name)


def _place(fault: KeyFault, path: Path, lines: list[str], overrides: Mapping[str, object]) -> str:
    keys = {squashed(key) for key in fault.keys if key not in overrides}
    if fault.keys and not keys:
        return ""
    top, *parts = _sections(lines)
    section = parts[fault.part] if fault.part is not None and parts and "part" not in overrides else top
    numbers = [str(at + 1) for at in section if _key_of(lines[at]) in keys]
    if section is not top and not numbers:
        numbers = [str(section.start)]
    if len(numbers) > 1:
        return f"{path}, line {numbers[0]} and line {' and line '.join(numbers[1:3])}: "
    return f"{path}, line {numbers[0]}: " if numbers else f"{path}: "


def _table(text: str) -> tuple[dict[str, object], dict[int, str]]:
    """The keys, and what is wrong with each line that gives none."""
    text = _WINDOWS_PATH.sub(lambda match: match[0].replace("\\", "/"), text)
    lines = [line.strip() for line in text.split("\n")]
    whole = _toml(text)
    if whole is not None and not any(isinstance(value, dict) for value in whole.values()):
        return whole, {}
    table: dict[str, object] = {}
    first_lines: dict[str, int] = {}
    bad_lines: dict[int, str] = {}
    remaining = iter(enumerate(lines, 1))
    for number, line in remaining:
        if not line or line.startswith("#"):
            continue
        if len(bad_lines) == _MOST_BAD_LINES:
            break
        if not (match := _ASSIGNMENT.fullmatch(line)):
            bad_lines[number] = (
                "a spec has no [sections] but [[part]]. Remove this line."
                if line[0] == "["
                else "expected key = value. Start a comment with #."
            )
            continue
        key, written = match["key"].strip(), _whole_value(match["value"], remaining)
        if key in table:
            bad_lines[number] = f"{key} is given twice, first on line {first_lines[key]}. Remove one."
        elif written is None:
            bad_lines[number] = f"the list of {key} is never closed. End it with ]."
        elif isinstance(value := _value(written), str) and _DECIMAL_COMMA.fullmatch(value):
            bad_lines[number] = f"{key} = {value} is ambiguous. Write decimals with a point, and a range in brackets."
        else:
            table[key], first_lines[key] = value, number
    return table, bad_lines


def _whole_value(start: str, remaining: Iterator[tuple[int, str]]) -> str | None:
    """A value's text, with the further lines of a list. None if the list has no end."""
    parts = [start.strip().translate(_STRAIGHT_QUOTES)]
    if not parts[0].startswith("["):
        return parts[0]
    depth = 0
    while True:
        code = parts[-1].partition("#")[0]
        depth += code.count("[") - code.count("]")
        if depth <= 0:
            return "\n".join(parts)
        if not (following := next(remaining, None)):
            return None
        parts.append(following[1].translate(_STRAIGHT_QUOTES))


def _value(written: str) -> object:
    """A TOML value, or else the text itself, for the key's own reader to judge."""
    if parsed := _toml(f"value = {written}"):
        return parsed["value"]
    return re.sub("#.*", "", written).strip()


def _toml(text: str) -> dict[str, object] | None:
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    return None


def _key_of(line: str) -> str:
    match = _ASSIGNMENT.fullmatch(line)
    return squashed(match["key"]) if match else ""
