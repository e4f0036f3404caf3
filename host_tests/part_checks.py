"""What the tests of Hilbert pairs, octave banks and resamplers share."""

import json

import numpy as np
import pytest
import shiftfir
from parts.test_chains import HARNESS
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import saved
from shiftfir.run.bench import bench
from shiftfir.run.bench.run import count
from shiftfir.run.host import signals
from support import STRICT, run


def tone(cycles, length, level=0.9):
    return level * np.cos(2 * np.pi * cycles * np.arange(length))


def phasor(samples, cycles):
    """Of a tone in the second half, and what is left of that half."""
    n = np.arange(len(samples))[len(samples) // 2 :]
    basis = np.c_[np.cos(2 * np.pi * cycles * n), -np.sin(2 * np.pi * cycles * n)]
    parts = np.linalg.lstsq(basis, samples[n])[0]
    return complex(*parts), samples[n] - basis @ parts


def decibels(ratio):
    return 20 * np.log10(np.abs(ratio) + 1e-15)


def check_everywhere(fir, folder):
    """Against its model here and on its own core, under the sanitizers, and after it is saved."""
    assert fir.spec.multiplies or fir.spec.type == "octaves" or not fir._design.multiplies
    fir.verify()
    fir.generate(folder)
    graph, interface = fir._design, Interface(fir.spec)
    (folder / "main.c").write_text(HARNESS)
    types = [f"-DIN={interface.input_type}", f"-DOUT={interface.output_type}"]
    types.append("-DFIRST=" + ("" if interface.step_form == "frame" else "*"))
    run("gcc", "-std=c99", *STRICT, "-fsyntax-only", "chain.c", cwd=folder)
    sanitized = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DSHIFTFIR_PORTABLE"]
    run("gcc", *sanitized, *types, "chain.c", "main.c", "-o", "main", cwd=folder)
    run(folder / "main")
    reopened, rows = saved.loads(saved.dumps(graph)), signals.frames(graph, signals.medley(graph, 300))
    assert np.array_equal(signals.expected(reopened, rows), signals.expected(graph, rows))
    if graph.multiplies or fir.spec.cpu == "avr":  # whose emulator does not count multiplies
        count(graph)
    else:
        assert bench(graph, fir.spec.cpu).block.multiplies == 0


def check_edit_is_refused(fir, edit):
    """For what it would do, and before its checksum is looked at."""
    record = json.loads(saved.dumps(fir._design))
    edit(record["parts"][0]["fields"])
    with pytest.raises(shiftfir.InputError, match=r"malformed|full scale"):
        saved.loads(json.dumps(record))
