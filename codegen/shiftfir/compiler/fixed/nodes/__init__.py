"""What a plan is made of. These meanings are part of the saved design's format, so they never change.

Each node is an integer signal at the filter's rate, and reads only earlier nodes. A signal at a lower rate has zeros
between its samples, and a decimator's output is thinned afterwards: skipping that work is left to the machine. Every
right shift rounds down.

A new kind of node is one class, named in `AnyNode`. The type check then points to the one place in the machine that
must learn to run it.
"""

from typing import get_args

from shiftfir.compiler.fixed.nodes.base import WIDEST_BITS, WORD_BITS, LinearNode, Node, Range, Rounding, Signals, Tap
from shiftfir.compiler.fixed.nodes.loop import Loop
from shiftfir.compiler.fixed.nodes.products import Dot, Mix, Table
from shiftfir.compiler.fixed.nodes.samples import Input, Sample
from shiftfir.compiler.fixed.nodes.sums import Sum, Term
from shiftfir.compiler.fixed.nodes.window import Window

AnyNode = Input | Sample | Sum | Window | Dot | Table | Mix | Loop
KINDS: dict[str, type[AnyNode]] = {kind.name: kind for kind in get_args(AnyNode)}

__all__ = [
    "KINDS",
    "WIDEST_BITS",
    "WORD_BITS",
    "AnyNode",
    "Dot",
    "Input",
    "LinearNode",
    "Loop",
    "Mix",
    "Node",
    "Range",
    "Rounding",
    "Sample",
    "Signals",
    "Sum",
    "Table",
    "Tap",
    "Term",
    "Window",
]
