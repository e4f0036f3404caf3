"""A whole plan: its nodes, which stage each belongs to, and how the last becomes the output."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from shiftfir.compiler.fixed.nodes import AnyNode, Range
from shiftfir.compiler.fixed.response import Response
from shiftfir.compiler.spec.brief import SignalFormat

# Numbers count along the tree's leaves, gains left out.
Role = Literal["input", "gain", "sum", "mix down", "mix up"] | tuple[int, ...]
BYTE_BITS = 8


class Segment(NamedTuple):
    """The run of nodes that makes one stage."""

    role: Role
    end: int  # one past its last node
    unit: float  # what a 1 in its last node stands for, as a fraction of full scale


@dataclass(frozen=True)
class Plan:
    """The output is the last node, rounded by `output_drop` bits (shifted left, if negative) and saturated."""

    nodes: tuple[AnyNode, ...]
    segments: tuple[Segment, ...]
    output_drop: int
    ties_to_even: bool  # otherwise they round up

    def segment_numbers(self) -> list[int]:
        """The segment of each node."""
        starts = [0, *(segment.end for segment in self.segments)]
        return [number for number, segment in enumerate(self.segments) for _ in range(starts[number], segment.end)]

    def last_readers(self) -> dict[int, int]:
        return {weight.source: index for index, node in enumerate(self.nodes) for weight in node.weights()}


def input_scale(signal: SignalFormat) -> int:
    """The value of the input node that stands for full scale."""
    return 1 if signal.input == "pdm" else 1 << signal.code_bits - 1


def input_range(signal: SignalFormat) -> Range:
    scale = input_scale(signal)
    return Range(-scale, 1 if signal.input == "pdm" else scale - 1, Response.impulse(signal.interpolate), 0)
