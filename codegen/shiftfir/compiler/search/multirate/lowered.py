"""A narrow filter as a chain of rate steps around an inner filter."""

from dataclasses import dataclass, replace

from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.fir import QUICK, cheap_firs
from shiftfir.compiler.search.multirate.ceiling import ceiling
from shiftfir.compiler.search.multirate.chains import Chain, chains
from shiftfir.compiler.search.multirate.estimate import Estimator
from shiftfir.compiler.search.multirate.task import Task
from shiftfir.compiler.search.scheme import Front
from shiftfir.compiler.stages import Sampler, Stage, series

_CONTENDER = 1.15  # a chain's estimated merit over the best so far, past which it gets no inner filter
_THOROUGH = 0.6  # the effort of a second search, for the chain that did best
_HASTY = 0.1  # the effort below which the first chain that works will do
_INNERS = 3  # for each chain
_LEAST_STRETCH = 0.7  # of Kaiser's estimate, below which no inner filter will be


@dataclass(frozen=True)
class Lowered:
    down: tuple[Stage, ...]
    inner: Stage
    up: tuple[Stage, ...]
    period: int  # at which `inner` runs
    size: Size  # with the task's fixed part

    @property
    def tree(self) -> Stage:
        return series(*self.down, self.inner, *self.up)


def lowered(task: Task, wanted: int, effort: float, to_beat: float) -> list[Lowered]:
    """Filters on the `wanted` most promising chains, best first. None if a single rate is likely to do better."""
    spec, estimator = task.spec, Estimator(task)

    def merit(one: Lowered) -> float:
        return one.size.merit(spec.budget)

    if spec.input != "pdm" or task.base > 1:
        to_beat = min(to_beat, task.fixed.plus(estimator.inner(task.base)).merit(spec.budget))
    estimates = {
        chain: task.fixed.plus(chain.size).plus(estimator.inner(chain.period)).merit(spec.budget)
        for chain in chains(task)
        if 2 * chain.size.delay + _LEAST_STRETCH * task.scheme.plain_length <= task.scheme.max_order
    }
    found: dict[Lowered, Chain] = {}
    enough = 1 if effort < _HASTY else wanted
    for tried, chain in enumerate(sorted(estimates, key=estimates.__getitem__)):
        if estimates[chain] > _CONTENDER * to_beat or tried >= (enough if found else 2 * wanted + 2):
            break
        found |= dict.fromkeys(_around(task, chain, effort * QUICK, _CONTENDER * to_beat), chain)
        to_beat = min([to_beat, *map(merit, found)])
    if found and effort >= _HASTY:
        chain = found[min(found, key=merit)]
        found |= dict.fromkeys(_around(task, chain, effort * _THOROUGH, _CONTENDER * to_beat), chain)
    return sorted(found, key=merit)


def _around(task: Task, chain: Chain, effort: float, to_beat: float) -> list[Lowered]:
    down: list[Stage] = []
    for step in chain.steps:
        down += [*step.down, Sampler(step.slow)] if step.slow > task.factor else step.down
    front = replace(Front.of(series(*chain.down, *chain.up)), ceiling=ceiling(task, chain))
    inners = cheap_firs(
        task.scheme,
        task.spec,
        front,
        period=chain.period,
        fixed=task.fixed.plus(chain.size),
        effort=effort,
        to_beat=to_beat,
        count=_INNERS,
    )
    return [Lowered(tuple(down), inner.tree, chain.up[::-1], chain.period, inner.size) for inner in inners]
