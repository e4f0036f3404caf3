"""Build a rival from its template, run it, and void its count unless its samples are right."""

import math
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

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
STEP_LEVELS = ("-O2", "-Os")  # likewise, for those that are unrolled already
_C, _BUILD = Path(__file__).with_name("c"), Path(__file__).parents[2] / "build"
_TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(_C), trim_blocks=True, undefined=jinja2.StrictUndefined)
_FPU = {"cortex-m4": ["-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"]}  # which most such chips have
GLUE = """
#include <stddef.h>
size_t filter(const void *in, void *out);
void bench_init(void) {}
size_t bench_process(const void *in, void *out) { return filter(in, out); }
"""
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


@dataclass(frozen=True)
class Stepped:
    """A filter that is called once for each sample, in a program that links nothing else."""

    what: str
    cost: float  # the mean of a call, in the target's unit
    worst_step: float
    ram_bytes: int
    flash_bytes: int

    @classmethod
    def of(cls, what: str, trace: Trace, image: Image) -> "Stepped":
        costs = [call.cost(TARGETS[image.cpu]) for call in trace.calls]
        return cls(what, round(sum(costs) / len(costs), 2), max(costs), image.ram_bytes, image.flash_bytes)


_Counted = TypeVar("_Counted", Rival, Stepped)


def fastest(rivals: Iterable[_Counted]) -> _Counted:
    return min(rivals, key=lambda rival: rival.cost)


def block_for(spec: Spec) -> int:
    """Ours, made up to a whole number of outputs."""
    return math.ceil(block_size(spec.brief) / spec.decimate) * spec.decimate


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
    trace, image = run_job(cpu, level, {"rival.c": source}, glue, [], job(blocks, f"int{bits}", interpolate))
    return trace, image.ram_bytes


def run_steps(
    cpu: str,
    sources: Mapping[str, str],
    x: Integers | Floats,
    name: str = "rival",
    level: str = "2",
    decimates: bool = False,
    more: Sequence[str] = (),
) -> tuple[Trace, Image]:
    """Call NAME_step for each of `x`. Rivals have our C interface, so that both are counted by this one function."""
    floating = x.dtype.kind == "f"
    glue = render("glue.c.j2", name=name, sample="float" if floating else "int16_t", way="step", decimates=decimates)
    calls = job(x.reshape(-1, 1), "float32" if floating else "int16")
    return run_job(cpu, level, sources, glue, [*(float_flags(cpu) if floating else ()), *more], calls, timed=False)


def run_blocks(cpu: str, source: str, blocks: Integers, timed: bool = True) -> tuple[Trace, Image]:
    """Call rival_process for each row of Q15 samples."""
    glue = render("glue.c.j2", name="rival", sample="int16_t", way="process")
    return run_job(cpu, "2", {"rival.h": source}, glue, [], job(blocks, "int16"), timed)


def run_cmsis(
    cpu: str, level: str, glue: str, functions: Iterable[str], calls: Job, timed: bool = True, source: str = ""
) -> tuple[Trace, int]:
    """The glue, which holds the calls of `functions`, is not counted. Unless `timed`, cycles are rough."""
    flags = (*_cmsis_flags(), *(float_flags(cpu) if calls.output_dtype.kind == "f" else ()))
    objects = [str(_cmsis_object(cpu, level, function, flags)) for function in sorted(set(functions))]
    trace, image = run_job(cpu, level, {"rival.c": source} if source else {}, glue, [*flags, *objects], calls, timed)
    return trace, image.ram_bytes


def float_flags(cpu: str) -> list[str]:
    return _FPU.get(cpu, [])


def require_close(what: str, trace: Trace, exact: Floats, bits: int, true_bits: int = _TRUE_BITS) -> None:
    output = trace.output.ravel()
    if not np.abs(output - exact[: len(output)]).max() <= 2 ** (bits - true_bits):
        raise RuntimeError(f"{what} does not give the right samples, so its count is void")


def job(blocks: Integers | Floats, dtype: str, interpolate: int = 1) -> Job:
    return Job("bench_process", blocks.astype(dtype)[..., np.newaxis], np.dtype(dtype), interpolate)


def run_job(
    cpu: str, level: str, sources: Mapping[str, str], glue: str, more: Sequence[str], calls: Job, timed: bool = True
) -> tuple[Trace, Image]:
    with tempfile.TemporaryDirectory() as folder:
        image = Image(Path(folder), sources, glue, cpu, level, more)
        return emulator_for(image, watch_alignment=timed).run(calls), image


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
def _cmsis_object(cpu: str, level: str, function: str, flags: tuple[str, ...]) -> Path:
    built, chain = _cmsis_folder() / f"{function}-{cpu}-O{level}.o", toolchain(cpu)
    (source,) = _cmsis_folder().glob(f"Source/*/{function}.c")
    tools.run([chain.compiler.path(), *chain.flags, f"-O{level}", *flags, "-c", source, "-o", built])
    return built
