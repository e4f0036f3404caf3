"""Seeded random specs."""

import pytest

from benchmarks import sweep


@pytest.mark.parametrize("seed", range(6))
def test_a_slice_of_the_sweep(seed):
    outcome = sweep.attempt(sweep.random_spec(seed, most_taps=400))
    assert outcome.status == "met", outcome.detail
