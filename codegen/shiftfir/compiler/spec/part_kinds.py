"""Every kind of part that a spec can name, with the rules for its keys."""

from dataclasses import replace
from fractions import Fraction

from shiftfir.compiler.spec import hilbert, octaves, resampler, tuning
from shiftfir.compiler.spec.asks import Ask, Keys, Kind, MakeSpec
from shiftfir.compiler.spec.faults import KeyFault
from shiftfir.support import limits

_TIMES = ("time_constant", "attack", "release")


def _filter(ask: Ask, make_spec: MakeSpec) -> Ask:
    spec = make_spec(ask.keys)
    if spec.structure == "shifted":
        message = 'structure "shifted" cannot be a part of a chain. Write family = "biquad" with tune, or remove it.'
        raise KeyFault(message, "structure")
    return replace(ask, spec=spec, ratio=Fraction(spec.interpolate, spec.decimate))


def _level(ask: Ask, make_spec: MakeSpec) -> Ask:
    for key in _TIMES:
        if ask.keys.get(key, 0) * ask.rate > limits.MAX_RINGING:
            message = f"{key} is {ask.keys[key] * ask.rate:.4g} samples, and the limit is {limits.MAX_RINGING}"
            raise KeyFault(f"{message}. Shorten it, or decimate in a part before this one.", key)
    return replace(ask, ratio=Fraction(1, ask.keys.get("decimate", 1)))


def _octaves(ask: Ask, make_spec: MakeSpec) -> Ask:
    return octaves.with_ports(_level(ask, make_spec))


def _sum(ask: Ask, make_spec: MakeSpec) -> Ask:
    weights = ask.keys.get("weights", (1.0,) * len(ask.sources))
    if len(weights) != len(ask.sources):
        message = f"there are {len(weights)} weights for {len(ask.sources)} sources"
        raise KeyFault(f"{message}. Give one for each name in from = [...].", "weights", "from")
    if not all(weights):
        raise KeyFault("a weight of 0 adds nothing. Remove it, and its source.", "weights")
    return replace(ask, keys={**ask.keys, "weights": weights})


KINDS = {
    "filter": Kind(takes=None, resolve=_filter),
    "tuned": Kind(takes=None, resolve=tuning.resolve),
    "resampler": Kind(takes=None, resolve=resampler.resolve),
    "median": Kind({"length": "5"}),
    "rms": Kind({"time_constant": '"125 ms"'}, ("decimate",), _level),
    "envelope": Kind({"attack": '"10 ms"', "release": '"100 ms"'}, ("decimate",), _level),
    "sum": Kind({}, ("weights",), _sum, one_source=False),
    "hilbert": Kind({"passband": "[300, 2700]"}, ("ripple_db", "attenuation_db", "phase"), hilbert.resolve),
    "octaves": Kind({"range": "[63, 8000]", "time_constant": '"125 ms"'}, ("decimate",), _octaves),
}
TYPES = tuple(kind for kind, rules in KINDS.items() if rules.takes is not None)  # that `type` names
OWN_KEYS = {"length": "median", "attack": "envelope", "release": "envelope", "weights": "sum", "range": "octaves"}


def kind_of(keys: Keys) -> str:
    if keys.get("type") in TYPES:
        return str(keys["type"])
    if keys.keys() & set(tuning.KEYS):
        return "tuned"
    return "resampler" if keys.get("decimate", 1) > 1 and keys.get("interpolate", 1) > 1 else "filter"


def resolved(ask: Ask, make_spec: MakeSpec) -> Ask:
    kind, keys = KINDS[ask.kind], ask.keys
    for key in keys:
        if kind.takes is None and key in OWN_KEYS:
            cure = "Remove it" + (", or write median for one in front" if key == "length" else "")
            raise KeyFault(f'{key} is about type = "{OWN_KEYS[key]}". {cure}.', key)
        if kind.takes is not None and key not in ("type", *kind.needs, *kind.takes):
            its = ", ".join([*kind.needs, *kind.takes]) or "no other key"
            raise KeyFault(f"{key} has no say in a part of type {ask.kind}, which takes {its}. Remove it.", key, "type")
    for key, example in kind.needs.items():
        if key not in keys:
            raise KeyFault(f"type {ask.kind} needs {key}. Add it, such as {key} = {example}.", "type")
    if kind.one_source and len(ask.sources) > 1:
        message = f"only a sum reads several sources, and this part has {', '.join(ask.sources)}"
        raise KeyFault(f"{message}. Name one with from.", "from", "inputs")
    return kind.resolve(ask, make_spec)
