"""A plan as JSON values, and back. Reading checks everything that the model and the C rely on."""

import json
import math
from collections.abc import Mapping
from typing import Any, get_args

from shiftfir.compiler.fixed.graph import Plan, Role, Segment
from shiftfir.compiler.fixed.nodes import KINDS, WORD_BITS, AnyNode, Input
from shiftfir.compiler.fixed.nodes.fields import integer, require, truth

_ROLES = get_args(get_args(Role)[0])
_MOST_NODES = 20_000
_MOST_WORK = 2 * 10**9  # taps times the samples that each reaches back, which is what a proof takes
_WORK_OF_A_NODE = 8  # as so many taps


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def of_node(node: AnyNode) -> list[object]:
    return [node.name, *node.fields()]


def to_plan(record: Any, order: int, stage_count: int, kinds: Mapping[str, type[AnyNode]] = KINDS) -> Plan:
    """Raises ValueError, TypeError or KeyError if the record is not a plan of at most this order."""
    nodes = _nodes(record["nodes"], order, kinds)
    segments: list[Segment] = []
    for role, end, unit in record["parts"]:
        if role not in _ROLES:
            role = tuple(integer(number, 0, stage_count - 1) for number in role)
        require(role and isinstance(unit, float) and 0 < unit < math.inf, "a segment")
        segments.append(Segment(role, integer(end, segments[-1].end + 1 if segments else 1, len(nodes)), unit))
    require(segments and segments[-1].end == len(nodes), "the list of segments")
    drop, ties_to_even = integer(record["output_drop"], 1 - WORD_BITS, WORD_BITS - 1), truth(record["ties_to_even"])
    require(drop > 0 or not ties_to_even, "the output's rounding")
    return Plan(nodes, tuple(segments), drop, ties_to_even)


def _nodes(rows: Any, order: int, kinds: Mapping[str, type[AnyNode]]) -> tuple[AnyNode, ...]:
    require(rows[:1] == [[Input.name]] and len(rows) <= _MOST_NODES, "the list of nodes")
    nodes: list[AnyNode] = []
    reaches: list[int] = []
    work = 0
    for index, (name, *fields) in enumerate(rows):
        require(isinstance(name, str) and name in kinds, f"the kind of node {index}")
        node = kinds[name].from_fields(fields, index)
        weights = node.weights()
        reaches.append(node.memory + max((reaches[source] + delay for source, delay, _ in weights), default=0))
        work += (len(weights) + _WORK_OF_A_NODE) * reaches[-1]
        require(reaches[-1] <= order and work <= _MOST_WORK, f"the delays of node {index}")
        nodes.append(node)
    return tuple(nodes)
