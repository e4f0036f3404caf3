"""The parts that a spec asks for, and how they are wired."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from shiftfir.compiler.spec import part_keys
from shiftfir.compiler.spec.faults import KeyFault, hertz, refusal
from shiftfir.support import limits

SHARED_KEYS = ("name", "sample_rate", "format", "cpu", "channels", "input_bits", "input_signed")
_OWN_KEYS = {"part", "inputs", "outputs", "output", "median", "tune", "tune_boost_db"}
_OWN_KEYS |= {"length", "attack", "release", "weights", "range"}
_RATE_PRECISION = 1e-12


@dataclass(frozen=True)
class Outline:
    keys: dict[str, Any]
    asked: tuple[object, ...]


def with_ratio(given: dict[str, Any]) -> dict[str, Any]:
    """The same keys, with `interpolate` and `decimate` in place of `output_rate`."""
    if "output_rate" not in given or "sample_rate" not in given:
        return given
    exact = given["output_rate"] / given["sample_rate"]
    ratio = Fraction(exact).limit_denominator(limits.MAX_RATE_CHANGE)
    if abs(ratio / exact - 1) > _RATE_PRECISION or ratio.numerator > limits.MAX_RATE_CHANGE:
        message = f"{hertz(given['output_rate'])} is not sample_rate times a ratio of whole numbers up to"
        cure = "Give the nearest ratio that will do, as interpolate and decimate"
        raise KeyFault(f"output_rate = {message} {limits.MAX_RATE_CHANGE}. {cure}.", "output_rate")
    factors = {"interpolate": ratio.numerator, "decimate": ratio.denominator}
    for key, factor in factors.items():
        if given.get(key, factor) != factor:
            raise KeyFault(f"output_rate makes {key} = {factor}, not {given[key]}. Remove one.", "output_rate", key)
    others = {key: value for key, value in given.items() if key != "output_rate"}
    return others | {key: factor for key, factor in factors.items() if factor > 1}


def is_graph(given: Mapping[str, Any], unread: set[str]) -> bool:
    """Whether it is anything but one fixed linear filter."""
    fractional = given.get("decimate", 1) > 1 and given.get("interpolate", 1) > 1
    return fractional or given.get("type") in part_keys.TYPES or bool(_OWN_KEYS & (given.keys() | unread))


def outline_of(given: Mapping[str, Any], make_spec: Callable[[Mapping[str, object]], Any]) -> Outline:
    raise refusal([KeyFault("a spec can hold only one fixed linear filter. Use two filters.")])
