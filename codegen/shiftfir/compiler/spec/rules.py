"""What must hold between the keys of a spec."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from shiftfir.compiler.spec import named
from shiftfir.compiler.spec.bands import BAND_KEYS, CENTER_KEYS
from shiftfir.compiler.spec.faults import KeyFault, hertz
from shiftfir.support import limits

if TYPE_CHECKING:
    from shiftfir.compiler.spec.value import Spec

_BITS_IN_A_BYTE = 8
_SET_BY_TAPS = ("type", *BAND_KEYS, "ripple_db", "attenuation_db", "structure", "max_overshoot")


def key_faults(given: Mapping[str, Any], unread: set[str]) -> Iterator[KeyFault]:
    """Those that show before the bands are known. `unread` are the keys whose own values were wrong."""
    present = given.keys() | unread
    if len(centers := [key for key in CENTER_KEYS if key in given]) > 1:
        yield KeyFault(f"{centers[0]} and {centers[1]} are the same key. Remove one.", *centers)
    is_named = bool(named.form_of(given) or unread.intersection(named.KEYS))
    if not unread & {"type", *named.KEYS}:
        yield from named.key_faults(given)
    if "table" in given and not present & {"taps", "sections", "curve"}:
        yield KeyFault("table picks an array from a file, and none is named. Add taps or sections.", "table")
    if "taps" in given and not is_named:
        for key in _SET_BY_TAPS:
            if key in given:
                cure = f"Remove {key}, or remove taps to have a filter designed"
                yield KeyFault(f"taps fix the whole response, so {key} has no say. {cure}.", key, "taps")
    elif "taps" not in unread:
        for key in ("taps_order", "taps_bits", "error_db"):
            if key in given and not {"taps_bits": "sections" in present, "error_db": is_named}.get(key):
                yield KeyFault(f"{key} is about given taps, and there are none. Add taps, or remove it.", key)
    if "notch_q" in given and "notch" not in present and given.get("type") != "bandstop" and "type" not in unread:
        yield KeyFault("notch_q is the Q of each notch, and there is none. Add notch, or remove it.", "notch_q")
    if "inner_bits" in given:
        yield KeyFault("inner_bits is set by a chain for its own parts. Remove it.", "inner_bits")
    if "input" not in unread:
        yield from _input_faults(given, unread)
    if "format" not in unread:
        yield from _format_faults(given)


def format_of(given: Mapping[str, Any]) -> str:
    return str(given.get("format", narrowest_format(given)))


def narrowest_format(given: Mapping[str, Any]) -> str:
    return "q31" if given.get("input_bits", 0) > 16 else "q15"


def band_faults(spec: "Spec") -> Iterator[KeyFault]:
    if spec.taps:
        return
    if spec.mask.target:
        yield from _target_faults(spec)
    elif spec.decimate != spec.interpolate and (fault := _rate_change_fault(spec)):
        yield fault
    if spec.structure == "shifted" and (
        spec.mask.shape != "bandpass" or spec.decimate * spec.interpolate > 1 or spec.constant_gain is not None
    ):
        message = 'structure "shifted" makes only a bandpass with no rate change, no notch and stop edges above 0.'
        yield KeyFault(f'{message} Use "auto" for this filter.', "structure")
    if spec.max_overshoot is not None and spec.passbands[0][0] > 0:
        message = "max_overshoot is a share of the step's final height, and this filter does not keep a constant"
        yield KeyFault(f"{message}. Remove it.", "max_overshoot", "type")


def _target_faults(spec: "Spec") -> Iterator[KeyFault]:
    """A named filter lets through what its response does. Only a cutoff that is sure to be a mistake is refused."""
    slow_rate = min(spec.sample_rate, spec.output_rate)
    if spec.type in ("lowpass", "bandpass") and spec.cutoff and spec.cutoff[-1] > slow_rate / 2:
        message = f"the cutoff at {hertz(spec.cutoff[-1])} is above half the slower rate, {hertz(slow_rate / 2)}"
        key = "decimate" if spec.decimate > 1 else "interpolate"
        yield KeyFault(f"{message}, and would be aliased. Lower it, or raise that rate.", "cutoff", key)
    elif slow_rate < spec.filter_rate and spec.passbands[-1][1] == 0.5 and spec.type != "sections":
        key, harm = ("decimate", "would be aliased") if spec.decimate > 1 else ("interpolate", "is an image")
        message = f"this {spec.type} passes what lies above {hertz(slow_rate / 2)}, which {harm}"
        yield KeyFault(f"{message}. Change the rate in a low-pass [[part]] of its own.", key, "type")


def _input_faults(given: Mapping[str, Any], unread: set[str]) -> Iterator[KeyFault]:
    if given.get("input") != "pdm":
        for key in ("bit_order", "pdm_word"):
            if key in given:
                yield KeyFault(f'{key} is about packed bits. Add input = "pdm", or remove it.', key)
        return
    for key in ("input_bits", "input_signed"):
        if key in given:
            yield KeyFault(f"PDM input is single bits, so {key} does not apply. Remove it.", key, "input")
    if given.get("interpolate", 1) > 1:
        yield KeyFault("PDM input can only be decimated. Remove interpolate.", "interpolate", "input")
    elif given.get("decimate", 1) % _BITS_IN_A_BYTE and "decimate" not in unread:
        message = "PDM input comes eight bits to a byte, so decimate must be a multiple of 8"
        yield KeyFault(f"{message}. Set it to the bit clock over the output's rate, such as 64.", "decimate", "input")


def _format_faults(given: Mapping[str, Any]) -> Iterator[KeyFault]:
    sample_format = format_of(given)
    wider = ', or use format = "q31"' if sample_format == "q15" else ""
    most = limits.MAX_ATTENUATION_DB[sample_format]
    for key in ("attenuation_db", "error_db"):
        depth = max(given[key]) if isinstance(given.get(key), tuple) else given.get(key, 0)
        if depth > most:
            message = f"{key} = {depth:g} is far past what {sample_format} samples can carry"
            yield KeyFault(f"{message}. Ask for at most {most:g} dB{wider}.", key, "format")
    if given.get("input_bits", 0) > 16 and sample_format == "q15":
        message = f"input_bits = {given['input_bits']} does not fit in a q15 sample"
        yield KeyFault(f"{message}. Use at most 16{wider}.", "input_bits", "format")


def _rate_change_fault(spec: "Spec") -> KeyFault | None:
    decimates = spec.decimate > 1
    key, side = ("decimate", "output") if decimates else ("interpolate", "input")
    slow_rate, top = min(spec.sample_rate, spec.output_rate), spec.passbands[-1][1] * spec.filter_rate
    if spec.type in ("highpass", "bandstop"):
        harm = "be aliased" if decimates else "let the input's images through"
        message = f"{key} needs a lowpass or a bandpass: the passband of a {spec.type} would {harm}"
        return KeyFault(f"{message}. Change the type, or change the rate in a second filter.", key, "type")
    if top >= slow_rate / 2 * (1 - 1e-14):
        harm, cure = ("would be aliased", "decimate less") if decimates else ("holds images", "raise sample_rate")
        message = f"the passband {harm}: it reaches {hertz(top)}, and the {side} ends at {hertz(slow_rate / 2)}"
        return KeyFault(f"{message}. Lower the passband, or {cure}.", key, "passband")
    mirror = slow_rate - top
    start, end = (edge * spec.filter_rate for edge in spec.stopbands[-1])
    harm = "would be aliased into the passband" if decimates else "is an image of the passband"
    if spec.stopbands[-1][1] < 0.5:
        message = f"some of what lies above {hertz(end)} {harm}"
        return KeyFault(f"{message}. End the last stopband at {hertz(spec.filter_rate / 2)}.", "stopband", key)
    if start > mirror * (1 + 1e-12):
        message = f"{hertz(mirror)} {harm}, but the stopband only starts at {hertz(start)}"
        return KeyFault(f"{message}. Start it at {hertz(mirror)} or below.", "stopband", key)
    return None
