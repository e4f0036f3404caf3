"""Measure one design on one core, and hold its samples against the model."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import assert_never

import numpy as np

from shiftfir.compiler import pipeline
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.designs.codes import samples_per_code
from shiftfir.compiler.parts import Built
from shiftfir.compiler.schedule.storage import block_size
from shiftfir.compiler.targets import TARGETS
from shiftfir.run import starts
from shiftfir.run.bench import arm, avr, profile, riscv
from shiftfir.run.bench.emulator import UnicornEmulator
from shiftfir.run.bench.image import Image
from shiftfir.run.bench.toolchain import counted_on
from shiftfir.run.bench.trace import Count, Emulator, Job, Trace
from shiftfir.run.host import signals
from shiftfir.run.host.compare import require_same
from shiftfir.support.arrays import Integers
from shiftfir.support.templating import render_template

_LEAST_FRAMES = 256
_MOST_FRAMES = 8192  # a ring that wraps less often than this adds nothing to the mean
_QUICK_FRAMES = 512
_CHAIN_BLOCK = 32
_SETTINGS_COUNTED = 64


@dataclass(frozen=True)
class Result:
    """Counts in blocks are for one input sample, one frame of all channels, or one bit of PDM."""

    cpu: str
    block: Count
    step: Count  # for one call
    worst_step: Count
    stack_bytes: int
    flash_bytes: int
    stages: dict[str, float]  # in blocks, in the target's unit
    knobs: dict[str, float]  # the dearest call of each knob's function, likewise


def bench(design: Built, cpu: str, level: str = "2", block: int | None = None, flags: Sequence[str] = ()) -> Result:
    """Raises CheckError if the core's samples are not the model's."""
    cpu = counted_on(cpu)
    target, block = TARGETS[cpu], block or _usual_block(design)
    frames = _signal(design, cpu, block, _MOST_FRAMES)
    with _built(design, cpu, level, flags) as (image, source):
        emulator = emulator_for(image)
        blocks = _checked(design, cpu, emulator, "process", frames, block, profiled=True)
        steps = _checked(design, cpu, emulator, "step", frames, 1)
        shares = profile.shares(design, source, image, blocks.profile)
    in_blocks = blocks.mean(len(frames) * samples_per_code(design.spec))
    return Result(
        cpu=cpu,
        block=in_blocks,
        step=steps.mean(len(frames)),
        worst_step=max(steps.calls, key=lambda call: call.cost(target)),
        stack_bytes=max(blocks.stack_bytes, steps.stack_bytes),
        flash_bytes=image.flash_bytes,
        stages={label: share * in_blocks.cost(target) for label, share in shares.items()},
        knobs=_knob_costs(design, cpu, level, flags),
    )


def count(design: Built, cpu: str | None = None, level: str = "2", flags: Sequence[str] = ()) -> float:
    """The cost in blocks alone, in the target's unit, from a shorter signal. It checks the samples too."""
    cpu, block = counted_on(cpu or design.spec.cpu), _usual_block(design)
    frames = _signal(design, cpu, block, _QUICK_FRAMES)
    with _built(design, cpu, level, flags) as (image, _):
        trace = _checked(design, cpu, emulator_for(image, watch_alignment=False), "process", frames, block)
    return trace.mean(len(frames) * samples_per_code(design.spec)).cost(TARGETS[cpu])


def _usual_block(design: Built) -> int:
    if isinstance(design, Design):
        return block_size(design.spec.brief)
    return _CHAIN_BLOCK


def _knob_costs(design: Built, cpu: str, level: str, flags: Sequence[str]) -> dict[str, float]:
    """Over settings across the range and beyond it."""
    costs, turns = {}, starts.turns(design, 1, _SETTINGS_COUNTED)
    for control in dict.fromkeys(turn.knob for turn in turns):
        settings = np.array([turn.value for turn in turns if turn.knob == control]).astype(np.uint32)
        with _built(design, cpu, level, flags, control) as (image, _):
            trace = emulator_for(image).run(Job("bench_step", settings.reshape(-1, 1, 1), np.dtype(np.int16)))
        costs[control] = max(call.cost(TARGETS[cpu]) for call in trace.calls)
    return costs


def emulator_for(image: Image, watch_alignment: bool = True) -> Emulator:
    match architecture := TARGETS[image.cpu].architecture:
        case "arm":
            return UnicornEmulator(image, arm.instruction_set(image.cpu), watch_alignment)
        case "riscv":
            return UnicornEmulator(image, riscv.instruction_set(image.symbols))
        case "avr":
            return avr.AvrEmulator(image)
        case _:
            assert_never(architecture)


@contextmanager
def _built(design: Built, cpu: str, level: str, flags: Sequence[str], control: str = "") -> Iterator[tuple[Image, str]]:
    """The image, and the filter's C. With a `control`, its entry for `step` calls that knob instead."""
    spec, sources = design.spec, pipeline.sources(design)
    glue = render_template("bench/glue.c.j2", spec=spec, interface=Interface(spec), control=control)
    with tempfile.TemporaryDirectory(prefix="shiftfir-") as folder:
        yield Image(Path(folder), sources, glue, cpu, level, flags), sources[f"{spec.name}.c"]


def _signal(design: Built, cpu: str, block: int, most_frames: int) -> Integers:
    """Noise, in whole blocks and whole outputs, for long enough that the rings wrap."""
    spec = design.spec
    if TARGETS[cpu].architecture == "avr":
        most_frames = min(
            most_frames, avr.MOST_INPUT_BYTES // (Interface(spec).input_width * Interface(spec).input_dtype.itemsize)
        )
    wanted = min(2 * signals.memory(design) + _LEAST_FRAMES, most_frames)
    period = math.lcm(block, Interface(spec).inputs_per_output)
    whole = period if period <= most_frames else block
    return signals.frames(design, signals.noise(design, max(wanted // whole, 1) * whole))


def _checked(
    design: Built, cpu: str, emulator: Emulator, way: str, frames: Integers, block: int, profiled: bool = False
) -> Trace:
    interface = Interface(design.spec)
    blocks = frames.astype(interface.input_dtype).reshape(-1, block, interface.input_width)
    trace = emulator.run(
        Job(f"bench_{way}", blocks, interface.output_dtype, interface.most_per_step, profiled, interface.output_width)
    )
    require_same(trace.output, signals.expected(design, frames), f"{way} on the emulated {cpu}")
    return trace
