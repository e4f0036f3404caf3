"""Every command takes a chain, or says why not."""

import json

import numpy as np
import pytest
import shiftfir as package
from commands import shiftfir
from shiftfir.compiler.targets import TARGETS
from support import run

CHAIN = """
sample_rate = 1000
inputs = ["i", "q"]
channels = 2
input_bits = 12
input_signed = false
outputs = ["loud", "mean"]

[[part]]
name = "both"
type = "sum"
weights = [0.5, -0.3]

[[part]]
name = "band"
type = "peak"
center = 100
boost_db = 3
median = 3
tune = [60, 200]
tune_boost_db = [-6, 6]

[[part]]
name = "loud"
type = "rms"
time_constant = 0.02
decimate = 2

[[part]]
name = "mean"
from = "both"
taps = [0.25, 0.5, 0.25]
decimate = 2
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    (folder / "mix.toml").write_text(CHAIN)
    assert shiftfir("generate", folder / "mix.toml", "-o", folder, "--self-test").status == 0
    return folder / "mix.design.json"


def test_design_and_the_report_show_each_part(saved, tmp_path):
    facts = json.loads(shiftfir("design", saved, "--json", "--plot", tmp_path / "parts.png").out)
    assert [part["name"] for part in facts["parts"]] == ["both", "band_median", "band", "loud", "mean"]
    assert [knob["name"] for knob in facts["knobs"]] == ["band_tune", "band_boost"]
    assert (tmp_path / "parts.png").read_bytes().startswith(b"\x89PNG")
    assert "median of 3" in shiftfir("design", saved).out
    assert shiftfir("report", saved, "-o", tmp_path / "page.html").status == 0
    assert "swept and jerked" in (tmp_path / "page.html").read_text()


def test_the_self_test_passes_in_c_plus_plus(saved):
    (saved.parent / "main.cpp").write_text(
        '#include "mix.c"\n#include "mix_self_test.c"\nint main() { mix_t f; return mix_self_test(&f); }\n'
    )
    run("g++", "-Wall", "-Werror", "-O1", "main.cpp", "-o", "main", cwd=saved.parent)
    run(saved.parent / "main")


@pytest.mark.parametrize("core", ["m4", "m0", "rv32ec", "avr"])
def test_bench_runs_it_whole_and_counts_its_knobs(saved, core):
    (counted,) = json.loads(shiftfir("bench", saved, "--on", core, "--json").out)["cores"]
    assert counted["stages"]["band"] > 0
    assert min(counted["knobs"]["band_tune"], counted["knobs"]["band_boost"]) > 0
    graph = package.load(saved)._design
    stated = graph.controls[0].placed.part.knob_price(TARGETS[counted["cpu"]]) * graph.spec.channels
    assert max(counted["knobs"].values()) <= stated


def test_flash_turns_its_knobs(saved):
    assert "band_tune" in shiftfir("flash", saved, "--board", "qemu-m0").out


def test_filter_takes_columns_as_inputs_and_names_the_outputs(saved, tmp_path):
    codes = np.random.default_rng(0).integers(0, 4096, (40, 2))
    rows = "".join(f"{n / 1000},{i},{q}\n" for n, (i, q) in enumerate(codes))
    (tmp_path / "in.csv").write_text("time,left,right\n" + rows)
    assert shiftfir("filter", saved, tmp_path / "in.csv", "-o", tmp_path / "out.csv", "--set", "tune=150").status == 0
    stream = package.load(saved).stream()
    stream.tune(150)
    wanted = stream.process(np.tile(codes, 2))[:, :2]
    assert (tmp_path / "out.csv").read_text().startswith("time,loud,mean\n")
    assert np.array_equal(np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1:], wanted)


@pytest.mark.parametrize("command", ["export", "wordlength", "explore"])
def test_what_needs_one_linear_filter_says_so(saved, command):
    result = shiftfir(command, saved)
    assert result.status == 2
    assert "one fixed linear filter" in result.err
    keys = ["--type", "lowpass", "--sample-rate", 1000, "--time-constant", 0.01, "--output-as", "codes"]
    assert "Remove output, which makes it a chain" in shiftfir(command, *keys).err


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("spec", "sample_rate = 1000"),
        ("parts", "loud: rms, from band"),
        ("stages", "# mean"),
        ("plan", '["input"]'),
        ("netlist", "one sample in 2"),
        ("schedule", "step takes"),
        ("code", "Take"),
        ("c", "mix_chain"),
    ],
)
def test_each_pass_can_be_dumped(saved, tmp_path, name, shown):
    assert shown in shiftfir("generate", saved, "--dump", name, "-o", tmp_path).out
    assert not any(tmp_path.iterdir())


def test_an_edited_part_is_refused(saved, tmp_path):
    (tmp_path / "mix.json").write_text(saved.read_text().replace('"length":3', '"length":5'))
    assert "damaged" in shiftfir("verify", tmp_path / "mix.json").err
