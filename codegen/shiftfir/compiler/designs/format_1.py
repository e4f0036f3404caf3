"""Read the saved designs of shiftfir 0.1. What that release left to its code is frozen here."""

from typing import Any

from shiftfir.compiler.designs import records
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import KINDS

_KINDS = {name: KINDS[name] for name in ("input", "sum", "window", "dot", "mix")}
_EVEN_TIES = (1, 2, 3)  # the values of output_drop whose ties went to the even side


def to_plan(record: Any, order: int, stage_count: int) -> Plan:
    return records.to_plan({**record, "ties_to_even": record["output_drop"] in _EVEN_TIES}, order, stage_count, _KINDS)
