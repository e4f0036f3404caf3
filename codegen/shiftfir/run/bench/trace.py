"""What goes into an emulator, and what comes out."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from shiftfir.compiler.targets import Target


class Count(NamedTuple):
    """A figure that a core's emulator cannot give is NaN."""

    instructions: float  # not on the AVR
    cycles: float  # exact on the AVR, estimated on Cortex-M, and not given on RISC-V
    multiplies: float  # divides too, and calls of the compiler's routines for either; not on the AVR

    def cost(self, target: Target) -> float:
        """In the target's unit."""
        return self.cycles if target.unit == "cycles" else self.instructions


@dataclass(frozen=True)
class Job:
    """From `init`, one call of an entry point for each block."""

    entry: str
    blocks: NDArray[Any]  # with the axes block, frame and channel
    output_dtype: np.dtype[Any]
    interpolate: int = 1
    profiled: bool = False
    outputs: int | None = None  # in a frame, if they are not as many as its inputs

    @property
    def output_width(self) -> int:
        return self.outputs or self.blocks.shape[2]


@dataclass
class Trace:
    output: NDArray[Any]  # a row for each frame
    calls: list[Count]
    stack_bytes: int
    profile: Counter[int] = field(default_factory=Counter)  # by address, in proportion to the cost there

    def mean(self, over: float) -> Count:
        return Count(*(sum(column) / over for column in zip(*self.calls, strict=True)))


class Emulator(Protocol):
    def run(self, job: Job) -> Trace: ...


def output_frames(data: bytes | bytearray, job: Job) -> NDArray[Any]:
    return np.frombuffer(data, job.output_dtype.newbyteorder("<")).reshape(-1, job.output_width)
