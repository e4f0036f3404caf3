from dataclasses import replace

import numpy as np
import pytest
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search.ifir.suppressors import Bank, Suppressor
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.compiler.search.shaper.exchange import Exchange
from shiftfir.compiler.search.shaper.tube import Grid
from support import make_spec

SPEC = make_spec(passband=100, stopband=130, ripple_db=0.2, attenuation_db=60)


def plain_tube():
    grid = Grid(Scheme.of(SPEC, 1000), 1, 2000)
    return grid.tube(np.ones(grid.middle.shape), even=False)


def test_the_exchange_finds_the_length_of_the_remez_filter():
    assert Exchange().shortest(plain_tube(), 41, 301, goal=1).length == remez.shortest(SPEC).length


def test_giving_up_gives_a_true_lower_bound():
    assert 1 < Exchange().fit(plain_tube(), 41, give_up=1).error <= Exchange().fit(plain_tube(), 41).error


def test_attenuation_counts_from_the_passbands_real_peak():
    """The passband uses none of its ripple, so the stopband cannot have the leak that a higher peak would allow."""
    grid = Grid(Scheme.of(replace(SPEC, ripple_db=6), 1000), 1, 200)
    tube = grid.tube(np.ones(grid.middle.shape), even=False)
    errors = [tube.error(np.where(grid.passing[0], 1, 10 ** (-db / 20))) for db in (59.9, 60.1)]
    assert errors[0] > 1 > errors[1]


def test_an_image_with_no_mask_closes_the_tube():
    grid = Grid(Scheme.of(replace(SPEC, passband=(10,), stopband=(20,)), 1000), 4, 100)
    assert grid.tube(np.ones(grid.middle.shape), even=False) is None


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize(("length", "taps"), [(2, ()), (9, ()), (6, ()), (7, (-1, 16)), (3, (2, 3))])
def test_a_suppressors_quick_gain_and_nulls_are_its_stages(length, taps, flipped):
    mask, frequencies = Suppressor(3, length, flipped, *taps), np.arange(37) / 72
    exact = np.abs(mask.stage().response(frequencies))
    np.testing.assert_allclose(np.abs(Bank([mask]).gains(frequencies)[0]), exact, atol=1e-5)
    assert [mask.is_null_at(step, 72) for step in range(37)] == list(exact < 1e-12)
