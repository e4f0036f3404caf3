"""A graph of parts above the single filter. Each part is designed and proven alone, from the signals that it reads."""

from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts.graph import Graph

Built = Design | Graph  # what a spec becomes. One fixed linear filter has a schedule and code for blocks of its own

__all__ = ["Built", "Graph"]
