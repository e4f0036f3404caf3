"""Find and run outside programs and optional packages, and say how to get the missing ones."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import InvalidVersion, Version

from shiftfir.support.errors import ToolError

WINDOWS = os.name == "nt"
_SHOWN_LINES = 25  # of a failed program's output


@dataclass(frozen=True)
class Tool:
    title: str
    needed_for: str
    programs: tuple[str, ...]
    debian: str
    macos: str
    windows: str
    # Where a Windows installer that leaves the PATH alone puts it: patterns under Program Files, the newest first.
    windows_folders: tuple[str, ...] = ()
    has_version_option: bool = True

    @property
    def cure(self) -> str:
        return f"Install it:\n  Debian:  {self.debian}\n  macOS:   {self.macos}\n  Windows: {self.windows}"

    def locate(self) -> str | None:
        places = [None, *self._installed_folders()]  # None is the PATH
        found = (shutil.which(program, path=place) for place in places for program in self.programs)
        return next(filter(None, found), None)

    def path(self) -> str:
        found = self.locate()
        if not found:
            raise ToolError(f"{self.title} ({' or '.join(self.programs)}) is not on the PATH. {self.cure}")
        return found

    def _installed_folders(self) -> list[Path]:
        if not WINDOWS:
            return []
        roots = [Path(root) for name in ("PROGRAMFILES", "PROGRAMFILES(X86)") if (root := os.environ.get(name))]
        matches = (root.glob(pattern) for pattern in self.windows_folders for root in roots)
        return [folder for folders in matches for folder in sorted(folders, reverse=True)]


@dataclass(frozen=True)
class Extra:
    """Python packages that only some commands need."""

    name: str
    needed_for: str
    requirements: Mapping[str, str]  # by the module that each provides

    @property
    def command(self) -> str:
        listed = " ".join(f'"{requirement}"' for requirement in self.requirements.values())
        return _python_command(f"-m pip install {listed}")

    @property
    def cure(self) -> str:
        return f"Install the {self.name} extra, on Debian, macOS or Windows:\n  {self.command}"

    def missing(self) -> list[str]:
        """The modules that are absent, or too old."""
        return [module for module, wanted in self.requirements.items() if not find_spec(module) or _too_old(wanted)]


def _python_command(arguments: str) -> str:
    """For pasting into a shell. PowerShell runs a quoted path only after an &, which cmd refuses."""
    python = sys.executable
    if not WINDOWS:
        return f"{shlex.quote(python)} {arguments}"
    if re.fullmatch(r"[\w:\\.~-]+", python):
        return f"{python} {arguments}"
    literal = python.replace("'", "''")
    return f"in PowerShell: & '{literal}' {arguments}\n  in cmd:        \"{python}\" {arguments}"


def _too_old(text: str) -> bool:
    requirement = Requirement(text)
    try:
        installed = Version(metadata.version(requirement.name))
    except (metadata.PackageNotFoundError, InvalidVersion):  # it can be imported, but pip did not put it there
        return False
    return any(installed < Version(oldest.version) for oldest in requirement.specifier)


def platformio_folder(kind: str) -> Path:
    """Where PlatformIO keeps its "platforms" or its "packages", outside any project."""
    if find_spec("platformio"):
        from platformio.project.config import ProjectConfig

        return Path(ProjectConfig(os.devnull).get("platformio", f"{kind}_dir"))
    # An editor's copy may still be installed, in a Python of its own. This is its rule.
    core = Path(os.path.expanduser("~"), ".platformio")  # noqa: PTH111 (it never raises)
    if WINDOWS and (short := Path(core.anchor, core.name)).is_dir():
        core = short
    chosen = os.environ.get(f"PLATFORMIO_{kind.upper()}_DIR")
    return Path(chosen) if chosen else Path(os.environ.get("PLATFORMIO_CORE_DIR") or core, kind)


_COMPILER_EXTRA = Extra("compiler", "a PC with no C compiler", {"ziglang": "ziglang>=0.13"})
EXTRAS = (
    Extra("flash", "flash", {"platformio": "platformio>=6.2", "serial": "pyserial>=3.5", "SCons": "scons==4.11.1"}),
    Extra("report", "report, plots, WAV files", {"matplotlib": "matplotlib>=3.8", "soundfile": "soundfile>=0.12"}),
    Extra("bench", "bench", {"capstone": "capstone>=5", "elftools": "pyelftools>=0.31", "unicorn": "unicorn>=2.1.4"}),
    Extra(
        "serve",
        "serve",
        {
            "plotly": "plotly>=6",
            "soundfile": "soundfile>=0.12",
            "starlette": "starlette>=0.46",
            "uvicorn": "uvicorn>=0.34",
        },
    ),
    _COMPILER_EXTRA,
)


class _HostCompiler(Tool):
    @property
    def cure(self) -> str:
        return f"{super().cure}\nOr install the compiler extra, which brings its own:\n  {_COMPILER_EXTRA.command}"


HOST_COMPILER = _HostCompiler(
    "a C compiler for this machine",
    "verify, filter, report",
    ("cc", "gcc", "clang"),
    "sudo apt install gcc libc6-dev",
    "xcode-select --install",
    "winget install BrechtSanders.WinLibs.POSIX.UCRT",
)
ARM_COMPILER = Tool(
    "the Arm cross compiler",
    "bench and flash on an emulated Cortex-M",
    ("arm-none-eabi-gcc",),
    "sudo apt install gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "brew install --cask gcc-arm-embedded",
    "winget install Arm.GnuArmEmbeddedToolchain",
    (
        "Arm/GNU Toolchain *arm-none-eabi/bin",  # from version 15
        "Arm GNU Toolchain arm-none-eabi/*/bin",
        "GNU Arm Embedded Toolchain/*/bin",  # to version 10
    ),
)
RISCV_COMPILER = Tool(
    "the RISC-V cross compiler",
    "bench on RISC-V",
    ("riscv64-unknown-elf-gcc", "riscv-none-elf-gcc"),
    "sudo apt install gcc-riscv64-unknown-elf",
    "brew install riscv-software-src/riscv/riscv-gnu-toolchain",
    "xpm install --global @xpack-dev-tools/riscv-none-elf-gcc, and add its bin folder to the PATH",
)
AVR_COMPILER = Tool(
    "the AVR cross compiler",
    "bench and flash on an emulated AVR",
    ("avr-gcc",),
    "sudo apt install gcc-avr avr-libc",
    "brew install osx-cross/avr/avr-gcc",
    "winget install ZakKemble.avr-gcc",
)
SIMAVR = Tool(
    "simavr",
    "bench on the AVR",
    ("simavr",),
    "sudo apt install simavr",
    "brew install osx-cross/avr/simavr",
    "use WSL, with Debian's packages",
    has_version_option=False,
)
QEMU = Tool(
    "QEMU for Arm",
    "flash on an emulated Cortex-M",
    ("qemu-system-arm",),
    "sudo apt install qemu-system-arm",
    "brew install qemu",
    "winget install SoftwareFreedomConservancy.QEMU (outside Program Files, add its folder to the PATH)",
    ("qemu",),
)
QEMU_AVR = replace(
    QEMU,
    title="QEMU for the AVR",
    needed_for="flash on qemu-uno",
    programs=("qemu-system-avr",),
    debian="sudo apt install qemu-system-misc",
)


class _ArduinoCore(Tool):
    """Source files, and no program."""

    def locate(self) -> str | None:
        return next((str(place) for place in self._places() if (place / "cores/arduino/Arduino.h").is_file()), None)

    @staticmethod
    def _places() -> Iterator[Path]:
        if chosen := os.environ.get("ARDUINO_AVR_CORE"):
            yield Path(chosen)
            return
        yield Path("/usr/share/arduino/hardware/arduino/avr")
        home = Path(os.path.expanduser("~"))  # noqa: PTH111 (it never raises)
        for data in ("", "Library", "AppData/Local"):
            yield from sorted((home / data).glob("*rduino15/packages/arduino/hardware/avr/*"))
        yield platformio_folder("packages") / "framework-arduino-avr"

    def path(self) -> str:
        if not (found := self.locate()):
            raise ToolError(
                f"{self.title} was not found. If ARDUINO_AVR_CORE is set, it must name its folder. {self.cure}"
            )
        return found


_FROM_IDE = "install Arduino AVR Boards in the Arduino IDE"
ARDUINO_CORE = _ArduinoCore(
    "Arduino's AVR core",
    "flash on qemu-uno",
    (),
    "sudo apt install arduino-core-avr",
    _FROM_IDE,
    _FROM_IDE,
    has_version_option=False,
)
TOOLS = (HOST_COMPILER, ARM_COMPILER, RISCV_COMPILER, AVR_COMPILER, SIMAVR, QEMU, QEMU_AVR, ARDUINO_CORE)


def require(*modules: str) -> None:
    """Call this before importing optional modules."""
    for extra in EXTRAS:
        if set(modules).isdisjoint(extra.requirements):
            continue
        if missing := [module for module in extra.missing() if module in modules]:
            instead = ", and an older one is installed" if find_spec(missing[0]) else ""
            raise ToolError(f"the Python package {extra.requirements[missing[0]]} is missing{instead}. {extra.cure}")


def host_compilers() -> list[list[str]]:
    """Commands that may compile C for this machine, best first: `CC` alone if it is set. There is at least one."""
    if chosen := os.environ.get("CC", "").strip():
        return [_named_by_cc(chosen)]
    system = HOST_COMPILER.locate()
    commands = [[system]] if system else []
    if not _COMPILER_EXTRA.missing():
        commands.append([sys.executable, "-P", "-m", "ziglang", "cc"])
    return commands or [[HOST_COMPILER.path()]]


def host_compiler() -> list[str]:
    return host_compilers()[0]


def _named_by_cc(command: str) -> list[str]:
    if shutil.which(command):  # a path with spaces, unquoted
        return [command]
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if WINDOWS:  # where a backslash parts folders, and an apostrophe is a letter
        words.escape, words.quotes = "", '"'
    try:
        program, *options = words
    except ValueError as error:
        raise ToolError(f"CC is {command}, which is not a command: {error}. Mend its quotes, or unset CC.") from error
    if not shutil.which(program):
        raise ToolError(f"CC names the C compiler {command}, which was not found. Unset CC. {HOST_COMPILER.cure}")
    return [program, *options]


def run(
    command: Sequence[str | Path],
    *,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    timeout: float = 600,
    check: bool = True,
) -> subprocess.CompletedProcess[str]:
    """Run a program with no shell. `env` adds to the environment, and `stdout` holds both output streams."""
    program = Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
        )
    except OSError as error:
        raise ToolError(f"cannot run {program}: {error.strerror}. Run `shiftfir doctor` to check the tools.") from error
    except subprocess.TimeoutExpired as error:
        raise ToolError(f"{program} did not finish within {timeout:g} s. Check that it works by itself.") from error
    if check and done.returncode:
        raise ToolError(f"{program} failed with status {done.returncode}:\n{last_lines(done.stdout)}")
    return done


def last_lines(output: str) -> str:
    return "\n".join(output.strip().splitlines()[-_SHOWN_LINES:])
