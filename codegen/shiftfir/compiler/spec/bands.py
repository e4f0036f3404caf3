"""From the ways of writing bands to one outline, in hertz, with the edges that were left out filled in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from shiftfir.compiler.spec.faults import KeyFault, Lack, hertz
from shiftfir.compiler.spec.mask import ABOVE_CUTOFF, BELOW_CUTOFF, Band, Bands, Mask, Role

Edges = tuple[float, ...]

DEFAULT_Q = 10.0
CUTOFF_TOLERANCE = 0.05  # of the cutoff or of the bandwidth, whichever is less
NOTCH_REACH = 2  # bandwidths on each side of a notch, in which the passband's limits give way
_NEAR_NYQUIST = 0.01  # a range that ends this near it ends on it
_FURTHEST = 0.75  # of the way to 0 or to Nyquist, that a default passband's edge may lie from its cutoff
_WIDE_BAND = 4  # the ratio of its cutoffs: two octaves
CENTER_KEYS = ("center", "centre", "frequency")
BAND_KEYS = ("passband", "stopband", "cutoff", *CENTER_KEYS, "bandwidth", "q", "notch", "notch_q")
_ORDERS = {
    "lowpass": "{0} < {1}",
    "highpass": "{1} < {0}",
    "bandpass": "{1} low < {0} low < {0} high < {1} high",
    "bandstop": "{0} low < {1} low < {1} high < {0} high",
}


@dataclass
class Outline:
    type: str
    passbands: Bands = ()
    stopbands: Bands = ()
    cutoffs: Edges = ()
    notches: Bands = ()  # each one's frequency and bandwidth
    keys: dict[str, Any] = field(default_factory=dict)  # what the spec's fields become
    written_stopbands: Bands = ()  # in their written order, and before those that touch are made one

    def mask(self, rate: float, ripple_db: float, depths_db: float | tuple[float, ...]) -> Mask:
        attenuation_db = max(depths_db) if isinstance(depths_db, tuple) else depths_db
        ceiling = 10 ** (ripple_db / 20)
        gains = {
            Role.PASS: (max(1 / ceiling, ABOVE_CUTOFF if self.cutoffs else 0), ceiling),
            Role.STOP: (0.0, 10 ** (-attenuation_db / 20)),
            Role.SHOULDER: (ABOVE_CUTOFF, ceiling),
            Role.SKIRT: (0.0, BELOW_CUTOFF),
        }
        shoulders, skirts = self._crossings()
        removed = [(at, at) for at, _ in self.notches if not any(low <= at <= high for low, high in self.stopbands)]
        ranges = {
            Role.PASS: _beside_notches(self.passbands, self.notches),
            Role.STOP: (*self.stopbands, *removed),
            Role.SHOULDER: _beside_notches(shoulders, self.notches),
            Role.SKIRT: skirts,
        }
        bands = [Band(low / rate, high / rate, *gains[role], role) for role in Role for low, high in ranges[role]]
        bands.sort(key=lambda band: (band.low, band.high))
        return Mask(tuple(bands), ripple_db, attenuation_db, steps=self._steps(rate, depths_db))

    def _steps(self, rate: float, depths_db: float | tuple[float, ...]) -> tuple[tuple[float, float, float], ...]:
        if not isinstance(depths_db, tuple):
            return ()
        stopbands = self.written_stopbands or self.stopbands
        if len(depths_db) != len(stopbands):
            message = f"attenuation_db has {len(depths_db)} figures, for {len(stopbands)} stopband"
            cure = "Give one for each, and write a stepped mask like stopband = [[100, 200], [200, 500]]"
            raise KeyFault(f"{message}{'s' * (len(stopbands) != 1)}. {cure}.", "attenuation_db", "stopband")
        steps = ((low / rate, high / rate, depth) for (low, high), depth in zip(stopbands, depths_db, strict=True))
        return tuple(sorted(steps)) if len(set(depths_db)) > 1 else ()

    def _crossings(self) -> tuple[Bands, Bands]:
        if not self.cutoffs:
            return (), ()
        shoulders, skirts = [], []
        width = self.cutoffs[-1] - self.cutoffs[0] or self.cutoffs[0]
        falls = self.type in ("lowpass", "bandstop")
        for cutoff, passed, stopped in zip(self.cutoffs, self.keys["passband"], self.keys["stopband"], strict=True):
            slack = CUTOFF_TOLERANCE * min(cutoff, width)
            shoulders.append((passed, cutoff - slack) if falls else (cutoff + slack, passed))
            skirts.append((cutoff + slack, stopped) if falls else (stopped, cutoff - slack))
            falls = not falls
        return _not_empty(shoulders), _not_empty(skirts)


def outline_of(given: Mapping[str, Any], nyquist: float, slow_rate: float | None) -> Outline:
    """`slow_rate` is the lower of the input's and the output's rate, if they differ."""
    kind = type_of(given)
    if kind == "multiband":
        outline = _from_lists(given, nyquist, slow_rate)
    elif kind == "bandstop" and given.keys() & set(BAND_KEYS) <= {"notch", "notch_q", "q"} and "notch" in given:
        outline = Outline("multiband", ((0, nyquist),), keys={"passband": (0.0, nyquist), "stopband": ()})
        given = {"notch_q": given["q"], **given} if "q" in given else given
    else:
        outline = _from_edges(kind, given, nyquist, slow_rate)
    if "notch" in given:
        _add_notches(outline, given, nyquist)
    return outline


def type_of(given: Mapping[str, Any]) -> str:
    """The type as written, or else the only one that the other keys can mean."""
    passband, stopband = given.get("passband", ()), given.get("stopband", ())
    if _is_list(passband) or _is_list(stopband):
        return "multiband"
    if "type" in given:
        return str(given["type"])
    kept = passband or given.get("cutoff", ())
    if kept and len(kept) == len(stopband) == 1:
        return "lowpass" if kept < stopband else "highpass"
    if len(kept) == len(stopband) == 2 and (kept[0] < stopband[0]) != (kept[1] < stopband[1]):
        return "bandstop" if kept[0] < stopband[0] else "bandpass"
    if "notch" in given and given.keys() & set(BAND_KEYS) <= {"notch", "notch_q", "q"}:
        return "bandstop"
    raise Lack("the spec lacks type. Add lowpass, highpass, bandpass, bandstop or notch, or give taps.")


def require_edges(given: Mapping[str, Any]) -> None:
    kind = type_of(given)
    if kind == "multiband":
        if "passband" not in given:
            raise Lack("a multiband lacks passband. List what to keep, such as [[0, 45], [55, 450]].", "type")
        return
    places = {"passband", "stopband", "cutoff", *CENTER_KEYS, *(["notch"] if kind == "bandstop" else [])}
    if not given.keys() & places:
        cure = "center and bandwidth, or cutoff = [low, high]" if kind.startswith("band") else "cutoff"
        raise Lack(f"the spec lacks a frequency. A {kind} needs {cure}, or else passband and stopband.", "type")


def cutoffs_of(kind: str, given: Mapping[str, Any], nyquist: float) -> tuple[Edges, dict[str, Any]]:
    """Of a filter that has no other edges, with the keys of its centre and width."""
    keys: dict[str, Any] = {}
    cutoffs, _ = _cutoffs(kind, given, nyquist, keys, False, ())
    if not cutoffs:
        cure = "center and bandwidth, or cutoff = [low, high]" if kind.startswith("band") else "cutoff"
        raise Lack(f"the spec lacks a frequency. A {kind} needs {cure}.", "type")
    return cutoffs, keys


def _from_edges(kind: str, given: Mapping[str, Any], nyquist: float, slow_rate: float | None) -> Outline:
    keys: dict[str, Any] = {}
    passband, passband_end = _inner_edges(kind, "passband", given, nyquist)
    stopband, stopband_end = _inner_edges(kind, "stopband", given, nyquist)
    cutoffs, cutoff_key = _cutoffs(kind, given, nyquist, keys, bool(passband or len(set(stopband)) == 2), stopband)
    _check_order(kind, ("passband", passband), ("stopband", stopband))
    _check_order(kind, ("passband", passband), (cutoff_key, cutoffs), may_touch=True)
    _check_order(kind, (cutoff_key, cutoffs), ("stopband", stopband))
    if slow_rate and cutoffs and kind in ("lowpass", "bandpass") and cutoffs[-1] > slow_rate / 2:
        key = "decimate" if given.get("decimate", 1) > 1 else "interpolate"
        message = f"the cutoff at {hertz(cutoffs[-1])} is above half the slower rate, {hertz(slow_rate / 2)}"
        raise KeyFault(f"{message}, and would be aliased. Lower it, or raise that rate.", cutoff_key, key)
    if not passband:
        if not cutoffs and stopband == (0,):
            raise Lack("the spec lacks a cutoff or a passband, to say what is kept above DC.", "stopband")
        passband = _default_passband(kind, cutoffs or stopband, nyquist)
        if cutoffs and cutoffs[-1] > _WIDE_BAND * cutoffs[0]:  # each side is then a low-pass or a high-pass
            passband = (min(passband[0], 2 * cutoffs[0]) if kind == "bandpass" else cutoffs[0] / 2, passband[1])
        if slow_rate and not cutoffs and kind in ("lowpass", "bandpass"):
            passband = _kept_from_aliases(passband, stopband, slow_rate)
    if not stopband:
        highest = slow_rate - passband[-1] if slow_rate and passband[-1] < slow_rate / 2 else nyquist
        stopband = _default_stopband(kind, cutoffs or passband, nyquist, highest, keys.get("center"))
        _check_order(kind, ("passband", passband), (_center_key(given) or "stopband", stopband))
    from_zero = kind in ("lowpass", "bandstop")
    return Outline(
        kind,
        _ranges(passband, from_zero, passband_end),
        _ranges(stopband, not from_zero, stopband_end),
        cutoffs,
        keys=keys | {"passband": passband, "stopband": stopband, "cutoff": cutoffs or None},
    )


def _inner_edges(kind: str, key: str, given: Mapping[str, Any], nyquist: float) -> tuple[Edges, float]:
    """The edges of a band that face a transition, and how far up its last range goes."""
    edges: Edges = given.get(key, ())
    end, banded = nyquist, kind.startswith("band")
    if len(edges) == 2 and not banded and edges[0] < edges[-1]:
        if (kind, key) in (("lowpass", "stopband"), ("highpass", "passband")):
            edges, end = edges[:1], _range_end(key, edges[-1], nyquist)
        elif min(edges) == 0:
            edges = edges[1:]
    elif (kind, key) == ("highpass", "stopband") and edges == (0, 0):
        edges = (0.0,)
    elif (kind, key) == ("bandstop", "stopband") and len(edges) == 1:
        edges *= 2
    if edges:
        _check_edges(kind, key, edges, nyquist, from_zero=key == "stopband" and kind in ("highpass", "bandpass"))
    return edges, end


def _check_edges(kind: str, key: str, edges: Edges, nyquist: float, from_zero: bool = False) -> None:
    banded = kind.startswith("band")
    if len(edges) != 1 + banded:
        wanted = "two edges: write [low, high]" if banded else "one edge. Write decimals with a point, not a comma"
        if not banded and len(edges) > 2:
            wanted = "one edge. For several filters of one input, write a [[part]] for each"
        raise KeyFault(f"{key} is {hertz(*edges)}, but a {kind} needs {wanted}.", key, "type")
    if max(edges) >= nyquist:
        raise past_nyquist(key, max(edges), nyquist)
    if min(edges) == 0 and not from_zero:
        cure = 'A band that starts at 0 makes type = "lowpass"' if kind == "bandpass" else "Write a frequency above 0"
        raise KeyFault(f"a {kind}'s {key} cannot have an edge at 0 Hz. {cure}.", key)
    if edges[0] > edges[-1] or (banded and edges[0] == edges[1] and (kind, key) != ("bandstop", "stopband")):
        raise KeyFault(f"the edges are out of order: {key} is {hertz(*edges)}. Write [low, high].", key)


def past_nyquist(key: str, edge: float, nyquist: float) -> KeyFault:
    message = f"{key} reaches {hertz(edge)}, but edges must lie below the Nyquist frequency, {hertz(nyquist)}"
    return KeyFault(f"{message}. Lower the edge or raise sample_rate.", key)


def _range_end(key: str, end: float, nyquist: float) -> float:
    if end > nyquist * (1 + _NEAR_NYQUIST):
        raise past_nyquist(key, end, nyquist)
    return nyquist if end >= nyquist * (1 - _NEAR_NYQUIST) else end


def _center_key(given: Mapping[str, Any]) -> str | None:
    return next((key for key in CENTER_KEYS if key in given), None)


def _cutoffs(
    kind: str, given: Mapping[str, Any], nyquist: float, keys: dict[str, Any], has_width: bool, stopband: Edges
) -> tuple[Edges, str]:
    """The cutoffs and the key that set them. A centre and its width go into `keys`."""
    center_key, banded = _center_key(given), kind.startswith("band")
    width_key = next((key for key in ("bandwidth", "q", "notch_q") if key in given), None)
    if width_key == "notch_q" and "notch" in given:
        width_key = None
    cutoffs: Edges = given.get("cutoff", ())
    if not banded:
        if center_key == "frequency" and not cutoffs:
            center_key, cutoffs = None, (given["frequency"],)
        if stray := center_key or width_key:
            cure = "Its corner is cutoff, and either order, or stopband and attenuation_db, set how steep it is"
            raise KeyFault(f"{stray} describes a band, but the type is {kind}. {cure}.", stray, "type")
    elif center_key and cutoffs:
        raise KeyFault(f"{center_key} and cutoff both place the band. Remove one.", center_key, "cutoff")
    elif center_key:
        keys["center"] = given[center_key]
    elif len(cutoffs) == 1 and (width_key or kind == "bandstop"):  # as biquad calculators name the centre
        center_key, keys["center"], cutoffs = "cutoff", cutoffs[0], ()
    elif not cutoffs and stopband and stopband[0] == stopband[1]:
        center_key, keys["center"] = "stopband", stopband[0]
    elif width_key:
        raise KeyFault(f"{width_key} needs center, the frequency that the band lies around. Add it.", width_key)

    if center_key and "center" in keys and (width_key or not has_width):
        center = keys["center"]
        if center >= nyquist:
            raise past_nyquist(center_key, center, nyquist)
        room = 2 * min(center, nyquist - center)
        width = given.get("bandwidth") or center / given.get(width_key or "q", max(DEFAULT_Q, 2 * center / room))
        if "q" in given and abs(center / width / given["q"] - 1) > 0.01:
            message = f"bandwidth = {width:g} makes q = {center / width:.4g}, not {given['q']:g}"
            raise KeyFault(f"{message}. Remove one.", "bandwidth", "q")
        if width >= room:
            message = f"a band of {hertz(width)} around {hertz(center)} does not fit from 0 to {hertz(nyquist)}"
            raise KeyFault(f"{message}. Narrow it, or write cutoff = [low, high].", width_key or "q", center_key)
        keys |= {"bandwidth": width, "q": center / width}
        return (center - width / 2, center + width / 2), center_key
    key = "cutoff" if "cutoff" in given else "frequency"
    if cutoffs:
        _check_edges(kind, key, cutoffs, nyquist)
    if center_key and kind == "bandpass":
        low, high = given.get("passband") or stopband
        if not low < keys["center"] < high:
            other = "passband" if "passband" in given else "stopband"
            raise KeyFault(f"{center_key} lies outside the band that {other} sets. Remove one.", center_key, other)
    return cutoffs, key


def _check_order(kind: str, kept: tuple[str, Edges], removed: tuple[str, Edges], may_touch: bool = False) -> None:
    """`kept` must lie on the passband's side of `removed`. Each is a key and its edges, which may be missing."""
    if not kept[1] or not removed[1]:
        return
    rises = kind in ("highpass", "bandpass")
    for passed, stopped in zip(kept[1], removed[1], strict=True):
        if (passed < stopped if rises else passed > stopped) or (passed == stopped and not may_touch):
            names = ["the cutoffs" if key in CENTER_KEYS and len(set(at)) > 1 else key for key, at in (kept, removed)]
            message = f"the edges are out of order: {hertz(*kept[1])} for {names[0]} and {hertz(*removed[1])}"
            order = _ORDERS[kind].format(*(name.removeprefix("the ") for name in names))
            raise KeyFault(
                f"{message} for {names[1]}. A {kind} needs {order}. Change the edges or the type.", removed[0], kept[0]
            )
        rises = not rises


