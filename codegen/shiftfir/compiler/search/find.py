"""From a spec to its designs: the one that is written in it, or those that a search finds."""

from dataclasses import replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.search import refusal
from shiftfir.compiler.search.options import OptionSearch
from shiftfir.compiler.search.written import written
from shiftfir.compiler.spec import Spec
from shiftfir.support.progress import Progress, silent


def find(spec: Spec, progress: Progress = silent) -> Design:
    """The best design for the spec's `optimize`. Raises UnmetSpecError, with the keys that would pass."""
    return front(spec, progress)[0]


def front(spec: Spec, progress: Progress = silent) -> list[Design]:
    """The designs found that no other beats on instructions, RAM and delay together. `find`'s comes first."""
    if spec.cascade:
        return [written(spec)]
    search = OptionSearch(progress)
    # Half of a chip's RAM is a limit that is kept to if it can be, and is never the cause of a refusal.
    for most_ram in dict.fromkeys([spec.preferred_ram, spec.max_ram]):
        archive = search.archive(spec.with_keys({"cpu": spec.cpu, "max_ram": most_ram}) if spec.chip else spec)
        if archive.front:
            return [design if design.spec is spec else replace(design, spec=spec) for design in archive.front]
    raise refusal.of_search(archive, search.would_pass)
