"""The inputs that drive each stage of a plan furthest: full scale, with the signs of its reversed taps."""

import math
from collections.abc import Iterator

import numpy as np

from shiftfir.compiler.designs import codes, names, timing
from shiftfir.compiler.fixed import model
from shiftfir.compiler.fixed.graph import Plan
from shiftfir.compiler.fixed.nodes import Loop, Range
from shiftfir.compiler.fixed.oscillator import Oscillator
from shiftfir.compiler.fixed.response import Response
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.support.arrays import Integers


def worst_cases(
    spec: Spec, tree: Stage, plan: Plan, ranges: list[Range], oscillator: Oscillator | None
) -> dict[str, Integers]:
    cases, settle = {}, timing.settle(tree, spec)
    cycle = math.lcm(model.cycle(plan, spec.signal), spec.decimate)
    for label, response in _telling_signals(tree, plan, ranges):
        phase, taps = response.worst_taps()
        taps = taps[:settle]
        span = math.ceil(len(taps) / cycle + 1) * cycle  # the peak comes at `phase` of the last cycle
        reversed_taps = np.pad(taps, (0, span))[: span - cycle + phase + 1][::-1]
        rising = np.pad(reversed_taps, (0, cycle - phase - 1))[:: spec.interpolate] >= 0
        signs = np.r_[rising, ~rising]
        if oscillator:
            signs ^= oscillator.wave(len(signs), cosine=True, up=False) < 0
        cases[label] = codes.extreme_codes(signs, spec)
    return cases


def _telling_signals(tree: Stage, plan: Plan, ranges: list[Range]) -> Iterator[tuple[str, Response]]:
    """The result of each stage, and the largest word inside each loop."""
    for index, (node, number) in enumerate(zip(plan.nodes, plan.segment_numbers(), strict=True)):
        role, end, _ = plan.segments[number]
        if isinstance(node, Loop):
            words = (node.tapped(word).range(ranges) for word, _ in node.body.numbered())
            yield f"stage {number}, loop {index}", max(words, key=lambda word: word.peak).response
        if index == end - 1:
            yield f"stage {number}, {names.labelled(tree, role)[0]}", ranges[index].response
