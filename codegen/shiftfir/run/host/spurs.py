"""Aliases and images of compiled code that has a lower rate inside, measured with tones near full scale.

The output less the time-invariant convolution is noise and spurs. Within each phase of the filter's cycle, the spurs of
a tone add up to a tone of the same frequency, so a least-squares fit in each phase tells them from the noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Sampler
from shiftfir.compiler.stages.figures import decibels
from shiftfir.run.host import signals
from shiftfir.run.host.compiled import CompiledFilter
from shiftfir.support.arrays import Floats

_TONE_LEVEL = 0.97
_SLICES = 12  # of the spectrum, by ratio; each is probed where the proof expects the worst spurs
_LEAST_OUTPUTS, _LEAST_CYCLES = 4096, 64


@dataclass(frozen=True)
class MeasuredSpurs:
    frequencies: Floats  # of the tones, in cycles per sample at the filter's rate
    levels: Floats  # the rms of all of a tone's spurs, over its own at the input
    errors: Floats  # spurs and noise together, in LSB rms
    limits: Floats  # on those errors

    @property
    def worst_db(self) -> float:
        """How far below the tone they stayed."""
        return -float(decibels(self.levels).max())

    def faults(self, spec: Spec) -> list[str]:
        worst = int((self.errors / self.limits).argmax())
        if self.errors[worst] <= self.limits[worst]:
            return []
        return [
            f"a tone at {self.frequencies[worst] * spec.filter_rate:.4g} Hz brings {self.errors[worst]:.3g} LSB rms of "
            f"spurs and noise, above {self.limits[worst]:.3g}"
        ]


def measure_spurs(design: Design, fir: CompiledFilter) -> MeasuredSpurs | None:
    """None unless there is a lower rate inside."""
    if not design.spurs:
        return None
    frequencies = np.unique([*_expected_peaks(design.spurs.frequencies, design.spurs.levels), *_likely_peaks(design)])
    frequencies = frequencies[frequencies <= 0.5 / design.spec.interpolate]
    return MeasuredSpurs(frequencies, *np.array([_beside_tone(design, fir, at) for at in frequencies.tolist()]).T)


def _expected_peaks(frequencies: Floats, levels: Floats) -> list[float]:
    borders = np.unique(np.geomspace(1, len(levels), _SLICES + 1).astype(int))[1:-1]
    slices = np.split(np.arange(len(levels)), borders)
    return [float(frequencies[places[levels[places].argmax()]]) for places in slices]


def _likely_peaks(design: Design) -> list[float]:
    """Whatever the proof says: the passband's edges, and their nearest aliases at each lower rate."""
    edges = design.spec.passbands[0][0], design.spec.passbands[-1][1]
    periods = {leaf.period for leaf in design.tree.leaves() if isinstance(leaf, Sampler)}
    return [*edges, *(abs(1 / period + side * edge) for period in periods for edge in edges for side in (-1, 1))]


def _beside_tone(design: Design, fir: CompiledFilter, frequency: float) -> tuple[float, float, float]:
    """One of each of `MeasuredSpurs`'s levels, errors and limits."""
    spec = design.spec
    phases = math.lcm(design.tree.cycle, spec.decimate) // spec.decimate
    cycles = max(_LEAST_CYCLES, _LEAST_OUTPUTS // phases)
    gain = 10 ** (spec.gain_db / 20) * float(np.abs(design.response(np.array([frequency]))[0]))
    level = _TONE_LEVEL / max(gain, 1)
    instants = signals.instants(design, phases * cycles)
    codes = signals.encoded(design, level * np.cos(2 * np.pi * frequency * instants))
    output = fir(np.repeat(codes, spec.channels))[:: spec.channels]
    error = (output - signals.saturated(design, design.exact(codes)))[-phases * cycles :].reshape(cycles, phases)

    angles = 2 * np.pi * frequency * spec.decimate * phases * np.arange(cycles)
    basis = np.c_[np.cos(angles), np.sin(angles)]
    spurs = basis @ np.linalg.lstsq(basis, error, rcond=1e-6)[0]
    # Only the tones at 0 Hz and at Nyquist have more than half their peak's square as their power.
    power = 1 if frequency * spec.interpolate in (0, 0.5) else 0.5
    tone_rms = level * 2 ** (spec.sample_bits - 1) * math.sqrt(power)
    limit = math.hypot(spec.noise_limit, tone_rms * 10 ** (-_promised_db(spec, frequency) / 20))
    return math.sqrt(np.mean(spurs**2)) / tone_rms, math.sqrt(np.mean(error**2)), limit


def _promised_db(spec: Spec, frequency: float) -> float:
    if spec.spurs_db is None:
        return math.inf
    return max([spec.spurs_db, *(depth for low, high, depth in spec.mask.depths if low <= frequency <= high)])