def _default_passband(kind: str, edges: Edges, nyquist: float) -> Edges:
    low, high = edges[0], edges[-1]
    width, highest = high - low, high + _FURTHEST * (nyquist - high)
    return {
        "lowpass": (low / 2,),
        "highpass": (min(2 * high, highest),),
        "bandpass": (low + width / 4, high - width / 4),
        "bandstop": (max(low - width, (1 - _FURTHEST) * low), min(high + width, highest)),
    }[kind]


def _kept_from_aliases(passband: Edges, stopband: Edges, slow_rate: float) -> Edges:
    """A default passband, narrowed if need be so that the given stopband covers all that would alias into it."""
    top, floor = min(passband[-1], slow_rate - stopband[-1]), stopband[0] if len(stopband) == 2 else 0
    if top <= floor:
        return passband  # no passband would do, and the rules say so
    return (top,) if len(passband) == 1 else (min(passband[0], (floor + top) / 2), top)


def _default_stopband(kind: str, edges: Edges, nyquist: float, highest: float, center: float | None) -> Edges:
    low, high = edges[0], edges[-1]
    if kind == "bandstop":
        return (center or (low + high) / 2,) * 2
    above = min(2 * high, (high + nyquist) / 2, highest)
    if kind == "bandpass":
        return max(low / 2, low - (high - low)), min(above, high + (high - low))
    return (above,) if kind == "lowpass" else (low / 2,)


