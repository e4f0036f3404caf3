"""From a spec to whole trees: choose sets of removers, fit each set as one filter, and quantise the most promising."""

import math
from collections.abc import Iterator

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.family import Offer
from shiftfir.compiler.search.recursive.estimate import estimated
from shiftfir.compiler.search.recursive.goal import Goal
from shiftfir.compiler.search.recursive.magnitude import Chain
from shiftfir.compiler.search.recursive.minimax import Fit
from shiftfir.compiler.search.recursive.quantise import FITS, quantised
from shiftfir.compiler.search.recursive.removers import Remover, covers, removers, total
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage, series
from shiftfir.compiler.stages.recursive import Blocker, Lattice, Recursive
from shiftfir.support.progress import Progress, silent

_COVERS = 24  # sets of removers that are looked at
_QUANTISED = 5  # of them, that are quantised
_STEPS = 16
_BEAM_WORK = 1000  # the beam's width, times the square of the count of coefficients
_WIDEST_BEAM = 12
_OUTSIDER = 1.15  # a set whose estimate is this much worse than the best result is not quantised
_EACH = 2  # offers from one set


def offers(
    spec: Spec, share: float = 1, effort: float = 1, to_beat: float = math.inf, progress: Progress = silent
) -> list[Offer]:
    """The best first."""
    plain = Goal.of(spec, share)
    for goal in dict.fromkeys([plain.with_notch_widths(spec.notches), plain]):
        progress("Choosing recursive stages", 0)
        if found := list(_quantised_covers(spec, goal, effort, to_beat, progress)):
            return sorted(found, key=lambda offer: offer.size.merit(spec.budget))
    return []


def _quantised_covers(spec: Spec, goal: Goal, effort: float, to_beat: float, progress: Progress) -> Iterator[Offer]:
    wanted = left = max(round(_QUANTISED * effort), 1)
    for cover in covers(spec, goal, removers(spec, goal), _COVERS):
        if not left or total(spec, cover).merit(spec.budget) > _OUTSIDER * to_beat:
            continue
        chain = Chain(_in_running_order(cover))
        fit = Fit(chain, goal)
        values, usage = fit.centred(chain.start, _STEPS)
        if usage > FITS or _size(spec, estimated(spec, chain, values, usage)).merit(spec.budget) > _OUTSIDER * to_beat:
            continue
        progress("Quantising recursive stages", 1 - left / wanted)
        width = max(round(effort * min(_BEAM_WORK / len(values) ** 2, _WIDEST_BEAM)), 1)
        candidates = quantised(fit, values, width)
        left -= 1 if candidates else 0
        for candidate in candidates[:_EACH]:
            size = _size(spec, estimated(spec, chain, candidate.values, candidate.usage, candidate.adds))
            to_beat = min(to_beat, size.merit(spec.budget))
            yield Offer(series(*chain.with_values(candidate.values)), size)


def _size(spec: Spec, stages: Size) -> Size:
    return total(spec, ()).plus(stages)


def _in_running_order(cover: tuple[Remover, ...]) -> list[Stage]:
    """A high-pass loses most to rounding, so it comes first, while the signal still has all its fraction bits."""

    def place(stage: Stage) -> tuple[bool, bool]:
        stops_dc = isinstance(stage, Blocker) or (isinstance(stage, Lattice) and stage.sign < 0)
        return isinstance(stage, Recursive), not stops_dc

    return sorted((stage for remover in cover for stage in remover.stages), key=place)
