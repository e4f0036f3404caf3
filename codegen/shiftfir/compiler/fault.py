"""One way in which a filter misses its spec, as a value. It becomes English only where it is shown."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    key: str  # of the spec, whose limit was missed
    reached: float
    limit: float
    wording: str  # a format that may name `reached` and `limit`

    def __str__(self) -> str:
        return self.wording.format(reached=self.reached, limit=self.limit)


def described(faults: Iterable[Fault | str]) -> str:
    return "; ".join(map(str, faults))
