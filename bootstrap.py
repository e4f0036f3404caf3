#!/usr/bin/env python3
"""Set up this checkout in .venv, and then run one job.

demo    generate and verify an example
test    run the tests
lint    run ruff and mypy

The demo needs only Python. On Debian and Ubuntu, the tests' missing tools are installed with apt. Elsewhere they are
listed, and the tests that need them fail.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
ARDUINO_CORE = "Arduino's AVR core"
TEST_TOOLS = {  # the Debian packages for each
    ARDUINO_CORE: "arduino-core-avr",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "avr-gcc": "gcc-avr avr-libc",
    "chromium": "chromium fonts-dejavu-core",
    "clang": "clang",
    "cmake": "cmake",
    "cppcheck": "cppcheck",
    "g++": "g++",
    "gcc": "gcc libc6-dev",
    "git": "git",
    "make": "make",
    "qemu-system-arm": "qemu-system-arm",
    "qemu-system-avr": "qemu-system-misc",
    "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf",
    "simavr": "simavr",
}


def run(*command: object) -> None:
    path = os.pathsep.join([str(BIN), os.environ.get("PATH", "")])
    environment = {**os.environ, "PATH": path, "DEBIAN_FRONTEND": "noninteractive"}
    if status := subprocess.call([str(word) for word in command], cwd=ROOT, env=environment):
        sys.exit(status)


def apt_install(packages: str, missing: str) -> None:
    if not shutil.which("apt-get"):
        sys.exit(f"error: install {missing}, and run this again. On Debian, the packages are {packages}.")
    sudo = ["sudo"] if os.geteuid() else []
    print(f"Installing {packages}", flush=True)
    run(*sudo, "apt-get", "update", "-qq")
    run(*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages.split())


def is_installed(tool: str) -> bool:
    if tool == ARDUINO_CORE:  # shiftfir knows where each system keeps it
        probe = "from shiftfir.support.tools import ARDUINO_CORE; raise SystemExit(not ARDUINO_CORE.locate())"
        return not subprocess.call([str(BIN / "python"), "-c", probe])
    return bool(shutil.which(tool))


def set_up_test_tools() -> None:
    if not (missing := [tool for tool in TEST_TOOLS if not is_installed(tool)]):
        return
    if shutil.which("apt-get"):
        apt_install(" ".join(TEST_TOOLS[tool] for tool in missing), ", ".join(missing))
    else:
        print(f"warning: the tests that need these will fail: {', '.join(missing)}.", file=sys.stderr, flush=True)


def set_up_python() -> None:
    """With Zig, which is the C compiler where there is no other."""
    stamp, wanted = VENV / "installed.sha256", hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    if subprocess.call([sys.executable, "-m", "venv", VENV]):
        apt_install("python3-venv", "Python's venv module")
        run(sys.executable, "-m", "venv", "--clear", VENV)
    print(f"Installing shiftfir in {VENV}", flush=True)
    run(BIN / "python", "-m", "pip", "install", "--quiet", "--editable", ".[dev]")
    stamp.write_text(wanted)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("error: shiftfir needs Python 3.11 or later. Run this with a newer one.")
    job, *more = sys.argv[1:] or [""]
    if job not in ("demo", "test", "lint"):
        sys.exit(__doc__)
    if job == "test" and os.name == "nt":
        sys.exit("error: the tests need pseudo-terminals and a POSIX shell. Run them in WSL.")
    set_up_python()
    if job == "demo":
        run(BIN / "shiftfir", "generate", "examples/load_cell.toml", "-o", "build")
        run(BIN / "shiftfir", "verify", "build/load_cell.design.json", "build")
        print(f"\nTo use shiftfir and pio from here on, put {BIN} on your PATH.")
    elif job == "test":
        set_up_test_tools()
        # Each worker takes a run of neighbouring tests, which share their builds, and an idle one takes over the rest.
        run(BIN / "pytest", "--numprocesses", "auto", "--dist", "worksteal", *more)
    else:
        run(BIN / "ruff", "check")
        run(BIN / "ruff", "format", "--check")
        run(BIN / "mypy")


if __name__ == "__main__":
    main()
