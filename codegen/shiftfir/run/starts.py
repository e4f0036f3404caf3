"""What a filter must give after `prime` or `tune`, and the other corners of its API, for checks that run on a chip."""

from dataclasses import dataclass, replace

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.stages import Shifted
from shiftfir.run.host import signals
from shiftfir.support.arrays import Integers

_JUNK = 0xA5A5_A5A5


@dataclass(frozen=True)
class Start:
    """`init`, or `prime` with a frame, or `init` and then `tune`."""

    primed_with: Integers | None = None
    tuned_to: int | None = None

    def expected(self, design: Design, rows: Integers) -> Integers:
        """The integer model's output frames for these input frames."""
        if self.tuned_to is not None:
            assert isinstance(design.tree, Shifted)
            design = replace(design, tree=replace(design.tree, step=self.tuned_to))
        if self.primed_with is None:
            return signals.expected(design, rows)
        channels = zip(rows.T, self.primed_with.tolist(), strict=True)
        return np.stack([design.run(codes, primed=code) for codes, code in channels], axis=1)


def primed(design: Design) -> Start:
    """Far from silence, so that a `prime` that only clears the state shows, and unlike in each channel.

    Any bits above `input_bits` hold junk.
    """
    lowest, highest = design.code_range
    sevenths_down = np.resize([1, 6, 2, 5], design.spec.channels)
    codes = highest - (highest - lowest) // 7 * sevenths_down
    return Start(primed_with=codes ^ (_JUNK & ignored_bits(design)))


def tuned(design: Design) -> Start | None:
    """A little way from the spec's centre. None if the filter has no `tune`."""
    return Start(tuned_to=design.tree.step - design.tree.step // 61) if isinstance(design.tree, Shifted) else None


def outputs_for(design: Design, frames: int) -> int:
    """How many output frames so many input frames give, from `init`."""
    return Interface(design.spec).most_outputs(frames)


def filling(design: Design) -> int:
    """Input frames that fill every delay line.

    A recursive section uses all of its state from the first samples on, and can take millions of them to settle.
    """
    spec = design.spec
    return ((design.length - 1) // spec.interpolate + spec.decimate) // samples_per_code(spec) + 1


def ignored_bits(design: Design) -> int:
    """A mask of the bits of an input word that lie above the code."""
    lowest, highest = design.code_range
    return (1 << 8 * Interface(design.spec).input_dtype.itemsize) - 1 - (highest - lowest)


def works_in_place(design: Design) -> bool:
    return Interface(design.spec).works_in_place
