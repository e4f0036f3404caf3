"""Buy an even `step` with a few samples of delay."""

from dataclasses import replace

from shiftfir.compiler.designs.value import Design
from shiftfir.compiler.fixed.lower import delayed
from shiftfir.compiler.stages import Delay, series


def spread(design: Design) -> Design:
    """The same filter with a delay at its end, if `call` is "sample" and the schedule can make good use of one."""
    if design.spec.call != "sample" or not (samples := design.implementation.useful_latency):
        return design
    tree = series(design.tree, Delay(stride=samples))
    return replace(design, tree=tree, plan=delayed(design.plan, tree, samples))
