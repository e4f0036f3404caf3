"""Plans that a proof must refuse, and figures that it must not flatter."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
import shiftfir
from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed.graph import Plan, input_range
from shiftfir.compiler.fixed.loop_circuits import smoother
from shiftfir.compiler.fixed.nodes import Input, Loop, Node, Signals, Sum, Tap, Term
from shiftfir.compiler.fixed.nodes.base import Weight
from shiftfir.compiler.fixed.proof import Overflow, prove, ranges_of
from shiftfir.compiler.stages.expression import parse
from shiftfir.run.host import signals
from shiftfir.support.signals import delayed
from shiftfir.tools.export import export
from support import make_design, make_spec


def plan_of(*nodes, drop=0):
    return Plan((Input(), *nodes), (), drop, ties_to_even=False)


def values_of(plan, codes):
    values = {0: codes}
    for index, node in enumerate(plan.nodes[1:], 1):
        values[index] = node.evaluate(Signals(values, delayed, None))
    return values.values()


def assert_within_ranges(plan, spec, codes):
    for values, signal in zip(values_of(plan, codes), ranges_of(plan, spec.signal), strict=True):
        assert signal.low <= values.min()
        assert values.max() <= signal.high


def test_a_range_counts_the_roundings_that_its_response_cannot_see():
    """x - 16 (x >> 4) has a response of nothing, and is anything up to 15."""
    plan = plan_of(Sum((Term((Tap(0),), -4),)), Sum((Term((Tap(0),)), Term((Tap(1),), 4, -1))))
    assert_within_ranges(plan, make_spec(), np.arange(-32768, 32768))


@pytest.mark.parametrize(
    "expression",
    [
        "L1 * L2 * F3[-77,311,-77]/157",
        "svf1[3/128,9/16384: input - 3/512 band] * block1[1/256]",
        " * ".join(f"svf1[1/16,{tuning}/8: high + 1/2 low1]" for tuning in (2, 17, 4, 13, 6, 10)),
    ],
)
def test_every_node_keeps_to_its_range_under_the_worst_inputs(expression):
    design = make_design(expression, phase="any", format="q31")
    for codes in (signals.noise(design, 2000), *design.worst_cases().values()):
        assert_within_ranges(design.plan, design.spec, np.asarray(codes, np.int64))


def test_a_full_word_has_no_room_for_the_half_that_rounds_it():
    full = Sum((Term((Tap(0),), 16),))  # up to 2^31 - 2^16
    ranges_of(plan_of(full, drop=16), make_spec().signal)
    with pytest.raises(Overflow, match="rounding the output"):
        ranges_of(plan_of(full, drop=17), make_spec().signal)


def test_a_loop_that_sticks_in_silence_is_a_fault():
    """With 3 bits of fraction, an average of 16 stops up to 15 / 8 LSB short of zero."""
    tree = parse("smooth1[1/16]", any_phase=True)
    spec = make_spec(phase="any", noise_lsb=100)
    design = Design(spec, tree, plan_of(Loop(0, 1, smoother(tree.section), 32, 3, 0), drop=3))
    assert design.run(np.r_[np.full(200, -1000), np.zeros(2000, int)])[-1] != 0
    assert "in silence" in str(design.arithmetic_faults[0])


@dataclass(frozen=True)
class Abs(Node):
    name = "abs"
    source: int

    def weights(self):
        return [Weight(self.source, 0, 1)]

    def evaluate(self, signals):
        return np.abs(signals.at(self.source))

    def interval(self, ranges):
        return 0, ranges[self.source].peak

    def fields(self):
        return [self.source]

    @classmethod
    def from_fields(cls, fields, index):
        return cls(*fields)


def test_a_node_is_not_taken_to_be_linear():
    spec, plan = make_spec(), plan_of(Abs(0), Sum((Term((Tap(0), Tap(1, 0, -1))),)))
    assert_within_ranges(plan, spec, np.array([-32768, 0, 32767]))
    with pytest.raises(TypeError, match="linear"):
        prove(plan, spec.signal, [input_range(spec.signal)] * 3, np.ones(1), None)


def test_a_constant_stands_still_after_twice_the_settling_time_in_q31():
    lattice = "lattice1[(6923/16384,440331/33554432) + (1)(121/64)]"
    design = make_design(lattice, phase="any", format="q31", noise_lsb=100_000)
    output = design.run(np.repeat([-(2**31), 2**31 - 1], 3000))[3000:]
    assert np.ptp(output[2 * design.settle :]) == 0


def test_a_swing_the_wrong_way_counts_as_overshoot():
    assert make_design("F1[-1,3,2]/4", phase="any").overshoot == pytest.approx(25)


def test_an_export_warns_of_the_offset_that_a_direct_form_leaves():
    design = make_design("block1[1/128]", type="highpass", passband=20, stopband=0, phase="any")
    exported = export(design, "cmsis", 16, fill=False)
    b0, b1, a1, last, output = 1 << 14, -1 << 14, (1 << 14) - 128, 0, []
    tone = np.rint(3000 * np.sin(0.7 * np.arange(20_000))).astype(int).tolist()
    for before, sample in pairwise(tone):  # as arm_biquad_cascade_df1_q15 rounds
        output.append(last := b0 * sample + b1 * before + a1 * last >> 14)
    assert np.mean(output) == pytest.approx(-64, abs=3)
    assert "offset of about -64 LSB" in exported.warnings[0]


@pytest.mark.parametrize(("bits", "count", "room"), [(16, 4, 8), (32, 3, 4)])
def test_exported_taps_fill_whole_vectors(bits, count, room, tmp_path):
    text = export(make_design("C1^2"), "cmsis", bits, fill=False).data.decode()
    assert f"TAP_COUNT {count}" in text
    assert f"_TAP_COUNT + {room - 1}) / {room} * {room}]" in text
    (tmp_path / "taps.h").write_text(text)
    no_bands = dict.fromkeys(("type", "passband", "stopband", "ripple_db", "attenuation_db"))
    assert make_spec(**no_bands, taps=tmp_path / "taps.h").taps == (0.25, 0.5, 0.25)


def test_spurs_that_the_last_rounding_makes_louder_are_refused():
    """Deep in the stopband nothing dithers them: a tone at 75.2 Hz leaves 0.617 LSB rms, against a limit of 0.6."""
    stages = "S1[8]^5 * R8 * C8 * F8[1,2,1]/4 * F8[4,5,4]/16 * F16[16,31,16]/64 * F24[-2,1,11,11,1,-2]/16 * S1[8]^5"
    keys = {"type": "lowpass", "sample_rate": 1000, "passband": 5, "stopband": 20, "attenuation_db": 60}
    with pytest.raises(shiftfir.UnmetSpecError, match=r"a tone at 75\.\d+ Hz brings spurs"):
        shiftfir.design(keys, cascade=f"{stages} * 4096/4095")
