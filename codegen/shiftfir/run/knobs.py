"""From a setting in hertz or decibels to a call of a filter's C."""

import math
from numbers import Real

from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.spec import words
from shiftfir.compiler.stages.compound import PHASE_STEPS
from shiftfir.support.errors import InputError

_KEYS = {"tune": "tune = [low, high]", "boost": "tune_boost_db = [low, high]"}


def setting(design: Built, knob: str, value: object, part: str | None = None) -> tuple[str, int]:
    """The control and its setting. One beyond the range is taken as its end, as on the chip."""
    spec = design.spec
    if knob == "tune" and spec.structure == "shifted":
        if not isinstance(value, Real) or not 0 < float(value) < spec.sample_rate / 2:
            raise InputError(f"cannot tune to {value!r}. Give hertz between 0 and {spec.sample_rate / 2:g}.")
        return knob, round(float(value) / spec.sample_rate * PHASE_STEPS)
    controls = [one for one in design.controls if one.knob.name == knob] if isinstance(design, Graph) else []
    if not controls:
        shifted = ', or design a bandpass with structure = "shifted"' if knob == "tune" else ""
        raise InputError(f"{spec.name} cannot be tuned in that way. Add {_KEYS[knob]} to a named filter{shifted}.")
    chosen = [one for one in controls if part in (None, one.placed.name)]
    if len(chosen) != 1:
        raise InputError(f"name the part to set, which is one of {', '.join(one.placed.name for one in controls)}.")
    (control,) = chosen
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"cannot set {control.name} to {value!r}. Give a number, in {control.unit}.")
    return control.name, min(max(control.setting(float(value)), control.knob.low), control.knob.high)


def written_setting(design: Built, text: str) -> tuple[str, int]:
    """From text such as `tune=120`, or `notch_tune=1.2k` for a part of a chain."""
    name, _, value = (piece.strip() for piece in text.partition("="))
    part, _, knob = name.rpartition("_")
    if knob not in _KEYS or not value:
        raise InputError(f"cannot set {text!r}. Write tune=HERTZ or boost=DB, after PART_ if several parts have one.")
    try:
        number = words.frequency(value) if knob == "tune" else words.number(-1000, 1000, "dB")(value)
    except InputError as error:
        raise InputError(f"{text!r} {error}.") from None
    return setting(design, knob, number, part or None)
