"""The rules for a bank of octave bands."""

import math
from dataclasses import replace

from shiftfir.compiler.spec.asks import Ask
from shiftfir.compiler.spec.faults import KeyFault, hertz

_REFERENCE = 1000.0  # hertz
_NOMINAL = 1.025  # 63 Hz names the band at 62.5, and 16 Hz the one at 15.625
HIGHEST, LOWEST = 0.4, 2.0**-16  # centres, in cycles per sample


def centres(low: float, high: float) -> dict[str, float]:
    """By the name of each band's port, such as hz125 or hz31_25, lowest first."""
    first, last = math.log2(low / _NOMINAL / _REFERENCE), math.log2(high * _NOMINAL / _REFERENCE)
    found = (_REFERENCE * 2.0**octave for octave in range(math.ceil(first), math.floor(last) + 1))
    return {"hz" + f"{centre:.12f}".rstrip("0").rstrip(".").replace(".", "_"): centre for centre in found}


def with_ports(ask: Ask) -> Ask:
    ends = ask.keys["range"]
    usable = [each for each in centres(ask.rate * LOWEST, ask.rate).values() if LOWEST <= each / ask.rate <= HIGHEST]
    cure = f"Keep within range = [{usable[0]:.6g}, {usable[-1]:.6g}]"
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise KeyFault(f"range is not from low to high. {cure}.", "range")
    if not (bands := centres(ends[0], ends[-1])):
        raise KeyFault(
            f"range holds no centre of an octave band: they are 1000 Hz times a power of two. {cure}.", "range"
        )
    for centre in bands.values():
        if centre > usable[-1]:
            message = f"too much of the band at {hertz(centre)} lies past the Nyquist frequency, {hertz(ask.rate / 2)}"
            raise KeyFault(f"{message}. {cure}.", "range")
        if centre < usable[0]:
            message = f"the band at {hertz(centre)} is too far below {hertz(ask.rate)}"
            raise KeyFault(f"{message}. {cure}, or decimate in a part before this one.", "range")
    return replace(ask, ports=tuple(bands))
