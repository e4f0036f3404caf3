"""Whole jobs, built from CMSIS-DSP and by hand: a sound-level meter and a resampler. Each takes its spec's keys."""

from dataclasses import asdict
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import signal
from shiftfir import Spec
from shiftfir.compiler.rivals import remez

from benchmarks.results import Figures
from benchmarks.rivals import biquads, by_hand, harness
from benchmarks.rivals.harness import Rival

_BLOCK, _CALLS = 32, 12
_LEVEL_DB = 0.1  # within which each block's power must be right
_POWERS = {"q31": ("arm_power_q31", 2.0**38), biquads.FLOAT: ("arm_power_f32", 1)}  # and what one of its results is
_SCALE_MODEL = 8  # phases, where the exchange can design the filter
_HAND_STYLES = {"cortex-m4": "dual", "cortex-m0plus": "plain"}


def meter(keys: dict[str, Any]) -> Figures:
    """The weighting's biquads, and each block's sum of squares. The average and the root are not charged for."""
    weighting = Spec.from_mapping(keys["part"][0] | {key: keys[key] for key in ("sample_rate", "cpu")})
    found = {}
    for variant, (power, unit) in _POWERS.items():
        rounded = biquads.Rounded.for_variant(biquads.sections_for(weighting), variant)
        names, files = biquads.cascade(variant, rounded)
        glue = harness.render("cmsis_biquads.c.j2", power=power, **names)
        x = harness.noise(_CALLS * _BLOCK, rounded.bits).reshape(_CALLS, _BLOCK)
        wanted = (signal.sosfilt(rounded.sections, x.ravel()).reshape(x.shape) ** 2).sum(axis=1)
        calls, rivals = harness.job(x, biquads.dtype_of(variant)), []
        for level in harness.LEVELS:
            trace, ram_bytes = harness.run_cmsis(weighting.cpu, level, glue, [*files, power], calls)
            misses_db = 10 * np.log10(trace.output.ravel() * unit / wanted)
            if not (biquads.meets(rounded.sections, weighting) and np.abs(misses_db).max() < _LEVEL_DB):
                raise RuntimeError(f"the meter in {variant} does not give the level, so its count is void")
            rivals.append(Rival.of(f"{names['function']}, {power}", weighting.cpu, trace, ram_bytes, x.size))
        found["float" if variant == biquads.FLOAT else "cmsis"] = asdict(harness.fastest(rivals))
    biquads_alone = by_hand.quiet(weighting, in_blocks=True)
    return found | {"by_hand": biquads_alone | {"cost": biquads_alone["block"]}}


def resampler(keys: dict[str, Any]) -> Figures:
    """CMSIS-DSP has none, and its interpolator would compute every phase, so its dot product goes in a loop of ours."""
    ratio, cpu = Fraction(keys["output_rate"], keys["sample_rate"]), keys["cpu"]
    up, down = ratio.numerator, ratio.denominator
    mask = {key: keys[key] for key in ("type", "passband", "stopband", "ripple_db", "attenuation_db")}
    model = remez.shortest(Spec.from_mapping(mask | {"sample_rate": keys["sample_rate"] * _SCALE_MODEL}))
    # Any taps cost the same, so it has as many in a phase as the best could, rounded in its favour.
    count = model.length // _SCALE_MODEL
    taps = signal.firwin(count * up, 0.8 / up) * up
    phases = [harness.words(phase[::-1], 16) for phase in taps.reshape(count, up).T]
    x, found = harness.noise(_CALLS * _BLOCK, 16), {}
    calls = harness.job(x.reshape(_CALLS, _BLOCK), "int16", interpolate=2)
    for name, style in (("cmsis", "cmsis"), ("by_hand", _HAND_STYLES[cpu])):
        source, rivals = harness.render("resampler.c.j2", style=style, phases=phases, down=down, block=_BLOCK), []
        for level in harness.LEVELS:
            trace, ram_bytes = harness.run_cmsis(cpu, level, harness.GLUE, ["arm_dot_prod_q15"], calls, source=source)
            harness.require_close(f"the {style} resampler", trace, signal.upfirdn(taps, x, up, down), 16)
            rivals.append(Rival.of(f"{up} phases of {count} taps", cpu, trace, ram_bytes, x.size))
        found[name] = asdict(harness.fastest(rivals))
    return found
