"""The changes to a spec that are worth a try. Each function gives None where its change does not apply."""

import json
import math
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.file import as_toml
from shiftfir.compiler.targets import Multiplier
from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.numerals import with_unit

Keys = Mapping[str, object]

GOALS = {"speed": "fastest", "ram": "smallest", "delay": "least delay"}
_WIDER = 0.25  # of a transition's width
_LOOSER_DB = 10  # of `error_db`
_LEAST_ERROR_DB = 20
_SMOOTHER_DB = 6
_LOOSER_TOLERANCE = 3  # times `tolerance_db`
_SMALL_PRIMES = (2, 3, 5)  # a factor made of these splits into cheap steps


@dataclass(frozen=True)
class Change:
    label: str
    keys: Keys
    condition: str = ""  # what the user must accept, to follow "if"

    @property
    def written(self) -> str:
        """As in a spec file."""
        return ", ".join(f"{key} = {as_toml(value)}" for key, value in self.keys.items())

    @property
    def arguments(self) -> list[str]:
        """As flags."""
        words = []
        for key, value in self.keys.items():
            words.append(f"--{key.replace('_', '-')}")
            if value is not True:
                words.append(value if isinstance(value, str) else json.dumps(value, separators=(",", ":")))
        return words

    @property
    def flags(self) -> str:
        return shlex.join(self.arguments)


def every_change(spec: Spec) -> list[Change]:
    """The first changes nothing."""
    goals = [goal(spec, name) for name in GOALS]
    others = [change(spec) for change in (other_call, multiplies, spurs, any_phase, decimated, looser)]
    return [Change(f"{GOALS[spec.optimize]}, as given", {}), *filter(None, goals + others)]


def goal(spec: Spec, name: str) -> Change | None:
    return (
        _first_allowed(spec, GOALS[name], [{"optimize": name}], f"{name.replace('ram', 'RAM')} matters most")
        if name != spec.optimize
        else None
    )


def other_call(spec: Spec) -> Change | None:
    if spec.call == "sample":
        return _first_allowed(spec, "for blocks", [{"call": "block"}], "you filter whole buffers")
    return _first_allowed(spec, "for each sample", [{"call": "sample"}], "you call step for each sample")


def smoother(spec: Spec) -> Change | None:
    """The default attenuation is far more than one needs to calm a knob or a sensor."""
    if spec.mask.shape != "lowpass" or "attenuation_db" not in spec.defaulted or not _is_free(spec):
        return None
    if spec.decimate * spec.interpolate > 1:  # there it is what holds the aliases down
        return None
    return _first_allowed(spec, "gentle smoothing", [{"attenuation_db": _SMOOTHER_DB}], "gentle smoothing will do")


def multiplies(spec: Spec) -> Change | None:
    if spec.multiplies or spec.target.multiplier is Multiplier.NONE:
        return None
    return _first_allowed(spec, "with multiplies", [{"multiplies": True}], "the filter may use the multiplier")


def spurs(spec: Spec) -> Change | None:
    if spec.spurs_db or not _is_free(spec):
        return None
    condition = f"spurs {spec.mask.attenuation_db:g} dB below a tone do no harm"
    return _first_allowed(spec, "with spurs", [{"spurs_db": _plain(spec.mask.attenuation_db)}], condition)


def any_phase(spec: Spec) -> Change | None:
    if spec.phase == "any" or not _is_free(spec):
        return None
    return _first_allowed(spec, "any phase", [{"phase": "any"}], "the delay may differ from one frequency to another")


