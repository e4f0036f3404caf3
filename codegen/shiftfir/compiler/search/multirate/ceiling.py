"""What a chain of rate steps asks of the inner filter.

With F before the sampler of period M, C at the slow rate and G after it, a tone at f comes out at each f + k/M with the
gain F(f) C(f) G(f + k/M). C has the same gain at all M of those frequencies, so every limit on a spur or on a far
stopband is one upper bound on C, which its design then respects like any other limit.
"""

from collections.abc import Callable

import numpy as np

from shiftfir.compiler.search.multirate.chains import Chain, product_gain
from shiftfir.compiler.search.multirate.task import Task
from shiftfir.compiler.search.scheme import inside
from shiftfir.support.arrays import Floats

_POINTS = 193  # across the slow rate's band; the chain is only a few slow samples long, so its response is smooth


def ceiling(task: Task, chain: Chain) -> Callable[[Floats], Floats]:
    """The most that the inner filter's gain may be, at frequencies in the passband's Nyquist zone."""
    period, scheme = chain.period, task.scheme
    places = ((task.zone(period) or 0) + np.linspace(0, 1, _POINTS)) / (2 * period)
    frequencies = task.folded(places + np.arange(period // task.base)[:, None] / period)
    down, up = product_gain(chain.down, frequencies), product_gain(chain.up, frequencies)
    limits = np.where(inside(scheme.stopbands, frequencies), task.leak, 1)
    exposure = (down * up / limits)[1:].max(axis=0)
    if period > task.factor:
        factor, decimate = (task.factor, task.spec.decimate) if task.base == 1 else (1, 1)
        spurs = down * np.sqrt(_power_elsewhere(up**2, factor) / decimate)
        spurs[:, [0, -1]] *= np.sqrt(2)  # at a fold, the spurs of f and -f coincide, and may add in amplitude
        # A low-pass is scaled afterwards to exactly 1 at 0 Hz, which can raise it by its ripple.
        exposure = np.maximum(exposure, (spurs / task.spur_limit(frequencies)).max(axis=0) * (1 + scheme.ripple / 2))
    return lambda at: 1 / np.maximum(np.interp(at, places, exposure), 1e-9)


def _power_elsewhere(powers: Floats, factor: int) -> Floats:
    """For each row, the sum of the others, but for those that the spec's own change of rate makes one with it."""
    groups = powers.reshape(factor, -1, powers.shape[1]).sum(axis=0)
    # Summed from both ends, since taking the row from the total would lose spurs 140 dB down.
    before, after = np.zeros((2, *groups.shape))
    before[1:], after[:-1] = np.cumsum(groups[:-1], axis=0), np.cumsum(groups[:0:-1], axis=0)[::-1]
    return np.tile(before + after, (factor, 1))
