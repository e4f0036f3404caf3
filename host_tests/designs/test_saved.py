import json
import re
from contextlib import nullcontext

import numpy as np
import pytest
from commands import shiftfir
from shiftfir import InputError, load
from shiftfir.compiler.backends.c99 import render
from shiftfir.compiler.designs import saved
from shiftfir.run.host import signals
from support import FIXTURES, make_design, save

KEPT = {path.name.removesuffix(".design.json"): path for path in sorted(FIXTURES.glob("format_*/*.design.json"))}
FAULTED = ("faulty_bias_interp", "faulty_bias_shift", "faulty_noise_shift")  # by checks that are newer than they are


def kept_samples(name):
    """The input codes, and what the release's compiled C made of them."""
    for archive in sorted(KEPT[name].parent.glob("*.npz")):
        with np.load(archive) as samples:
            if f"{name}_in" in samples:
                return samples[f"{name}_in"], samples[f"{name}_out"]
    raise LookupError(name)


def test_no_fixture_has_gone():
    assert len(KEPT) == 98


@pytest.mark.filterwarnings("ignore:shiftfir cannot count")
@pytest.mark.parametrize("name", KEPT)
def test_designs_saved_by_earlier_releases_give_the_same_samples_and_identity(name):
    """These files are never regenerated. If this fails, the change breaks users' saved designs."""
    path = KEPT[name]
    codes, expected = kept_samples(name)
    design = saved.loads(path.read_text())
    assert np.array_equal(signals.expected(design, codes), expected)
    with pytest.warns(UserWarning, match="keeps its samples") if name in FAULTED else nullcontext():
        assert np.array_equal(load(path)(codes), expected)
    identity = json.loads(path.read_text())["identity"]
    assert design.identity == int(identity, 16)
    header = render(design)[f"{design.spec.name}.h"]
    assert re.search(rf"#define {design.spec.name}_ID .*0x{identity}", header, re.IGNORECASE)


def test_saving_and_loading_changes_nothing():
    design = make_design()
    assert saved.loads(saved.dumps(design)) == design


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda record: record.update(version=4), "Upgrade"),
        (lambda record: record.pop("plan"), "lacks 'plan'"),
        (lambda record: record.update(format="other"), "not a saved design"),
        (lambda record: record["plan"].update(output_drop=3), "no longer matches"),
        (lambda record: record["plan"]["nodes"].append(["sum", [[[99, 0, 1]], 0, 1, 0]]), "damaged"),
        (lambda record: record["plan"]["parts"][1].__setitem__(0, "*/ evil"), "damaged"),
        (lambda record: record.update(expression=record["expression"].replace("45", "47")), "not the filter"),
    ],
)
def test_a_damaged_design_is_refused(damage, message):
    record = json.loads(saved.dumps(make_design()))
    damage(record)
    with pytest.raises(InputError, match=message):
        saved.loads(json.dumps(record))


def test_a_saved_design_can_be_renamed_but_not_changed(tmp_path):
    path = save(make_design(), tmp_path)
    assert shiftfir("generate", path, "--name", "other", "-o", tmp_path).status == 0
    assert (tmp_path / "other.c").exists()
    changed = shiftfir("generate", path, "--format", "q31", "-o", tmp_path)
    assert changed.status == 2
    assert "cannot be changed" in changed.err
