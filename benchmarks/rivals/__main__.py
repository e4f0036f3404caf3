"""Count the rivals that have no stored result. They change only with the compilers."""

import argparse
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from shiftfir import Spec
from shiftfir.compiler.rivals import remez

from benchmarks import suite
from benchmarks.results import Figures
from benchmarks.rivals import biquads, by_hand, chain, cmsis, folded, jobs, tunable

_TUNED_STYLES: dict[str, folded.Style] = {"rv32e": "unrolled", "avr": "assembly"}
_JOBS = {"sound_level": jobs.meter, "cd_to_usb": jobs.resampler}
_NAMED_VARIANTS = (*biquads.VARIANTS, biquads.FLOAT)


def block_firs(spec: Spec) -> Figures:
    shortest = remez.shortest(spec)
    # A filter too long for the exchange costs a hardware multiplier the same with any taps.
    taps = np.hanning(shortest.length) / shortest.length if shortest.taps is None else shortest.taps
    rivals = {"folded": folded.count(spec, taps)}
    if style := _TUNED_STYLES.get(spec.target.family):
        rivals["tuned"] = folded.count(spec, taps, style)
    if spec.target.rival == "cmsis":
        rivals |= {"cmsis": cmsis.single(spec, taps), "chain": chain.best(spec)}
    return {"taps": shortest.length} | {name: asdict(rival) for name, rival in rivals.items() if rival}


def ring_fir(spec: Spec) -> Figures:
    shortest = remez.shortest(spec)
    return {"taps": shortest.length, "ring": asdict(folded.ring(spec, shortest.taps))}


def cmsis_biquads(spec: Spec, variants: tuple[str, ...] = biquads.VARIANTS, block: int | None = None) -> list[Figures]:
    return [asdict(variant) for variant in biquads.each_variant(spec, variants, block)]


def wanted(setup: suite.Setup, name: str) -> dict[str, Callable[[], Figures]]:
    """What gives each part of the spec's row, by a key that it stores."""
    keys = setup.keys_of(name)
    if name in suite.GROUPS["microphones"]:
        return {}
    if name in suite.GROUPS["chains"]:
        return {"cmsis": lambda: _JOBS[name](keys)}
    if name in suite.GROUPS["tuned"]:
        ends = keys.pop("tune")
        return {"float": lambda: {"float": tunable.count(Spec.from_mapping(keys), *ends)}}

    spec, parts = setup.spec(name), {}
    on_arm, named = spec.target.rival == "cmsis", name in suite.GROUPS["named"]
    if spec.linear_phase:
        parts |= {"ring": lambda: ring_fir(spec)} if setup.stepped else {"folded": lambda: block_firs(spec)}
    rivalled_by_biquads = spec.format == "q15" and spec.interpolate == 1
    if rivalled_by_biquads and (on_arm or setup.stepped):
        parts["by_hand"] = lambda: {"by_hand": by_hand.quiet(spec, in_blocks=on_arm)}
    if rivalled_by_biquads and on_arm:
        parts["biquads"] = lambda: {"biquads": cmsis_biquads(spec, _NAMED_VARIANTS if named else biquads.VARIANTS)}
    if on_arm and named:
        parts["biquads_stepped"] = lambda: {"biquads_stepped": cmsis_biquads(spec, _NAMED_VARIANTS, block=1)}
    return parts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setups", nargs="*", metavar="SETUP", help=f"of {', '.join(suite.SETUPS)}; all by default")
    parser.add_argument("--specs", nargs="+", default=list(suite.PATHS), metavar="NAME")
    parser.add_argument("--again", action="store_true", help="count those with a stored result too")
    options, counted = parser.parse_args(), set()
    for setup in (suite.SETUPS[key] for key in options.setups or suite.SETUPS):
        path = suite.rivals_file(setup)
        for name in (name for name in setup.names if name in options.specs):
            for key, measure in wanted(setup, name).items():
                row = suite.load(path).get(name, {})
                if key not in row or (options.again and (path, name, key) not in counted):
                    suite.store(path, name, row | measure())
                    counted.add((path, name, key))
                    print(path.stem, name, key, flush=True)


if __name__ == "__main__":
    main()
