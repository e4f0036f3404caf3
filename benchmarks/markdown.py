"""Figures and tables, as Markdown."""

import math
from collections.abc import Iterable, Sequence

from benchmarks.results import Figures

NONE = "-"


def figure(value: float) -> str:
    """Two significant digits, or all the whole ones."""
    return f"{value:.{max(0, 1 - math.floor(math.log10(float(f'{value:.2g}'))))}f}"


def table(headings: Sequence[str], body: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    rules = ["---"] * text_columns + ["---:"] * (len(headings) - text_columns)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, rules, *body))


def cost(figures: Figures | None) -> str:
    return figure(figures["cost"]) if figures else NONE


def cost_and_ram(figures: Figures | None) -> str:
    return f"{cost(figures)} ({figures['ram_bytes']})" if figures else NONE
