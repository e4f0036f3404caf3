"""Taps that the user already has: their order, their scale, and where they pass and stop."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Real
from typing import Any

from shiftfir.compiler.spec import words
from shiftfir.compiler.spec.coefficient_files import Taps, listed_numbers, signed
from shiftfir.compiler.spec.faults import KeyFault
from shiftfir.compiler.spec.mask import BELOW_CUTOFF, Band, Mask, Role
from shiftfir.support import limits
from shiftfir.support.errors import InputError

_LEAST_TAP, _MOST_TAP = 1e-6, 1e3
_SYMMETRY = 1e-6  # of the largest tap: what printing them may have changed
_PRINTED = 2e-6  # of the sum of their magnitudes: what printing them to six digits may have done to their sum
_POINTS_PER_LOBE = 16
_STOPPED = 0.1  # of the peak gain: a dip below this starts a stopband


def read(value: object) -> Taps:
    """From a list, or from text that lists numbers."""
    if isinstance(value, Taps):
        return value
    numbers = listed_numbers(value) if isinstance(value, str) else None
    if isinstance(value, Real) or (numbers and len(numbers) == 1 and "[" not in str(value)):
        raise InputError(
            "looks like a count, but taps takes the coefficients themselves, or a file of them. The search finds the "
            "length: remove taps, and limit the size with max_delay or max_ram"
        )
    if isinstance(value, Iterable) and not isinstance(value, bytes | Mapping):
        listed: list[Any] = [words.plain(number) for number in islice(numbers or value, limits.MAX_SHAPER_TAPS + 1)]
        if not all(isinstance(tap, Real) and not isinstance(tap, bool) for tap in listed):
            raise InputError("holds something that is not a real number. Write one flat list of them")
        return checked(Taps(tuple(tap if isinstance(tap, int) else float(tap) for tap in listed)))
    raise InputError("is neither a list of numbers nor a file's name. Write one of those")


def checked(taps: Taps) -> Taps:
    if not all(abs(tap) < 2**64 for tap in taps.numbers):
        raise InputError("holds a number that is not finite, or far too large. Correct it")
    if not any(taps.numbers) or len(taps.numbers) > limits.MAX_SHAPER_TAPS:
        raise InputError(f"is not allowed. Give from 1 to {limits.MAX_SHAPER_TAPS} taps, not all of them 0")
    return taps


def is_file_name(value: object) -> bool:
    if isinstance(value, str):
        return not listed_numbers(value) and not re.match(r"\s*\[\s*\[", value)
    return isinstance(value, os.PathLike)


def scaled(given: Mapping[str, Any]) -> tuple[float, ...]:
    """The impulse response."""
    keys = written(given)
    taps = tuple(tap / 2 ** (keys["taps_bits"] - 1) if keys["taps_bits"] else float(tap) for tap in keys["taps"])
    if not _LEAST_TAP <= max(map(abs, taps)) <= _MOST_TAP:
        cure = "Check taps_bits" if "taps_bits" in given else "Scale them"
        message = f"the largest tap is {max(map(abs, taps)):.3g}, and must lie from {_LEAST_TAP:g} to {_MOST_TAP:g}"
        raise KeyFault(f"{message}. {cure}.", "taps", "taps_bits")
    return taps[::-1] if keys["taps_order"] == "reversed" else taps


def written(given: Mapping[str, Any]) -> dict[str, Any]:
    """`taps`, `taps_bits` and `taps_order`, such that they give the same impulse response with no file."""
    taps: Taps = given["taps"]
    numbers, bits, order = taps.numbers, given.get("taps_bits"), given.get("taps_order")
    are_whole = all(number % 1 == 0 for number in numbers)
    if taps.is_final:
        return {"taps": numbers, "taps_bits": 1 if are_whole else None, "taps_order": None}
    if are_whole and not bits:
        likely = f"{taps.likely_bits}, by the file" if taps.likely_bits else "16 for Q15"
        message = f"the taps are whole numbers, so they need taps_bits, their word length: {likely}"
        raise KeyFault(f"{message}. With taps_bits = 1 they stay as they are.", "taps")
    if bits and not are_whole:
        raise KeyFault("taps_bits scales whole numbers, and these taps are not. Remove it.", "taps_bits", "taps")
    if taps.unsigned:
        try:
            numbers = signed([int(number) for number in numbers], given["taps_bits"])
        except InputError as error:
            raise KeyFault(f"{error} as taps_bits.", "taps_bits", "taps") from None
    tolerance = _SYMMETRY * max(map(abs, numbers))
    if (
        taps.is_c_array
        and not order
        and any(abs(a - b) > tolerance for a, b in zip(numbers, numbers[::-1], strict=True))
    ):
        raise KeyFault(
            f'the C array in {taps.file} is not symmetric, so its order matters. Add taps_order = "reversed" if it was '
            'written for CMSIS-DSP, or "natural" if it starts with the impulse response\'s first.',
            "taps",
        )
    return {"taps": tuple(map(int, numbers)) if are_whole else numbers, "taps_bits": bits, "taps_order": order}


def constant_gain(taps: tuple[float, ...], interpolate: int) -> int | None:
    """1 or 0, if the taps sum to that. An interpolator's must do so in each of its phases."""
    sums = [math.fsum(taps[phase::interpolate]) for phase in range(interpolate)]
    tolerance = _PRINTED * math.fsum(map(abs, taps)) / interpolate
    return next((gain for gain in (1, 0) if all(abs(total - gain) <= tolerance for total in sums)), None)


def mask_of(taps: tuple[float, ...], interpolate: int, error_db: float) -> Mask:
    """Passbands lie within 3 dB of the peak. A stopband runs from the first deep dip of a gap to the last."""
    import numpy as np

    size = 1 << max(12, (_POINTS_PER_LOBE * len(taps)).bit_length())
    gains = np.abs(np.fft.rfft(taps, size))
    gains /= gains.max()
    passed = gains >= BELOW_CUTOFF
    padded = np.r_[np.inf, gains, np.inf]
    dips = (gains <= padded[:-2]) & (gains <= padded[2:]) & (gains < _STOPPED)
    bands, leak = [], 0.0
    for run in np.split(np.arange(len(gains)), np.flatnonzero(np.diff(passed)) + 1):
        first, last = int(run[0]), int(run[-1])
        if passed[first]:
            bands.append(Band(first / size, last / size, 0.0, math.inf, Role.PASS))
        elif len(deep := run[dips[run]]):
            first, last = 0 if first == 0 else int(deep[0]), last if last == size // 2 else int(deep[-1])
            bands.append(Band(first / size, last / size, 0.0, math.inf, Role.STOP))
            leak = max(leak, gains[first : last + 1].max())
    attenuation_db = min(error_db, math.floor(-20 * math.log10(leak))) if leak else error_db
    return Mask(tuple(bands), 3.0, float(attenuation_db), tuple(tap / interpolate for tap in taps), error_db)
