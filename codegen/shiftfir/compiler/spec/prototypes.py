"""The responses that have names. Frequencies are in cycles per sample, and sections are SciPy's rows of six.

The biquads are those of Bristow-Johnson's Audio EQ Cookbook, and the weightings those of IEC 61672-1, annex E.
"""

import math
from collections.abc import Sequence

Row = tuple[float, ...]

_SCIPY_NAMES = {"butterworth": "butter", "bessel": "bessel_mag", "chebyshev": "cheby1", "elliptic": "ellip"}
# In hertz: the poles that each have a zero at DC, and those that have none.
WEIGHTING_POLES = {
    "a-weighting": ((20.598997, 20.598997, 107.65265, 737.86223), (12194.217, 12194.217)),
    "c-weighting": ((20.598997, 20.598997), (12194.217, 12194.217)),
}
WEIGHTING_UNITY = 1000.0  # hertz


def classical(
    family: str, kind: str, order: int, cutoffs: Sequence[float], ripple_db: float | None, attenuation_db: float | None
) -> tuple[Row, ...]:
    from scipy.signal import iirfilter  # slow to load

    edges = cutoffs if len(cutoffs) > 1 else cutoffs[0]
    rows = iirfilter(order, edges, ripple_db, attenuation_db, kind, ftype=_SCIPY_NAMES[family], output="sos", fs=1)
    return tuple(tuple(map(float, row)) for row in rows)


def biquad(kind: str, frequency: float, q: float, boost_db: float = 0) -> Row:
    """The analogue prototype, in rising powers of s, through a bilinear transform that is exact at the frequency."""
    amplitude = 10 ** (boost_db / 40)
    poles, slope = (1, 1 / q, 1), math.sqrt(amplitude) / q
    prototypes: dict[str, tuple[Row, Row]] = {
        "lowpass": ((1, 0, 0), poles),
        "highpass": ((0, 0, 1), poles),
        "bandpass": ((0, 1 / q, 0), poles),
        "bandstop": ((1, 0, 1), poles),
        "peak": ((1, amplitude / q, 1), (1, 1 / (amplitude * q), 1)),
        "lowshelf": ((amplitude, slope, 1), (1 / amplitude, slope / amplitude, 1)),
        "highshelf": ((1, slope, amplitude), (1, slope / amplitude, 1 / amplitude)),
    }
    warp = math.tan(math.pi * frequency)
    top, bottom = (
        (low * warp**2 + band * warp + high, 2 * (low * warp**2 - high), low * warp**2 - band * warp + high)
        for low, band, high in prototypes[kind]
    )
    return tuple(coefficient / bottom[0] for coefficient in (*top, *bottom))


def damped_pole(kind: str, order: int, cutoff: float) -> float:
    """The real pole of which so many are 3 dB down at the cutoff."""
    excess = 2 ** (1 / order) - 1  # of each pole's power loss there, over 1
    if kind == "highpass":
        corner = math.tan(math.pi * cutoff) * math.sqrt(excess)
        return (1 - corner) / (1 + corner)
    ratio = 4 * math.sin(math.pi * cutoff) ** 2 / excess  # (1 - pole)^2 / pole
    return 1 - 2 / (1 + math.sqrt(1 + 4 / ratio))


def damped(kind: str, order: int, pole: float) -> tuple[Row, ...]:
    """A low-pass has no zeros. A high-pass has all of its at DC, and a gain of 1 at Nyquist."""
    top = (1 - pole, 0.0) if kind == "lowpass" else ((1 + pole) / 2, -(1 + pole) / 2)
    return ((*top, 0.0, 1.0, -pole, 0.0),) * order


def analogue_db(frequency: float, highpass_corners: Sequence[float], lowpass_corners: Sequence[float]) -> float:
    """The gain of a chain of RC sections."""
    ratios = [corner / frequency for corner in highpass_corners] + [frequency / corner for corner in lowpass_corners]
    return -10 * sum(math.log10(1 + ratio**2) for ratio in ratios)
