"""Design and count our filters. It can be stopped and run again: a result of today's code is kept."""

import argparse
import hashlib
import math
import os
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict

import numpy as np
import shiftfir
from shiftfir.compiler import pipeline
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built
from shiftfir.compiler.targets import TARGETS
from shiftfir.run.bench import bench, count
from shiftfir.run.host import signals
from shiftfir.run.host.compare import require_same
from shiftfir.store import obtain
from shiftfir.support.resources import TEMPLATES

from benchmarks import suite
from benchmarks.results import Figures
from benchmarks.rivals import biquads, harness
from benchmarks.rivals.harness import Stepped

_BUILT_EVERY_WAY = ("m4", "m0plus")
_LEAST_STEPS, _MOST_STEPS = 512, 4096
_FIRST_HALF = "cortex-m4"  # its setups take about as long as all the others


def code_digest() -> str:
    """Of all that decides a design or its C."""
    digest, package = hashlib.sha256(), suite.HERE.parent / "codegen" / shiftfir.__name__
    for folder in (package / "compiler", package / "support", *(TEMPLATES / one for one in ("filter", "graph", "avr"))):
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".json", ".j2")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def measure(key: str, name: str) -> Figures:
    setup = suite.SETUPS[key]
    design = obtain(setup.spec(name), {})
    figures = _stepped(design, setup) if setup.stepped else _in_blocks(design, setup)
    figures |= {"delay": design.delay, "ram_bytes": design.ram_bytes}
    if key in _BUILT_EVERY_WAY and name in suite.GROUPS["stepped"]:
        figures |= _built_other_ways(design, setup)
    if isinstance(design, Design) and not design.spec.linear_phase:
        figures |= _errors(design)
    known = {label: round(value, 2) for label, value in figures.items() if not math.isnan(value)}
    return known | ({"expression": str(design.tree)} if key == "m4" else {})


def _in_blocks(design: Built, setup: suite.Setup) -> Figures:
    target, result = design.spec.target, bench(design, setup.cpu, setup.level)
    return {
        "cost": result.block.cost(target),
        "estimate": design.cost().block if isinstance(design, Design) else math.nan,
        "cycles": result.block.cycles,
        "step": result.step.cost(target),
        "worst_step": result.worst_step.cost(target),
        "flash_bytes": result.flash_bytes,
    }


def _stepped(design: Built, setup: suite.Setup) -> Figures:
    """In a program that links only `init`, `step` and any knobs, as the rivals are."""
    name, interface = design.spec.name, Interface(design.spec)
    length = min(max(2 * signals.memory(design), _LEAST_STEPS), _MOST_STEPS)
    x = signals.noise(design, length - length % interface.inputs_per_output)
    knobs = [f"-Wl,-u,{name}_{control}" for control in interface.controls]
    decimates = interface.step_form == "rate"
    trace, image = harness.run_steps(setup.cpu, pipeline.sources(design), x, name, setup.level, decimates, knobs)
    require_same(trace.output, signals.expected(design, signals.frames(design, x)), f"step on the emulated {setup.cpu}")
    figures = asdict(Stepped.of(name, trace, image))
    del figures["what"]
    return figures | (bench(design, setup.cpu, setup.level).knobs if knobs else {})


def _built_other_ways(design: Design, setup: suite.Setup) -> Figures:
    small = bench(design, setup.cpu, "s")
    return {
        "cost_at_os": small.block.cost(design.spec.target),
        "flash_bytes_at_os": small.flash_bytes,
        "cost_at_o0": count(design, level="0"),
        "portable": count(design, flags=["-DSHIFTFIR_PORTABLE"]),
    }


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
    parser.add_argument("--half", type=int, choices=(1, 2), help="the two write no file in common, so may run at once")
    parser.add_argument("--missing", action="store_true", help="keep the results of earlier code too")
    options, digest, started = parser.parse_args(), code_digest(), time.monotonic()
    wanted = []
    for key in options.setups or suite.SETUPS:
        if options.half not in (None, 1 if suite.SETUPS[key].cpu == _FIRST_HALF else 2):
            continue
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
                outcome = f"{row['cost']:.1f} {TARGETS[suite.SETUPS[key].cpu].unit}, {row['ram_bytes']} bytes"
            except Exception as error:  # one filter's failure must not cost the rest of a long run
                suite.store(suite.ours_file(key), name, None)
                failures, outcome = failures + 1, f"FAILED: {error!r}"
            print(f"{done:3}/{len(jobs)} {time.monotonic() - started:4.0f} s  {key} {name}: {outcome}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    raise SystemExit(main())
