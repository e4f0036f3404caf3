"""The C that takes a code in, and the C that rounds and saturates an output."""

from dataclasses import dataclass

from shiftfir.compiler.backends.c99.interface import Interface
from shiftfir.compiler.backends.c99.support import Support
from shiftfir.compiler.designs import Design
from shiftfir.compiler.fixed.nodes import WORD_BITS
from shiftfir.compiler.schedule.steps import Output
from shiftfir.compiler.spec import Spec

_MOST_DOUBLINGS = 3  # by the saturating addition, before a plain test is quicker


@dataclass(frozen=True)
class _Rounding:
    """Each list is a run of statements on `v`. The last two end by returning the sample."""

    saturates: bool
    first: list[str]
    feature: str | None  # of the cores that take `tuned` in place of `plain`
    tuned: list[str]
    plain: list[str]


def from_code(spec: Spec, code: str, support: Support) -> str:
    """The word for an input code, or for a byte of PDM."""
    half, spare = 2 ** (spec.code_bits - 1), WORD_BITS - spec.code_bits
    if spec.input == "pdm" or (spec.input_signed and spec.code_bits == spec.sample_bits):
        return f"(uint32_t){code}"
    if not spec.input_signed:
        value = f"((uint32_t)x & 0x{2 * half - 1:X}u) - 0x{half:X}u"
    elif support.core.barrel_shifter:
        value = support.shifted(f"(uint32_t)x << {spare}", -spare)
    else:
        value = f"(((uint32_t)x & 0x{2 * half - 1:X}u) ^ 0x{half:X}u) - 0x{half:X}u"
    support.define("from_code", "filter/helpers/from_code.j2", kind=Interface(spec).input_type, value=value, spec=spec)
    return support.call("from_code", code)


def to_sample(design: Design, word: str, support: Support, helper: str = "to_sample") -> str:
    """The output for the last stage's word. Each design in a file needs a helper of its own."""
    kind = Interface(design.spec).output_type
    support.define(helper, "filter/helpers/to_sample.j2", kind=kind, rounding=_rounding(design, support))
    return support.call(helper, word)


def saturates(design: Design) -> bool:
    """Whether any input takes the output past full scale."""
    last, top, unit = design.ranges[-1], 2 ** (design.spec.sample_bits - 1), 2.0**-design.plan.output_drop
    return bool(last.low * unit <= -top - 0.5 or last.high * unit >= top - 0.5)


def _rounding(design: Design, support: Support) -> _Rounding:
    output, drop, bits = design.implementation.steps[-1].operation, design.plan.output_drop, design.spec.sample_bits
    assert isinstance(output, Output)
    shifted = support.shifted
    half = 1 << drop - 1 if drop > 0 and not output.half_added else 0
    first = []
    if design.plan.ties_to_even:
        first, half = [f"v += {half - 1}u + ((v >> {drop}) & 1u); /* ties go to the even side */"], 0
    rounded = f"v + 0x{half:X}u" if half else "v"

    if half and saturates(design) and support.core.barrel_shifter and drop > 1:
        plain = [f"v = {shifted(shifted('v', 1 - drop) + ' + 1u', -1)};"]  # needs no constant
    else:
        plain = [f"v = {shifted(rounded, -drop)};"] if drop > 0 else []
    # Without the fence, GCC would spend instructions packing two outputs into a word.
    returned = f"return (int{bits}_t){support.call('to_signed', support.call('fence', 'v'))};"
    if not saturates(design):
        return _Rounding(
            False, first, None, [], [*plain, *([f"v = {shifted('v', -drop)};"] if drop < 0 else []), returned]
        )
    if bits == 16 and drop >= 0:
        shift = f", asr #{drop}" if drop else ""
        tuned = [f'__asm__("ssat %0, #16, %1{shift}" : "=r"(v) : "r"({rounded}) : "cc");', returned]
        plain += _to_half(support) if support.core.barrel_shifter else [*_saturated(bits, drop, support), returned]
        return _Rounding(True, first, "__ARM_FEATURE_SAT", tuned, plain)
    plain += [*_saturated(bits, drop, support), returned]
    if bits == WORD_BITS and -_MOST_DOUBLINGS <= drop < 0:
        tuned = -drop * ['__asm__("qadd %0, %1, %1" : "=r"(v) : "r"(v) : "cc");']
        return _Rounding(True, first, "__ARM_FEATURE_DSP", [*tuned, returned], plain)
    return _Rounding(True, first, None, [], plain)


def _saturated(bits: int, drop: int, support: Support) -> list[str]:
    """`v` is shifted left too, if `drop` is negative."""
    kept_bits = max(bits + min(drop, 0), 1)
    if kept_bits >= WORD_BITS:
        return []
    test = [f"if ({support.call('RARELY', _beyond(kept_bits, support))}) {{", f"    v = {_limit(bits, support)};"]
    return [*test, "} else {", f"    v = {support.shifted('v', -drop)};", "}"] if drop < 0 else [*test, "}"]


def _to_half(support: Support) -> list[str]:
    """One extension of the sign serves both the test and the result."""
    return [
        f"int16_t sample = {support.call('low_half', 'v')};",
        f"if ({support.call('RARELY', '(uint32_t)sample != v')}) {{",
        f"    sample = {support.call('low_half', _limit(16, support))};",
        "}",
        "return sample;",
    ]


def _limit(bits: int, support: Support) -> str:
    """The end of the range on the side of `v`."""
    return f"{support.shifted(support.call('fence', 'v'), 1 - WORD_BITS)} ^ 0x{2 ** (bits - 1) - 1:X}u"


def _beyond(bits: int, support: Support) -> str:
    """Whether `v` needs more than so many."""
    if support.core.barrel_shifter:
        return f"{support.shifted(f'v << {WORD_BITS - bits}', bits - WORD_BITS)} != v"
    return f"(v + 0x{2 ** (bits - 1):X}u) > 0x{2**bits - 1:X}u"
