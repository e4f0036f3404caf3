"""Each way in which a proven plan's arithmetic can miss its spec."""

import math

import numpy as np

from shiftfir.compiler.fault import Fault
from shiftfir.compiler.fixed import model
from shiftfir.compiler.fixed.graph import Plan, input_scale
from shiftfir.compiler.fixed.nodes.loop import QUIET, Unsettled
from shiftfir.compiler.fixed.proof import Proof
from shiftfir.compiler.fixed.spurs import Spurs
from shiftfir.compiler.spec import Spec
from shiftfir.support.arrays import Floats

MARGIN = 0.75  # of a limit, for figures that are estimated or sampled
BIAS_SHARE = 1 / 4  # of the noise limit
_SPUR_MARGIN = 0.95  # spurs are worked out exactly, so they may come closer
_SUSPECT_SPURS = 0.7  # of what is allowed: the last rounding cannot lift lower ones past it
_MOST_CONSTANT_SAMPLES = 2**20  # constants tried, times the phases of a cycle
_MOST_VALUES_HELD = 2**24  # by the model at once
_CONSTANTS_SAMPLED = 2**12  # where there are too many to try all
_END_CODES = 64


def overshoot_faults(overshoot: float | None, spec: Spec) -> list[Fault]:
    half_lsb = 100 * 2.0**-spec.sample_bits
    if spec.max_overshoot is None or overshoot is None or overshoot <= spec.max_overshoot + half_lsb:
        return []
    wording = "a step overshoots by {reached:.3g}%, and max_overshoot is {limit:g}"
    return [Fault("max_overshoot", overshoot, spec.max_overshoot, wording)]


def noise_faults(proof: Proof, spec: Spec) -> list[Fault]:
    limit = spec.noise_limit
    if proof.noise > MARGIN * limit:
        wording = "rounding noise is about {reached:.3g} LSB rms, too near or above {limit:g}"
        return [Fault("noise_lsb", proof.noise, limit, wording)]
    if abs(proof.bias) > MARGIN * BIAS_SHARE * limit:
        wording = "rounding leaves an offset of about {reached:.3g} LSB, too near or above {limit:g}"
        return [Fault("noise_lsb", proof.bias, BIAS_SHARE * limit, wording)]
    return []


def silence_faults(proof: Proof) -> list[Fault]:
    if proof.residue <= QUIET:
        return []
    wording = "roundings in its recursive stages could leave {reached:.3g} LSB in silence"
    return [Fault("format", proof.residue, QUIET, wording)]


def spur_faults(proof: Proof, spec: Spec) -> list[Fault]:
    if not proof.spurs:
        return []
    spurs = proof.spurs
    levels, allowed = spurs.levels, allowed_spurs(spurs, proof.noise, spec)
    if _SUSPECT_SPURS < (levels / allowed).max() <= 1:
        levels = spurs.rounded_levels(2.0 ** (spec.sample_bits - 1), levels > _SUSPECT_SPURS * allowed)
    excess = levels / allowed
    worst = int(excess.argmax())
    if excess[worst] <= 1:
        return []
    hertz, depth = spurs.frequencies[worst] * spec.filter_rate, -20 * math.log10(levels[worst])
    needed = depth + 20 * math.log10(excess[worst])
    wording = " brings spurs {reached:.1f} dB below it, and they must be {limit:.1f} dB below"
    return [Fault("spurs_db", depth, needed, f"a tone at {hertz:.4g} Hz{wording}")]


def allowed_spurs(spurs: Spurs, noise: float, spec: Spec) -> Floats:
    """At each of their frequencies, relative to a full-scale tone: what the noise leaves, and what `spurs_db` adds."""
    tone_rms = 2 ** (spec.sample_bits - 1) / math.sqrt(2)
    left = max((_SPUR_MARGIN * spec.noise_limit) ** 2 - noise**2, np.finfo(float).tiny) / tone_rms**2
    depths = np.full(len(spurs.frequencies), spec.spurs_db or math.inf)
    for low, high, depth_db in spec.mask.depths:
        stopped = (spurs.frequencies >= low) & (spurs.frequencies <= high)
        depths[stopped] = np.maximum(depths[stopped], depth_db)
    return np.asarray(np.sqrt(left + 10 ** ((min(spec.gain_db, 0) - depths) / 10)))


def constant_faults(plan: Plan, proof: Proof, spec: Spec) -> list[Fault]:
    """A low-pass must give a constant back, and a high-pass must give 0."""
    wanted = spec.constant_gain
    if wanted is None or (wanted and spec.gain_db) or spec.input == "pdm":
        return []
    allowed = math.floor(MARGIN * spec.noise_limit)
    if _constant_bound(plan, proof, spec, wanted) < allowed + 0.5:
        return []
    try:
        error = _constant_error(plan, spec, wanted)
    except Unsettled:
        error = math.floor(_constant_bound(plan, proof, spec, wanted) + 0.5)
    if error <= allowed:
        return []
    duty = "lowpass must return it unchanged" if wanted else "highpass must return 0"
    return [Fault("noise_lsb", error, allowed, "a constant input comes out {reached} LSB off, and a " + duty)]


def _constant_bound(plan: Plan, proof: Proof, spec: Spec, wanted: int) -> float:
    """On the error before the last rounding."""
    response = proof.ranges[-1].response.spread(spec.decimate)
    gains = response.by_phase(response.values)[:: spec.decimate // response.period]
    at_full_scale = gains * input_scale(spec.signal) * 2.0**-plan.output_drop
    return float(np.abs(at_full_scale - wanted * 2 ** (spec.sample_bits - 1)).max()) + proof.inner_bound


def _constant_error(plan: Plan, spec: Spec, wanted: int) -> int:
    """The worst over every code, or over the ends of the range and a seeded sample where that would take too long."""
    half, cycle = input_scale(spec.signal), model.cycle(plan, spec.signal)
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
        int(np.abs(model.settled(plan, spec.signal, some) - (wanted * some << lift)).max(initial=0)) for some in batches
    )
