"""From a filter's name, its curve or its sections to a target response. The names end here: searches see only that."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from shiftfir.compiler.spec import bands, coefficients, prototypes, words
from shiftfir.compiler.spec.faults import KeyFault, Lack, hertz
from shiftfir.compiler.spec.mask import BELOW_CUTOFF, Band, Mask, Role
from shiftfir.support import limits

if TYPE_CHECKING:
    from shiftfir.compiler.spec.responses import Curve, Reference
    from shiftfir.compiler.spec.value import Spec

EQUALISERS = ("peak", "lowshelf", "highshelf")
CURVES = ("a-weighting", "c-weighting", "deemphasis", "curve")
FAMILY = words.choice(
    ("butterworth", "bessel", "chebyshev", "elliptic", "damped", "biquad"),
    {
        "butter": "butterworth",
        "thomson": "bessel",
        **dict.fromkeys(("cheby", "cheby1", "chebyshev1", "chebyshevi"), "chebyshev"),
        **dict.fromkeys(("ellip", "cauer"), "elliptic"),
        **dict.fromkeys(("ema", "ewma", "exponential", "onepole", "rc", "criticallydamped"), "damped"),
        **dict.fromkeys(("cookbook", "rbj"), "biquad"),
    },
)
KEYS = ("order", "family", "boost_db", "sections", "sections_sign", "curve", "time_constant", "tolerance_db")
MOST_ORDER = 16
DEFAULT_Q = 0.5**0.5
_SECTIONS_TOLERANCE_DB, _CURVE_TOLERANCE_DB, _ERROR_DB = 0.1, 0.5, 60.0
_BELOW_THE_STOPBAND_DB = 20  # an error so far below an elliptic stopband takes under 1 dB from its depth
_MOST_PEAK_DB = 80  # either way
_AUDIBLE = (20.0, 20_000.0)  # hertz
_HIGHEST_SHARE = 0.4  # of the rate: how far up a weighting or a de-emphasis is followed
_POINTS_PER_OCTAVE = 12  # straight lines between so many stay within 0.005 dB of a weighting
_FLAT_BELOW_CORNER = 32  # times
_PLACES = ("cutoff", *bands.CENTER_KEYS)
# What describes the response, and of those keys, which each form takes.
_SHAPING = ("type", *bands.BAND_KEYS, "ripple_db", "attenuation_db", "error_db", "taps", *KEYS)
_CLASSICAL = ("family", "order", *_PLACES, "bandwidth", "q", "error_db")
_TAKES = {
    "butterworth": _CLASSICAL,
    "bessel": _CLASSICAL,
    "chebyshev": (*_CLASSICAL, "ripple_db"),
    "elliptic": (*_CLASSICAL, "ripple_db", "attenuation_db"),
    "damped": ("family", "order", "cutoff", "frequency", "time_constant", "error_db"),
    "biquad": _CLASSICAL,
    **dict.fromkeys(EQUALISERS, (*_CLASSICAL, "boost_db")),
    "sections": ("sections", "sections_sign", "error_db"),
    "a-weighting": (),
    "c-weighting": (),
    "deemphasis": ("time_constant",),
    "curve": ("curve",),
}
_TITLES = {
    "butterworth": "a Butterworth filter",
    "bessel": "a Bessel filter",
    "chebyshev": "a Chebyshev filter",
    "elliptic": "an elliptic filter",
    "damped": "a damped filter",
    "biquad": "a biquad",
    "peak": "a peak",
    "lowshelf": "a low shelf",
    "highshelf": "a high shelf",
    "sections": "a given recursive filter",
    "a-weighting": "A-weighting",
    "c-weighting": "C-weighting",
    "deemphasis": "a de-emphasis",
    "curve": "a curve",
}


def form_of(given: Mapping[str, Any]) -> str | None:
    """A family, one of the types that need none, or `sections`. None for a spec of bands or of taps."""
    kind = given.get("type")
    if kind in (*EQUALISERS, *CURVES):
        return str(kind)
    for key, form in (("sections", "sections"), ("curve", "curve"), ("family", given.get("family"))):
        if key in given:
            return str(form)
    if "time_constant" in given:
        return "damped"
    if "order" in given:
        return "biquad" if "q" in given and kind in ("lowpass", "highpass") else "butterworth"
    has_bands = given.keys() & {"passband", "stopband", "attenuation_db", "ripple_db"}
    return "biquad" if "q" in given and kind in ("lowpass", "highpass") and not has_bands else None


def sections_of(given: Mapping[str, Any], rate: float) -> coefficients.Rows:
    """SciPy's second-order sections for a spec's clean keys, in hertz. With no family or order, it is a biquad."""
    return _sections(form_of(given) or "biquad", given, rate)[0]


def key_faults(given: Mapping[str, Any]) -> Iterator[KeyFault]:
    """The keys that have no say in the spec's form."""
    if not (form := form_of(given)):
        if "boost_db" in given:
            cure = 'Write type = "peak", "lowshelf" or "highshelf", or use gain_db to scale the whole output'
            yield KeyFault(f"boost_db is the gain of a peak or a shelf. {cure}.", "boost_db", "type")
        if "tolerance_db" in given:
            cure = "Use error_db" if "taps" in given else "Use ripple_db, or add order to name a filter"
            yield KeyFault(f"tolerance_db is for a filter by name, curve or sections. {cure}.", "tolerance_db")
        if "sections_sign" in given:
            yield KeyFault("sections_sign is about given sections, and there are none. Remove it.", "sections_sign")
        return
    what, source = _TITLES[form], next(key for key in (*KEYS, "type") if key in given)
    typed = form not in ("sections", "curve") or given.get("type") == form
    for key in _SHAPING:
        if key in given and key not in (*_TAKES[form], "tolerance_db", *["type"] * typed):
            yield KeyFault(f"{key} has no say in {what}. {_cure(key, form, source)}.", key, source)
    if "structure" in given:
        yield KeyFault(f"structure is about filters of bands, and this is {what}. Remove it.", "structure", source)
    if given.get("phase") == "linear" and form != "curve":
        cure = "Remove phase, or describe a linear-phase filter by its passband and stopband"
        yield KeyFault(f"{what} has a phase of its own, which is not linear. {cure}.", "phase", source)
    if given.get("input") == "pdm":
        cure = "Make a [[part]] that decimates the bits, and put this in a second one"
        yield KeyFault(f"{what} cannot run on PDM's single bits. {cure}.", "input", source)


