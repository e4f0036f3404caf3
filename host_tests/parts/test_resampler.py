import numpy as np
import pytest
import shiftfir
from part_checks import check_edit_is_refused, check_everywhere, decibels, phasor, tone
from scipy import signal

LOWPASS = {"name": "chain", "type": "lowpass", "ripple_db": 0.3, "attenuation_db": 55}
THIRDS = LOWPASS | {"sample_rate": 3000, "output_rate": 2000, "passband": 600, "stopband": 1400}
CD = {"sample_rate": 44100, "output_rate": 48000, "passband": 16000, "stopband": 28100, "multiplies": True}
PHONE = {"sample_rate": 44100, "output_rate": 8000, "passband": 3300, "stopband": 4000, "multiplies": True}


@pytest.mark.parametrize(
    ("keys", "stages"),
    [
        ({"cpu": "uno"}, 1),
        ({"cpu": "rv32ec", "format": "q31", "attenuation_db": 90, "optimize": "ram"}, 1),
        ({"cpu": "cortex-m0", "output_rate": 4000, "passband": 300, "stopband": 600}, 2),
        (CD | {"cpu": "cortex-m4", "attenuation_db": 75}, 1),
        (CD | {"cpu": "cortex-m4", "attenuation_db": 93}, 1),
        (CD | {"cpu": "cortex-m3", "attenuation_db": 130, "format": "q31"}, 1),
        (CD | {"cpu": "uno"}, 1),
        (PHONE | {"cpu": "cortex-m0"}, 2),
    ],
)
def test_tones_pass_their_aliases_and_images_do_not_and_a_constant_is_exact(keys, stages, tmp_path):
    keys = THIRDS | keys
    fir, rate, out_rate, gains = shiftfir.design(keys), keys["sample_rate"], keys["output_rate"], []
    assert len(fir._design.parts[0].part.stages) == stages
    stopped = np.linspace(1.002 * keys["stopband"], 0.499 * rate, 5) if keys["stopband"] < rate / 2 else []
    for hertz in np.r_[np.linspace(0.07, 1, 12) * keys["passband"], stopped]:
        y = fir(tone(hertz / rate, 20001))
        assert len(y) == -(-20001 * out_rate // rate)
        passed, rest = phasor(y, hertz / out_rate)
        window = signal.windows.flattop(len(rest))
        spur = 2 * np.abs(np.fft.rfft(rest * window)).max() / window.sum()
        gains += [decibels(passed / 0.9)] * int(hertz <= keys["passband"])
        leak = spur if hertz <= keys["passband"] else max(spur, abs(passed))
        assert decibels(leak / 0.9) <= keys["ripple_db"] - keys["attenuation_db"]
    assert max(np.ptp(gains), np.abs(gains).max()) <= keys["ripple_db"]
    for level in (1, -1, 12345, -32768):
        assert set(fir(np.full(3000, level / 2**15))[-200:]) == {level / 2**15}
    check_everywhere(fir, tmp_path)


def test_the_delay_is_as_stated_at_every_frequency():
    fir = shiftfir.design(THIRDS)
    delays = [-np.angle(phasor(fir(tone(f / 3000, 3000)), f / 2000)[0]) / (2 * np.pi * f / 3000) for f in (20, 100)]
    assert np.ptp(delays) < 0.01 and abs(delays[0] - fir.delay) <= 0.51


def test_a_cutoff_a_gain_and_channels():
    fir = shiftfir.design(
        type="lowpass", sample_rate=1000, interpolate=3, decimate=2, cutoff=250, gain_db=6, channels=2
    )
    around = 0.25 * np.array([0.98, 1.02])
    y = fir(np.column_stack([tone(cycles, 2000, 0.4) for cycles in around]))
    below, above = (decibels(phasor(each, cycles / 1.5)[0] / 0.4) for each, cycles in zip(y.T, around, strict=True))
    assert below >= 6 - 3 >= above


@pytest.mark.parametrize(("up", "down", "multiplies"), [(3, 2, False), (2, 5, False), (40, 37, True)])
def test_given_taps_are_upfirdn(up, down, multiplies, tmp_path):
    taps = signal.firwin(6 * up + 1, 1 / max(up, down)) * up * np.linspace(1, 0.8, 6 * up + 1)
    np.savetxt(tmp_path / "taps.txt", taps)
    part = {"taps": str(tmp_path / "taps.txt"), "interpolate": up, "decimate": down, "error_db": 80}
    fir = shiftfir.design(name="chain", sample_rate=1000, part=[part], multiplies=multiplies)
    fir.generate(tmp_path)
    x = np.random.default_rng(0).integers(-15000, 15000, 500)
    y = shiftfir.load(tmp_path / "chain.design.json")(x)
    assert np.abs(y - signal.upfirdn(taps, x, up, down)[: -(-500 * up // down)]).max() <= 0.5 + 1e-4 * 32768


@pytest.mark.parametrize(
    ("keys", "words", "cure"),
    [
        ({"output_rate": 3000 * 149 / 151}, "multiplies = true", {"multiplies": True}),
        ({"stopband": 1450}, "aliased.*1400 Hz", {"stopband": 1400}),
        ({"output_rate": 4500, "stopband": 2500}, "image.*2400 Hz", {"stopband": 2400}),
        ({"notch": 50}, "cannot have notch", {"notch": None}),
        ({"spurs_db": 50}, "no say", {"spurs_db": None}),
    ],
)
def test_a_refusal_has_a_cure_that_works(keys, words, cure):
    with pytest.raises(shiftfir.ShiftfirError, match=words):
        shiftfir.design(THIRDS | keys)
    shiftfir.design({key: value for key, value in (THIRDS | keys | cure).items() if value is not None})


def test_a_named_filter_is_sent_to_a_part_of_its_own():
    with pytest.raises(shiftfir.InputError, match="of its own"):
        shiftfir.design(type="lowpass", sample_rate=3000, output_rate=2000, order=2, cutoff=100)


@pytest.mark.parametrize(("place", "value"), [(0, 0), (2, [2**30] * 40), (4, 31)])
def test_a_saved_resampler_is_proven_afresh(place, value):
    check_edit_is_refused(shiftfir.design(THIRDS), lambda fields: fields["firs"][0].__setitem__(place, value))
