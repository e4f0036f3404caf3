"""Run this library's own copy of shiftfir: launch.py FOLDER ARGUMENT...

Packages that this Python lacks are installed once, under FOLDER, so that PlatformIO's own are left as they are.
"""

import hashlib
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"error: shiftfir needs Python 3.11, and {sys.executable} is older. Name one in custom_shiftfir_python.")

import tomllib
from importlib import metadata
from importlib.util import find_spec

ROOT = Path(__file__).resolve().parents[2]


def are_met(requirements: list[str]) -> bool:
    try:
        from packaging.requirements import Requirement  # itself one of them

        return all(
            wanted.specifier.contains(metadata.version(wanted.name), prereleases=True)
            for wanted in map(Requirement, requirements)
            if not wanted.marker or wanted.marker.evaluate()
        )
    except (ImportError, ValueError):  # a package is missing, or its version is not one
        return False


def install(requirements: list[str], folder: Path) -> None:
    if not find_spec("pip"):
        sys.exit(
            f"error: {sys.executable} lacks some of {', '.join(requirements)}, and has no pip to install them. "
            "Run it with -m ensurepip, or set custom_shiftfir_python to a Python that has these or pip."
        )
    print(f"shiftfir: installing {', '.join(requirements)} in {folder}, once", file=sys.stderr, flush=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        packages = Path(scratch, "packages")
        if subprocess.call([sys.executable, "-m", "pip", "install", "--quiet", "--target", packages, *requirements]):
            sys.exit("error: pip failed. Check the network, or set custom_shiftfir_python to a Python that has these.")
        packages.rename(folder)


def main() -> None:
    store = Path(sys.argv.pop(1))
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    if not are_met(requirements):
        folder = store / hashlib.sha256(repr((sys.version, requirements)).encode()).hexdigest()[:8]
        if not folder.is_dir():
            install(requirements, folder)
        sys.path.insert(0, str(folder))
        for name in [name for name in sys.modules if name.partition(".")[0] == "packaging"]:
            del sys.modules[name]  # which may be the one that was too old
    sys.path.insert(0, str(ROOT / "codegen"))
    runpy.run_module("shiftfir", run_name="__main__")


main()
