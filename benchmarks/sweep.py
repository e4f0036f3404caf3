"""Design seeded random specs, and verify the compiled C of each."""

import argparse
import math
import random
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from shiftfir import Spec, UnmetSpecError
from shiftfir.compiler.rivals import remez
from shiftfir.compiler.rivals.comparison import compare
from shiftfir.compiler.search import find
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from shiftfir.support.errors import CheckError

TYPES = ("lowpass", "highpass", "bandpass", "bandstop")


@dataclass(frozen=True)
class Outcome:
    status: str  # met, refused or wrong
    seconds: float  # of processor time, to design
    detail: str
    speedup: float = math.nan


def random_spec(seed: int, most_taps: int = 1500) -> Spec:
    chance = random.Random(seed)

    def spread(low: float, high: float) -> float:
        return low * (high / low) ** chance.random()

    kind, ripple_db, attenuation_db = TYPES[seed % 4], spread(0.02, 5), chance.uniform(30, 80)
    while True:
        gap, start = spread(0.001, 0.1), spread(0.001, 0.45)
        edges = [start, start + gap]
        if kind.startswith("band"):
            edges.append(edges[-1] + spread(0.002, 0.3))
            edges.append(edges[-1] + gap * spread(1 / 3, 3))
        if edges[-1] >= 0.495:
            continue
        edges = sorted(round(edge * 48_000, 1) for edge in edges)
        outer, inner = edges[::3], edges[1:3]
        passband, stopband = (outer, inner) if kind in ("lowpass", "bandstop") else (inner, outer)
        keys = {
            "type": kind,
            "sample_rate": 48_000,
            "passband": passband,
            "stopband": stopband,
            "ripple_db": round(ripple_db, 3),
            "attenuation_db": round(attenuation_db, 1),
            "format": ("q15", "q31")[seed // 4 % 2],
        }
        if remez.estimate_length(spec := Spec.from_mapping(keys)) <= most_taps:
            return spec


def attempt(spec: Spec) -> Outcome:
    started = time.process_time()
    try:
        design = find(spec)
    except UnmetSpecError as error:
        return Outcome("refused", time.process_time() - started, str(error))
    seconds = time.process_time() - started
    try:
        verify(design, CompiledFilter.of(design))
    except CheckError as error:
        return Outcome("wrong", seconds, str(error))
    price = compare(design)
    detail = f"{price.remez.length} Remez taps, delay {design.delay}, {price.speedup:.2f} times CMSIS-DSP (estimated)"
    return Outcome("met", seconds, detail, price.speedup)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    specs, outcomes = [random_spec(seed) for seed in seeds], []
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, spec, outcome in zip(seeds, specs, pool.map(attempt, specs), strict=True):
            outcomes.append(outcome)
            print(
                f"{seed:4} {spec.type:9}{spec.format} {outcome.status:8}{outcome.seconds:5.1f} s  {outcome.detail}",
                flush=True,
            )
    counts = {status: sum(one.status == status for one in outcomes) for status in ("met", "refused", "wrong")}
    seconds, speedups = [one.seconds for one in outcomes], [one.speedup for one in outcomes if one.status == "met"]
    print(", ".join(f"{count} {status}" for status, count in counts.items()))
    print(f"Design time: median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s.")
    print(f"Estimated speed on the M4: {statistics.geometric_mean(speedups):.2f} times CMSIS-DSP's", end="")
    print(f", and slower for {sum(speedup < 1 for speedup in speedups)} specs.")
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
