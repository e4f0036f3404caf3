"""Designs without a search, and ways to build their C."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

from shiftfir import Spec
from shiftfir.compiler.backends.c99 import render
from shiftfir.compiler.designs import build, saved
from shiftfir.compiler.stages.expression import parse
from shiftfir.support.files import write_files

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "host_tests" / "fixtures"
STRICT = ["-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
LOOSE = {"type": "lowpass", "sample_rate": 1000, "passband": 2, "stopband": 25, "ripple_db": 3, "attenuation_db": 15}
HIGHPASS = {"type": "highpass", "passband": 40, "stopband": 0.5}
BANDPASS = {"type": "bandpass", "passband": (248, 252), "stopband": (220, 280)}
SUMS = "S1[45] * S1[37] * F20[-1,3,9,3,-1]/13"
MULTIRATE = "S1[8]^4 * R8 * S8[6]^2 * S8[8] * S8[10] * F32[-173,528,-173]/182 * S1[8]^4"

# One filter for each kind of stage, of storage and of interface. All meet their specs.
KINDS = {
    "kernels": ("L1 * L2 * L4 * L7 * L9 * L15", {}),
    "ladders": ("L1 * L2[2] * L4 * L7[2,2] * L9 * L15[3] * L23", {}),
    "sums": (SUMS, {}),
    "long_sums": ("S1[400] * S1[300] * S2[101]", {"passband": 0.2}),
    "combs": ("C1^2 * C2 * S3[3] * C8 * C14 * C20 * S1[21]", {}),
    "complement": ("1 - S1[45] * S1[37]", HIGHPASS),
    "alternating": ("A2[21] * D2^2 * H2 * A2[17]", BANDPASS),
    "masking": ("S1[41]^2 + F9[1,0,-1,0,-1,0,1]/8 * (S1[45]^2 - S1[37]^2)", {}),
    "dots": ("S1[45] * S1[37] * F5[-93,187,611,1203,1777,1203,611,187,-93]/5593", {"multiplies": True}),
    "decimator": ("S1[6]^2 * S3[15] * S6[7] * F6[-1,3,9,3,-1]/13", {"decimate": 6}),
    "long_decimator": ("S1[40]^2 * F40[-1,10,-1]/8", {"decimate": 20}),
    "interpolator": ("S1[6]^2 * S3[15] * S6[7] * F3[-1,3,9,3,-1]/13", {"interpolate": 6, "sample_rate": 166}),
    "shifted": ("shift(S1[45] * S1[37], 0.25)", BANDPASS | {"structure": "shifted"}),
    "channels": (SUMS, {"channels": 3, "input_bits": 12, "input_signed": False}),
    "decimated_channels": ("S1[5]^2 * S5[9]^2", {"channels": 2, "decimate": 5, "input_bits": 10}),
    "lean": (SUMS, {"optimize": "ram"}),
}
FORMATS = ("q15", "q31")


def make_spec(**keys):
    return Spec.from_mapping(LOOSE | keys)


@cache
def make_design(expression=SUMS, **keys):
    return build(make_spec(**keys), parse(expression, any_phase=True))


def quick_design(expression, **keys):
    """For random trees, of which there are many."""
    return build(make_spec(**keys), parse(expression, any_phase=True), quick=True)


def of_kind(kind, **keys):
    expression, own = (KINDS | {"multirate": (MULTIRATE, {})})[kind]
    return make_design(expression, **own | keys)


def save(design, folder):
    return write_files(folder, {f"{design.spec.name}.design.json": saved.dumps(design)})[0]


def write_c(design, folder):
    return write_files(folder, render(design))[0]


def run(*command, cwd=None, env=None, status=0, typed=""):
    """A missing tool fails the test: nothing passes by being skipped."""
    assert shutil.which(str(command[0])), f"{command[0]} is missing. `python3 bootstrap.py test` installs it."
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | (env or {}),
        input=typed,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=600,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr
