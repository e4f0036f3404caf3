"""Specs and saved designs that came from the page. Any link can fill the page in, so they may not name files."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from shiftfir.compiler.parts import Built, saved
from shiftfir.compiler.spec import Spec, part_keys
from shiftfir.compiler.spec.faults import KeyFault, refusal
from shiftfir.compiler.spec.file import parse_spec, table_of
from shiftfir.compiler.spec.words import squashed
from shiftfir.support import limits
from shiftfir.support.errors import InputError

_PATH = Path("filter.toml")  # its stem is the name of a filter that has none
_NO_FILES = (
    "{} is text, which would name a file, and the page cannot read files. "
    "Paste its numbers in as a list, or open the spec with `shiftfir serve FILE`."
)


def keys_of(text: str) -> tuple[dict[str, object], dict[int, str]]:
    """As they are written, and what is wrong with each line that gives none."""
    if len(text) > limits.MAX_SPEC_BYTES:
        raise InputError(f"the spec is over the limit of {limits.MAX_SPEC_BYTES // 1024} KiB. Shorten it.")
    return table_of(text)


def spec_of(text: str) -> Spec:
    _require_no_files(keys_of(text)[0])
    return parse_spec(text, _PATH, {})


@lru_cache(maxsize=4)
def design_of(text: str) -> Built:
    record = None
    with suppress(ValueError, RecursionError):  # the library has words for these
        record = json.loads(text)
    _require_no_files(record)
    return saved.loads(text)


def named_files(keys: object) -> Iterator[KeyFault]:
    """At any depth, since a saved chain holds the spec of each part."""
    waiting: list[tuple[object, int | None]] = [(keys, None)]
    while waiting:
        value, part = waiting.pop()
        if isinstance(value, list):
            waiting += [(item, part) for item in value if isinstance(item, list | Mapping)]
        for written, inner in value.items() if isinstance(value, Mapping) else ():
            key = squashed(written)
            if key in part_keys.FILE_KEYS and isinstance(inner, str):
                yield KeyFault(_NO_FILES.format(key), key).in_part(part)
            elif key == "part":
                with suppress(InputError):  # then the library will not read it either
                    waiting += [(table.mapping, number) for number, table in enumerate(part_keys.tables(inner))]
            else:
                waiting.append((inner, part))


def _require_no_files(keys: object) -> None:
    if faults := list(named_files(keys)):
        raise refusal(faults)
