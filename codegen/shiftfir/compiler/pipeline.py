"""Every pass of the compiler, in order. Data moves one way, and each pass gives a value that can be printed.

    spec       what was asked, with its defaults and its mask                  spec/
    parts      the graph of parts, with a rate and a range on each port        parts/
    stages     for each linear part, the tree that the search found            search/, stages/
    plan       its nodes, which fix every bit, with their proven ranges        fixed/, designs/
    netlist    those nodes as steps, each at the lowest rate that it can have  schedule/
    schedule   which steps run in which call, and where the state lies         schedule/
    code       straight-line operations, with registers chosen                 ir/
    c          the text                                                        backends/

The search runs the passes from `plan` to `code` for each tree that it tries, to price it. A saved design holds what
`plan` gives, so opening one starts from there.
"""

from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from pprint import pformat

from shiftfir.compiler.backends.c99 import render
from shiftfir.compiler.backends.c99.graph import part_facts, render_graph
from shiftfir.compiler.designs import Design, records
from shiftfir.compiler.ir import code as ops
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.parts.build import Search, build_graph
from shiftfir.compiler.parts.linear import Linear
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.file import as_toml
from shiftfir.support.errors import InputError

_Lines = Iterator[str]


def designed(spec: Spec, search: Search) -> Built:
    """From `spec` to `plan`. `search` finds the design of one linear filter."""
    return build_graph(spec, search) if spec.graph else search(spec)


def sources(built: Built) -> dict[str, str]:
    """From `netlist` to `c`: the texts of NAME.c and NAME.h, by file name."""
    return render_graph(built) if isinstance(built, Graph) else render(built)


def linear_parts(built: Built) -> dict[str, Design]:
    if isinstance(built, Design):
        return {built.spec.name: built}
    return {placed.name: placed.part.design for placed in built.parts if isinstance(placed.part, Linear)}


def dump(built: Built, name: str) -> str:
    """What the pass of this name gives."""
    if name not in PASSES:
        raise InputError(f"{name!r} is not a pass. Choose from {', '.join(PASSES)}.")
    return "\n".join(PASSES[name](built))


def _spec(built: Built) -> _Lines:
    yield from (f"{key} = {as_toml(value)}" for key, value in built.spec.understood.items())
    for name, design in linear_parts(built).items():
        yield from (f"\n# the mask of {name}, in cycles per sample", *map(str, design.spec.mask.bands))


def _parts(built: Built) -> _Lines:
    if isinstance(built, Design):
        spec = built.spec
        yield f"{spec.name}: one linear filter, from {spec.sample_rate:.10g} Hz to {spec.output_rate:.10g} Hz"
        return
    for placed in built.parts:
        yield from (f"{'' if label else '    '}{text}" for label, text in part_facts(built, placed))


def _stages(design: Design) -> _Lines:
    yield str(design.tree)


def _plan(design: Design) -> _Lines:
    for index, (node, signal) in enumerate(zip(design.plan.nodes, design.ranges, strict=True)):
        yield f"{index:3} {records.compact(records.of_node(node))}  # {signal.low} to {signal.high}"
    yield f"the output drops {design.plan.output_drop} bits"


def _netlist(design: Design) -> _Lines:
    for index, step in enumerate(design.implementation.steps):
        yield f"{index:3} {step.name}: {step.bits} bits, one sample in {step.every}: {step.operation}"


def _schedule(design: Design) -> _Lines:
    schedule = design.implementation.schedule
    yield f"step takes {schedule.short_turn} samples at a time, and process {schedule.long_turn}; {schedule.phase}"
    yield from (f"{one.offset:5} {one.name}, {one.size} bytes: {one.about}" for one in schedule.state.fields.values())


def _code(design: Design) -> _Lines:
    yield from (pformat(_named(op), width=120) for op in ops.everything(design.implementation.program.short))


def _named(value: object) -> object:
    """An operation with each word and field by its name alone, and a branch without the code that follows it."""
    if isinstance(value, ops.Case):
        return value.labels
    if isinstance(value, tuple):
        return [*([type(value).__name__] if hasattr(value, "_fields") else []), *map(_named, value)]
    return getattr(value, "name", value) if is_dataclass(value) else value


def _c(built: Built) -> _Lines:
    yield sources(built)[f"{built.spec.name}.c"]


def _for_each_filter(shown: Callable[[Design], _Lines]) -> Callable[[Built], _Lines]:
    def lines(built: Built) -> _Lines:
        for name, design in linear_parts(built).items():
            yield from (f"# {name}", *shown(design))

    return lines


PASSES: dict[str, Callable[[Built], _Lines]] = {
    "spec": _spec,
    "parts": _parts,
    "stages": _for_each_filter(_stages),
    "plan": _for_each_filter(_plan),
    "netlist": _for_each_filter(_netlist),
    "schedule": _for_each_filter(_schedule),
    "code": _for_each_filter(_code),
    "c": _c,
}
