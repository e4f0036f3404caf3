"""The endless impulse response of a tree with recursive stages, and how long it takes to die away."""

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.transfer import NEGLIGIBLE_TAIL, Transfer
from shiftfir.support.arrays import Floats
from shiftfir.support.signals import summed

_ROUNDINGS_A_SAMPLE = 16  # in a direct form, of values no larger than its signals, with room to spare


def impulse_response(tree: Stage, tail: float = NEGLIGIBLE_TAIL) -> Floats:
    """Until what is left is that share of it. For a FIR, its taps."""
    response = tree.taps()
    for stage in recursive_stages(tree):
        ends = []
        for sign, chain in stage.branches:
            branch = response
            for transfer in chain:
                branch, _ = transfer.rung_out(branch, tail, stage.stride)
            ends.append(sign * branch)
        response = summed(ends) / len(ends)
    return response


def samples_until(response: Floats, rest: float) -> int:
    """After which the magnitudes that are left sum to less than `rest`."""
    return int(np.count_nonzero(np.cumsum(np.abs(response[::-1])) >= rest))


def ringing(tree: Stage) -> float:
    """The time constants of all its sections together, in samples. The proof's work and memory go by this."""
    return sum(transfer.time_constant * stride for transfer, stride in _sections(tree))


def error_of_doubles(tree: Stage) -> float:
    """The most by which `tree.run` can be off, as a share of its signals. Slow poles magnify each rounding."""
    poles_alone = (each.poles_alone for each, _ in _sections(tree))
    return _ROUNDINGS_A_SAMPLE * float(np.finfo(float).eps) * sum(each.sums.magnitude for each in poles_alone)


def _sections(tree: Stage) -> list[tuple[Transfer, int]]:
    stages = recursive_stages(tree)
    return [(transfer, stage.stride) for stage in stages for _, chain in stage.branches for transfer in chain]
