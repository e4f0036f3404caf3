"""Shorthands and defaults. The edges here are worked out by hand from the manual's rules."""

import json
import pickle
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shiftfir import InputError, Spec
from shiftfir.compiler.spec import Role


def make(**keys):
    return Spec(**{"sample_rate": 1000} | keys)


def in_hertz(spec, role):
    return [[round(edge * spec.filter_rate, 6) for edge in band] for band in spec.mask.ranges(role)]


@pytest.mark.parametrize(
    ("keys", "passbands", "stopbands"),
    [
        ({"type": "lowpass", "cutoff": 40}, [[0, 20]], [[80, 500]]),
        ({"type": "lowpass", "cutoff": 400}, [[0, 200]], [[450, 500]]),
        ({"type": "lowpass", "passband": 100, "decimate": 4}, [[0, 100]], [[150, 500]]),
        ({"type": "lowpass", "stopband": 200, "decimate": 4}, [[0, 50]], [[200, 500]]),
        ({"type": "lowpass", "passband": [0, 100], "stopband": [200, 496]}, [[0, 100]], [[200, 500]]),
        ({"type": "lowpass", "passband": [0, 100], "stopband": [200, 300]}, [[0, 100]], [[200, 300]]),
        ({"type": "highpass", "cutoff": 40}, [[80, 500]], [[0, 20]]),
        ({"type": "highpass", "passband": 40, "stopband": 0}, [[40, 500]], [[0, 0]]),
        ({"type": "highpass", "passband": [40, 500], "stopband": [0, 10]}, [[40, 500]], [[0, 10]]),
        ({"type": "bandpass", "center": 100, "bandwidth": 20}, [[95, 105]], [[0, 70], [130, 500]]),
        ({"type": "bandpass", "passband": [10, 100]}, [[10, 100]], [[0, 5], [190, 500]]),
        ({"type": "notch", "frequency": 50, "q": 25}, [[0, 47], [53, 500]], [[50, 50]]),
        ({"type": "notch", "passband": [40, 60]}, [[0, 40], [60, 500]], [[50, 50]]),
        ({"notch": 50}, [[0, 40], [60, 500]], [[50, 50]]),
        ({"type": "lowpass", "passband": 150, "notch": [50, 400]}, [[0, 40], [60, 150]], [[50, 50], [300, 500]]),
        ({"passband": 40, "stopband": 10}, [[40, 500]], [[0, 10]]),
        ({"passband": [[200, 220], [0, 20]]}, [[0, 20], [200, 220]], [[40, 180], [240, 500]]),
        (
            {"type": "bandstop", "passband": [[1, 45], [55, 99]], "stopband": [[0, 0], [49, 51], [150, 500]]},
            [[1, 45], [55, 99]],
            [[0, 0], [49, 51], [150, 500]],
        ),
    ],
)
def test_bands(keys, passbands, stopbands):
    spec = make(**keys)
    assert (in_hertz(spec, Role.PASS), in_hertz(spec, Role.STOP)) == (passbands, stopbands)
    assert (spec.ripple_db, spec.attenuation_db) == (1, 40)


def test_a_cutoff_is_pinned_within_a_twentieth_of_the_frequency_or_the_bandwidth():
    low, band = make(type="lowpass", cutoff=40), make(type="bandpass", cutoff=[90, 110])
    assert (in_hertz(low, Role.SHOULDER), in_hertz(low, Role.SKIRT)) == ([[20, 38]], [[42, 80]])
    assert in_hertz(band, Role.SHOULDER) == [[91, 95], [105, 109]]
    assert in_hertz(band, Role.SKIRT) == [[70, 89], [111, 130]]
    least, most = low.mask.limits(np.array([10, 37, 40, 43, 90]) / 1000, peak=1)
    assert least == pytest.approx([0.891, 0.708, 0, 0, 0], abs=1e-3)
    assert most == pytest.approx([1, 1.122, 1.122, 0.707, 0.01], abs=1e-3)


@pytest.mark.parametrize(
    "spellings",
    [
        [{"type": "lowpass", key: value} for key, value in (("cutoff", 40), ("cutoff", "0.04k"), ("frequency", 40))]
        + [{"type": "Low-pass filter", "cutoff": np.float32(40), "ripple_db": 1, "phase": "linear", "format": "Q15"}],
        [
            {"type": "bandpass", "center": 100, "q": 5},
            {"type": "BPF", "centre": "100 Hz", "bandwidth": 20},
            {"type": "bandpass", "frequency": 100, "bandwidth": 20, "q": 5},
            {"type": "bandpass", "cutoff": 100, "q": 5},
            *({"type": "bandpass", "cutoff": pair} for pair in ("90,110", "90-110 Hz", "90 to 110", np.r_[90, 110])),
        ],
        [{"type": "notch", key: 50} for key in ("center", "frequency", "cutoff", "stopband")],
        [
            {"passband": bands, "stopband": [[49, 51]]}
            for bands in (
                [[0, 45], [55, 500]],
                "[[0,45],[55,500]]",
                "(0, 45), (55, 0.5k)",
                np.array([[55, 499], [0, 45]]),
            )
        ],
        [{"notch": 50, "max_delay": delay} for delay in (290, "290 samples", "290 ms", "0.2909s", "290000 \u00b5s")],
        [{"notch": 50, "max_ram": size} for size in (1536, "1.5 kB", "1.5KiB", "1536 bytes", np.int64(1536))],
        [{"notch": 50, "multiplies": truth} for truth in (True, np.True_, "yes", np.int8(1))],
        [{"notch": 50, "input_bits": 24}, {"notch": 50, "input_bits": 24, "format": "q31"}],
    ],
)
def test_spellings_of_one_request_ask_the_same(spellings):
    assert len({make(**keys).asked for keys in spellings}) == 1


