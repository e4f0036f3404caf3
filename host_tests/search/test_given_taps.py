"""Taps from SciPy and from a formula, against `upfirdn`."""

import numpy as np
import pytest
from scipy.signal import firwin, minimum_phase, remez, upfirdn
from shiftfir import Spec
from shiftfir.compiler.search import find
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify


def root_raised_cosine(per_symbol=10, symbols=8, rolloff=0.35):
    t = np.arange(-symbols * per_symbol // 2, symbols * per_symbol // 2 + 1) / per_symbol + 1e-9
    shape = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    return (shape / (np.pi * t * (1 - (4 * rolloff * t) ** 2)) / 2).round(7)


def plain_csd_additions(taps, error_db):
    """With every tap rounded to the fewest bits that keep the error, and spelt in canonic signed digits."""
    most = np.abs(np.fft.rfft(taps, 8192)).max() * 10 ** (-error_db / 20)
    errors = {bits: np.rint(taps * 2**bits) / 2**bits - taps for bits in range(4, 30)}
    bits = min(bits for bits, error in errors.items() if np.abs(np.fft.rfft(error, 8192)).max() <= most)
    return sum((3 * word ^ word).bit_count() for word in np.abs(np.rint(taps * 2**bits)).astype(int).tolist()) - 1


@pytest.mark.parametrize(
    ("taps", "up"),
    [
        (root_raised_cosine(), 10),
        (remez(31, [0.05, 0.45], [1], type="hilbert", fs=1), 1),
        (minimum_phase(firwin(79, 0.3)), 1),
    ],
    ids=["root-raised cosine", "Hilbert", "minimum phase"],
)
def test_given_taps_match_scipy_in_fewer_additions_than_plain_csd(taps, up):
    design = find(Spec.from_mapping({"sample_rate": 1000, "taps": taps, "interpolate": up}))
    compiled = CompiledFilter.of(design)
    verify(design, compiled)
    codes = np.random.default_rng(0).integers(-8000, 8000, 4000)
    error = compiled(codes) - upfirdn(taps, codes, up)[: up * len(codes)]
    peak_gain = np.abs(np.fft.rfft(taps, 8192)).max()
    assert error.std() <= codes.std() / np.sqrt(up) * peak_gain * 10 ** (-60 / 20) + 0.6
    assert design.cost().multiplies == 0
    assert design.cost().adds < plain_csd_additions(taps, 60)


@pytest.mark.parametrize(
    ("taps", "up", "gain"),
    [([0.2] * 5, 1, 1), (firwin(21, 0.3), 1, 1), ([0.3, 0.41, -0.71], 1, 0), ([1 / 3, 2 / 3, 1, 2 / 3, 1 / 3], 3, 1)],
    ids=["mean", "low-pass", "difference", "linear interpolation"],
)
def test_taps_that_sum_to_one_keep_a_constant_and_taps_that_sum_to_zero_remove_it(taps, up, gain):
    design = find(Spec.from_mapping({"sample_rate": 1000, "taps": taps, "interpolate": up}))
    for level in (30_000, -32_768, 7):
        assert set(design.run(np.full(99, level))[-9:]) == {gain * level}
