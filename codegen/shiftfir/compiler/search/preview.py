"""A first proven design, from a small part of a search's work."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from shiftfir.compiler.designs import Design, build
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search import options
from shiftfir.compiler.search.families import FAMILIES
from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.spec import Spec
from shiftfir.support.errors import InputError, UnmetSpecError
from shiftfir.support.progress import Progress, silent

_EFFORT = 0.05
_TREES_TRIED = 2


def preview(
    spec: Spec, families: Sequence[Family] = FAMILIES, progress: Progress = silent, effort: float = _EFFORT
) -> Design | None:
    """From the first family that has an offer. If its trees miss the spec, the whole search is the quicker way."""
    usual = remez.estimate_length(spec) / 2 if spec.mask.is_of_bands else None
    max_delay = options.default_delay(spec, usual) if spec.max_delay is None else spec.max_delay
    request = Request(spec, 1, effort, math.inf, max_delay, lambda *_: progress("Looking for a first filter", 0))
    for family in (family for family in families if family.suits(spec)):
        design = None
        with suppress(UnmetSpecError, InputError):
            for tree in islice(family.offers(request), min(_TREES_TRIED, family.finalists)):
                if not (design := build(spec, tree, quick=True)).faults():
                    return design
        if design:
            break
    return None
