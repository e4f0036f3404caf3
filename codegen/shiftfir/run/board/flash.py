"""Build, upload and check, on an emulated board or a real one."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from shiftfir.compiler.parts import Built
from shiftfir.run.board.arduino_cores import ESPRESSIF_USB_VENDOR
from shiftfir.run.board.catalogue import Board
from shiftfir.run.board.check import Tally, check_board
from shiftfir.run.board.emulator import emulate
from shiftfir.run.board.link import Link, VanishedError
from shiftfir.run.board.platformio import build_and_upload
from shiftfir.run.board.ports import SerialPort, attached_ports, await_port, open_port
from shiftfir.run.board.project import require_room, write_project
from shiftfir.run.board.upload import Upload, aim, choose_port
from shiftfir.support.errors import InputError
from shiftfir.support.progress import Progress

_PASSING_PORTS = 2  # that may come and go after an upload: the bootloader's, and one more for a reset


def flash(design: Built, board: Board, port_name: str | None, progress: Progress) -> Tally:
    require_room(design, board)
    if board.emulated:
        with emulate(board) as emulator:
            _program(design, board, Upload(emulator.debug_port), progress)
            return check_port(design, emulator.serial_port, progress, may_reset=False)

    attached = attached_ports()
    port = choose_port(board, port_name, attached)
    upload = aim(board, port, attached)
    if port:
        with open_port(port.device):  # so that a wrong port fails before the board's program is replaced
            pass
    _program(design, board, upload, progress, native_usb=bool(port and port.vendor == ESPRESSIF_USB_VENDOR))
    return _check_once_back(design, board, port, attached, progress)


def _check_once_back(
    design: Built, board: Board, port: SerialPort | None, before: Sequence[SerialPort], progress: Progress
) -> Tally:
    """A bootloader may keep its port for a moment, as a Leonardo's does for 500 ms. So if one dies, look again."""
    for _ in range(_PASSING_PORTS):
        device = await_port(board, port, before)
        with suppress(VanishedError, InputError):  # the second if it has gone before it is opened
            return check_port(design, device, progress, may_reset=board.arduino)
    return check_port(design, await_port(board, port, before), progress, may_reset=board.arduino)


def check_port(design: Built, port: str, progress: Progress, *, may_reset: bool) -> Tally:
    """Check the firmware that already runs at the other end of `port`."""
    with open_port(port, may_reset=may_reset) as opened:
        return check_board(design, Link(opened, f"the board on {port}"), progress)


def _program(design: Built, board: Board, upload: Upload, progress: Progress, *, native_usb: bool = False) -> None:
    progress("Building and uploading with PlatformIO", 0)
    with tempfile.TemporaryDirectory(prefix="shiftfir-", ignore_cleanup_errors=True) as folder:
        write_project(design, board, Path(folder), upload_flags=upload.flags, native_usb=native_usb)
        build_and_upload(Path(folder), board, upload.port)
