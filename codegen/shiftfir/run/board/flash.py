"""Build, upload and check, on an emulated board or a real one."""

import tempfile
from pathlib import Path

from shiftfir.compiler.designs import Design
from shiftfir.run.board.catalogue import Board
from shiftfir.run.board.check import Tally, check_board
from shiftfir.run.board.emulator import emulate
from shiftfir.run.board.link import Link
from shiftfir.run.board.platformio import build_and_upload
from shiftfir.run.board.ports import attached_ports, await_port, open_port
from shiftfir.run.board.project import require_room, write_project
from shiftfir.run.board.upload import Upload, aim, choose_port
from shiftfir.support.progress import Progress


def flash(design: Design, board: Board, port_name: str | None, progress: Progress) -> Tally:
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
    _program(design, board, upload, progress)
    return check_port(design, await_port(board, port, attached), progress, may_reset=board.arduino)


def check_port(design: Design, port: str, progress: Progress, *, may_reset: bool) -> Tally:
    """Check the firmware that already runs at the other end of `port`."""
    with open_port(port, may_reset=may_reset) as opened:
        return check_board(design, Link(opened, f"the board on {port}"), progress)


def _program(design: Design, board: Board, upload: Upload, progress: Progress) -> None:
    progress("Building and uploading with PlatformIO", 0)
    with tempfile.TemporaryDirectory(prefix="shiftfir-", ignore_cleanup_errors=True) as folder:
        write_project(design, board, Path(folder), upload_flags=upload.flags)
        build_and_upload(Path(folder), board, upload.port)
