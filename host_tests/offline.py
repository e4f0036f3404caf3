"""Run PlatformIO with a core folder of its own, and with nothing that would look for the network."""

import json
import shutil
import sys
import tarfile

from platformio.package.pack import PackagePacker
from shiftfir.run.board.platformio import offline_environment
from support import ROOT, run

PLATFORM = f"""platform = symlink://{ROOT / "firmware/platform"}
platform_packages = platformio/tool-scons@symlink://{ROOT / "firmware/platform/scons"}
"""


def pio(project, *arguments, status=0, typed=""):
    environment = offline_environment(project / ".pio" / "core")
    return run(
        sys.executable, "-m", "platformio", "run", *arguments, cwd=project, env=environment, status=status, typed=typed
    )


def copy_of_checkout(folder):
    junk = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "host_tests", "docs", "benchmarks")
    return shutil.copytree(ROOT, folder, ignore=junk)


def packed_library(folder):
    """Without its `license`, for which packing would download a list."""
    copy = copy_of_checkout(folder / "library")
    manifest = json.loads((copy / "library.json").read_text())
    del manifest["license"]
    (copy / "library.json").write_text(json.dumps(manifest))
    archive = PackagePacker(str(copy)).pack(str(folder / "shiftfir.tar.gz"))
    with tarfile.open(archive) as packed:
        assert not any(name.startswith("examples") for name in packed.getnames())
    return archive
