"""The comment at the top of both files: what was asked, and what the code achieves."""

import math
import textwrap

from shiftfir.compiler.backends.c99.legend import explained
from shiftfir.compiler.designs import Design
from shiftfir.compiler.spec import Bands, Spec
from shiftfir.compiler.stages.figures import target_row

_WIDTH = 100
_NOISE_MARGIN = 1.1  # noise is estimated or sampled, and the header must not understate it
_SHIFTED_NOISE_MARGIN = 1.45  # mixers move a rounding's bias onto the tone, so the noise depends on the tone


def title(design: Design) -> str:
    spec = design.spec
    if spec.taps:
        return f"a FIR of {len(spec.taps)} given taps in {spec.format.upper()}"
    if spec.mask.target:
        return f"{spec.title}, in {spec.format.upper()}"
    shape = f"a recursive {spec.type} filter" if design.tree.recursive else f"a linear-phase {spec.type} FIR"
    return f"{shape} in {spec.format.upper()}"


def rows(design: Design) -> list[tuple[str, str]]:
    """Labels and texts. A long text goes on in rows with no label."""
    spec, stages = design.spec, design.stages[1:]
    rate = _hertz(spec.sample_rate)
    facts = [
        ("Sample rate", rate if spec.output_rate == spec.sample_rate else f"{rate} in, {_hertz(spec.output_rate)} out"),
        *_response(design),
        *([("Gain", f"{spec.gain_db:+g} dB on top of that response")] if spec.gain_db else []),
        *_times(design),
        ("Input", _input(design)),
        *_errors(design),
        ("Overflow", "none inside, for any input; only the output saturates"),
        ("RAM", f"{design.ram_bytes} bytes, all in {spec.name}_t"),
        *_costs(design),
        ("Arithmetic", _arithmetic(design)),
        ("Expression", " ".join(str(design.tree).replace(",", ", ").split())),
        *([("Stages", "in running order:")] if stages else []),
        *(("", f"{number} {explained(each)}") for number, each in enumerate(stages, 1)),
    ]
    return [
        (label if not at else "", line) for label, text in facts for at, line in enumerate(textwrap.wrap(text, _WIDTH))
    ]


def time_unit(spec: Spec) -> str:
    return "bits" if spec.input == "pdm" else "output samples" if spec.interpolate > 1 else "input samples"


def _response(design: Design) -> list[tuple[str, str]]:
    spec, figures = design.spec, design.figures
    if spec.mask.target:
        return [target_row(figures, spec)]
    if figures.error_db is not None:
        margin = "no difference" if figures.error_db > 200 else f"at least {figures.error_db:.1f} dB below their peak"
        return [("Error", f"against the given taps: {margin} (spec: {spec.error_db:g} dB)")]

    def listed(bands: Bands) -> str:
        ends = ((low * spec.filter_rate, high * spec.filter_rate) for low, high in bands)
        return " and ".join(f"{low:.7g}" if low == high else f"{low:.7g} to {high:.7g}" for low, high in ends) + " Hz"

    def stopband(bands: Bands, reached: float, wanted: float) -> tuple[str, str]:
        return "Stopband", f"{listed(bands)}; attenuation {reached:.2f} dB (spec: at least {wanted:g})"

    ripple = f"ripple {figures.ripple_db:.4g} dB (spec: at most {spec.ripple_db:g})"
    found = [("Passband", f"{listed(spec.passbands)}; {ripple}")]
    if figures.depths_db:
        depths = zip(spec.mask.depths, figures.depths_db, strict=True)
        found += [stopband(((low, high),), reached, wanted) for (low, high, wanted), reached in depths]
    else:
        found.append(stopband(spec.stopbands, figures.attenuation_db, spec.attenuation_db))
    if figures.lobe:
        at, level = figures.lobe
        found.append(("Lobe", f"{level:.1f} dB at {at * spec.filter_rate:.4g} Hz, between the bands"))
    return found


def _times(design: Design) -> list[tuple[str, str]]:
    unit = time_unit(design.spec).removeprefix("input ")

    def timed(samples: float) -> str:
        counted = unit.removesuffix("s") if samples == 1 else unit
        return f"{samples:.6g} {counted}, {samples / design.spec.filter_rate:.4g} s"

    if design.tree.linear_phase:
        delay = f"{timed(design.tree.order / 2)}, at every frequency"
    else:
        least, most = design.group_delays
        delay = f"{timed(design.delay)}, in the middle of the passband; from {least:.1f} to {most:.1f} across it"
    overshoot = "" if design.overshoot is None else f"; a step overshoots by {design.overshoot:.1f}%"
    return [("Delay", delay), ("Settling", timed(design.settle) + overshoot)]


def _input(design: Design) -> str:
    spec = design.spec
    if spec.input == "pdm":
        earliest = "top" if spec.bit_order == "msb" else "lowest"
        return f"PDM in {spec.pdm_word}-bit words, the earliest sample in the {earliest} bit"
    text = f"{'signed' if spec.input_signed else 'unsigned'} {spec.code_bits}-bit codes"
    text += ", right-aligned; higher bits are ignored" if spec.code_bits < spec.sample_bits else ""
    return text + ("" if spec.input_signed else "; mid-scale gives 0")


def _errors(design: Design) -> list[tuple[str, str]]:
    proof, truth = design.proof, "the exact filter" if design.tree.recursive else "exact convolution"
    margin = _SHIFTED_NOISE_MARGIN if design.oscillator else _NOISE_MARGIN
    noise, bound = (math.ceil(100 * value) / 100 for value in (margin * proof.noise, proof.error_bound))
    found = [("Rounding", f"about {noise:.2f} LSB rms; never more than {bound:.2f} LSB from {truth}")]
    if design.spurs:
        depth = math.floor(design.spurs.worst_db)
        found.append(("Spurs", f"it runs slower inside; aliases and images together stay {depth} dB below any tone"))
    return found


def _costs(design: Design) -> list[tuple[str, str]]:
    spec, cost, built = design.spec, design.cost(), design.implementation
    code = "bit" if spec.input == "pdm" else "input sample"
    step = f"about {cost.step * spec.channels:.0f} {spec.target.unit} on average, and {built.most_step} at most"
    usual, unoptimised = built.program.stack_bytes, built.program.unoptimised_stack_bytes
    stack = f"under {usual} bytes; under {unoptimised} if an option leaves it at -O0"
    return [
        ("Estimates", f"for {spec.cpu} and GCC; `shiftfir bench` counts them"),
        ("  step", step),
        ("  process", f"about {cost.block:.3g} {spec.target.unit} for each {code}, in long blocks"),
        ("  Flash", f"about {cost.flash_bytes:.0f} bytes at -Os, with any tables"),
        ("  Stack", stack),
    ]


def _arithmetic(design: Design) -> str:
    if design.oscillator:
        return "the mixers and their oscillator MULTIPLY"
    if any(step.multiplies for step in design.implementation.steps):
        return "shifts, adds and MULTIPLIES"
    return "tables in flash, shifts and adds" if design.spec.input == "pdm" else "shifts and adds only"


def _hertz(value: float) -> str:
    return f"{value:.10g} Hz"
