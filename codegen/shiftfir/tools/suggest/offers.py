"""The filters that are offered.

A filter's error is the noise and interference that it lets through, and what it changes in the signal beyond a plain
delay. Both follow from the spectrum, as in Wiener's filter. The balanced offer is the Butterworth low-pass, with or
without notches, whose error is least once each section is charged for.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shiftfir.support.arrays import Complexes, Floats
from shiftfir.tools.suggest.findings import FULL_BAND, Findings, figure, rounded

_ORDERS = (1, 2, 4)
_QS = (3, 10, 30)  # of notches
_MOST_NOTCHES = 4
_CUTOFFS_IN_AN_OCTAVE = 6
_HIGHEST_CUTOFF = 0.4  # of the rate
_BLIND_CUTOFF = 0.02  # of the rate, where no signal shows
_SECTION_CHARGE = 1.12  # each section must lower the rms error by this factor
_WANDER = 0.001  # of a tone's frequency, as the mains' own; other tones wander ten times as far
_CLEAN = 10 ** (-60 / 20)  # of the signal: an error that is not worth a filter
_STEP = 2.0  # between the cutoffs of one offer and the next
_MOST_POINTS = 400  # of the signal's spectrum


@dataclass(frozen=True)
class Offer:
    name: str
    about: str
    keys: dict[str, Any]  # of a spec


@dataclass(frozen=True)
class _Recipe:
    """Frequencies are in hertz."""

    median: int | None = None
    notches: tuple[float, ...] = ()
    q: float = _QS[1]
    order: int = 0
    cutoff: float = math.inf

    def response(self, hertz: Floats, rate: float) -> Complexes:
        """Without the median. Each section is an analogue one under the bilinear transform."""
        warped, gain = np.tan(np.pi * np.minimum(hertz / rate, 0.499999)), np.ones(len(hertz), complex)
        for centre in self.notches:
            s = 1j * warped / math.tan(math.pi * centre / rate)
            gain *= (s * s + 1) / (s * s + s / self.q + 1)
        for pole in range(self.order):
            s = 1j * warped / math.tan(math.pi * self.cutoff / rate)
            gain /= s + np.exp(1j * np.pi * (2 * pole + 1 - self.order) / (2 * self.order))
        return gain


def offers_for(found: Findings) -> tuple[Offer, ...]:
    """Gentle, balanced and strong, or none if no filter would help."""
    if found.low == found.high:
        return ()
    balanced = replace(_least_error(found), median=found.spikes.median)
    if not (balanced.order or balanced.notches or balanced.median):
        return ()
    recipes = {"gentle": _gentler(balanced, found), "balanced": balanced, "strong": _stronger(balanced, found)}
    return tuple(Offer(name, _about(recipe), _keys(recipe, found)) for name, recipe in recipes.items())


class _Errors:
    """The rms error that a recipe would leave."""

    def __init__(self, found: Findings) -> None:
        spectrum, self._rate = found.spectrum, found.sample_rate
        kept = [tone for tone in found.tones if tone.is_signal]
        unwanted = [tone for tone in found.tones if not tone.is_signal]
        # Bins are pooled where they lie close in pitch, but not near a tone, where a notch would be narrow.
        count = len(spectrum.hertz)
        beside = [round(tone.hertz / spectrum.hertz[1]) + np.arange(-20, 21) for tone in unwanted[:_MOST_NOTCHES]]
        starts = np.concatenate([np.geomspace(1, count, _MOST_POINTS).astype(int) - 1, *beside])
        starts = np.unique(starts.clip(0, count - 1))
        sizes = np.diff(starts, append=count)
        pooled = np.add.reduceat(spectrum.hertz, starts) / sizes
        wandered = [tone.hertz * (1 + _WANDER * (1 if tone.mains else 10)) for tone in unwanted]
        hertz = np.r_[pooled, [tone.hertz for tone in kept]]
        power = np.r_[np.add.reduceat(spectrum.signal, starts), [tone.power for tone in kept]]
        rising = np.argsort(hertz)
        self._wanted_hertz, self._wanted = hertz[rising], power[rising]
        self._unwanted_hertz = np.r_[pooled, wandered]
        has_floor = (found.edge or 0) <= FULL_BAND * self._rate
        self._unwanted = np.r_[spectrum.floor * sizes * has_floor, [tone.power for tone in unwanted]]
        self.signal = math.sqrt(self._wanted.sum())

    def __call__(self, recipe: _Recipe) -> float:
        passed = self._unwanted @ np.abs(recipe.response(self._unwanted_hertz, self._rate)) ** 2
        gain, turns = recipe.response(self._wanted_hertz, self._rate), 2 * np.pi * self._wanted_hertz
        # The delay that fits best is the phase's slope, by least squares.
        lag = -np.unwrap(np.angle(replace(recipe, notches=()).response(self._wanted_hertz, self._rate)))
        weights = self._wanted * np.abs(gain) * turns
        delay = weights @ lag / (weights @ turns or 1)
        return math.sqrt(passed + self._wanted @ np.abs(gain * np.exp(1j * turns * delay) - 1) ** 2)


def _least_error(found: Findings) -> _Recipe:
    error = _Errors(found)
    if error(_Recipe()) <= _CLEAN * error.signal:
        return _Recipe()

    def charged(recipe: _Recipe) -> float:
        sections = len(recipe.notches) + recipe.order / 2 + bool(recipe.order or recipe.notches)
        return float(error(recipe) * _SECTION_CHARGE**sections)

    return min(_recipes(found), key=charged)


def _recipes(found: Findings) -> Iterator[_Recipe]:
    rate, highest = found.sample_rate, _HIGHEST_CUTOFF * found.sample_rate
    if found.edge is None:
        lowpasses = [(2, rounded(_BLIND_CUTOFF * rate, 2))]
    else:
        lowest = min(max(found.edge / 8, found.spectrum.hertz[1]), highest)
        count = 1 + round(_CUTOFFS_IN_AN_OCTAVE * math.log2(highest / lowest))
        cutoffs = [rounded(cutoff, 2) for cutoff in np.geomspace(lowest, highest, count)]
        lowpasses = [(0, math.inf), *itertools.product(_ORDERS, cutoffs)]
    centres = [
        _centre(tone.hertz, tone.mains and tone.mains * tone.harmonic) for tone in found.tones if not tone.is_signal
    ]
    centres = [centre for centre in centres if centre < 0.49 * rate][:_MOST_NOTCHES]
    for order, cutoff in lowpasses:
        yield _Recipe(order=order, cutoff=cutoff)
        for count, q in itertools.product(range(1, len(centres) + 1), _QS):
            yield _Recipe(None, tuple(sorted(centres[:count])), q, order, cutoff)


def _centre(measured: float, nominal: int | None) -> float:
    """The mains return to their nominal frequency, so only a clock's error is worth following."""
    return float(nominal) if nominal and abs(measured / nominal - 1) < _WANDER else rounded(measured, 4)


