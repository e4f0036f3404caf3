"""Between the codes that the C takes and the values of the plan's input node."""

import numpy as np
from numpy.typing import ArrayLike

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Integers


def code_range(spec: Spec) -> tuple[int, int]:
    if spec.input == "pdm":
        return 0, 2**BYTE_BITS - 1
    half = 2 ** (spec.code_bits - 1)
    return (-half, half - 1) if spec.input_signed else (0, 2 * half - 1)


def samples_per_code(spec: Spec) -> int:
    return BYTE_BITS if spec.input == "pdm" else 1


def values_of(codes: ArrayLike, spec: Spec) -> tuple[Integers, int]:
    """The input node's values, and how many of their outputs come before the C's first.

    The first output of a PDM filter is due after the last bit of the first byte. Silence in front puts that bit on a
    kept sample.
    """
    if spec.input == "pdm":
        bits = np.unpackbits(
            np.asarray(codes).astype(np.uint8), bitorder="little" if spec.bit_order == "lsb" else "big"
        )
        return np.r_[np.zeros(spec.decimate - BYTE_BITS + 1, np.int64), 2 * bits.astype(np.int64) - 1], 1
    half = 2 ** (spec.code_bits - 1)
    from_lowest = np.asarray(codes, np.int64) - code_range(spec)[0]
    return np.asarray((from_lowest & (2 * half - 1)) - half), 0


def extreme_codes(rising: Integers, spec: Spec) -> Integers:
    """The highest input where `rising` is set and the lowest elsewhere. Its first sample is one that is kept."""
    if spec.input == "pdm":
        bits = np.r_[np.ones(BYTE_BITS - 1, bool), rising.astype(bool)]
        return np.packbits(bits, bitorder="little" if spec.bit_order == "lsb" else "big").astype(np.int64)
    lowest, highest = code_range(spec)
    return np.where(rising, highest, lowest)
