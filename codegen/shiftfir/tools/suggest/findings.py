"""What is in a recording, as figures and in words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shiftfir.support.arrays import Floats
from shiftfir.tools.suggest.spectrum import Spectrum, Tone, spectrum_of
from shiftfir.tools.suggest.spikes import Spikes, without_spikes
from shiftfir.tools.suggest.stretches import Rail, Stretches

_ADC_BITS = (8, 10, 12, 14, 16, 18, 20, 24, 32)
_FEWEST_HELD = 3  # samples at a rail, for clipping
_PILED = 4  # times as many at the rail as in the next hundredth of the range
_DRIFT_PIECES = 10
_DRIFT = 1.5  # times the movement within a piece
_DRIFT_CYCLES = 5  # of the signal's edge in each piece, or what moves is the signal
_NOISY_TONE = 100  # its amplitude over the noise
_MOST_NAMED = 4  # tones in a sentence
FULL_BAND = 0.45  # of the rate: a signal that reaches this leaves no band in which to measure noise


@dataclass(frozen=True)
class Findings:
    """Levels are in the recording's own units."""

    sample_rate: float
    count: int
    analysed: int  # samples
    low: float
    high: float
    are_whole: bool
    clipped: int  # samples
    drift: float  # from the lowest level to the highest; 0 if there is none to speak of
    spikes: Spikes
    spectrum: Spectrum

    @property
    def noise(self) -> float:
        return self.spectrum.noise

    @property
    def edge(self) -> float | None:
        return self.spectrum.edge

    @property
    def tones(self) -> tuple[Tone, ...]:
        return self.spectrum.tones

    @property
    def adc_bits(self) -> int | None:
        """Of the narrowest usual ADC that gives these codes. It is signed if `low` is below 0."""
        needed = int(max(self.high, -1 - self.low)).bit_length() + (self.low < 0)
        return next((bits for bits in _ADC_BITS if bits >= needed), None) if self.are_whole else None


def findings_of(stretches: Stretches, rate: float) -> Findings:
    spikes, mended = without_spikes(stretches.kept)
    spectrum, samples = spectrum_of(mended, rate), np.concatenate(mended)
    span = stretches.high.value - stretches.low.value
    return Findings(
        rate,
        stretches.count,
        len(samples),
        stretches.low.value,
        stretches.high.value,
        stretches.are_whole,
        sum(_clipped(rail, samples, span) for rail in (stretches.low, stretches.high)),
        _drift(samples, spectrum, rate),
        spikes,
        spectrum,
    )


def _clipped(rail: Rail, samples: Floats, span: float) -> int:
    """Samples pile up at a rail, where at a peak they thin out. A switch's two levels have nothing between them."""
    distances = np.abs(samples - rail.value)
    there, inside = np.count_nonzero(distances == 0), distances[(distances > 0) & (distances < span)]
    near = np.count_nonzero(inside <= max(span / 100, inside.min(initial=span)))
    is_piled = rail.held >= _FEWEST_HELD and there > _PILED * near > 0 and len(np.unique(inside)) > 20
    return rail.held if is_piled else 0


def _drift(samples: Floats, spectrum: Spectrum, rate: float) -> float:
    pieces = np.array_split(samples, _DRIFT_PIECES)
    drift = float(np.ptp([piece.mean() for piece in pieces]))
    has_quicker_signal = (spectrum.edge or 0) / rate * len(pieces[0]) > _DRIFT_CYCLES
    return drift if has_quicker_signal and drift > _DRIFT * np.median([piece.std() for piece in pieces]) else 0.0


def sentences(found: Findings) -> Iterator[str]:
    part = f", of which {found.analysed:,} were analysed" if found.analysed < found.count else ""
    seconds = found.count / found.sample_rate
    yield f"{found.count:,} samples at {found.sample_rate:.10g} Hz ({figure(seconds)} s){part}."
    if found.low == found.high:
        yield f"Every sample is {found.low:.10g}. Check the sensor and the column."
        return
    kind = f"{'signed' if found.low < 0 else 'unsigned'} {found.adc_bits}-bit"
    adc = f", which fits {'a' if found.low < 0 else 'an'} {kind} ADC" if found.adc_bits else ""
    yield f"Values run from {found.low:.7g} to {found.high:.7g}{adc}."
    if found.clipped:
        yield (
            f"It is clipped: about {found.clipped:,} samples are stuck at an end of that range. "
            "No filter brings those back, so lower the gain in front of the ADC."
        )
    if found.spikes.median:
        yield f"{figure(100 * found.spikes.share, 2)}% of the samples are spikes, of up to {figure(found.spikes.size)}."
    if found.spikes.are_beats:
        yield "Sharp pulses come at a regular pace. They are taken for signal, not for spikes."
    yield _signal_and_noise(found)
    yield from _tones(found)
    if found.drift:
        yield (
            f"The level drifts by {figure(found.drift)}. That is kept, as it may be what you measure. "
            "If it is not, add a high-pass."
        )


def why_no_filter(found: Findings) -> str:
    if any(tone.is_signal and tone.amplitude < _NOISY_TONE * found.noise for tone in found.tones[:1]):
        return 'No low-pass would help. To keep that tone alone, use type = "bandpass" around it.'
    if (found.edge or 0) > FULL_BAND * found.sample_rate:
        return "No filter is offered, as any would change the signal."
    return "No filter is needed: none would take away clearly more noise than signal."


def _signal_and_noise(found: Findings) -> str:
    noise = f"{figure(found.noise, 2)} rms"
    if found.edge is None:
        return f"Nothing moves above the noise, of {noise}, so this can't tell how quick your signal is."
    if found.edge > FULL_BAND * found.sample_rate:
        return "The signal fills the band, so this can't tell it from noise. A faster recording would show more."
    return f"The signal ends at about {figure(found.edge, 2)} Hz. Above that lies noise, of {noise} in all."


def _tones(found: Findings) -> Iterator[str]:
    hum = [tone for tone in found.tones if tone.mains]
    kept = [tone for tone in found.tones if tone.is_signal]
    others = [tone for tone in found.tones if not tone.mains and not tone.is_signal]
    if hum:
        is_folded = any(tone.harmonic * (tone.mains or 0) > found.sample_rate / 2 for tone in hum)
        folded = " Some of it is folded down from above half the sample rate." if is_folded else ""
        yield f"There is hum from {hum[0].mains} Hz mains: {_listed(hum)}.{folded}"
    if kept:
        yield f"Taken for part of the signal: {_listed(kept)}."
    if others:
        yield f"Taken for interference, as it lies above the signal: {_listed(others)}."
    if others or (hum and found.edge is None):
        yield 'If such a tone is what you measure, these offers are wrong: use type = "bandpass" around it.'


def _listed(tones: list[Tone]) -> str:
    named = sorted(tones[:_MOST_NAMED], key=lambda tone: tone.hertz)
    more = f", and {len(tones) - len(named)} weaker" if len(tones) > len(named) else ""
    return ", ".join(f"a tone of {figure(tone.amplitude, 2)} at {figure(tone.hertz)} Hz" for tone in named) + more


def figure(value: float, digits: int = 3) -> str:
    return f"{rounded(value, digits):.10g}"


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
