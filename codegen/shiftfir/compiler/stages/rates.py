"""Tell each sampler of a tree the rate around it, so that it has unity gain wherever it stands."""

import math
from itertools import pairwise

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.compound import Parallel, Series
from shiftfir.compiler.stages.sampler import Sampler


def placed(stage: Stage, support: int, demand: int) -> Stage:
    """The input is zero but for one sample in `support`, and one output in `demand` is kept."""
    if stage.cycle == 1:
        return stage
    if isinstance(stage, Sampler):
        return Sampler(stage.period, math.gcd(stage.period, math.lcm(support, demand)))
    if isinstance(stage, Parallel):
        return Parallel(
            tuple(placed(branch, support, math.gcd(demand, stage.lag(branch))) for branch in stage.branches)
        )
    factors = []
    for index, factor in enumerate(stage.parts):
        later = (part.grid for part in stage.parts[index + 1 :])
        factors.append(placed(factor, support, math.gcd(demand, *later)))
        support = _support_after(factor, support)
    return Series(tuple(factors))


def clashing_periods(tree: Stage, rate_factor: int) -> tuple[int, int] | None:
    """Two periods of which neither divides the other, if there are any. One schedule cannot serve those."""
    periods = sorted({rate_factor, *(leaf.period for leaf in tree.leaves() if isinstance(leaf, Sampler))})
    return next(((short, long) for short, long in pairwise(periods) if long % short), None)


def _support_after(stage: Stage, support: int) -> int:
    if isinstance(stage, Sampler):
        return math.lcm(support, stage.period)
    if isinstance(stage, Parallel):
        return math.gcd(*(math.gcd(_support_after(part, support), stage.lag(part)) for part in stage.branches))
    if isinstance(stage, Series):
        for factor in stage.factors:
            support = _support_after(factor, support)
        return support
    return math.gcd(support, stage.grid)
