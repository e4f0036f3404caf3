"""Whether each loop of a plan stands where it can run once for each of its strides."""

import math
from collections.abc import Sequence

import numpy as np

from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Loop, Range, Window
from shiftfir.compiler.spec.brief import SignalFormat

_EVEN = 1e-6  # by how much the phases of a constant may differ


def misplaced_loop(plan: Plan, signal: SignalFormat, ranges: Sequence[Range]) -> Loop | None:
    """One whose source or readers need it more often, or whose source is not constant when the input is."""
    demands = [0] * len(plan.nodes)  # one sample in so many is read
    demands[-1] = signal.decimate
    for index, node in reversed(list(enumerate(plan.nodes))):
        if isinstance(node, Loop) and (node.settles or node.stride > 1):
            response = ranges[node.source].response
            levels = response.by_phase(response.values)
            uneven = np.ptp(levels) > _EVEN * response.worst_gain()
            once = response.period == node.stride or (response.period == 1 and demands[index] % node.stride == 0)
            if uneven or not once:
                return node
        stride = node.stride if isinstance(node, Loop | Window) else 0
        for source, delay, _ in node.weights():
            demands[source] = math.gcd(demands[source], demands[index], delay, stride)
    return None
