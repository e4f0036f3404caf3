"""The integer model against the tree in floating point. The allowance is fixed here, and owes nothing to the plan."""

from dataclasses import replace

import numpy as np
import pytest
import trees
from hypothesis import given, settings
from shiftfir.compiler.fixed.nodes import Sum
from support import FORMATS, make_design, of_kind, quick_design

ALLOWED_LSB = {"q15": 1.5, "q31": 2**13}  # in Q31, an eighth of a Q15 step


def busy_codes(design):
    noise = np.random.default_rng(0).integers(*design.code_range, 300 + 2 * design.length, endpoint=True)
    return [noise, *design.worst_cases().values()]


def worst_error(design, codes, truth):
    top = 2 ** (design.spec.sample_bits - 1)
    return np.abs(design.run(codes) - truth(codes).clip(-top, top - 1)).max()


def follows_its_tree(design, inputs):
    return all(worst_error(design, codes, design.ideal) <= ALLOWED_LSB[design.spec.format] for codes in inputs)


@pytest.mark.parametrize("sample_format", FORMATS)
@settings(max_examples=40)
@given(trees.filters)
def test_a_random_plan_follows_its_tree_and_keeps_its_bound(sample_format, written):
    design = quick_design(written[0], format=sample_format, **written[1])
    inputs = busy_codes(design)
    assert follows_its_tree(design, inputs)
    assert max(worst_error(design, codes, design.exact) for codes in inputs) <= design.proof.error_bound + 1e-3


@pytest.mark.parametrize("kind", ["sums", "ladders", "multirate"])
@pytest.mark.parametrize(
    "fault",
    [
        lambda term: term._replace(sign=-term.sign),
        lambda term: term._replace(shift=term.shift - 1),
        lambda term: term._replace(taps=tuple(tap._replace(delay=tap.delay + 8) for tap in term.taps)),
    ],
)
def test_a_fault_planted_in_any_sum_is_caught(kind, fault):
    design = of_kind(kind)
    nodes, inputs = design.plan.nodes, busy_codes(design)
    for index, node in enumerate(nodes):
        if isinstance(node, Sum):
            largest = max(node.terms, key=lambda term: term.shift)
            wrong = Sum(tuple(fault(term) if term is largest else term for term in node.terms))
            plan = replace(design.plan, nodes=(*nodes[:index], wrong, *nodes[index + 1 :]))
            assert not follows_its_tree(replace(design, plan=plan), inputs)


@pytest.mark.parametrize("keys", [{}, {"decimate": 4}, {"interpolate": 4}])
def test_spurs_are_what_a_tone_brings(keys):
    """Two sums of 8 are too few, so the spurs stand far above the noise."""
    design = make_design("S1[8]^2 * R8 * S8[5] * S1[8]^2", format="q31", **keys)
    spurs, up = design.spurs, design.spec.interpolate
    for at in (37, 301, 700):
        at = at * len(spurs.levels) // 1024
        tone = np.rint(2**30 * np.sin(2 * np.pi * spurs.frequencies[at] * up * np.arange(40_000) + 1)).astype(int)
        rest = (design.run(tone) - design.exact(tone))[100:]
        assert rest.std() / tone.std() == pytest.approx(spurs.levels[at], rel=0.04)


@pytest.mark.parametrize("keys", [{}, {"decimate": 4}, {"interpolate": 4}, {"decimate": 16}])
@pytest.mark.parametrize("samplers", ["R8", "R2 * S2[4]^2 * R8"])
def test_samplers_keep_a_constant_at_any_rate(samplers, keys):
    design = make_design(f"S1[4]^2 * {samplers} * S8[5] * S4[2]^2 * S1[4]^2", **keys)
    assert (design.run(np.full(400, -12345))[-16:] == -12345).all()


def test_gain_db_scales_the_output_before_it_saturates():
    design = make_design(gain_db=20)
    assert [design.run(np.full(200, code))[-1] for code in (-1234, 4000)] == [-12340, 32767]
