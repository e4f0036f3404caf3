"""A first proven design, from a small part of a search's work."""

import math
from collections.abc import Iterator, Sequence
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
_TREES_TRIED = 3  # of a family's offers


def preview(spec: Spec, families: Sequence[Family] = FAMILIES, progress: Progress = silent) -> Design | None:
    """The first that meets the spec."""
    designs = (design for family in families if family.suits(spec) for design in _quick(spec, family, progress))
    return next((design for design in designs if not design.faults()), None)


def _quick(spec: Spec, family: Family, progress: Progress) -> Iterator[Design]:
    usual = remez.estimate_length(spec) / 2 if spec.mask.is_of_bands else None
    max_delay = options.default_delay(spec, usual) if spec.max_delay is None else spec.max_delay
    request = Request(spec, 1, _EFFORT, math.inf, max_delay, lambda *_: progress("Looking for a first filter", 0))
    with suppress(UnmetSpecError, InputError):
        for tree in islice(family.offers(request), min(_TREES_TRIED, family.finalists)):
            yield build(spec, tree, quick=True)
