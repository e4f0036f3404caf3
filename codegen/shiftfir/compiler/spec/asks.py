"""What one part of a chain is asked to do, and the keys that each kind of part takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shiftfir.compiler.spec.value import Spec

Keys = Mapping[str, Any]
MakeSpec = Callable[[Keys], "Spec"]  # for a linear filter's own keys; those of its signal and its price are added


@dataclass(frozen=True, eq=False)
class Ask:
    name: str
    kind: str
    sources: tuple[str, ...]  # each is an input's name, a part's, or a part's and its port's with a point between
    rate: float  # of its sources, in hertz
    keys: Keys  # its own, read and clean
    ports: tuple[str, ...] = ("",)  # its outputs, of which only those that something reads are left in the end
    ratio: Fraction = Fraction(1)  # outputs for each input
    spec: "Spec | None" = None  # of the linear filter that it is, or is built on

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(f"{self.name}.{port}" if port else self.name for port in self.ports)

    @property
    def asked(self) -> tuple[object, ...]:
        """Equal for two parts that ask for the same, wherever their files lie."""
        own = sorted((key, value) for key, value in self.keys.items() if not self.spec or key.startswith("tune"))
        return self.name, self.kind, self.sources, self.ports, self.ratio, self.spec and self.spec.asked, *own


def _as_written(ask: Ask, make_spec: MakeSpec) -> Ask:
    return ask


@dataclass(frozen=True)
class Kind:
    """`resolve` raises KeyFault, or gives the ask with its ports, its ratio, its spec and its defaults."""

    needs: Mapping[str, str] = field(default_factory=dict)  # each key, and a value to show as an example
    takes: tuple[str, ...] | None = ()  # other keys; None for all those of a linear filter
    resolve: Callable[[Ask, MakeSpec], Ask] = _as_written
    one_source: bool = True
