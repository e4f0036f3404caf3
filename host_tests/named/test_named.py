"""Filters by name, by curve and by sections. The truth is SciPy's designs and the published formulas."""

import os

import numpy as np
import pytest
import shiftfir
from scipy import signal
from shiftfir import InputError, Spec, UnmetSpecError
from shiftfir.compiler.designs import saved
from shiftfir.compiler.search.find import find
from shiftfir.run.host import CompiledFilter

SCIPY_NAMES = {"butterworth": "butter", "bessel": "bessel_mag", "chebyshev": "cheby1", "elliptic": "ellip"}
IMU = {"type": "lowpass", "sample_rate": 1000, "order": 2, "cutoff": 20}
SHARE, FLOOR = 10 ** (0.1 / 20) - 1, 1e-3
MOST_NOISE_LSB = {"q15": 0.6, "q31": 128}
# IEC 61672-1, table 3, at its exact frequencies: 1000 * 10^(n / 10) Hz.
WEIGHTINGS = {-15: (-39.4, -3.0), -10: (-19.1, -0.3), -5: (-6.6, 0.0), 0: (0, 0), 4: (1.3, -0.3), 12: (-6.6, -8.5)}


def designed(**keys):
    return find(Spec.from_mapping(keys))


def random_spec(seed):
    """Orders from 1 to 8, and cutoffs from 1e-4 to 0.45 of the rate."""
    rng = np.random.default_rng(seed)
    family, kind = rng.choice(list(SCIPY_NAMES)), rng.choice(["lowpass", "highpass", "bandpass", "bandstop"])
    edges = np.sort(np.exp(rng.uniform(np.log(1e-4), np.log(0.45), 2)))
    keys = {"family": family, "type": kind, "order": rng.integers(1, 9), "format": ("q15", "q31")[seed % 2]}
    keys |= {"sample_rate": 1, "cutoff": edges if "band" in kind else rng.choice(edges), "multiplies": seed % 3 == 0}
    keys |= {"ripple_db": 0.5} if family in ("chebyshev", "elliptic") else {}
    return keys | ({"attenuation_db": 50} if family == "elliptic" else {})


def scipys(keys, rate):
    ripple, depth, family = keys.get("ripple_db"), keys.get("attenuation_db"), keys.get("family", "butterworth")
    return signal.iirfilter(
        keys["order"], keys["cutoff"], ripple, depth, keys["type"], ftype=SCIPY_NAMES[family], output="sos", fs=rate
    )


def assert_follows(design, sections):
    frequencies = np.r_[0, np.geomspace(1e-6, 0.5, 20_000)]
    wanted = signal.sosfreqz(sections, frequencies, fs=1)[1]
    allowed = SHARE * np.abs(wanted) + FLOOR * np.abs(wanted).max()
    assert np.all(np.abs(design.response(frequencies) - wanted) <= allowed)


def hold_to_sosfilt(keys):
    """The tolerance at each frequency bounds the error's rms, by Parseval's theorem."""
    design, sections = designed(**keys), scipys(keys, 1)
    assert_follows(design, sections)
    full_scale, times = 2 ** (design.spec.sample_bits - 1), np.arange(40_000)
    tones = sum(np.sin(2 * np.pi * edge * ratio * times) for edge in np.ravel(keys["cutoff"]) for ratio in (0.8, 1.05))
    codes = np.rint(full_scale / 16 * (tones + np.random.default_rng(0).uniform(-1, 1, len(times)))).astype(int)
    codes = np.r_[codes, np.zeros(2 * design.settle + 50, int)]
    output, wanted = CompiledFilter.of(design)(codes), signal.sosfilt(sections, codes)
    error, level, given = (np.sqrt(np.mean(np.square(each, dtype=float))) for each in (output - wanted, wanted, codes))
    assert error <= SHARE * level + FLOOR * given + MOST_NOISE_LSB[keys["format"]]
    assert not output[-50:].any()


@pytest.mark.parametrize("seed", range(int(os.environ.get("SHIFTFIR_SWEEP", "4"))))
def test_a_random_classical_filter_follows_sosfilt(seed):
    """Set SHIFTFIR_SWEEP to the number of filters, for a longer sweep."""
    hold_to_sosfilt(random_spec(seed))


@pytest.mark.parametrize(
    "keys",
    [
        # Its sections must take turns, and need more than 32 bits between them.
        {"type": "bandstop", "family": "chebyshev", "order": 3, "cutoff": [0.00029, 0.064], "ripple_db": 0.5},
        {"type": "lowpass", "family": "elliptic", "order": 8, "cutoff": 0.45, "ripple_db": 0.5, "attenuation_db": 60},
        # The product of its sections' worst-case gains is far past what a word has room for.
        {"type": "bandstop", "family": "chebyshev", "order": 7, "cutoff": [0.1345, 0.2788], "ripple_db": 1},
    ],
)
def test_hard_filters_follow_sosfilt(keys):
    hold_to_sosfilt(keys | {"sample_rate": 1, "format": "q31"})


