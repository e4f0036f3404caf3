"""`shiftfir init`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from shiftfir.compiler.spec import Spec, named
from shiftfir.compiler.spec.names import usable_name
from shiftfir.compiler.spec.value import KEYS, read_key
from shiftfir.compiler.spec.words import squashed
from shiftfir.support.errors import InputError
from shiftfir.support.files import write_files

_STARTS: dict[str, dict[str, object]] = {
    "lowpass": {"cutoff": 40},
    "highpass": {"cutoff": 40},
    "bandpass": {"center": 100, "bandwidth": 40},
    "bandstop": {"cutoff": [80, 120]},
    "notch": {"center": 50, "q": 5},
    "multiband": {"passband": [[0, 40], [60, 200]], "stopband": [[49, 51], [250, 500]]},
    "peak": {"center": 1000, "q": 1.4, "boost_db": -6},
    "lowshelf": {"center": 100, "boost_db": 6},
    "highshelf": {"center": 5000, "boost_db": 6},
    "a-weighting": {},
    "c-weighting": {},
    "deemphasis": {"time_constant": "50 us"},
    "curve": {"curve": [[100, 0], [2000, 0], [8000, -6], [16000, -8]]},
}
# Those that are no type of their own.
_LOWPASSES: dict[str, dict[str, object]] = {
    "butterworth": {"order": 2, "cutoff": 40},
    "bessel": {"order": 4, "cutoff": 40},
    "chebyshev": {"order": 4, "cutoff": 40, "ripple_db": 0.5},
    "elliptic": {"order": 4, "cutoff": 40, "ripple_db": 0.5, "attenuation_db": 50},
    "damped": {"time_constant": "20 ms"},
    "biquad": {"cutoff": 40, "q": 0.7071},
}
_SECTIONS = {"sections": [[0.0133592, 0.0267184, 0.0133592, 1, -1.64746, 0.7008968]]}
_PARTS: dict[str, dict[str, object]] = {
    "median": {"length": 5},
    "rms": {"time_constant": "125 ms"},
    "envelope": {"attack": "5 ms", "release": "200 ms"},
    "hilbert": {"passband": [50, 450]},
    "octaves": {"range": [30, 260], "time_constant": "125 ms"},
}
_AUDIO = (*named.EQUALISERS, *named.CURVES)
_TOLERANCES = ("tolerance_db", "error_db")
_STEEPNESS = ("passband", "stopband", "ripple_db", "attenuation_db")
_ABOUT_THE_RATE = "Of the input. Frequencies are in hertz, or text with a unit."
_EXAMPLES = {
    "cpu": "rp2040",
    "input_bits": 12,
    "input_signed": False,
    "format": "q31",
    "channels": 2,
    "phase": "any",
    "multiplies": True,
    "optimize": "ram",
    "max_delay": "250 ms",
    "max_ram": "4 kB",
}


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A new file. Without it, the text is printed.")
    ] = None,
    kind: Annotated[
        str, typer.Option("--type", help="A type, such as highpass or peak; a family, such as bessel; or sections.")
    ] = "lowpass",
    cmake: Annotated[
        bool, typer.Option("--cmake", help="Write the CMake module with shiftfir_add_filter instead.")
    ] = False,
) -> None:
    """Write a commented spec to start from."""
    from shiftfir.support.templating import render_template

    if cmake:
        text = render_template("integrate/shiftfir.cmake")
    else:
        text = render_template("spec/init.toml.j2", name=usable_name(file.stem) if file else "my_filter", **_keys(kind))
    if file is None:
        print(text, end="")
    elif file.exists():
        raise InputError(f"{file} already exists. Choose another name, or delete it first.")
    else:
        print(*write_files(file.parent, {file.name: text}))


def _start(written_type: str) -> dict[str, object]:
    if (word := squashed(written_type)) in ("sections", "sos"):
        return dict(_SECTIONS)
    with suppress(InputError):
        family = named.FAMILY(word)
        return {"type": "lowpass", "family": family, **_LOWPASSES[family]}
    kind = "notch" if word == "notch" else str(read_key("type", written_type))
    if kind not in _STARTS | _PARTS:
        raise InputError(f"a {kind} needs other parts to read. Start from another type, and add a [[part]] for each.")
    return {"type": kind, **(_STARTS | _PARTS)[kind]}


def _keys(written_type: str) -> dict[str, Any]:
    start = _start(written_type)
    rate = "48 kHz" if start.get("type") in _AUDIO else "1 kHz"
    spec = Spec.from_mapping({"sample_rate": rate, **start})
    is_of_bands = not spec.graph and spec.mask.is_of_bands
    shown = (key for key in (_STEEPNESS if is_of_bands else _TOLERANCES) if key not in start)
    cheaper = "wider gaps and fewer decibels are" if is_of_bands else "a looser match is"
    return {
        "start": {key: start.pop(key) for key in ("type",) if key in start} | {"sample_rate": rate} | start,
        "about": {name: key.metadata["about"] for name, key in KEYS.items()} | {"sample_rate": _ABOUT_THE_RATE},
        "options": {
            f"That is a whole spec. These are its defaults: {cheaper} cheaper.": {
                key: spec.understood[key] for key in shown if key in spec.understood
            },
            "Examples of what else you can ask. `shiftfir design --help` lists every key.": {
                key: value for key, value in _EXAMPLES.items() if is_of_bands or key not in ("phase", "max_delay")
            },
        },
    }
