"""Aim an upload at the board on one serial port, or refuse: an upload that goes astray erases another board.

Only devices with a serial port can be seen from here. A bare probe or a board in its bootloader cannot.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from shiftfir.run.board.catalogue import Board
from shiftfir.run.board.ports import SerialPort, find_port, fitting_ports, listing, named_port
from shiftfir.support import tools
from shiftfir.support.errors import InputError

_ST, _DAPLINK = 0x0483, 0x0D28
# PlatformIO gives these protocols to OpenOCD, which takes the first probe that it finds unless it has a serial number.
_PROBE_VENDORS = {"stlink": _ST, "cmsis-dap": _DAPLINK}
# These find a board that waits in its bootloader, where it has no serial port. A new board starts there.
_PORTLESS_PROTOCOLS = ("picotool", "teensy-gui", "teensy-cli")
_NO_PORT = "none"  # given no name, PlatformIO would pick some other device's port, and reset that


@dataclass(frozen=True)
class Upload:
    """PlatformIO's options of the same names."""

    port: str | None = None
    flags: tuple[str, ...] = ()


def choose_port(board: Board, name: str | None, attached: Sequence[SerialPort]) -> SerialPort | None:
    """None if the board can be programmed without one, and may have none until then."""
    if name:
        return named_port(name, attached)
    if board.upload_protocol in _PORTLESS_PROTOCOLS and not fitting_ports(board, attached):
        return None
    return find_port(board, attached)


def aim(board: Board, port: SerialPort | None, attached: Sequence[SerialPort]) -> Upload:
    if not port:
        return Upload(_NO_PORT)
    probe_vendor = _PROBE_VENDORS.get(board.upload_protocol or "")
    if probe_vendor and port.vendor == probe_vendor and (number := _probe_number(port)):
        return Upload(flags=("-c", f"adapter serial {number}"))
    if board.uploads_through_port and not probe_vendor:
        return Upload(port.device)

    fitting = fitting_ports(board, attached)
    within_reach = [other for other in attached if other in fitting or (probe_vendor and other.vendor == probe_vendor)]
    if others := [other for other in within_reach if not other.same_device(port)]:
        raise InputError(
            f"the uploader of {board.name} cannot be told which board is on {port.device}, so it could erase another. "
            "Unplug these; or write a project with --project DIR, upload it yourself, and check it with --no-upload:"
            f"{listing(others)}"
        )
    return Upload()


def _probe_number(port: SerialPort) -> str | None:
    """OpenOCD reads it as Tcl, so anything but letters and digits is as good as none."""
    number = port.serial_number
    if not (number and number.isascii() and number.isalnum()):
        return None
    return number.lower() if tools.WINDOWS and port.vendor == _DAPLINK else number  # Windows reports it in capitals
