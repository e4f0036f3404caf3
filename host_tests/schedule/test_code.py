"""The passes over a turn's code, on code that is written by hand."""

import numpy as np
import pytest
from shiftfir.compiler.ir import dots
from shiftfir.compiler.ir.code import Add, Branch, Case, Cell, Load, Operand, Spill, Store, Word
from shiftfir.compiler.ir.cost import counted
from shiftfir.compiler.ir.registers import most_live, with_loads
from shiftfir.compiler.schedule.state import Field
from shiftfir.compiler.targets import TARGETS

LINE = Field("line", 4, "", words=8)


def added(*words):
    return Add(Word("sum"), tuple(map(Operand.of, words)))


def read_twice():
    """Three samples are each needed again after the others."""
    samples = [Word(f"x{at}", home=Cell(LINE, at)) for at in range(3)]
    return [added(sample) for sample in samples * 2]


@pytest.mark.parametrize(("registers", "reserve", "loads"), [(3, 0, 3), (2, 0, 4), (3, 2, 5), (0, 0, 6)])
def test_a_sample_is_loaded_again_only_where_no_register_is_free(registers, reserve, loads):
    code = with_loads(read_twice(), registers, reserve)
    assert sum(isinstance(op, Load) for op in code) == loads
    assert not any(isinstance(op, Spill) for op in code)


def test_a_result_with_no_home_takes_the_reserve_before_it_is_spilled():
    made = [added() for _ in range(3)]
    code = [*made, added(), *(Store(Cell(LINE, at), op.result) for at, op in enumerate(made))]
    assert most_live(code) == 3
    assert not any(isinstance(op, Spill) for op in with_loads(code, 3, reserve=3))
    assert any(isinstance(op, Spill) for op in with_loads(code, 2))


def test_a_switch_costs_its_cases_by_their_shares_and_its_dearest_at_worst():
    def case(label, adds, share):
        return Case((label,), [added(Word("a"), Word("b"))] * adds, share)

    target = TARGETS["cortex-m4"]
    count = counted([Branch(1, 4, (case(0, 20, 0.25), case(1, 4, 0.75)))], target)
    assert (count.mean["add"], count.written["add"]) == (8, 24)
    assert count.worst == pytest.approx(20 + count.mean["branch"] * target.costs.branch)


@pytest.mark.parametrize("weights", [(1, 2, 3, 2, 1), (1, 2, 3, 3, 2, 1), (5, -1, 4, 9, 2), (1, 2, 3, 4, 3, 2, 1)])
@pytest.mark.parametrize("newest", [None, 0, 1])
def test_pairs_of_taps_weigh_each_sample_once(weights, newest):
    found = np.zeros(len(weights) + 2, int)  # with room for a pair that overhangs either end
    for tap, (first, second), crossed in dots.unaligned(weights) if newest is None else dots.aligned(weights, newest):
        found[tap + 1 : tap + 3] += (first, second) if crossed else (second, first)
    assert found.tolist() == [0, *weights, 0]


def test_even_and_odd_outputs_of_a_symmetric_filter_take_the_same_constants():
    even, odd = ([product.weights for product in dots.aligned((1, 2, 3, 4, 3, 2, 1), newest)] for newest in (0, 1))
    assert even == odd
