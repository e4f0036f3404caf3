"""What `explore` and `design` suggest is what `design` then gives."""

import json
import re

from commands import shiftfir, write_spec

SHORT = {"cascade": None, "passband": 60, "stopband": 220, "attenuation_db": 25}


def facts(*arguments):
    result = shiftfir(*arguments, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def test_each_row_is_reproduced_by_design_with_its_keys(tmp_path):
    spec = write_spec(tmp_path, **SHORT)
    table = facts("explore", spec, "--clock", "48MHz", "--plot", tmp_path / "choices.svg")
    assert len(table["rows"]) >= 6
    assert "RAM" in (tmp_path / "choices.svg").read_text()
    for row in table["rows"]:
        again = json.loads(shiftfir("bench", spec, *row["flags"], "--on", "m4", "--json").out)
        assert again["ram_bytes"] == row["ram_bytes"], row["label"]
    row = table["rows"][-1]
    designed = facts("design", spec, *row["flags"])
    assert [designed[key] for key in ("expression", "instructions")] == [row["expression"], row["instructions"]]


def test_a_long_notch_is_told_of_any_phase_and_the_advice_works(tmp_path):
    keys = {"type": "highpass", "passband": 5, "stopband": 0, "cascade": None}
    advised = facts("design", write_spec(tmp_path, **keys))
    assert advised["changes"][0]["keys"] == {"phase": "any"}
    followed = facts("design", write_spec(tmp_path, **keys, phase="any"))
    assert followed["ram_bytes"] <= advised["changes"][0]["price"]["ram_bytes"] < advised["ram_bytes"] / 10
    assert all("phase" not in change["keys"] for change in followed["changes"])


def test_design_marks_its_defaults_and_gives_the_real_cutoff(tmp_path):
    flags = ["--type", "lowpass", "--sample-rate", "1k", "--cutoff", "200"]
    lines = shiftfir("design", *flags).out.splitlines()
    assert {"cutoff = 200", "attenuation_db = 40  # default"} <= set(lines)
    assert 190 <= float(next(line for line in lines if line.startswith("-3 dB")).split()[-2]) <= 210


def test_a_big_lever_is_said_before_the_search(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("shiftfir.compiler.search.find", interrupted)
    result = shiftfir(
        "design", "--type", "notch", "--sample-rate", "1k", "--frequency", "50", "--q", "30", "--cpu", "uno"
    )
    assert re.search(r'add phase = "any": about \d+ cycles per sample, \d\d? bytes', result.err)


def test_the_figures_of_a_step_and_the_flash_are_shown(tmp_path):
    spec = write_spec(tmp_path)
    designed = facts("design", spec)
    assert designed["step"] <= designed["worst_step"] <= designed["most_step"]
    assert 0 < designed["flash_bytes"] <= designed["most_flash"]
    assert "in the worst step" in shiftfir("design", spec).out


def test_an_even_number_of_taps_delays_by_a_half():
    assert facts("design", "--sample-rate", "10", "--taps", ",".join(["0.1"] * 10))["delay"] == 4.5
