"""The report of a chain or a tunable filter: its wiring, and each part's response and price."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shiftfir import __version__
from shiftfir.compiler.backends.c99 import graph as c99
from shiftfir.compiler.parts import Graph
from shiftfir.compiler.parts.graph import Placed
from shiftfir.compiler.spec.wiring import owner
from shiftfir.compiler.stages.figures import decibels
from shiftfir.run.host import CompiledFilter, signals
from shiftfir.run.host.verify import verify
from shiftfir.support.arrays import Complexes, Floats
from shiftfir.support.numerals import with_unit
from shiftfir.support.progress import Progress
from shiftfir.support.templating import render_template
from shiftfir.tools.report.canvas import inline_svg, label, new_figure, thinned
from shiftfir.tools.report.diagram import Box, Diagram

_POINTS, _LOWEST, _DEPTH_DB = 4000, 2e-4, 100  # of a response: the lowest is in cycles per input
_SETTINGS_DRAWN = 5
_ROW, _GAP, _LETTER = 78, 34, 7.3  # in pixels
_MOST_BURST = 2**16  # frames
_MOST_IN_LEGEND = 6


class _Place(NamedTuple):
    column: int
    row: int


def page(graph: Graph, title: str, source: str | None, progress: Progress) -> str:
    """Raises CheckError if the compiled C does not verify."""
    compiled = CompiledFilter.of(graph)
    verdict = verify(graph, compiled, progress)
    progress("Drawing", 0)
    return render_template(
        "report/chain.html.j2",
        title=title,
        source=source,
        version=__version__,
        graph=graph,
        about=c99.title(graph),
        verdict=verdict,
        facts=c99.facts(graph),
        headings=c99.part_headings(graph),
        rows=c99.part_rows(graph),
        diagram=diagram(graph),
        plot=inline_svg(figure(graph, compiled), "parts"),
    )


def figure(graph: Graph, compiled: CompiledFilter | None = None) -> Figure:
    """Each linear part's response, and what the compiled C makes of a burst."""
    curves = {placed.name: dict(_curves(graph, placed)) for placed in graph.parts}
    drawn = [placed for placed in graph.parts if curves[placed.name]]
    rows = len(drawn) + (1 if compiled or not drawn else 0)
    whole, panels = new_figure(rows, 1, 0.4 + 2.4 * rows)
    for placed, axes in zip(drawn, panels, strict=False):
        for name, (hertz, gains) in curves[placed.name].items():
            axes.semilogx(*thinned(hertz, decibels(gains)), linewidth=1.1, label=name)
        top = max(decibels(gains).max() for _, gains in curves[placed.name].values())
        axes.set_ylim(max(axes.get_ylim()[0], top - _DEPTH_DB), top + 3)
        label(axes, f"{placed.name}: {placed.part.title}", "dB", "Hz")
        _legend(axes, len(curves[placed.name]))
    if rows > len(drawn):
        _burst(graph, compiled, panels[-1])
    return whole


def diagram(graph: Graph) -> Diagram:
    """Each part stands one column past the furthest that it reads."""
    places, rows = dict[str, _Place](), Counter[int]()
    captions = {name: ("input", with_unit(graph.spec.sample_rate, "Hz", 7)) for name in graph.inputs}
    reads: dict[str, list[str]] = {name: [] for name in graph.inputs}
    for placed in graph.parts:
        rate, is_output = graph.hertz(placed.signals[0]), set(placed.signals) & set(graph.outputs)
        captions[placed.name] = placed.part.title, with_unit(rate, "Hz", 7) + (", output" if is_output else "")
        reads[placed.name] = [owner(source) for source in placed.sources]
    for name, sources in reads.items():
        column = max((places[source].column + 1 for source in sources), default=0)
        places[name] = _Place(column, rows[column])
        rows[column] += 1
    width = _LETTER * max(len(text) for name, (about, _) in captions.items() for text in (name, about, "0" * 14))
    boxes = {
        name: Box(1 + column * (width + _GAP), (row + 0.5) * _ROW, width, name, *captions[name], feeds_back=False)
        for name, (column, row) in places.items()
    }
    wires = []
    for name, sources in reads.items():
        for start, end in ((boxes[source], boxes[name]) for source in sources):
            bend, leaving = end.x - _GAP / 2, start.x + width
            lane = start.y + (_ROW / 2 - 6 if bend - leaving > _GAP else 0)  # a long wire goes between the rows
            corners = [(leaving + _GAP / 4, start.y), (leaving + _GAP / 4, lane), (bend, lane), (bend, end.y)]
            wires.append([(leaving, start.y), *corners, (end.x, end.y)])
    return Diagram(list(boxes.values()), wires, height=_ROW * max(rows.values()))


def _curves(graph: Graph, placed: Placed) -> Iterator[tuple[str, tuple[Floats, Complexes]]]:
    cycles, rate = np.geomspace(_LOWEST, 0.5, _POINTS), graph.hertz(placed.sources[0])
    settings: dict[str, dict[str, int]] = {}
    for control in (one for one in graph.controls if one.placed is placed):
        spaced = np.geomspace if control.knob.low > 0 and control.knob.name == "tune" else np.linspace
        for value in spaced(control.knob.low, control.knob.high, _SETTINGS_DRAWN).round().astype(int).tolist():
            settings[f"{control.shown(value):.4g} {control.unit}"] = {control.knob.name: value}
    for setting, knobs in (settings or {"": {}}).items():
        for port, gains in placed.part.responses(cycles, knobs).items():
            yield f"{port} {setting}".strip(), (cycles * rate, gains)


def _burst(graph: Graph, compiled: CompiledFilter | None, axes: Axes) -> None:
    held = min(max(signals.memory(graph) // 3, 8 * graph.spec.decimate // graph.samples_in_word, 32), _MOST_BURST)
    rows = signals.frames(graph, signals.codes_of(graph, np.repeat([0, 0.5, 0], [held // 8, held, held])))
    outputs = (compiled(rows) if compiled else signals.expected(graph, rows))[:, : len(graph.outputs)]
    times = np.arange(len(outputs)) / graph.hertz(graph.outputs[0])
    for name, column in zip(graph.outputs, outputs.T, strict=True):
        axes.plot(*thinned(times, column.astype(float)), linewidth=1.1, label=name)
    label(axes, "A step to half of full scale, and back", "output", "s")
    _legend(axes, len(graph.outputs))


def _legend(axes: Axes, curves: int) -> None:
    if 1 < curves <= _MOST_IN_LEGEND:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=curves, frameon=False, fontsize=9, borderaxespad=0)
