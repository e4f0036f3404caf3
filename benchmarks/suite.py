"""Which specs are measured, on what, and where the results are kept."""

import json
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shiftfir import Spec
from shiftfir.compiler.targets import TARGETS
from shiftfir.support.files import write_files

HERE = Path(__file__).parent
SPECS, RESULTS = HERE / "specs", HERE / "results"
HOST_FILE = RESULTS / "host.json"
PATHS = {path.stem: path for path in sorted(SPECS.rglob("*.toml"))}

_Q31_SPEC = "pdm_decimator"  # which would flatter a mean of Q15 filters
_MICROPHONES = ("mic_16k", "mic_48k")
_SHORT = ("pressure", "sdr_voice", "uno_ecg")


def _in(folder: Path, but: tuple[str, ...] = ()) -> list[str]:
    return [name for name, path in PATHS.items() if path.parent == folder and name not in but]


GROUPS = {
    "reference": _in(SPECS, but=(_Q31_SPEC,)),
    "field": _in(SPECS / "field"),
    "other": [*_in(SPECS / "shapes", but=_MICROPHONES), _Q31_SPEC],
    "recursive": _in(SPECS / "recursive"),
    "microphones": list(_MICROPHONES),
    "named": _in(SPECS / "named"),
    "tuned": _in(SPECS / "tuned"),
    "chains": _in(SPECS / "chains"),
    # Some of the above again, where all of them would take too long or tell no more.
    "stepped": ["cw_700hz", "ecg_baseline", "gyro", "ifir_lowpass", "load_cell", "servo_loop", "subwoofer", *_SHORT],
    "short": list(_SHORT),
    "named-slow": ["imu", "servo", "thumbstick"],
}


@dataclass(frozen=True)
class Setup:
    """One way to design some of the specs. Its results are a file of their own."""

    title: str
    cpu: str
    groups: tuple[str, ...]
    keys: dict[str, object] = field(default_factory=dict)
    spurs: bool = False  # as strong as each spec's stopband

    @property
    def names(self) -> list[str]:
        return [name for group in self.groups for name in GROUPS[group]]

    @property
    def level(self) -> str:
        return "s" if self.cpu == "avr" else "2"  # as Arduino builds

    @property
    def stepped(self) -> bool:
        """Whether it is designed for `step`, and counted so."""
        return self.keys.get("call", TARGETS[self.cpu].usual_call) == "sample"

    def keys_of(self, name: str) -> dict[str, Any]:
        keys = tomllib.loads(PATHS[name].read_text("utf-8")) | self.keys | {"cpu": self.cpu}
        return keys | ({"spurs_db": keys["attenuation_db"]} if self.spurs else {})

    def spec(self, name: str) -> Spec:
        return Spec.from_mapping(self.keys_of(name))


_MASKS = ("reference", "field", "other", "recursive", "microphones")
_SAMPLE, _MULTIPLIES = {"call": "sample"}, {"multiplies": True}


def _arm(key: str, title: str, cpu: str) -> dict[str, Setup]:
    return {
        key: Setup(title, cpu, _MASKS),
        f"{key}-sample": Setup(title, cpu, ("stepped", "named", "tuned"), _SAMPLE),
        f"{key}-sample-multiplies": Setup(title, cpu, ("short", "named"), _SAMPLE | _MULTIPLIES),
        f"{key}-named": Setup(title, cpu, ("named", "chains")),
        f"{key}-named-multiplies": Setup(title, cpu, ("named",), _MULTIPLIES),
    }


SETUPS = {
    **_arm("m4", "Cortex-M4", "cortex-m4"),
    **_arm("m0plus", "Cortex-M0+", "cortex-m0plus"),
    "rv32ec": Setup("RV32EC", "rv32ec", ("field",)),
    "avr": Setup("AVR", "avr", ("field",), {"call": "block"}),
    "avr-sample": Setup("AVR", "avr", ("stepped", "recursive", "named-slow", "tuned")),
    "avr-sample-multiplies": Setup("AVR", "avr", ("short", "named-slow"), _MULTIPLIES),
    "rv32imc": Setup("RV32IMC", "rv32imc", ("field",)),
    "m4-multiplies": Setup("M4, `multiplies`", "cortex-m4", ("reference", "field"), _MULTIPLIES),
    "m4-q31": Setup("M4, Q31", "cortex-m4", ("reference",), {"format": "q31"}),
    "m4-spurs": Setup("M4, `spurs_db`", "cortex-m4", ("reference",), spurs=True),
    "m4-ram": Setup('M4, `optimize = "ram"`', "cortex-m4", ("reference",), {"optimize": "ram"}),
}


def rivals_file(setup: Setup) -> Path:
    """Setups with one core and one format have the same rivals."""
    return RESULTS / "rivals" / f"{setup.cpu}-{setup.keys.get('format', 'q15')}.json"


def ours_file(key: str) -> Path:
    return RESULTS / "ours" / f"{key}.json"


def load(path: Path) -> dict[str, Any]:
    """By the spec's name."""
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def store(path: Path, name: str, row: object) -> None:
    """A line for each spec, so that a change reads well in a diff. None takes the spec's line away."""
    rows = sorted((key, value) for key, value in (load(path) | {name: row}).items() if value is not None)
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in rows)
    write_files(path.parent, {path.name: f"{{\n{lines}\n}}\n"})
