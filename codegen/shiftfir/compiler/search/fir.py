"""Single-rate FIR filters, as a family of their own and as the inner filter of other families."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.family import LONGEST_PLAIN, Family, Offer, Request
from shiftfir.compiler.search.layouts import LayoutSearch
from shiftfir.compiler.search.pricing import Pricing, overhead
from shiftfir.compiler.search.scheme import NO_FRONT, Bound, Front, Level, Scheme
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Gain, Kernel, Parallel, RunningSum, Series, Shaper, Shifted, Stage, series
from shiftfir.compiler.stages.compound import PHASE_STEPS

QUICK = 0.1  # the effort of an inner filter's search


def cheap_firs(
    scheme: Scheme,
    spec: Spec,
    front: Front = NO_FRONT,
    *,
    period: int = 1,
    fixed: Size | None = None,
    effort: float = QUICK,
    to_beat: float = math.inf,
    count: int = 3,
) -> list[Offer]:
    """A few FIR trees, best first, each of which meets `scheme` when it is in series with `front`.

    Frequencies, strides and `scheme.max_order` (which includes the front's order) all count at the full rate. With a
    `period`, the trees run once in so many samples, and their strides are multiples of it. Only the Nyquist zone of
    that slower rate which holds the passband is then looked at: the rest is left to the front.

    `fixed` is the size of all else in the filter, and is part of each offer's size.
    """
    inner = scheme.behind(front, period)
    if inner is None:
        return []
    offers = LayoutSearch(inner, Pricing(spec, fixed or overhead(spec), period), effort, to_beat).offers()[:count]
    middle = np.array([np.mean(scheme.passbands[0])])
    trees = [stretched(offer.tree, period) for offer in offers]
    signs = [tree.response(middle).real[0] * front.gain(middle)[0] for tree in trees]
    return [
        Offer(tree if sign > 0 else series(tree, Gain(Fraction(-1))), offer.size)
        for tree, sign, offer in zip(trees, signs, offers, strict=True)
    ]


def stretched(tree: Stage, factor: int) -> Stage:
    """With every delay `factor` times as long."""
    match tree:
        case Gain():
            return tree
        case Kernel() | RunningSum() | Shaper():
            return replace(tree, stride=tree.stride * factor)
        case Series():
            return Series(tuple(stretched(part, factor) for part in tree.parts))
        case Parallel():
            return Parallel(tuple(stretched(part, factor) for part in tree.parts))
    raise TypeError(f"{tree} is not a plain FIR")


def _trees(scheme: Scheme, request: Request) -> list[Stage]:
    if scheme.plain_length > LONGEST_PLAIN or scheme.is_too_sharp:
        return []
    peak = 0 if request.share == 1 else -1
    pricing = Pricing(request.spec, overhead(request.spec))
    search = LayoutSearch(scheme, pricing, request.effort, request.to_beat, peak)
    return [offer.tree for offer in search.offers(request.progress)]


def _plain(request: Request) -> list[Stage]:
    return _trees(request.scheme, request)


def _shifted(request: Request) -> list[Stage]:
    """The low-pass and its mirror image add, so the second try halves the leak."""
    scheme = request.scheme
    ((low, high),) = scheme.passbands
    leak = scheme.leak * (0.8 if request.share == 1 else 0.5)
    # The response is symmetric about the mixer's frequency, so that lies halfway between the cutoffs, if there are any.
    centre = sum(request.spec.cutoff) / 2 / request.spec.filter_rate if request.spec.cutoff else (low + high) / 2
    stop_edge = min(abs(edge - centre) for band in scheme.stopbands for edge in band)
    bounds = [_about(bound, centre) for bound in scheme.bounds]
    lowpass = replace(
        scheme,
        passbands=((0, max(high - centre, centre - low)),),
        stopbands=((stop_edge, 0.5),),
        ripple=max(scheme.ripple - leak, scheme.ripple / 2),
        leak=min(leak, scheme.ripple / 2),
        level=Level.FREE,
        nulls=(),
        bounds=tuple(bounds),
    )
    step = round(centre * PHASE_STEPS)
    return [Shifted(tree, step) for tree in _trees(lowpass, request)]


def _about(bound: Bound, centre: float) -> Bound:
    near, far = sorted((abs(bound.low - centre), abs(bound.high - centre)))
    return bound._replace(low=near, high=far)


def _has_bands(structure: str) -> Callable[[Spec], bool]:
    return lambda spec: spec.structure == structure and spec.mask.is_of_bands and spec.input != "pdm"


FAMILY = Family("FIR", _has_bands("auto"), _plain, freedoms=("multiplies",), finalists=4)
SHIFTED_FAMILY = Family("shifted FIR", _has_bands("shifted"), _shifted, finalists=5)
