"""Goals, limits and freedoms."""

from searching import LOAD_CELL
from shiftfir import Spec
from shiftfir.compiler.designs import saved
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search import find, shared_searches
from shiftfir.store import obtain
from support import make_spec


def test_the_same_spec_gives_the_same_bytes_with_or_without_the_cache():
    design = obtain(LOAD_CELL, {})
    assert saved.dumps(find(design.spec)) == saved.dumps(design)


def test_a_cached_design_is_not_searched_again(monkeypatch):
    first = obtain(LOAD_CELL, {})
    monkeypatch.setattr("shiftfir.compiler.search.find", None)
    assert obtain(LOAD_CELL, {}) == first


def test_each_goal_wins_at_its_own_measure():
    fast, small, prompt = (obtain(LOAD_CELL, {"optimize": goal}) for goal in ("speed", "ram", "delay"))
    assert fast.cost().block < min(small.cost().block, prompt.cost().block)
    assert small.ram_bytes < min(fast.ram_bytes, prompt.ram_bytes)
    assert (
        prompt.delay <= 1.05 * remez.shortest(fast.spec).delay < fast.delay <= 2 * remez.shortest(fast.spec).delay + 8
    )


def test_limits_are_honoured():
    design = obtain(LOAD_CELL, {"max_delay": 100, "max_ram": 900, "max_kernels": 0})
    assert (design.delay <= 100, design.ram_bytes <= 900, design.tree.kernels) == (True, True, 0)


def test_a_limit_that_is_already_met_or_a_new_freedom_changes_nothing_for_the_worse():
    keys = {"passband": 80, "stopband": 250, "attenuation_db": 30}
    free = find(make_spec(**keys))
    assert find(make_spec(**keys, max_ram=free.ram_bytes, max_delay=free.delay)).identity == free.identity
    assert find(make_spec(**keys, multiplies=True)).cost().block <= free.cost().block


def test_a_shared_search_gives_what_a_lone_one_does():
    keys = {"passband": 80, "stopband": 250, "attenuation_db": 30}
    with shared_searches():
        find(make_spec(**keys))
        shared = find(make_spec(**keys, multiplies=True))
    assert saved.dumps(shared) == saved.dumps(find(make_spec(**keys, multiplies=True)))


def test_a_wider_transition_is_not_dearer():
    keys = {"sample_rate": 256, "passband": 49, "ripple_db": 1, "attenuation_db": 60}
    tight, loose = (find(make_spec(**keys, stopband=edge)).cost().block for edge in (60, 60.5))
    assert loose <= 1.07 * tight


def test_with_any_phase_the_delay_is_a_recursive_filters():
    design = find(Spec(type="bandpass", sample_rate=660, passband=[0.8, 100], notch=[50], phase="any"))
    assert design.ram_bytes <= 300
    assert design.delay <= 170
