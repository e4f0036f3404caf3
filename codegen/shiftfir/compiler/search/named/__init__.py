"""Filters with a target response: by name, by curve or by sections.

A `curves` fit first turns a curve into sections. `pairing` deals the zeros out to the poles, `forms` lists the ways to
build each pair, and `cascades` picks among them and has `beam` move the coefficients to values that take few additions.
`ordering` then lines the stages up. A curve with linear phase is a FIR instead, from `symmetric`.
"""

from collections.abc import Iterator

from shiftfir.compiler.search.family import Family, Request
from shiftfir.compiler.search.named import cascades, curves, symmetric
from shiftfir.compiler.search.named.goal import Goal
from shiftfir.compiler.spec.responses import Curve
from shiftfir.compiler.stages import Stage


def _trees(request: Request) -> Iterator[Stage]:
    spec, target = request.spec, request.spec.mask.target
    assert target
    goal = Goal.of(spec, request.share)
    request.progress("Choosing coefficients", 0)
    if not isinstance(target, Curve):
        return cascades.trees([target.rows], goal, request.effort)
    if spec.linear_phase:
        return symmetric.trees(target, goal)
    return cascades.trees(curves.fitted(target, goal.share), goal, request.effort)


FAMILY = Family("target", lambda spec: bool(spec.mask.target), _trees, freedoms=("multiplies",), finalists=3)