@pytest.mark.parametrize(
    "change", [{"cutoff": 41}, {"ripple_db": 2}, {"cpu": "uno"}, {"gain_db": 1}, {"phase": "any"}, {"notch": 10}]
)
def test_a_changed_key_asks_differently(change):
    spec = make(type="lowpass", cutoff=40, cpu="avr")
    assert spec.with_keys(change).asked != spec.asked


def test_defaults_follow_a_changed_key():
    spec = pickle.loads(pickle.dumps(make(type="lowpass", cutoff=40, max_delay="0.1 s", cpu="uno")))
    for changed in (replace(spec, cutoff=60, sample_rate=2000), spec.with_keys({"Cutoff": 60, "sample-rate": "2k"})):
        assert (changed.passband, changed.stopband, changed.max_delay) == ((30,), (120,), 200)
        assert changed.preferred_ram == 1024
        assert {"passband", "stopband", "ripple_db", "max_ram"} <= changed.defaulted
        assert not {"cutoff", "cpu", "max_delay"} & changed.defaulted
    assert "stopband" not in replace(spec, stopband=70).defaulted


@pytest.mark.parametrize(
    ("keys", "gain"),
    [
        ({"type": "lowpass", "cutoff": 100, "notch": 20}, 1),
        ({"passband": [[0, 10]], "stopband": [[20, 500]]}, 1),
        ({"type": "highpass", "cutoff": 40}, 0),
        ({"type": "bandpass", "passband": [1, 40], "stopband": [0, 80]}, 0),
        ({"type": "bandpass", "cutoff": [40, 80]}, None),
        ({"type": "notch", "center": 50}, None),
        ({"taps": [0.2] * 5}, 1),
        ({"taps": [0.5, -0.5]}, 0),
        ({"taps": [0.5, 0.49]}, None),
        ({"taps": [0.5, 1.0, 0.5], "interpolate": 2}, 1),
        ({"taps": [0.7, 1.3], "interpolate": 2}, None),
    ],
)
def test_what_a_constant_must_give(keys, gain):
    assert make(**keys).constant_gain == gain


def test_a_saved_spec_opens_though_it_breaks_a_rule():
    keys = {"type": "lowpass", "sample_rate": 1000, "passband": 100, "stopband": 400, "decimate": 4}
    with pytest.raises(InputError, match="aliased"):
        Spec.from_mapping(keys)
    (objection,) = replace(Spec.from_saved(keys), name="renamed").objections
    assert "aliased" in objection


@settings(max_examples=120)
@given(
    st.sampled_from(["lowpass", "highpass", "bandpass", "bandstop"]),
    st.sampled_from(["cutoff", "passband", "stopband", "center"]),
    st.lists(st.integers(1, 4999), min_size=2, max_size=2, unique=True).map(sorted),
    st.sampled_from([1, 1, 2, 5]),
    st.booleans(),
)
def test_a_default_is_never_the_cause_of_a_refusal(kind, key, tenths, factor, notched):
    factor = factor if kind in ("lowpass", "bandpass") else 1
    edges = [edge / 10 / factor for edge in tenths]
    keys = (
        {key: edges} if kind.startswith("band") and key != "center" else {key.replace("center", "frequency"): edges[1]}
    )
    if "frequency" in keys and kind.startswith("band"):
        factor = 1
    spec = make(type=kind, decimate=factor, notch=edges[0] * 0.99 if notched else None, **keys)
    assert all(0 <= band.low <= band.high <= 0.5 for band in spec.mask.bands)
    assert all(stop[1] < low or stop[0] > high for low, high in spec.passbands for stop in spec.stopbands)


EDGES = st.sampled_from(
    [0, 20, 50, 50, 300, 500, [0, 40], [30, 70], [45, 55], [50, 50], [60, 500], [[0, 40], [60, 90]]]
)
ANY_KEYS = st.fixed_dictionaries(
    {"type": st.sampled_from([None, "lowpass", "highpass", "bandpass", "notch", "multiband"])},
    optional={"notch": st.just(50), "notch_q": st.just(0.5), "decimate": st.just(4), "max_overshoot": st.just(0)},
)
PLACES = st.dictionaries(
    st.sampled_from(["passband", "stopband", "cutoff", "center", "bandwidth", "q"]), EDGES, max_size=3
)


@settings(max_examples=250)
@given(ANY_KEYS, PLACES)
def test_any_keys_are_refused_clearly_or_survive_saving(keys, places):
    spec = None
    with suppress(InputError):
        spec = make(**keys, **places)
    if spec:
        again = Spec.from_mapping(json.loads(json.dumps(spec.to_mapping())))
        assert (again, again.asked, again.defaulted) == (spec, spec.asked, spec.defaulted)
        assert spec.passbands
        assert spec.stopbands


@pytest.mark.parametrize(("kind", "passband"), [("bandpass", (1, 30.125)), ("bandstop", (0.25, 79.5))])
def test_a_wide_bands_ripple_holds_from_an_octave_inside_its_cutoffs(kind, passband):
    assert make(type=kind, cutoff=[0.5, 40]).passband == pytest.approx(passband)


def test_each_stopband_may_have_its_own_depth():
    spec = make(type="lowpass", passband=20, stopband=[[300, 500], [200, 300]], attenuation_db=[60, 20])
    assert spec.mask.limits(np.array([0.25, 0.3, 0.4]), 1)[1] == pytest.approx([0.1, 0.001, 0.001])
    with pytest.raises(InputError, match="2 figures, for 1 stopband"):
        make(type="lowpass", cutoff=20, attenuation_db=[60, 20])
