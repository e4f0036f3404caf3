"""The design of a spec whose `cascade` key holds the expression, so that nothing is searched."""

import numpy as np

from shiftfir.compiler.designs import Design, build
from shiftfir.compiler.fault import described
from shiftfir.compiler.search import refusal
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Delay, Gain, Kernel, Shifted, Stage
from shiftfir.compiler.stages.biquads import pole_frequencies
from shiftfir.compiler.stages.expression import parse
from shiftfir.compiler.stages.figures import measure_response
from shiftfir.support import limits
from shiftfir.support.errors import InputError, UnmetSpecError


def written(spec: Spec) -> Design:
    tree = parse(spec.cascade or "", any_phase=not spec.linear_phase)
    _require_provable(tree)
    _require_suited(tree, spec)
    _require_bounded_gain(tree, spec)
    design = build(spec, tree)
    if design.faults():
        raise refusal.of_expression(design, lambda changed: not build(changed, tree).faults())
    return design


def _require_provable(tree: Stage) -> None:
    stages = sum(leaf.kernels or 1 for leaf in tree.leaves())
    if stages * tree.order // 2 > limits.MAX_PROOF_SIZE:
        raise InputError(
            f"the cascade expression has {stages} stages and {tree.order // 2} samples of delay, and their product can "
            f"be at most {limits.MAX_PROOF_SIZE}. Use fewer stages, or decimate first."
        )


def _require_bounded_gain(tree: Stage, spec: Spec) -> None:
    """A pole that is nearly unstable takes very long to prove, and no key would make its peak pass."""
    if tree.recursive and spec.mask.is_of_bands:
        figures = measure_response(tree.response, spec, tree.order + 1, pole_frequencies(tree))
        if figures.peak_db > limits.MAX_RIPPLE_DB:
            raise UnmetSpecError(
                f"the cascade expression misses the spec: {described(figures.faults(spec))}. "
                "Change it, or remove it so that shiftfir searches."
            )


def _require_suited(tree: Stage, spec: Spec) -> None:
    if tree.linear_phase and spec.mask.is_of_bands and tree.response(np.mean(spec.passbands, axis=1)).real.min() < -0.5:
        raise InputError("the cascade expression inverts its passband. Put a minus sign in front of it.")
    if isinstance(tree, Shifted) != (spec.structure == "shifted"):
        raise InputError(
            'shift(...) and structure = "shifted" go together, since its mixers multiply. Use both or neither.'
        )
    if spec.structure == "cascade" and not all(isinstance(leaf, Kernel | Gain | Delay) for leaf in tree.leaves()):
        raise InputError('structure = "cascade" allows only L and H in the expression. Use structure = "auto".')
