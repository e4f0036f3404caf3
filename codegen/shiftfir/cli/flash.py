"""`shiftfir flash`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli.display import progress_bar, warn
from shiftfir.cli.source import Source, takes_filter
from shiftfir.compiler.spec import Spec
from shiftfir.run.board.catalogue import Board, find_board
from shiftfir.support import tools
from shiftfir.support.errors import InputError

if TYPE_CHECKING:
    from shiftfir.run.board.check import Tally

_DEFAULT_BOARD = "qemu-m4"


@takes_filter
def command(
    source: Source,
    board: Annotated[
        str | None, typer.Option(help="See `shiftfir boards`.", metavar="NAME", show_default=_DEFAULT_BOARD)
    ] = None,
    port: Annotated[
        str | None, typer.Option(help="A real board's serial port.", metavar="NAME", show_default="found by USB")
    ] = None,
    project: Annotated[
        Path | None, typer.Option(help="Only write a PlatformIO project to keep, or renew its filter.", metavar="DIR")
    ] = None,
    upload: Annotated[bool, typer.Option(help="With --no-upload, check the firmware that the board holds.")] = True,
) -> None:
    """Build firmware, upload it through PlatformIO, and check the board's output bit for bit."""
    chosen = find_board(board or _DEFAULT_BOARD)
    if project and (port or not upload):
        raise InputError("--project only writes files. Leave out --port and --no-upload, or leave out --project.")
    if project:
        _write_project(source, chosen, project)
    elif upload:
        _flash(source, chosen, port)
    else:
        _check(source, chosen if board else None, port)


def _write_project(source: Source, board: Board, folder: Path) -> None:
    from shiftfir.run.board.project import write_project

    obtained = source.resolve(lambda _: folder)
    written = write_project(obtained.built, board, folder, saved_text=obtained.text)
    if folder / "platformio.ini" in written:
        print(f"Wrote a PlatformIO project for {board.name} to {folder}.")
    else:
        print(f"Renewed the filter in {folder}, and kept its board and its other files.")
    print("Build and upload it there with `pio run -t upload`.")
    print("Then check a real board with `shiftfir flash FILTER --no-upload --port PORT`.")


def _flash(source: Source, board: Board, port: str | None) -> None:
    tools.require("platformio", "serial")
    if board.emulated:
        if port:
            raise InputError(f"{board.name} is emulated and has no --port. Name the real board with --board.")
        tools.require("SCons")
        for tool in (board.local_compiler, board.emulator, *([tools.ARDUINO_CORE] if board.arduino else [])):
            tool.path()
    from shiftfir.run.board.flash import flash

    design = source.built()
    with progress_bar() as progress:
        tally = flash(design, board, port, progress)
    _show(tally, f"{design.spec.name} on {board.name} ({board.cpu})", board.emulated, design.spec)


def _check(source: Source, board: Board | None, port: str | None) -> None:
    tools.require("serial")
    from shiftfir.run.board.flash import check_port
    from shiftfir.run.board.ports import attached_ports, find_port

    if not port:
        if not board or board.emulated:
            raise InputError("--no-upload checks a board that is already running. Name its --port, or a real --board.")
        port = find_port(board, attached_ports()).device
    design = source.built()
    with progress_bar() as progress:
        tally = check_port(design, port, progress, may_reset=not board or board.arduino)
    _show(tally, f"{design.spec.name} on {port}", bool(board and board.emulated), design.spec)


def _show(tally: "Tally", what: str, emulated: bool, spec: Spec) -> None:
    *others, last = tally.functions
    print(f"{what}: all {tally.matched} samples match the host, bit for bit, through {', '.join(others)} and {last}.")
    if emulated:
        print("The board is emulated, so its time means nothing. `shiftfir bench` counts instructions.")
    else:
        print(_timing(tally, "frame" if spec.channels > 1 else "word" if spec.input == "pdm" else "sample"))
    if not tally.whole_api:
        warn("this firmware is from shiftfir 0.1, and cannot call prime or tune. Write its project in a new folder.")
    if tally.repeats and not emulated:
        warn(f"the link lost or damaged {tally.repeats} frames, which were sent again. Check the cable.")


def _timing(tally: "Tally", unit: str) -> str:
    in_blocks = tally.block_time / (tally.blocks * tally.block_frames)
    if tally.in_microseconds:  # too coarse for one step
        return (
            f"Microseconds for each input {unit}, by micros(), interrupts included: "
            f"{in_blocks:.3g} in blocks of {tally.block_frames}."
        )
    return (
        f"Cycles for each input {unit}, by the board's counter: {in_blocks:.1f} in blocks of {tally.block_frames}; "
        f"{tally.step_time / tally.steps:.1f} in step, and {tally.worst_step_time} at worst."
    )
