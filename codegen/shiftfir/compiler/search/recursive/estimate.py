"""Rough sizes, by which chains are ranked before they are quantised and planned."""

import math

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.recursive.magnitude import Chain
from shiftfir.compiler.search.recursive.quantise import BITS_PER_ADD, adds_for_room
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import RunningSum, Stage
from shiftfir.compiler.stages.recursive import Lattice, Recursive
from shiftfir.support.arrays import Floats

_TYPICAL_ADDS = 1.2  # of a coefficient with ample room
_WIDE_WORD_WORK = 3.5  # a 64-bit addition of a shifted word, against a 32-bit one
_STATE_WORK = 0.5  # loads or stores for each state, since some stay in registers
_BYTE_TABLE_WORK = 0.15  # for each bit of PDM and each order of a CIC


def estimated(spec: Spec, chain: Chain, values: Floats, usage: float, adds: float | None = None) -> Size:
    """`adds` are those of all coefficients, once they are known."""
    shares = _TYPICAL_ADDS + adds_for_room(usage) + np.log2(chain.sharpness(values)) / BITS_PER_ADD
    pole_adds = iter(shares if adds is None else shares * adds / shares.sum())
    costs, wide = spec.target.costs, spec.format == "q31"
    shifted_add = costs.add + (0 if spec.target.free_shifts else costs.shift)
    work = words = 0.0
    for stage in chain.recursive:
        # Each section subtracts a state from its input, an all-pass also forms its output, and a lattice its sum.
        plain = 2 * len(stage.sections) + 1 if isinstance(stage, Lattice) else 1
        shifted = stage.pole_count - len(stage.sections) + sum(next(pole_adds) for _ in range(stage.pole_count))
        each = plain * costs.add + shifted * shifted_add + stage.pole_count * _STATE_WORK * (costs.load + costs.store)
        work += each * (_WIDE_WORD_WORK if wide else 1) / stage.stride
        words += stage.pole_count * (2 if wide else 1)
    fixed = [stage for stage in chain.stages if not isinstance(stage, Recursive)]
    work += sum(_sum_work(spec, stage) for stage in fixed)
    middle = float(np.mean(max(spec.passbands, key=lambda band: band[1] - band[0])))
    delay = sum(stage.order for stage in fixed) / 2 + _group_delay(chain.with_values(values), middle)
    return Size(work * spec.interpolate, 4 * (words + 2 * len(fixed)) * spec.channels, max(delay, 0))


def _sum_work(spec: Spec, stage: Stage) -> float:
    """An integrator at its own rate, and a comb at the slower one."""
    costs = spec.target.costs
    if not isinstance(stage, RunningSum):
        raise TypeError(f"{stage} is not a running sum")
    if spec.input == "pdm" and stage.stride == 1:
        return _BYTE_TABLE_WORK * costs.add
    comb = costs.add + _STATE_WORK * (costs.load + costs.store)
    return (comb if stage.length == 2 else costs.add + comb / stage.length) / stage.stride


def _group_delay(stages: tuple[Stage, ...], frequency: float) -> float:
    step = 1e-4 * max(frequency, 1e-9)
    beside = np.array([frequency - step, frequency + step])
    gains = [stage.response(beside) for stage in stages if isinstance(stage, Recursive)]
    return sum(float(np.angle(before / after)) for before, after in gains) / (4 * math.pi * step)
