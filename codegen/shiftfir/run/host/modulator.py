"""A sigma-delta modulator, such as a PDM microphone has, to make test input from."""

import numpy as np

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.support.arrays import Floats, Integers

_MOST_ERROR = 4.0  # a one-bit quantiser overloads near full scale, and an unlimited error would never recover


def modulated(levels: Floats, bit_order: str = "msb", word_bits: int = BYTE_BITS) -> Integers:
    """Words of PDM with one bit for each level from -1 to 1. Levels that do not fill a last word are dropped.

    It is of second order, in error-feedback form: the bits are the levels plus noise shaped by (1 - 1/z)^2.
    """
    bits = bytearray()
    last = before = 0.0
    for level in np.clip(levels[: len(levels) // word_bits * word_bits], -1, 1).tolist():
        wanted = level + 2 * last - before
        bits.append(wanted >= 0)
        last, before = (min(wanted - 1, _MOST_ERROR) if wanted >= 0 else max(wanted + 1, -_MOST_ERROR)), last
    packed = np.packbits(np.frombuffer(bits, np.uint8), bitorder="little" if bit_order == "lsb" else "big")
    return packed.view(f"{'<' if bit_order == 'lsb' else '>'}u{word_bits // BYTE_BITS}").astype(np.int64)
