"""Count the rivals of each spec that has no stored result. They change only with the compilers."""

import argparse
from dataclasses import asdict

import numpy as np
from shiftfir import Spec
from shiftfir.compiler.rivals import remez

from benchmarks import suite
from benchmarks.rivals import biquads, chain, cmsis, folded

_TUNED_STYLES: dict[str, folded.Style] = {"rv32e": "unrolled", "avr": "assembly"}


def linear_phase(spec: Spec) -> dict[str, object]:
    shortest = remez.shortest(spec)
    # A filter too long for the exchange costs a hardware multiplier the same with any taps.
    taps = np.hanning(shortest.length) / shortest.length if shortest.taps is None else shortest.taps
    rivals = {"folded": folded.count(spec, taps)}
    if style := _TUNED_STYLES.get(spec.target.family):
        rivals["tuned"] = folded.count(spec, taps, style)
    if spec.target.rival == "cmsis":
        rivals |= {"cmsis": cmsis.single(spec, taps), "chain": chain.best(spec)}
    return {"taps": shortest.length} | {name: asdict(rival) for name, rival in rivals.items() if rival}


def measure(spec: Spec) -> dict[str, object]:
    row = linear_phase(spec) if spec.linear_phase else {}
    if spec.target.rival == "cmsis" and spec.format == "q15" and spec.interpolate == 1:
        row["biquads"] = [asdict(variant) for variant in biquads.each_variant(spec)]
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setups", nargs="*", metavar="SETUP", help=f"of {', '.join(suite.SETUPS)}; all by default")
    parser.add_argument("--specs", nargs="+", default=list(suite.PATHS), metavar="NAME")
    parser.add_argument("--again", action="store_true", help="count those with a stored result too")
    options = parser.parse_args()
    for setup in (suite.SETUPS[key] for key in options.setups or suite.SETUPS):
        path = suite.rivals_file(setup)
        for name in setup.names:
            wanted = name in options.specs and name not in suite.GROUPS["microphones"]
            if wanted and (options.again or name not in suite.load(path)):
                suite.store(path, name, measure(setup.spec(name)))
                print(path.stem, name, flush=True)


if __name__ == "__main__":
    main()