def _ranges(edges: Edges, from_zero: bool, end: float) -> Bands:
    points = [0.0, *edges, end] if from_zero else [*edges, end]
    return tuple(zip(points[::2], points[1::2], strict=False))


def _is_list(edges: Sequence[Any]) -> bool:
    return bool(edges) and isinstance(edges[0], tuple)


def _from_lists(given: Mapping[str, Any], nyquist: float, slow_rate: float | None) -> Outline:
    if stray := next((key for key in ("cutoff", *CENTER_KEYS, "bandwidth", "q") if key in given), None):
        raise KeyFault(f"{stray} cannot be combined with lists of bands. Remove it.", stray, "passband")
    passband, written = given["passband"], None
    if len(passband) == 1 and not _is_list(passband) and given.get("type") in ("lowpass", "highpass"):
        passband = (0.0, *passband) if given["type"] == "lowpass" else (*passband, nyquist)
    passbands = _listed("passband", passband, nyquist)
    if "stopband" in given:
        if _is_list(given["stopband"]):
            written = tuple(_listed("stopband", band, nyquist)[0] for band in given["stopband"])
        stopbands = _listed("stopband", given["stopband"], nyquist)
    else:
        top = passbands[-1][1]
        stopbands = tuple(_gaps(passbands, nyquist, slow_rate - top if slow_rate and top < slow_rate / 2 else nyquist))
    if not stopbands and "notch" not in given:
        raise KeyFault("passband keeps every frequency, which asks for no filter. Narrow it.", "passband")
    for (below, lower_key), (above, upper_key) in pairwise(
        sorted([(band, "passband") for band in passbands] + [(band, "stopband") for band in stopbands])
    ):
        if above[0] <= below[1]:
            message = f"the {lower_key} {hertz(*below)} runs into the {upper_key} {hertz(*above)}"
            raise KeyFault(f"{message}. Leave a gap between them: a wider one is cheaper.", upper_key, lower_key)
    keys = {"passband": flat(passbands), "stopband": flat(stopbands)}
    return Outline("multiband", passbands, stopbands, keys=keys, written_stopbands=written or ())


