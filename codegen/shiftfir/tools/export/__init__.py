"""The filter in the forms that other tools read: a FIR's expanded taps, or second-order sections."""

from dataclasses import replace

from shiftfir.compiler.designs import Design
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.figures import measure
from shiftfir.support.errors import InputError
from shiftfir.tools.export import sections
from shiftfir.tools.export.taps import Export, export_taps
from shiftfir.tools.wordlength.sections import cascade_of

SUFFIXES = {".txt": "fractions", ".csv": "csv", ".npy": "npy", ".h": "cmsis", ".c": "cmsis", ".coe": "coe"}
KINDS = tuple(dict.fromkeys(SUFFIXES.values()))
PARTS = ("fir", "sections")


def export(design: Design, kind: str, bits: int | None, fill: bool, part: str | None = None) -> Export:
    """With no `bits`, the numbers are exact where the kind allows. To `fill` puts the largest tap at the word's top."""
    spec, left_out = design.spec, _left_out(design)
    for option, value, choices in (("--as", kind, KINDS), ("--part", part or PARTS[0], PARTS)):
        if value not in choices:
            raise InputError(f"{option} {value} is not one of {', '.join(choices)}. Choose one of those.")
    if not recursive_stages(design.tree):
        if part == "sections":
            raise InputError("this filter is a FIR, which has no sections. Leave --part out.")
        return export_taps(spec, design.tree, kind, bits, fill, left_out, lambda taps: measure(taps, spec))
    if part == "fir":
        if not design.tree.order:
            raise InputError("this filter has only recursive stages. Leave --part out.")
        whole = cascade_of(design.tree, spec.decimate)
        left_out.append("this leaves out the recursive stages, which --part sections gives.")
        return export_taps(
            spec, design.tree, kind, bits, fill, left_out, lambda taps: replace(whole, taps=taps).figures(spec)
        )
    if kind == "coe" or fill or (bits is not None and kind != "cmsis"):
        what = "--scale" if fill else "a .coe file" if kind == "coe" else "--bits"
        raise InputError(
            f"this filter is recursive, so it is written as second-order sections, and {what} is for a FIR's taps. "
            "Write a .csv or .npy for SciPy, or a .h, with or without --bits, for CMSIS-DSP."
        )
    if kind == "cmsis":
        return sections.for_cmsis(design, bits, left_out)
    if part and design.tree.order:
        left_out.append("this leaves out the FIR stages, which --part fir gives.")
    return sections.for_scipy(design, kind, not part, left_out)


def _left_out(design: Design) -> list[str]:
    spec, notes = design.spec, []
    if design.spurs:
        notes.append(
            "this is the time-invariant part, at the full rate. It leaves out the lower rate inside, and with it the "
            f"spurs, which are at least {design.spurs.worst_db:.0f} dB below a tone."
        )
    if spec.gain_db:
        notes.append(f"this leaves out gain_db. Multiply the output by {10 ** (spec.gain_db / 20):.6g}.")
    if spec.input == "pdm":
        notes.append(f"this is for bits unpacked to +1 and -1. Keep one output in {spec.decimate}.")
    return notes
