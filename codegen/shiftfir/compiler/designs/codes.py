"""Between the codes that the C takes and the values of the plan's input node."""

import numpy as np
from numpy.typing import ArrayLike

from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Integers


def code_range(spec: Spec) -> tuple[int, int]:
    if spec.input == "pdm":
        return 0, 2**spec.pdm_word - 1
    half = 2 ** (spec.code_bits - 1)
    return (-half, half - 1) if spec.input_signed else (0, 2 * half - 1)


def samples_per_code(spec: Spec) -> int:
    return spec.pdm_word if spec.input == "pdm" else 1


def bits_of(words: ArrayLike, spec: Spec) -> Integers:
    """Of words of PDM, the earliest first. Each row becomes a row for each of its bits."""
    rows = np.asarray(words).astype(np.int64)
    bits = np.moveaxis(rows[..., None] >> _bit_places(spec) & 1, -1, 1)
    return bits.reshape(len(rows) * spec.pdm_word, *rows.shape[1:])


def bytes_of(words: ArrayLike, spec: Spec) -> Integers:
    """The same stream as `pdm_word = 8` takes it. Each row becomes a row for each of its bytes."""
    bits = bits_of(words, spec).astype(np.uint8)
    return np.packbits(bits, axis=0, bitorder="little" if spec.bit_order == "lsb" else "big").astype(np.int64)


def words_of(bits: ArrayLike, spec: Spec) -> Integers:
    """Of one channel's bits of PDM. Zeros fill the last word."""
    stream = np.asarray(bits).astype(np.int64)
    rows = np.pad(stream, (0, -len(stream) % spec.pdm_word)).reshape(-1, spec.pdm_word)
    return np.asarray((rows << _bit_places(spec)).sum(axis=1))


def values_of(codes: ArrayLike, spec: Spec) -> tuple[Integers, int]:
    """The input node's values, and how many of their outputs come before the C's first.

    The first output of a PDM filter is due after the last bit of the first byte. Silence in front puts that bit on a
    kept sample.
    """
    if spec.input == "pdm":
        return np.r_[np.zeros(spec.decimate - BYTE_BITS + 1, np.int64), 2 * bits_of(codes, spec) - 1], 1
    half = 2 ** (spec.code_bits - 1)
    from_lowest = np.asarray(codes, np.int64) - code_range(spec)[0]
    return np.asarray((from_lowest & (2 * half - 1)) - half), 0


def extreme_codes(rising: Integers, spec: Spec) -> Integers:
    """The highest input where `rising` is set and the lowest elsewhere. Its first sample is one that is kept."""
    if spec.input == "pdm":
        return words_of(np.r_[np.ones(BYTE_BITS - 1, bool), rising.astype(bool)], spec)
    lowest, highest = code_range(spec)
    return np.where(rising, highest, lowest)


def _bit_places(spec: Spec) -> Integers:
    places = np.arange(spec.pdm_word)
    return places if spec.bit_order == "lsb" else places[::-1]
