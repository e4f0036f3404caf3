"""Seeded test signals, as input codes, and what the integer model makes of them."""

from collections.abc import Sequence

import numpy as np

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.fixed.graph import BYTE_BITS
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.parts.base import Turn
from shiftfir.run.host.modulator import modulated
from shiftfir.support.arrays import Floats, Integers

# All ones and all zeros, a microphone's silence in both phases, a tone at the byte rate, and lone bits.
_BIT_PATTERNS = (0xFF, 0x00, 0x55, 0xAA, 0x0F, 0x01, 0x7F)
_GOLDEN = 0.618  # in no simple ratio to any rate
_INPUT_LAG = 5  # samples between one input of a chain and the next


def encoded(design: Built, levels: Floats) -> Integers:
    """Input codes for levels from -1 to 1 at the sample rate. Level 0 is silence: mid-scale, for unsigned input."""
    if design.spec.input == "pdm":
        return modulated(levels, design.spec.bit_order, design.spec.pdm_word)
    lowest, highest = design.code_range
    half = (highest - lowest + 1) // 2
    return np.clip(np.rint(levels * half).astype(np.int64) + lowest + half, lowest, highest)


def codes_of(design: Built, levels: Floats) -> Integers:
    """A code for each level. For PDM, each level lasts a word."""
    return encoded(design, np.repeat(levels, samples_per_code(design.spec), axis=0))


def memory(design: Built) -> int:
    """Input frames after which the filter has forgotten everything before."""
    if isinstance(design, Graph):
        return 2 * design.settle // design.samples_in_word + Interface(design.spec).inputs_per_output
    spec, span = design.spec, 2 * design.settle if design.tree.recursive else design.length - 1
    return (span // spec.interpolate + spec.decimate) // samples_per_code(spec) + 1


def instants(design: Design, outputs: int) -> Integers:
    """Of the input samples that give so many settled outputs, at the filter's rate and from the first output's."""
    spec, per_code = design.spec, samples_per_code(design.spec)
    count = memory(design) * per_code + outputs * spec.decimate // spec.interpolate
    first_output = BYTE_BITS - 1 if spec.input == "pdm" else 0
    return np.arange(count + -count % per_code) * spec.interpolate - first_output


def saturated(design: Design, outputs: Floats) -> Floats:
    top = 2 ** (design.spec.sample_bits - 1)
    return outputs.clip(-top, top - 1)


def noise(design: Built, length: int, seed: int = 0) -> Integers:
    """Uniform over every code."""
    lowest, highest = design.code_range
    return np.random.default_rng(seed).integers(lowest, highest, length, endpoint=True)


def tone(design: Built, hertz: float, length: int, level: float = 1) -> Integers:
    """`length` codes of it."""
    samples = np.arange(length * samples_per_code(design.spec))
    return encoded(design, level * np.sin(2 * np.pi * hertz / design.spec.sample_rate * samples))


def bit_patterns(design: Built) -> Integers:
    """For PDM: the bytes that no modulator gives for long, each held until it settles, and then every byte."""
    in_every_byte = design.code_range[1] // (2**BYTE_BITS - 1)
    return np.asarray(np.append(np.repeat(_BIT_PATTERNS, memory(design)), np.arange(2**BYTE_BITS)) * in_every_byte)


def passband_centre(design: Built) -> float:
    """For a chain, a frequency that its slowest part can carry."""
    if isinstance(design, Graph):
        return _GOLDEN**3 * min(design.hertz(placed.sources[0]) for placed in design.parts)
    return sum(design.spec.passbands[0]) / 2 * design.spec.filter_rate


def suite(design: Design) -> dict[str, Integers]:
    """One channel of each kind of signal, by name. Each starts from `init`."""
    spec, span = design.spec, memory(design)
    impulses = np.zeros(2 * span + 1)
    impulses[[0, span + 1]] = 1, -1
    outputs = 256 * spec.decimate // samples_per_code(design.spec)
    return {
        "impulses": codes_of(design, impulses),
        "steps": codes_of(design, np.repeat([1.0, -1.0, 0.377, 0.0], span)),
        **{
            f"a tone at {hertz:.6g} Hz": tone(design, hertz, span + outputs)
            for hertz in (passband_centre(design), *spec.passband, *spec.stopband)
        },
        **({"bit patterns": bit_patterns(design)} if spec.input == "pdm" else {}),
        "noise": noise(design, 2 * span + 2048),
        **{f"the worst case of {label}": codes for label, codes in design.worst_cases().items()},
    }


def medley(design: Built, length: int) -> Integers:
    """One channel of noise, a step, a tone and an impulse, for where every sample costs time or memory."""
    part = length // 6
    pieces = [
        codes_of(design, np.repeat([1.0, -1.0], part)),
        tone(design, passband_centre(design), part),
        codes_of(design, np.eye(1, part)[0]),
    ]
    return np.concatenate([noise(design, length - 4 * part), *pieces])


def frames(design: Built, codes: Integers) -> Integers:
    """A row for each frame. Each channel has the signal rotated by another amount, so that a mix-up shows."""
    inputs = Interface(design.spec).input_width // design.spec.channels
    lags = (channel + _INPUT_LAG * number for channel in range(design.spec.channels) for number in range(inputs))
    return np.stack([np.roll(codes, lag) for lag in lags], axis=1)


def expected(design: Built, rows: Integers, primed: Integers | None = None, turns: Sequence[Turn] = ()) -> Integers:
    """The integer model's output frames for these input frames, from `init` or from `prime` with a frame."""
    channels = design.spec.channels
    starts = [None] * channels if primed is None else np.split(primed, channels)
    columns = zip(np.split(rows, channels, axis=1), starts, strict=True)
    if isinstance(design, Graph):
        return np.hstack([design.run(codes, start, turns) for codes, start in columns])
    return np.stack([design.run(codes[:, 0], start if start is None else int(start[0])) for codes, start in columns], 1)
