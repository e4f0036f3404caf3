"""`max_step`, `max_flash` and the stack, held against the built code."""

from dataclasses import replace

import pytest
from shiftfir.run.bench import bench
from support import MULTIRATE, make_design, of_kind

BLOCKERS = "block1[11/4096]^2 * block1[57/4096] * block1[47/512] * F1[1,4,1]/6"
WIDE = {"type": "highpass", "passband": 20, "stopband": 0, "ripple_db": 20, "phase": "any", "format": "q31"}


@pytest.mark.parametrize(
    ("kind", "cpu", "keys"),
    [
        ("multirate", "cortex-m4", {"call": "sample", "spurs_db": 60}),
        ("multirate", "cortex-m0plus", {"call": "sample", "spurs_db": 60, "format": "q31"}),
        ("decimated_channels", "cortex-m0plus", {}),
        ("interpolator", "rv32ec", {}),
        ("shifted", "cortex-m0plus", {}),
        ("long_sums", "cortex-m3", {"format": "q31"}),
    ],
)
def test_the_bounds_hold_and_are_not_far_off(kind, cpu, keys):
    design = of_kind(kind, cpu=cpu, **keys)
    built, bounds = bench(design, cpu, "s"), design.implementation
    assert built.worst_step.instructions <= bounds.most_step < 1.6 * built.worst_step.instructions
    assert built.flash_bytes <= bounds.most_flash < 2 * built.flash_bytes


def test_a_limit_on_flash_shortens_the_turn():
    free, tight = of_kind("sums"), make_design(max_flash=1000)
    assert not tight.faults()
    assert 1 < tight.implementation.schedule.long_turn < free.implementation.schedule.long_turn
    assert bench(tight, "cortex-m4", "s").flash_bytes <= 1000 < bench(free, "cortex-m4", "s").flash_bytes


@pytest.mark.parametrize(("key", "limit"), [("max_flash", 200), ("max_step", 20)])
def test_a_limit_that_cannot_be_met_is_a_fault_whose_figure_its_plan_can(key, limit):
    design = make_design(MULTIRATE, call="sample", spurs_db=60, **{key: limit})
    (fault,) = design.faults()
    assert (fault.key, fault.limit) == (key, limit)
    assert not replace(design, spec=design.spec.with_keys({key: fault.reached})).faults()


@pytest.mark.parametrize("cpu", ["cortex-m4", "cortex-m0plus"])
def test_64_bit_loops_cost_what_is_estimated_and_no_more_in_blocks_than_in_steps(cpu):
    design = make_design(BLOCKERS, cpu=cpu, **WIDE)
    built = bench(design, cpu)
    assert design.cost().block == pytest.approx(built.block.instructions, rel=0.25)
    assert built.block.instructions < 1.1 * built.step.instructions


@pytest.mark.parametrize(
    ("cpu", "cascade", "keys"),
    [
        ("avr", "smooth1[1/8] * lattice3[(47/64) + (155/256,1439/2048)] * S1[3]^4", {"interpolate": 3, "phase": "any"}),
        ("cortex-m0plus", MULTIRATE, {"call": "sample", "spurs_db": 60}),
    ],
)
def test_the_stack_of_an_unoptimised_build_is_within_its_own_figure(cpu, cascade, keys):
    design = make_design(cascade, cpu=cpu, **keys)
    built = bench(design, cpu, "0", flags=["-DSHIFTFIR_DEBUG", "-DSHIFTFIR_PORTABLE"])
    assert built.stack_bytes <= design.implementation.program.unoptimised_stack_bytes
