"""Share a count out among a filter's stages. Debug lines lead each instruction back to the heading of its stage."""

import re
from bisect import bisect_right
from collections.abc import Mapping

from shiftfir.compiler.designs import Design
from shiftfir.run.bench.image import Image

_OVERHEAD = "loop, pointers and call"
_ROUTINES = "the compiler's routines"
_STAGE_OR_END = re.compile(r"\s*/\* Stage (\d+)[:,]|}$|\s*(if \(\(f->phase|in \+= )")


def shares(design: Design, source: str, image: Image, profile: Mapping[int, int]) -> dict[str, float]:
    """They add up to 1."""
    names = [*(stage.label for stage in design.stages), "output"]
    labels = [f"{number} {name}" for number, name in enumerate(names)]
    starts, owners = [0], [_OVERHEAD]
    for number, line in enumerate(source.split("\n"), 1):
        if heading := _STAGE_OR_END.match(line):
            starts.append(number)
            owners.append(labels[int(heading[1])] if heading[1] else _OVERHEAD)
    totals, whole = dict.fromkeys([*labels, _OVERHEAD], 0.0), sum(profile.values())
    for address, lines in image.source_lines(profile, f"{design.spec.name}.c").items():
        found = (owners[bisect_right(starts, line) - 1] for line in lines)
        owner = next((owner for owner in found if owner != _OVERHEAD), _OVERHEAD)
        owner = _ROUTINES if any(address in span for span in image.routines) else owner
        totals[owner] = totals.get(owner, 0.0) + profile[address] / whole
    return totals
