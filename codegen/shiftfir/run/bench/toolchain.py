"""Which cores can be counted, and how C is built for each. Importing this needs no optional package."""

from dataclasses import dataclass
from typing import assert_never

from shiftfir.compiler.targets import TARGETS
from shiftfir.support import tools

CORTEX_M = ("cortex-m0plus", "cortex-m3", "cortex-m4", "cortex-m7", "cortex-m33")
AVR_CHIP = "atmega1284p"  # the core of an Uno, with the most RAM of any that simavr has
AVR_JOB_BYTES = 32_000  # of flash, for the test signal; avr-gcc allows no array of 32 kB
CODE, RAM = 0x1000, 0x2000_0000  # on the 32-bit cores

_BARE_LAYOUT = f"-Wl,-e,bench_init,-Ttext={CODE:#x},-Tdata={RAM:#x}"
_RISCV_ABIS = {"rv32ec": "ilp32e", "rv32imc": "ilp32"}


@dataclass(frozen=True)
class Toolchain:
    compiler: tools.Tool
    flags: tuple[str, ...]
    link_flags: tuple[str, ...] = ()
    runtime: str | None = None  # the template of C that the image needs besides
    runtime_symbols: tuple[str, ...] = ()  # which are left out of the filter's flash
    vector_bytes: int = 0  # and so are these


def counted_on(cpu: str) -> str:
    """The core itself if it has an emulator, and otherwise the one that stands for its family."""
    return cpu if cpu in CORTEX_M else TARGETS[cpu].model


def toolchain(cpu: str) -> Toolchain:
    match architecture := TARGETS[cpu].architecture:
        case "arm":
            return Toolchain(tools.ARM_COMPILER, (f"-mcpu={cpu}", "-mthumb"), ("-nostartfiles", _BARE_LAYOUT))
        case "riscv":
            flags = (f"-march={cpu}", f"-mabi={_RISCV_ABIS[cpu]}", "-ffreestanding")
            # With no start-up code to set the global pointer, the linker must not shorten addresses against it.
            link_flags = ("-nostdlib", "-Wl,--no-relax", _BARE_LAYOUT, "-lgcc")
            return Toolchain(tools.RISCV_COMPILER, flags, link_flags, "bench/memory.c.j2")
        case "avr":
            return Toolchain(
                tools.AVR_COMPILER,
                flags=(f"-mmcu={AVR_CHIP}", "-std=gnu99", "-gdwarf-2"),
                runtime="bench/avr_main.c.j2",
                runtime_symbols=("main", "job", "say", "timed", "run_job", "do_nothing", "__vector_16"),
                vector_bytes=140,
            )
        case _:
            assert_never(architecture)


def require(cpu: str) -> None:
    """Raise ToolError, with the cure, unless all that counting on `cpu` takes is installed."""
    tools.require("capstone", "elftools", "unicorn")
    toolchain(cpu).compiler.path()
    if TARGETS[cpu].architecture == "avr":
        tools.SIMAVR.path()
