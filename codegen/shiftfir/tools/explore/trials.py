"""A quick filter for a changed spec, and the estimates that tell whether it is worth a try."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from shiftfir.compiler.designs import Design, build
from shiftfir.compiler.designs.build import without_wait
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.rivals.prices import elliptic_poles
from shiftfir.compiler.schedule.size import Size
from shiftfir.compiler.search.families import FAMILIES
from shiftfir.compiler.search.family import Family
from shiftfir.compiler.search.preview import preview
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.support.errors import InputError, UnmetSpecError

_CLEAR_GAIN = 1.25
# For each pole of a recursive filter, at the hopeful end of what the search finds.
_ADDS_PER_POLE, _BYTES_PER_POLE = 4, 4
_DELAY_PER_POLE = 0.1  # periods of the passband's width, as in a Butterworth low-pass


def searched(changed: Spec, families: Sequence[Family] = FAMILIES) -> Design | None:
    return _previewed(changed, tuple(families))


def rebuilt(changed: Spec, tree: Stage) -> Design | None:
    """The same stages, for the changed spec."""
    try:
        design = build(changed, tree if changed.cascade else without_wait(tree), quick=True)
    except (InputError, UnmetSpecError):  # such as a lower rate inside that does not suit the new output rate
        return None
    return None if design.faults() else design


def evened_step(design: Design) -> float | None:
    """Roughly what each step of a block design would take with `call = "sample"`, if that is clearly less.

    The rough size foresees how the work would be spread, and to count that would take as long as a search.
    """
    evened, cost = (
        replace(design, spec=design.spec.with_keys({"call": "sample"})).rough_size.instructions,
        design.cost(),
    )
    return evened if _CLEAR_GAIN * evened <= (cost.step + cost.worst_step) / 2 else None


def least_fir_delay(spec: Spec) -> int:
    return remez.estimate_length(spec) // 2


def hoped_recursive_size(spec: Spec) -> Size:
    poles, costs = elliptic_poles(spec), spec.target.costs
    work = poles * _ADDS_PER_POLE * costs.add / spec.decimate + costs.load + costs.output / spec.decimate
    width = max(high - low for low, high in spec.passbands)
    return Size(work, poles * _BYTES_PER_POLE * spec.channels, poles * _DELAY_PER_POLE / max(width, 1e-9))


@lru_cache(maxsize=4)  # the advice before a search and the advice after it try the same changes
def _previewed(changed: Spec, families: tuple[Family, ...]) -> Design | None:
    return preview(changed, families)
