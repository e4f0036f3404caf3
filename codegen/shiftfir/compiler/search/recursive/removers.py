"""Share a mask's stopbands among removers, each one stage or a short run of them, and find the cheapest sets.

A remover takes all the stopbands below the passbands, all those above, both, or those in one gap. A whole filter is a
set of removers that takes each stopband once.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.recursive import prototypes
from shiftfir.compiler.search.recursive.estimate import estimated
from shiftfir.compiler.search.recursive.goal import Goal
from shiftfir.compiler.search.recursive.magnitude import Chain
from shiftfir.compiler.search.recursive.minimax import Fit
from shiftfir.compiler.search.recursive.prototypes import Edges, Kind
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import RunningSum, Stage

_STEPS = 12
_ALONE = 1.05  # the most usage of a remover by itself; its neighbours' slopes may help it a little
_COMFORTABLE = 0.6  # a usage that leaves no reason to try a higher order
_MOST_ORDERS = 5  # of one form, that are fitted
_MOST_COMBS = 2  # with a chain of poles
_MOST_CIC_ORDER = 6
_MOST_CIC_RATES = 3
_CIC_DROOP_SHARE = 0.7  # of the ripple
_PDM_BYTE = 8
_NEAR_NYQUIST = 0.4999


@dataclass(frozen=True)
class Remover:
    stages: tuple[Stage, ...]
    removes: frozenset[int]  # stopbands, by number
    usage: float  # of the tolerances, by itself
    size: Size  # estimated


@dataclass(frozen=True)
class _Task:
    kind: Kind
    removes: frozenset[int]
    kept: tuple[float, ...]  # the passbands' edges that face the stopbands
    removed: tuple[float, ...]


def removers(spec: Spec, goal: Goal) -> list[Remover]:
    found: list[Remover] = []
    for task in _tasks(goal):
        own = goal.part(tuple(goal.stopbands[number] for number in sorted(task.removes)))
        for stride, front in _rates(spec, goal, task):
            edges = _edges(task, goal, stride)
            for fixed, starts in _forms(edges, goal, stride) if edges else ():
                found += _fitted(spec, own, task, (*front, *fixed), starts)
    return found


def covers(spec: Spec, goal: Goal, available: list[Remover], count: int) -> list[tuple[Remover, ...]]:
    """The cheapest sets of removers that remove every stopband, and last the set with most room to spare."""

    def best(roomiest: bool, count: int) -> list[tuple[Remover, ...]]:
        def rank(chosen: tuple[Remover, ...]) -> tuple[float, float]:
            usage = max(_COMFORTABLE, *(remover.usage for remover in chosen)) if roomiest else 0
            return usage, total(spec, chosen).merit(spec.budget)

        @cache
        def completions(left: frozenset[int]) -> list[tuple[Remover, ...]]:
            if not left:
                return [()]
            first = [remover for remover in available if min(left) in remover.removes and remover.removes <= left]
            return sorted(
                ((remover, *rest) for remover in first for rest in completions(left - remover.removes)), key=rank
            )[:count]

        return completions(frozenset(range(len(goal.stopbands))))

    return list(dict.fromkeys(best(False, count) + best(True, 1)))


def total(spec: Spec, chosen: Iterable[Remover]) -> Size:
    size = Size(spec.target.costs.output / spec.decimate + spec.target.costs.load, 0, 0)
    for remover in chosen:
        size = size.plus(remover.size)
    return size


def _tasks(goal: Goal) -> Iterator[_Task]:
    stopbands, (lowest, _), (_, highest) = goal.stopbands, goal.passbands[0], goal.passbands[-1]
    below = [number for number, (_, high) in enumerate(stopbands) if high < lowest]
    above = [number for number, (low, _) in enumerate(stopbands) if low > highest]
    for number in below:
        yield _Task("highpass", frozenset(range(number + 1)), (lowest,), (stopbands[number][1],))
    for number in above:
        yield _Task("lowpass", frozenset(range(number, len(stopbands))), (highest,), (stopbands[number][0],))
    if below and above:
        removed = stopbands[below[-1]][1], stopbands[above[0]][0]
        yield _Task("bandpass", frozenset(below + above), (lowest, highest), removed)
    gaps: dict[tuple[float, ...], list[int]] = {}
    for number, (low, high) in enumerate(stopbands):
        if low > 0 and high < 0.5:
            before = [end for _, end in goal.passbands if end < low][-1:]
            kept = (*before, *[start for start, _ in goal.passbands if start > high][:1])
            gaps.setdefault(kept, []).append(number)
            yield _Task("bandstop", frozenset({number}), kept, (low, high))
    for kept, numbers in gaps.items():
        if len(numbers) > 1 and len(kept) == 2:
            yield _Task("bandstop", frozenset(numbers), kept, (stopbands[numbers[0]][0], stopbands[numbers[-1]][1]))


def _rates(spec: Spec, goal: Goal, task: _Task) -> Iterator[tuple[int, tuple[Stage, ...]]]:
    """The strides that a remover can have, each with the running sums that go with it.

    Where the rate changes, the remover of the top of the band also takes the images of the passbands. It can leave
    some of them to a CIC filter, and run on its slow side. All other removers run at the slower rate.
    """
    factor, top = spec.decimate * spec.interpolate, goal.passbands[-1][1]
    least = _PDM_BYTE if spec.input == "pdm" else 1
    if factor == 1 or top >= 0.5 / factor:
        yield from [(1, ())] if least == 1 else []
    elif task.kind not in ("lowpass", "bandpass") or len(goal.stopbands) - 1 not in task.removes:
        yield factor, ()
    else:
        strides = [stride for stride in range(factor, 0, -1) if factor % stride == 0 and stride % least == 0]
        usable = ((stride, order) for stride in strides if (order := _cic_order(goal, stride)) is not None)
        for stride, order in islice(usable, _MOST_CIC_RATES):
            steps = [(least, 1), (stride // least, least)]
            sums = [RunningSum(length, spacing) for length, spacing in steps if length > 1 for _ in range(order)]
            # An interpolator holds each sample until the next, so that a constant has no images.
            held = spec.interpolate // stride
            yield stride, (*sums, *([RunningSum(held, stride)] if held > 1 else []))


def _cic_order(goal: Goal, length: int) -> int | None:
    """The order that removes the first image, if its droop leaves some of the ripple."""
    if length == 1:
        return 0
    top, stop = goal.passbands[-1][1], goal.stopbands[-1][0]
    if stop >= 0.5 / length:
        return None
    droop, image = -np.log(np.abs(RunningSum(length).response(np.array([top, 1 / length - top]))))
    order = math.ceil((goal.attenuation + goal.ripple / 2) / image)
    return order if order <= _MOST_CIC_ORDER and order * droop <= _CIC_DROOP_SHARE * goal.ripple else None


def _edges(task: _Task, goal: Goal, stride: int) -> Edges | None:
    """None if the task reaches past the Nyquist frequency of that stride."""
    if stride > 1 and max(task.removed) * stride > 0.5:
        return None
    facing = task.removed if len(task.kept) == len(task.removed) else task.removed[:1]
    cutoffs = [
        cutoff
        for kept, removed in zip(task.kept, facing, strict=True)
        for cutoff in goal.cutoffs
        if min(kept, removed) <= cutoff <= max(kept, removed)
    ]
    # A notch beside a cutoff is not what sets it.
    at_cutoff = len(cutoffs) == len(task.removed)
    kept, removed = (
        tuple(math.tan(math.pi * min(edge * stride, _NEAR_NYQUIST)) for edge in edges)
        for edges in (cutoffs if at_cutoff else task.kept, task.removed)
    )
    edges = Edges(task.kind, kept, removed, at_cutoff)
    return edges if edges.selectivity > 1 else None


def _forms(edges: Edges, goal: Goal, stride: int) -> Iterator[tuple[tuple[Stage, ...], Iterator[tuple[Stage, ...]]]]:
    """FIR stages, and the prototypes of rising order that go with them."""
    yield (), prototypes.plain(edges, goal, stride)
    yield (), prototypes.lattices(edges, goal, stride)
    if edges.kind == "lowpass" and goal.overshoot is not None:
        yield from (((), prototypes.gentle(edges, goal, stride, real)) for real in (False, True))
    for combs in range(1, _MOST_COMBS + 1) if edges.kind == "lowpass" else ():
        yield (RunningSum(2, stride),) * combs, prototypes.plain(edges, goal, stride, combs)


def _fitted(
    spec: Spec, goal: Goal, task: _Task, fixed: tuple[Stage, ...], starts: Iterator[tuple[Stage, ...]]
) -> Iterator[Remover]:
    enough = False
    for start in islice(starts, _MOST_ORDERS):
        chain = Chain((*fixed, *start))
        if not chain.stable(chain.start):
            return
        values, usage = Fit(chain, goal).centred(chain.start, _STEPS)
        if usage <= _ALONE:
            yield Remover(chain.with_values(values), task.removes, usage, estimated(spec, chain, values, usage))
            if usage <= _COMFORTABLE or enough:
                return
            enough = True
