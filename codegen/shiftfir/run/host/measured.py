"""Response and rounding noise of compiled code, measured with tones."""

from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages.figures import Figures, decibels, extremes, figures_of, response_extremes
from shiftfir.run.host import signals
from shiftfir.run.host.compiled import CompiledFilter
from shiftfir.run.host.spurs import MeasuredSpurs, measure_spurs
from shiftfir.support.arrays import Floats
from shiftfir.support.progress import Progress, silent

_SLICES = 32  # of the spectrum, each probed at its highest peak
_SUSPECTS = 3  # of each band's highest peaks, and of its deepest dips
_TONE_LEVEL, _DITHER_LEVEL = 0.75, 0.06
_DOUBT = 5  # standard errors by which a measured gain may be off


@dataclass(frozen=True)
class Measured:
    frequencies: Floats  # cycles per sample at the filter rate
    gains: Floats
    figures: Figures
    kindest: Figures  # with each gain moved towards the design's by as much as noise can explain
    noise: float  # LSB rms, over all tones
    bias: float  # LSB
    spur_db: float  # the highest line in any tone's error spectrum, relative to a full-scale sine
    spurs: MeasuredSpurs | None  # of a lower rate inside; the other figures leave those out

    def faults(self, spec: Spec) -> list[str]:
        limit = spec.noise_limit
        checks = (
            (self.noise <= limit, f"rounding noise is {self.noise:.3g} LSB rms, above {limit:g}"),
            (abs(self.bias) < limit / 4, f"rounding leaves an offset of {self.bias:.3g} LSB, beyond {limit / 4:g}"),
        )
        found = [*map(str, self.kindest.faults(spec)), *(fault for holds, fault in checks if not holds)]
        return found + (self.spurs.faults(spec) if self.spurs else [])


def measure_compiled(design: Design, fir: CompiledFilter, progress: Progress = silent) -> Measured:
    """Probe the band edges and the peaks and dips that decide the figures.

    A tone rounded to input codes is not pure, and at 8 bits its impurity would bury the stopband. So each gain is
    taken as the exact one plus the part of the output's error, against exact convolution, that follows the tone.
    """
    spec, frequencies = design.spec, _probes(design)
    response, gain = design.response(frequencies), 10 ** (spec.gain_db / 20)
    exact = np.abs(response)
    level = 1 / max(1.0, gain * exact.max())
    amplitude = _TONE_LEVEL * level * gain * 2 ** (spec.sample_bits - 1)
    found = []
    for index, frequency in enumerate(frequencies):
        progress("Measuring the response", index / len(frequencies))
        error, tone = _tone_error(design, fir, frequency, np.angle(response[index]), level)
        rms, window = np.sqrt(np.mean(error**2)), np.hanning(len(error))
        spur = 2 * np.abs(np.fft.rfft((error - error.mean()) * window)).max() / window.sum()
        found.append((error @ tone / (tone @ tone), rms / np.sqrt(tone @ tone), rms, error.mean(), spur))
    offsets, standard_errors, noises, biases, spurs = np.array(found).T
    doubt = _DOUBT * standard_errors
    gains = np.abs(exact + offsets / amplitude)
    kindest = np.abs(exact + (offsets - np.clip(offsets, -doubt, doubt)) / amplitude)
    return Measured(
        frequencies,
        gains,
        figures_of(frequencies, gains, spec),
        figures_of(frequencies, kindest, spec),
        noise=float(np.sqrt(np.mean(noises**2))),
        bias=float(biases.mean()),
        spur_db=float(decibels(spurs.max() / 2 ** (spec.sample_bits - 1))),
        spurs=measure_spurs(design, fir),
    )


def _probes(design: Design) -> Floats:
    bands = design.spec.passbands + design.spec.stopbands
    edges = design.spec.mask.edges
    if design.tree.recursive:
        frequencies, gains = response_extremes(design.response, edges, design.tree.order + 1)
    else:
        frequencies, gains = extremes(design.taps, edges)
    ranked = frequencies[np.argsort(-gains, kind="stable")]
    _, first_of_slice = np.unique(np.floor(ranked * 2 * _SLICES), return_index=True)
    picked = [*edges, *ranked[first_of_slice]]
    if target := design.spec.mask.target:
        picked += [*target.grid[:: len(target.grid) // _SLICES]]
    for low, high in bands:
        inside = ranked[(ranked >= low) & (ranked <= high)]
        picked += [*inside[:_SUSPECTS], *inside[-_SUSPECTS:]]
    return np.unique(picked)


def _tone_error(
    design: Design, fir: CompiledFilter, frequency: float, phase: float, level: float
) -> tuple[Floats, Floats]:
    """The settled output less exact convolution, and the tone at the same instants. `phase` is the response's."""
    spec = design.spec
    outputs = int(np.clip(2**16 // spec.decimate, 256, 4096))
    instants = signals.instants(design, outputs)
    low, high = spec.passbands[0]
    # A passband tone rides along, so that rounding cannot hide an output of less than an LSB.
    dither = np.sin(2 * np.pi * (low + 0.618 * (high - low)) * instants)
    tone = np.cos(2 * np.pi * frequency * (instants + design.tree.order / 2) - phase)
    codes = signals.encoded(design, level * (_TONE_LEVEL * tone + _DITHER_LEVEL * dither))
    error = fir(np.repeat(codes, spec.channels))[:: spec.channels] - signals.saturated(design, design.ideal(codes))
    settled = np.arange(len(error))[-outputs:]
    return error[settled], np.cos(2 * np.pi * frequency * spec.decimate * settled)
