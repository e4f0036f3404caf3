"""A recording of any kind, as blocks of columns."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from shiftfir.support.errors import InputError

Column = NDArray[Any]  # numbers, or a table's cells as text
Block = Sequence[Column]  # of equal length

BLOCK_SAMPLES = 2**16  # of all columns together
NO_COLUMN = "none"  # for an option that names a column


class RecordingError(InputError):
    """A fault in the input. The message reads on from the file's name."""


@dataclass(frozen=True)
class Options:
    columns: Sequence[str] = ()  # names, or numbers from 1
    align: bool = False
    prime: bool = False
    full_scale: float | None = None
    raw: str | None = None
    decimal: str | None = None
    skip_bad_lines: bool = False
    ignore_rate: bool = False
    skip_rows: int | None = None
    encoding: str | None = None
    time_column: str | None = None
    label_column: str | None = None


@dataclass
class Log:
    """What the user should know about a run."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        """Once, although a table is read several times."""
        if text not in self.warnings:
            self.warnings.append(text)


@dataclass(frozen=True)
class Pace:
    """A sample rate that a recording shows."""

    source: str
    rates: Sequence[float]  # one for each unit that its times could be in
    uncertainty: float  # relative


@dataclass(frozen=True)
class Recording:
    suffix: str  # of a file of the same kind
    numeric: Sequence[bool]  # for each column
    # From the start, each with the fraction read so far. The columns given must hold numbers throughout.
    blocks: Callable[[Collection[int]], Iterator[tuple[Block, float]]]
    header: Sequence[str] | None = None
    pace: Pace | None = None  # that its header states
    # Audio and raw files are nothing but channels, of a type that tells their scale. Other kinds are read twice.
    sample_type: str | None = None  # "codes", "pcm" or "float"
    bit_patterns: Collection[int] = ()  # the columns in hexadecimal or binary, which show no sign

    def name(self, index: int) -> str:
        noun = "channel" if self.sample_type else "column"
        return (self.header[index] if self.header else "") or f"{noun} {index + 1}"


@dataclass(frozen=True)
class Output:
    """What a writer needs."""

    blocks: Iterator[Block]  # at least one
    header: Sequence[str] | None
    rate: float
    digits: int  # that tell any two scaled samples apart
    raw: str | None
    log: Log


def find_column(names: Sequence[str], wanted: str, option: str) -> int:
    """By its name, a word of its name, or its number from 1. `name:1` and `#1` say which is meant."""
    name, numbers = wanted.removeprefix("name:"), {f"{at + 1}": at for at in range(len(names))}
    found = [at for at, one in enumerate(names) if one == name]
    for pattern in ("{}", r"{} ?[(\[].*", r"{} .*|.* {}(?: \(.*)?"):
        matches = re.compile(pattern.replace("{}", re.escape(name)), re.IGNORECASE).fullmatch
        found = found or [at for at, one in enumerate(names) if matches(one)]
        if wanted.isdigit() and "[" in pattern:
            break  # the 2 of "Channel 2" is no name
    numbered = numbers.get(wanted if found else wanted.removeprefix("#"))
    if numbered is not None and found not in ([], [numbered]):
        raise RecordingError(
            f"{option} {wanted} is ambiguous: column {found[0] + 1} has that name. "
            f"Give {option} name:{wanted} for that one, or {option} '#{wanted}' for column {wanted}."
        )
    if len(found) > 1:
        places = " and ".join(str(at + 1) for at in found)
        raise RecordingError(f"columns {places} are named {name!r}. Give {option} a number.")
    if found or numbered is not None:
        return found[0] if numbered is None else numbered
    listed = f"one of {', '.join(filter(None, names))}, or " if any(names) else ""
    raise RecordingError(f"it has no column {wanted!r}. Give {option} {listed}a number from 1 to {len(names)}.")
