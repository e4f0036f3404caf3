"""What stands in for `scipy.signal`, which is slow to load, against the real thing."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import signal
from shiftfir.compiler.rivals.equiripple import equiripple
from shiftfir.compiler.rivals.outline import Outline
from shiftfir.compiler.search.recursive import analogue
from shiftfir.support.signals import recursed


def test_a_recursion_is_lfilters():
    samples, state = np.random.default_rng(0).normal(size=(2, 3, 50)), np.random.default_rng(1).normal(size=(2, 3, 2))
    section = [1, 2, 3], [1, -1.5, 0.7]
    for ours, theirs in zip(
        recursed(*section, samples, state), signal.lfilter(*section, samples, zi=state), strict=True
    ):
        assert ours == pytest.approx(theirs)


@pytest.mark.parametrize(("order", "ripple_db", "attenuation_db"), [(3, 0.1, 40), (9, 1, 60), (21, 0.01, 150)])
def test_the_prototypes_are_scipys(order, ripple_db, attenuation_db):
    for ours, theirs in (
        (analogue.elliptic(order, ripple_db, attenuation_db), signal.ellipap(order, ripple_db, attenuation_db)),
        (analogue.chebyshev(order + 1, ripple_db), signal.cheb1ap(order + 1, ripple_db)),
    ):
        at = [0, 0.5, 1, 1.2, 3]
        assert signal.freqs_zpk(*ours, at)[1] == pytest.approx(signal.freqs_zpk(*theirs, at)[1])
    assert np.poly(analogue.bessel_poles(5)) == pytest.approx(np.poly(signal.besselap(5, "delay")[1]))


@pytest.mark.parametrize("length", [11, 93, 301])
def test_the_exchange_is_scipys(length):
    edges, weights = (0, 0.1, 0.1 + 3 / length, 0.5), np.array([1.0, 10.0])
    theirs = signal.remez(length, edges, [1, 0], weight=weights, grid_density=64)
    assert equiripple(Outline(edges, True, 1, 40), length, weights) == pytest.approx(theirs, abs=1e-4)


def test_a_recursive_design_does_not_load_it():
    script = "import shiftfir, sys; shiftfir.design(dict(type='notch', sample_rate=900, center=50, phase='any'));"
    subprocess.run([sys.executable, "-c", script + "sys.exit('scipy.signal' in sys.modules)"], check=True)
