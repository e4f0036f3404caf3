"""A Remez filter, rounded just finely enough to meet the spec, with more room to spare at each further try.

It needs no luck, so it is the last resort: a spec that a plain FIR meets is not refused. With multiplies, a short one
is also hard to beat.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.search.pricing import DUAL_SUM, Pricing, overhead
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Gain, Shaper, Stage, series
from shiftfir.compiler.stages.figures import measure
from shiftfir.support.arrays import Floats, Integers

_SHARES = (1, 0.95, 0.85, 0.6)  # of each tolerance, in turn
_LONGEST_MULTIPLIED = 100  # taps for each input, past which cheap stages in front always pay
_BITS = range(4, 28)  # of a coefficient's fraction


def _offers(request: Request) -> Iterator[Stage]:
    spec, mask = request.spec, replace(request.spec.mask, steps=())
    is_dual = Pricing(spec, overhead(spec)).dual
    for share in _SHARES:
        request.progress("Trying a plain FIR", 0)
        more_db = -20 * float(np.log10(share))
        tighter = replace(mask, ripple_db=mask.ripple_db * share, attenuation_db=mask.attenuation_db + more_db)
        taps = remez.shortest_for(tighter).taps
        if taps is None:
            return
        for bits in _BITS:
            integers = _rounded(taps, bits, spec)
            if is_dual and np.abs(integers).sum() > DUAL_SUM and share != _SHARES[-1]:
                break
            if integers.any() and not measure(integers / 2**bits / spec.interpolate, spec).faults(spec):
                shaper = Shaper(tuple(np.trim_zeros(integers).tolist()), 1, 2**bits)
                yield series(shaper, Gain(Fraction(1, spec.interpolate)))
                break


def _rounded(taps: Floats, bits: int, spec: Spec) -> Integers:
    """Where a constant must come out exact, the taps of each phase add up to just that, and stay symmetric."""
    factor, gain = spec.interpolate, spec.constant_gain
    integers: Integers = np.rint(taps / (taps.sum() if gain else 1) * factor * 2**bits).astype(np.int64)
    middle = len(taps) // 2
    for offset in range(min(factor // 2, middle) + 1) if gain is not None else ():
        missing = (gain or 0) * 2**bits - integers[(middle + offset) % factor :: factor].sum()
        integers[list({middle - offset, middle + offset})] += missing // (2 if 2 * offset == factor else 1)
    return integers


def _suits(spec: Spec) -> bool:
    return spec.structure == "auto" and spec.mask.is_of_bands and spec.input != "pdm"


def _suits_multiplied(spec: Spec) -> bool:
    return spec.multiplies and _suits(spec) and remez.estimate_length(spec) <= _LONGEST_MULTIPLIED * spec.decimate


FAMILY = Family("plain FIR", _suits, _offers, finalists=1)
MULTIPLIED_FAMILY = Family("multiplied FIR", _suits_multiplied, _offers, freedoms=("multiplies",), finalists=1)
