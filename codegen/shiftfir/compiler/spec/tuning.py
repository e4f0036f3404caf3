"""The rules for `tune` and `tune_boost_db`: which filters take them, and where their ranges may lie."""

from dataclasses import replace

from shiftfir.compiler.spec import named
from shiftfir.compiler.spec.asks import Ask, Keys, MakeSpec
from shiftfir.compiler.spec.faults import KeyFault, hertz

KEYS = ("tune", "tune_boost_db")
_DEFAULTS = {"tolerance_db": 0.25, "error_db": 40.0}
_MOST_ORDER = 4
_BY_ORDER = ("butterworth", "bessel", "damped")
_ELSEWHERE = ("gain_db", "decimate", "interpolate", "notch", "cascade", "spurs_db", "max_kernels", "max_overshoot")
_TUNABLE = (
    'Name a biquad, with family = "biquad" or a peak or shelf type; '
    f"or a Butterworth, Bessel or damped lowpass or highpass, with an order up to {_MOST_ORDER}"
)


def resolve(ask: Ask, make_spec: MakeSpec) -> Ask:
    key = next(key for key in KEYS if key in ask.keys)
    fixed = {name: value for name, value in ask.keys.items() if name not in KEYS}
    _require_tunable(fixed, key)
    spec = make_spec(_DEFAULTS | fixed)
    if "tune" in ask.keys:
        _, high = _range(ask.keys, "tune", spec.center or (spec.cutoff or (0,))[0], "the filter's frequency")
        if high >= ask.rate / 2:
            message = f"tune reaches {hertz(high)}, and must stay below the Nyquist frequency, {hertz(ask.rate / 2)}"
            raise KeyFault(f"{message}. Lower it.", "tune")
    if "tune_boost_db" in ask.keys:
        if spec.boost_db is None:
            raise KeyFault("only a peak or a shelf has a boost to tune. Remove tune_boost_db.", "tune_boost_db", "type")
        _range(ask.keys, "tune_boost_db", spec.boost_db, "boost_db")
    return replace(ask, spec=spec)


def _require_tunable(fixed: Keys, key: str) -> None:
    form, plain = named.form_of(fixed), fixed.get("type", "lowpass") in ("lowpass", "highpass")
    by_order = form in _BY_ORDER and plain and fixed.get("order", 1) <= _MOST_ORDER
    if not by_order and form not in ("biquad", *named.EQUALISERS):
        raise KeyFault(f"this filter cannot be tuned. {_TUNABLE}.", key, "type", "family", "order")
    if "time_constant" in fixed:
        message = "tune moves a cutoff. Write one in place of time_constant: it is about 0.159 over that time."
        raise KeyFault(message, key, "time_constant")
    for other in _ELSEWHERE:
        if other in fixed:
            raise KeyFault(f"a filter that is tuned cannot have {other}. Give that a [[part]] of its own.", other, key)


def _range(keys: Keys, key: str, start: float, what: str) -> tuple[float, float]:
    if len(keys[key]) != 2 or keys[key][0] >= keys[key][1]:
        raise KeyFault(f"{key} is not a range. Write [low, high].", key)
    low, high = keys[key]
    if not low <= start <= high:
        message = f"{what} is {start:g}, which lies outside {key} = [{low:g}, {high:g}]"
        raise KeyFault(f"{message}. It is the setting after init, so move it inside.", key)
    return low, high
