"""The form: a field for each of the spec's keys, and what typing in one does to the text."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress

from shiftfir.compiler.spec import part_keys, words
from shiftfir.compiler.spec.bands import BAND_KEYS
from shiftfir.compiler.spec.coefficient_files import listed_numbers
from shiftfir.compiler.spec.faults import SpecFaults
from shiftfir.compiler.spec.part_kinds import KINDS
from shiftfir.compiler.spec.value import PUBLIC_KEYS
from shiftfir.compiler.targets import TARGETS
from shiftfir.compiler.targets.chip_table import BOARDS, COMMON_CHIPS
from shiftfir.support.errors import InputError
from shiftfir.web import Json
from shiftfir.web.text import toml_value, with_values
from shiftfir.web.untrusted import keys_of, spec_of

_SPELLINGS = {words.squashed(key): key for key in PUBLIC_KEYS}
_UNITS = {words.frequency: "Hz", words.frequencies: "Hz", words.bands: "Hz", words.seconds: "s"}  # by reader
_USUAL_RATE = 1000.0
_SHAPE_KEYS = (*BAND_KEYS, "taps", "taps_bits", "taps_order", "cascade", "structure", "tune")
_MOST_DROPPED = 8  # rounds of taking away the keys that a new type refuses


def fields() -> list[Json]:
    hints = {"cpu": [*TARGETS, *BOARDS, *COMMON_CHIPS.split()]}
    wiring = {
        "key": "from",
        "about": "The parts or inputs that it reads. The default is the one before.",
        "choices": (),
        "hints": (),
    }
    return [wiring] + [
        {
            "key": name,
            "about": key.metadata["about"],
            "choices": ("true", "false") if key.type is bool else getattr(key.metadata["read"], "choices", ()),
            "hints": hints.get(name, ()),
            "unit": _UNITS.get(key.metadata["read"]),
        }
        for name, key in PUBLIC_KEYS.items()
        if name != "part"  # each part has a form of its own
    ]


def sections(text: str) -> list[dict[str, object]]:
    """The keys at the top, and then those of each part, under their proper spellings."""
    top = _spelled(keys_of(text)[0])
    parts = top.pop("part", None)
    return [top, *(_spelled(part) for part in (parts if isinstance(parts, list) else ()) if isinstance(part, Mapping))]


def filled(text: str) -> list[dict[str, str]]:
    return [{key: shown(value) for key, value in section.items()} for section in sections(text)]


def shown(value: object) -> str:
    """What its field holds. Typing that gives the value again."""
    if isinstance(value, list) and len(value) > 1 and not any(isinstance(item, list) for item in value):
        return toml_value(value)[1:-1]
    return value if isinstance(value, str) else toml_value(value)


def with_typed(text: str, key: str, typed: str, part: int | None, repair: bool = True) -> str:
    """With `repair`, a new type brings frequencies of its own if the old ones don't suit it."""
    if key not in PUBLIC_KEYS and key != "from":
        raise InputError(f"{key!r} is no key of a spec. Reload the page.")
    value = _value(typed.strip())
    if key in part_keys.FILE_KEYS and isinstance(value, str) and (numbers := listed_numbers(value)):
        value = list(numbers)
    changed = with_values(text, {key: value}, part)
    return _made_whole(changed, typed, part) if repair and key == "type" and typed and _blamed(changed) else changed


def _spelled(table: Mapping[str, object]) -> dict[str, object]:
    return {_SPELLINGS.get(words.squashed(key), key): value for key, value in table.items()}


def _value(typed: str) -> object:
    # With no space, a comma may be a decimal mark. That stays text, for the key's own reader to judge.
    for written in (typed, *([f"[{typed}]"] if ", " in typed else [])):
        with suppress(ValueError, RecursionError):
            table = tomllib.loads(f"value = {written}")
            if len(table) == 1 and isinstance(table["value"], int | float | str | list):
                return table["value"]
    return typed or None


def _blamed(text: str) -> set[str] | None:
    """None if the spec is sound."""
    try:
        spec_of(text)
    except SpecFaults as error:
        return {"type", *(key for fault in error.faults for key in fault.keys)}
    return None


def _made_whole(text: str, kind: str, part: int | None) -> str:
    """A spec whose type has changed, with frequencies that suit the new one. If none do, it stays as it is."""
    rate = _USUAL_RATE
    with suppress(InputError):
        rate = words.frequency(sections(text)[0].get("sample_rate"))
    start = _first_keys(rate).get(kind, {})
    changed = with_values(text, dict.fromkeys(_SHAPE_KEYS) | start, part)
    for _ in range(_MOST_DROPPED):
        if not (blamed := _blamed(changed)):
            return changed
        changed = with_values(changed, dict.fromkeys(blamed - {"type", "sample_rate", *start}), part)
    return text


def _first_keys(rate: float) -> dict[str, dict[str, object]]:
    def at(*fractions: float) -> list[float]:
        return [float(f"{fraction * rate:.2g}") for fraction in fractions]

    corner, middle = at(0.04, 0.1)
    slow = float(f"{100 / rate:.1g}")
    return {
        **{kind: tomllib.loads("\n".join(map(" = ".join, part.needs.items()))) for kind, part in KINDS.items()},
        **{kind: {"cutoff": corner} for kind in ("lowpass", "highpass")},
        **{kind: {"cutoff": at(0.08, 0.12)} for kind in ("bandpass", "bandstop")},
        **{kind: {"center": middle, "boost_db": 6} for kind in ("peak", "lowshelf", "highshelf")},
        **{kind: {"time_constant": slow} for kind in ("rms", "deemphasis")},
        "notch": {"center": middle, "q": 5},
        "multiband": {"passband": [at(0, 0.04), at(0.12, 0.2)]},
        "curve": {"curve": [[corner, 0], [middle, -6]]},
        "envelope": {"attack": slow / 10, "release": slow},
        "hilbert": {"passband": at(0.05, 0.45)},
        "octaves": {"range": at(0.01, 0.2), "time_constant": 10 * slow},
    }
