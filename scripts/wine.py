#!/usr/bin/env python3
"""Run this checkout on Windows' Python, under Wine, and compare what it writes with what it writes here.

    micromamba create -p ENVIRONMENT --platform win-64 -c conda-forge python=3.12
    pip install --target ENVIRONMENT/Lib/site-packages --platform win_amd64 --python-version 3.12 \\
        --only-binary :all: ".[report,serve]" colorama "typer<0.22"
    sudo apt install wine gcc-mingw-w64-x86-64-win32
    .venv/bin/python scripts/wine.py ENVIRONMENT [CHECK...]

The newest Typer needs a DLL that Wine 8 lacks. WINE and MINGW name other programs.
The Wine prefix is kept in ENVIRONMENT.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WINE = os.environ.get("WINE", "wine")
MINGW = os.environ.get("MINGW", "x86_64-w64-mingw32-gcc-win32")
TIMEOUT_SECONDS = 600
POLL_SECONDS = 0.1

SPEC = 'type = "lowpass"\nsample_rate = 1000\npassband = 20\nstopband = 200\nattenuation_db = 20\n'
# Wine can start a Linux program, but cannot wait for it. So CC leaves its arguments in a file, and waits for an answer.
COMPILER_SHIM = """
import json, os, pathlib, sys, time
job = pathlib.Path(__file__).with_name(f"{time.time_ns()}-{os.getpid()}")
job.write_text(json.dumps([os.getcwd(), *sys.argv[1:]]))
job.rename(job.with_suffix(".request"))
while not job.with_suffix(".answer").exists():
    time.sleep(0.05)
status, output = json.loads(job.with_suffix(".answer").read_text())
print(output, end="")
sys.exit(status)
"""


class Failure(Exception):
    pass


def on_windows(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def on_linux(word: str) -> str:
    return word[2:].replace("\\", "/") if word.startswith("Z:") else word


@dataclass(frozen=True)
class System:
    """A Python, and the folder that it works in."""

    python: list[str]
    settings: dict[str, str]
    folder: Path

    def start(self, *arguments: str) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [*self.python, "-m", "shiftfir", *arguments],
            cwd=self.folder,
            env=os.environ | self.settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )

    def run(self, *arguments: str) -> str:
        with ended(self.start(*arguments)) as process:
            output = process.communicate()[0]
        if process.returncode:
            raise Failure(f"{self.python[0]} exited with {process.returncode}:\n{output}")
        return output


@contextmanager
def ended(process: "subprocess.Popen[str]") -> Iterator["subprocess.Popen[str]"]:
    """Kill the process after the block, or sooner if it hangs."""
    watchdog = threading.Timer(TIMEOUT_SECONDS, process.kill)
    watchdog.start()
    try:
        yield process
    finally:
        watchdog.cancel()
        process.kill()
        process.wait()


def systems(environment: Path, scratch: Path) -> tuple[System, System]:
    """Windows and this one. Their folders' names have a space and a letter beyond ASCII."""
    folders = [scratch / f"{name} Zoë" for name in ("windows", "linux")]
    for folder in folders:
        folder.mkdir()
        (folder / "smooth.toml").write_text(SPEC)
        (folder / "in.csv").write_text("".join(f"{index * 7919 % 2001 - 1000}\n" for index in range(500)))
    python, shim = environment / "python.exe", scratch / "shim.py"
    shim.write_text(COMPILER_SHIM)
    settings = {
        "WINEPREFIX": str(environment / "wine"),
        "WINEDEBUG": "-all",
        # Wine 8's C library lacks what NumPy needs, and its WMI crashes Python's `platform` module.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;wbemprox=;mscoree=;mshtml=;winedbg.exe=",
        "WINEPATH": ";".join(map(on_windows, (environment, environment / "Library/bin"))),
        "PYTHONPATH": on_windows(ROOT / "codegen"),
        "SHIFTFIR_CACHE": on_windows(scratch / "windows cache"),
        "CC": f'"{on_windows(python)}" "{on_windows(shim)}"',
    }
    here = {"PYTHONPATH": str(ROOT / "codegen"), "SHIFTFIR_CACHE": str(scratch / "linux cache")}
    return System([WINE, str(python)], settings, folders[0]), System([sys.executable], here, folders[1])