def resolved(given: Mapping[str, Any], rate: float) -> tuple[dict[str, Any], Mask]:
    """What the spec's fields become, and its mask."""
    from shiftfir.compiler.spec.responses import Reference  # not at the top: `--help` should not wait for NumPy

    form = str(form_of(given))
    target: Reference | Curve
    keys: dict[str, Any] = {"phase": given.get("phase", "any"), "centre": None, "frequency": None}
    if form in CURVES:
        target = _curve(form, given, rate)
        keys |= {"type": form, "curve": given["curve"].rows if "curve" in given else None}
    else:
        rows, own = _sections(form, given, rate)
        usual_db = max(_ERROR_DB, (given["attenuation_db"] if form == "elliptic" else 0) + _BELOW_THE_STOPBAND_DB)
        keys |= own | {"error_db": given.get("error_db", usual_db)}
        target = Reference(rows, given.get("tolerance_db", _SECTIONS_TOLERANCE_DB), keys["error_db"])
        _require_settling(target, form)
    if abs((peak_db := 20 * math.log10(target.peak or math.ulp(0))) + given.get("gain_db", 0)) > _MOST_PEAK_DB:
        cure = "Check that its overall gain is included" if form == "sections" else "Bring it nearer 0 dB"
        message = f"the gain of {_TITLES[form]} like this peaks at {peak_db:+.0f} dB, past what samples can carry"
        raise KeyFault(f"{message}. {cure}, or make up for it with gain_db.", "sections", "curve", "type")
    mask = Mask(_passbands(target), 3.0, keys.get("error_db", _ERROR_DB), target=target)
    keys |= {key: given.get(key, getattr(mask, key)) for key in ("ripple_db", "attenuation_db")}
    edges = tuple(edge * rate for edge in bands.flat(mask.passbands))
    return keys | {"tolerance_db": target.tolerance_db, "passband": edges, "stopband": ()}, mask


def shown_keys(given: Mapping[str, Any]) -> list[str]:
    """Those whose defaults bear on the filter."""
    form = form_of(given)
    own = ["q"] if form in ("biquad", *EQUALISERS) else ["order"] if form == "damped" else []
    return ["type", "family", *own, "tolerance_db", "error_db", *(["phase"] if form == "curve" else [])]


def title(spec: "Spec") -> str:
    """Such as "a Butterworth lowpass of order 2"."""
    if spec.type in _TITLES:
        return _TITLES[spec.type]
    kind = "notch" if (spec.family, spec.type) == ("biquad", "bandstop") else spec.type
    family = _TITLES[str(spec.family)].removesuffix(" filter")
    return f"{family} {kind}" + (f" of order {spec.order}" if spec.family != "biquad" else "")