@pytest.mark.parametrize(
    ("keys", "decibels"),
    [
        ({"type": "peak", "center": 1000, "q": 2, "boost_db": -9}, {0: 0, 1000: -9, 24_000: 0}),
        ({"type": "lowshelf", "center": 100, "boost_db": 6}, {0: 6, 100: 3, 24_000: 0}),
        ({"type": "highshelf", "center": 8000, "boost_db": -12}, {0: 0, 8000: -6, 24_000: -12}),
        ({"type": "lowpass", "cutoff": 300, "q": 4}, {0: 0, 300: 20 * np.log10(4)}),
        ({"type": "bandpass", "family": "biquad", "center": 7000, "q": 3}, {7000: 0}),
        ({"type": "lowpass", "family": "damped", "order": 3, "cutoff": 500}, {0: 0, 500: -3.01}),
        ({"type": "highpass", "family": "damped", "order": 2, "cutoff": 500}, {500: -3.01, 24_000: 0}),
    ],
)
def test_a_named_filter_has_its_gains(keys, decibels):
    gains = designed(sample_rate=48_000, **keys).response(np.array(list(decibels)) / 48_000)
    assert 20 * np.log10(np.abs(gains)) == pytest.approx(list(decibels.values()), abs=0.14)


def test_an_exponential_average_only_rises_and_keeps_a_constant():
    steps = designed(sample_rate=1000, time_constant="12 ms").run(np.full(400, 30_000))
    assert steps[11] == pytest.approx(30_000 * (1 - np.exp(-1)), rel=0.01)
    assert np.all(np.diff(steps) >= 0)
    assert steps[-1] == 30_000


@pytest.mark.parametrize("column", [0, 1])
def test_a_weighting_meets_the_standards_table(column):
    design = designed(type=("a-weighting", "c-weighting")[column], sample_rate=48_000)
    gains = design.response(1000 * 10 ** (np.array(list(WEIGHTINGS)) / 10) / 48_000)
    assert 20 * np.log10(np.abs(gains)) == pytest.approx([row[column] for row in WEIGHTINGS.values()], abs=0.55)
    assert 20 * np.log10(abs(gains[3])) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("phase", ["any", "linear"])
def test_a_curve_is_followed_and_not_passed_beyond_its_ends(phase):
    points = np.array([[400, -6], [1000, 3], [2500, 0], [5000, -9]])
    design = designed(curve=points, sample_rate=16_000, phase=phase)
    hertz = np.geomspace(1, 8000, 3000)
    levels, inside = 20 * np.log10(np.abs(design.response(hertz / 16_000))), (hertz >= 400) & (hertz <= 5000)
    assert np.abs(levels - np.interp(np.log(hertz), np.log(points[:, 0]), points[:, 1]))[inside].max() <= 0.5
    assert levels.max() <= 3.5
    assert design.tree.linear_phase == (phase == "linear")


@pytest.mark.parametrize(
    "sections",
    [
        [[0, 0.2, 0.1, 1, -1.2, 0.5]],  # it starts with a delay
        [[0.81, -1.6, 1, 1, -1.6, 0.81]],  # an all-pass, whose zeros lie outside the circle
        [[0.1, 0.05, 0.1, 1, -1.3, 0.4], [1, 2, 1, 4, 0, 0]],  # more zeros than poles, and those real
        [[-0.5, 0, 0, 1, 0, 0]],
        [[1, -1.2, 0.5, 1, -1.2, 0.5]],  # nothing is left to do
    ],
)
def test_given_sections_of_any_shape_are_followed(sections):
    rows = np.array(sections, float)
    assert_follows(designed(sections=sections, sample_rate=1000), rows / rows[:, 3:4])


def test_an_interpolator_is_primed_by_running():
    design = designed(**IMU, interpolate=3)
    compiled = CompiledFilter.of(design).fresh()
    compiled.prime(20_000)
    assert compiled.process(np.full(9, 20_000)) == pytest.approx(20_000, abs=60)


@pytest.mark.parametrize("keys", [{"decimate": 4}, {"interpolate": 3}, {"channels": 2, "multiplies": True}])
def test_a_named_filter_verifies_with_the_signals_keys(keys):
    shiftfir.design(**IMU | keys).verify()


def test_a_design_that_multiplies_in_its_loops_opens_again_without_its_file(tmp_path):
    path = tmp_path / "sos.txt"
    np.savetxt(path, signal.ellip(4, 0.5, 50, 0.1, output="sos"))
    design = designed(sections=path, sample_rate=1000, multiplies=True, tolerance_db=0.002, error_db=90)
    path.unlink()
    opened, codes = saved.loads(saved.dumps(design)), np.random.default_rng(0).integers(-32768, 32768, 500)
    assert design.cost().multiplies
    assert np.array_equal(CompiledFilter.of(opened)(codes), design.run(codes))


def test_an_expression_that_misses_its_target_is_refused():
    with pytest.raises(UnmetSpecError, match="strays"):
        designed(**IMU, cascade="svf1[21/128,1/64: 1/256 high + low1]")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stopband": 100}, "stopband has no say in a Butterworth filter"),
        ({"ripple_db": 1}, 'family = "chebyshev"'),
        ({"family": "elliptic", "ripple_db": 1}, "needs attenuation_db"),
        ({"phase": "linear"}, "not linear"),
        ({"order": 4, "q": 2}, "has an order of 2"),
        ({"type": "peak", "order": None}, "needs boost_db"),
        ({"cutoff": 1e-4}, "decimates in front"),
        ({"decimate": 50}, "aliased"),
        ({"type": "highpass", "decimate": 2}, "aliased"),
        ({"type": None, "order": None, "cutoff": None, "sections": [[1, 0, 0, 1, -2.1, 1.2]]}, "unstable"),
        ({"type": None, "order": None, "cutoff": None, "sections": [[1, 2, 1, 1, -1.998, 0.998002]]}, "overall gain"),
        ({"type": None, "order": None, "cutoff": None, "curve": [[100, 0], [50, 3]]}, "rising order"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        Spec.from_mapping(IMU | keys)
