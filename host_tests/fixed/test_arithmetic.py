import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shiftfir.compiler.fixed import adders, trim
from shiftfir.compiler.fixed.nodes import Sum, Tap, Term
from shiftfir.compiler.fixed.oscillator import FRACTION_BITS, Oscillator
from shiftfir.compiler.fixed.proof import Overflow
from support import make_design, of_kind


@given(st.integers(0, 2**29), st.sampled_from([(1,), (1, 3), (1, 5, 7, 17)]))
def test_digits_add_up(half, patterns):
    digits = adders.digits(2 * half + 1, patterns)
    assert sum(sign * pattern << shift for pattern, shift, sign in digits) == 2 * half + 1
    assert {digit.pattern for digit in digits} <= set(patterns)


def test_a_shared_pattern_saves_adds():
    coefficients = [45, 85, 165, 325]
    assert adders.best_patterns(coefficients, 1) == ((1, 5), 5)
    assert adders.best_patterns(coefficients, 0) == ((1,), 12)


@given(st.integers(1, 10**9), st.sampled_from(sorted(trim.TOLERANCE.values())))
def test_a_trim_is_short_and_within_tolerance(divisor, tolerance):
    chain = trim.chain(Fraction(1, divisor), tolerance)
    log = trim.log2(math.prod(chain, start=Fraction(divisor)))
    assert abs(log - round(log)) * math.log(2) <= tolerance * 1.001
    assert len(chain) <= 9


@pytest.mark.parametrize("bits", [16, 32])
def test_the_oscillator_keeps_its_stated_error(bits):
    oscillator = Oscillator(123_456_789, 0, bits)
    exact = np.sin(2 * np.pi * (np.arange(50_000) * oscillator.step % 2**32) / 2**32)
    error = np.abs(oscillator.wave(50_000, cosine=False, up=False) / 2**FRACTION_BITS - exact).max()
    assert oscillator.error / 2 < error <= oscillator.error


@pytest.mark.parametrize(
    "term", [Term((Tap(0),), shift=33), Term((Tap(0), Tap(0, 1), Tap(0, 2)), shift=-32, factor=2**31 - 1)]
)
def test_the_proof_rejects_a_plan_that_can_overflow(term):
    design = make_design(format="q31")
    nodes = (design.plan.nodes[0], Sum((term,)))
    with pytest.raises(Overflow):
        _ = replace(design, plan=replace(design.plan, nodes=nodes)).proof


def test_the_last_worst_case_reaches_the_proven_peak():
    design = of_kind("complement")
    codes = list(design.worst_cases().values())[-1]
    assert np.abs(design.exact(codes)).max() / 2**15 == pytest.approx(design.stages[-1].peak, rel=1e-3)
