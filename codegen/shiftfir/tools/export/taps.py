"""A FIR's expanded taps. Each form that holds whole numbers also holds what `taps` needs to read them back."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shiftfir.compiler.fault import described
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.compiler.stages.figures import Figures
from shiftfir.support.arrays import Floats
from shiftfir.support.errors import InputError
from shiftfir.support.templating import render_template
from shiftfir.tools.wordlength.rounding import round_taps

_COE_BITS = 18
_SHORTEST_Q15 = 4  # taps that arm_fir_init_q15 takes


@dataclass(frozen=True)
class Export:
    data: bytes
    warnings: list[str]


@dataclass(frozen=True)
class CmsisTaps:
    words: list[int]  # oldest first
    width: int
    padding: int
    scale: float

    @property
    def mark(self) -> str:
        return _mark("reversed", self.padding, self.scale)


def export_taps(
    spec: Spec,
    fir: Stage,
    kind: str,
    bits: int | None,
    fill: bool,
    left_out: list[str],
    figures_with: Callable[[Floats], Figures],
) -> Export:
    """`figures_with` judges the filter that rounded taps would make."""
    bits = {"cmsis": spec.sample_bits, "coe": _COE_BITS}.get(kind) if bits is None else bits
    if bits is None and fill:
        raise InputError("--scale fills a word, so it needs the word's length. Give --bits too.")
    given_gain = spec.interpolate if spec.taps else 1  # so that they come back as they were given
    taps = fir.taps() * given_gain
    if bits is None:
        return Export(_exact(taps, (tap * given_gain for tap in fir.exact_taps()), kind), left_out)

    rounded = round_taps(taps, bits, fill=fill)
    figures, warnings = figures_with(rounded.taps / given_gain), list(left_out)
    if faults := figures.faults(spec):
        cure = "Use more --bits" + ("" if fill else ", or --scale")
        warnings.append(f"rounded to {bits} bits, the taps miss the spec: {described(faults)}. {cure}.")
    if (gain := rounded.scale / 2 ** (bits - 1)) != 1:
        warnings.append(
            f"as fractions of {bits} bits, these taps have a gain of {gain:.6g}. Divide the output by that."
        )
    words, mark = rounded.words.tolist(), _mark("forward", 0, rounded.scale)
    context = {"spec": spec, "bits": bits, "figures": figures, "warnings": warnings}
    match kind:
        case "cmsis":
            text = render_template("export/cmsis.j2", fir=cmsis_taps(taps, bits, fill), **context)
        case "coe":
            text = render_template("export/coe.j2", words=words, mark=mark, **context)
        case "npy":  # NumPy reads no further than the array
            return Export(npy_bytes(rounded.words) + f"\n{mark}\n".encode(), warnings)
        case "fractions":
            text = "".join(f"{word}/{2 ** (bits - 1)}\n" for word in words)
        case _:
            rows = (f"{index},{word},{word / rounded.scale!r}\n" for index, word in enumerate(words))
            text = "index,word,tap\n" + "".join(rows)
    return Export(text.encode(), warnings)


def cmsis_width(bits: int) -> int:
    if bits > 32:
        raise InputError(f"CMSIS-DSP has no {bits}-bit type. Give --bits 32 or fewer.")
    return 16 if bits <= 16 else 32


def cmsis_taps(taps: Floats, bits: int, fill: bool) -> CmsisTaps:
    rounded, width = round_taps(taps, bits, fill=fill), cmsis_width(bits)
    words = [word << width - bits for word in rounded.words.tolist()[::-1]]
    padding = max(len(words) % 2, _SHORTEST_Q15 - len(words)) if width == 16 else 0  # its lengths are even
    return CmsisTaps([0] * padding + words, width, padding, rounded.scale * 2 ** (width - bits))


def npy_bytes(array: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def _exact(taps: Floats, fractions: Iterable[Fraction], kind: str) -> bytes:
    if kind == "npy":
        return npy_bytes(taps)
    if kind == "fractions":
        return "".join(f"{tap}\n" for tap in fractions).encode()
    return ("index,tap\n" + "".join(f"{index},{tap!r}\n" for index, tap in enumerate(taps.tolist()))).encode()


def _mark(order: str, padding: int, scale: float) -> str:
    return f"shiftfir taps: order={order} padding={padding} scale={float(scale)!r}"
