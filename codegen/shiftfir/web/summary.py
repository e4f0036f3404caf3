"""What the page is told of a design or a chain."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

import numpy as np

from shiftfir.compiler.backends.c99 import graph as chain_text
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.parts.graph import Placed
from shiftfir.compiler.pipeline import linear_parts
from shiftfir.compiler.rivals.comparison import compare, input_unit
from shiftfir.compiler.rivals.prices import our_price
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Shifted
from shiftfir.compiler.stages.compound import PHASE_STEPS
from shiftfir.run.host import signals
from shiftfir.store import Obtained
from shiftfir.support.arrays import Complexes, Floats
from shiftfir.support.errors import InputError
from shiftfir.tools.report import figures
from shiftfir.web import Json, curves

Settings = Mapping[str, int]  # by the name of each knob's C function, and in that function's units

_STEP_LEVEL = 0.5  # of full scale
_LONGEST_STEP = 2**15  # words of a chain's input
_SETTLING_SHOWN = 0.6  # of the time to the last LSB; the rest cannot be seen


def summary(obtained: Obtained) -> Json:
    built = obtained.built
    found = {
        "saved": obtained.text,
        "is_saved": bool(obtained.file),
        "warnings": obtained.warnings,
        "price": price(built),
        "signal": signal(obtained.spec),
        "responses": responses(built, {}),
        "knobs": list(_knobs(built)),
    }
    return found | (_of_chain(built) if isinstance(built, Graph) else _of_filter(built))


def signal(spec: Spec) -> Json:
    """What it takes to word a price, and to turn it into a share of the processor."""
    return {
        "core": spec.cpu,
        "unit": spec.target.unit,
        "per": input_unit(spec),
        "rate": spec.sample_rate,
        "steps": spec.sample_rate / (spec.pdm_word if spec.input == "pdm" else 1),
        "channels": spec.channels,
        "call": spec.call,
        "chip_ram": spec.chip and spec.chip.ram_bytes,
    }


def price(built: Built) -> Json:
    if isinstance(built, Graph):
        mean, worst = built.price
        delay = built.delay / built.spec.sample_rate
        return {"step": mean, "worst_step": worst, "ram_bytes": built.ram_bytes, "delay_seconds": delay}
    return asdict(our_price(built)) | {"call": built.spec.call}


def rivals(design: Design) -> Json:
    comparison = compare(design)
    prices = [comparison.plain, *([comparison.biquads[1]] if comparison.biquads else [])]
    columns = [
        {"name": name, "short": "biquads" if "biquad" in name or "section" in name else "FIR", "price": asdict(price)}
        for name, price in zip(comparison.headings[2:], prices, strict=True)
    ]
    return {"columns": columns, "method": comparison.method, "advice": comparison.advice}


def settings_of(built: Built, shown: Json | None) -> Settings:
    """From where the page's knobs stand, in hertz or decibels."""
    knobs, settings = {knob["key"]: knob for knob in _knobs(built)}, {}
    for name, value in (shown or {}).items():
        if name not in knobs or not isinstance(value, int | float):
            raise InputError(f"{built.spec.name} has no such knob. Reload the page.")
        value = min(knobs[name]["high"], max(knobs[name]["low"], value))
        if isinstance(built, Graph):
            settings[name] = next(one.setting(value) for one in built.controls if one.name == name)
        else:
            settings[name] = round(value / built.spec.filter_rate * PHASE_STEPS)
    return settings


def responses(built: Built, settings: Settings) -> list[Json]:
    """Of the filter, or of each linear part of a chain."""
    if isinstance(built, Graph):
        return [curve for placed in built.parts for curve in _part_responses(built, placed, settings)]
    tree, edges = built.tree, curves.features(built.spec)
    if isinstance(tree, Shifted) and settings:
        tree = replace(tree, step=settings["tune"])
        edges = [tree.centre]
    return [curves.magnitude(tree.response, built.spec.filter_rate, edges, built.length)]


