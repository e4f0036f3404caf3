"""A band around a quarter of the sample rate, as a low-pass with -z^2 in place of z.

No even period can sample such a band: it would meet its mirror image. But with -z^2 for z, the even and the odd samples
pass through the filter without meeting, as the in-phase and quadrature parts of the band. Each gets its own copy of the
low-pass, at half the rate, and each copy can be sampled like any low-pass (Crochiere and Rabiner, section 2.4).
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from shiftfir.compiler.search.multirate.task import Task
from shiftfir.compiler.search.scheme import Bound, Level
from shiftfir.compiler.stages import Gain, Kernel, Parallel, RunningSum, Sampler, Series, Shaper, Stage, series
from shiftfir.support.arrays import Floats

_QUARTER = 0.25
_MOST_LOSS = 0.3  # of the transition band, that making the band symmetric may take
_ONE_SAMPLE = Shaper((0, 1, 0))


def lowpass_task(task: Task) -> Task | None:
    """None unless the task is one band that is nearly symmetric about a quarter of the rate."""
    scheme, (low, high), (below, above) = task.scheme, task.passband, task.live_band
    passed, stopped = max(_QUARTER - low, high - _QUARTER), min(_QUARTER - below, above - _QUARTER)
    plain = len(scheme.passbands) == 1 and len(scheme.stopbands) == 2 and task.factor == task.base == 1
    if not plain or scheme.unity_dc or scheme.nulls or stopped - passed < (1 - _MOST_LOSS) * scheme.transition:
        return None

    def folded(start: float, end: float) -> tuple[float, float]:
        near, far = sorted(2 * abs(edge - _QUARTER) for edge in (start, end))
        return 0 if start < _QUARTER < end else near, far

    def spur_limit(frequencies: Floats) -> Floats:
        sides = [task.spur_limit(_QUARTER + side * frequencies / 2) for side in (-1, 1)]
        return np.asarray(np.minimum(*sides))

    lowpass = replace(
        scheme,
        passbands=((0, 2 * passed),),
        stopbands=((2 * stopped, 0.5),),
        level=Level.FREE if scheme.relative else Level.ABSOLUTE,
        max_order=scheme.max_order // 2 - 1,
        strict=tuple((*folded(start, end), radius) for start, end, radius in scheme.strict),
        bounds=tuple(Bound(*folded(*bound[:2]), *bound[2:]) for bound in scheme.bounds),
    )
    # The slow stages of both copies fall in the same call of `step`, which more rate steps would make too long.
    return replace(task, scheme=lowpass, spur_limit=spur_limit, most_steps=1)


def moved_to_quarter(lowpass: Stage) -> Stage:
    """The second copy takes the other samples, and the first is delayed to match it."""
    band = _substituted(lowpass)
    sign = 1 if band.response(np.array([_QUARTER])).real[0] > 0 else -1
    return series(Parallel((band, series(_ONE_SAMPLE, band))), Gain(Fraction(sign, 2)))


def _substituted(stage: Stage) -> Stage:
    """With -z^2 for z. A branch that is delayed by an odd number of samples changes its sign."""
    match stage:
        case Gain():
            return stage
        case Sampler(period):
            return Sampler(2 * period)
        case Series(factors):
            return series(*map(_substituted, factors))
        case Parallel(branches):
            signs = (Gain(Fraction((-1) ** stage.lag(branch))) for branch in branches)
            return Parallel(
                tuple(series(_substituted(branch), sign) for branch, sign in zip(branches, signs, strict=True))
            )
        case RunningSum(length, stride, alternating):
            return RunningSum(length, 2 * stride, alternating != (stride % 2 == 1))
        case Shaper(coefficients, stride, divisor):
            return Shaper(
                tuple(value * (-1) ** (at * stride) for at, value in enumerate(coefficients)), 2 * stride, divisor
            )
        case Kernel():
            return _substituted(stage.circuit())
    raise TypeError(f"{stage} is not a plain FIR")
