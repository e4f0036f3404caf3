"""The reviewer's page lists every MISRA rule that cppcheck finds broken."""

import re

import shiftfir
from support import MULTIRATE, ROOT, make_design, of_kind, run, write_c
from written_kinds import written

PAGE = (ROOT / "docs" / "review.md").read_text("utf-8")
LISTED = set(re.findall(r"^\| (\d+\.\d+) \|", PAGE, re.M))
PORTABLE = ["-DSHIFTFIR_PORTABLE"]
CORTEX_M4_GCC = ["-D__GNUC__=12", "-D__OPTIMIZE__", "-D__SIZEOF_INT__=4", "-D__thumb2__", "-D__ARM_FEATURE_SAT"]


def broken(macros, *sources):
    constants = ["-DUINT32_C(value)=value##u", "-DUINT64_C(value)=value##ull"]
    options = ["--quiet", "--addon=misra", "--std=c99", "--platform=unix32", "--template={id}", *constants, *macros]
    return {word.removeprefix("misra-c2012-") for word in run("cppcheck", *options, *sources).split()}


def test_single_filters(tmp_path):
    designs = [of_kind(kind, name=kind) for kind in ("decimated_channels", "interpolator")]
    designs += [written(kind, name=kind) for kind in ("recursive", "pdm")]
    designs += [of_kind(kind, name=kind, call="sample") for kind in ("dots", "shifted")]  # which have no long loop
    designs.append(make_design(f"{MULTIRATE} * Z10", name="spread", call="sample"))
    sources = [write_c(design, tmp_path) for design in designs]
    assert broken(PORTABLE, *sources) | broken(CORTEX_M4_GCC, sources[0]) == LISTED


def test_a_chain(tmp_path):
    parts = [
        {"type": "median", "length": 5},
        {"type": "lowpass", "order": 2, "cutoff": 50, "tune": [10, 100]},
        {"type": "envelope", "attack": 0.01, "release": 0.1},
        {"type": "rms", "time_constant": 0.01},
    ]
    shiftfir.design({"name": "chain", "sample_rate": 1000, "part": parts}).generate(tmp_path)
    also = re.findall(r"\d+\.\d+", re.search(r"also depart from rules (.*)", PAGE)[1])
    assert set() < broken(PORTABLE, tmp_path / "chain.c") <= LISTED.union(also)