def answer_compiler_shim(scratch: Path, drive_c: Path) -> None:
    def translated(word: str) -> str:
        return on_linux(on_windows(drive_c) + word[2:] if word.startswith("C:") else word)

    while True:
        for request in scratch.glob("*.request"):
            folder, *arguments = map(translated, json.loads(request.read_text()))
            done = subprocess.run([MINGW, *arguments], cwd=folder, capture_output=True, text=True)
            request.write_text(json.dumps([done.returncode, done.stdout + done.stderr]))
            request.rename(request.with_suffix(".answer"))
        time.sleep(POLL_SECONDS)


Check = Callable[[System, System], None]


def prints(words: str, *arguments: str) -> Check:
    def check(windows: System, _: System) -> None:
        if words not in (output := windows.run(*arguments)):
            raise Failure(f"{words!r} is not in:\n{output}")

    return check


def writes_the_same(name: str, *arguments: str) -> Check:
    """`name` is the file or the folder that the command writes. It comes after the arguments."""

    def written(system: System) -> dict[Path, bytes]:
        system.run(*arguments, name)
        paths = [system.folder / name, *(system.folder / name).rglob("*")]
        return {path.relative_to(system.folder): path.read_bytes() for path in paths if path.is_file()}

    def check(windows: System, linux: System) -> None:
        there, here = written(windows), written(linux)
        if not there or there != here:
            raise Failure(f"these differ: {[str(path) for path in there | here if there.get(path) != here.get(path)]}")

    return check


def serves_its_page(windows: System, _: System) -> None:
    with ended(windows.start("serve", "smooth.toml", "--no-browser", "--port", "0")) as server:
        said = ""
        for line in server.stdout or ():
            said += line
            if address := re.search(r"http://(127\.0\.0\.1|localhost):\d+\S*", line):
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address[0], timeout=60) as page:
                    if b"<html" not in page.read().lower():
                        raise Failure(f"{address[0]} is not a page")
                return
    raise Failure(f"it gave no address:\n{said}")


CHECKS = {
    "doctor": prints("a C compiler", "doctor"),
    "design": prints("lowpass", "design", "smooth.toml"),
    "generate": writes_the_same("out", "generate", "smooth.toml", "--self-test", "-o"),
    "verify": prints("verified", "verify", "smooth.toml"),
    "filter": writes_the_same("out.csv", "filter", "smooth.toml", "in.csv", "-o"),
    "report": prints("page.html", "report", "smooth.toml", "-o", "page.html"),
    "project": writes_the_same("project", "flash", "smooth.toml", "--board", "nucleo_f401re", "--project"),
    "explore": prints("RAM", "explore", "smooth.toml"),
    "serve": serves_its_page,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("environment", type=Path)
    parser.add_argument("checks", nargs="*", help=f"of {', '.join(CHECKS)}; all by default")
    options = parser.parse_args()
    environment, failed = options.environment.resolve(), False
    if unknown := set(options.checks) - set(CHECKS):
        parser.error(f"there is no check called {', '.join(unknown)}")
    if missing := [each for each in (WINE, MINGW) if not shutil.which(each)]:
        parser.error(f"{' and '.join(missing)} not found. --help says what to install")
    with tempfile.TemporaryDirectory(prefix="shiftfir-") as name:
        windows, linux = systems(environment, Path(name))
        places = Path(name), environment / "wine/drive_c"
        threading.Thread(target=answer_compiler_shim, args=places, daemon=True).start()
        for title in options.checks or CHECKS:
            try:
                CHECKS[title](windows, linux)
                print(f"ok      {title}", flush=True)
            except (Failure, OSError) as failure:
                failed = True
                print(f"FAILED  {title}: {failure}", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
