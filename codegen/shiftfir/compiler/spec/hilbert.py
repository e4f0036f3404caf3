"""The rules for a Hilbert pair."""

from dataclasses import replace

from shiftfir.compiler.spec.asks import Ask, MakeSpec
from shiftfir.compiler.spec.faults import KeyFault, hertz

PORTS = ("real", "imag")


def resolve(ask: Ask, make_spec: MakeSpec) -> Ask:
    band, nyquist = ask.keys["passband"], ask.rate / 2
    band = band[0] if len(band) == 1 and isinstance(band[0], tuple) else band
    example = f"passband = [{nyquist / 10:g}, {nyquist * 9 / 10:g}]"
    if len(band) != 2 or isinstance(band[0], tuple) or band[0] >= band[1]:
        raise KeyFault(f"a Hilbert pair has one band, from low to high. Write it like {example}.", "passband")
    if band[0] <= 0 or band[1] >= nyquist:
        message = f"nothing can turn the phase by 90 degrees at 0 Hz or at the Nyquist frequency, {hertz(nyquist)}"
        raise KeyFault(f"{message}. Keep between them, like {example}.", "passband")
    if isinstance(ask.keys.get("attenuation_db"), tuple):
        raise KeyFault("a Hilbert pair has one opposite sideband. Give one figure.", "attenuation_db")
    shared = {key: ask.keys[key] for key in ("ripple_db", "attenuation_db", "phase") if key in ask.keys}
    usual = make_spec({"type": "lowpass", "cutoff": nyquist / 2, **shared})  # for the defaults and limits of those
    keys = {key: getattr(usual, key) for key in ("ripple_db", "attenuation_db", "phase")}
    return replace(ask, keys={**ask.keys, **keys, "passband": band}, ports=PORTS)
