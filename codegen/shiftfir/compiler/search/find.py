"""From a spec to its design: the one that is written in it, or the best that a search finds."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.search import refusal
from shiftfir.compiler.search.archive import excesses
from shiftfir.compiler.search.driver import Archives, Search
from shiftfir.compiler.search.preview import preview
from shiftfir.compiler.search.written import written
from shiftfir.compiler.spec import Spec
from shiftfir.support.numerals import significant
from shiftfir.support.progress import Progress, silent

_shared: ContextVar[Archives | None] = ContextVar("shared archives", default=None)


def find(spec: Spec, progress: Progress = silent) -> Design:
    """The best design for the spec's `optimize`. Raises UnmetSpecError, with the keys that would pass.

    `progress` hears of the best design so far, as well as of the work.
    """
    if progress is silent:
        *_, best = _searched(spec, silent, is_streamed=False)
        return best
    so_far, last_fraction = "", 0.0

    def report(activity: str, fraction: float) -> None:
        nonlocal last_fraction
        last_fraction = fraction
        progress(so_far + activity, fraction)

    for best in improving(spec, report):
        work = significant(best.size.instructions * spec.channels, 2)
        so_far = f"So far {work} {spec.target.unit}, {best.ram_bytes} bytes. "
        report("Searching", last_fraction)
    return best


def improving(spec: Spec, progress: Progress = silent) -> Generator[Design, None, None]:
    """A first proven design at once, then better ones, and last the one that `find` gives. Closing it ends the search.

    The last does not depend on the first, so now and then it is a little dearer than one before it.
    """
    shown = None
    if not spec.cascade and (shown := preview(spec, progress=progress)):
        yield shown
    for design in _searched(spec, progress, is_streamed=True):
        if not shown or design.size.merit(spec.budget) < shown.size.merit(spec.budget):
            yield (shown := design)
    if not shown or (design.tree, design.plan) != (shown.tree, shown.plan):
        yield design


@contextmanager
def shared_searches() -> Iterator[None]:
    """Within this, specs that differ only in their freedoms and limits share their common rounds. No result changes."""
    token = _shared.set({})
    try:
        yield
    finally:
        _shared.reset(token)


def _searched(spec: Spec, progress: Progress, is_streamed: bool) -> Iterator[Design]:
    """The winner comes last. If streamed, each design on the way that meets the spec comes before it."""
    if spec.cascade:
        yield written(spec)
        return
    archives = _shared.get()
    search = Search(progress, {} if archives is None else archives)
    # Half of a chip's RAM is a limit that is kept to if it can be, and is never the cause of a refusal.
    for most_ram in dict.fromkeys([spec.preferred_ram, spec.max_ram]):
        on_core = _on_core(spec, most_ram)
        for design in search.rounds(on_core):
            if is_streamed and not design.faults() and not (design := _for(spec, design)).faults():
                yield design
        if best := search.archive(on_core).best:
            yield _for(spec, best)
            return
        if not any("max_ram" in excesses(miss) for miss in search.archive(on_core).misses):
            break
    raise refusal.of_search(search.archive(on_core), search.would_pass)


def _on_core(spec: Spec, most_ram: int | None) -> Spec:
    """Chips that differ only in their RAM share a search."""
    if not spec.chip:
        return spec
    return spec.with_keys({"cpu": spec.chip.name if spec.chip.own_target else spec.cpu, "max_ram": most_ram})


def _for(spec: Spec, design: Design) -> Design:
    return design if design.spec is spec else replace(design, spec=spec)
