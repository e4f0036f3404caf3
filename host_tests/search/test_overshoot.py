"""`max_overshoot`, on both sides of a step."""

import numpy as np
from shiftfir import Spec
from shiftfir.compiler.search import find
from shiftfir.run.host import CompiledFilter
from support import make_spec


def test_no_overshoot_is_had_for_the_asking():
    design = find(make_spec(passband=10, stopband=80, attenuation_db=40, max_overshoot=0))
    assert CompiledFilter.of(design)(np.full(300, 30_000)).max() == 30_000


def test_a_sharp_filter_neither_overshoots_nor_starts_the_wrong_way():
    design = find(Spec(type="lowpass", sample_rate=50, cutoff=2, max_overshoot=0))
    step = CompiledFilter.of(design)(np.full(600, 20_000))
    assert step.min() >= 0
    assert step.max() == step[-1] == 20_000
