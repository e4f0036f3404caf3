"""The files of a chain: one state, one `step`, and each part's code inline."""

import math
import textwrap

from shiftfir.compiler.backends.c99.equations import equations
from shiftfir.compiler.backends.c99.graph_parts import KNOB_PARAMETERS, PartCode
from shiftfir.compiler.backends.c99.graph_wiring import Wiring
from shiftfir.compiler.backends.c99.render import shared_context
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.parts import Graph
from shiftfir.compiler.parts.graph import Control, Placed
from shiftfir.compiler.parts.linear import Linear
from shiftfir.support.templating import render_template
from shiftfir.support.text import quantity

_WIDTH = 100
_TELLING_BOUND = 16  # LSB. A larger one comes of the parts' relative tolerances, which their own rows state better


def render_graph(graph: Graph) -> dict[str, str]:
    """The texts of NAME.c and NAME.h, by file name."""
    spec, support = graph.spec, Support(graph.spec.name, graph.spec.target)
    parts = {placed.name: PartCode(placed, spec, support) for placed in graph.parts}
    texts = {name: code.text() for name, code in parts.items()}
    wiring = Wiring(graph, list(parts.values()), support)
    context = shared_context(spec) | {
        "graph": graph,
        "title": f"{title(graph)} in {spec.format.upper()}",
        "summary": _wrapped(facts(graph)),
        "time_unit": time_unit(graph),
        "delay": graph.delay,
        "settle": graph.settle,
        "identity": graph.identity,
        "ram_bytes": graph.ram_bytes,
        "parts": parts,
        "knob_texts": {control.name: knob_text(graph, control) for control in graph.controls},
        "knob_parameters": KNOB_PARAMETERS,
    }
    functions = render_template(
        "graph/functions.j2",
        **context,
        c=support,
        texts=texts,
        equations={one.name: ["", *equations(one.part.design)] for one in graph.parts if isinstance(one.part, Linear)},
        started=[name for name, code in parts.items() if "init" in code.functions],
        headings={placed.name: _wrapped(part_facts(graph, placed)) for placed in graph.parts},
        step=wiring.step(),
        prime=wiring.prime(),
    )
    return {
        f"{spec.name}.c": render_template("filter/filter.c.j2", **context, code=support.around(functions)),
        f"{spec.name}.h": render_template("graph/graph.h.j2", **context),
    }


def title(graph: Graph) -> str:
    titles = [placed.part.title for placed in graph.parts]
    return f"a chain of {len(titles)} parts" if len(titles) > 2 else ", then ".join(titles)


def time_unit(graph: Graph) -> str:
    return "bits" if graph.ends.packed else "input samples"


def facts(graph: Graph) -> list[tuple[str, str]]:
    spec, ends, price = graph.spec, graph.ends, graph.price

    def timed(samples: int) -> str:
        return f"{quantity(samples, time_unit(graph).removeprefix('input '))}, {samples / spec.sample_rate:.4g} s"

    rates = f"{spec.sample_rate:.10g} Hz"
    if (output_rate := graph.hertz(graph.outputs[0])) != spec.sample_rate:
        rates += f" in, {output_rate:.10g} Hz out"
    codes = f"{'signed' if spec.input_signed else 'unsigned'} {spec.code_bits}-bit codes"
    given = f"PDM in words of {spec.pdm_word} bits, {spec.bit_order} first" if ends.packed else codes
    lowest, highest = ends.output_range
    rounding = "Rounding", f"never more than {math.ceil(100 * graph.error_bound) / 100:.2f} LSB from the exact chain"
    return [
        ("Sample rate", rates),
        ("Input", given + (f": {', '.join(graph.inputs)}" if graph.inputs[1:] else "")),
        *(row for placed in graph.parts for row in _brief(graph, placed)),
        ("Output", f"{', '.join(graph.outputs)}; from {lowest} to {highest}, and {ends.silence} stands for zero"),
        ("Delay", f"{timed(graph.delay)}, along the slowest path"),
        ("Settling", timed(graph.settle)),
        *([rounding] if graph.error_bound <= _TELLING_BOUND else []),
        ("Overflow", "none inside, for any input; only the outputs saturate"),
        ("RAM", f"{quantity(graph.ram_bytes, 'bytes')}, all in {spec.name}_t"),
        ("Step", f"about {price.mean:.0f} {spec.target.unit} a channel, {price.worst:.0f} at worst; estimated"),
        ("Arithmetic", "shifts, adds and MULTIPLIES" if graph.multiplies else "shifts and adds only"),
    ]


def knob_text(graph: Graph, control: Control) -> str:
    target = graph.spec.target
    price = math.ceil(control.placed.part.knob_price(target) / 10) * 10 * graph.spec.channels
    cost = f"No loop in it depends on the setting, and it takes under {price} {target.unit}, estimated."
    return f"{cost} {control.knob.about}"


def part_headings(graph: Graph) -> tuple[str, ...]:
    return "part", "is", "from", "rate, Hz", "peak", "bits", graph.spec.target.unit, "RAM, bytes"


def part_rows(graph: Graph) -> list[tuple[str, ...]]:
    """A peak is the proven worst case of any of a part's outputs, in full scales."""
    return [
        (
            placed.name,
            placed.part.title,
            ", ".join(placed.sources),
            f"{graph.hertz(placed.signals[0]):.7g}",
            f"{max(signal.peak * signal.lsb for signal in placed.part.outputs):.2f}",
            str(max(signal.bits for signal in placed.part.outputs)),
            f"{graph.price_of(placed).mean:.1f}",
            str(placed.part.ram_bytes),
        )
        for placed in graph.parts
    ]


def part_facts(graph: Graph, placed: Placed) -> list[tuple[str, str]]:
    signals = (
        f"{name} is Q{signal.scale}, from {signal.low * signal.lsb:.3g} to {signal.high * signal.lsb:.3g}"
        for name, signal in zip(placed.signals, placed.part.outputs, strict=True)
    )
    return [*_brief(graph, placed), ("", f"Of full scale, {'; '.join(signals)}.")]


def _brief(graph: Graph, placed: Placed) -> list[tuple[str, str]]:
    rate = graph.hertz(placed.signals[0])
    head = f"{placed.name}: {placed.part.title}, from {' and '.join(placed.sources)}, giving {rate:.7g} Hz"
    return [("Part", head), *(("", f"{label}: {text}") for label, text in placed.part.facts)]


def _wrapped(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    lines = ((label, textwrap.wrap(text.replace(",", ", ").replace(",  ", ", "), _WIDTH)) for label, text in rows)
    return [(label if not at else "", line) for label, wrapped in lines for at, line in enumerate(wrapped)]
