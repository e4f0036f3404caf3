"""Change values in a spec's text, and leave its comments, its order and its mistakes as they are.

It goes by lines, since a spec need not be strict TOML, and one that is being typed seldom is.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from shiftfir.compiler.spec.words import squashed
from shiftfir.support.errors import InputError

_HEADER = re.compile(r"\s*\[\[\s*parts?\s*\]\]", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"""\s*["']?(?P<key>\w[\w -]{0,60})["']?\s*[=:]\s*""")
_CODE = re.compile(r"""(?:"(?:[^"\\]|\\.)*"|'[^']*'|[^#])*+""")  # a line, up to its comment


class _Entry(NamedTuple):
    key: str  # squashed
    start: int
    end: int
    head: str  # all that comes before the value


def toml_value(value: object) -> str:
    """With every digit, so that it reads back the same."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{json.dumps(key)} = {toml_value(inner)}' for key, inner in value.items())}}}"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False, default=str)


def text_of(keys: Mapping[str, object]) -> str:
    lines = [f"{key} = {toml_value(value)}\n" for key, value in keys.items() if key != "part"]
    parts = keys.get("part")
    return "".join(lines + [f"\n[[part]]\n{text_of(part)}" for part in (parts if isinstance(parts, list) else ())])


def with_values(text: str, values: Mapping[str, object], part: int | None = None) -> str:
    """At the top, or in a [[part]] by its index. None takes a key away."""
    lines = text.rstrip("\n").split("\n") if text.strip() else []
    for key, value in values.items():
        section = _section(lines, part)
        entries = list(_entries(lines, section))
        if entry := next((entry for entry in entries if entry.key == squashed(key)), None):
            last = lines[entry.end - 1]
            comment = last[len(_code(last).rstrip()) :] if _code(last) != last else ""
            lines[entry.start : entry.end] = [] if value is None else [entry.head + toml_value(value) + comment]
        elif value is not None:
            at = entries[-1].end if entries else section.stop
            lines.insert(at, f"{key} = {toml_value(value)}")
    return "".join(f"{line}\n" for line in lines)


def line_of(text: str, key: str, part: int | None = None) -> int | None:
    """From 1."""
    lines = text.split("\n")
    if part is not None and part >= part_count(text):
        return None
    return next(
        (entry.start + 1 for entry in _entries(lines, _section(lines, part)) if entry.key == squashed(key)), None
    )


def part_count(text: str) -> int:
    return sum(bool(_HEADER.match(line)) for line in text.split("\n"))


def _section(lines: list[str], part: int | None) -> range:
    bounds = [-1, *(at for at, line in enumerate(lines) if _HEADER.match(line)), len(lines)]
    index = 0 if part is None else part + 1
    if not 0 <= index < len(bounds) - 1:
        raise InputError(f"the spec has no part {index}. Add a line [[part]], and write its keys below.")
    return range(bounds[index] + 1, bounds[index + 1])


def _entries(lines: list[str], section: range) -> Iterator[_Entry]:
    end = section.start
    while (start := end) < section.stop:
        end += 1
        if match := _ASSIGNMENT.match(lines[start]):
            depth = _opened(lines[start]) if lines[start].startswith("[", match.end()) else 0
            while depth > 0 and end < section.stop and not _ASSIGNMENT.match(lines[end]):
                depth, end = depth + _opened(lines[end]), end + 1
            yield _Entry(squashed(match["key"]), start, end, match[0])


def _code(line: str) -> str:
    match = _CODE.match(line)
    return match[0] if match else line


def _opened(line: str) -> int:
    return _code(line).count("[") - _code(line).count("]")
