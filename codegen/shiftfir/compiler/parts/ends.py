"""The ends of a chain: from the C's input words to signals, and from a signal to an output sample."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shiftfir.compiler.designs.codes import code_range
from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.parts.base import Signal
from shiftfir.compiler.parts.digits import rounded
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats, Integers


@dataclass(frozen=True)
class Ends:
    spec: Spec

    @property
    def packed(self) -> bool:
        return self.spec.input == "pdm"

    @property
    def input(self) -> Signal:
        """A code less its mid-scale, or a byte of PDM."""
        if self.packed:
            return Signal(Fraction(self.spec.pdm_word, BYTE_BITS), 0, 2**BYTE_BITS - 1, 0)
        half = 2 ** (self.spec.code_bits - 1)
        return Signal(Fraction(1), -half, half - 1, self.spec.code_bits - 1)

    @property
    def output_scale(self) -> int:
        return (self.spec.code_bits if self.spec.output == "codes" else self.spec.sample_bits) - 1

    @property
    def silence(self) -> int:
        """The output that stands for 0."""
        return 2**self.output_scale if self.spec.output == "codes" and not self.spec.input_signed else 0

    @property
    def output_range(self) -> tuple[int, int]:
        return self.silence - 2**self.output_scale, self.silence + 2**self.output_scale - 1

    @property
    def byte_shifts(self) -> list[int]:
        """Of the bytes in a word of PDM, the earliest first."""
        shifts = list(range(0, self.spec.pdm_word, BYTE_BITS))
        return shifts if self.spec.bit_order == "lsb" else shifts[::-1]

    def taken(self, codes: Integers) -> Integers:
        if self.packed:
            return np.asarray(codes[:, None] >> np.array(self.byte_shifts) & 2**BYTE_BITS - 1).ravel()
        half = self.input.high + 1
        return (codes - code_range(self.spec)[0] & 2 * half - 1) - half

    def given(self, words: Integers, signal: Signal) -> Integers:
        """Rounded and saturated, as nothing before it is."""
        return np.clip(rounded(words, signal.scale - self.output_scale) + self.silence, *self.output_range)

    def in_output_lsb(self, levels: Floats) -> Floats:
        return np.asarray(levels * 2**self.output_scale + self.silence)
