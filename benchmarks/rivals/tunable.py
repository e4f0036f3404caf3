"""What firmware with a knob does today: a float biquad, whose coefficients are recomputed with sinf and cosf."""

import math
from dataclasses import asdict

import numpy as np
from scipy import signal
from shiftfir import Spec

from benchmarks.results import Figures
from benchmarks.rivals import harness
from benchmarks.rivals.harness import Stepped

_STEPS, _SETTINGS = 128, 16
_TRUE_BITS = 16
_LIBRARY = ["-lm"]


def count(fixed: Spec, low: float, high: float) -> Figures:
    """`fixed` is the filter at its first setting. Converting samples to float and back is not charged for."""
    keys = {"radians": 2 * math.pi / fixed.sample_rate, "q": fixed.q or math.sqrt(0.5), "shape": fixed.type}
    sources = {"rival.h": harness.render("tunable.c.j2", start=fixed.center or fixed.cutoff[0], **keys)}
    x = harness.noise(_STEPS, 16).astype(float)
    trace, image = harness.run_steps(fixed.cpu, sources, x, more=_LIBRARY)
    harness.require_close("the float biquad", trace, signal.sosfilt(np.array(fixed.target_sections), x), 16, _TRUE_BITS)

    glue = harness.render("glue.c.j2", name="rival", sample="float", way="tune")
    settings = harness.job(np.linspace(low, high, _SETTINGS).reshape(-1, 1), "float32")
    turns, _ = harness.run_job(fixed.cpu, "2", sources, glue, harness.float_flags(fixed.cpu) + _LIBRARY, settings)
    return asdict(Stepped.of("float", trace, image)) | {"tune": max(call.cost(fixed.target) for call in turns.calls)}
