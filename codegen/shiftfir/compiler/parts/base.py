"""What every kind of part can tell: its signals and their proven ranges, its model, its state and its price.

A part is a frozen dataclass. Its fields fix every sample, and are what a saved design holds. All else is worked out
from them and from the signals that it reads, so a saved part is proven afresh. Its C is in templates/graph/parts/.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self, get_args, get_origin, get_type_hints

from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed.nodes.base import WORD_BITS, bits_for
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.targets import Target
from shiftfir.support.arrays import Complexes, Floats, Integers

_LONGEST_FIELD = 2**16  # entries of a saved tuple
_LARGEST_FIELD = 2**64


@dataclass(frozen=True)
class Signal:
    """A port. Its words are `int32_t` in the C, and stand for `word / 2**scale` of full scale."""

    rate: Fraction  # words for each word of the chain's input
    low: int  # proven, for every input
    high: int
    scale: int

    def __post_init__(self) -> None:
        if self.bits > WORD_BITS:
            raise Overflow(f"a signal can reach {self.peak / 2**self.scale:.3g} times full scale")

    @property
    def peak(self) -> int:
        return max(-self.low, self.high)

    @property
    def bits(self) -> int:
        return bits_for(self.low, self.high)

    @property
    def lsb(self) -> float:
        """In full scales."""
        return 2.0**-self.scale

    @property
    def narrowest_type(self) -> str:
        return f"int{next(bits for bits in (8, 16, 32) if self.bits <= bits)}_t"


@dataclass(frozen=True)
class Context:
    """What a part is designed for, beside its own keys."""

    spec: Spec  # of the whole chain
    scale: int  # that its outputs need at most: the chain's output's, or finer where other parts go on from them
    noise: float  # the most that it may add, rms, in the LSB of that scale
    search: Callable[[Spec], Design]  # for a linear filter inside
    call: str = "block"  # of such a filter. With `sample` it may add delay, to spread its work


class Member(NamedTuple):
    """Of a part's state, which `init` clears."""

    kind: str  # a type of stdint.h
    name: str
    about: str = ""
    words: int = 0  # 0 unless it is an array

    @property
    def word_bytes(self) -> int:
        return int("".join(filter(str.isdigit, self.kind))) // 8


class Knob(NamedTuple):
    """A parameter that can be set while the part runs, in the units of its C function."""

    name: str  # `tune`, in 2^-32 of the part's input rate; or `boost`, in tenths of a decibel
    low: int
    high: int
    start: int
    about: str = ""  # for the header: whether `step` may interrupt it


class Turn(NamedTuple):
    """A knob is set, just before the input of this number."""

    at: int
    knob: str
    value: int


class Price(NamedTuple):
    """Estimated, in the target's unit, for one input."""

    mean: float
    worst: float


class Accuracy(NamedTuple):
    """Of an output against `exact`, in full scales."""

    bound: float  # on its own error
    noise: float  # rms
    gains: tuple[float, ...]  # by which the largest error of each source can grow


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """After n inputs a part has given `ceil(n * ratio)` outputs. Silence gives silence, in twice its `settle`."""

    kind: ClassVar[str]  # in a saved design, and of its template
    needs_fraction: ClassVar[bool] = True  # whether it gains from sources that are finer than the chain's output
    sources: tuple[Signal, ...]

    @classmethod
    @abstractmethod
    def designed(cls, ask: Ask, sources: tuple[Signal, ...], context: Context) -> "Part":
        """With one output for each of the ask's ports. It may be of another kind. Raises UnmetSpecError."""

    @property
    @abstractmethod
    def outputs(self) -> tuple[Signal, ...]:
        """This is the proof. It raises Overflow or ValueError unless the fields are sound and every word fits."""

    @abstractmethod
    def run(self, words: Sequence[Integers], primed: Sequence[int] | None, turns: Sequence[Turn]) -> list[Integers]:
        """The integer model: from `init`, or from `prime` with a word of each source."""

    @abstractmethod
    def exact(self, levels: Sequence[Floats], turns: Sequence[Turn]) -> list[Floats]:
        """The same from silence, in floating point and in full scales."""

    @property
    @abstractmethod
    def accuracy(self) -> Accuracy:
        """Of the worst of its outputs."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What it is, in a few words."""

    @property
    @abstractmethod
    def state(self) -> list[Member]: ...

    @abstractmethod
    def price(self, target: Target) -> Price: ...

    @property
    def ratio(self) -> Fraction:
        return Fraction(1)

    @property
    def delay(self) -> float:
        """In inputs."""
        return 0

    @property
    def settle(self) -> float:
        """Inputs after which earlier ones move an output by less than the noise."""
        return 0

    @property
    def multiplies(self) -> bool:
        return False

    @property
    def knobs(self) -> tuple[Knob, ...]:
        return ()

    def knob_price(self, target: Target) -> float:
        """Of one call of any of its knobs, with a margin."""
        return 0

    @property
    def facts(self) -> list[tuple[str, str]]:
        """Labels and texts for the header and for `design`: what was asked, and what is achieved."""
        return []

    def responses(self, frequencies: Floats, settings: Mapping[str, int]) -> dict[str, Complexes]:
        """To draw, by label, at cycles per input and with some knobs set. A part that is not linear has none."""
        return {}

    @property
    def ram_bytes(self) -> int:
        size = 0
        for member in self.state:
            size += -size % member.word_bytes + member.word_bytes * max(member.words, 1)
        return size + -size % self.alignment

    @property
    def alignment(self) -> int:
        return max((member.word_bytes for member in self.state), default=1)

    def record(self) -> dict[str, Any]:
        """Fields may be whole numbers, floats, truths, and tuples of those to any depth."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "sources"}

    @classmethod
    def from_record(cls, record: dict[str, Any], sources: tuple[Signal, ...]) -> Self:
        """Raises ValueError, TypeError or KeyError."""
        hints = get_type_hints(cls)
        return cls(sources, **{name: _read(value, hints[name]) for name, value in record.items()})

    def identifying(self) -> object:
        """All that decides its samples, for the checksum. It must never change for a saved part."""
        return self.record()


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} is malformed")


def estimate(target: Target, operations: float, accesses: float, multiplies: float = 0) -> float:
    """The price of so many additions, shifts or tests, loads or stores, and multiplies, all of 32 bits."""
    costs = target.costs
    return operations * costs.add + accesses * costs.load + multiplies * costs.multiply


def _read(value: Any, hint: Any) -> Any:
    """Only numbers get through, since they go into the C."""
    if get_origin(hint) is tuple or hasattr(hint, "_fields"):
        require(isinstance(value, list) and len(value) <= _LONGEST_FIELD, "a list")
        hints = get_args(hint) or tuple(get_type_hints(hint).values())
        hints = hints[:1] * len(value) if hints[-1] is ... else hints
        items = [_read(item, inner) for item, inner in zip(value, hints, strict=True)]
        return hint(*items) if hasattr(hint, "_fields") else tuple(items)
    require(hint in (int, float, bool) and type(value) in (hint, int if hint is float else hint), "a number")
    require(abs(value) < _LARGEST_FIELD, "a number")
    return value
