import numpy as np
import pytest
import shiftfir
from part_checks import check_edit_is_refused, check_everywhere, decibels, phasor, tone

PAIR = {"name": "chain", "type": "hilbert", "sample_rate": 8000, "passband": [400, 3000], "attenuation_db": 45}


@pytest.mark.parametrize(
    "keys",
    [
        {"cpu": "uno", "ripple_db": 0.05},
        {"cpu": "cortex-m0", "format": "q31", "attenuation_db": 70},
        {"cpu": "cortex-m4", "multiplies": True, "attenuation_db": 70, "optimize": "ram"},
        {"cpu": "uno", "phase": "any", "passband": [30, 900]},
        {"cpu": "rv32ec", "phase": "any", "passband": [200, 3800], "format": "q31", "attenuation_db": 100},
    ],
)
def test_imag_lags_by_a_quarter_turn_at_the_same_gain(keys, tmp_path):
    keys = {"ripple_db": 1} | PAIR | keys
    fir, gains = shiftfir.design(keys), []
    for cycles in np.linspace(*keys["passband"], 23) / 8000:
        real, imag = (phasor(y, cycles)[0] / 0.9 for y in fir(tone(cycles, 6000)).T)
        assert decibels((real - 1j * imag) / (real + 1j * imag)) <= -keys["attenuation_db"]
        gains += [decibels(real), decibels(imag)]
    assert max(np.ptp(gains), np.abs(gains).max()) <= keys["ripple_db"]
    check_everywhere(fir, tmp_path)


def test_with_linear_phase_real_is_the_stated_delay():
    fir, x = shiftfir.design(PAIR), np.random.default_rng(0).integers(-32768, 32768, 200)
    assert np.array_equal(fir(x)[fir.delay :, 0], x[: -fir.delay])


def test_the_worst_input_of_an_all_pass_pair_wraps_nothing_and_then_leaves_silence():
    fir = shiftfir.design(PAIR, phase="any", passband=[40, 3000])
    impulse = fir(np.r_[0.99, np.zeros(1499)])
    for port in (0, 1):
        x = np.r_[np.where(impulse[::-1, port] < 0, -32768, 32767), np.zeros(4000, int)]
        y, wanted = fir(x)[:, port], np.convolve(x, impulse[:, port] / 0.99)[: len(x)]
        assert y[1499] == 32767 and np.abs(y - wanted.clip(-32768, 32767)).max() < 1000
        assert not y[-500:].any()


@pytest.mark.parametrize("phase", ["linear", "any"])
def test_halves_of_two_pairs_match_and_an_unread_half_takes_no_state(phase):
    pair = {"type": "hilbert", "passband": [400, 3000], "attenuation_db": 45, "phase": phase}
    parts = [
        {"name": "a", **pair},
        {"name": "louder", "from": "input", "type": "sum", "weights": [2]},
        {"name": "b", **pair},
        {"type": "sum", "from": ["b.imag"], "weights": [0.5], "name": "imag"},
    ]
    split = shiftfir.design(sample_rate=8000, part=parts, outputs=["a.real", "imag"])
    whole, x = shiftfir.design(pair, sample_rate=8000), np.random.default_rng(0).integers(-9000, 9000, 300)
    assert np.abs(split(x).astype(int) - whole(x)).max() <= 1
    assert split._design.parts[0].part.ram_bytes < 0.7 * whole._design.ram_bytes


@pytest.mark.parametrize(
    ("keys", "words", "cure"),
    [
        ({"passband": 300}, r"passband = \[400, 3600\]", {"passband": [400, 3600]}),
        ({"passband": [0, 3000]}, r"0 Hz.*\[400, 3600\]", {"passband": [400, 3600]}),
        ({"passband": [300, 4000]}, "Nyquist", {"passband": [400, 3600]}),
        ({"passband": [5, 3000]}, 'phase = "any"', {"phase": "any"}),
        ({"attenuation_db": 130, "phase": "any"}, "q31", {"format": "q31"}),
        ({"attenuation_db": [40, 50]}, "one figure", {"attenuation_db": 50}),
        ({"cutoff": 300}, "has no say", {"cutoff": None}),
    ],
)
def test_a_refusal_has_a_cure_that_works(keys, words, cure):
    with pytest.raises(shiftfir.ShiftfirError, match=words):
        shiftfir.design(PAIR | keys)
    shiftfir.design({key: value for key, value in (PAIR | keys | cure).items() if value is not None})


@pytest.mark.parametrize("words", [[32, 31], [32, 17]], ids=["overflow", "limit cycle"])
def test_a_saved_pair_is_proven_afresh(words):
    check_edit_is_refused(shiftfir.design(PAIR, phase="any"), lambda fields: fields.update(words=words))
