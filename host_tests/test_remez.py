import numpy as np
import pytest
from scipy.signal import ellipord, freqz, iirdesign
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.rivals.prices import biquad_count
from shiftfir.compiler.spec import Spec


def spec_of(kind, passband, stopband, ripple_db=1.0, attenuation_db=60.0, **keys):
    return Spec(
        type=kind,
        sample_rate=1000.0,
        passband=passband,
        stopband=stopband,
        ripple_db=ripple_db,
        attenuation_db=attenuation_db,
        **keys,
    )


@pytest.mark.parametrize(
    ("spec", "length"),
    [
        (spec_of("lowpass", (45,), (70,), 3, 80), 93),
        (spec_of("highpass", (70,), (60,), 0.174), 257),
        (spec_of("bandstop", (80, 120), (94, 106), 1, 40), 101),
        (spec_of("bandpass", (3, 25), (1, 35), 0.5, 40), 763),  # plain remez peaks at +60 dB between these bands
    ],
)
def test_shortest_filter_meets_its_mask(spec, length):
    found = remez.shortest(spec)
    assert len(found.taps) == found.length == pytest.approx(length, rel=0.01)
    frequencies, response = freqz(found.taps, worN=2**15, fs=1)
    levels = 20 * np.log10(np.abs(response) + 1e-12)
    passed, stopped = (
        np.concatenate([levels[(frequencies >= low) & (frequencies <= high)] for low, high in bands])
        for bands in (spec.passbands, spec.stopbands)
    )
    assert np.ptp(passed) <= spec.ripple_db
    assert passed.max() - stopped.max() >= spec.attenuation_db
    assert levels.max() <= spec.ripple_db
    assert remez.estimate_length(spec) == pytest.approx(length, rel=0.2)


def test_a_filter_too_long_to_design_is_scaled_from_a_shorter_one():
    wide, narrow = (remez.shortest(spec_of("lowpass", (2.5 / by,), (6.25 / by,))) for by in (1, 1000))
    assert narrow.estimated
    assert not wide.estimated
    assert narrow.length == pytest.approx(1000 * wide.length, rel=0.02)


def test_an_interpolator_is_designed_at_its_output_rate():
    fast = remez.shortest(spec_of("lowpass", (200,), (400,), interpolate=4))
    assert fast.length == remez.shortest(spec_of("lowpass", (50,), (100,))).length


@pytest.mark.parametrize(
    "spec",
    [
        spec_of("lowpass", (0.001,), (499.9,), 20, 3),
        spec_of("lowpass", (1e-4,), (2e-4,)),
        spec_of("highpass", (499.999,), (400,), 1e-4, 160, format="q31"),
        spec_of("bandpass", (250, 250.0001), (1, 499)),
        spec_of("bandstop", (1, 499), (1.01, 2)),
    ],
)
def test_extreme_masks_give_a_length(spec):
    assert remez.shortest(spec).length % 2 == 1


@pytest.mark.parametrize(
    ("keys", "cutoffs", "removed"),
    [
        ({"type": "highpass", "cutoff": 40}, [40], [0, 20]),
        ({"type": "bandpass", "cutoff": (40, 200)}, [40, 200], [20, 350]),
        ({"type": "notch", "center": 100, "q": 10}, [95, 105], [100]),
        ({"notch": [50, 100]}, [], [50, 100]),
        ({"passband": [[20, 100], [200, 300]], "stopband": [[0, 0], [140, 160], [350, 500]]}, [], [0, 150, 350]),
    ],
)
def test_cutoffs_notches_and_lists_of_bands_have_a_rival(keys, cutoffs, removed):
    taps = remez.shortest(Spec(sample_rate=1000, **keys)).taps
    assert np.abs(freqz(taps, worN=np.array(removed, float), fs=1000)[1]).max() < 0.0113  # 40 dB below 1 dB
    for cutoff in cutoffs:
        slack = 0.05 * min(cutoff, np.ptp(cutoffs) or cutoff)
        below, above = np.abs(freqz(taps, worN=[cutoff - slack, cutoff + slack], fs=1000)[1])
        assert (below - 0.5**0.5) * (above - 0.5**0.5) < 0


def test_given_taps_are_their_own_rival():
    assert remez.shortest(Spec(sample_rate=1000, taps=[0.5, 0.3, 0.1, 0.1])).taps.tolist() == [0.5, 0.3, 0.1, 0.1]


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        ({"type": "notch", "center": 50, "q": 30}, 1),
        ({"type": "bandpass", "center": 33, "q": 3, "attenuation_db": 3.5}, 1),
        (
            {"type": "bandpass", "passband": [90, 120], "stopband": [70, 150]},
            ellipord([90, 120], [70, 150], 1, 40, fs=1000)[0],
        ),
        ({"type": "highpass", "cutoff": 1, "stopband": 0}, 1),
        ({"type": "lowpass", "passband": 100, "stopband": 120}, len(iirdesign(100, 120, 1, 40, output="sos", fs=1000))),
        ({"passband": [[0, 40], [60, 500]], "stopband": [[48, 52]]}, ellipord([40, 60], [48, 52], 1, 40, fs=1000)[0]),
    ],
)
def test_biquads_are_counted(keys, count):
    assert biquad_count(Spec(sample_rate=1000, phase="any", **keys)) == count