def steps(built: Built) -> list[Json]:
    """For an input that goes from 0 to 1."""
    if isinstance(built, Design):
        return [curves.step(built)]
    length = min(round(_SETTLING_SHOWN * built.settle / built.samples_in_word) + 32, _LONGEST_STEP)
    codes = signals.codes_of(built, np.full(length * built.samples_in_word, _STEP_LEVEL))
    outputs = built.exact(np.repeat(codes, len(built.inputs))) - built.ends.silence
    outputs /= _STEP_LEVEL * 2.0**built.ends.output_scale
    return [
        curves.envelope(column, built.hertz(name)) | {"name": name if len(built.outputs) > 1 else ""}
        for name, column in zip(built.outputs, outputs.T, strict=True)
    ]


def _of_filter(design: Design) -> Json:
    return {
        "heading": figures.heading(design.spec),
        "view": curves.mask(design.spec, design.figures.passband_high_db),
        "achieved": list(figures.achieved(design)),
        "expression": str(design.tree),
        "parts": [],
    }


def _of_chain(graph: Graph) -> Json:
    spec, designs = graph.spec, list(linear_parts(graph).values())
    sole = designs[0] if len(designs) == 1 and curves.sole_filter(spec) else None
    rows = [] if not sole else list(figures.achieved(sole))
    rows += [(label.lower(), text, "") for label, text in chain_text.facts(graph) if label in ("Settling", "Rounding")]
    cpu = spec.chip.name if spec.chip else spec.cpu
    return {
        "heading": f"{spec.name}: {chain_text.title(graph)}, {spec.format}, for {cpu}",
        "view": curves.view(spec, sole.figures.passband_high_db if sole else None),
        "achieved": rows,
        "expression": "",
        "parts": [_part(graph, placed) for placed in graph.parts],
    }


def _part(graph: Graph, placed: Placed) -> Json:
    cost = f"{graph.price_of(placed).mean:.0f} {graph.spec.target.unit} a step, {placed.part.ram_bytes} bytes of RAM"
    source = f"From {' and '.join(placed.sources)}, giving {graph.hertz(placed.signals[0]):.7g} Hz"
    facts = [source, cost, *(f"{label}: {text}" for label, text in placed.part.facts)]
    return {"name": placed.name, "title": placed.part.title, "facts": facts}


def _part_responses(graph: Graph, placed: Placed, settings: Settings) -> Iterator[Json]:
    controls = [one for one in graph.controls if one.placed is placed]
    own = {one.knob.name: settings.get(one.name, one.knob.start) for one in controls}
    in_word = graph.samples_in_word if placed.sources[0] in graph.inputs else 1  # a part counts words, not bits of PDM
    rate, is_sole = graph.hertz(placed.sources[0]) * in_word, bool(curves.sole_filter(graph.spec))
    assert graph.spec.graph
    asked = next(ask.spec for ask in graph.spec.graph.asks if ask.name == placed.name)
    edges = [own["tune"] / PHASE_STEPS] if "tune" in own else []
    edges += [min(edge * asked.filter_rate / rate, 0.5) for edge in curves.features(asked)] if asked else []
    gain = 10 ** (asked.gain_db / 20) if asked and is_sole else 1  # a mask comes before it
    for label in placed.part.responses(np.array([0.1]), own):

        def response(frequencies: Floats, label: str = label) -> Complexes:
            return np.asarray(placed.part.responses(frequencies * in_word, own)[label] / gain)

        name = label if is_sole else f"{placed.name} {label}".strip()
        yield curves.magnitude(response, rate, edges) | {"name": name}


def _knobs(built: Built) -> Iterator[Json]:
    if isinstance(built, Graph):
        for control in built.controls:
            low, high, value = (control.shown(at) for at in (control.knob.low, control.knob.high, control.knob.start))
            yield {"key": control.name, "unit": control.unit, "low": low, "high": high, "value": value}
    elif isinstance(built.tree, Shifted):
        spec = built.spec
        centre, reach = built.tree.centre * spec.filter_rate, (spec.stopband[-1] - spec.stopband[0]) / 2
        low, high = min(reach, centre), max(spec.filter_rate / 2 - reach, centre)  # further, it would meet its image
        yield {"key": "tune", "unit": "Hz", "low": low, "high": high, "value": centre}
