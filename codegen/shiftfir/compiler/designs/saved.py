"""The saved design, NAME.design.json. It holds the plan itself, so no later tuning can change its samples."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from shiftfir.compiler.designs import format_1, records
from shiftfir.compiler.designs.value import Design
from shiftfir.compiler.fixed.loop_rates import misplaced_loop
from shiftfir.compiler.fixed.lower import named_stages
from shiftfir.compiler.fixed.nodes import Dot, Loop, Mix, Sample, Table
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Sampler
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.expression import parse
from shiftfir.compiler.stages.rates import clashing_periods
from shiftfir.support.errors import InputError

_KIND = "shiftfir design"
VERSION = 3
_READERS = {1: format_1.to_plan, 2: records.to_plan, 3: records.to_plan}
_WORST_MISMATCH = 2**-11  # of full scale, between a plan and its expression
_Read = TypeVar("_Read")
_CURE = "Restore the file, or generate it again from its spec."


def head(identity: int, spec: Spec) -> dict[str, object]:
    return {"format": _KIND, "version": VERSION, "identity": f"{identity:08x}", "spec": spec.to_mapping()}


def dumps(design: Design) -> str:
    def rows(values: list[Any]) -> str:
        return "[\n" + ",\n".join(f"      {records.compact(value)}" for value in values) + "\n    ]"

    plan = design.plan
    top = head(design.identity, design.spec) | {"expression": str(design.tree)}
    return (
        json.dumps(top, indent=2).removesuffix("\n}")
        + f',\n  "plan": {{\n    "output_drop": {plan.output_drop},\n'
        + f'    "ties_to_even": {json.dumps(plan.ties_to_even)},\n    "parts": {rows(list(plan.segments))},\n'
        + f'    "nodes": {rows([records.of_node(node) for node in plan.nodes])}\n  }}\n}}\n'
    )


def loads(text: str) -> Design:
    return read(text, from_record)


def read(text: str, reader: Callable[[dict[str, Any]], _Read]) -> _Read:
    """Whatever is wrong with the text, or with the record for `reader`, becomes an InputError."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this saved design is not valid JSON: {error}. {_CURE}") from error
    if not isinstance(record, dict) or record.get("format") != _KIND:
        raise InputError("this is not a saved design. Give a spec, or a NAME.design.json that `generate` wrote.")
    version = record.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"this design has format version {version}, and the newest known is {VERSION}. Upgrade shiftfir."
        )
    try:
        if type(version) is not int or version not in _READERS:
            raise ValueError("its version is no format version")
        return reader(record)
    except KeyError as error:
        raise InputError(f"this saved design lacks {error}. {_CURE}") from error
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError, Overflow) as error:
        raise InputError(f"this saved design is damaged: {str(error).rstrip('.')}. {_CURE}") from error


def from_record(record: dict[str, Any]) -> Design:
    spec, tree = Spec.from_saved(record["spec"]), parse(record["expression"], any_phase=True)
    design = Design(spec, tree, _READERS[record["version"]](record["plan"], tree.order, len(named_stages(tree))))
    if record["identity"] != f"{design.identity:08x}":
        raise ValueError("its plan or its spec was edited, and no longer matches its identity")
    _require_runnable(design)
    if not design.proof.mismatch < _WORST_MISMATCH * 2 ** (spec.sample_bits - 1) * 10 ** (max(spec.gain_db, 0) / 20):
        raise ValueError("its plan is not the filter that its expression describes")
    return design


def _require_runnable(design: Design) -> None:
    spec, nodes = design.spec, design.plan.nodes
    if spec.decimate > 1 and spec.interpolate > 1:
        raise ValueError("it both decimates and interpolates")
    if any(isinstance(node, Mix) for node in nodes) != bool(design.oscillator):
        raise ValueError("its mixers do not match its expression")
    if any(isinstance(node, Table) for node in nodes) != (spec.input == "pdm"):
        raise ValueError("its tables do not match its input")
    loops = sorted((node.stride, node.body.denominator) for node in nodes if isinstance(node, Loop))
    stages = recursive_stages(design.tree)
    sections = sorted((stage.stride, section.denominator) for stage in stages for section in stage.sections)
    if loops != sections or (loops and misplaced_loop(design.plan, spec.signal, design.ranges)):
        raise ValueError("its loops do not match its expression")
    periods = {leaf.period for leaf in design.tree.leaves() if isinstance(leaf, Sampler)}
    clash = clashing_periods(design.tree, spec.decimate * spec.interpolate)
    if clash or periods != {node.period for node in nodes if isinstance(node, Sample)}:
        raise ValueError("its changes of rate do not match its expression")
    if any(isinstance(node, Dot) and node.stride % design.proof.ranges[node.source].period for node in nodes):
        raise ValueError("it has a dot product that reads between the samples of a slow signal")
