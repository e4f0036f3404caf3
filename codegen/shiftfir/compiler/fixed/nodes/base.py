"""What every kind of node can tell: what it reads, what it gives, its range, its roundings and its saved form."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from shiftfir.compiler.fixed.loop_trail import Trail
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.response import Response, superposed
from shiftfir.support.arrays import Integers

WORD_BITS = 32
WIDEST_BITS = 64
_FLOAT_MARGIN = 1e-11  # relative error that doubles may leave in a sum of magnitudes


class Tap(NamedTuple):
    source: int
    delay: int = 0
    sign: int = 1


class Weight(NamedTuple):
    source: int
    delay: int
    value: float


class Rounding(NamedTuple):
    """The error that a right shift adds to its node, at the times `phase + k * period`."""

    lowest: float
    highest: float
    variance: float
    period: int
    phase: int = 0
    term: int | None = None  # of a sum
    white: bool = True  # an error that has been round a loop is not


def bits_for(low: int, high: int) -> int:
    """Of a two's-complement word that holds both."""
    return max(~low, high, 0).bit_length() + 1


@dataclass(frozen=True, eq=False)
class Range:
    """What a signal can be, for every possible input."""

    low: int
    high: int
    response: Response  # to an input of 1, without roundings
    slack: float  # the most that roundings can add to that
    trail: Trail | None = None  # the part of that which has come through loops

    @property
    def peak(self) -> int:
        return max(-self.low, self.high)

    @property
    def bits(self) -> int:
        return bits_for(self.low, self.high)

    @property
    def period(self) -> int:
        """The signal is zero but for one sample in so many."""
        return self.response.period


@dataclass(frozen=True)
class Signals:
    """The earlier nodes' samples, with time along the first axis."""

    values: Mapping[int, Integers]
    delayed: Callable[[Integers, int], Integers]  # from silence, or round and round for a periodic signal
    oscillator: Oscillator | None
    settled: bool = False  # the input has always been what it is
    priming: int = 0  # samples at the start, in which a loop takes the state that its input would settle it in

    def at(self, source: int, delay: int = 0) -> Integers:
        return self.delayed(self.values[source], delay)


class Node(ABC):
    """Nothing is assumed of it but its `interval`. `ranges` are those of the earlier nodes."""

    name: ClassVar[str]  # in a saved design

    @abstractmethod
    def weights(self) -> list[Weight]:
        """Each sample that it takes from an earlier node, and what that is multiplied by."""

    @abstractmethod
    def evaluate(self, signals: Signals) -> Integers: ...

    @abstractmethod
    def fields(self) -> list[object]:
        """Its saved form, after its name."""

    @classmethod
    @abstractmethod
    def from_fields(cls, fields: list[Any], index: int) -> Self:
        """Raises ValueError or TypeError unless the fields make a node that can stand at `index`."""

    @abstractmethod
    def interval(self, ranges: Sequence[Range]) -> tuple[float, float]:
        """Its range by interval arithmetic."""

    def fits(self, ranges: Sequence[Range]) -> bool:
        """Whether the steps inside it hold their values."""
        return True

    def range(self, ranges: Sequence[Range]) -> Range:
        """All of it counts as slack, so that no later sum can be shown to cancel it."""
        low, high = self.interval(ranges)
        return Range(math.floor(low), math.ceil(high), Response(np.zeros((1, 1))), max(-low, high))


class LinearNode(Node):
    """But for its roundings, it is `shaped(sum of its weights)`. Proofs by impulse response rest on that."""

    @property
    def memory(self) -> int:
        """Samples by which `shaped` lengthens a response."""
        return 0

    @property
    def restless(self) -> bool:
        """Whether it can give anything but 0 long after its sources have fallen silent."""
        return False

    def shaped(self, response: Response) -> Response:
        return response

    def roundings(self, ranges: Sequence[Range], own: Range, oscillator: Oscillator | None) -> list[Rounding]:
        return []

    def trail(self, ranges: Sequence[Range]) -> Trail | None:
        return None

    def slack(self, ranges: Sequence[Range]) -> float:
        return sum(abs(weight.value) * ranges[weight.source].slack for weight in self.weights())

    def interval(self, ranges: Sequence[Range]) -> tuple[float, float]:
        return -math.inf, math.inf

    def range(self, ranges: Sequence[Range]) -> Range:
        """The tighter of two bounds: the worst input for the impulse response, and interval arithmetic."""
        pieces = ((ranges[source].response, delay, value) for source, delay, value in self.weights())
        response, slack, origin = self.shaped(superposed(pieces)), self.slack(ranges), ranges[0]
        rising = response.by_phase(np.maximum(response.values, 0))
        falling = response.by_phase(np.maximum(-response.values, 0))
        above = float((rising * origin.high - falling * origin.low).max()) + slack
        below = float((falling * origin.high - rising * origin.low).max()) + slack
        floor, ceiling = self.interval(ranges)
        return Range(
            int(max(floor, -math.floor(below * (1 + _FLOAT_MARGIN)))),
            int(min(ceiling, math.floor(above * (1 + _FLOAT_MARGIN)))),
            response,
            slack,
            self.trail(ranges),
        )
