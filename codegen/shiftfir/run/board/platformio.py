"""Run PlatformIO on a project."""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from shiftfir.run.board.catalogue import Board
from shiftfir.support import tools
from shiftfir.support.errors import InputError, ShiftfirError, ToolError

_TIMEOUT_SECONDS = 1800  # the first build for a real board downloads its compiler
_RELAX = "Choose a bigger board, or relax the spec."
_DOCTOR = "`shiftfir doctor` checks the tools."


def offline_environment(core: Path) -> dict[str, str]:
    """Settings under which a build with the local platform neither uses the network nor sees the user's own."""
    overrides = [name for name in os.environ if re.match("PLATFORMIO_(?!SETTING_)", name)]
    return dict.fromkeys(overrides, "") | {
        "PLATFORMIO_CORE_DIR": str(core),
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "No",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
    }


def local_tools(board: Board) -> dict[str, str]:
    """Settings that lead the local platform to this machine's tools, wherever they were found."""
    path = os.pathsep.join([str(Path(board.local_compiler.path()).parent), os.environ.get("PATH", "")])
    return {"PATH": path} | ({"ARDUINO_AVR_CORE": tools.ARDUINO_CORE.path()} if board.arduino else {})


def build_and_upload(project: Path, board: Board, upload_port: str | None = None) -> None:
    settings = None
    if not board.platform:
        settings = offline_environment(project / ".pio" / "core") | local_tools(board)
        _offer_scons(project / "platform" / "scons" / "package.json")
    command = [sys.executable, "-m", "platformio", "run", "--silent", "--environment", board.name, "--target", "upload"]
    done = tools.run(
        [*command, *(["--upload-port", upload_port] if upload_port else [])],
        cwd=project,
        env=settings,
        timeout=_TIMEOUT_SECONDS,
        check=False,
    )
    if done.returncode:
        raise _explained(done.stdout, board, project / ".pio" / "build" / board.name / "firmware.uf2")


def _offer_scons(manifest: Path) -> None:
    """Pass our SCons off as the version that this PlatformIO wants, or it would try to download that."""
    from platformio.dependencies import get_core_dependencies

    version = get_core_dependencies()["tool-scons"].lstrip("~^")
    manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"version": version}), "utf-8")


def _explained(log: str, board: Board, uf2: Path) -> ShiftfirError:
    if overflow := re.search(r"region `(?:FLASH|text)' overflowed by (\d+) bytes", log):
        return InputError(
            f"the firmware is at least {overflow[1]} bytes too big for the flash of {board.name}. {_RELAX}"
        )
    if size := re.search(r"The program size \((\d+) bytes\) is greater", log):
        return InputError(
            f"the firmware needs {size[1]} bytes of flash, and {board.name} has {board.flash_bytes}. {_RELAX}"
        )
    if re.search(r"bytes of RAM are left for the stack|region `(RAM|data|dram\w*|DTCM)'", log):
        return InputError(
            f"the filter's state and tables leave too little of the {board.ram_bytes} bytes of RAM on {board.name}. "
            f"{_RELAX}"
        )
    if re.search("HTTPClientError|InternetConnectionError", log):
        return ToolError(
            f"PlatformIO could not reach its registry, from which the first build for {board.name} downloads its "
            "tools. Connect to the network, or set HTTPS_PROXY. The emulated boards need no network."
        )
    if board.upload_protocol == "picotool" and uf2.is_file():
        kept = shutil.copy(uf2, tempfile.mkdtemp(prefix="shiftfir-"))  # the project is about to be deleted
        needs = "a WinUSB driver for RP2 Boot, which Zadig installs" if tools.WINDOWS else "access to the USB device"
        return ToolError(
            f"the firmware for {board.name} was built, but not uploaded. The uploader needs {needs}. Or plug the board "
            f"in with BOOTSEL held, and drag this file onto the drive that appears (RPI-RP2 or RP2350):\n  {kept}\n"
            f"Then run this command again with --no-upload.\n{tools.last_lines(log)}"
        )
    cure = "Check the cable, and that no other program has the port open." if board.platform else _DOCTOR
    return ToolError(f"PlatformIO could not build and upload for {board.name}. {cure}\n{tools.last_lines(log)}")
