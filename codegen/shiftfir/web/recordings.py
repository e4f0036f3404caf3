"""Recordings that were dropped on the page: where they are kept, and the jobs that read them."""

import dataclasses
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from shiftfir.compiler.spec import words
from shiftfir.compiler.spec.names import usable_name
from shiftfir.support.errors import InputError
from shiftfir.tools.recording import Options, opened
from shiftfir.web import Json, Send
from shiftfir.web.traces import Keeper
from shiftfir.web.untrusted import design_of
from shiftfir.web.workers import reporter

_MOST_KEPT = 4  # recordings, and runs of each
_KEY = re.compile(r"[0-9a-f]{16}")
_GONE = "the server no longer has this recording. Drop it on the page again."


class Shelf:
    """Each recording has a folder, and in that a folder for each run through a filter."""

    def __init__(self, scratch: Path) -> None:
        self._folder = scratch / "recordings"
        self._paths: dict[str, Path] = {}

    @contextmanager
    def adding(self, name: str) -> Iterator[tuple[str, Path]]:
        """A new key, and where to write. Of the name, only letters and digits reach the disk."""
        key, given = secrets.token_hex(8), PurePosixPath(name)
        suffix = given.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", given.suffix) else ""
        path = self._folder / key / (usable_name(given.stem) + suffix)
        path.parent.mkdir(parents=True)
        try:
            yield key, path
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        self._paths[key] = path
        for old in list(self._paths)[:-_MOST_KEPT]:
            shutil.rmtree(self._paths.pop(old).parent, ignore_errors=True)

    def recording(self, key: str) -> Path:
        if key not in self._paths:
            raise InputError(_GONE)
        return self._paths[key]

    def run(self, key: str) -> Path:
        if not _KEY.fullmatch(key) or not (folder := next(self._folder.glob(f"*/run-{key}"), None)):
            raise InputError(_GONE)
        return folder


def option_fields() -> list[Json]:
    """By the names of their flags, which are what the readers' messages advise."""
    return [
        {"key": field.name, "flag": _flag(field.name), "is_switch": field.type is bool, "is_on": field.default is True}
        for field in dataclasses.fields(Options)
    ]


def suggest(send: Send, path: Path, options: Json | None, text: str) -> None:
    raise InputError("this release cannot suggest a filter. Set the sample_rate and the cutoff yourself.")


def filtered(send: Send, path: Path, options: Json | None, saved: str | None, settings: Json | None) -> None:
    design, key = design_of(saved or ""), secrets.token_hex(8)
    for old in sorted(path.parent.glob("run-*"), key=lambda run: run.stat().st_mtime)[:-_MOST_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    (folder := path.parent / f"run-{key}").mkdir()
    keeper, output = Keeper(folder, design.spec), folder / "output.npy"
    with _reading(path, options) as samples:
        samples.filter(design, output, reporter(send), keeper)
    output.unlink()
    log = {"notes": samples.log.notes, "warnings": samples.log.warnings}
    send({"filtered": {"run": key, "channels": keeper.names, "audible": keeper.audible, **log}})


@contextmanager
def _reading(path: Path, options: Json | None) -> Iterator[Any]:
    try:
        with opened(path, _options(options or {})) as samples:
            yield samples
    except InputError as error:
        raise InputError(str(error).replace(str(path), path.name)) from error


def _flag(key: str) -> str:
    return "--column" if key == "columns" else f"--{key.replace('_', '-')}"


def _options(typed: Json) -> Options:
    values: Json = {}
    for field in dataclasses.fields(Options):
        if text := str(typed.get(field.name, "")).strip():
            try:
                values[field.name] = _option(field.type, text)
            except InputError as error:
                raise InputError(f"{_flag(field.name)} {text} {error}.") from None
    return Options(**values)


def _option(kind: object, text: str) -> object:
    if kind is bool:
        return words.truth(text)
    if kind == int | None:
        return words.count(0, 10**9)(text)
    if kind == float | None:
        return words.number(0, 1e300)(text)
    return text if kind == str | None else [name.strip() for name in text.split(",")]
