"""Refit targets/costs.json, the prices with which the search and the machine estimate a filter's cost.

Each benchmark filter is built for each family of cores and counted there. The machine's tally of what its C does,
times the prices, should come to that count. The prices are fitted by non-negative least squares on the relative error.
Each is also pulled towards its present value, so one that these filters hardly use stays where it is.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from itertools import cycle

import numpy as np
from scipy.optimize import nnls
from shiftfir.compiler.designs import build
from shiftfir.compiler.ir.cost import Tally
from shiftfir.compiler.stages.expression import parse
from shiftfir.compiler.targets import TARGETS, Target
from shiftfir.compiler.targets.families import COSTS_FILE
from shiftfir.run.bench import count

from benchmarks import suite

_PULL = 0.5  # doubling a price weighs as much as this relative error in one filter
_VARIANTS = ({}, {"format": "q31"}, {}, {"multiplies": True})  # which the specs take in turn
_SHOWN = 6
_UNITS = ("add", "call")  # the first sets the scale, and blocks make too few calls of `step` to fit the second


def sample(target: Target, name: str, keys: dict[str, object]) -> tuple[Tally, float]:
    """The stages are those that were found for the M4, so that nothing is searched."""
    expression = suite.load(suite.ours_file("m4"))[name]["expression"]
    spec = suite.SETUPS["m4"].spec(name).with_keys(keys | {"cpu": target.model})
    design = build(spec, parse(expression, any_phase=True), quick=True)
    return design.cost().tally, count(design, level="s" if target.architecture == "avr" else "2")


def fitted(target: Target, samples: dict[str, tuple[Tally, float]]) -> dict[str, float]:
    present = asdict(target.costs)
    shares = np.array(
        [[tally.get(name, 0) * price / cost for name, price in present.items()] for tally, cost in samples.values()]
    )
    pulls = np.diag([1000 if name in _UNITS else _PULL for name in present])
    factors, _ = nnls(np.vstack([shares, pulls]), np.r_[np.ones(len(samples)), np.diag(pulls)])
    for label, misses in (("before", shares.sum(axis=1) - 1), ("after", shares @ factors - 1)):
        worst = ", ".join(f"{list(samples)[at]} {misses[at]:+.0%}" for at in np.argsort(-np.abs(misses))[:_SHOWN])
        print(f"{target.family} {label}: {np.sqrt(np.mean(misses**2)):.1%} rms. Worst: {worst}", flush=True)
    return {name: round(price * factor, 2) for (name, price), factor in zip(present.items(), factors, strict=True)}


def main() -> None:
    targets = {target.family: target for target in TARGETS.values()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=f"of {', '.join(targets)}; all by default")
    prices = json.loads(COSTS_FILE.read_text("utf-8"))
    with ProcessPoolExecutor() as pool:
        for family in parser.parse_args().families or targets:
            target = targets[family]
            variants = _VARIANTS[:1] if target.architecture == "avr" else _VARIANTS
            cases = zip(suite.SETUPS["m4"].names, cycle(variants))
            jobs = {f"{name} {keys or ''}": pool.submit(sample, target, name, keys) for name, keys in cases}
            prices[family] = fitted(target, {label: job.result() for label, job in jobs.items()})
            COSTS_FILE.write_text(json.dumps(prices, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    main()