def flat(bands: Bands) -> Edges:
    return tuple(edge for band in bands for edge in band)


def _listed(key: str, written: Sequence[Any], nyquist: float) -> Bands:
    """In rising order, with ranges that touch or overlap made one."""
    if not _is_list(written):
        if len(written) != 2 and (key, len(written)) != ("stopband", 1):
            raise KeyFault(f"{key} is {hertz(*written)}, but lists of bands need pairs: write [[low, high]].", key)
        written = [(written[0], written[-1])]
    bands: list[tuple[float, float]] = []
    for low, high in sorted(written):
        if low > high:
            raise KeyFault(f"the edges are out of order: {key} has {hertz(low, high)}. Write [low, high].", key)
        end = _range_end(key, high, nyquist)
        band = (min(low, nyquist),) * 2 if low == high else (min(low, end), end)
        if bands and band[0] <= bands[-1][1]:
            band = (bands[-1][0], max(band[1], bands.pop()[1]))
        bands.append(band)
    return tuple(bands)


def _gaps(passbands: Bands, nyquist: float, highest: float) -> Iterator[tuple[float, float]]:
    """Default stopbands: each passband's own, as far as its neighbours' agree, and else the middle between them."""
    stops = [
        _default_stopband("bandpass" if low < high else "lowpass", (low, high), nyquist, highest, None)
        if high
        else (0.0, nyquist / 2)
        for low, high in passbands
    ]
    lows = [stop[0] if len(stop) == 2 else band[0] / 2 for stop, band in zip(stops, passbands, strict=True)]
    if passbands[0][0] > 0:
        yield 0.0, lows[0]
    for index, (below, above) in enumerate(pairwise(passbands)):
        start, end, middle = stops[index][-1], lows[index + 1], (below[1] + above[0]) / 2
        yield (start, end) if start <= end else (middle, middle)
    if passbands[-1][1] < nyquist:
        yield stops[-1][-1], nyquist


