"""A search that yields ever better designs."""

import pytest
from shiftfir.compiler.designs import saved
from shiftfir.compiler.search import find
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from shiftfir.store import cache
from support import make_spec

SPEC = make_spec(passband=70, stopband=190, attenuation_db=35)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SHIFTFIR_CACHE", str(tmp_path))


def test_each_design_meets_the_spec_and_the_last_alone_is_cached():
    designs = []
    for design in cache.improving(SPEC):
        assert not cache.is_cached(SPEC)
        designs.append(design)
    verify(designs[0], CompiledFilter.of(designs[0]))
    assert all(design.spec == SPEC and not design.faults() for design in designs)
    assert saved.dumps(designs[-1]) == saved.dumps(find(SPEC)) == saved.dumps(cache.cached(SPEC))


def test_a_cancelled_search_does_no_more_and_leaves_nothing(tmp_path):
    activities = []
    stream = cache.improving(SPEC, lambda activity, _: activities.append(activity))
    next(stream)
    stream.close()
    assert set(activities) == {"Looking for a first filter"}
    assert not list(tmp_path.iterdir())


def test_progress_tells_of_the_best_so_far():
    activities = []
    design = find(SPEC, lambda activity, _: activities.append(activity))
    assert f"{design.ram_bytes} bytes" in activities[-1]
