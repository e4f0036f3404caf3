"""The boards that `flash` knows.

Ours are each described once, by a manifest in the local PlatformIO platform. Any other board with the Arduino framework
is described by the manifest in its own platform, if PlatformIO has installed that.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from shiftfir.run.board import arduino_cores
from shiftfir.support import tools
from shiftfir.support.errors import InputError
from shiftfir.support.resources import FIRMWARE

LOCAL_PLATFORM = FIRMWARE / "platform"

_PLATFORM_VERSIONS = {
    "atmelavr": "5.3.0",
    "espressif32": "6.13.0",
    "nordicnrf51": "9.0.0",
    "raspberrypi": "1.20.0",
    "ststm32": "19.6.0",
    "teensy": "5.1.0",
}
# With no framework, the platforms choose GCC 7.2, which has no build for Apple Silicon. A framework brings the compiler
# that it was made for, so there the platform's version pins it. OpenOCD takes `adapter serial` from 0.12.
_BARE_PACKAGES = ("platformio/toolchain-gccarmnoneeabi@1.120301.0", "platformio/tool-openocd@~3.1200.0")
_ARDUINO_LAYER = "arduino"


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    cpu: str
    layer: str  # the file in firmware/board/layers
    flash_start: str | None  # None where a framework does the linking
    flash_bytes: int
    ram_start: str | None
    ram_bytes: int
    qemu: tuple[str, ...]  # the options that choose the machine; none for a real board
    platform: str | None  # the upstream PlatformIO platform with its version, or None for the local one
    usb_vendors: tuple[int, ...]  # of the serial ports that may lead to it; none if any may
    upload_protocol: str | None
    uploads_through_port: bool
    native_usb_flags: tuple[str, ...]  # that the build needs when the port is on the chip's own USB
    serial_library: str | None  # a header that the project must include, to have `Serial` linked

    @property
    def emulated(self) -> bool:
        return bool(self.qemu)

    @property
    def arduino(self) -> bool:
        return self.layer == _ARDUINO_LAYER

    @property
    def avr(self) -> bool:
        return self.cpu == "avr"

    @property
    def emulator(self) -> tools.Tool:
        return tools.QEMU_AVR if self.avr else tools.QEMU

    @property
    def local_compiler(self) -> tools.Tool:
        return tools.AVR_COMPILER if self.avr else tools.ARM_COMPILER

    @property
    def packages(self) -> tuple[str, ...]:
        """Those that are pinned beside the platform."""
        return _BARE_PACKAGES if self.platform and not self.arduino else ()


@cache
def known_boards() -> tuple[Board, ...]:
    """The emulated ones first."""
    boards = map(_read_ours, (LOCAL_PLATFORM / "boards").glob("*.json"))
    return tuple(sorted(boards, key=_listing_order))


def find_board(name: str) -> Board:
    boards = {board.name: board for board in known_boards()}
    wanted = name.strip().lower()
    if wanted in boards:
        return boards[wanted]
    for path in sorted(tools.platformio_folder("platforms").glob("*/boards/*.json")):
        if path.stem.lower() == wanted:
            return _read_installed(path)
    nearest = get_close_matches(wanted, boards, n=1, cutoff=0)[0]
    raise InputError(
        f"unknown board {name!r}. The nearest is {nearest}; `shiftfir boards` lists them all. For any other board with "
        "the Arduino framework, install its platform: `pio boards NAME` says which, and "
        "`pio pkg install --global --platform PLATFORM` installs it."
    )


def _listing_order(board: Board) -> tuple[bool, bool, list[int], str]:
    core_number = [int(number) for number in re.findall(r"\d+", board.name)] if board.emulated else []
    return not board.emulated, board.arduino, core_number, board.name


def _from_manifest(name: str, manifest: dict[str, Any]) -> Board:
    """What PlatformIO's own keys say, for the Arduino layer."""
    build, upload = manifest["build"], manifest["upload"]
    is_avr = build.get("mcu", "").startswith(("atmega", "attiny", "at90"))
    return Board(
        name=name,
        title=manifest["name"],
        cpu="avr" if is_avr else build.get("cpu") or build["mcu"],
        layer=_ARDUINO_LAYER,
        flash_start=None,
        flash_bytes=upload["maximum_size"],
        ram_start=None,
        ram_bytes=upload["maximum_ram_size"],
        qemu=(),
        platform=None,
        usb_vendors=(),  # a manifest's hwids are often its bootloader's, and leave out the clones'
        upload_protocol=upload.get("protocol"),
        uploads_through_port=bool(upload.get("require_upload_port")),
        native_usb_flags=arduino_cores.native_usb_flags(build),
        serial_library=arduino_cores.serial_library(build),
    )


def _read_ours(path: Path) -> Board:
    manifest = json.loads(path.read_bytes())
    build, hardware = manifest["build"], manifest.get("hardware", {})
    platform = hardware.get("platform")
    return replace(
        _from_manifest(path.stem, manifest),
        layer=build.get("layer", _ARDUINO_LAYER),
        flash_start=build.get("flash_start"),
        ram_start=build.get("ram_start"),
        qemu=tuple(manifest["upload"].get("qemu", ())),
        platform=platform and f"platformio/{platform}@{_PLATFORM_VERSIONS[platform]}",
        usb_vendors=tuple(int(vendor, 16) for vendor in hardware.get("usb_vendors", ())),
    )


def _read_installed(path: Path) -> Board:
    try:
        manifest = json.loads(path.read_bytes())
        board = replace(_from_manifest(path.stem, manifest), platform=_installed_as(path.parents[1]))
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"cannot understand {path} ({error!r}). Install its platform again.") from error
    if "arduino" not in manifest.get("frameworks", ()):
        raise InputError(
            f"{board.name} does not have the Arduino framework. If it is a Cortex-M, write a project for a board like "
            "it with --project DIR, and add its serial port as that project's platformio.ini describes."
        )
    return board


def _installed_as(platform: Path) -> str:
    """What `platform =` must say to get this very copy: where it came from, or its name and version in the registry."""
    with suppress(FileNotFoundError):
        if address := json.loads((platform / ".piopm").read_bytes())["spec"].get("uri"):
            return str(address)
    manifest = json.loads((platform / "platform.json").read_bytes())
    return f"{manifest['name']}@{manifest['version']}"
