"""The biquads for a spec, and CMSIS-DSP's functions on them: their cost, their errors, and if they meet the spec.

A mask gets the lowest-order elliptic filter, and a filter by name gets its own sections.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal
from shiftfir import Spec
from shiftfir.run.bench.trace import Trace
from shiftfir.support.arrays import Floats

from benchmarks.results import FLOAT
from benchmarks.rivals import harness, weighting
from benchmarks.rivals.harness import Rival

VARIANTS = ("fast_q15", "q15", "fast_q31", "q31", "32x64_q31")
_RIPPLE_SHARES = (0.9, 0.6, 0.45, 0.3)  # of the spec's, for each part; under 1, to leave room for rounding
_SPARE_DB = 1.0  # of attenuation, likewise
_POINTS_IN_BAND = 500
TONE_LEVEL = 0.25  # low enough that no section overflows, so that only rounding is measured
TONE_SAMPLES, _MOST_SETTLING = 4096, 30_000
_SETTLED = 10  # time constants
NOISE_CPU = "cortex-m4"  # every core computes the same, and this one is the quickest to emulate
_FRAMES_COUNTED = 32
_Q15_ROUNDING = 12**-0.5  # LSB rms, which Q31 output gains on its way to Q15


@dataclass(frozen=True)
class Biquads(Rival):
    sections: int
    holds_mask: bool  # with its coefficients rounded
    noise_lsb: float | None  # rms, in the spec's format; None if it does not hold the mask
    offset_lsb: float | None


@dataclass(frozen=True)
class Rounded:
    words: tuple[float, ...]  # b0, b1, b2, -a1 and -a2 of each section
    shift: int  # the coefficients' whole bits
    bits: int

    @classmethod
    def of(cls, sections: Floats, bits: int, least_shift: int = 0) -> "Rounded":
        rows = np.c_[sections[:, :3], -sections[:, 4:]]
        shift = max(math.floor(math.log2(np.abs(rows).max())) + 1, least_shift)
        return cls(tuple(harness.words(rows.ravel() / 2**shift, bits)), shift, bits)

    @classmethod
    def for_variant(cls, sections: Floats, variant: str) -> "Rounded":
        """Floats stand for Q15 samples, at their scale."""
        if variant != FLOAT:
            return cls.of(sections, int(variant[-2:]) + 1)
        return cls(tuple(np.c_[sections[:, :3], -sections[:, 4:]].astype(np.float32).ravel().tolist()), 15, 16)

    @property
    def sections(self) -> Floats:
        rows = np.reshape(self.words, (-1, 5)) * 2.0 ** (self.shift + 1 - self.bits)
        return np.c_[rows[:, :3], np.ones(len(rows)), -rows[:, 3:]]


def each_variant(spec: Spec, variants: tuple[str, ...] = VARIANTS, block: int | None = None) -> list[Biquads]:
    """Converting Q15 samples to Q31 or float, and back, is not charged for."""
    sections, found = sections_for(spec), []
    for variant in variants:
        rounded = Rounded.for_variant(sections, variant)
        rival = cost(spec.cpu, variant, len(sections), block or harness.block_for(spec))
        noise = offset = None
        if holds := meets(rounded.sections, spec):
            noise, offset = _errors(rounded, variant, tone_frequency(spec))
        figures = {"sections": len(sections), "holds_mask": holds, "noise_lsb": noise, "offset_lsb": offset}
        found.append(Biquads(**vars(rival), **figures))
    return found


@cache
def sections_for(spec: Spec) -> Floats:
    if not (target := spec.mask.target):
        return _lowest_order(spec)
    wanted = np.array(spec.target_sections) if spec.target_sections else weighting.sections(target)
    sections = _scaled(wanted, spec)
    sections[-1, :3] *= np.linalg.norm(_gains(wanted, target.grid)) / np.linalg.norm(_gains(sections, target.grid))
    return sections


def meets(sections: Floats, spec: Spec) -> bool:
    """A mask is met whatever the overall gain, and a target by its gain alone, whatever the phase."""
    if _largest_pole(sections) >= 1:
        return False
    if target := spec.mask.target:
        (least, most), gains = target.limits(target.grid), _gains(sections, target.grid)
        return bool(np.all((least <= gains) & (gains <= most)))
    passed, stopped = (_gains(sections, _points(bands)) for bands in (spec.passbands, spec.stopbands))
    flat = passed.min() > passed.max() * 10 ** (-spec.ripple_db / 20)
    return bool(flat and stopped.max() <= passed.max() * 10 ** (-spec.attenuation_db / 20))


def tone_frequency(spec: Spec) -> float:
    """Near the middle of the widest passband, and no simple fraction, so that the roundings do not repeat."""
    return sum(max(spec.passbands, key=np.ptp)) / 2 * (1 + 0.01 * math.sqrt(2))


def tone(rounded: Rounded, frequency: float, bits: int) -> Floats:
    """Long enough to settle, and then TONE_SAMPLES more."""
    settling = min(round(_SETTLED / (1 - _largest_pole(rounded.sections))), _MOST_SETTLING)
    return np.rint(TONE_LEVEL * 2 ** (bits - 1) * np.sin(2 * np.pi * frequency * np.arange(settling + TONE_SAMPLES)))


def settled_error(rounded: Rounded, x: Floats, trace: Trace) -> Floats:
    """Against the same coefficients in double precision."""
    return (trace.output.ravel() - signal.sosfilt(rounded.sections, x))[-TONE_SAMPLES:]


@cache
def cost(cpu: str, variant: str, sections: int, block: int) -> Rival:
    """It depends on the coefficients hardly at all."""
    rounded = Rounded.for_variant(signal.butter(2 * sections, 0.3, output="sos"), variant)
    x, rivals = harness.noise(max(block, _FRAMES_COUNTED), rounded.bits), []
    for level in harness.LEVELS:
        trace, ram_bytes = _run(cpu, level, variant, rounded, x.reshape(-1, block))
        rivals.append(Rival.of(variant, cpu, trace, ram_bytes, x.size))
    return harness.fastest(rivals)


def _lowest_order(spec: Spec) -> Floats:
    designs = [
        _scaled(signal.zpk2sos(*zpk, 1), spec)
        for share in _RIPPLE_SHARES
        for zpk in _candidates(spec, share * spec.ripple_db)
    ]
    return min((sections for sections in designs if meets(sections, spec)), key=len)


def _candidates(spec: Spec, ripple_db: float) -> Iterator[tuple[Floats, Floats]]:
    """Zeros and poles: of a filter for each stopband in series, and of a band-pass in one piece."""
    parts = []
    for low, high in spec.stopbands:
        below = [top for _, top in spec.passbands if top <= low][-1:]
        above = [bottom for bottom, _ in spec.passbands if bottom >= high][:1]
        parts.append(_elliptic(spec, below + above, [low] * len(below) + [high] * len(above), ripple_db))
    yield np.concatenate([zeros for zeros, _ in parts]), np.concatenate([poles for _, poles in parts])
    if spec.mask.shape == "bandpass":
        yield _elliptic(spec, list(spec.passbands[0]), [spec.stopbands[0][1], spec.stopbands[1][0]], ripple_db)


def _elliptic(spec: Spec, passes: list[float], stops: list[float], ripple_db: float) -> tuple[Floats, Floats]:
    if stops == [0]:
        zeros, poles, _ = signal.cheby1(1, ripple_db, passes[0], "highpass", output="zpk", fs=1)
    else:
        edges, depth_db = (np.squeeze(passes), np.squeeze(stops)), spec.attenuation_db + _SPARE_DB
        zeros, poles, _ = signal.iirdesign(*edges, ripple_db, depth_db, output="zpk", fs=1)
    return zeros, poles


def _scaled(unscaled: Floats, spec: Spec) -> Floats:
    """Sections whose gain peaks at 1 after each."""
    sections = unscaled.copy()
    frequencies = np.r_[np.linspace(0, 0.5, 4 * _POINTS_IN_BAND), _points(spec.passbands)]
    for count in range(1, len(sections) + 1):
        sections[count - 1, :3] /= _gains(sections[:count], frequencies).max()
    return sections


def _points(bands: tuple[tuple[float, float], ...]) -> Floats:
    return np.concatenate([np.linspace(*band, _POINTS_IN_BAND) for band in bands])


def _gains(sections: Floats, frequencies: Floats) -> Floats:
    return np.abs(signal.sosfreqz(sections, frequencies, fs=1)[1])


def _largest_pole(sections: Floats) -> float:
    return max(float(np.abs(np.roots(section[3:])).max()) for section in sections)


@cache
def _errors(rounded: Rounded, variant: str, frequency: float) -> tuple[float, float]:
    """Noise and offset beside a tone, in Q15 LSB."""
    x = tone(rounded, frequency, rounded.bits)
    trace, _ = _run(NOISE_CPU, "2", variant, rounded, x[np.newaxis], timed=False)
    error = settled_error(rounded, x, trace) / 2 ** (rounded.bits - 16)
    noise = float(error.std()) if variant.endswith("q15") else math.hypot(error.std(), _Q15_ROUNDING)
    return round(noise, 2), round(float(error.mean()), 2)


def cascade(variant: str, rounded: Rounded) -> tuple[dict[str, object], list[str]]:
    """What cmsis_biquads.c.j2 needs to know, and the files of CMSIS-DSP that it calls."""
    q, rows = variant[-3:], np.reshape(rounded.words, (-1, 5))
    names = {"sample": f"{q}_t", "state": f"{q}_t", "instance": f"arm_biquad_casd_df1_inst_{q}", "shift": rounded.shift}
    function, init = f"arm_biquad_cascade_df1_{variant}", f"arm_biquad_cascade_df1_init_{q}"
    if variant == "32x64_q31":
        function, init = "arm_biquad_cas_df1_32x64_q31", "arm_biquad_cas_df1_32x64_init_q31"
        names |= {"state": "q63_t", "instance": "arm_biquad_cas_df1_32x64_ins_q31"}
    elif variant == FLOAT:
        function, init = "arm_biquad_cascade_df2T_f32", "arm_biquad_cascade_df2T_init_f32"
        names = {"sample": "float", "state": "float", "instance": "arm_biquad_cascade_df2T_instance_f32", "shift": None}
    words = (np.insert(rows, 1, 0, axis=1) if q == "q15" else rows).ravel().tolist()  # Q15 pads b0 to a pair
    names |= {"function": function, "init": init, "words": words, "sections": len(rows)}
    return names, [name.replace("_cas_", "_cascade_") for name in (function, init)]


def dtype_of(variant: str) -> str:
    return {"q15": "int16", "q31": "int32", FLOAT: "float32"}[variant[-3:]]


def _run(cpu: str, level: str, variant: str, rounded: Rounded, blocks: Floats, timed: bool = True) -> tuple[Trace, int]:
    names, files = cascade(variant, rounded)
    glue = harness.render("cmsis_biquads.c.j2", power=None, **names)
    return harness.run_cmsis(cpu, level, glue, files, harness.job(blocks, dtype_of(variant)), timed)
