"""When a filter answers: its delay, its settling and its step. Times count samples at the filter's rate."""

import math

import numpy as np

from shiftfir.compiler.designs import codes
from shiftfir.compiler.designs.exact import filtered, taps_of
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage, ringing
from shiftfir.compiler.stages.transfer import NEGLIGIBLE_TAIL
from shiftfir.support.signals import stuffed

_FADED = 0.005  # LSB: what earlier input may still add after twice the settling time
_UNSEEN = 0.1  # of that, which may lie past the end of the response
_DELAY_POINTS = 257  # across a passband


def delay(tree: Stage, spec: Spec) -> int:
    """The group delay in the middle of the widest passband, rounded."""
    if tree.linear_phase:
        return tree.order // 2
    low, high = max(spec.passbands, key=lambda band: band[1] - band[0])
    return max(round(float(tree.group_delay(np.array([(low + high) / 2]))[0])), 0)


def group_delays(tree: Stage, spec: Spec) -> tuple[float, float]:
    """The least and the most, across the passbands."""
    delays = tree.group_delay(np.concatenate([np.linspace(*band, _DELAY_POINTS) for band in spec.passbands]))
    return float(delays.min()), float(delays.max())


def settle(tree: Stage, spec: Spec) -> int:
    """After so long, earlier input moves the output by less than the noise limit."""
    length = tree.order + 1
    if not tree.recursive:
        return length
    # Two inputs can differ by twice full scale.
    swing = 2.0**spec.sample_bits * spec.interpolate * 10 ** (spec.gain_db / 20)
    unseen = _UNSEEN * _FADED / (swing * np.abs(taps_of(tree)).sum())  # in Q31, less than a proof leaves out
    reach = swing * (taps_of(tree) if unseen > NEGLIGIBLE_TAIL else ringing.impulse_response(tree, unseen))
    within_noise, faded = (ringing.samples_until(reach, lsb) for lsb in (spec.noise_limit, _FADED))
    return max(within_noise, math.ceil(faded / 2), length)


def overshoot(tree: Stage, spec: Spec) -> float | None:
    """How far the step response goes past where it ends, or the wrong way from where it starts, in per cent.

    None if the filter does not pass a constant.
    """
    if spec.passbands[0][0] > 0:
        return None
    steps = filtered(tree, stuffed(np.ones(settle(tree, spec) // spec.interpolate + 2), spec.interpolate))
    ends = steps[-spec.interpolate :]
    if not ends.any():
        return None
    heights = steps * np.sign(ends.mean()) / np.abs(ends).max()
    return float(max(heights.max() - 1, -heights.min(), 0) * 100)


def priming_steps(tree: Stage, spec: Spec) -> int:
    """`prime(x)` leaves the state as `init` and this many steps of `x` would: whole cycles of the schedule.

    In those steps each recursive section starts from the state that its input would settle it in. Behind an
    interpolator's zeros there is no such state, and the steps go on until the filter has settled by itself.
    """
    per_step = codes.samples_per_code(spec)
    cycle = math.lcm(tree.cycle, spec.decimate, spec.interpolate, per_step)
    samples = tree.order + (cycle if tree.recursive else 0)  # a slow loop must run once its input is full
    if tree.recursive and spec.mask.target and spec.interpolate > 1:
        samples = 2 * settle(tree, spec)
    return math.ceil(samples / cycle) * cycle // (spec.interpolate * per_step)
