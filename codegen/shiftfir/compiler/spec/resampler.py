"""The rules for a change of rate by a fraction: `interpolate` and `decimate` together."""

import math
from dataclasses import replace
from fractions import Fraction

from shiftfir.compiler.spec import named
from shiftfir.compiler.spec.asks import Ask, MakeSpec
from shiftfir.compiler.spec.faults import KeyFault

_FACTORS = ("interpolate", "decimate")
_ELSEWHERE = ("notch", "cascade", "structure", "max_kernels", "max_overshoot")
_APART = "in a [[part]] of its own, and change the rate in a lowpass after it"


def resolve(ask: Ask, make_spec: MakeSpec) -> Ask:
    """Its spec is of the one filter at the raised rate, with only the change between that and the slower rate."""
    up, down = (ask.keys[key] for key in _FACTORS)
    ratio, own = Fraction(up, down), {key: value for key, value in ask.keys.items() if key not in _FACTORS}
    if form := named.form_of(own):
        message = f"a filter given by {form if form in ('sections', 'curve') else 'name'} cannot also change the rate"
        raise KeyFault(f"{message} by {up}/{down}. Put it {_APART}.", *_FACTORS, "output_rate")
    for key in _ELSEWHERE:
        if key in own:
            raise KeyFault(f"a change of rate by {up}/{down} cannot have {key}. Remove it, or put it {_APART}.", key)
    if "spurs_db" in own:
        message = f"each alias and image of a change of rate by {up}/{down} is attenuation_db down"
        raise KeyFault(f"{message}, so spurs_db has no say. Remove it.", "spurs_db")
    if "taps" in own and (common := math.gcd(up, down)) > 1:
        cure = f"Keep one in {common}, and write interpolate = {ratio.numerator} and decimate = {ratio.denominator}"
        raise KeyFault(f"{up}/{down} would leave most of the taps unused. {cure}.", *_FACTORS, "taps")
    if ratio > 1 or "taps" in own:
        own["interpolate"] = ratio.numerator
    else:
        own |= {"sample_rate": ask.rate * ratio.numerator, "decimate": ratio.denominator}
    spec = make_spec(own)
    if not spec.taps and spec.stopbands[-1][1] < 0.5:
        raise KeyFault(f"{up}/{down} leaves the rate as it is. Remove interpolate and decimate.", *_FACTORS)
    return replace(ask, spec=spec, ratio=ratio)
