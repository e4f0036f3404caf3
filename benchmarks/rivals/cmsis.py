"""CMSIS-DSP's FIR filters, decimators and interpolators, alone or one after another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal
from shiftfir import Spec
from shiftfir.support.arrays import Floats

from benchmarks.rivals import harness
from benchmarks.rivals.harness import Rival

_CALLS = 2


@dataclass(frozen=True, eq=False)
class Fir:
    taps: Floats  # symmetric
    decimate: int = 1
    interpolate: int = 1

    @property
    def job(self) -> str:
        return "_decimate" if self.decimate > 1 else "_interpolate" if self.interpolate > 1 else ""

    @property
    def padded(self) -> Floats:
        """To the length that the functions ask for. Their order is oldest first."""
        return np.r_[np.zeros(-len(self.taps) % max(self.interpolate, 2)), self.taps]


def single(spec: Spec, taps: Floats) -> Rival:
    """The fastest of CMSIS-DSP's functions for the spec's job."""
    return in_series(spec, [Fir(taps, spec.decimate, spec.interpolate)], harness.block_for(spec))


def in_series(spec: Spec, firs: Sequence[Fir], block: int) -> Rival:
    speeds = ("_fast",) if spec.format == "q15" else ("", "_fast")
    return harness.fastest(_count(spec, firs, block, speed, level) for speed in speeds for level in harness.LEVELS)


def _count(spec: Spec, firs: Sequence[Fir], block: int, speed: str, level: str) -> Rival:
    bits, x = spec.sample_bits, harness.noise(_CALLS * block, spec.sample_bits)
    stages, exact, frames = [], x.astype(float), block
    for fir in firs:
        stages.append(
            {
                "fir": fir,
                "function": f"arm_fir{fir.job}{speed if fir.interpolate == 1 else ''}_{spec.format}",
                "init": f"arm_fir{fir.job}_init_{spec.format}",
                "words": harness.words(fir.padded, bits),
                "frames": frames,
            }
        )
        frames = frames * fir.interpolate // fir.decimate
        exact = signal.upfirdn(fir.taps, exact, fir.interpolate, fir.decimate)
    glue = harness.render("cmsis_firs.c.j2", stages=stages, q=spec.format, written=frames)
    functions = [stage[role] for stage in stages for role in ("function", "init")]
    trace, ram_bytes = harness.run_cmsis(
        spec.cpu, level, glue, functions, harness.job(x.reshape(_CALLS, block), f"int{bits}")
    )
    what = ", ".join(
        f"{stage['function']} of {len(fir.taps)} taps" + (f" by {fir.decimate * fir.interpolate}" if fir.job else "")
        for stage, fir in zip(stages, firs, strict=True)
    )
    harness.require_close(what, trace, exact, bits)
    return Rival.of(what, spec.cpu, trace, ram_bytes, x.size)
