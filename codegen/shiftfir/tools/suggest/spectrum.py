"""A power spectrum (Welch, 1967), taken apart into tones, a flat floor of noise, and the signal that stands above it.

Frequencies are in cycles for each sample. Powers are for each bin, so that they sum to the variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from shiftfir.support.arrays import Floats
from shiftfir.tools.suggest.spikes import usual_noise

_LONGEST_SEGMENT = 2**14
_KAISER_BETA = 12  # side lobes 90 dB down
_LOBE = 4  # bins on either side of a tone that this window spreads it over
_FLANK = 14  # bins beyond those, which a tone must stand above
_PROMINENCE = 12  # in power. Noise that is averaged this little seldom reaches half of it
_MOST_TONES = 64
_BANDS = 16  # whose levels give the floor
_FLOOR_SPREAD = 10  # in power, among the bands that count as noise
_STEADY = 2  # in power: how far the floor may lie above the noise between events
_ABOVE_FLOOR = 3  # in power, for a signal
_SMOOTHING = 0.1  # of the frequency, on either side
_MAINS = (50, 60)
_MAINS_TOLERANCE = 0.006  # of the grid's frequency and the recorder's clock together
_HIGHEST_HARMONIC = 40
_LAST_ALIASED = 3  # higher harmonics would fold on to almost any tone
_BAND_MARGIN = 1.25  # a tone this near the signal's edge belongs to it
_NEXT_HARMONIC = 4  # times the last: a further one is a multiple by chance
_DOMINANT = 20  # in power: a tone that is so much stronger than all the rest is the signal


@dataclass(frozen=True)
class Tone:
    hertz: float
    amplitude: float
    mains: int | None = None  # 50 or 60, for hum
    harmonic: int = 1  # of the mains
    is_signal: bool = False

    @property
    def power(self) -> float:
        return self.amplitude**2 / 2


@dataclass(frozen=True, eq=False)
class Spectrum:
    hertz: Floats
    power: Floats  # of everything
    signal: Floats  # without the tones and the floor
    floor: float
    tones: tuple[Tone, ...]  # the strongest first

    @property
    def density(self) -> Floats:
        """In the recording's units squared, for each hertz."""
        return np.asarray(self.power / self.hertz[1])

    @property
    def noise(self) -> float:
        """Rms."""
        return float(np.sqrt(self.floor * len(self.hertz)))

    @property
    def edge(self) -> float | None:
        """Where the signal ends, if there is one."""
        ends = [*self.hertz[self.signal > 0][-1:], *(tone.hertz for tone in self.tones if tone.is_signal)]
        return max(float(max(ends)), float(self.hertz[1])) if ends else None


