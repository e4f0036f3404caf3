"""Recursive filters, for `phase = "any"`.

`parts` splits the mask among stages that start from classical `prototypes`, `minimax` fits each set of parts as one
filter, and `quantise` moves its coefficients to values that take few additions.
"""

from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage


def _suits(spec: Spec) -> bool:
    return spec.phase == "any" and spec.structure == "auto" and spec.mask.is_of_bands


def _trees(request: Request) -> list[Stage]:
    from shiftfir.compiler.search.recursive.offers import offers  # it needs parts of SciPy that are slow to load

    return [
        offer.tree for offer in offers(request.spec, request.share, request.effort, request.to_beat, request.progress)
    ]


FAMILY = Family("recursive", _suits, _trees, finalists=4, heeds_delay=False)
