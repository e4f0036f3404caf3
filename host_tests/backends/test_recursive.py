"""Recursive filters in compiled C, against SciPy's `sosfilt` in double precision."""

import numpy as np
import pytest
import shiftfir
import trees
from hypothesis import given, settings
from scipy.signal import sosfilt
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.run.host import CompiledFilter, signals
from support import FORMATS, make_design

MOST_ERROR_LSB = {"q15": 1.5, "q31": 2**10}
LONGEST_SIGNAL = 60_000


def padded(polynomial):
    return [*map(float, polynomial), 0, 0][:3]


def in_scipy(tree, signal):
    signal = np.convolve(signal, tree.taps())[: len(signal)]
    for stage in recursive_stages(tree):
        branches = [
            sign * sosfilt([padded(each.numerator) + padded(each.denominator) for each in chain], signal)
            for sign, chain in stage.branches
        ]
        signal = np.mean(branches, axis=0)
    return signal


@pytest.mark.parametrize("sample_format", FORMATS)
@settings(max_examples=10)
@given(trees.recursive_products(1))
def test_a_random_filter_follows_scipy_and_falls_silent_from_its_worst_states(sample_format, expression):
    design = make_design(expression, format=sample_format, phase="any")
    compiled, top = CompiledFilter.of(design), 2 ** (design.spec.sample_bits - 1)
    for codes in [signals.noise(design, 2000), *design.worst_cases().values()]:
        codes = codes[-LONGEST_SIGNAL:]
        output = compiled(np.r_[codes, np.zeros(2 * design.settle + 50, int)])
        error = np.abs(output[: len(codes)] - in_scipy(design.tree, codes.astype(float)).clip(-top, top - 1)).max()
        assert error <= min(design.proof.error_bound + 1e-3, MOST_ERROR_LSB[sample_format])
        assert not output[-50:].any()


@pytest.mark.parametrize("keys", [{"decimate": 4}, {"decimate": 32, "input": "pdm", "sample_rate": 32_000}])
def test_prime_settles_a_loop_that_runs_after_a_decimator(keys):
    design = make_design(f"S1[8]^2 * S8[4]^2 * block{keys['decimate']}[1/64]", phase="any", **keys)
    compiled = CompiledFilter.of(design).fresh()
    compiled.prime(247)
    assert not compiled.process(np.full(200, 247)).any()


def test_a_corner_at_a_hundred_thousandth_of_the_rate_stays_quiet_on_24_bit_codes():
    fir = shiftfir.design(type="highpass", sample_rate=100_000, passband=1, stopband=0, phase="any", input_bits=24)
    stream, offset = fir.stream(), 5_000_000
    stream.prime(offset)
    assert np.abs(stream.process(np.full(1000, offset))).max() == 0
    tone = np.rint(1e6 * np.cos(2 * np.pi * 0.0137 * np.arange(50_000))).astype(int)
    expected = np.convolve(tone * 256.0, fir.taps[: len(tone)])[: len(tone)]
    assert np.std(stream.process(offset + tone) - expected) < 128


def test_one_spec_takes_the_offset_and_the_hum_off_a_pulse_train():
    fir = shiftfir.design(type="highpass", sample_rate=360, cutoff=0.5, stopband=0, notch=60, phase="any")
    times = np.arange(360 * 40)
    pulses = 4000 * np.exp(-(((times % 360 - 180) / 6) ** 2))
    output = fir(np.rint(9000 + pulses + 3000 * np.sin(2 * np.pi * times / 6)).astype(int))[-3600:]
    spectrum = np.abs(np.fft.rfft(output)) / 1800
    assert spectrum[0] < 1
    assert spectrum[600] < 3000 * 10 ** (-30 / 20)
    assert np.ptp(output) == pytest.approx(4000, rel=0.1)
