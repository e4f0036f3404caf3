"""The order of a cascade's stages, which decides how many bits their words need.

A word between two stages must hold the peak of all before it, and its rounding is magnified by the peak of all after
it. The product of those peaks is what that place costs (Jackson, IEEE Trans. Audio and Electroacoustics 18, 1970).
"""

from collections.abc import Sequence

import numpy as np

from shiftfir.compiler.stages.figures import decibels
from shiftfir.compiler.stages.state_variable import StateVariable
from shiftfir.support.arrays import Floats

_WORTH_DB = 6  # a bit: a smaller gain is no reason to give up the given order


def orders(stages: Sequence[StateVariable], grid: Floats) -> list[tuple[StateVariable, ...]]:
    """The likeliest first, of the given order, its reverse, and one that keeps the dearest place cheap."""
    levels = np.array([decibels(stage.response(grid)) for stage in stages])
    whole, given = levels.sum(axis=0), list(range(len(stages)))

    def cost_db(before: Floats) -> Floats:
        return np.asarray(before.max(axis=-1) + (whole - before).max(axis=-1))

    balanced: list[int] = []
    while rest := [at for at in given if at not in balanced]:
        balanced.append(rest[int(cost_db(levels[balanced].sum(axis=0) + levels[rest]).argmin())])
    handicaps = [(given, 0), (given[::-1], 1), (balanced, _WORTH_DB)]
    handicaps.sort(key=lambda each: cost_db(levels[each[0]].cumsum(axis=0)).max() + each[1])
    return list(dict.fromkeys(tuple(stages[at] for at in order) for order, _ in handicaps))
