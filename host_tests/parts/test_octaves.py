import numpy as np
import pytest
import shiftfir
from part_checks import check_edit_is_refused, check_everywhere, decibels, tone
from parts.chains import average

BANK = {"name": "chain", "type": "octaves", "sample_rate": 48000, "range": [1000, 16000], "time_constant": 0.01}
# Octaves from the centre, and the limits of IEC 61260 class 1 there and beyond.
MOST_DB = {0: 0.5, 0.5: -2, 1: -16.6, 2: -40.5, 3: -60}
LEAST_DB = {0: -0.5, 0.25: -0.8, 0.5: -5}


@pytest.mark.parametrize(("rate", "top"), [(48000, 16000), (44100, 16000), (32000, 8000)])
def test_each_band_keeps_to_its_limits_whether_a_tone_or_its_alias_reaches_it(rate, top):
    fir = shiftfir.design(BANK, sample_rate=rate, range=[top / 32, top], decimate=40, format="q31")
    centres = top / 2.0 ** np.arange(5, -1, -1)
    for hertz in np.r_[centres[0] * 2 ** np.arange(-3, 7, 0.25), np.linspace(0.2, 0.495, 25) * rate]:
        if hertz < rate / 2:
            levels = fir(tone(hertz / rate, 16000))[200:]
            gains = decibels(np.sqrt(np.mean(levels**2, axis=0) * 2) / 0.9)
            for away, gain in zip(np.abs(np.log2(hertz / centres)).round(6), gains, strict=True):
                assert gain <= min(most for start, most in MOST_DB.items() if away >= start)
                assert gain >= max((least for reach, least in LEAST_DB.items() if away <= reach), default=-np.inf)


@pytest.mark.parametrize(
    "keys",
    [
        {"cpu": "uno", "sample_rate": 8000, "range": [500, 2000], "decimate": 9, "input_bits": 10},
        {"cpu": "cortex-m0", "range": [4000, 16000], "decimate": 48, "time_constant": 0.003},
        {
            "cpu": "cortex-m4",
            "format": "q31",
            "range": [16000, 16000],
            "time_constant": 0.001,
            "decimate": 4,
            "channels": 2,
        },
    ],
)
def test_the_c_is_its_model_on_every_core(keys, tmp_path):
    check_everywhere(shiftfir.design(BANK | keys), tmp_path)


@pytest.mark.parametrize("level", [32767, 300, 4])
def test_a_level_rises_and_falls_with_its_time_constant(level):
    x = np.rint(tone(1 / 6, 40000, level)) * (np.arange(40000) < 20000)
    got = shiftfir.design(BANK, time_constant=0.125, decimate=500)(x.astype(np.int16))[:, 3]
    wanted = np.sqrt(average(x * x, 6000, 6000))[::500]
    assert np.all(np.abs(got - wanted)[4:] <= np.maximum(1, 0.02 * wanted[4:]))


def test_a_band_that_nothing_reads_costs_nothing():
    bank = {"name": "bank", "type": "octaves", "range": [31, 16000], "time_constant": 0.01, "decimate": 8}
    whole = shiftfir.design(sample_rate=48000, part=[bank])
    two = shiftfir.design(sample_rate=48000, part=[bank], outputs=["bank.hz1000", "bank.hz4000"])
    x = np.random.default_rng(0).integers(-20000, 20000, 2000)
    assert np.abs(two(x).astype(int) - whole(x)[:, [5, 7]]).max() <= 1
    assert two._design.ram_bytes < whole._design.ram_bytes / 3
    two.verify()


def test_a_band_may_be_named_by_its_nominal_centre():
    assert shiftfir.design(BANK, range=[63, 125]).spec.graph.outputs == ("octaves.hz62_5", "octaves.hz125")


@pytest.mark.parametrize("ends", [[1100, 1900], [8000, 1000], [1000, 32000], [0.001, 1000]])
def test_a_refused_range_names_one_that_works(ends):
    with pytest.raises(shiftfir.InputError, match=r"range = \[0.976562, 16000\]"):
        shiftfir.design(BANK, range=ends)
    assert len(shiftfir.Spec(**BANK | {"range": [0.976562, 16000]}).graph.outputs) == 15


@pytest.mark.parametrize("changes", [{"words": [32, 31]}, {"root_scale": 31}, {"block": 3}, {"meters": []}])
def test_a_saved_bank_is_proven_afresh(changes):
    check_edit_is_refused(shiftfir.design(BANK), lambda fields: fields.update(changes))
