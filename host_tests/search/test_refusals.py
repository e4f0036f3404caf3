"""A refusal names its cause, and a cure that works."""

import re
import tomllib

import pytest
from commands import shiftfir, write_spec
from shiftfir import InputError, UnmetSpecError
from shiftfir.compiler.search import find
from support import make_spec


def test_an_absurdly_narrow_band_is_refused_with_what_would_work():
    with pytest.raises(UnmetSpecError, match=r"Widen it to [\d.]+ Hz, or first bring the sample rate down"):
        find(make_spec(passband=1e-4, stopband=2e-4, attenuation_db=60))


def test_a_limit_out_of_reach_exits_1_with_the_closest_result(tmp_path):
    result = shiftfir(
        "design", write_spec(tmp_path, cascade=None, passband=100, stopband=200, attenuation_db=40, max_delay=2)
    )
    assert result.status == 1
    assert "closest" in result.err
    assert "max_delay is 2" in result.err
    cure = int(re.search(r"passes with max_delay = (\d+)", result.err)[1])
    assert find(make_spec(passband=100, stopband=200, attenuation_db=40, max_delay=cure)).delay <= cure


def test_an_expression_that_misses_the_spec_says_by_how_much():
    with pytest.raises(UnmetSpecError, match=r"attenuation is [\d.]+ dB, below 15"):
        find(make_spec(cascade="L1"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cascade": "-S1[45]"}, "inverts its passband"),
        ({"cascade": "S1[45]", "structure": "cascade"}, "only L and H"),
        ({"cascade": "shift(S1[45], 0.1)"}, "go together"),
        ({"cascade": "S1[501]^250"}, "250 stages and 62500 samples of delay"),
    ],
)
def test_an_expression_must_suit_its_spec(keys, message):
    with pytest.raises(InputError, match=message):
        find(make_spec(**keys))


def test_a_lower_rate_is_refused_if_one_step_would_do_too_much():
    slow_stages = " * ".join(f"L16[{count}]" for count in range(2, 7))
    with pytest.raises(UnmetSpecError, match="slowest step would take"):
        find(make_spec(cascade=f"S1[16]^4 * R16 * {slow_stages} * S1[16]^4", spurs_db=20))


def test_a_shallow_but_sharp_mask_is_not_called_short():
    with pytest.raises(UnmetSpecError, match=r"needs a delay of about \d{6} samples"):
        find(make_spec(passband=1e-4, stopband=2e-4, ripple_db=3, attenuation_db=10))


@pytest.mark.parametrize("limit", [{"max_step": 5}, {"max_flash": 20}])
def test_the_cure_for_a_limit_on_the_code_works(limit):
    spec = make_spec(passband=50, stopband=300, attenuation_db=20, **limit)
    with pytest.raises(UnmetSpecError, match=next(iter(limit))) as refusal:
        find(spec)
    cure = tomllib.loads(re.search(r"It passes with (.*)\.$", str(refusal.value))[1].replace(" and ", "\n"))
    assert not find(spec.with_keys(cure)).faults()


def test_a_pole_that_is_nearly_unstable_is_refused_without_a_proof(monkeypatch):
    monkeypatch.setattr("shiftfir.compiler.designs.value.prove", None)
    with pytest.raises(UnmetSpecError, match=r"gain peaks at \+120"):
        find(make_spec(cascade="smooth1[1048575/524288]", phase="any"))
