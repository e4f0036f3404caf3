"""What the tests of whole searches share. Each search takes seconds, so each spec in them earns its place."""

import numpy as np
from shiftfir.compiler.search import find
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from support import ROOT, make_spec

SPECS = ROOT / "benchmarks" / "specs"
LOAD_CELL = ROOT / "examples" / "load_cell.toml"


def gains_db(design, *bands):
    """In each band, in hertz: the least and the most gain of the compiled C, from its answer to a loud impulse."""
    spec, top = design.spec, 2 ** (design.spec.code_bits - 1) - 1
    answer = CompiledFilter.of(design)(np.r_[top, np.zeros(design.length, int)]) / top
    levels = 20 * np.log10(np.abs(np.fft.rfft(answer, 2**16)) + 1e-12)
    hertz = np.fft.rfftfreq(2**16, 1 / spec.sample_rate)
    return [(part.min(), part.max()) for low, high in bands for part in [levels[(hertz >= low) & (hertz <= high)]]]


def verified(**keys):
    design = find(make_spec(**keys))
    verify(design, CompiledFilter.of(design))
    return design
