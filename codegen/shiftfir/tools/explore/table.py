"""The table of choices. Each row is a whole search, the very one that `design` runs with the row's keys."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

from shiftfir.compiler.designs import Design
from shiftfir.compiler.rivals.comparison import plain_fir, rival_name
from shiftfir.compiler.rivals.prices import Price, our_price
from shiftfir.compiler.spec import Spec
from shiftfir.store import resolve
from shiftfir.store.cache import is_cached
from shiftfir.support.errors import InputError, ToolError, UnmetSpecError
from shiftfir.support.progress import Progress
from shiftfir.tools.explore.changes import Change, every_change

_MOST_WORKERS = 4  # each search may take a few hundred megabytes


@dataclass(frozen=True)
class Outcome:
    price: Price | None  # None if the search found nothing, and then `refusal` says why
    expression: str | None = None
    refusal: str | None = None

    @classmethod
    def of(cls, design: Design) -> "Outcome":
        return cls(our_price(design), str(design.tree))


@dataclass(frozen=True)
class Table:
    spec: Spec
    rows: list[tuple[Change, Outcome]]  # the first is the spec as given
    rival_name: str
    rival: Price

    def load(self, price: Price, clock: float | None) -> float | None:
        """The share of a processor that runs one of the target's units in each cycle."""
        if not clock or price.instructions is None:
            return None
        return price.instructions * self.spec.channels * self.spec.sample_rate / clock


def explore(spec: Spec, as_given: Outcome, folder: Path | None, progress: Progress) -> Table:
    """`folder` is where `design` would look for a saved design."""
    unchanged, *changes = every_change(spec)
    specs = [spec.with_keys(change.keys) for change in changes]
    outcomes: dict[int, Outcome] = {}
    progress("Trying each choice", 0)
    for index, outcome in _outcomes(specs, folder):
        outcomes[index] = outcome
        progress("Trying each choice", len(outcomes) / len(specs))
    rows = [(unchanged, as_given), *((change, outcomes[index]) for index, change in enumerate(changes))]
    rival, price = plain_fir(spec, as_given.price)
    return Table(spec, rows, rival_name(spec, rival), price)


def _outcomes(specs: Sequence[Spec], folder: Path | None) -> Iterator[tuple[int, Outcome]]:
    """In the order in which they finish."""
    searches = sum(not spec.cascade and not is_cached(spec) for spec in specs)
    workers = min(searches, _cores(), _MOST_WORKERS)
    if workers < 2:
        yield from ((index, _outcome(spec, folder)) for index, spec in enumerate(specs))
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _leave_interrupts_to_parent) as pool:
        try:
            indices = {pool.submit(_outcome, spec, folder): index for index, spec in enumerate(specs)}
            yield from ((indices[future], future.result()) for future in as_completed(indices))
        except BaseException as error:
            for worker in set(multiprocessing.active_children()) - others:  # or the pool would finish every search
                worker.terminate()
            if isinstance(error, BrokenExecutor):
                raise ToolError("a search was stopped from outside. Check the free memory, and try again.") from error
            raise


def _outcome(spec: Spec, folder: Path | None) -> Outcome:
    try:
        return Outcome.of(resolve(spec, {}, folder=(lambda _: folder) if folder else None).design)
    except (UnmetSpecError, InputError) as error:
        return Outcome(None, refusal=str(error))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
