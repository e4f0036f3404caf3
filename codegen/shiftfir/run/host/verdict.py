"""What a verification saw."""

from dataclasses import dataclass

from shiftfir.run.host.measured import Measured


@dataclass(frozen=True)
class Verdict:
    signals: int
    samples: int
    worst_error: float  # LSB, against the exact filter
    measured: Measured | None = None  # with tones. A chain has no single response
    turns: int = 0  # of its knobs
