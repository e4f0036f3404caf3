"""`shiftfir init`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shiftfir.compiler.spec import Spec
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
}
_STEEPNESS = ("passband", "stopband", "ripple_db", "attenuation_db")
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
    kind: Annotated[str, typer.Option("--type", help=KEYS["type"].metadata["about"])] = "lowpass",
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


def _keys(written_type: str) -> dict[str, Any]:
    kind = "notch" if squashed(written_type) == "notch" else str(read_key("type", written_type))
    start = _STARTS[kind]
    understood = Spec.from_mapping({"type": kind, "sample_rate": 1000, **start}).understood
    steepness = {key: understood[key] for key in _STEEPNESS if key not in start}
    return {
        "type": kind,
        "start": start,
        "about": {name: key.metadata["about"] for name, key in KEYS.items()},
        "options": {
            "That is a whole spec. These are its defaults: wider gaps and fewer decibels are cheaper.": steepness,
            "Examples of what else you can ask. `shiftfir design --help` lists every key.": _EXAMPLES,
        },
    }
