"""Whole searches. Each takes seconds, so each spec here earns its place."""

import json
import re

import numpy as np
import pytest
from commands import shiftfir, write_spec
from shiftfir import InputError, UnmetSpecError
from shiftfir.compiler.designs import saved
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search import find
from shiftfir.compiler.stages import Parallel, Shaper
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from shiftfir.store import obtain
from support import ROOT, make_design, make_spec

from benchmarks import sweep

SPECS = ROOT / "benchmarks" / "specs"
LOAD_CELL = ROOT / "examples" / "load_cell.toml"


def gains_db(design, *bands):
    """In each band, in hertz: the least and the most gain of the compiled C, from its answer to a loud impulse."""
    spec, top = design.spec, 2 ** (design.spec.code_bits - 1) - 1
    answer = CompiledFilter.of(design)(np.r_[top, np.zeros(design.length, int)]) / top
    levels = 20 * np.log10(np.abs(np.fft.rfft(answer, 2**16)) + 1e-12)
    hertz = np.fft.rfftfreq(2**16, 1 / spec.sample_rate)
    return [(part.min(), part.max()) for low, high in bands for part in [levels[(hertz >= low) & (hertz <= high)]]]


def verified(**keys):
    design = find(make_spec(**keys))
    verify(design, CompiledFilter.of(design))
    return design


@pytest.mark.parametrize("seed", range(6))
def test_a_slice_of_the_sweep(seed):
    outcome = sweep.attempt(sweep.random_spec(seed, most_taps=400))
    assert outcome.status == "met", outcome.detail


@pytest.mark.parametrize(("name", "most"), [("patent_lowpass", 23), ("patent_bandpass", 14)])
def test_cascades_need_fewer_kernels_than_the_patent(name, most):
    facts = json.loads(shiftfir("design", SPECS / f"{name}.toml", "--structure", "cascade", "--json").out)
    assert facts["kernels"] <= most
    assert facts["attenuation_db"] >= 80
    assert facts["ripple_db"] <= 3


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


def test_a_sharp_edge_on_a_wide_band_uses_masking():
    design = verified(passband=180, stopband=183, ripple_db=0.5, attenuation_db=45)
    assert any(isinstance(part, Parallel) for part in (design.tree, *design.tree.parts))
    assert sum(len(leaf.coefficients) for leaf in design.tree.leaves() if isinstance(leaf, Shaper)) < design.delay


def test_unequal_transitions_leave_no_gain_between_the_bands():
    design = verified(type="bandpass", passband=[100, 130], stopband=[92, 350], ripple_db=1, attenuation_db=40)
    assert np.abs(np.fft.rfft(design.taps, 2**16)).max() <= 10 ** (1 / 20)


def test_a_passband_far_flatter_than_asked_still_gets_its_attenuation():
    design = obtain(SPECS / "cw_700hz.toml", {"format": "q31"})
    spec, (below, above) = design.spec, design.spec.stopband
    (low, high), *stopped = gains_db(design, spec.passband, (0, below), (above, spec.sample_rate / 2))
    assert high - low <= spec.ripple_db
    assert max(most for _, most in stopped) <= high - spec.attenuation_db


def test_the_measure_of_gains_catches_a_filter_that_falls_short():
    ((_, most),) = gains_db(make_design("S1[45]", format="q31"), (25, 500))
    assert most == pytest.approx(-13.25, abs=0.05)  # the first side lobe of a running sum


def test_a_decimator_runs_its_shaper_slowly():
    design = verified(passband=20, stopband=40, ripple_db=0.2, attenuation_db=60, decimate=8)
    assert design.stages[-1].every == 8
    assert design.cost().block < 40


def test_an_interpolator_has_nulls_at_the_images_of_dc():
    design = verified(passband=300, stopband=700, ripple_db=0.5, attenuation_db=50, interpolate=6)
    assert np.abs(design.tree.response(np.arange(1, 4) / 6)).max() < 1e-12


def test_a_shifted_band_pass_is_found():
    design = obtain(ROOT / "examples" / "cw_tunable.toml", {"format": "q31"})
    spec, (below, above) = design.spec, design.spec.stopband
    (low, high), *stopped = gains_db(design, spec.passband, (0, below), (above, spec.sample_rate / 2))
    assert -spec.ripple_db <= low <= high <= spec.ripple_db
    assert max(most for _, most in stopped) <= high - spec.attenuation_db


def test_a_limit_that_is_already_met_or_a_new_freedom_changes_nothing_for_the_worse():
    keys = {"passband": 80, "stopband": 250, "attenuation_db": 30}
    free = find(make_spec(**keys))
    assert find(make_spec(**keys, max_ram=free.ram_bytes, max_delay=free.delay)).identity == free.identity
    assert find(make_spec(**keys, multiplies=True)).cost().block <= free.cost().block


def test_no_overshoot_is_had_for_the_asking():
    design = find(make_spec(passband=10, stopband=80, attenuation_db=40, max_overshoot=0))
    assert CompiledFilter.of(design)(np.full(300, 30_000)).max() == 30_000


def test_an_absurdly_narrow_band_is_refused_with_what_would_work():
    with pytest.raises(UnmetSpecError, match=r"Widen it to [\d.]+ Hz, or first bring the sample rate down"):
        find(make_spec(passband=1e-4, stopband=2e-4, attenuation_db=60))


def test_a_limit_out_of_reach_exits_1_with_the_closest_result(tmp_path):
    result = shiftfir(
        "design", write_spec(tmp_path, cascade=None, passband=100, stopband=200, attenuation_db=40, max_delay=2)
    )
    assert result.status == 1
    assert "closest" in result.err
    assert "max_delay is 2" in result.err
    cure = int(re.search(r"passes with max_delay = (\d+)", result.err)[1])
    assert find(make_spec(passband=100, stopband=200, attenuation_db=40, max_delay=cure)).delay <= cure


def test_an_expression_that_misses_the_spec_says_by_how_much():
    with pytest.raises(UnmetSpecError, match=r"attenuation is [\d.]+ dB, below 15"):
        find(make_spec(cascade="L1"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cascade": "-S1[45]"}, "inverts its passband"),
        ({"cascade": "S1[45]", "structure": "cascade"}, "only L and H"),
        ({"cascade": "shift(S1[45], 0.1)"}, "go together"),
        ({"cascade": "S1[501]^250"}, "250 stages and 62500 samples of delay"),
    ],
)
def test_an_expression_must_suit_its_spec(keys, message):
    with pytest.raises(InputError, match=message):
        find(make_spec(**keys))


def test_a_lower_rate_is_refused_if_one_step_would_do_too_much():
    slow_stages = " * ".join(f"L16[{count}]" for count in range(2, 7))
    with pytest.raises(UnmetSpecError, match="slowest step would take"):
        find(make_spec(cascade=f"S1[16]^4 * R16 * {slow_stages} * S1[16]^4", spurs_db=20))
