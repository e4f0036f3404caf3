"""Rows of numbers as stable second-order sections.

SciPy and MATLAB subtract the feedback terms, and list a0. CMSIS-DSP and miniDSP add them, and leave a0 out. Other
tools leave it out and subtract, so a row of five does not tell its sign. Usually only one sign is stable.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from numbers import Real
from typing import Any

from shiftfir.support import limits
from shiftfir.support.errors import InputError

Section = tuple[float, float, float, float, float, float]  # b0, b1, b2, 1, a1, a2, as SciPy has them
Rows = Sequence[Sequence[float]]

SIGNS = ("scipy", "cmsis")
_LARGEST = 2.0**64
_PRINTED = 1e-3  # relative: what printing or rounding may have changed


def listed_sections(value: Iterable[Any], sign: str | None = None) -> tuple[Section, ...]:
    """From rows of six or five, or from one flat list of them."""
    most = 6 * limits.MAX_SECTIONS + 1
    items = list(islice(value, most))
    is_flat = all(isinstance(item, Real) for item in items)
    rows: list[list[Any]] = [
        list(islice(row, most)) if isinstance(row, Iterable) else [None] for row in ([items] if is_flat else items)
    ]
    if not all(isinstance(one, Real) and not isinstance(one, bool) for row in rows for one in row):
        raise InputError("it holds something that is not a real number. Write rows of [b0, b1, b2, a0, a1, a2]")
    if not all(abs(one) < _LARGEST for row in rows for one in row):
        raise InputError("it holds a number that is not finite, or far too large. Correct it")
    numbers = [[float(one) for one in row] for row in rows]
    return stable_sections(in_rows(numbers[0]) if is_flat else numbers, sign)


def in_rows(numbers: Sequence[float]) -> Rows:
    """A flat list. Thirty numbers are five rows of six only if each has an a0 of 1."""
    count = len(numbers)
    width = 6 if count % 6 == 0 and (count % 5 or set(numbers[3::6]) == {1}) else 5
    if count % width or not count:
        raise InputError(
            f"its {count} numbers make no rows of six or five. Write b0, b1, b2, a0, a1, a2 for each section"
        )
    return [numbers[at : at + width] for at in range(0, count, width)]


def stable_sections(rows: Rows, sign: str | None) -> tuple[Section, ...]:
    """With no sign, rows of six have SciPy's, and rows of five the only one that is stable."""
    if {len(row) for row in rows} not in ({5}, {6}):
        raise InputError(
            "its rows must all have six numbers, b0, b1, b2, a0, a1, a2, or all five, without a0. Check them"
        )
    if len(rows) > limits.MAX_SECTIONS:
        raise InputError(f"it has over {limits.MAX_SECTIONS} sections. Use fewer")
    for number, row in enumerate(rows, 1):
        if not any(row[:3]) or (len(row) == 6 and not row[3]):
            raise InputError(f"section {number} has a {'zero for a0' if any(row[:3]) else 'gain of zero'}. Correct it")
    readings = {name: tuple(_section(row, name) for row in rows) for name in SIGNS}
    stable = [name for name in SIGNS if all(map(_is_stable, readings[name]))]
    if not sign and len(rows[0]) == 5 and stable:
        if len({readings[name] for name in stable}) > 1:
            raise InputError(
                'the sections are stable with either sign of a1 and a2. Add sections_sign = "cmsis" if the feedback '
                'is added, as in CMSIS-DSP and miniDSP, or "scipy" if it is subtracted'
            )
        sign = stable[0]
    sections = readings[sign or "scipy"]
    for number, section in enumerate(sections, 1):
        if not _is_stable(section):
            cure = (
                f'With sections_sign = "{stable[0]}" it is stable' if stable else "Check their order and their digits"
            )
            raise InputError(f"section {number} is unstable, with a pole at radius {_radius(section):.6g}. {cure}")
    if not all(abs(one) < _LARGEST for section in sections for one in section):
        raise InputError("it holds a number that is far too large. Correct it")
    return _without_gains(sections)


def factored(b: Sequence[float], a: Sequence[float]) -> Rows:
    """A transfer function in powers of 1/z, as rows of six."""
    import numpy as np

    if not any(b) or not a[0]:
        raise InputError(f"its {'a starts with' if any(b) else 'b is all'} zero. Correct it")
    b, a = np.trim_zeros(list(b), "b"), np.trim_zeros(list(a), "b")
    if max(len(b), len(a)) <= 3:
        return [[*b, 0, 0][:3] + [*a, 0, 0][:3]]
    if max(len(b), len(a)) > limits.MAX_SECTIONS:
        raise InputError("its b and a are too long to factor accurately. Save the filter as second-order sections")
    from scipy.signal import zpk2sos  # slow to load

    delay = next(at for at, one in enumerate(b) if one)
    with np.errstate(all="ignore"):
        try:
            rows: list[list[float]] = zpk2sos(np.roots(b), np.roots(a), b[delay] / a[0]).tolist()
        except (ValueError, IndexError):
            raise InputError("its b and a cannot be factored. Save the filter as second-order sections") from None
    return rows + [[0, 0, 1, 1, 0, 0]] * (delay // 2) + [[0, 1, 0, 1, 0, 0]] * (delay % 2)


def are_stable(rows: Rows) -> bool:
    """With either sign."""
    has_a0 = all(len(row) == 5 or row[3] for row in rows)
    return has_a0 and any(all(_is_stable(_section(row, sign)) for row in rows) for sign in SIGNS)


def is_symmetric(numbers: Sequence[float]) -> bool:
    """Or antisymmetric, as the taps of a FIR with linear phase are, and the numerators of the classical filters."""
    slack = _PRINTED * max(map(abs, numbers))
    pairs = list(zip(numbers, numbers[::-1], strict=True))
    return any(all(abs(first - sign * last) <= slack for first, last in pairs) for sign in (1, -1))


def _section(row: Sequence[float], sign: str) -> Section:
    b0, b1, b2, a0, a1, a2 = row if len(row) == 6 else (*row[:3], 1.0, *row[3:])
    feedback = a0 if sign == "scipy" else -a0
    return b0 / a0, b1 / a0, b2 / a0, 1.0, a1 / feedback + 0.0, a2 / feedback + 0.0


def _is_stable(section: Section) -> bool:
    a1, a2 = section[4:]
    return abs(a2) < 1 and abs(a1) < 1 + a2


def _radius(section: Section) -> float:
    a1, a2 = section[4:]
    discriminant = a1 * a1 - 4 * a2
    return math.sqrt(a2) if discriminant < 0 else (abs(a1) + math.sqrt(discriminant)) / 2


def _without_gains(sections: Sequence[Section]) -> tuple[Section, ...]:
    """A section that is only a gain, as tools write to fill a table, goes into the first of the others."""
    kept = [section for section in sections if any(section[1:3] + section[4:])]
    gain = math.prod(section[0] for section in sections if section not in kept)
    b0, b1, b2, a0, a1, a2 = kept[0] if kept else (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
    return (gain * b0, gain * b1, gain * b2, a0, a1, a2), *kept[1:]
