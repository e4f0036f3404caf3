"""The rate that each step of a netlist is given."""

from dataclasses import replace

import pytest
from shiftfir import InputError
from shiftfir.compiler.fixed.nodes import Input, Tap
from shiftfir.compiler.schedule.netlist import netlist
from shiftfir.compiler.schedule.rates import with_rates
from shiftfir.compiler.schedule.steps import Step, plain
from support import make_design


def test_a_decimators_integrators_run_for_each_input_and_its_combs_for_each_output():
    steps = make_design("S1[8]^2", decimate=8, stopband=100).implementation.steps
    assert [step.every for step in steps if "integrator" in step.name] == [1, 1]
    assert [step.every for step in steps if "comb" in step.name] == [8, 8]


def test_periods_that_do_not_divide_each_other_are_refused():
    steps = [Step(Input(), 0, "input", 16, 3), Step(plain(Tap(0)), 1, "copy", 16, 3, every=2)]
    with pytest.raises(InputError, match="once in 2 samples and others once in 3"):
        with_rates(steps, {2, 3})


@pytest.mark.parametrize("interpolate", [3, 4])
def test_a_fractional_rate_is_refused_even_past_the_rules_of_the_spec(interpolate):
    built = make_design("S1[12]^2", interpolate=interpolate, stopband=200).implementation
    brief = replace(built.spec.brief, signal=replace(built.spec.signal, decimate=2))
    with pytest.raises(InputError, match="both interpolate"):
        netlist(built.plan, built.ranges, brief, built.names)
