"""Figures in one style, which give the same bytes every time."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError
from shiftfir.support.files import replacing

INK, MARK, FAINT, FORBIDDEN = "#1c5d99", "#d1600a", "#8a949e", "#f6dcd9"
_STYLE: Any = {"svg.hashsalt": "shiftfir", "svg.fonttype": "none"}
_METADATA = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), "png": {"Software": None}}
_MOST_POINTS = 1500


def new_figure(rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9.2, height), layout="constrained")
    return figure, [styled(axes) for axes in figure.subplots(rows, columns, squeeze=False).ravel()]


def styled(axes: Axes) -> Axes:
    axes.grid(color="#e3e6e9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    return axes


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9, borderaxespad=0)


def label(axes: Axes, title: str, y: str = "", x_unit: str = "", y_unit: str = "") -> None:
    """The title is never read as mathematics, since it may be a user's."""
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    axes.set_ylabel(y, fontsize=9)
    if x_unit:
        axes.xaxis.set_major_formatter(EngFormatter(x_unit))
    if y_unit:
        axes.yaxis.set_major_formatter(EngFormatter(y_unit))


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few enough points for a small file, with every peak and dip kept."""
    size = 2 * len(x) // _MOST_POINTS
    if size < 3:
        return x, y
    runs = np.concatenate([y, np.full(-len(y) % size, y[-1])]).reshape(-1, size)
    kept = np.unique(np.arange(0, runs.size, size) + np.stack([runs.argmin(axis=1), runs.argmax(axis=1)]))
    return x[kept], y[kept]


def picture_format(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"cannot draw {path}. End the plot's name in .png or .svg.")
    return kind


def save(figure: Figure, path: Path) -> None:
    data = _encoded(figure, picture_format(path))
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def inline_svg(figure: Figure, prefix: str) -> str:
    """For a page with several, whose ids must differ."""
    text = _encoded(figure, "svg").decode()
    return re.sub(r'(\bid="|url\(#|href="#)', rf"\1{prefix}-", text[text.index("<svg") :])


def _encoded(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context(_STYLE):
        figure.savefig(buffer, format=kind, dpi=130, metadata=_METADATA[kind])
    return buffer.getvalue()
