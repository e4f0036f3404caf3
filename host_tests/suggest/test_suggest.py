"""Recordings of known parts. The findings must name the parts, and the filter must bring back the signal."""

import tomllib

import numpy as np
import pytest
from commands import shiftfir
from scipy import signal
from shiftfir import InputError, design
from shiftfir.tools.suggest import spec_text, suggest_for
from shiftfir.tools.suggest.stretches import LENGTH, Stretches

RATE = 1000.0
N = np.arange(6000)


def noise(rms, seed=0):
    return np.random.default_rng(seed).normal(0, rms, len(N))


def tone(amplitude, hertz):
    return amplitude * np.sin(2 * np.pi * hertz / RATE * N)


def band(rms, edge):
    spectrum = np.fft.rfft(noise(1, seed=1)) * (np.fft.rfftfreq(len(N), 1 / RATE) <= edge)
    return rms * np.fft.irfft(spectrum) / np.fft.irfft(spectrum).std()


def spiked(samples):
    return np.where(np.random.default_rng(2).random(len(N)) < 0.02, 4095, samples)


def heartbeats(width):
    gaps = np.random.default_rng(3).integers(80, 110, 70) * width
    return sum(400 * np.exp(-(((N - at) / (0.8 * width)) ** 2) / 2) for at in np.cumsum(gaps))


SLOW = 2000 + band(300, 8)


def test_it_measures_what_was_put_in():
    found = suggest_for(np.rint(spiked(SLOW + noise(10) + tone(30, 60) + tone(12, 180) + tone(20, 317))), RATE).findings
    assert (found.adc_bits, found.clipped, found.drift) == (12, 0, 0)
    assert found.spikes.share == pytest.approx(0.02, rel=0.2)
    assert found.noise == pytest.approx(10, rel=0.15)
    assert 8 <= found.edge <= 11
    assert [(round(one.hertz), one.mains, one.is_signal) for one in found.tones] == [
        (60, 60, False),
        (317, None, False),
        (180, 60, False),
    ]
    assert [one.amplitude for one in found.tones] == pytest.approx([30, 20, 12], rel=0.1)


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [
        (np.rint(SLOW + noise(5)).clip(0, 2300), RATE, "It is clipped"),
        (N / 10 + band(30, 100) + noise(1), RATE, "drifts by 5"),
        (SLOW + tone(50, 250) + noise(3), 80.0, "hum from 60 Hz mains: a tone of 50 at 20 Hz. Some of it is folded"),
        (500 + noise(4), RATE, "can't tell how quick"),
        (np.rint(tone(10_000, 7.3)), RATE, "No filter is needed"),
        (N * 0 + 7, RATE, "Every sample is 7"),
        (tone(1, 300) + noise(0.5), RATE, "bandpass"),
    ],
)
def test_it_says_what_is_there(samples, rate, words):
    assert words in " ".join(suggest_for(samples, rate).sentences)


@pytest.mark.parametrize("samples", [heartbeats(1), heartbeats(4), band(200, 350), np.sign(tone(1, 2.1)) * 300])
def test_a_sharp_signal_is_not_taken_for_spikes(samples):
    assert suggest_for(np.rint(samples + noise(3)), RATE).findings.spikes.median is None


@pytest.mark.parametrize(
    ("truth", "dirt", "gain"),
    [
        (SLOW, noise(40), 3),
        (SLOW, spiked(SLOW + noise(10)) - SLOW, 40),
        (2000 + band(200, 200), tone(250, 50) + noise(3), 5),
        (1000 + heartbeats(4), tone(60, 60) + noise(10), 4),
    ],
    ids=["noise", "spikes", "hum", "heartbeats"],
)
def test_the_balanced_spec_brings_the_signal_back(tmp_path, truth, dirt, gain):
    recorded = np.rint(truth + dirt)
    suggestion = suggest_for(recorded, RATE)
    (tmp_path / "clean.toml").write_text(spec_text(suggestion, suggestion.offers[1]))
    cleaned, fine = design(tmp_path / "clean.toml")(recorded.astype(int)), signal.resample(truth, 4 * len(N))
    kept = N[1500:-100]
    assert min(np.std(cleaned[kept] - fine[4 * kept - lag]) for lag in range(200)) < dirt.std() / gain


def test_a_long_recording_is_kept_in_evenly_spaced_stretches():
    stretches = Stretches.of(np.arange(start, start + 50_000.0) for start in range(0, 5_000_000, 50_000))
    assert (stretches.count, stretches.low.value, stretches.high.value) == (5_000_000, 0, 4_999_999)
    assert [samples[0] for samples in stretches.kept] == list(range(0, 5_000_000, 8 * LENGTH))


@pytest.mark.parametrize(("samples", "rate"), [(SLOW[:50], RATE), (SLOW * np.nan, RATE), (SLOW, 0.0)])
def test_what_cannot_be_judged_is_refused(samples, rate):
    with pytest.raises(InputError):
        suggest_for(samples, rate)


def test_a_columns_name_stays_a_comment():
    suggestion = suggest_for(SLOW + noise(40), RATE, "x\ngain_db = 6\x7f")
    assert tomllib.loads(spec_text(suggestion, suggestion.offers[1])) == suggestion.offers[1].keys


def test_the_command_writes_a_spec_and_a_plot_and_spares_a_handwritten_spec(tmp_path):
    log, spec, plot = tmp_path / "log.csv", tmp_path / "clean.toml", tmp_path / "offers.svg"
    np.savetxt(log, np.c_[N / RATE, SLOW + noise(40)], ("%.3f", "%d"), ",", header="time,load", comments="")
    result = shiftfir("suggest", log, "-o", spec, "--plot", plot, "--cpu", "rp2040")
    assert (result.status, "6,000 samples at 1000 Hz" in result.out) == (0, True)
    assert all(f"{name}: low-pass" in plot.read_text() for name in ("Gentle", "Balanced", "Strong"))
    assert tomllib.loads(spec.read_text()).items() >= {"cpu": "rp2040", "type": "lowpass"}.items()
    spec.write_text("cutoff = 5")
    assert (shiftfir("suggest", log, "-o", spec).status, spec.read_text()) == (2, "cutoff = 5")
    assert "shiftfir suggest" in shiftfir("filter", log, "-o", tmp_path / "out.csv").err
