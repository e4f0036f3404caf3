"""A graph of parts above the single filter. Each part is designed and proven alone, from the signals that it reads."""

from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts.graph import Graph
from shiftfir.compiler.spec.graph import way_to_one_filter
from shiftfir.support.errors import InputError

Built = Design | Graph  # what a spec becomes. One fixed linear filter has a schedule and code for blocks of its own

__all__ = ["Built", "Graph", "one_filter"]


def one_filter(built: Built) -> Design:
    if isinstance(built, Design):
        return built
    raise InputError(
        f"{built.spec.name} is not one fixed linear filter, so it has no single set of taps, sections or figures. "
        + way_to_one_filter(built.spec.to_mapping())
    )
