"""Describe the public surface of whichever shiftfir is imported. Run it to record a release's in fixtures/surface/."""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path

import shiftfir
import typer
from shiftfir import cli

_KEYS = {"sample_rate": 1000, "ripple_db": 3, "attenuation_db": 15}
_LOWPASS = _KEYS | {"type": "lowpass", "passband": 2, "stopband": 25, "cascade": "S1[45] * S1[37]"}
_BANDPASS = _KEYS | {"type": "bandpass", "passband": [248, 252], "stopband": [220, 280]}
_FILTERS = {
    "plain": _LOWPASS | {"max_delay": 99, "max_ram": 999, "max_kernels": 9},
    "decimator": _LOWPASS | {"decimate": 5, "input_bits": 12, "input_signed": False},
    "interpolator": _LOWPASS | {"interpolate": 5, "sample_rate": 200, "cascade": "S1[45] * S1[35]"},
    "stereo": _LOWPASS | {"channels": 2, "format": "q31"},
    "tunable": _BANDPASS | {"structure": "shifted", "cascade": "shift(S1[45] * S1[37], 0.25)"},
}


def python_facts():
    for name in shiftfir.__all__:
        value = getattr(shiftfir, name)
        yield name
        if inspect.isfunction(value) or dataclasses.is_dataclass(value):
            yield from _parameters(name, value)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:] if base is not object)
            yield f"{name} exits with {value.exit_status}"
        elif inspect.isclass(value):
            for member, found in inspect.getmembers(value):
                if member == "__call__" or not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isfunction(found) or inspect.ismethod(found):
                        yield from _parameters(f"{name}.{member}", found)
    spec = shiftfir.Spec(**_LOWPASS)
    yield f"dataclasses.replace gives a passband of {dataclasses.replace(spec, passband=3).passband}"
    yield f"a spec is its mapping: {len({spec, shiftfir.Spec.from_mapping(spec.to_mapping())}) == 1}"
    for name in dir(spec):
        if not name.startswith("_") and _is_plain(getattr(spec, name)):
            yield f"a lowpass's spec.{name} == {getattr(spec, name)!r}"


def _is_plain(value):
    """A set prints in any order, and a private type may change."""
    if type(value) in (tuple, list, dict):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or type(value) in (bool, int, float, str)


def _parameters(name, function):
    for index, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} takes any keyword"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"{name} takes {parameter.name}="
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.POSITIONAL_ONLY):
            yield f"{name} takes argument {index}"


def command_facts():
    for name, command in typer.main.get_command(cli._application([])).commands.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        yield from (f"{name} takes argument {index}" for index in range(len(arguments)))
        for option in command.params:
            if option not in arguments:
                kind = "" if option.is_flag else " VALUE..." if option.multiple else " VALUE"
                yield from (f"{name} {flag}{kind}" for flag in option.opts + option.secondary_opts)


def json_facts():
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in _FILTERS["plain"].items()]
    for name, *options in (["design"], ["wordlength"], ["bench", "--on", "m4"]):
        with redirect_stdout(StringIO()) as output, suppress(SystemExit):
            cli.main([name, *flags, *options, "--json"])
        yield from _paths(name, json.loads(output.getvalue()))


def _paths(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            if not path.endswith("cores[].stages"):  # whose keys are the labels of one filter's stages
                yield from _paths(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(f"{path}[]", inner)
    else:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def c_facts():
    for name, keys in _FILTERS.items():
        with tempfile.TemporaryDirectory() as folder:
            shiftfir.design(keys, name=name).generate(folder)
            header = Path(folder, f"{name}.h")
            code = subprocess.run(["gcc", "-E", "-P", "-dD", header], capture_output=True, text=True, check=True).stdout
        yield from re.findall(rf"^#define ({name.upper()}_\w+(?:\(.*?\))?)", code, re.MULTILINE)
        yield from re.findall(rf"^\w+ {name}_\w+\(.*\);", code, re.MULTILINE)


PARTS = {"python": python_facts, "commands": command_facts, "json": json_facts, "c": c_facts}

if __name__ == "__main__":
    json.dump({part: sorted(set(facts())) for part, facts in PARTS.items()}, sys.stdout, indent=1)
    print()
