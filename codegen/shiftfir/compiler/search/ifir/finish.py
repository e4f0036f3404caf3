"""From the best shapes to finished filters: each shaper is fitted again on a fine grid, and rounded."""

import math

from shiftfir.compiler.search.family import Offer
from shiftfir.compiler.search.ifir.shapes import Shape
from shiftfir.compiler.search.pricing import Pricing
from shiftfir.compiler.search.scheme import Front, Scheme
from shiftfir.compiler.search.shaper.exchange import LONGEST, Exchange
from shiftfir.compiler.search.shaper.quantise import Rest, quantise
from shiftfir.compiler.search.shaper.tube import Grid
from shiftfir.compiler.stages import series

_TRIALS = 16  # of a short shaper at full effort: each a shape, with or without two more taps
_TRIAL_TAPS = 700  # that all the trials' shapers may have together, where they are long
_RETRIED = 0.25  # the share of the trials, those that rounded best, that get more scales
_SCALES, _MORE_SCALES = 400, 4000
_SCALE_TAPS = 30  # a longer shaper gets fewer scales, in proportion
_LEAST_SCALES = 100
_POINTS_PER_TAP, _LONG_SHAPER = 20, 400  # of the fine grid; a long shaper gets half
_OTHER_STRIDES, _MISJUDGED = 2, 1.2  # that get a trial at full effort, if their merit is within this of the best
_FULL = 0.995  # of the limits: an error that leaves nothing for rounding


def finished(ranked: list[Shape], scheme: Scheme, pricing: Pricing, effort: float) -> list[Offer]:
    """One for each trial, so that they differ in more than their rounding. The best of each stride come first."""
    if not ranked:
        return []
    best, spec = ranked[0], pricing.spec

    def merit(trial: _Trial) -> float:
        return trial.offer.size.merit(spec.budget) if trial.offer else math.inf

    count = min(_TRIALS, _TRIAL_TAPS / (best.length + 20 + best.size.delay / pricing.period / 40)) * math.sqrt(effort)
    trials = [_Trial(shape, extra, scheme, pricing) for shape in ranked[:_TRIALS] for extra in (0, 2)]
    del trials[max(2, round(count)) :]
    trials += [_Trial(shape, 0, scheme, pricing) for shape in _other_strides(ranked, trials, effort)]
    for trial in trials:
        trial.round(_SCALES)
    # Peaks between the coarse grid's points can make them all fail.
    spares = [(best, 4), (best, 8), *((shape, 4) for shape in ranked[1:_TRIALS]), (best, 4 + best.length // 10 * 2)]
    for shape, extra in spares:
        if not any(trial.offer for trial in trials):
            trials.append(_Trial(shape, extra, scheme, pricing))
            trials[-1].round(_SCALES)
    trials.sort(key=merit)
    for trial in trials[: math.ceil(_RETRIED * count)]:
        trial.round(_MORE_SCALES * min(math.sqrt(effort), 1))
    offers = dict.fromkeys(trial.offer for trial in trials if trial.offer)
    best_of_stride = {trial.shape.stride: trial.offer for trial in sorted(trials, key=merit, reverse=True)}
    return sorted(offers, key=lambda offer: (offer not in best_of_stride.values(), offer.size.merit(spec.budget)))


def _other_strides(ranked: list[Shape], trials: list["_Trial"], effort: float) -> list[Shape]:
    """The estimates rank the shapes of one stride well, but can misjudge a whole stride."""
    tried, near = {trial.shape.stride for trial in trials}, _MISJUDGED * ranked[0].merit
    best = {shape.stride: shape for shape in reversed(ranked) if shape.stride not in tried and shape.merit < near}
    return sorted(best.values(), key=lambda shape: shape.merit)[: math.floor(_OTHER_STRIDES * effort)]


class _Trial:
    """A shape with some more taps, and the cheapest rounding of it so far."""

    def __init__(self, shape: Shape, extra: int, scheme: Scheme, pricing: Pricing) -> None:
        self.shape, self._length, self._scheme, self._pricing = shape, shape.length + extra, scheme, pricing
        self.offer: Offer | None = None
        self._rounds = 0

    def round(self, scales: float) -> None:
        shape, length, scheme, pricing = self.shape, self._length, self._scheme, self._pricing
        suppressors = series(*(one.stage() for one in shape.suppressors))
        order = suppressors.order + (length - 1) * shape.stride
        if order > scheme.max_order or length > LONGEST:
            return
        density = _POINTS_PER_TAP if length < _LONG_SHAPER else _POINTS_PER_TAP // 2
        grid = Grid(scheme, shape.stride, 100 + density * order // shape.stride)
        tube = grid.tube(grid.front * suppressors.response(grid.frequencies).real, length % 2 == 0)
        fit = tube and Exchange().fit(tube, length, _FULL)
        if not tube or not fit or fit.error > _FULL:
            return
        front = scheme.front
        rest = Rest(suppressors.denominator * front.denominator, Front.of(suppressors).dc_gain * front.dc_gain)
        tries = max(int(scales * min(_SCALE_TAPS / length, 1)), _LEAST_SCALES)
        self._rounds += 1
        for found in quantise(tube, fit, rest, pricing, tries, seed=self._rounds)[:1]:
            shaper = pricing.shaper(found.stage.order // shape.stride + 1, shape.stride, found.instructions)
            size = pricing.suppressors(shape.suppressors, shape.stride).plus(pricing.fixed).plus(shaper)
            if not self.offer or size.merit(pricing.spec.budget) < self.offer.size.merit(pricing.spec.budget):
                self.offer = Offer(series(suppressors, found.stage), size)
