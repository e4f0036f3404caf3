"""Work that is spread over the calls of `step`."""

from dataclasses import replace

import numpy as np
import pytest
import trees
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from shiftfir import ShiftfirError
from shiftfir.compiler.designs import saved
from shiftfir.compiler.designs.latency import spread
from shiftfir.compiler.ir.program import Program
from shiftfir.compiler.schedule.timetable import Task
from shiftfir.run.bench import bench
from shiftfir.run.host import CompiledFilter, signals
from support import MULTIRATE, make_design, quick_design


def spread_design(expression=MULTIRATE, **keys):
    return make_design(expression, call="sample", spurs_db=60, **keys)  # one that misses its spec is not spread


@pytest.mark.parametrize("first", [0, -3])
@pytest.mark.parametrize("delay", [0, 1, 5])
@pytest.mark.parametrize(("every", "lanes"), [(1, 1), (1, 4), (2, 2), (8, 1)])
def test_a_task_starts_in_the_first_call_that_finds_all_its_samples_made(every, lanes, delay, first):
    source, reader = Task(range(1), 1, 4, first, 2), Task(range(1, 2), every, lanes, 0, 0)

    def finds_all(start):
        batches = range(0, 64, reader.period)
        return all(tick + reader.ticks[-1] - delay < source.made(start + tick) for tick in batches)

    assert reader.earliest_start(source, delay) == next(filter(finds_all, range(-16, 16)))


@settings(max_examples=25)
@given(trees.filters | trees.pdm, st.sampled_from([0, 1, 3, 8, 24, 48]), st.integers(0, 5))
@example(("S1[12]^4 * R12 * S12[3]^2 * R36 * S36[9] * S12[3]^2 * L1 * L2", {}), 24, 1)  # a cycle of 36
@example(("S1[2]^4 * S2[3]^2 * R6 * L6[2] * S2[3]^2 * S1[2]^4", {"decimate": 12}), 3, 0)  # periods of 2 and of 3
def test_every_schedule_gives_the_models_samples(written, delay, choice):
    expression, keys = written
    assume("interpolate" not in keys)
    try:
        design = quick_design(f"({expression}) * Z{delay}" if delay else expression, **keys, call="sample")
    except ShiftfirError:
        assume(False)
    schedules = design.implementation.schedules
    vars(design.implementation)["program"] = Program(schedules[choice % len(schedules)], design.spec.brief)
    frames = signals.frames(design, signals.noise(design, 2 * design.length + 200))
    assert np.array_equal(CompiledFilter.of(design)(frames), signals.expected(design, frames))


def test_the_added_delay_is_all_that_changes_in_the_samples():
    prompt = make_design(MULTIRATE, spurs_db=60)
    late = spread(replace(prompt, spec=prompt.spec.with_keys({"call": "sample"})))
    added, codes = late.delay - prompt.delay, signals.noise(late, 1500)
    assert 0 < added <= prompt.delay // 4 + 1
    assert np.array_equal(CompiledFilter.of(late)(codes)[added:], CompiledFilter.of(prompt)(codes)[:-added])


def test_a_spread_design_is_the_same_from_its_saved_form_and_from_its_expression():
    design = spread_design()
    for again in (saved.loads(saved.dumps(design)), spread_design(str(design.tree))):
        assert (again.identity, again.delay, again.cost()) == (design.identity, design.delay, design.cost())


@pytest.mark.parametrize("cpu", ["cortex-m4", "cortex-m0plus"])
def test_the_steps_are_even_and_the_worst_is_under_half_a_block_filters(cpu):
    even, blocks = bench(spread_design(cpu=cpu), cpu), bench(make_design(MULTIRATE, cpu=cpu), cpu)
    assert even.worst_step.instructions < min(1.5 * even.step.instructions, blocks.worst_step.instructions / 2)
