"""Mistakes in a spec. Each knows its keys, so that a file's reader can add their lines."""

from collections.abc import Sequence

from shiftfir.support.errors import InputError

_MOST_LISTED = 10


class KeyFault(InputError):
    """One mistake, and the keys that are to blame for it."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys
        self.part: int | None = None  # the number of its [[part]], from 0

    def in_part(self, number: int | None) -> "KeyFault":
        if number is None or self.part is not None:
            return self
        placed = KeyFault(f"in part {number + 1}, {self}", *self.keys)
        placed.part = number
        return placed


class Lack(KeyFault):
    """A key that is needed is not there."""


class SpecFaults(InputError):
    """Every mistake that one reading found, the most basic first."""

    def __init__(self, message: str, faults: Sequence[KeyFault] = ()) -> None:
        super().__init__(message)
        self.faults = tuple(faults)


class NoSampleRate(SpecFaults):
    """The spec lacks a sample rate and shows no other mistake, so a recording may complete it."""


def refusal(faults: Sequence[KeyFault], places: Sequence[str] = ()) -> SpecFaults:
    """One error for them all. `places` are what each message starts with."""
    lines = [f"{place}{fault}" for place, fault in zip(places or [""] * len(faults), faults, strict=True)]
    if len(lines) == 1:
        return (NoSampleRate if faults[0] is NO_SAMPLE_RATE else SpecFaults)(lines[0], faults)
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"and {len(lines) - _MOST_LISTED} more."]
    return SpecFaults("\n  ".join([f"the spec has {len(faults)} mistakes:", *lines]), faults)


def hertz(*values: float) -> str:
    listed = ", ".join(f"{value:.12g}" for value in values[:8])
    return f"{listed} Hz" if len(values) == 1 else f"[{listed}] Hz"


NO_SAMPLE_RATE = Lack('the spec lacks sample_rate. Add the rate of the input, such as sample_rate = "1 kHz".')
