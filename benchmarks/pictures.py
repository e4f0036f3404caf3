"""The docs' pictures. Each carries a checksum of the points that it shows, so that a test can tell a stale one."""

import zlib
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from shiftfir.tools.report.canvas import FAINT, INK, MARK, label, new_figure, save

from benchmarks.results import rows
from benchmarks.suite import SETUPS
from benchmarks.tables import AVERAGED

_CORES = {"m4": ("o", INK), "m0plus": ("s", MARK)}
_NAMED = "load_cell"  # the README's filter


def _points() -> dict[str, list[tuple[str, float, float, float]]]:
    """Each spec's name, RAM and speed against CMSIS-DSP's FIR, and speed against the best FIR."""
    return {
        key: [
            (row.name, row.ram_ratio(row.usual), row.speedup(row.usual), row.speedup(row.best))
            for row in rows(key, *AVERAGED)
        ]
        for key in _CORES
    }


def stamp() -> str:
    return f"results-{zlib.crc32(repr(_points()).encode()):08x}"


def _logarithmic(axes: Axes, name: str) -> None:
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _speed_and_ram() -> Figure:
    figure, (axes,) = new_figure(1, 1, 3.6)
    for key, points in _points().items():
        marker, colour = _CORES[key]
        ram, speed = [point[1] for point in points], [point[2] for point in points]
        axes.plot(ram, speed, marker, color=colour, alpha=0.85, label=SETUPS[key].title)
        for name, *place, _ in points:
            if name == _NAMED:
                axes.annotate(name, tuple(place), (6, 4), textcoords="offset points", fontsize=8, color=colour)
    for name in "xy":
        _logarithmic(axes, name)
    axes.axhline(1, color=FAINT, linewidth=1)
    axes.axvline(1, color=FAINT, linewidth=1)
    label(axes, "Each spec against CMSIS-DSP's FIR, emulated. Up and to the left is better.", "times as fast")
    axes.set_xlabel("times the RAM", fontsize=9)
    axes.legend(loc="best", fontsize=9)
    return figure


def _speed() -> Figure:
    figure, panels = new_figure(1, len(_CORES), 6.0)
    points = _points()
    order = [name for name, *_ in sorted(points["m4"], key=lambda point: point[2])]
    for axes, (key, (marker, colour)) in zip(panels, _CORES.items(), strict=True):
        shown = [point for point in points[key] if point[0] in order]
        heights = [order.index(point[0]) for point in shown]
        axes.plot([point[2] for point in shown], heights, marker, color=colour, label="over CMSIS-DSP's FIR")
        axes.plot([point[3] for point in shown], heights, "|", color="black", markersize=9, label="over the best FIR")
        axes.set_yticks(range(len(order)), order if axes is panels[0] else [""] * len(order))
        _logarithmic(axes, "x")
        axes.axvline(1, color=FAINT, linewidth=1)
        label(axes, f"{SETUPS[key].title}: times as fast. Left of 1, we lose.")
        axes.legend(loc="lower right", fontsize=9)
    return figure


PICTURES = {"speed.svg": _speed, "speed_and_ram.svg": _speed_and_ram}


def draw(folder: Path) -> None:
    for name, picture in PICTURES.items():
        figure = picture()
        figure.set_gid(stamp())
        save(figure, folder / name)