def decimated(spec: Spec) -> Change | None:
    """As far as can be done with nothing aliased but the stopband."""
    if spec.interpolate > 1 or not spec.mask.is_of_bands or not spec.stopbands or spec.stopbands[-1][1] < 0.5:
        return None
    stop_edge = spec.stopbands[-1][0]
    most = min(math.floor(0.5 / stop_edge + 1e-9), limits.MAX_RATE_CHANGE)
    factors = [factor for factor in range(most, spec.decimate, -1) if _is_smooth(factor)]
    factors.sort(key=lambda factor: 2 * factor <= most or spec.sample_rate % factor != 0)  # a whole number of hertz
    for factor in factors:
        rate = with_unit(spec.sample_rate / factor, "Hz", 6)
        if change := _first_allowed(spec, f"output at {rate}", [{"decimate": factor}], f"an output at {rate} will do"):
            return change
    return None


def looser(spec: Spec) -> Change | None:
    """A slightly easier response."""
    if spec.cascade:
        return None
    if spec.mask.target and spec.tolerance_db:
        return _first_allowed(spec, "looser match", [{"tolerance_db": _short(_LOOSER_TOLERANCE * spec.tolerance_db)}])
    if spec.error_db:
        error_db = _plain(spec.error_db - _LOOSER_DB)
        return _first_allowed(spec, "looser match", [{"error_db": error_db}] if error_db >= _LEAST_ERROR_DB else [])
    if spec.notch and spec.notch_q:
        return _first_allowed(spec, "wider notches", [{"notch_q": _short(spec.notch_q / (1 + _WIDER))}])
    if spec.mask.shape == "bandstop" and spec.bandwidth and spec.q:
        ways = [{"q": _short(spec.q / (1 + _WIDER))}, {"bandwidth": _short(spec.bandwidth * (1 + _WIDER))}]
        return _first_allowed(spec, "wider notch", ways)
    return _first_allowed(spec, "wider transition", _wider_transitions(spec))


def _wider_transitions(spec: Spec) -> Iterator[Keys]:
    """Move the stopband's edges where that is allowed, and else the passband's."""
    if spec.type == "multiband":
        kept = [list(band) for band in zip(spec.passband[::2], spec.passband[1::2], strict=True)]
        for band in kept:
            low, high = band
            if below := [edge for edge in spec.stopband if edge < low]:
                band[0] = min(_away(low, below[-1]), (low + high) / 2)
            if above := [edge for edge in spec.stopband if edge > high]:
                band[1] = max(_away(high, above[0]), (low + high) / 2)
        yield {"passband": [[_plain(edge) for edge in band] for band in kept], "stopband": spec.understood["stopband"]}
        return
    pairs = list(zip(spec.passband, spec.stopband, strict=True))
    yield {"stopband": _edges(_away(stopped, passed) for passed, stopped in pairs)}
    pinned = {"stopband": _edges(spec.stopband)} if "stopband" in spec.defaulted else {}
    yield {"passband": _edges(_away(passed, stopped) for passed, stopped in pairs)} | pinned


def _away(edge: float, other: float) -> float:
    """`edge`, moved away from `other`, to a figure that is easy to type."""
    step = _WIDER * (edge - other)
    return round(edge + step, 1 - math.floor(math.log10(abs(step))))


def _edges(edges: Iterable[float]) -> object:
    listed = [_plain(edge) for edge in edges]
    return listed if len(listed) > 1 else listed[0]


def _short(value: float) -> float:
    return _plain(float(f"{value:.3g}"))


def _plain(value: float) -> float:
    """So that 60.0 is written 60."""
    return int(value) if value == int(value) else value


def _is_free(spec: Spec) -> bool:
    """Whether the search may choose any structure."""
    return spec.structure == "auto" and not spec.cascade and spec.mask.is_of_bands


def _is_smooth(factor: int) -> bool:
    for prime in _SMALL_PRIMES:
        while factor % prime == 0:
            factor //= prime
    return factor == 1


def _first_allowed(spec: Spec, label: str, ways: Iterable[Keys], condition: str = "") -> Change | None:
    """The spec's own rules say which keys go together."""
    for keys in ways:
        try:
            if not spec.with_keys(keys).objections:
                return Change(label, keys, condition)
        except InputError:
            continue
    return None
