"""Build a rival from its template, run it, and void its count unless its samples are right."""

import math
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2
import numpy as np
from shiftfir import Spec
from shiftfir.compiler.schedule.storage import block_size
from shiftfir.compiler.targets import TARGETS
from shiftfir.run.bench.image import Image
from shiftfir.run.bench.run import emulator_for
from shiftfir.run.bench.toolchain import toolchain
from shiftfir.run.bench.trace import Job, Trace
from shiftfir.support import tools
from shiftfir.support.arrays import Floats, Integers

CMSIS_VERSION = "1.10.3"
LEVELS = ("2", "3")  # each rival gets the better
_C, _BUILD = Path(__file__).with_name("c"), Path(__file__).parents[2] / "build"
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(_C), trim_blocks=True, undefined=jinja2.StrictUndefined)
_TRUE_BITS = 10  # of each sample. Coefficients are rounded and products truncated, so more is not to be had


@dataclass(frozen=True)
class Rival:
    what: str
    cost: float  # for each input sample, in the target's unit
    cycles: float | None  # estimated on Cortex-M
    ram_bytes: int

    @classmethod
    def of(cls, what: str, cpu: str, trace: Trace, ram_bytes: int, samples: int) -> "Rival":
        count = trace.mean(samples)
        cycles = None if math.isnan(count.cycles) else round(count.cycles, 2)
        return cls(what, round(count.cost(TARGETS[cpu]), 2), cycles, ram_bytes)


def fastest(rivals: Iterable[Rival]) -> Rival:
    return min(rivals, key=lambda rival: rival.cost)


def block_for(spec: Spec) -> int:
    """Ours, made up to a whole number of outputs."""
    return math.ceil(block_size(spec) / spec.decimate) * spec.decimate


def render(template: str, **context: object) -> str:
    return _TEMPLATES.get_template(template).render(context)


def words(values: Floats, bits: int) -> list[int]:
    top = 2 ** (bits - 1)
    return [int(word) for word in np.rint(values * top).clip(1 - top, top - 1)]


def noise(length: int, bits: int) -> Integers:
    """At a quarter of full scale, so that nothing saturates."""
    return np.random.default_rng(0).integers(-(2 ** (bits - 3)), 2 ** (bits - 3), length)


def run(
    cpu: str, level: str, source: str, glue: str, blocks: Integers, bits: int, interpolate: int = 1
) -> tuple[Trace, int]:
    """With the bytes of RAM. `blocks` has a row for each call."""
    return _run(cpu, level, {"rival.c": source}, glue, [], _job(blocks, bits, interpolate))


def run_cmsis(
    cpu: str, level: str, glue: str, functions: Iterable[str], blocks: Integers, bits: int, timed: bool = True
) -> tuple[Trace, int]:
    """The glue, which holds the calls of `functions`, is not counted. Unless `timed`, cycles are rough."""
    objects = [str(_cmsis_object(cpu, level, function)) for function in sorted(set(functions))]
    return _run(cpu, level, {}, glue, [*_cmsis_flags(), *objects], _job(blocks, bits), timed)


def require_close(what: str, trace: Trace, exact: Floats, bits: int) -> None:
    output = trace.output.ravel()
    if np.abs(output - exact[: len(output)]).max() > 2 ** (bits - _TRUE_BITS):
        raise RuntimeError(f"{what} does not give the convolution, so its count is void")


def _job(blocks: Integers, bits: int, interpolate: int = 1) -> Job:
    dtype = np.dtype(f"int{bits}")
    return Job("bench_process", blocks.astype(dtype)[..., np.newaxis], dtype, interpolate)


def _run(
    cpu: str, level: str, sources: dict[str, str], glue: str, more: Sequence[str], job: Job, timed: bool = True
) -> tuple[Trace, int]:
    with tempfile.TemporaryDirectory() as folder:
        image = Image(Path(folder), sources, glue, cpu, level, more)
        return emulator_for(image, watch_alignment=timed).run(job), image.ram_bytes


@cache
def _cmsis_folder() -> Path:
    """CMSIS-DSP's C, from the source distribution of its Python wrapper. It stays in the ignored build folder."""
    folder = _BUILD / f"cmsisdsp-{CMSIS_VERSION}"
    if not folder.is_dir():
        wanted = ["--no-deps", "--no-binary", "cmsisdsp", f"cmsisdsp=={CMSIS_VERSION}"]
        tools.run([sys.executable, "-m", "pip", "download", "--dest", _BUILD, *wanted])
        with tarfile.open(f"{folder}.tar.gz") as archive:
            archive.extractall(_BUILD, filter="data")
    return folder


def _cmsis_flags() -> list[str]:
    includes = [_C, _cmsis_folder() / "Include", _cmsis_folder() / "PrivateInclude"]
    return ["-DARM_MATH_LOOPUNROLL", "-fno-strict-aliasing", *(f"-I{folder}" for folder in includes)]


@cache
def _cmsis_object(cpu: str, level: str, function: str) -> Path:
    built, chain = _cmsis_folder() / f"{function}-{cpu}-O{level}.o", toolchain(cpu)
    source = _cmsis_folder() / "Source" / "FilteringFunctions" / f"{function}.c"
    tools.run([chain.compiler.path(), *chain.flags, f"-O{level}", *_cmsis_flags(), "-c", source, "-o", built])
    return built
