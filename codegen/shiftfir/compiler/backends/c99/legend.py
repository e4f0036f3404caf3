"""What a stage's short name means, in words."""

from shiftfir.compiler.designs.value import StageSummary
from shiftfir.compiler.stages import Kernel, RunningSum, Sampler, Shaper, Stage

_ROLES = {
    "gain": "sets the gain of the whole",
    "sum": "adds the branches",
    "mix down": "moves the centre to 0 Hz",
    "mix up": "moves 0 Hz back to the centre",
}


def explained(summary: StageSummary) -> str:
    if summary.stage is None:
        return f"{summary.label}: {_ROLES[summary.label]}" if summary.label in _ROLES else summary.label
    leaves = summary.stage.leaves()
    if summary.stage.recursive:  # whose label is in words already
        return f"{summary.label}: {str(summary.stage).replace(',', ', ')}"
    meanings = list(dict.fromkeys(filter(None, map(_meaning, leaves))))
    several = f"{len(leaves)} in series, each " if leaves[1:] else ""
    return f"{summary.label}: {several}{', or '.join(meanings)}" if meanings else summary.label


def _meaning(stage: Stage) -> str:
    apart = f", {stage.grid} samples apart" if stage.grid > 1 else ""
    match stage:
        case RunningSum(length, _, alternating):
            return f"the mean of {length} values{apart}{', with every other one negated' if alternating else ''}"
        case Shaper(coefficients=(0, 1, 0)):
            return f"a delay of {stage.stride}"
        case Shaper():
            return f"a FIR of {len(stage.coefficients)} taps{apart}"
        case Kernel():
            taps = "[1 0 -9 16 -9 0 1]/32" if stage.high else "[-1 0 9 16 9 0 -1]/32"
            return f"{f'a polynomial of degree {stage.kernels} in ' if stage.kernels > 1 else ''}the FIR {taps}{apart}"
        case Sampler():
            return f"keeps one sample in {stage.period}"
    return ""
