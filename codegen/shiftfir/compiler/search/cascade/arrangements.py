"""The ways to build a filter from products of kernels: one, the complement of one, or two of those in series."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from shiftfir.compiler.search.cascade.product import LossScheme
from shiftfir.compiler.spec import Bands, Role, Spec
from shiftfir.compiler.stages import RunningSum, Stage, complement, series
from shiftfir.compiler.stages.figures import decibels

_PEAK_ALLOWANCE_DB = 0.05  # for a complement's passband, which may peak a little below 0 dB
_LONGEST_LADDER = 16  # of running sums
_NULLER_DROOP = 1 / 3  # the share of the ripple that the running sums of an interpolator may use


@dataclass(frozen=True)
class Arrangement:
    """Products that each meet a scheme, and how they join into the filter."""

    schemes: tuple[LossScheme, ...]
    join: Callable[..., Stage]


def arrangements(spec: Spec, max_delay: int) -> list[Arrangement]:
    shoulders, skirts = spec.mask.ranges(Role.SHOULDER), spec.mask.ranges(Role.SKIRT)
    scheme = LossScheme(
        spec.passbands, spec.stopbands, spec.ripple_db, spec.attenuation_db, max_delay, shoulders, skirts
    )
    if shoulders or skirts:
        scheme = replace(scheme, droop_db=min(scheme.droop_db, scheme.shoulder_db))
    if spec.interpolate > 1 and spec.constant_gain == 1:
        return [_interpolator(scheme, spec.interpolate)]
    return _uncomplemented(scheme) + [_complemented(one) for one in _uncomplemented(_opposite(scheme))]


def _uncomplemented(scheme: LossScheme) -> list[Arrangement]:
    """One product, and for a band-pass also a high-pass times a low-pass, either of which may be a complement."""
    found = [Arrangement((scheme,), series)]
    if len(scheme.stopbands) == 2:
        ways = [
            (Arrangement((side,), series), _complemented(Arrangement((_opposite(side),), series)))
            for side in _sides(scheme)
        ]
        found += [_in_series(*pair) for pair in product(*ways)]
    return found


def _sides(scheme: LossScheme) -> list[LossScheme]:
    """A narrow transition needs more of the delay. Each side may lower the peak that the other is reckoned from."""

    def beside(stopband: tuple[float, float], bands: Bands) -> Bands:
        return tuple(band for band in bands if (band[0] < scheme.reference) == (stopband[0] < scheme.reference))

    sides, droop_db = [replace(scheme, stopbands=(band,)) for band in scheme.stopbands], scheme.droop_db / 2
    return [
        replace(
            side,
            droop_db=droop_db,
            attenuation_db=scheme.attenuation_db + droop_db,
            max_delay=int(scheme.max_delay * other.transition / (side.transition + other.transition)),
            shoulders=beside(side.stopbands[0], scheme.shoulders),
            skirts=beside(side.stopbands[0], scheme.skirts),
            shoulder_db=scheme.shoulder_db - droop_db / 2,
        )
        for side, other in zip(sides, sides[::-1], strict=True)
    ]


def _in_series(first: Arrangement, second: Arrangement) -> Arrangement:
    return Arrangement(first.schemes + second.schemes, lambda one, other: series(first.join(one), second.join(other)))


def _complemented(arrangement: Arrangement) -> Arrangement:
    return Arrangement(arrangement.schemes, lambda *parts: complement(arrangement.join(*parts)))


def _opposite(scheme: LossScheme) -> LossScheme:
    """The scheme of a filter whose complement meets this one."""

    def rest_db(loss_db: float) -> float:
        return -20 * math.log1p(-(10 ** (-loss_db / 20))) / math.log(10)

    return LossScheme(
        passbands=scheme.stopbands,
        stopbands=scheme.passbands,
        droop_db=rest_db(scheme.attenuation_db + _PEAK_ALLOWANCE_DB),
        attenuation_db=rest_db(scheme.droop_db),
        max_delay=scheme.max_delay,
        shoulders=scheme.skirts,
        skirts=scheme.shoulders,
        shoulder_db=rest_db(scheme.skirt_db),
        skirt_db=rest_db(scheme.shoulder_db),
    )


def _interpolator(scheme: LossScheme, factor: int) -> Arrangement:
    """Kernels null the images of DC that the factor's twos make, and a running sum those of its odd part."""
    twos = (factor & -factor).bit_length() - 1
    scheme = replace(scheme, null_strides=tuple(factor >> power for power in range(1, twos + 1)))
    if factor >> twos == 1:
        return Arrangement((scheme,), series)
    mean = RunningSum(factor >> twos)
    ladders = [complement(series(*[complement(series(mean, mean))] * rungs)) for rungs in range(2, _LONGEST_LADDER + 1)]
    for nuller in (mean, *ladders):
        droop_db = -decibels(nuller.response(np.ravel(scheme.passbands)).real).min()
        if droop_db <= _NULLER_DROOP * scheme.droop_db:
            break
    shoulder_db = -decibels(nuller.response(np.ravel(scheme.shoulders)).real).min(initial=0)
    rest = replace(
        scheme,
        droop_db=max(scheme.droop_db - droop_db, scheme.droop_db / 2),
        max_delay=scheme.max_delay - nuller.order // 2,
        shoulder_db=max(scheme.shoulder_db - shoulder_db, scheme.shoulder_db / 2),
        skirt_db=scheme.skirt_db - shoulder_db,
    )
    return Arrangement((rest,), lambda kernels: series(nuller, kernels))