def _gentler(recipe: _Recipe, found: Findings) -> _Recipe:
    cutoff = rounded(min(recipe.cutoff * _STEP, FULL_BAND * found.sample_rate), 2)
    median = recipe.median if recipe.order or recipe.notches else recipe.median and max(3, recipe.median - 2)
    return replace(recipe, median=median, q=recipe.q * _STEP, cutoff=cutoff)


def _stronger(recipe: _Recipe, found: Findings) -> _Recipe:
    cutoff = recipe.cutoff / _STEP if recipe.order else min(found.edge or math.inf, found.sample_rate / 4)
    median = recipe.median and recipe.median + 2
    return replace(recipe, median=median, q=recipe.q / _STEP, order=recipe.order or 2, cutoff=rounded(cutoff, 2))


def _about(recipe: _Recipe) -> str:
    steps = [f"median of {recipe.median}"] if recipe.median else []
    if recipe.notches:
        steps.append(f"notch at {' and '.join(figure(centre, 4) for centre in recipe.notches)} Hz (Q {recipe.q:g})")
    if recipe.order:
        steps.append(f"low-pass of order {recipe.order} at {figure(recipe.cutoff)} Hz")
    return ", ".join(steps)


def _keys(recipe: _Recipe, found: Findings) -> dict[str, Any]:
    """The ADC's width is a guess, and a wrong `input_bits` would wrap codes round. So it is left out if it can be."""
    keys: dict[str, Any] = {"sample_rate": found.sample_rate}
    if found.adc_bits == 16 and found.high >= 2**15:
        keys |= {"input_bits": 16, "input_signed": False, "output": "codes"}
    elif (found.adc_bits or 0) > 16 or (not found.are_whole and found.noise < max(found.high, -found.low) / 2**13):
        keys["format"] = "q31"
    parts: list[dict[str, Any]] = [
        {"type": "notch", "family": "biquad", "center": centre, "q": recipe.q} for centre in recipe.notches
    ]
    parts += [{"type": "lowpass", "order": recipe.order, "cutoff": recipe.cutoff}] if recipe.order else []
    if len(parts) == 1:
        return keys | ({"median": recipe.median} if recipe.median else {}) | parts[0]
    parts = ([{"type": "median", "length": recipe.median}] if recipe.median else []) + parts
    return keys | (parts[0] if len(parts) == 1 else {"part": parts})
