"""Refit rivals/costs.json, from which `shiftfir design` estimates the plain FIR and the biquads."""

import json

import numpy as np
from shiftfir import Spec
from shiftfir.compiler.rivals.prices import COSTS_FILE
from shiftfir.compiler.targets import TARGETS, Target
from shiftfir.support.arrays import Floats

from benchmarks.rivals import biquads, cmsis, folded
from benchmarks.rivals.harness import Rival
from benchmarks.rivals.prices import JOBS, price

_SECTIONS, _BLOCK = (1, 4), 32
_BIQUAD_VARIANT = "q31"  # the fastest whose noise is as low as ours, even for Q15 samples


def plain_fir(spec: Spec, taps: Floats) -> Rival:
    if spec.target.rival == "cmsis":
        return cmsis.single(spec, taps)
    in_assembly = spec.target.architecture == "avr" and spec.format == "q15"
    return folded.count(spec, taps, "assembly" if in_assembly else "loop")


def prices(target: Target, sample_format: str) -> dict[str, tuple[float, float]]:
    fitted = {job: price(plain_fir, target.model, sample_format, job) for job in JOBS}
    if target.rival == "cmsis":
        costs = [biquads.cost(target.model, _BIQUAD_VARIANT, sections, _BLOCK).cost for sections in _SECTIONS]
        per_section, fixed = np.polyfit(_SECTIONS, costs, 1)
        fitted["biquad"] = round(float(fixed), 1), round(float(per_section), 2)
    return fitted


def main() -> None:
    families = []
    for target in dict.fromkeys(TARGETS.values()):
        formats = ",\n".join(f'    "{name}": {json.dumps(prices(target, name))}' for name in ("q15", "q31"))
        families.append(f'  "{target.family}": {{\n{formats}\n  }}')
        print(families[-1], flush=True)
    COSTS_FILE.write_text("{\n" + ",\n".join(families) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main()
