import numpy as np
import pytest
from shiftfir import InputError
from shiftfir.compiler.stages.expression import parse
from shiftfir.compiler.stages.figures import measure
from support import KINDS, make_spec


def test_the_patents_worked_low_pass():
    tree = parse("L7[10]^3 * L3[2] * L4[3] * L5[4] * L1^2 * L2^2")
    figures = measure(tree.taps(), make_spec(sample_rate=1, passband=0.045, stopband=0.07))
    assert tree.kernels == 43
    assert figures.passband_low_db == pytest.approx(-2.97, abs=0.005)
    assert figures.attenuation_db == pytest.approx(81.0, abs=0.05)


def test_the_kernel_and_its_relatives_have_their_exact_taps():
    assert [32 * tap for tap in parse("L1").exact_taps()] == [-1, 0, 9, 16, 9, 0, -1]
    assert parse("H2").exact_taps() == parse("1 - L2").exact_taps()
    assert parse("L1[3]").exact_taps() == parse("1 - H1^3").exact_taps()
    assert parse("L1[2,2]").exact_taps() == parse("3 * L1^2 - 2 * L1^3").exact_taps()


@pytest.mark.parametrize("expression", sorted({expression for expression, _ in KINDS.values()}))
def test_taps_response_and_text_agree(expression):
    tree, frequencies = parse(expression), np.linspace(0, 0.5, 97)
    taps = tree.taps()
    from_taps = np.cos(2 * np.pi * np.outer(frequencies, np.arange(len(taps)) - tree.order / 2)) @ taps
    np.testing.assert_allclose(tree.response(frequencies), from_taps, atol=1e-9)
    assert parse(str(tree)).exact_taps() == tree.exact_taps()


def test_a_lobe_between_grid_points_is_found():
    taps = parse("S1[1001]").taps()
    spec = make_spec(sample_rate=1, passband=1e-5, stopband=1 / 1001)
    assert measure(taps, spec).attenuation_db == pytest.approx(13.2614, abs=0.001)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("L1 L2", "column 4"),
        ("C1", "whole samples"),
        ("D2", "even number of differences"),
        ("1 - C1 * C2", "whole samples"),
        ("L99999", "stride"),
        ("L1^999", "limit is 256"),
        ("L1[128,128]", "inner gains"),
        ("(" * 40 + "L1" + ")" * 40, "nest"),
        ("F1[1,2,3]", "same backwards"),
        ("__import__('os')", "expected"),
    ],
)
def test_a_bad_expression_is_refused(expression, message):
    with pytest.raises(InputError, match=message):
        parse(expression)
