"""A recursive filter as second-order sections: for SciPy's `sosfilt`, and for CMSIS-DSP's direct form I biquads."""

from dataclasses import replace

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.fault import described
from shiftfir.compiler.stages.biquads import factored
from shiftfir.support.arrays import Complexes, Floats
from shiftfir.support.errors import InputError
from shiftfir.support.templating import render_template
from shiftfir.tools.export.taps import Export, cmsis_taps, cmsis_width, npy_bytes
from shiftfir.tools.wordlength.rounding import round_taps
from shiftfir.tools.wordlength.sections import Cascade, cascade_of, round_sections

_LONGEST_FACTORED = 512  # taps
_FACTORING_ERROR = 1e-10  # summed over the taps


def for_scipy(design: Design, kind: str, with_fir: bool, left_out: list[str]) -> Export:
    whole = factored(design.tree)
    sections = whole.sections.copy()
    if len(whole.taps) == 1:
        sections[0, :3] *= whole.taps[0]
    elif with_fir:
        sections = np.vstack([_fir_sections(whole.taps), sections])
    if kind == "npy":
        return Export(npy_bytes(sections), left_out)
    heading, gap = ("b0,b1,b2,a0,a1,a2", ",") if kind == "csv" else ("# shiftfir sections: b0 b1 b2 a0 a1 a2", " ")
    rows = (gap.join(map(repr, row)) for row in (sections + 0.0).tolist())
    return Export("\n".join([heading, *rows, ""]).encode(), left_out)


def for_cmsis(design: Design, bits: int | None, left_out: list[str]) -> Export:
    """With no `bits`, the words are the format's, or 32 bits if those would miss the spec."""
    spec, exact = design.spec, cascade_of(design.tree, design.spec.decimate)
    for length in [bits] if bits is not None else [spec.sample_bits, 32]:
        width, rounded = cmsis_width(length), round_sections(exact, length)
        fir = cmsis_taps(exact.taps, length, fill=False) if len(exact.taps) > 1 else None
        taps = round_taps(exact.taps, length, fill=False).taps if fir else exact.taps
        cascade = replace(rounded.cascade, taps=taps)
        if not (faults := cascade.faults(spec)):
            break
    warnings = list(left_out)
    if faults:
        cure = "Use more --bits" if length < 32 else "Use shiftfir's own C"
        warnings.append(f"rounded to {length} bits, the sections miss the spec: {described(faults)}. {cure}.")
    if not faults and abs(offset := _offset(cascade) * 2.0 ** (spec.sample_bits - width)) > max(spec.noise_limit, 1):
        cure = "Use --bits 32" if width == 16 else "Use arm_biquad_cas_df1_32x64_q31"
        warnings.append(
            f"arm_biquad_cascade_df1_q{width - 1} rounds down inside its feedback, which leaves an offset of about "
            f"{offset:.3g} LSB. {cure}, or shiftfir's own C."
        )
    if fir and (gain := fir.scale / 2 ** (width - 1)) != 1:
        warnings.append(f"the FIR's taps have a gain of {gain:.6g}. Divide the output by that.")
    # CMSIS-DSP adds its feedback terms, where SciPy subtracts them. In Q15, a zero after b0 aligns the pairs.
    signs = np.array([1, 1, 1, -1, -1])
    words = rounded.words * signs << width - length
    text = render_template(
        "export/biquads.j2",
        spec=spec,
        bits=length,
        width=width,
        figures=cascade.figures(spec),
        warnings=warnings,
        rate=spec.filter_rate / exact.stride,
        words=(np.insert(words, 1, 0, axis=1) if width == 16 else words).tolist(),
        post_shift=rounded.post_shift,
        floats=(np.delete(exact.sections, 3, axis=1) * signs + 0.0).tolist(),
        fir=fir,
        fir_floats=exact.taps[::-1].tolist(),
    )
    return Export(text.encode(), warnings)


def _offset(cascade: Cascade) -> float:
    """In LSB: each section loses half of one on average, and its poles and the later sections pass that on."""
    offset = 0.0
    for row in cascade.sections:
        offset = (offset * row[:3].sum() - 0.5) / row[3:].sum()
    return offset


def _fir_sections(taps: Floats) -> Floats:
    from scipy.signal import sosfilt  # slow to load

    if len(taps) <= _LONGEST_FACTORED:
        delay = int(np.flatnonzero(taps)[0])
        zeros = _leja_order(np.array([zero for zero in np.roots(taps) if zero.imag >= 0], complex))
        rows = [[1, -2 * zero.real, abs(zero) ** 2] if zero.imag else [1, -zero.real, 0] for zero in zeros]
        sections = np.array([[*row, 1, 0, 0] for row in rows + [[0, 1, 0]] * delay], float)
        sections[0, :3] *= taps[delay]
        if np.abs(sosfilt(sections, np.eye(1, len(taps))[0]) - taps).sum() < _FACTORING_ERROR:
            return sections
    raise InputError(
        f"its FIR part, of {len(taps)} taps, is too long to factor into sections exactly. "
        "Export the two apart, with --part fir and --part sections."
    )


def _leja_order(zeros: Complexes) -> list[complex]:
    """Each as far as can be from those before it, so that no partial product is large (Reichel, BIT 30, 1990)."""
    ordered, nearness = [], -np.abs(zeros)
    while len(zeros):
        at = int(nearness.argmin())
        ordered.append(complex(zeros[at]))
        zeros, nearness = np.delete(zeros, at), np.delete(nearness, at)
        nearness -= np.log(np.abs((zeros - ordered[-1]) * (zeros - ordered[-1].conjugate())) + 1e-300)
    return ordered
