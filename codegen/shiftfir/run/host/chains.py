"""Hold a chain's compiled C against its integer model, and against the same chain in floating point."""

from collections.abc import Sequence

import numpy as np

from shiftfir.compiler.fault import described
from shiftfir.compiler.parts import Graph
from shiftfir.compiler.parts.base import Turn
from shiftfir.run import starts
from shiftfir.run.host import signals
from shiftfir.run.host.compare import require_same
from shiftfir.run.host.compiled import CompiledFilter, Samples
from shiftfir.run.host.verdict import Verdict
from shiftfir.run.host.ways import compared_with_model, require_macros
from shiftfir.support.arrays import Integers
from shiftfir.support.errors import CheckError
from shiftfir.support.progress import Progress

_MOST_HELD = 2**13  # frames for which a level is held, since the model of a level or a loop is slow
_FLOAT_ERROR = 2**-30  # of the exact chain itself, relative to full scale
_TURNS, _TURNED_FRAMES = 2000, 8000
_SILENT_OUTPUTS = 64


def verify_chain(graph: Graph, fir: CompiledFilter, progress: Progress) -> Verdict:
    suite = _suite(graph)
    samples, worst_error = 0, 0.0
    for name, rows, expected in compared_with_model(graph, fir, suite, progress):
        worst_error = max(worst_error, _error(graph, rows, expected, name))
        samples += expected.size

    rows, start = signals.frames(graph, suite["noise"]), starts.primed(graph)
    assert start.primed_with is not None
    running = fir.fresh()
    running.process(rows[:5])
    running.prime(start.primed_with.astype(fir.input_dtype))
    what = f"the C differs from the model on noise after {graph.spec.name}_prime"
    require_same(running.process(rows), start.expected(graph, rows), what)
    _require_silence(graph, running)

    turns = starts.turns(graph, _TURNED_FRAMES, _TURNS)
    if turns:
        rows, running = signals.frames(graph, signals.medley(graph, _TURNED_FRAMES)), fir.fresh()
        expected = signals.expected(graph, rows, turns=turns)
        require_same(while_turning(running, rows, turns), expected, "the C differs from the model while it is tuned")
        _require_silence(graph, running)
    require_macros(graph, fir)
    if faults := graph.faults():
        raise CheckError(f"the compiled chain misses its spec: {described(faults)}.")
    return Verdict(len(suite), samples, worst_error, turns=len(turns))


def while_turning(running: CompiledFilter, rows: Integers, turns: Sequence[Turn]) -> Samples:
    first, *blocks = np.split(rows, [turn.at for turn in turns])
    outputs = [running.process(first)]
    for turn, block in zip(turns, blocks, strict=True):
        running.turn(turn.knob, turn.value)
        outputs.append(running.process(block))
    return np.concatenate(outputs)


def _suite(graph: Graph) -> dict[str, Integers]:
    span = max(min(signals.memory(graph), _MOST_HELD), starts.filling(graph))
    impulses = np.zeros(2 * span + 1)
    impulses[[0, span + 1]] = 1, -1
    sweep = np.sin(2 * np.pi * np.cumsum(np.geomspace(1e-4, 0.5, 4 * span + 2048)))
    return {
        "impulses": signals.codes_of(graph, impulses),
        "steps": signals.codes_of(graph, np.repeat([1.0, -1.0, 0.377, 0.0], span)),
        "a sweep": signals.codes_of(graph, sweep),
        "a quiet tone": signals.tone(graph, signals.passband_centre(graph), span + 1024, level=0.01),
        "noise": signals.noise(graph, span + 2048),
        **{f"the worst case of {label}": codes for label, codes in starts.worst_cases(graph).items()},
    }


def _error(graph: Graph, rows: Integers, output: Integers, what: str) -> float:
    """Of the first channel. It shows an overflow that the C and the model share."""
    exact = graph.exact(rows[:, : len(graph.inputs)]).clip(*graph.ends.output_range)
    errors = np.abs(output[:, : len(graph.outputs)] - exact)
    if len(beyond := np.argwhere(errors > graph.error_bound + _FLOAT_ERROR * 2**graph.ends.output_scale)):
        frame, port = beyond[0]
        raise CheckError(
            f"on {what}, the first wrong sample is number {frame} of {graph.outputs[port]}, which is "
            f"{output[frame, port]}. The exact chain gives {exact[frame, port]:.2f}, and the error bound is "
            f"{graph.error_bound:.3g} LSB."
        )
    return float(errors.max(initial=0))


def _require_silence(graph: Graph, running: CompiledFilter) -> None:
    """After whatever it has been given. PDM has no code for silence."""
    if graph.ends.packed:
        return
    code, more = int(signals.codes_of(graph, np.zeros(1))[0]), _SILENT_OUTPUTS * graph.spec.decimate
    running.process(signals.frames(graph, np.full(signals.memory(graph), code)))
    if len(loud := np.setdiff1d(running.process(signals.frames(graph, np.full(more, code))), graph.ends.silence)):
        raise CheckError(f"silence settles at {loud[0]}, and should give {graph.ends.silence}.")
