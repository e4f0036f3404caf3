"""Why a spec is not met, and what would be. Keys are advised only after a check that the spec passes with them."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from shiftfir.compiler.designs import Design
from shiftfir.compiler.fault import described
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search.archive import Archive, excesses
from shiftfir.compiler.search.family import LONGEST_PLAIN
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.file import as_toml
from shiftfir.support import limits
from shiftfir.support.errors import InputError, UnmetSpecError

Passes = Callable[[Spec], bool]
_Keys = dict[str, object]

_MISSES_TRIED = 6
_NOISE_STEPS = (1.4, 1.6, 2, 3, 6, 20)  # times the measured noise; a limit must be at least 4/3 of it
_BIAS_WEIGHT = 4  # the limit on bias is a quarter of that on noise
_EASY_LENGTH = 8000  # taps of a plain FIR, at which the search is still quick and sure


def of_search(archive: Archive, passes: Passes) -> UnmetSpecError:
    spec = archive.spec
    for miss in archive.nearest_misses()[:_MISSES_TRIED]:
        if not miss.figures.faults(spec) and (cure := _cure(miss, passes, spec)):
            shown = miss if miss.spec.call == spec.call else archive.closest or miss
            return UnmetSpecError(f"{_account('the closest filter', shown)} It passes with {cure}.")
    if archive.reason:
        return UnmetSpecError(archive.reason)
    if archive.closest:
        raised = " and ".join(excesses(archive.closest))
        cure = f"Raise {raised}" if raised else _relaxation(spec)
        return UnmetSpecError(f"{_account('the closest filter', archive.closest)} {cure}.")
    if not spec.mask.is_of_bands:
        return UnmetSpecError(f"no filter was found that meets the spec. {_relaxation(spec)}.")
    length = remez.estimate_length(spec)
    if length > LONGEST_PLAIN:
        return UnmetSpecError(_too_sharp(spec, length))
    return UnmetSpecError(
        f"no filter was found that meets the spec, for which a plain FIR would need about {length} taps. "
        f"{_relaxation(spec)}, or do the work in two filters."
    )


def of_expression(design: Design, passes: Passes) -> UnmetSpecError:
    cure = _cure(design, passes, design.spec)
    return UnmetSpecError(
        _account("the cascade expression", design)
        + (f" It passes with {cure}. Or else change it" if cure else " Change it")
        + ", or remove it so that shiftfir searches."
    )


def _relaxation(spec: Spec) -> str:
    if spec.taps:
        return "Lower error_db"
    if spec.mask.target:
        return "Raise tolerance_db" + (" or lower error_db" if spec.error_db else "")
    return "Widen the transition band, raise ripple_db or lower attenuation_db"


def _account(what: str, design: Design) -> str:
    figures, account = design.figures, f"{what} misses the spec: {described(design.faults())}."
    if not design.spec.mask.is_of_bands:
        return account
    return (
        f"{account} It has {figures.ripple_db:.3g} dB of ripple, {figures.attenuation_db:.1f} dB of attenuation "
        f"and a delay of {design.delay} samples."
    )


def _too_sharp(spec: Spec, length: int) -> str:
    transition, factor = Scheme.of(spec, 0).transition * spec.filter_rate, length / _EASY_LENGTH
    return (
        f"a transition band of {transition:.3g} Hz needs a delay of about {length // 2} samples, and the limit is "
        f"{limits.MAX_ORDER // 2}. Widen it to {_rounded_up(transition * factor):g} Hz, "
        f"or first bring the sample rate down to {spec.sample_rate / factor:.3g} Hz with a decimating filter."
    )


def _cure(miss: Design, passes: Passes, spec: Spec) -> str:
    """Keys as they are written in a spec file, or nothing. The miss may be for another `call` than the spec's."""
    call: _Keys = {"call": miss.spec.call} if miss.spec.call != spec.call else {}
    for arithmetic in _arithmetic_keys(miss):
        keys = call | _mask_keys(miss) | _limit_keys(miss) | arithmetic
        with suppress(InputError):  # the value is past what the key can take
            if keys and passes(spec.with_keys(keys)):
                return " and ".join(f"{key} = {as_toml(value)}" for key, value in keys.items())
    return ""


def _limit_keys(miss: Design) -> _Keys:
    over = excesses(miss)
    return {key: _rounded_up(value) if key == "max_overshoot" else int(value) for key, value in over.items()}


def _mask_keys(miss: Design) -> _Keys:
    spec, figures = miss.spec, miss.figures
    if spec.mask.target:
        deviation_db = figures.deviation_db or 0
        return {"tolerance_db": _rounded_up(deviation_db)} if deviation_db > (spec.tolerance_db or 0) else {}
    if spec.error_db is not None:
        error_db = figures.error_db or 0
        return {"error_db": math.floor(error_db * 10) / 10} if error_db < spec.error_db else {}
    keys: _Keys = {}
    if (ripple_db := max(figures.ripple_db, -figures.passband_low_db, figures.peak_db)) > spec.ripple_db:
        keys["ripple_db"] = _rounded_up(ripple_db)
    if any(fault.key == "attenuation_db" for fault in figures.faults(spec)):
        keys["attenuation_db"] = math.floor(figures.attenuation_db * 10) / 10
    return keys


def _arithmetic_keys(miss: Design) -> Iterator[_Keys]:
    """Ever more generous. A constant's error counts against the noise limit too."""
    if not miss.arithmetic_faults:
        yield {}
        return
    noise = max(miss.proof.noise, _BIAS_WEIGHT * abs(miss.proof.bias), miss.spec.noise_limit / _NOISE_STEPS[0])
    for step in _NOISE_STEPS:
        if (wanted := _rounded_up(step * noise)) > miss.spec.noise_limit:
            yield {"noise_lsb": wanted}


def _rounded_up(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    rounded = float(f"{math.ceil(value / unit) * unit:.2g}")
    return int(rounded) if rounded.is_integer() else rounded
