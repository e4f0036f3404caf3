"""What a filter must give after `prime` or `tune`, and the other corners of its API, for checks that run on a chip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.parts.base import Turn
from shiftfir.compiler.parts.linear import Linear
from shiftfir.compiler.stages import Shifted
from shiftfir.run.host import signals
from shiftfir.support.arrays import Integers

_JUNK = 0xA5A5_A5A5
_CHAIN_FILLING = 1024  # frames, which leaves out the long tail of a level


@dataclass(frozen=True)
class Start:
    """`init`, or `prime` with a frame, or `init` and then `tune`."""

    primed_with: Integers | None = None
    tuned_to: int | None = None

    def expected(self, design: Built, rows: Integers, turns: Sequence[Turn] = ()) -> Integers:
        """The integer model's output frames for these input frames."""
        if self.tuned_to is not None:
            assert isinstance(design, Design) and isinstance(design.tree, Shifted)
            design = replace(design, tree=replace(design.tree, step=self.tuned_to))
        return signals.expected(design, rows, self.primed_with, turns)


def primed(design: Built) -> Start:
    """Far from silence, so that a `prime` that only clears the state shows, and unlike in each channel.

    Any bits above `input_bits` hold junk.
    """
    lowest, highest = design.code_range
    sevenths_down = np.resize([1, 6, 2, 5], Interface(design.spec).input_width)
    codes = highest - (highest - lowest) // 7 * sevenths_down
    return Start(primed_with=codes ^ (_JUNK & ignored_bits(design)))


def tuned(design: Built) -> Start | None:
    """A little way from the spec's centre. None unless it is a shifted filter."""
    if isinstance(design, Design) and isinstance(design.tree, Shifted):
        return Start(tuned_to=design.tree.step - design.tree.step // 61)
    return None


def turns(design: Built, frames: int, count: int) -> list[Turn]:
    """About `count` for each knob: a sweep over its range, and then jerks to its ends, beyond them and between."""
    found, rng = list[Turn](), np.random.default_rng(0)
    for name, _, (knob, low, high, *_), _ in design.controls if isinstance(design, Graph) else ():
        beyond = (0, 2**32 - 1) if knob == "tune" else (-(2**15), 2**15 - 1)
        sweep = np.linspace(low, high, count // 2).round()
        jerks = rng.choice([low, high, low, high, *beyond, *rng.integers(low, high, 4, endpoint=True)], count // 2)
        times = np.sort(rng.integers(0, frames, 2 * (count // 2)))
        found += [Turn(int(at), name, int(value)) for at, value in zip(times, np.r_[sweep, jerks], strict=True)]
    return sorted(found, key=lambda turn: turn.at)


def worst_cases(design: Built) -> dict[str, Integers]:
    """Of a chain, those of each linear part that reads an input's own codes."""
    if isinstance(design, Design):
        return design.worst_cases()
    lowest, highest = design.code_range
    return {
        f"{placed.name}, {label}": np.where(codes >= 0, highest, lowest)
        for placed in design.parts
        if isinstance(placed.part, Linear) and placed.sources[0] in design.inputs and not design.ends.packed
        for label, codes in placed.part.design.worst_cases().items()
    }


def outputs_for(design: Built, frames: int) -> int:
    """How many output frames so many input frames give, from `init`."""
    return Interface(design.spec).most_outputs(frames)


def filling(design: Built) -> int:
    """Input frames that fill every delay line.

    A recursive section uses all of its state from the first samples on, and can take millions of them to settle.
    """
    spec = design.spec
    if isinstance(design, Graph):
        return min(signals.memory(design), _CHAIN_FILLING + 2 * Interface(spec).inputs_per_output)
    return ((design.length - 1) // spec.interpolate + spec.decimate) // samples_per_code(spec) + 1


def ignored_bits(design: Built) -> int:
    """A mask of the bits of an input word that lie above the code."""
    lowest, highest = design.code_range
    return (1 << 8 * Interface(design.spec).input_dtype.itemsize) - 1 - (highest - lowest)


def works_in_place(design: Built) -> bool:
    return Interface(design.spec).works_in_place
