"""What goes wrong with other fixed-point filters, tried on the compiled C."""

import re

import numpy as np
import pytest
from shiftfir import Spec
from shiftfir.compiler.backends.c99 import render
from shiftfir.compiler.search import find
from shiftfir.run.host import CompiledFilter, signals
from shiftfir.run.host.verify import verify
from support import FORMATS, KINDS, STRICT, make_design, of_kind


@pytest.mark.parametrize("sample_format", FORMATS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_verifies_tuned_and_portable(kind, sample_format):
    design = of_kind(kind, format=sample_format)
    tuned = CompiledFilter.of(design, [*STRICT, "-Wcast-align=strict"])
    assert verify(design, tuned).worst_error <= design.proof.error_bound
    assert (
        tuned.state_bytes == design.ram_bytes <= design.spec.channels * (1024 + design.spec.sample_bits * design.delay)
    )
    frames = signals.frames(design, signals.medley(design, 3000))
    assert np.array_equal(CompiledFilter.of(design, [*STRICT, "-DSHIFTFIR_PORTABLE", "-Og"])(frames), tuned(frames))


@pytest.fixture(scope="module")
def lowpass():
    return CompiledFilter.of(of_kind("kernels"))


def test_init_leaves_nothing_of_old_memory(lowpass):
    assert not lowpass(np.zeros(1000, int)).any()  # its state was full of 0xAA


def test_full_scale_saturates_and_does_not_wrap(lowpass):
    taps = of_kind("kernels").taps
    worst = np.where(taps[::-1] >= 0, 32767, -32768)
    assert np.abs(taps).sum() > 1.01
    assert lowpass(worst)[-1] == 32767
    assert lowpass(~worst)[-1] == -32768


def test_rounding_has_no_bias(lowpass):
    x = np.random.default_rng(0).integers(-8000, 8000, 100_000)
    assert abs(np.mean(lowpass(x).astype(int) + lowpass(-x)) / 2) < 0.03


@pytest.mark.parametrize("level", [1, -1, 12345, -32768, 32767])
def test_a_constant_keeps_its_level(lowpass, level):
    assert lowpass(np.full(300, level))[-1] == level


def test_small_blocks_into_a_decimator_act_as_one_long_block():
    design = make_design("S1[45] * S1[37]", decimate=3)
    compiled, x = CompiledFilter.of(design), signals.noise(design, 13 * 40)
    pieces = [compiled.process(part) for part in np.split(x, np.cumsum([0, 1, 2, 3, 7] * 40))]
    assert np.array_equal(np.concatenate(pieces), compiled(x))


def test_a_decimator_says_how_many_samples_it_wrote():
    assert len(CompiledFilter.of(make_design(decimate=8))(np.zeros(100, int))) == 13


def test_unsigned_codes_span_the_outputs_range():
    compiled = CompiledFilter.of(make_design(input_bits=12, input_signed=False))
    assert [compiled(np.full(300, code))[-1] for code in (0, 2048, 4095, 0xF800)] == [-32768, 0, 32752, 0]


def test_spare_bits_make_the_code_cheaper():
    full, narrow = (of_kind("long_sums", format="q31", input_bits=bits) for bits in (32, 12))
    assert narrow.cost().block < 0.9 * full.cost().block


def test_prime_gives_the_level_at_once(lowpass):
    primed = lowpass.fresh()
    primed.prime(-20_000)
    assert (primed.process(np.full(5, -20_000)) == -20_000).all()


def test_the_header_states_the_figures_of_the_code_that_ships():
    design = make_design()
    header = render(design)["filter.h"]
    impulse = CompiledFilter.of(make_design(format="q31"))(np.r_[2**30, np.zeros(999, int)]) / 2**30
    gains = np.abs(np.fft.rfft(impulse, 2**16))
    stopped = gains[np.fft.rfftfreq(2**16, 1e-3) >= 25]
    assert float(re.search(r"attenuation ([\d.]+) dB", header)[1]) == pytest.approx(
        -20 * np.log10(stopped.max()), abs=0.05
    )
    assert impulse[:161] == pytest.approx(impulse[160::-1], abs=1e-7)
    assert "80 samples, 0.08 s" in header


@pytest.mark.parametrize(("kind", "multiplies"), [("sums", False), ("dots", True), ("shifted", True)])
def test_the_header_says_whether_the_code_multiplies(kind, multiplies):
    assert ("MULTIPL" in render(of_kind(kind))["filter.h"]) == multiplies


@pytest.mark.parametrize("sample_format", FORMATS)
def test_an_interpolator_is_convolution_of_the_stuffed_input_and_hides_its_images(sample_format):
    design = of_kind("interpolator", format=sample_format)
    x = signals.codes_of(design, 0.9 * np.sin(2 * np.pi * np.arange(1100) / 100))
    y = CompiledFilter.of(design)(x)
    exact = np.convolve(np.kron(x, [6, 0, 0, 0, 0, 0]), design.taps)[: len(y)]
    assert np.abs(y - exact).max() <= design.proof.error_bound + 1e-3
    spectrum = np.abs(np.fft.rfft(y[600:])) / 3000 / np.abs(x).max()
    assert spectrum[10] == pytest.approx(1, abs=0.03)
    assert np.delete(spectrum, 10).max() < 10 ** (-70 / 20)


def test_a_shifted_filter_is_retuned_while_it_runs():
    compiled = CompiledFilter.of(of_kind("shifted"))

    def gain(hertz):
        tone = np.rint(20_000 * np.sin(2 * np.pi * hertz / 1000 * np.arange(1100))).astype(int)
        return compiled.process(tone)[100:].std() / tone[100:].std()

    assert (gain(250), gain(120)) == pytest.approx((1, 0), abs=0.005)
    compiled.tune(round(0.12 * 2**32))
    assert (gain(250), gain(120)) == pytest.approx((0, 1), abs=0.005)


def test_the_header_of_a_named_filter_names_it_and_claims_no_bands():
    header = render(find(Spec(type="lowpass", order=2, cutoff=50, sample_rate=1000)))["filter.h"]
    assert header.startswith("/* filter: a Butterworth lowpass of order 2, in Q15.")
    assert float(re.search(r"gain and phase are within ([\d.]+) dB \(spec: 0.1\)", header)[1]) <= 0.1
    assert "Stopband" not in header
