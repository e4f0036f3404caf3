import re

import numpy as np
import pytest
import shiftfir
from scipy import signal
from shiftfir.compiler.parts.base import Turn
from shiftfir.compiler.parts.tuned.circuits import weights_of

RATE = 8000
FILTERS = {
    "pole": {"type": "lowpass", "family": "damped", "order": 1, "cutoff": 100, "tune": [10, 2000]},
    "bessel": {"type": "lowpass", "family": "bessel", "order": 4, "cutoff": 300, "tune": [100, 3000]},
    "odd": {"type": "highpass", "order": 3, "cutoff": 100, "tune": [40, 900], "format": "q31"},
    "notch": {"type": "notch", "family": "biquad", "center": 400, "q": 20, "tune": [50, 3500]},
    "shelf": {"type": "highshelf", "center": 900, "boost_db": 0, "tune_boost_db": [-15, 9]},
    "peak": {"type": "peak", "center": 500, "q": 2, "boost_db": 0, "tune": [300, 900], "tune_boost_db": [-6, 6]},
}


@pytest.fixture(scope="module", params=FILTERS)
def tuned(request):
    return FILTERS[request.param], shiftfir.design(FILTERS[request.param], sample_rate=RATE)


def wanted_response(keys, hertz, boost_db, at):
    if keys.get("family") == "damped":
        cosine = np.cos(2 * np.pi * hertz / RATE)
        pole = 2 - cosine - np.sqrt((2 - cosine) ** 2 - 1)
        return signal.freqz([1 - pole], [1, -pole], at, fs=RATE)[1]
    if "order" in keys:
        kind = "bessel_mag" if keys.get("family") == "bessel" else "butter"
        sections = signal.iirfilter(keys["order"], hertz, btype=keys["type"], ftype=kind, output="sos", fs=RATE)
        return signal.sosfreqz(sections, at, fs=RATE)[1]
    s, a, q = (
        1j * np.tan(np.pi * at / RATE) / np.tan(np.pi * hertz / RATE),
        10 ** (boost_db / 40),
        keys.get("q", 0.5**0.5),
    )
    return {
        "notch": (s * s + 1) / (s * s + s / q + 1),
        "peak": (s * s + s * a / q + 1) / (s * s + s / (a * q) + 1),
        "highshelf": a * (a * s * s + a**0.5 / q * s + 1) / (s * s + a**0.5 / q * s + a),
    }[keys["type"]]


def test_it_verifies_and_the_c_follows_the_cookbook_or_scipy_at_any_setting(tuned):
    keys, fir = tuned
    fir.verify()
    rng, stream = np.random.default_rng(0), fir.stream()
    for _ in range(12):
        hertz = float(np.exp(rng.uniform(*np.log(keys["tune"])))) if "tune" in keys else keys["center"]
        boost_db = round(rng.uniform(*keys.get("tune_boost_db", (0, 0))), 1)
        for at in np.minimum(hertz * np.array([0.3, 0.97, 1, 1.02, 2]), 0.49 * RATE):
            stream.init()
            if "tune" in keys:
                stream.tune(hertz)
            if "tune_boost_db" in keys:
                stream.boost(boost_db)
            phasor = np.exp(2j * np.pi * at / RATE * np.arange(24_000))
            y = stream.process(0.3 * phasor.real)[12_000:]
            real, imag = np.linalg.lstsq(np.c_[phasor.real, -phasor.imag][12_000:], y / 0.3, rcond=None)[0]
            wanted = wanted_response(keys, hertz, boost_db, np.array([at]))[0]
            peak = max(10 ** (boost_db / 20), 1)
            assert abs(complex(real, imag) - wanted) <= (10 ** (0.25 / 20) - 1) * abs(wanted) + 0.01 * peak


def test_the_worst_input_and_settings_together_stay_within_the_proven_ranges(tuned):
    """At each sample, take whichever end of the input and whichever setting leaves the most energy in the state."""
    (placed,) = tuned[1]._design.parts
    part, source, rng = placed.part, placed.part.sources[0], np.random.default_rng(1)
    choices = [
        {axis.name: int(rng.choice([axis.low, axis.high, rng.integers(axis.low, axis.high)])) for axis in part.axes}
        for _ in range(24)
    ]
    coefficients = np.hstack([part.coefficients(settings) for settings in choices]) / 2**part.coefficient_bits
    section = part.sections[0]
    moves, reached = weights_of(section, coefficients)[list(section.kept)], 0
    for tilt in (-0.6, 0, 0.6):
        state, inputs, turns = np.zeros(len(section.kept)), [], []
        for at in range(500):
            ends = np.array([source.low, source.high])
            states = np.einsum("kjn,j->kn", moves[:, 1:], state)[:, None] + moves[:, 0, None] * ends[:, None]
            end, choice = np.unravel_index(
                ((states**2).sum(0) + tilt * states[0] * states[-1]).argmax(), states.shape[1:]
            )
            state = states[:, end, choice]
            inputs.append(ends[end])
            turns += [Turn(at, knob, value) for knob, value in choices[choice].items()]
        x, peak = np.array(inputs), source.peak * 2.0**part.lift
        for words, circuit, bounds in zip(part.traced(x, turns=turns), part.sections, part.bounds, strict=True):
            proven = (bounds.gains * peak + bounds.slack)[circuit.live]
            assert np.all(np.abs(words[:, circuit.live]) <= proven)
            assert proven.max() < 2 ** (part.word_bits - 1)
            reached, peak = max(reached, (np.abs(words[:, circuit.live]) / proven).max()), proven[-1]
    assert reached > 0.25, "the search should come near the bounds, or it tests little"


def test_retuning_at_every_sample_does_not_move_a_constant():
    stream, rng = shiftfir.design(FILTERS["bessel"], sample_rate=RATE).stream(), np.random.default_rng(0)
    for level in (-32768, 12345, 32767):
        stream.prime(level)
        for hertz in rng.choice([1, 100, 777, 3000, 9e9], 300):
            stream.tune(hertz)
            assert stream.process([level]) == [level]


def test_a_range_that_cannot_be_held_is_refused_with_one_that_can():
    keys = {"type": "notch", "family": "biquad", "center": 400, "q": 5, "sample_rate": RATE}
    with pytest.raises(shiftfir.UnmetSpecError) as refusal:
        shiftfir.design(keys, tune=[100, 3999.9])
    low, high = map(float, re.search(r"tune = \[(.*), (.*)\] can", str(refusal.value)).groups())
    assert low == 100
    assert 1000 < high < 3999.9
    shiftfir.design(keys, tune=[low, high])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"type": "lowpass", "cutoff": 100, "tune": [50, 200]}, "cannot be tuned"),
        ({"type": "lowpass", "order": 5, "cutoff": 100, "tune": [50, 200]}, "order up to 4"),
        ({"type": "lowpass", "order": 2, "cutoff": 100, "tune": [150, 200]}, "outside"),
        ({"type": "lowpass", "order": 2, "cutoff": 100, "tune": [50, 4000]}, "Nyquist"),
        ({"type": "lowpass", "order": 2, "cutoff": 100, "tune": 200}, "not a range"),
        ({"type": "lowpass", "order": 2, "cutoff": 100, "tune_boost_db": [-3, 3]}, "peak or a shelf"),
        ({"type": "lowpass", "order": 2, "cutoff": 100, "tune": [50, 200], "decimate": 2}, "of its own"),
    ],
)
def test_what_cannot_be_tuned_is_refused(keys, words):
    with pytest.raises(shiftfir.InputError, match=words):
        shiftfir.design(keys, sample_rate=RATE)
