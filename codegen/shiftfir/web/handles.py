"""The values of a spec that can be dragged on its response."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from shiftfir.compiler.spec import Role, Spec
from shiftfir.compiler.spec.bands import CENTER_KEYS
from shiftfir.compiler.spec.mask import Band
from shiftfir.compiler.spec.value import read_key
from shiftfir.support.errors import InputError
from shiftfir.web import Json
from shiftfir.web.curves import sole_filter

Written = Mapping[str, object]

_EDGE_KEYS = ("passband", "stopband")
_POINT_KEYS = ("cutoff", *CENTER_KEYS, "notch")
_HALF_POWER_DB = -3.0
_CLEAR_DB = 1.5  # two handles this far apart do not hide each other
_USUAL_DEPTH_DB = 40.0


def handles(spec: Spec, sections: list[dict[str, object]]) -> list[Json]:
    """Each lies at `hertz`, or `across` a band, and at `db`. It moves along its `axis`."""
    found = []
    for number, written in enumerate(sections):
        values = _values(spec, written, is_top=not number)
        for handle in _handles(values, written, spec.filter_rate / 2, None if number else sole_filter(spec)):
            found.append(handle | {"part": number - 1 if number else None, "is_default": handle["key"] not in written})
    return found


def moved(spec: Spec, written: Written, is_top: bool, key: str, index: int, value: object) -> object:
    """The key's whole value, once one number in it has moved."""
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError("a handle must move to a number. Reload the page.")
    now = _values(spec, written, is_top).get(key)
    if not isinstance(now, list | tuple):
        return value
    numbers = _flat(now)
    numbers[index : index + 1] = [value]
    if isinstance(now[0], list | tuple):
        return [list(pair) for pair in zip(numbers[::2], numbers[1::2], strict=False)]
    return numbers if len(numbers) > 1 else value


def _values(spec: Spec, written: Written, is_top: bool) -> dict[str, Any]:
    """What is written, and the edges that were left to their defaults."""
    understood = linear.understood if is_top and (linear := sole_filter(spec)) else {}
    levels = ("attenuation_db", "boost_db")
    defaults = {key: understood[key] for key in (*_EDGE_KEYS, *levels) if key in understood}
    return defaults | {
        key: read_key(key, written[key]) for key in (*_EDGE_KEYS, *_POINT_KEYS, *levels) if key in written
    }


def _handles(values: dict[str, Any], written: Written, nyquist: float, linear: Spec | None) -> Iterator[Json]:
    stop_db = -max(_flat(values.get("attenuation_db", _USUAL_DEPTH_DB)))
    depths = [(band.low, band.high, 20 * math.log10(band.most)) for band in _stopbands(linear)]
    heights = {"passband": 0.0, "stopband": stop_db, "notch": stop_db}
    if written.get("type") == "bandpass" or abs(values.get("boost_db", 0)) > _CLEAR_DB:
        heights |= dict.fromkeys(CENTER_KEYS, 0.0)
    for key in (*_EDGE_KEYS, *_POINT_KEYS):
        for index, hertz in enumerate(_flat(values.get(key, ()))):
            db = heights.get(key, _HALF_POWER_DB)
            if key == "stopband":
                db = next(
                    (depth for low, high, depth in depths if low - 1e-9 <= hertz / 2 / nyquist <= high + 1e-9), db
                )
            is_centre = key == "stopband" and key not in written and linear and hertz == linear.center
            if 0 < hertz < nyquist and not is_centre:
                yield {"key": key, "index": index, "hertz": hertz, "db": db, "axis": "hertz"}
    if "boost_db" in values and (centre := next((values[key] for key in _POINT_KEYS if key in values), None)):
        at = {"hertz": _flat(centre)[0], "db": values["boost_db"]}
        yield {"key": "boost_db", "index": 0, "axis": "db", "sign": 1, **at}
    is_listed = len(_flat(values.get("attenuation_db", ()))) > 1
    widest = max(depths, key=lambda band: band[1] - band[0], default=None)
    for index, (low, high, db) in enumerate(depths):
        if low < high and (is_listed or (low, high, db) == widest):
            at = {"across": [2 * nyquist * low, 2 * nyquist * high], "db": db}
            yield {"key": "attenuation_db", "index": index if is_listed else 0, "axis": "db", "sign": -1, **at}


def _stopbands(linear: Spec | None) -> list[Band]:
    return [band for band in linear.mask.bands if band.role is Role.STOP] if linear and linear.mask.is_of_bands else []


def _flat(value: Any) -> list[float]:
    return [number for item in value for number in _flat(item)] if isinstance(value, list | tuple) else [value]
