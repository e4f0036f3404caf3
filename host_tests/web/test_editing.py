"""The form, the handles and the text stay in step. The truth is what TOML and the spec's own reader make of it."""

import tomllib

import numpy as np
import pytest
from commands import write_spec
from shiftfir import Spec
from shiftfir.compiler.designs import saved
from shiftfir.compiler.spec.value import PUBLIC_KEYS
from shiftfir.run.host import CompiledFilter
from shiftfir.web import curves, form, starts
from shiftfir.web.reading import read
from shiftfir.web.text import text_of
from shiftfir.web.untrusted import spec_of
from support import LOOSE, ROOT, make_design, of_kind, save

COMMENTED = """\
# A scale.
Sample Rate: 1k  # of the ADC
passband = [
  [0, 40],  # the weight
  [120, 200],
]
name = "a_b"  # it's "#1"
"""
CHAIN = 'sample_rate = 1000\n\n[[part]]\ntype = "median"\nlength = 5\n\n[[part]]\ntype = "lowpass"\ncutoff = 40\n'
FIELDS = {field["key"]: field for field in form.fields()}


def typed(text, key, value, part=None):
    return read(text, {"key": key, "typed": value, "part": part}, None)


def dragged(text, key, index, value, part=None):
    return read(text, {"key": key, "index": index, "value": value, "part": part}, None)


def test_every_key_has_a_field():
    assert FIELDS.keys() - {"from"} == PUBLIC_KEYS.keys() - {"part"}
    assert list(FIELDS["format"]["choices"]) == ["q15", "q31"]


@pytest.mark.parametrize(
    ("key", "value", "old", "new"),
    [
        ("sample_rate", "2 kHz", ": 1k  #", ': "2 kHz"  #'),
        ("name", "c", '"a_b"', '"c"'),
        ("name", "", 'name = "a_b"  # it\'s "#1"\n', ""),
        ("passband", "[[0, 30]]", "[\n  [0, 40],  # the weight\n  [120, 200],\n]", "[[0, 30]]"),
        ("notch", "150, 160.5", '"#1"\n', '"#1"\nnotch = [150, 160.5]\n'),
    ],
)
def test_a_field_changes_its_own_value_and_nothing_else(key, value, old, new):
    reading = typed(COMMENTED, key, value)
    assert (reading["text"], reading["faults"]) == (COMMENTED.replace(old, new), [])
    assert reading["sections"][0].get(key, "") == value


@pytest.mark.parametrize("value", ['x"\ncpu = "uno', "5\ncpu = 1", "0,5", "[[part]]", "\\"])
def test_what_is_typed_stays_one_value_and_is_blamed_at_its_line(value):
    reading = typed(starts.BLANK, "ripple_db", value)
    assert tomllib.loads(reading["text"]) == tomllib.loads(starts.BLANK) | {"ripple_db": value}
    assert [(fault["keys"], fault["line"]) for fault in reading["faults"]] == [(("ripple_db",), 5)]


def test_a_part_is_edited_and_blamed_alone():
    assert dragged(CHAIN, "cutoff", 0, 25, part=1)["text"] == CHAIN.replace("40", "25")
    (fault,) = typed(CHAIN, "length", "4", part=0)["faults"]
    assert (fault["part"], fault["line"]) == (0, 5)


@pytest.mark.parametrize("kind", sorted(set(FIELDS["type"]["choices"]) - {"sum"}))
def test_choosing_any_type_leaves_a_sound_spec(kind):
    reading = typed(text_of(LOOSE | {"sample_rate": 48000}), "type", kind)
    assert (reading["faults"], tomllib.loads(reading["text"])["type"]) == ([], kind)


@pytest.mark.parametrize("example", starts.examples(), ids=lambda example: example["name"])
def test_an_example_is_its_file_and_each_handle_moves_only_itself(example):
    (path,) = ROOT.glob(f"examples/**/{example['name']}.toml")
    assert tomllib.loads(example["text"]) == {"name": path.stem} | tomllib.loads(path.read_text())

    def places(reading):
        written = (one for one in reading["handles"] if not one["is_default"])
        return {(one["part"], one["key"], one["index"]): one[one["axis"]] * one.get("sign", 1) for one in written}

    before = places(read(example["text"], None, None))
    for (part, key, index), value in before.items():
        after = places(dragged(example["text"], key, index, 0.9999 * value, part))
        assert after == pytest.approx(before | {(part, key, index): 0.9999 * value})


def test_the_last_filter_is_held_against_a_moved_mask():
    design, text = make_design(), text_of(LOOSE)
    depth = -20 * np.log10(np.abs(np.fft.rfft(design.taps, 8000))[200:].max())  # from 25 Hz up
    for change, misses in ((-0.1, False), (0.1, True)):
        edit = {"key": "attenuation_db", "index": 0, "value": depth + change, "part": None}
        assert ("attenuation is" in read(text, edit, saved.dumps(design))["misses"]) == misses


@pytest.mark.parametrize("kind", ["sums", "complement"])
def test_the_curves_are_those_of_the_compiled_c(kind):
    design = of_kind(kind)
    step = curves.step(design)
    output = CompiledFilter.of(design)(np.full(400, 16384)) / 16384
    assert step["y"] == pytest.approx(output[: len(step["y"])], abs=1e-3)
    curve = curves.magnitude(design.response, 1000, design.spec.mask.edges, design.length)
    gains = np.abs(np.exp(-2j * np.pi * np.outer(curve["x"], np.arange(400)) / 1000) @ np.diff(output, prepend=0))
    assert 10 ** (np.array(curve["y"]) / 20) == pytest.approx(gains, abs=5e-3)


def test_a_file_opens_with_its_flags_its_saved_design_and_its_taps(tmp_path):
    design_file = save(make_design(name="example"), tmp_path)
    start = starts.of_file(write_spec(tmp_path, cascade=None), {"cpu": "uno"})
    assert tomllib.loads(start["text"]) == LOOSE | {"name": "example", "cpu": "uno"}
    assert start["saved"] == design_file.read_text()
    assert spec_of(starts.of_file(design_file, {})["text"]).asked == make_design(name="example").spec.asked

    taps = [0.1234567890123456, 0.5, 0.25]
    (tmp_path / "taps.txt").write_text("\n".join(map(repr, taps)))
    (tmp_path / "given.toml").write_text('sample_rate = 1000\ntaps = "taps.txt"\n')
    opened = spec_of(starts.of_file(tmp_path / "given.toml", {})["text"])
    assert opened.asked == Spec(name="given", sample_rate=1000, taps=taps).asked
