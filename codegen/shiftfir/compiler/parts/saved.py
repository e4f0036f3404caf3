"""The saved form of a chain, and the one door to saved designs of either kind."""

import json
from typing import Any

from shiftfir.compiler.designs import Design, records, saved
from shiftfir.compiler.parts import Built
from shiftfir.compiler.parts.base import require
from shiftfir.compiler.parts.ends import Ends
from shiftfir.compiler.parts.graph import Graph, Placed
from shiftfir.compiler.parts.kinds import KINDS
from shiftfir.compiler.parts.linear import Linear
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.part_keys import names_a_file


def dumps(built: Built) -> str:
    if isinstance(built, Design):
        return saved.dumps(built)
    rows = [{"name": one.name, "kind": one.part.kind, "fields": one.part.record()} for one in built.parts]
    head = json.dumps(saved.head(built.identity, built.spec), indent=2).removesuffix("\n}")
    return head + ',\n  "parts": [\n' + ",\n".join(f"    {records.compact(row)}" for row in rows) + "\n  ]\n}\n"


def loads(text: str) -> Built:
    return saved.read(text, lambda record: _graph(record) if "parts" in record else saved.from_record(record))


def warnings(built: Built) -> list[str]:
    """What today's checks find in a design. One that was saved opens all the same, and keeps its samples."""
    found = [*built.spec.objections, *map(str, built.faults())]
    return [
        f"this saved design keeps its samples, but {text.rstrip('.')}. Use --redesign for a new one." for text in found
    ]


def _graph(record: dict[str, Any]) -> Graph:
    """The spec gives the wiring and the names, and the record gives the parts."""
    require(not names_a_file(record["spec"]), "its spec")
    spec = Spec.from_saved(record["spec"])
    outline, ends = spec.graph, Ends(spec)
    if not outline or [row["name"] for row in record["parts"]] != [ask.name for ask in outline.asks]:
        raise ValueError("its parts are not those of its spec")
    signals, parts = dict.fromkeys(outline.inputs, ends.input), []
    for ask, row in zip(outline.asks, record["parts"], strict=True):
        part = KINDS[row["kind"]].from_record(row["fields"], tuple(signals[name] for name in ask.sources))
        signals |= zip(ask.signals, part.outputs, strict=True)
        takes_bytes = isinstance(part, Linear) and part.packed
        require(takes_bytes == (ends.packed and ask.sources[0] in outline.inputs), f"the part {ask.name}")
        parts.append(Placed(ask.name, part, ask.sources, ask.signals))
    graph = Graph(spec, outline.inputs, tuple(parts), outline.outputs)
    if record["identity"] != f"{graph.identity:08x}":
        raise ValueError("its parts or its spec were edited, and no longer match its identity")
    require(all(graph.clocks[name] == outline.clock for name in graph.outputs), "a change of rate")
    return graph
