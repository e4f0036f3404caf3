"""Recordings that were dropped on the page: where they are kept, and the jobs that read them."""

import dataclasses
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import cast

from shiftfir.compiler.spec import words
from shiftfir.compiler.spec.names import usable_name
from shiftfir.compiler.spec.value import read_key
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.numerals import with_unit
from shiftfir.support.progress import Progress
from shiftfir.tools.recording import Options, opened
from shiftfir.tools.suggest import Offer, Suggestion, spec_text, suggestion
from shiftfir.tools.suggest.trial import Trial
from shiftfir.web import Json, Send, form
from shiftfir.web.starts import BLANK
from shiftfir.web.summary import settings_of
from shiftfir.web.text import with_values
from shiftfir.web.traces import Keeper, drawn
from shiftfir.web.untrusted import design_of
from shiftfir.web.workers import reporter

_MOST_KEPT = 4  # recordings
_KEPT_KEYS = ("cpu", "call")  # that an offer takes over from the spec so far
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
    rows = [("sample_rate", None, None), *((one.name, one.type, one.default) for one in dataclasses.fields(Options))]
    return [{"key": key, "flag": _flag(key), "is_switch": kind is bool, "is_on": on is True} for key, kind, on in rows]


def suggest(send: Send, path: Path, options: Json | None, text: str) -> None:
    """The findings and the offers at once, and again as each is priced. `text` is the spec so far, if there is one."""
    written = form.sections(text)[0]
    extra = {"name": usable_name(path.stem)} | {key: written[key] for key in _KEPT_KEYS if key in written}
    with _by_its_name(path):
        found = _suggestion(path, options or {}, written.get("sample_rate"), reporter(send))
    texts = {offer.name: spec_text(found, offer, extra) for offer in found.offers}
    offers = [
        {"name": offer.name, "about": offer.about, "text": text, "sections": form.filled(text)}
        for offer, text in zip(found.offers, texts.values(), strict=True)
    ]
    rate = found.findings.sample_rate
    blank = with_values(BLANK, extra | {"sample_rate": rate, "cutoff": float(f"{rate / 10:.2g}")})
    event = {"suggestion": {"findings": found.sentences, "offers": offers, "text": texts.get("balanced", blank)}}
    send(event | {"excerpt": {"before": drawn(found.excerpt, rate)}})
    for offer, shown in zip(found.offers, offers, strict=True):
        shown["price"] = _price(offer, extra)
        send(event)


def filtered(send: Send, path: Path, options: Json | None, saved: str | None, settings: Json | None) -> None:
    built, key = design_of(saved or ""), secrets.token_hex(8)
    for old in path.parent.glob("run-*"):
        shutil.rmtree(old, ignore_errors=True)
    (folder := path.parent / f"run-{key}").mkdir()
    keeper, output = Keeper(folder, built.spec), folder / "output.npy"
    with _by_its_name(path), opened(path, _options(options or {})) as samples:
        samples.filter(built, output, reporter(send), keeper, list(settings_of(built, settings).items()))
    output.unlink()
    log = {"notes": samples.log.notes, "warnings": samples.log.warnings}
    send({"filtered": {"run": key, "channels": keeper.names, "audible": keeper.audible, **log}})


def _suggestion(path: Path, typed: Json, spec_rate: object, progress: Progress) -> Suggestion:
    """At the rate that was typed, or else the recording's own, or else the spec's."""
    options = _options(typed)
    if typed.get("sample_rate"):
        return suggestion.suggest(path, options, _hertz(typed["sample_rate"]), progress)
    try:
        return suggestion.suggest(path, options, None, progress)
    except InputError:
        if spec_rate is None:
            raise
    return suggestion.suggest(path, options, _hertz(spec_rate), progress)


def _price(offer: Offer, extra: Json) -> str:
    try:
        built = (trial := Trial.of(offer, extra)).built
    except (InputError, UnmetSpecError):  # a click will say why
        return "No filter was found."
    delay = with_unit(built.delay / built.spec.sample_rate, "s")
    return f"{trial.step:.0f} {built.spec.target.unit}, {built.ram_bytes} bytes, {delay} of delay"


def _hertz(written: object) -> float:
    return cast(float, read_key("sample_rate", written))


@contextmanager
def _by_its_name(path: Path) -> Iterator[None]:
    """Where it is kept means nothing to the user."""
    try:
        yield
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
