"""The tree in floating point: the truth that the integer arithmetic is held to. Results are in output LSB."""

from functools import lru_cache

import numpy as np

from shiftfir.compiler.fixed.graph import input_scale
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage, ringing
from shiftfir.compiler.stages.rates import placed
from shiftfir.support.arrays import Floats, Integers
from shiftfir.support.signals import convolved, stuffed


@lru_cache(maxsize=4)
def taps_of(tree: Stage) -> Floats:
    """Exact taps are slow to expand, and many plans are tried for one tree."""
    return ringing.impulse_response(tree)


def filtered(tree: Stage, signal: Floats) -> Floats:
    """Through the time-invariant part."""
    return convolved(signal, taps_of(tree)) if tree.cycle > 1 else tree.run(signal)


def time_invariant(tree: Stage, spec: Spec, values: Integers) -> Floats:
    """For values of the input node, neither rounded nor saturated."""
    return filtered(tree, _in_output_lsb(values, spec))[:: spec.decimate]


def with_spurs(tree: Stage, spec: Spec, values: Integers) -> Floats:
    """The same, with the aliases and images of the tree's samplers."""
    return placed(tree, spec.interpolate, spec.decimate).run(_in_output_lsb(values, spec))[:: spec.decimate]


def _in_output_lsb(values: Integers, spec: Spec) -> Floats:
    scale = 10 ** (spec.gain_db / 20) * spec.interpolate * 2.0 ** (spec.sample_bits - 1) / input_scale(spec.signal)
    return np.asarray(stuffed(values, spec.interpolate) * scale)