def _cure(key: str, form: str, source: str) -> str:
    if key == "ripple_db" and form in ("butterworth", "bessel"):
        return 'Remove it, or write family = "chebyshev"'
    if key == "attenuation_db" and form in ("butterworth", "bessel", "chebyshev"):
        return f'Remove it, or write family = "elliptic"; or remove {source}, and the search finds the order'
    if key in ("passband", "stopband") and "cutoff" in _TAKES[form] and source != "type":
        return f"Give a cutoff in its place; or remove {source}, and the search finds the order"
    if key == "notch":
        return "Put the notches in a [[part]] of their own"
    return "Use tolerance_db" if key in ("ripple_db", "error_db") else "Remove it"


def _sections(form: str, given: Mapping[str, Any], rate: float) -> tuple[coefficients.Rows, dict[str, Any]]:
    """The rows, and the keys with their defaults."""
    if form == "sections":
        return given["sections"].rows, {"type": form, "sections": given["sections"].rows}
    kind = given.get("type", "lowpass" if form == "damped" else None)
    kinds = ("lowpass", "highpass") if form == "damped" else ("lowpass", "highpass", "bandpass", "bandstop")
    if kind is None:
        raise Lack(f"the spec lacks type. Add one of {', '.join(kinds)}.")
    if kind not in (*kinds, form):
        raise KeyFault(f"{_TITLES[form]} cannot be a {kind}. Choose from {', '.join(kinds)}.", "type", "family")
    if form == "damped":
        return _damped(kind, given, rate)
    return _biquad(kind, given, rate) if form in ("biquad", *EQUALISERS) else _classical(form, kind, given, rate)


def _classical(
    family: str, kind: str, given: Mapping[str, Any], rate: float
) -> tuple[coefficients.Rows, dict[str, Any]]:
    examples = {"order": 2, "ripple_db": 0.5, "attenuation_db": 60}
    for key, example in examples.items():
        if key in _TAKES[family] and key not in given:
            raise Lack(f"{_TITLES[family]} needs {key}. Add it, such as {key} = {example}.", "family")
    if isinstance(given.get("attenuation_db"), tuple):
        raise KeyFault("an elliptic filter has one depth. Give attenuation_db one figure.", "attenuation_db")
    if family == "elliptic" and given["attenuation_db"] <= given["ripple_db"]:
        raise KeyFault("attenuation_db is no more than ripple_db. Raise it.", "attenuation_db", "ripple_db")
    cutoffs, keys = bands.cutoffs_of(kind, given, rate / 2)
    order, edges = given["order"], [cutoff / rate for cutoff in cutoffs]
    rows = prototypes.classical(family, kind, order, edges, given.get("ripple_db"), given.get("attenuation_db"))
    return rows, keys | {"type": kind, "family": family, "cutoff": cutoffs}


def _biquad(kind: str, given: Mapping[str, Any], rate: float) -> tuple[coefficients.Rows, dict[str, Any]]:
    if given.get("family", "biquad") != "biquad":
        raise KeyFault(f"{_TITLES[kind]} is always a biquad. Remove family.", "family", "type")
    if given.get("order", 2) != 2:
        cure = "Remove order" if kind in EQUALISERS else 'Remove order, or write family = "butterworth" with no q'
        raise KeyFault(f"a biquad, which q describes, has an order of 2. {cure}.", "order")
    if kind in EQUALISERS and "boost_db" not in given:
        raise Lack(f"{_TITLES[kind]} needs boost_db. Add it, such as boost_db = 6, or -6 for a cut.", "type")
    key = "cutoff" if kind in ("lowpass", "highpass") else "center"
    at = _one_frequency(given, rate, key)
    if "bandwidth" in given and ("q" in given or kind not in ("bandpass", "bandstop", "peak")):
        raise KeyFault("q sets this biquad's width. Remove bandwidth.", "bandwidth", "q")
    q = at / given["bandwidth"] if "bandwidth" in given else given.get("q", DEFAULT_Q)
    keys = {"type": kind, "family": "biquad", "q": q, "cutoff": None, "center": None}
    row = prototypes.biquad(kind, at / rate, q, given.get("boost_db", 0))
    return (row,), keys | {key: (at,) if key == "cutoff" else at}


