"""The C that takes a code in, and the C that rounds and saturates an output."""

from dataclasses import dataclass

from shiftfir.compiler.backends.c99.statements import Needs, Shift
from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.schedule.steps import Output

_MOST_DOUBLINGS = 3  # by the saturating addition, before a plain test is quicker


@dataclass(frozen=True)
class Finish:
    """Each list is a run of statements on `v`."""

    saturates: bool
    first: list[str]
    feature: str | None  # of the cores that take `tuned` in place of `plain`
    tuned: list[str]
    plain: list[str]


def begin(design: Design, needs: Needs) -> str:
    """The input's value, from the code `x`."""
    spec = design.spec
    half, spare = 2 ** (spec.code_bits - 1), WORD_BITS - spec.code_bits
    if spec.input == "pdm" or (spec.input_signed and spec.code_bits == spec.sample_bits):
        return "(uint32_t)x"
    if not spec.input_signed:
        return f"((uint32_t)x & 0x{2 * half - 1:X}u) - 0x{half:X}u"
    if spec.target.architecture == "avr":
        return f"(((uint32_t)x & 0x{2 * half - 1:X}u) ^ 0x{half:X}u) - 0x{half:X}u"
    return _shifted(f"(uint32_t)x << {spare}", -spare, needs)


def finish(design: Design, needs: Needs) -> Finish:
    output, drop, bits = design.implementation.steps[-1].operation, design.plan.output_drop, design.spec.sample_bits
    assert isinstance(output, Output)
    last, top = design.ranges[-1], 2 ** (bits - 1)
    saturates = last.low * 2.0**-drop <= -top - 0.5 or last.high * 2.0**-drop >= top - 0.5
    half = 1 << drop - 1 if drop > 0 and not output.half_added else 0
    first = []
    if design.plan.ties_to_even:
        first, half = [f"v += {half - 1}u + ((v >> {drop}) & 1u); /* ties go to the even side */"], 0
    rounded = f"v + 0x{half:X}u" if half else "v"

    if half and saturates and design.spec.target.architecture != "avr" and drop > 1:
        plain = [f"v = {_shifted(_shifted('v', 1 - drop, needs) + ' + 1u', -1, needs)};"]  # needs no constant
    else:
        plain = [f"v = {_shifted(rounded, -drop, needs)};"] if drop > 0 else []
    lifted = _shifted("v", -drop, needs) if drop < 0 else "v"
    if not saturates:
        return Finish(False, first, None, [], plain + ([f"v = {lifted};"] if drop < 0 else []))
    limit = f"v = {_shifted('pin(v)', 1 - WORD_BITS, needs)} ^ 0x{top - 1:X}u;"
    plain += [f"if (RARELY({_beyond(max(bits + min(drop, 0), 1), design, needs)})) {{", f"    {limit}"]
    plain += ["} else {", f"    v = {lifted};", "}"] if drop < 0 else ["}"]

    if bits == 16 and drop >= 0:
        shift = f", asr #{drop}" if drop else ""
        tuned = [f'__asm__("ssat %0, #16, %1{shift}" : "=r"(v) : "r"({rounded}) : "cc");']
        return Finish(True, first, "__ARM_FEATURE_SAT", tuned, plain)
    if bits == WORD_BITS and -_MOST_DOUBLINGS <= drop < 0:
        tuned = -drop * ['__asm__("qadd %0, %1, %1" : "=r"(v) : "r"(v) : "cc");']
        return Finish(True, first, "__ARM_FEATURE_DSP", tuned, plain)
    return Finish(True, first, None, [], plain)


def _beyond(bits: int, design: Design, needs: Needs) -> str:
    """Whether `v` needs more than so many."""
    if bits >= WORD_BITS:
        return "0"
    if design.spec.target.architecture == "avr":
        return f"v + 0x{2 ** (bits - 1):X}u > 0x{2**bits - 1:X}u"
    return f"{_shifted(f'v << {WORD_BITS - bits}', bits - WORD_BITS, needs)} != v"


def _shifted(value: str, shift: int, needs: Needs) -> str:
    return needs.shifted(value, Shift(shift, WORD_BITS))
