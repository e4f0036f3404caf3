"""What the top of the .c tells a reviewer is the filter, worked by hand."""

import re
from collections import defaultdict

import numpy as np
import pytest
from shiftfir.compiler.backends.c99 import render
from shiftfir.run.host import signals
from support import KINDS, MULTIRATE, make_design, of_kind
from written_kinds import written

EQUATION = re.compile(r"(\w+)\[n\] = (.*?)(?:, if (\S+ % \d+ == 0))?(?:, from \w+\[-1\] = (\d+))?$")
RANGE = re.compile(r"(\w+) is Q(-?\d+)(?: times (\S+))?, in (\d+) bits: from (\S+) to (\S+),")


def comment_of(design):
    text = re.search(r"/\* The filter, in running order.*?\*/", render(design)["filter.c"], re.S)[0]
    return [line.removeprefix(" *").strip() for line in re.sub(r"\n \* {9}", " ", text).splitlines()]


def worked(design, codes):
    """Each signal of the comment, by Python's own reading of its equations."""
    values, equations = {}, [match.groups() for match in map(EQUATION.match, comment_of(design)) if match]
    for name, _, _, start in equations:
        values[name] = defaultdict(int, {-1: int(start or 0)})
    program = "\n".join(f"if {when or True}: {name}[n] = {value}" for name, value, when, _ in equations)
    names = values | {"clip": lambda value, low, high: min(max(value, low), high)}
    for name, entries in re.findall(
        r"filter_(\w+_table)\(uint32_t index\)\n\{.*?= \{(.*?)\}", render(design)["filter.c"], re.S
    ):
        names[name] = [int(entry) for entry in entries.replace(",", " ").split()].__getitem__
    compiled = compile(program, "the comment", "exec")
    for n, x in enumerate(np.repeat(codes, design.spec.interpolate).tolist()):
        exec(compiled, names, {"n": n, "x": x})
    return values


@pytest.mark.parametrize(
    "kind", ["ladders", "masking", "dots", "decimator", "interpolator", "channels", "multirate", "recursive", "pdm"]
)
def test_the_equations_give_the_samples(kind):
    design = written(kind) if kind in ("recursive", "pdm") else of_kind(kind)
    codes = signals.medley(design, 600)
    output = worked(design, codes)["output"]
    assert [output[n] for n in sorted(output) if n >= 0] == design.run(codes).tolist()


@pytest.mark.parametrize(("cascade", "decimate"), [(f"{MULTIRATE} * Z10", 1), (f"{KINDS['decimator'][0]} * Z5", 6)])
def test_the_equations_hold_where_slow_work_is_spread_over_the_calls(cascade, decimate):
    design = make_design(cascade, call="sample", decimate=decimate)
    assert design.implementation.steps[-1].operation.latency
    codes = signals.medley(design, 600)
    output = worked(design, codes)["output"]
    assert [output[n] for n in sorted(output) if n >= 0] == design.run(codes).tolist()


def test_the_equations_hold_for_a_state_variable_stage():
    design = make_design("svf1[187/1024,37/4096: low]", phase="any", multiplies=True)
    codes = signals.medley(design, 600)
    assert list(worked(design, codes)["output"].values())[1:] == design.run(codes).tolist()


def test_formats_and_ranges_are_those_of_the_values():
    design = make_design(KINDS["kernels"][0] + " * S1[45]", input_bits=12)
    stated = [match.groups() for match in map(RANGE.match, comment_of(design)) if match]
    assert len(stated) == len(design.stages)
    held = worked(design, np.full(design.length + 1, 1024))
    worst = worked(design, list(design.worst_cases().values())[-1])
    for name, fraction_bits, gain, bits, low, high in stated:
        assert held[name][design.length] == pytest.approx(0.5 * 2 ** int(fraction_bits) * float(gain or 1), rel=1e-3)
        assert -(2 ** (int(bits) - 1)) <= int(low) <= min(worst[name].values())
        assert max(worst[name].values()) <= int(high) < 2 ** (int(bits) - 1)
    assert max(worst[name].values()) > 0.99 * int(high)


def test_the_header_lists_the_stages_as_they_run():
    files = render(make_design("S1[15] * S1[45] * F8[1,2,1]/4"))
    listed = re.findall(r"^ \* +(\d) (\S+): (.*)", files["filter.h"], re.M)
    step = re.search(r"^int16_t filter_step.*?^}", files["filter.c"], re.M | re.S)[0]
    assert [each[:2] for each in listed] == re.findall(r"/\* Stage (\d): (\S+) \*/", step)[1:-1]
    assert ("S1[45]", "the mean of 45 values") in [each[1:] for each in listed]
