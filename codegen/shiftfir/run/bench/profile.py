"""Share a count out among a filter's stages. Debug lines lead each instruction back to the heading of its stage."""

import re
from bisect import bisect_right
from collections.abc import Mapping

from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built, Graph
from shiftfir.run.bench.image import Image

_OVERHEAD = "loop, pointers and call"
_ROUTINES = "the compiler's routines"
_STAGE_OR_END = re.compile(r"\s*/\* Stage (\d+)[:,]|}$|\s*(if \(\(f->phase|in \+= )")
_PART_OR_END = re.compile(r"/\* (?:(\w+): .*, from |The whole chain)")

_Marks = tuple[list[str], list[tuple[int, str]]]  # the labels, and the line at which each owner starts


def shares(design: Built, source: str, image: Image, profile: Mapping[int, int]) -> dict[str, float]:
    """They add up to 1."""
    labels, marks = _chain_marks(design, source) if isinstance(design, Graph) else _stage_marks(design, source)
    starts, owners = zip((0, _OVERHEAD), *marks, strict=True)
    totals, whole = dict.fromkeys([*labels, _OVERHEAD], 0.0), sum(profile.values())
    for address, lines in image.source_lines(profile, f"{design.spec.name}.c").items():
        found = (owners[bisect_right(starts, line) - 1] for line in lines)
        owner = next((owner for owner in found if owner != _OVERHEAD), _OVERHEAD)
        owner = _ROUTINES if any(address in span for span in image.routines) else owner
        totals[owner] = totals.get(owner, 0.0) + profile[address] / whole
    return totals


def _stage_marks(design: Design, source: str) -> _Marks:
    names = [*(stage.label for stage in design.stages), "output"]
    labels = [f"{number} {name}" for number, name in enumerate(names)]
    headings = ((number, _STAGE_OR_END.match(line)) for number, line in enumerate(source.split("\n"), 1))
    return labels, [(number, labels[int(one[1])] if one[1] else _OVERHEAD) for number, one in headings if one]


def _chain_marks(graph: Graph, source: str) -> _Marks:
    labels = [placed.name for placed in graph.parts]
    headings = ((number, _PART_OR_END.match(line)) for number, line in enumerate(source.split("\n"), 1))
    return labels, [(number, one[1] or _OVERHEAD) for number, one in headings if one]
