"""What the page can start from."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import TypedDict

import numpy as np

from shiftfir.compiler.spec.faults import SpecFaults
from shiftfir.compiler.spec.names import usable_name
from shiftfir.store import read_spec
from shiftfir.store.lock import open_saved, saved_in
from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.resources import TEMPLATES
from shiftfir.support.text import decode, read_text
from shiftfir.web import Json, form
from shiftfir.web.text import line_of, text_of, with_values
from shiftfir.web.untrusted import design_of, keys_of, named_files

BLANK = 'name = "my_filter"\ntype = "lowpass"\nsample_rate = 1000\ncutoff = 40\n'
MADE_UP_NAME = "made_up_scale.csv"
_EXAMPLES = TEMPLATES.parent / "examples"


class Start(TypedDict):
    text: str
    saved: str | None  # the design to use for as long as the text asks for it


def of_file(path: Path | None, overrides: Mapping[str, object], redesign: bool = False) -> Start:
    """From the command line, where a spec may name files. A spec with mistakes opens, to be mended."""
    text = read_text(path, limits.MAX_DESIGN_BYTES) if path else ""
    saved = None
    if path and _is_saved_design(path.name, text):
        saved, text = text, text_of(open_saved(path, text).design.spec.to_mapping())
    text = _named(text, path.stem) if path else text
    for key, value in overrides.items():
        text = form.with_typed(text, key, form.shown(value), None, repair=False)
    if any(named_files(keys_of(text)[0])):
        text = text_of(read_spec(path or {}, overrides).to_mapping())
    if path and not saved and not redesign:
        with suppress(SpecFaults):
            saved = next((file.text for file in saved_in([path.parent], read_spec(path, overrides))), None)
    return {"text": text, "saved": None if redesign else saved}


def of_upload(name: str, data: bytes) -> Start:
    text = decode(data)
    if "\0" in text:
        raise InputError("it is not a text file. Give a spec, a saved design or a recording.")
    if _is_saved_design(name, text):
        return {"text": text_of(design_of(text).spec.to_mapping()), "saved": text}
    return {"text": _named(text, PurePosixPath(name).stem), "saved": None}


def examples() -> list[Json]:
    found = []
    for path in sorted(_EXAMPLES.rglob("*.toml"), key=lambda path: (len(path.parts), path)):
        text, saved = path.read_text("utf-8"), path.with_suffix(".design.json")
        about = text.partition("\n")[0].removeprefix("#").strip() if text.startswith("#") else ""
        start = {"text": _named(text, path.stem), "saved": saved.read_text("utf-8") if saved.is_file() else None}
        title = path.relative_to(_EXAMPLES).with_suffix("").parts[0].replace("_", " ")
        found.append({"name": path.stem, "title": title, "about": about, **start})
    return found


def made_up_recording() -> str:
    """A scale on a 12-bit ADC at 1 kHz: a weight that comes and goes, under mains hum and noise."""
    seconds = np.arange(8000) / 1000
    weight = sum(size * np.tanh(8 * (seconds - at)) for at, size in ((1.5, 500), (4, 250), (6.2, -750)))
    hum = 110 * np.sin(2 * np.pi * 50 * seconds) + 35 * np.sin(2 * np.pi * 150 * seconds + 1)
    codes = np.rint(1300 + weight + hum + np.random.default_rng(0).normal(0, 30, len(seconds)))
    return "time_s,adc\n" + "".join(f"{time:.3f},{code:.0f}\n" for time, code in zip(seconds, codes, strict=True))


def _is_saved_design(name: str, text: str) -> bool:
    return name.lower().endswith(".json") or text.lstrip().startswith("{")


def _named(text: str, stem: str) -> str:
    """A file's stem is its filter's name, and the page's text has no file."""
    return text if line_of(text, "name") else with_values(text, {"name": usable_name(stem)})
