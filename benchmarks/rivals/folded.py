"""FIR filters that add each symmetric pair of samples before they multiply, for any core."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import signal
from shiftfir import Spec
from shiftfir.support.arrays import Floats

from benchmarks.rivals import harness
from benchmarks.rivals.harness import Rival, Stepped

Style = Literal["loop", "unrolled", "assembly", "dual"]

_TITLES = {
    "loop": "a loop in C",
    "unrolled": "unrolled, so that the compiler makes shifts and adds of the weights",
    "assembly": "a loop of MUL instructions in assembly",
    "dual": "a loop of SMLAD instructions",
}
_RING_STYLES: dict[str, Style] = {"avr": "assembly", "cortex-m4": "dual"}
_RING_OUTPUTS = 16  # after the ring has filled


def count(spec: Spec, taps: Floats, style: Style = "loop") -> Rival:
    """An interpolator's phases are not symmetric, so it is a plain polyphase loop in C."""
    bits, block = spec.sample_bits, harness.block_for(spec)
    phases = np.r_[taps, np.zeros(-len(taps) % spec.interpolate)].reshape(-1, spec.interpolate).T
    # The history starts full, because a multiply in software takes as long as its operands need.
    history = -(-(phases.shape[1] - 1) // spec.decimate) * spec.decimate
    x = harness.noise(history + block, bits)
    word_bits, halved = _words(spec)
    source = harness.render(
        "folded.c.j2",
        style="polyphase" if spec.interpolate > 1 else style,
        phases=[harness.words(phase[::-1], bits) for phase in phases],
        history=(x[history - phases.shape[1] + 1 : history] >> int(halved)).tolist(),
        halved=halved,
        bits=bits,
        word_bits=word_bits,
        block=block,
        ring=False,
        decimate=spec.decimate,
    )
    exact = signal.upfirdn(taps, x, spec.interpolate, spec.decimate)[history * spec.interpolate // spec.decimate :]
    rivals = []
    for level in ("2",) if style == "unrolled" else harness.LEVELS:
        trace, ram_bytes = harness.run(
            spec.cpu, level, source, harness.GLUE, x[np.newaxis, history:], bits, spec.interpolate
        )
        harness.require_close(f"the folded FIR as {_TITLES[style]}", trace, exact, bits)
        rivals.append(Rival.of(_TITLES[style], spec.cpu, trace, ram_bytes, block))
    return harness.fastest(rivals)


def ring(spec: Spec, taps: Floats) -> Stepped:
    """For one sample at a time. It keeps each twice, so that the window never wraps, and is charged RAM for one."""
    style = _RING_STYLES.get(spec.cpu, "loop")
    (word_bits, halved), bits = _words(spec), spec.sample_bits
    x = harness.noise((len(taps) // spec.decimate + _RING_OUTPUTS) * spec.decimate, bits)
    keys = {"phases": [harness.words(taps, bits)], "halved": halved, "bits": bits, "word_bits": word_bits}
    source = harness.render("ring.c.j2", style=style, decimate=spec.decimate, ring=True, **keys)
    exact, rivals = signal.upfirdn(taps, x, 1, spec.decimate), []
    for level in harness.STEP_LEVELS:
        trace, image = harness.run_steps(spec.cpu, {"rival.h": source}, x, decimates=spec.decimate > 1, more=[level])
        harness.require_close(f"the ring FIR as {_TITLES[style]}", trace, exact, bits)
        rivals.append(Stepped.of(_TITLES[style], trace, image))
    return replace(harness.fastest(rivals), ram_bytes=(len(taps) + 1) * bits // 8)


def _words(spec: Spec) -> tuple[int, bool]:
    """The bits of a stored sample, and whether it is halved so that a pair's sum fits a word."""
    bits, target = spec.sample_bits, spec.target
    word_bits = 32 if target.family == "armv6-m" else bits  # the M0+ has no signed 16-bit load with a constant offset
    return word_bits, word_bits == bits and (bits == 32 or target.architecture == "avr")
