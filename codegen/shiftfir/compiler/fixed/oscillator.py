"""The integer oscillator of a shifted filter: a sine table, refined by the first two terms of Taylor's series."""

import math
from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.stages.compound import PHASE_STEPS
from shiftfir.support.arrays import Integers

FRACTION_BITS = 30
HALF_PI = round(math.pi / 2 * 2**FRACTION_BITS)
OVERSHOOT = 1e-5  # by which a value may exceed the amplitude: more than `error` for either table
_ROUNDING_ERROR = 4 / 2**FRACTION_BITS  # the table's half step, and three right shifts
# The third term, x^3 / 6, and the fourth, x^4 / 24, which is under 1% of it for these tables.
_TAYLOR_REST = 1.01 / 6


@dataclass(frozen=True)
class Oscillator:
    step: int
    lag: int  # samples by which mixing up follows mixing down
    sample_bits: int

    @property
    def table_bits(self) -> int:
        return 7 if self.sample_bits == 16 else 10

    @property
    def error(self) -> float:
        """The most by which a value is off, relative to the amplitude. An entry is within half a step of any angle."""
        return float(_TAYLOR_REST * (math.pi / 2**self.table_bits) ** 3 + _ROUNDING_ERROR)

    @property
    def rms_error(self) -> float:
        """The error is x^3 times a cosine, for x spread evenly over a step. Their mean squares are 1/7 and 1/2."""
        return self.error * math.sqrt(1 / 7 * 1 / 2)

    def table(self) -> list[int]:
        size = 2**self.table_bits
        return [round(math.sin(2 * math.pi * index / size) * 2**FRACTION_BITS) for index in range(size)]

    def wave(self, length: int, cosine: bool, up: bool) -> Integers:
        table, spare_bits = np.array(self.table()), 32 - self.table_bits
        lag, lead = self.lag if up else 0, PHASE_STEPS // 4 if cosine else 0
        phase = ((np.arange(length) - lag) * self.step + lead) % PHASE_STEPS
        index = (phase + (1 << spare_bits - 1)) >> spare_bits
        angle = (phase - (index << spare_bits)) * HALF_PI >> FRACTION_BITS
        sine, slope = table[index % len(table)], table[(index + len(table) // 4) % len(table)]
        return np.asarray(sine + (angle * (slope - (angle * sine >> FRACTION_BITS + 1)) >> FRACTION_BITS))
