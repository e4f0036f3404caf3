"""A saved design stands for its spec, wherever a search would end today."""

import json
import re
import shutil

import pytest
import shiftfir as package
from commands import shiftfir, write_spec
from shiftfir.compiler import search
from shiftfir.compiler.designs import build
from shiftfir.compiler.stages.expression import parse
from support import FIXTURES

ONE, ANOTHER = "S1[45] * S1[37]", "S1[43] * S1[39]"


@pytest.fixture
def search_finds(monkeypatch, tmp_path_factory):
    """Move to a machine with an empty cache, whose search ends at this expression; with None it must not run."""

    def move(expression):
        def find(spec, progress):
            assert expression, "there was a search"
            return build(spec, parse(expression))

        monkeypatch.setenv("SHIFTFIR_CACHE", str(tmp_path_factory.mktemp("cache")))
        monkeypatch.setattr(search, "find", find)

    move(ONE)
    return move


@pytest.fixture
def spec(tmp_path):
    return write_spec(tmp_path, cascade=None)


def expression_in(folder):
    return json.loads((folder / "example.design.json").read_text())["expression"]


@pytest.mark.parametrize("flags", [[], ["--arduino"]])
def test_a_generated_folder_is_checked_on_another_machine_with_no_search(spec, tmp_path, search_finds, flags):
    first = shiftfir("generate", spec, "-o", tmp_path / "out", *flags)
    assert "no saved design" in first.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["example.toml", "out"]
    search_finds(None)
    result = shiftfir("generate", spec, "-o", tmp_path / "out", "--check", *flags)
    (saved,) = (tmp_path / "out").rglob("*.json")
    assert (result.status, result.err) == (0, f"Using the saved design {saved}.\n")
    if not flags:
        assert shiftfir("verify", spec, tmp_path / "out").status == 0


def test_a_design_saved_beside_the_spec_serves_every_command_and_python(spec, tmp_path, search_finds):
    assert "Commit it" in shiftfir("design", spec, "--save").err
    search_finds(None)
    saved = tmp_path / "example.design.json"
    assert json.loads(shiftfir("design", spec, "--json").out)["saved_design"] == str(saved)
    assert str(saved) in shiftfir("export", spec).err
    assert str(saved) in shiftfir("generate", spec, "-o", tmp_path / "out").err
    assert package.design(spec).expression == expression_in(tmp_path / "out") == ONE


def test_the_same_spec_in_other_words_keeps_its_design(spec, tmp_path, search_finds):
    shiftfir("design", spec, "--save")
    search_finds(None)
    write_spec(tmp_path, cascade=None, sample_rate="1 kHz", format="Q15", channels=1)
    assert shiftfir("export", spec).status == 0


def test_a_changed_spec_or_redesign_searches_again(spec, tmp_path, search_finds):
    shiftfir("generate", spec, "-o", tmp_path / "out")
    search_finds(ANOTHER)
    assert shiftfir("generate", spec, "-o", tmp_path / "out", "--redesign").status == 0
    assert expression_in(tmp_path / "out") == ANOTHER
    search_finds(ONE)
    assert "another attenuation_db" in shiftfir("generate", spec, "-o", tmp_path / "out", "--attenuation-db", 14).err
    assert expression_in(tmp_path / "out") == ONE


def test_the_folder_comes_first_and_a_rival_beside_the_spec_is_pointed_out(spec, tmp_path, search_finds):
    shiftfir("generate", spec, "-o", tmp_path / "out")
    search_finds(ANOTHER)
    shiftfir("design", spec, "--save")
    assert "is a different filter" in shiftfir("generate", spec, "-o", tmp_path / "out").err
    assert (expression_in(tmp_path / "out"), expression_in(tmp_path)) == (ONE, ANOTHER)


def test_a_damaged_saved_design_is_never_replaced_unasked(spec, tmp_path, search_finds):
    saved = tmp_path / "example.design.json"
    saved.write_text("<<<<<<< HEAD\n")
    result = shiftfir("generate", spec, "-o", tmp_path)
    assert (result.status, saved.read_text()) == (2, "<<<<<<< HEAD\n")
    assert "--redesign" in result.err
    assert shiftfir("generate", spec, "-o", tmp_path, "--check").status == 1
    assert shiftfir("generate", spec, "-o", tmp_path, "--redesign").status == 0
    assert expression_in(tmp_path) == ONE


@pytest.mark.parametrize("fixture", ["searched_load_cell", "searched_notch", "searched_interpolator", "channels_q31"])
def test_a_folder_from_the_first_release_keeps_its_identity_and_its_file(tmp_path, search_finds, fixture):
    original = FIXTURES / "format_1" / f"{fixture}.design.json"
    record = json.loads(original.read_text())
    name = record["spec"]["name"]
    saved = shutil.copy(original, tmp_path / f"{name}.design.json")
    spec = tmp_path / "specs" / "any.toml"
    spec.parent.mkdir()
    spec.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in record["spec"].items()))
    search_finds(None)
    assert shiftfir("generate", spec, "-o", tmp_path).status == 0
    assert re.search(rf"_ID\b.*0x{record['identity']}", (tmp_path / f"{name}.h").read_text(), re.IGNORECASE)
    assert saved.read_text() == original.read_text()


def test_the_cache_answers_for_any_name(spec, search_finds, monkeypatch):
    package.design(spec)
    monkeypatch.setattr(search, "find", None)
    assert package.design(spec, name="other").spec.name == "other"
