"""Figures against SciPy's, on filters whose ripple and attenuation are known by construction."""

import numpy as np
import pytest
from scipy import signal
from shiftfir import Spec
from shiftfir.compiler.stages.figures import half_power_points, measure, measure_response
from support import make_spec


def response_of(sections):
    return lambda frequencies: signal.sosfreqz(sections, np.asarray(frequencies), fs=1)[1]


@pytest.mark.parametrize("edge", [0.2, 1e-4])
def test_an_elliptic_filter_measures_as_it_was_designed(edge):
    spec = Spec(type="lowpass", sample_rate=1, passband=edge, stopband=1.5 * edge, phase="any")
    figures = measure_response(response_of(signal.ellip(7, 0.5, 60, edge, fs=1, output="sos")), spec)
    assert (figures.ripple_db, figures.attenuation_db, figures.peak_db) == pytest.approx((0.5, 60, 0), abs=1e-4)


@pytest.mark.parametrize(("corner", "passes"), [(37.9, False), (38.1, True), (41.9, True), (42.1, False)])
def test_a_cutoff_must_be_within_a_twentieth(corner, passes):
    spec = Spec(type="lowpass", sample_rate=1000, cutoff=40, phase="any")
    response = response_of(signal.butter(8, corner, fs=1000, output="sos"))
    assert (not measure_response(response, spec).faults(spec)) == passes
    assert half_power_points(response, spec) == pytest.approx([corner])


def test_given_taps_are_judged_by_the_peak_of_the_error():
    taps = 2 * signal.firwin(21, 0.3, window="blackman")
    spec = Spec(sample_rate=1, taps=taps, error_db=60)
    for miss, passes in ((0.9e-3, True), (1.1e-3, False)):
        ours = np.r_[taps, 0, 0] + np.r_[miss, np.zeros(21), -miss]
        figures = measure(ours, spec)
        assert figures.error_db == pytest.approx(-20 * np.log10(miss), abs=0.01)
        assert (not figures.faults(spec)) == passes


@pytest.mark.parametrize(("depths", "faults"), [([12, 18], 0), ([13.5, 18], 1), ([12, 20], 1), ([14, 20], 2)])
def test_each_stopband_is_held_to_its_own_depth(depths, faults):
    """A mean of 9 has lobes 12.9 dB down at 0.16 of the rate, and 18.5 dB down at 0.39."""
    bands = {"passband": 2, "stopband": [[100, 333], [333, 440]], "attenuation_db": depths}
    spec = make_spec(**bands)
    assert len(measure(np.ones(9) / 9, spec).faults(spec)) == faults


@pytest.mark.parametrize(("stopband", "lobe"), [(400, (0.16, -12.9)), (100, None)])
def test_a_lobe_between_the_bands_is_noted(stopband, lobe):
    found = measure(np.ones(9) / 9, make_spec(stopband=stopband, attenuation_db=40)).lobe
    assert found == (lobe and pytest.approx(lobe, rel=0.01))
