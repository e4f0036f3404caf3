"""Each way in which a proven plan's arithmetic can miss its spec."""

import math

import numpy as np

from shiftfir.compiler.fixed import model
from shiftfir.compiler.fixed.graph import Plan, input_scale
from shiftfir.compiler.fixed.nodes.loop import QUIET, Loop
from shiftfir.compiler.fixed.proof import Proof
from shiftfir.compiler.fixed.spurs import Spurs
from shiftfir.compiler.ir.program import Program
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats

MARGIN = 0.75  # of a limit, for figures that are estimated or sampled
BIAS_SHARE = 1 / 4  # of the noise limit
_SPUR_MARGIN = 0.95  # spurs are worked out exactly, so they may come closer
_MOST_CONSTANT_SAMPLES = 2**20  # constants tried, times the phases of a cycle
_MOST_VALUES_HELD = 2**24  # by the model at once
_CONSTANTS_SAMPLED = 2**12  # where there are too many to try all
_SPARE_INSTRUCTIONS, _WORST_STEP_RATIO = 100, 3  # the C API's bound on the slowest step, from the mean
_END_CODES = 64


def noise_faults(proof: Proof, spec: Spec) -> list[str]:
    limit = spec.noise_limit
    if proof.noise > MARGIN * limit:
        return [f"rounding noise is about {proof.noise:.3g} LSB rms, too near or above {limit:g}"]
    if abs(proof.bias) > MARGIN * BIAS_SHARE * limit:
        return [f"rounding leaves an offset of about {proof.bias:.3g} LSB, too near or above {BIAS_SHARE * limit:g}"]
    return []


def timing_faults(program: Program) -> list[str]:
    """With a lower rate inside, one call of `step` does the work of every slow stage."""
    spec, target = program.spec, program.target
    allowed = _SPARE_INSTRUCTIONS + _WORST_STEP_RATIO * spec.decimate * program.cost(target).step
    allowed += target.costs.call  # the caller's own share of a call counts towards the mean too
    if spec.interpolate > 1 or program.worst_step <= allowed:
        return []
    return [f"its slowest step would take about {program.worst_step:.0f} {target.unit}, and the limit is {allowed:.0f}"]


def silence_faults(proof: Proof) -> list[str]:
    if proof.residue <= QUIET:
        return []
    return [f"roundings in its recursive stages could leave {proof.residue:.3g} LSB in silence"]


def spur_faults(proof: Proof, spec: Spec) -> list[str]:
    if not proof.spurs:
        return []
    spurs = proof.spurs
    excess = spurs.levels / allowed_spurs(spurs, proof.noise, spec)
    worst = int(excess.argmax())
    if excess[worst] <= 1:
        return []
    hertz, depth = spurs.frequencies[worst] * spec.filter_rate, -20 * math.log10(spurs.levels[worst])
    needed = depth + 20 * math.log10(excess[worst])
    return [f"a tone at {hertz:.4g} Hz brings spurs {depth:.1f} dB below it, and they must be {needed:.1f} dB below"]


def allowed_spurs(spurs: Spurs, noise: float, spec: Spec) -> Floats:
    """At each of their frequencies, relative to a full-scale tone: what the noise leaves, and what `spurs_db` adds."""
    tone_rms = 2 ** (spec.sample_bits - 1) / math.sqrt(2)
    left = max((_SPUR_MARGIN * spec.noise_limit) ** 2 - noise**2, np.finfo(float).tiny) / tone_rms**2
    depths = np.full(len(spurs.frequencies), spec.spurs_db or math.inf)
    for low, high in spec.stopbands:
        stopped = (spurs.frequencies >= low) & (spurs.frequencies <= high)
        depths[stopped] = np.maximum(depths[stopped], spec.mask.attenuation_db)
    return np.asarray(np.sqrt(left + 10 ** ((min(spec.gain_db, 0) - depths) / 10)))


def constant_faults(plan: Plan, proof: Proof, spec: Spec) -> list[str]:
    """A low-pass must give a constant back, and a high-pass must give 0."""
    wanted = spec.constant_gain
    if wanted is None or (wanted and spec.gain_db) or spec.input == "pdm":
        return []
    allowed = math.floor(MARGIN * spec.noise_limit)
    if _constant_bound(plan, proof, spec, wanted) < allowed + 0.5:
        return []
    if all(node.keeps_constants for node in plan.nodes if isinstance(node, Loop)):
        error = _constant_error(plan, spec, wanted)
    else:
        error = math.floor(_constant_bound(plan, proof, spec, wanted) + 0.5)
    if error <= allowed:
        return []
    duty = "lowpass must return it unchanged" if wanted else "highpass must return 0"
    return [f"a constant input comes out {error} LSB off, and a {duty}"]


def _constant_bound(plan: Plan, proof: Proof, spec: Spec, wanted: int) -> float:
    """On the error before the last rounding."""
    response = proof.ranges[-1].response.spread(spec.decimate)
    gains = response.by_phase(response.values)[:: spec.decimate // response.period]
    at_full_scale = gains * input_scale(spec) * 2.0**-plan.output_drop
    return float(np.abs(at_full_scale - wanted * 2 ** (spec.sample_bits - 1)).max()) + proof.inner_bound


def _constant_error(plan: Plan, spec: Spec, wanted: int) -> int:
    """The worst over every code, or over the ends of the range and a seeded sample where that would take too long."""
    half, cycle = input_scale(spec), model.cycle(plan, spec)
    most = _MOST_CONSTANT_SAMPLES // cycle
    if 2 * half <= min(most, 2**16):
        constants = np.arange(-half, half)
    else:
        ends = np.arange(_END_CODES) % half
        sample = np.random.default_rng(0).integers(-half, half, min(most, _CONSTANTS_SAMPLED))
        constants = np.r_[ends - half, half - 1 - ends, sample]
    batches = np.array_split(constants, math.ceil(len(constants) * cycle * len(plan.nodes) / _MOST_VALUES_HELD))
    lift = spec.sample_bits - spec.code_bits
    return max(
        int(np.abs(model.settled(plan, spec, some) - (wanted * some << lift)).max(initial=0)) for some in batches
    )