def _add_notches(outline: Outline, given: Mapping[str, Any], nyquist: float) -> None:
    frequencies = sorted(set(given["notch"]))
    if frequencies[-1] >= nyquist:
        raise past_nyquist("notch", frequencies[-1], nyquist)
    for at in frequencies:
        if (at, at) in outline.passbands:
            raise KeyFault(f"{hertz(at)} is both kept and removed. Change one.", "notch", "passband")
    q = given.get("notch_q", DEFAULT_Q)
    while not _beside_notches(outline.passbands, notches := tuple((at, at / q) for at in frequencies)):
        if "notch_q" in given or q > 1e9:
            raise KeyFault(f"notches with notch_q = {q:g} leave none of the passband. Raise it.", "notch_q", "notch")
        q *= 2
    outline.notches = notches
    outline.keys["notch_q"] = q


def _beside_notches(bands: Bands, notches: Bands) -> Bands:
    for at, width in notches:
        start, end = at - NOTCH_REACH * width, at + NOTCH_REACH * width
        clear = [(low, high) for low, high in bands if high <= start or low >= end]
        hit = [band for band in bands if band not in clear]
        bands = (*clear, *_not_empty([part for low, high in hit for part in ((low, start), (end, high))]))
    return tuple(sorted(bands))


def _not_empty(bands: Sequence[tuple[float, float]]) -> Bands:
    return tuple((low, high) for low, high in bands if low < high)