def spectrum_of(stretches: Sequence[Floats], rate: float) -> Spectrum:
    power = _averaged(stretches)
    hertz = np.linspace(0, rate / 2, len(power))
    tones, rest = _without_tones(power, hertz)
    levels = np.array([np.median(band) for band in np.array_split(rest, min(_BANDS, len(rest) // _LOBE))])
    floor = float(np.median(levels[levels <= _FLOOR_SPREAD * levels.min()]))
    steady = float(np.median([usual_noise(samples) for samples in stretches])) ** 2 / len(rest)
    if floor > _STEADY * steady:  # then it is the flat spectrum of pulses or steps, which are signal
        floor = steady
    smooth = _smoothed(rest)
    above = np.flatnonzero(smooth > _ABOVE_FLOOR * floor)
    end = above[-1] + 1 if len(above) else 0
    if end < len(rest):
        floor = float(rest[end:].mean())  # a median of so few averages is low
    signal = np.r_[np.maximum(rest[:end] - floor, 0), np.zeros(len(rest) - end)]
    broad = Spectrum(hertz, power, signal, floor, ())
    return replace(broad, tones=_judged(_with_mains(tones, rate, hertz[1]), broad))


def _averaged(stretches: Sequence[Floats]) -> Floats:
    length = min(_LONGEST_SEGMENT, len(stretches[0]) // 6 * 2)
    window, total, count = np.kaiser(length, _KAISER_BETA), np.zeros(length // 2 + 1), 0
    mean = np.mean([samples.mean() for samples in stretches])
    for samples in stretches:
        segments = sliding_window_view(samples - mean, length)[:: max(1, length // 8)]
        total += (np.abs(np.fft.rfft(segments * window)) ** 2).sum(axis=0)
        count += len(segments)
    total[1:-1] *= 2
    return np.asarray(total / (count * length * (window**2).sum()))


def _without_tones(power: Floats, hertz: Floats) -> tuple[list[Tone], Floats]:
    """A tone stands above both of its flanks, where the signal's own edge stands above one."""
    rest, tones = power.copy(), []
    reach = _LOBE + _FLANK
    flanks = np.median(sliding_window_view(np.pad(power, reach, "reflect"), _FLANK), axis=1)
    beside = np.maximum(flanks[: len(power)], flanks[reach + _LOBE + 1 :][: len(power)])
    is_peak = (power == ndimage.maximum_filter1d(power, 2 * _LOBE + 1)) & (power > _PROMINENCE * beside)
    is_peak[: 2 * _LOBE] = False  # too slow to tell from a drift
    for peak in sorted(np.flatnonzero(is_peak).tolist(), key=lambda at: -power[at])[:_MOST_TONES]:
        start, end = peak - _LOBE, peak + _LOBE + 1
        while start > peak - reach and start > 0 and power[start - 1] > _ABOVE_FLOOR * beside[peak]:
            start -= 1  # a tone that wanders is wider
        while end < min(peak + reach, len(power)) and power[end] > _ABOVE_FLOOR * beside[peak]:
            end += 1
        excess = np.maximum(rest[start:end] - beside[peak], 0)
        rest[start:end] -= excess
        if excess.any():
            tones.append(Tone(float(np.average(hertz[start:end], weights=excess)), float(np.sqrt(2 * excess.sum()))))
    return tones, rest


def _smoothed(power: Floats) -> Floats:
    """By a median over a width that grows with the frequency, which keeps a steep edge where it is."""
    places = np.unique(np.geomspace(1, len(power), 200).astype(int)) - 1
    halves = np.maximum(_LOBE, (_SMOOTHING * places).astype(int))
    levels = [np.median(power[max(0, at - half) : at + half + 1]) for at, half in zip(places, halves, strict=True)]
    return np.asarray(np.exp(np.interp(np.arange(len(power)), places, np.log(np.maximum(levels, 1e-300)))))


def _with_mains(tones: list[Tone], rate: float, bin_width: float) -> list[Tone]:
    def harmonic(tone: Tone, mains: int, highest: int) -> int | None:
        for number in range(1, highest + 1):
            hertz = number * mains
            folded, slack = abs(hertz - rate * round(hertz / rate)), _MAINS_TOLERANCE * hertz + bin_width / 2
            if (hertz <= rate / 2 or number <= _LAST_ALIASED) and abs(tone.hertz - folded) <= min(slack, folded / 20):
                return number
        return None

    def evidence(mains: int) -> float:
        """Lamps and rectifiers hum at twice the mains alone."""
        return sum(tone.power for tone in tones if harmonic(tone, mains, 2 if 4 * mains <= rate else 1))

    mains = max(_MAINS, key=evidence)
    if not evidence(mains):
        return tones
    numbers = [harmonic(tone, mains, _HIGHEST_HARMONIC) for tone in tones]
    return [replace(one, mains=mains, harmonic=at) if at else one for one, at in zip(tones, numbers, strict=True)]


def _judged(tones: list[Tone], broad: Spectrum) -> tuple[Tone, ...]:
    """A tone is signal if it lies in the signal's band or dwarfs it, or is a harmonic of one that does."""
    others = sorted((tone for tone in tones if not tone.mains), key=lambda tone: tone.hertz)
    strongest = max((tone.power for tone in others), default=0)
    lowest = next((tone for tone in others if _DOMINANT * tone.power >= strongest), None)
    reach = _BAND_MARGIN * (broad.edge or 0)
    if lowest and lowest.power > _DOMINANT * broad.signal.sum():
        reach = max(reach, lowest.hertz)
    kept: list[Tone] = []
    for tone in others:
        misses = [abs(tone.hertz - one.hertz * round(tone.hertz / one.hertz)) for one in kept]
        is_harmonic = bool(kept) and min(misses) <= broad.hertz[1] and tone.hertz < _NEXT_HARMONIC * kept[-1].hertz
        if tone.hertz <= reach or is_harmonic:
            kept.append(tone)
    return tuple(replace(tone, is_signal=tone in kept) for tone in sorted(tones, key=lambda tone: -tone.amplitude))
