"""What `design` prints for a chain or a tunable filter."""

from shiftfir.cli.display import print_paragraph, print_table
from shiftfir.compiler.backends.c99 import graph as c99
from shiftfir.compiler.parts import Graph
from shiftfir.store import Obtained


def facts(obtained: Obtained, graph: Graph) -> dict[str, object]:
    spec = obtained.spec
    return {
        "name": spec.name,
        "inputs": graph.inputs,
        "outputs": graph.outputs,
        "parts": [
            {
                "name": placed.name,
                "title": placed.part.title,
                "from": placed.sources,
                "rate_hz": graph.hertz(placed.signals[0]),
                "step": graph.price_of(placed).mean,
                "ram_bytes": placed.part.ram_bytes,
                "facts": dict(placed.part.facts),
            }
            for placed in graph.parts
        ],
        "knobs": [
            {"name": one.name, "unit": one.unit, "low": one.shown(one.knob.low), "high": one.shown(one.knob.high)}
            for one in graph.controls
        ],
        "delay": graph.delay,
        "settle": graph.settle,
        "settle_seconds": graph.settle / spec.sample_rate,
        "error_bound_lsb": graph.error_bound,
        "unit": spec.target.unit,
        "step": graph.price.mean,
        "worst_step": graph.price.worst,
        "ram_bytes": graph.ram_bytes,
        "warnings": obtained.warnings,
        "spec": graph.spec.to_mapping(),
        "saved_design": str(obtained.file.path) if obtained.file else None,
    }


def show(graph: Graph) -> None:
    spec = graph.spec
    print(f"{spec.name}: {c99.title(graph)}, {spec.format}, for {spec.cpu}\n")
    print_table(c99.part_headings(graph), c99.part_rows(graph), text_columns=3)
    print()
    print_table(("", ""), c99.facts(graph), text_columns=2)
    for control in graph.controls:
        low, high = (control.shown(end) for end in (control.knob.low, control.knob.high))
        reach = f"{spec.name}_{control.name} sets {low:.6g} to {high:.6g} {control.unit}."
        print_paragraph(f"{reach} {c99.knob_text(graph, control)}")
    if graph.multiplies and not spec.target.multiplier:
        print_paragraph(
            "This core has no multiplier, so each product is a run of shifts and adds. The costs count that."
        )
    print_paragraph(
        "Costs are estimated, for each input. The step adds the call and the outputs to its parts. "
        "`shiftfir bench` counts it on an emulated core."
    )
