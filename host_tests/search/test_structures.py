"""Each kind of filter that the search can choose."""

import numpy as np
import pytest
from searching import SPECS, gains_db, verified
from shiftfir import Spec
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search import find
from shiftfir.compiler.search.driver import Search
from shiftfir.compiler.search.family import Family
from shiftfir.compiler.stages import Parallel, Shaper
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from shiftfir.store import obtain
from shiftfir.support.progress import silent
from support import ROOT, make_design, make_spec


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


def test_a_shifted_band_pass_keeps_its_cutoffs():
    design = find(Spec(type="bandpass", sample_rate=8000, center=700, bandwidth=250, structure="shifted"))
    (inner, _), (_, below), (_, above) = gains_db(design, (610, 810), (0, 560), (860, 4000))
    assert max(below, above) < -3 < inner


@pytest.mark.parametrize(
    "keys",
    [
        {"passband": 100, "stopband": 160},
        {"type": "highpass", "passband": 160, "stopband": 100},
        {"passband": 300, "stopband": 700, "interpolate": 4},
    ],
)
def test_a_plain_fir_is_the_last_resort(keys):
    spec = make_spec(**keys, attenuation_db=40)
    search = Search(silent, {}, [Family("barren", lambda _: True, lambda _: [])])
    list(search.rounds(spec))
    design = search.archive(spec).best
    verify(design, CompiledFilter.of(design))
    assert design.length <= 1.3 * remez.shortest(spec).length
