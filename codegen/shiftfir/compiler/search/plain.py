"""The last resort: a Remez filter with some room to spare, rounded finely enough to keep that room.

It is seldom cheap, but it needs no luck, so a spec that a plain FIR meets is not refused.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Gain, Shaper, Stage, series
from shiftfir.compiler.stages.figures import measure
from shiftfir.support.arrays import Floats, Integers

_SHARES = (1, 0.9, 0.6)  # of each tolerance, in turn
_BITS = range(4, 28)  # of a coefficient's fraction


def _offers(request: Request) -> Iterator[Stage]:
    spec, mask = request.spec, replace(request.spec.mask, steps=())
    for share in _SHARES:
        request.progress("Trying a plain FIR", 0)
        more_db = -20 * float(np.log10(share))
        tighter = replace(mask, ripple_db=mask.ripple_db * share, attenuation_db=mask.attenuation_db + more_db)
        taps = remez.shortest_for(tighter).taps
        if taps is None:
            return
        for bits in _BITS:
            integers = _rounded(taps, bits, spec)
            if integers.any() and not measure(integers / 2**bits / spec.interpolate, spec).faults(spec):
                shaper = Shaper(tuple(np.trim_zeros(integers).tolist()), 1, 2**bits)
                yield series(shaper, Gain(Fraction(1, spec.interpolate)))
                break


def _rounded(taps: Floats, bits: int, spec: Spec) -> Integers:
    """Where a constant must come out exact, the taps of each phase add up to just that, and stay symmetric."""
    factor, gain = spec.interpolate, spec.constant_gain
    integers = np.rint(taps / (taps.sum() if gain else 1) * factor * 2**bits).astype(np.int64)
    middle = len(taps) // 2
    for offset in range(min(factor // 2, middle) + 1) if gain is not None else ():
        missing = (gain or 0) * 2**bits - integers[(middle + offset) % factor :: factor].sum()
        integers[list({middle - offset, middle + offset})] += missing // (2 if 2 * offset == factor else 1)
    return integers


FAMILY = Family(
    "plain FIR",
    lambda spec: spec.structure == "auto" and spec.mask.is_of_bands and spec.input != "pdm",
    _offers,
    finalists=1,
)
