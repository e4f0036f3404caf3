"""A check of the filter that runs on the user's own chip.

A filter can remember thousands of samples, too many to store as vectors. So the chip makes the input from a seed, and
the vectors are checksums of the integer model's output.
"""

import math
from functools import reduce
from itertools import accumulate, repeat

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.run import starts
from shiftfir.run.host import signals
from shiftfir.support.arrays import Integers
from shiftfir.support.templating import render_template

_SEED = 0x2315353
_WORD = 2**32 - 1
_STACK_BYTES = 256  # for the blocks
_LONGEST_BLOCK = 37  # frames: enough for an unrolled loop and its remainder
_MORE_OUTPUTS = 64  # of each part, once it fills the filter
_PARTS = ("noise", "the highest code, held", "the lowest code, held", "noise again")


def self_test_files(design: Design) -> dict[str, str]:
    spec, interface = design.spec, Interface(design.spec)
    frame_bytes = spec.channels * (
        interface.input_dtype.itemsize + interface.output_dtype.itemsize * interface.most_per_step
    )
    block = int(np.clip(_STACK_BYTES // frame_bytes, 1, _LONGEST_BLOCK))
    cycle = interface.inputs_per_output  # blocks, after which each part has given as many outputs as the others
    blocks = math.ceil((starts.filling(design) + _MORE_OUTPUTS * cycle) / (block * cycle)) * cycle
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


def _input(design: Design, frames_per_part: int) -> Integers:
    spec, (lowest, highest) = design.spec, design.code_range
    states = accumulate(
        repeat(0, len(_PARTS) * frames_per_part * spec.channels), lambda state, _: _mix(state), initial=_SEED
    )
    parts = (lowest + (np.fromiter(states, np.int64)[1:] >> (32 - _code_bits(design)))).reshape(len(_PARTS), -1)
    parts[1], parts[2] = highest, lowest
    return parts.reshape(-1, spec.channels)


def _code_bits(design: Design) -> int:
    lowest, highest = design.code_range
    return (highest - lowest).bit_length()


def _mix(word: int) -> int:
    """Marsaglia's xorshift32."""
    word ^= (word << 13) & _WORD
    word ^= word >> 17
    return word ^ ((word << 5) & _WORD)
