"""A check of the filter that runs on the user's own chip.

A filter can remember thousands of samples, too many to store as vectors. So the chip makes the input from a seed, and
the vectors are checksums of the integer model's output.
"""

import math
from functools import reduce
from itertools import accumulate, repeat

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import Built
from shiftfir.run import starts
from shiftfir.run.host import signals
from shiftfir.support.arrays import Integers
from shiftfir.support.templating import render_template

_SEED = 0x2315353
_WORD = 2**32 - 1
_STACK_BYTES = 256  # for the blocks
_LONGEST_BLOCK = 37  # frames: enough for an unrolled loop and its remainder
_MORE_OUTPUTS = 64  # of each part, once it fills the filter
_MOST_MORE = 2**16  # frames
_PARTS = ("noise", "the highest code, held", "the lowest code, held", "noise again")


def self_test_files(design: Built) -> dict[str, str]:
    spec, interface = design.spec, Interface(design.spec)
    made = interface.output_width * interface.output_dtype.itemsize * interface.most_per_step
    frame_bytes = interface.input_width * interface.input_dtype.itemsize + made
    block = int(np.clip(_STACK_BYTES // frame_bytes, 1, _LONGEST_BLOCK))
    cycle = math.prod(
        ratio.denominator for ratio in interface.clock
    )  # blocks, after which each part has given as many outputs as the others
    blocks = math.ceil((starts.filling(design) + min(_MORE_OUTPUTS * cycle, _MOST_MORE)) / (block * cycle)) * cycle
    output = signals.expected(design, _input(design, blocks * block)).reshape(len(_PARTS), -1)
    checksums = [reduce(lambda total, sample: _mix(total ^ (sample & _WORD)), part.tolist(), _SEED) for part in output]
    return {
        f"{spec.name}_self_test.{suffix}": render_template(
            f"integrate/self_test.{suffix}.j2",
            spec=spec,
            interface=interface,
            code_bits=_code_bits(design),
            code_range=design.code_range,
            identity=design.identity,
            seed=_SEED,
            block=block,
            blocks=blocks,
            vectors=dict(zip(_PARTS, checksums, strict=True)),
        )
        for suffix in "ch"
    }


def _input(design: Built, frames_per_part: int) -> Integers:
    width, (lowest, highest) = Interface(design.spec).input_width, design.code_range
    states = accumulate(repeat(0, len(_PARTS) * frames_per_part * width), lambda state, _: _mix(state), initial=_SEED)
    parts = (lowest + (np.fromiter(states, np.int64)[1:] >> (32 - _code_bits(design)))).reshape(len(_PARTS), -1)
    parts[1], parts[2] = highest, lowest
    return parts.reshape(-1, width)


def _code_bits(design: Built) -> int:
    lowest, highest = design.code_range
    return (highest - lowest).bit_length()


def _mix(word: int) -> int:
    """Marsaglia's xorshift32."""
    word ^= (word << 13) & _WORD
    word ^= word >> 17
    return word ^ ((word << 5) & _WORD)
