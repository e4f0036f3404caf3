"""The coefficients of an all-pass Hilbert pair.

The best pair has real poles at elliptic functions of evenly spaced arguments, which the two branches take in turn
(Darlington, Bell System Technical Journal 29, 1950). If the band is symmetric about a quarter of the rate, they come in
opposite pairs, and each pair is one section in z^-2: a half-band lattice, turned by a quarter of the rate.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.parts.digits import Digit, digits_of, value_of
from shiftfir.compiler.parts.hilbert.pair import warped
from shiftfir.compiler.parts.sections import Coefficient
from shiftfir.support import limits
from shiftfir.support.arrays import Floats

_POINTS_PER_POLE = 40
_ALLOWED = 0.99  # of the error in phase, which leaves room for peaks between those points
_KEPT = 24  # roundings for each count of digits, while the search goes from section to section
_FINEST = 2.0**-44
_MOST_POLES = 60


class AllPass(NamedTuple):
    """(a - z^-stride) / (1 - a z^-stride). With no digits in a, it is a delay."""

    coefficient: Coefficient
    stride: int


Branches = tuple[tuple[AllPass, ...], tuple[AllPass, ...]]  # of `real` and of `imag`


class _Ideal(NamedTuple):
    value: float
    stride: int
    branch: int


def roundings(band: tuple[float, float], leak: float) -> Iterator[Branches]:
    """Of both forms, at the least order that leaks no more than this, and at the next."""
    edge, allowed = min(band[0], 0.5 - band[1]), _ALLOWED * 2 * math.atan(leak)
    for designed, stride in ((band, 1), ((edge, 0.5 - edge), 2)):
        found = 0
        for order in range(1 + stride, _MOST_POLES, stride):
            ideals, frequencies = _ideals(designed, order, stride), warped(*band, _POINTS_PER_POLE * order)
            if sum(one.stride / (1 - abs(one.value)) for one in ideals) > limits.MAX_RINGING:
                break
            if branches := _rounded(ideals, frequencies, allowed):
                yield branches
                if (found := found + 1) == 2:
                    break


def _ideals(band: tuple[float, float], order: int, stride: int) -> list[_Ideal]:
    from scipy.special import ellipj, ellipkm1

    low, high = (math.tan(math.pi * edge) for edge in band)
    places = (2 * np.arange((order + 1) // 2) + 1) / (2 * order)
    sn, cn, *_ = ellipj(places * ellipkm1((low / high) ** 2), 1 - (low / high) ** 2)
    analogue = np.r_[low * sn / cn, (high * cn / sn)[: order // 2][::-1]]  # the upper half mirrors the lower
    poles = ((1 - analogue) / (1 + analogue)).tolist()
    if stride == 1:
        return [_Ideal(pole, 1, 1 - at % 2) for at, pole in enumerate(poles)]
    pairs = (_Ideal(pole**2, 2, 1 - at % 2) for at, pole in enumerate(poles[: order // 2]))
    return [*pairs, _Ideal(0, 1, 1 - order // 2 % 2)]


def _lag(ideal: _Ideal, value: float, frequencies: Floats) -> Floats:
    """That a section adds to `imag`, beside `real`."""
    angles = 2 * np.pi * ideal.stride * frequencies
    lag = angles + 2 * np.arctan2(value * np.sin(angles), 1 - value * np.cos(angles))
    return np.asarray(lag if ideal.branch else -lag)


def _rounded(ideals: list[_Ideal], frequencies: Floats, allowed: float) -> Branches | None:
    """A beam search for the fewest digits. Sections that are not yet rounded keep their ideal values."""
    errors = np.array([sum(_lag(one, one.value, frequencies) for one in ideals) - np.pi / 2])
    if (least := np.abs(errors).max()) > allowed:
        return None
    chosen, costs = [tuple[Coefficient, ...]()], np.zeros(1, np.int64)
    for ideal in ideals:
        near = _near(ideal.value, max((allowed - least) * (1 - abs(ideal.value)) / (4 * len(ideals)), _FINEST))
        changes = np.array([_lag(ideal, value_of(each), frequencies) for each in near])
        errors = (errors[:, None] + changes - _lag(ideal, ideal.value, frequencies)).reshape(-1, len(frequencies))
        costs, worst = np.add.outer(costs, [len(each) for each in near]).ravel(), np.abs(errors).max(axis=1)
        ranked = np.lexsort((worst, costs))
        ranked = ranked[worst[ranked] <= allowed]
        kept = ranked[np.arange(len(ranked)) - np.searchsorted(costs[ranked], costs[ranked]) < _KEPT][: 8 * _KEPT]
        if not len(kept):
            return None
        chosen = [(*chosen[at // len(near)], near[at % len(near)]) for at in kept.tolist()]
        errors, costs = errors[kept], costs[kept]
    slowest_last = sorted(zip(chosen[0], ideals, strict=True), key=lambda pair: abs(pair[1].value))
    real, imag = (  # so that no section follows the one whose roundings grow most
        tuple(AllPass(each, ideal.stride) for each, ideal in slowest_last if ideal.branch == branch)
        for branch in (0, 1)
    )
    return real, imag


def _near(value: float, tolerance: float) -> list[Coefficient]:
    """Ever closer values, each with its last digit halved and doubled too."""
    digits = digits_of(value, tolerance)
    found: dict[float, Coefficient] = {0: ()}
    for count, (shift, sign) in enumerate(digits):
        for last in (shift, shift - 1, shift + 1):
            if 0 < (digits[count - 1].shift if count else 1) - last < WORD_BITS:
                found.setdefault(value_of(each := (*digits[:count], Digit(last, sign))), each)
    return [each for near, each in found.items() if abs(near) < 1]
