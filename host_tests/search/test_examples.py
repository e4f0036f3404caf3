"""An example's saved design could hide that its spec alone is no longer met."""

import pytest
from commands import shiftfir
from shiftfir.compiler.search import find
from shiftfir.store import read_spec
from support import ROOT

SAVED = sorted(path for path in (ROOT / "examples").glob("*/*.toml") if not read_spec(path, {}).graph)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_an_example_is_met_from_its_spec_alone_and_its_expression_gives_it_again(path):
    design = find(spec := read_spec(path, {}))
    assert find(spec.with_keys({"cascade": str(design.tree)})).tree == design.tree


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_an_example_with_no_saved_design_is_met(path):
    assert shiftfir("design", path).status == 0
