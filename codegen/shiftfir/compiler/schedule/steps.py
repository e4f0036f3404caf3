"""The steps of a netlist. Their times count ticks: samples at the filter's rate, or bytes of a PDM input."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, assert_never

from shiftfir.compiler.fixed.nodes import WORD_BITS, Dot, Input, Mix, Sum, Tap, Term


@dataclass(frozen=True)
class Hold:
    """The latest sample of a slower signal."""

    source: int


@dataclass(frozen=True)
class Lookup:
    """The entry for the input's byte."""

    entries: tuple[int, ...]


@dataclass(frozen=True)
class Output:
    source: int
    half_added: bool  # the source already holds the half that rounds it
    latency: int | None = None  # ticks by which it is late, which is the time to spread work over; None if none can be


Operation = Input | Sum | Dot | Mix | Hold | Lookup | Output


@dataclass(frozen=True)
class Step:
    """Unlike a plan's node, a step may wrap, and may read its own past or, inside a loop, that of a later step."""

    operation: Operation
    segment: int
    name: str  # its stage and its role, for the C
    bits: int  # that its result needs
    support: int  # its result is zero but for one tick in so many
    every: int = 0  # ticks between its runs; 0 until it is known
    loop: int = 0  # the plan's node for the recursive section that it belongs to
    settled: tuple[Term, ...] | None = None  # of a loop's state: where a constant input would leave it
    start: int = 0  # its past after `init`
    wraps: bool = False  # only its low `bits` are right, and later steps undo that
    bias: int = 0  # that a dot product starts from

    @property
    def wide(self) -> bool:
        return self.bits > WORD_BITS

    @property
    def word_bytes(self) -> int:
        """The fewest that C can keep it in. A narrower word would wrap it sooner than C's arithmetic does."""
        return next(size for size in (1, 2, 4, 8) if self.bits <= 8 * size and (size >= 4 or not self.wraps))

    @cached_property
    def taps(self) -> list[Tap]:
        match self.operation:
            case Hold(source) | Output(source):
                return [Tap(source)]
            case Lookup():
                return [Tap(0)]
        return [Tap(source, delay) for source, delay, _ in self.operation.weights()]

    @cached_property
    def multiplies(self) -> bool:
        operation = self.operation
        return isinstance(operation, Dot) or (
            isinstance(operation, Sum) and any(term.factor != 1 for term in operation.terms)
        )


class PortPeriods(NamedTuple):
    """Ticks from one input to the next, and from one output to the next."""

    input: int
    output: int


def plain(*taps: Tap) -> Sum:
    return Sum((Term(taps),))


def renumbered(step: Step, moved: Mapping[int, int]) -> Step:
    """The same step outside a loop, in a netlist in which its sources have moved."""
    match operation := step.operation:
        case Sum(terms):
            taps = (tuple(Tap(moved[source], delay, sign) for source, delay, sign in term.taps) for term in terms)
            return replace(step, operation=Sum(tuple(term._replace(taps=next(taps)) for term in terms)))
        case Dot() | Mix() | Hold() | Output():
            return replace(step, operation=replace(operation, source=moved[operation.source]))
        case Input() | Lookup():
            return step
        case _:
            assert_never(operation)
