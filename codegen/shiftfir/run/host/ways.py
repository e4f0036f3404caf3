"""The ways of calling a filter, which must all give the same samples."""

from collections.abc import Iterator, Mapping
from itertools import cycle

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import Built
from shiftfir.run.host import signals
from shiftfir.run.host.compare import require_same
from shiftfir.run.host.compiled import CompiledFilter, Samples
from shiftfir.support.arrays import Integers
from shiftfir.support.errors import CheckError
from shiftfir.support.progress import Progress

_BLOCK_SIZES = (*range(34), *(2**power + offset for power in range(6, 11) for offset in (-1, 0, 1)))


def compared_with_model(
    design: Built, fir: CompiledFilter, suite: Mapping[str, Integers], progress: Progress
) -> Iterator[tuple[str, Integers, Integers]]:
    """Each signal's name, its frames and the model's output, once every way of calling has given that output."""
    sizes = cycle(_BLOCK_SIZES)
    for index, (name, codes) in enumerate(suite.items()):
        progress("Comparing with the model", index / len(suite))
        rows = signals.frames(design, codes)
        expected = signals.expected(design, rows)
        for way, output in _ways(design, fir, rows, sizes):
            require_same(output, expected, f"the C differs from the model on {name}, {way}")
        yield name, rows, expected


def _ways(design: Built, fir: CompiledFilter, rows: Integers, sizes: Iterator[int]) -> Iterator[tuple[str, Samples]]:
    """Outputs that must all be the same."""
    yield "in one block", fir(rows)
    yield "step by step", fir.fresh().step(rows)

    running, pieces, start = fir.fresh(), list[Samples](), 0
    while start < len(rows):
        block = rows[start : start + next(sizes)]
        turn = len(pieces) % 5
        pieces.append(running.step(block) if turn == 4 else running.process(block, in_place=turn % 2 == 1))
        start += len(block)
    yield "in blocks of many sizes", np.concatenate(pieces)

    if design.spec.input != "pdm" and design.spec.code_bits < design.spec.sample_bits:
        junk = np.random.default_rng(0).integers(2**31, size=rows.shape) << design.spec.code_bits
        yield "with junk above input_bits", fir((rows ^ junk).astype(Interface(design.spec).input_dtype))


def require_macros(design: Built, fir: CompiledFilter) -> None:
    for macro, found, wanted in (("DELAY", fir.delay, design.delay), ("ID", fir.identity, design.identity)):
        if found != wanted:
            raise CheckError(f"{design.spec.name.upper()}_{macro} is {found}, and should be {wanted}.")
