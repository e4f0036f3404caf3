"""Hold compiled C against the integer model, exact convolution and the spec."""

import math

import numpy as np

from shiftfir.compiler.designs import Design
from shiftfir.compiler.fault import described
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.stages.ringing import error_of_doubles
from shiftfir.run.host import signals
from shiftfir.run.host.chains import verify_chain
from shiftfir.run.host.compare import require_same
from shiftfir.run.host.compiled import CompiledFilter, Samples
from shiftfir.run.host.measured import measure_compiled
from shiftfir.run.host.verdict import Verdict
from shiftfir.run.host.ways import compared_with_model, require_macros
from shiftfir.support.arrays import Integers
from shiftfir.support.errors import CheckError
from shiftfir.support.progress import Progress, silent

_CONSTANT_LEVELS = (1, -1, 0.377, -1 / 7, 2**-15, -(2**-15))
_MOST_PRIMED = 2**14  # samples that follow a call of prime
_FLOAT_ERROR = 2**-44  # of exact convolution in doubles, relative to full scale


def verify(design: Built, fir: CompiledFilter, progress: Progress = silent) -> Verdict:
    """Raise a CheckError at the first thing that is wrong."""
    if isinstance(design, Graph):
        return verify_chain(design, fir, progress)
    suite = signals.suite(design)
    samples, worst_error = 0, 0.0
    for name, _, expected in compared_with_model(design, fir, suite, progress):
        worst_error = max(worst_error, _error(design, suite[name], expected[:, 0], name))
        samples += expected.size
    _check_constants(design, fir)
    _check_prime(design, fir)
    require_macros(design, fir)
    measured = measure_compiled(design, fir, progress)
    if faults := design.faults() or measured.faults(design.spec):
        raise CheckError(f"the compiled filter misses its spec: {described(faults)}.")
    return Verdict(len(suite), samples, worst_error, measured)


def _error(design: Design, codes: Integers, output: Samples, what: str) -> float:
    """The largest error of the last outputs for `codes`. It shows an overflow that the C and the model share."""
    exact = signals.saturated(design, design.exact(codes))[-len(output) :]
    errors = np.abs(output - exact)
    beyond = np.flatnonzero(errors > design.proof.error_bound + _doubt(design))
    if len(beyond):
        at = beyond[0]
        raise CheckError(
            f"on {what}, the first wrong sample is number {at}, which is {output[at]}. Exact convolution gives "
            f"{exact[at]:.2f}, and the error bound is {design.proof.error_bound:.3g} LSB."
        )
    return float(errors.max())


def _doubt(design: Design) -> float:
    """The error of the exact filter itself, which runs in doubles, in LSB."""
    peak = 2 ** (design.spec.sample_bits - 1) * 10 ** (max(design.spec.gain_db, 0) / 20)
    return float((_FLOAT_ERROR + error_of_doubles(design.tree)) * peak)


def _check_constants(design: Design, fir: CompiledFilter) -> None:
    """Silence must give silence exactly. PDM has no code for it."""
    spec, gain = design.spec, design.spec.constant_gain
    if spec.input == "pdm":
        return
    silence = int(signals.codes_of(design, np.zeros(1))[0])
    promised = gain == 0 or (gain == 1 and not spec.gain_db)
    for code in signals.codes_of(design, np.array([*(_CONSTANT_LEVELS if promised else ()), 0])).tolist():
        held = np.r_[signals.noise(design, 64), np.full(signals.memory(design) + 1, code)]
        settled = fir(np.repeat(held, spec.channels))[-spec.interpolate * spec.channels :].astype(np.int64)
        wanted = (code - silence) << (spec.sample_bits - spec.code_bits) if gain else 0
        worst = settled[np.abs(settled - wanted).argmax()]
        if abs(worst - wanted) > (0 if code == silence else int(spec.noise_limit)):
            raise CheckError(f"the constant input {code} settles at {worst}, and should give {wanted}.")


def _check_prime(design: Design, fir: CompiledFilter) -> None:
    spec, what = design.spec, f"noise after {design.spec.name}_prime"
    rows = signals.frames(design, signals.noise(design, min(signals.memory(design), _MOST_PRIMED) + 64, seed=1))
    primed = fir.fresh()
    primed.process(rows[:5])
    primed.prime(rows[-1])
    output = primed.process(rows)
    cycle = math.lcm(spec.decimate, design.tree.cycle)
    past = math.ceil(signals.memory(design) / cycle) * cycle
    for codes, samples in zip(rows.T, output.T, strict=True):
        require_same(samples[:, None], design.run(codes, codes[-1])[:, None], f"the C differs from the model on {what}")
        _error(design, np.r_[np.full(past, codes[-1]), codes], samples, what)