def _damped(kind: str, given: Mapping[str, Any], rate: float) -> tuple[coefficients.Rows, dict[str, Any]]:
    keys = {"type": kind, "family": "damped", "order": given.get("order", 1)}
    if "time_constant" not in given:
        keys["cutoff"] = (_one_frequency(given, rate, "cutoff, or time_constant"),)
        pole = prototypes.damped_pole(kind, keys["order"], keys["cutoff"][0] / rate)
    elif place := next((key for key in _PLACES if key in given), None):
        raise KeyFault(f"{place} and time_constant both set the corner. Remove one.", place, "time_constant")
    elif keys["order"] > 1:
        raise KeyFault("time_constant is that of a single pole. Give a cutoff, or remove order.", "time_constant")
    else:
        pole = math.exp(-1 / (given["time_constant"] * rate))
    return prototypes.damped(kind, keys["order"], pole), keys


def _one_frequency(given: Mapping[str, Any], rate: float, wanted: str) -> float:
    places = [key for key in _PLACES if key in given]
    if not places:
        raise Lack(f"the spec lacks a frequency. Add {wanted}.", "type")
    if len(places) > 1:
        raise KeyFault(f"{places[0]} and {places[1]} both place the filter. Remove one.", *places)
    at, *more = given["cutoff"] if "cutoff" in given else [given[places[0]]]
    if more:
        cure = 'Write one, or family = "butterworth" and an order for a band between two'
        raise KeyFault(f"cutoff is {hertz(at, *more)}, but this filter has one frequency. {cure}.", "cutoff")
    if at >= rate / 2:
        raise bands.past_nyquist(places[0], at, rate / 2)
    return float(at)


def _curve(form: str, given: Mapping[str, Any], rate: float) -> "Curve":
    from shiftfir.compiler.spec.responses import Curve

    tolerance_db = given.get("tolerance_db", _CURVE_TOLERANCE_DB)
    if form == "curve":
        if "curve" not in given:
            raise Lack("the spec lacks curve. Add its hertz and decibels, such as [[100, 0], [1000, -6]].", "type")
        if (highest := given["curve"].rows[-1][0]) > rate / 2:
            raise bands.past_nyquist("curve", highest, rate / 2)
        return Curve(tuple((at / rate, level) for at, level in given["curve"].rows), tolerance_db)

    lowest, highest = _AUDIBLE[0], min(_AUDIBLE[1], _HIGHEST_SHARE * rate)
    highs: tuple[float, ...]
    lows: tuple[float, ...]
    if form != "deemphasis":
        highs, lows = prototypes.WEIGHTING_POLES[form]
        level = prototypes.analogue_db(prototypes.WEIGHTING_UNITY, highs, lows)
        if highest < 2 * lowest:
            message = f"{_TITLES[form]} starts at {hertz(lowest)}, and this rate carries too little of it"
            raise KeyFault(f"{message}. Raise sample_rate.", "sample_rate", "type")
    elif "time_constant" in given:
        highs, lows, level = (), (1 / (2 * math.pi * given["time_constant"]),), 0.0
        lowest = min(lowest, min(lows[0], highest) / _FLAT_BELOW_CORNER)
    else:
        raise Lack('a de-emphasis needs time_constant. Add it: "50 us" for FM in Europe, "75 us" in America.', "type")
    count = math.ceil(_POINTS_PER_OCTAVE * math.log2(highest / lowest))
    pivot = prototypes.WEIGHTING_UNITY if highs and highest > prototypes.WEIGHTING_UNITY else lowest
    places = sorted({pivot, *(lowest * (highest / lowest) ** (step / count) for step in range(count + 1))})
    points = tuple((at / rate, prototypes.analogue_db(at, highs, lows) - level) for at in places)
    return Curve(points, tolerance_db, tuple(at / rate for at in highs), pivot / rate)


def _require_settling(target: "Reference", form: str) -> None:
    if (ringing := target.ringing) > limits.MAX_RINGING:
        raise KeyFault(
            f"the time constants of {_TITLES[form]} like this come to {ringing:.3g} samples, and the limit is "
            f"{limits.MAX_RINGING}. Put a [[part]] that decimates in front of it, or widen its band.",
            *("sections", *_PLACES, "time_constant"),
        )


def _passbands(target: "Reference | Curve") -> tuple[Band, ...]:
    """Where the gain is within 3 dB of 1, or of its peak if that is lower, or above. They bound nothing."""
    import numpy as np

    grid = target.grid
    passed = np.r_[False, target.gains(grid) >= BELOW_CUTOFF * min(target.peak, 1), False]
    changes = np.flatnonzero(np.diff(passed)).reshape(-1, 2)
    return tuple(Band(float(grid[first]), float(grid[end - 1]), 0.0, math.inf, Role.PASS) for first, end in changes)
