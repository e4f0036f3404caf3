#!/usr/bin/env python3
"""Set up this checkout in .venv, and then run one job.

demo    generate and verify an example
test    run the tests
lint    run ruff and mypy

On Debian and Ubuntu, missing system tools are installed with apt. Elsewhere they are listed.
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
HOST_TOOLS = {"cc": "gcc libc6-dev"}  # the Debian packages for each program or file
TEST_TOOLS = {
    "/usr/share/arduino/hardware/arduino/avr/cores": "arduino-core-avr",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "avr-gcc": "gcc-avr avr-libc",
    "chromium": "chromium fonts-dejavu-core",
    "clang": "clang",
    "cmake": "cmake",
    "cppcheck": "cppcheck",
    "g++": "g++",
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
    if tool.startswith("/"):
        return Path(tool).exists()
    return bool(shutil.which(tool) or (tool == "cc" and shutil.which("gcc")))


def set_up(tools: dict[str, str]) -> None:
    missing = [tool for tool in tools if not is_installed(tool)]
    if missing:
        apt_install(" ".join(tools[tool] for tool in missing), ", ".join(missing))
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
    set_up({"demo": HOST_TOOLS, "test": HOST_TOOLS | TEST_TOOLS, "lint": {}}[job])
    if job == "demo":
        run(BIN / "shiftfir", "generate", "examples/load_cell.toml", "-o", "build")
        run(BIN / "shiftfir", "verify", "build/load_cell.design.json", "build")
        print(f"\nTo use shiftfir and pio from here on, put {BIN} on your PATH.")
    elif job == "test":
        run(BIN / "pytest", "--numprocesses", "auto", "--dist", "loadfile", *more)
    else:
        run(BIN / "ruff", "check")
        run(BIN / "ruff", "format", "--check")
        run(BIN / "mypy")


if __name__ == "__main__":
    main()
