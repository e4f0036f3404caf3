"""Design and count our filters. It can be stopped and run again: a result of today's code is kept."""

import argparse
import hashlib
import math
import os
import time
from concurrent.futures import ProcessPoolExecutor, as_completed

import numpy as np
import shiftfir
from shiftfir import ShiftfirError
from shiftfir.compiler.designs import Design
from shiftfir.run.bench import bench, count
from shiftfir.run.host import signals
from shiftfir.store import obtain
from shiftfir.support.resources import TEMPLATES

from benchmarks import suite
from benchmarks.rivals import biquads

_BUILT_EVERY_WAY = ("m4", "m0plus")


def code_digest() -> str:
    digest = hashlib.sha256()
    for folder in (suite.HERE.parent / "codegen" / shiftfir.__name__, TEMPLATES / "filter"):
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".json", ".j2")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def measure(key: str, name: str) -> dict[str, object]:
    setup = suite.SETUPS[key]
    design = obtain(setup.spec(name), {})
    target, result = design.spec.target, bench(design, setup.cpu, setup.level)
    figures = {
        "cost": result.block.cost(target),
        "estimate": design.cost().block,
        "cycles": result.block.cycles,
        "worst_step": result.worst_step.cost(target),
        "delay": design.delay,
        "ram_bytes": design.ram_bytes,
        "flash_bytes": result.flash_bytes,
    }
    if key in _BUILT_EVERY_WAY:
        small = bench(design, setup.cpu, "s")
        figures |= {"cost_at_os": small.block.cost(target), "flash_bytes_at_os": small.flash_bytes}
        figures |= {"cost_at_o0": count(design, level="0"), "portable": count(design, flags=["-DSHIFTFIR_PORTABLE"])}
    if not design.spec.linear_phase:
        figures |= _errors(design)
    known = {label: round(value, 2) for label, value in figures.items() if not math.isnan(value)}
    return known | ({"expression": str(design.tree)} if key == "m4" else {})


def _errors(design: Design) -> dict[str, float]:
    """Beside the tone that the biquads get."""
    spec, settling = design.spec, signals.memory(design)
    hertz = biquads.tone_frequency(spec) * spec.sample_rate
    x = signals.tone(design, hertz, settling + biquads.TONE_SAMPLES, biquads.TONE_LEVEL)
    error = (design.run(x) - design.exact(x))[settling:]
    return {"noise_lsb": float(np.std(error)), "offset_lsb": float(np.mean(error))}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setups", nargs="*", metavar="SETUP", help=f"of {', '.join(suite.SETUPS)}; all by default")
    parser.add_argument("--specs", nargs="+", default=list(suite.PATHS), metavar="NAME")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--missing", action="store_true", help="keep the results of earlier code too")
    options, digest, started = parser.parse_args(), code_digest(), time.monotonic()
    wanted = []
    for key in options.setups or suite.SETUPS:
        stored = suite.load(suite.ours_file(key))
        kept = {name for name, row in stored.items() if options.missing or row["code"] == digest}
        wanted += [(key, name) for name in suite.SETUPS[key].names if name in options.specs and name not in kept]
    failures = 0
    with ProcessPoolExecutor(options.jobs) as pool:
        jobs = {pool.submit(measure, key, name): (key, name) for key, name in wanted}
        for done, job in enumerate(as_completed(jobs), 1):
            key, name = jobs[job]
            try:
                row = job.result()
                suite.store(suite.ours_file(key), name, row | {"code": digest})
                outcome = f"{row['cost']:.1f} {suite.SETUPS[key].spec(name).target.unit}, {row['ram_bytes']} bytes"
            except ShiftfirError as error:
                failures, outcome = failures + 1, f"FAILED: {error}"
            print(f"{done:3}/{len(jobs)} {time.monotonic() - started:4.0f} s  {key} {name}: {outcome}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    raise SystemExit(main())
