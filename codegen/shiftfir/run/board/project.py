"""The PlatformIO project that serves one filter on one board."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from shiftfir.compiler import pipeline
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built, Graph, saved
from shiftfir.compiler.spec.graph import samples_after
from shiftfir.run.board.catalogue import LOCAL_PLATFORM, Board
from shiftfir.run.board.served import USUAL_BUFFER_BYTES, Buffers, checked_macros
from shiftfir.store.lock import file_name
from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.files import write_files
from shiftfir.support.resources import FIRMWARE
from shiftfir.support.templating import render_template
from shiftfir.support.text import read_text

_BUFFER_BYTES = (USUAL_BUFFER_BYTES, 128, 64, 32)  # the larger, the more of `process` a block reaches
_BARE_STACK_BYTES = 1024  # as firmware/board/bare_cortex_m.ld demands
_ARDUINO_STACK_BYTES = 256  # as firmware/board/avr_stack.ld demands
_CALLERS_STACK_BYTES = 64  # main, and an interrupt
_LINK_BYTES = 128  # the link's state, the heads of a request and a reply, and the description
_SERIAL_BYTES = 224  # the AVR core's Serial and the layer's buffer. Larger chips' cores take more: the linker will say
_ADAPTER = "src/served.h"


def require_room(design: Built, board: Board) -> None:
    firmware = _firmware_ram(design, board, _buffer_bytes(design, board))
    room = board.ram_bytes - firmware
    if design.ram_bytes > room:
        smaller = f", or a filter whose state takes at most {room} bytes (see max_ram)" if room > 0 else ""
        raise InputError(
            f"{design.spec.name} is too big for {board.name}: it needs {design.ram_bytes + firmware} bytes of RAM "
            f"({design.ram_bytes} for its state, {firmware} for buffers and the stack), and the board has "
            f"{board.ram_bytes}. Choose a bigger board{smaller}."
        )


def _firmware_ram(design: Built, board: Board, buffer_bytes: int) -> int:
    """All but the filter's state."""
    stack = max(
        _ARDUINO_STACK_BYTES if board.arduino else _BARE_STACK_BYTES,
        _filter_stack(design) + _CALLERS_STACK_BYTES,
    )
    system = stack + (_SERIAL_BYTES if board.arduino else 0)
    return Buffers.within(design, buffer_bytes).total_bytes + _LINK_BYTES + system


def _filter_stack(design: Built) -> int:
    """A chain's parts run one after another, and its signals wait beside them."""
    parts = pipeline.linear_parts(design).values()
    largest = max((part.implementation.program.stack_bytes for part in parts), default=0)
    if isinstance(design, Design):
        return largest
    return largest + sum(4 * samples_after(clock, 1) for clock in design.clocks.values())


def _buffer_bytes(design: Built, board: Board) -> int:
    """The largest that fits, or else the smallest. On an AVR, constant tables take RAM too, so some is left spare."""
    room = board.ram_bytes - design.ram_bytes
    fitting = (size for size in _BUFFER_BYTES if _firmware_ram(design, board, size) + 2 * size <= room)
    return next(fitting, _BUFFER_BYTES[-1])


def write_project(
    design: Built,
    board: Board,
    folder: Path,
    *,
    saved_text: str | None = None,
    upload_flags: Sequence[str] = (),
    native_usb: bool = False,
) -> list[Path]:
    """Write a project that needs nothing of shiftfir's. In one written earlier, replace the filter and nothing else."""
    files = _filter_files(design) | {file_name(design.spec): saved_text or saved.dumps(design)}
    earlier = [path for path in (folder / "src/filter").glob("*.[ch]") if f"src/filter/{path.name}" not in files]
    if not (folder / _ADAPTER).exists():
        files |= _board_files(board, _buffer_bytes(design, board), upload_flags, native_usb)
        if taken := [name for name in files if (folder / name).exists() and name != file_name(design.spec)]:
            raise InputError(f"{folder} already holds a {taken[0]} of another project. Choose a new folder.")
        return write_files(folder, files)
    main = folder / "src/main.c"
    if (
        isinstance(design, Graph)
        and main.is_file()
        and "served_move_centre" in read_text(main, limits.MAX_SOURCE_BYTES)
    ):
        raise InputError(
            f"the project in {folder} is from shiftfir 0.2, and cannot serve a chain. Choose a new folder."
        )
    written = write_files(folder, files)
    for path in earlier:
        path.unlink()
    return written


def _filter_files(design: Built) -> dict[str, str]:
    adapter = render_template(
        "board/served.h.j2",
        spec=design.spec,
        interface=Interface(design.spec),
        buffer_bytes=USUAL_BUFFER_BYTES,
        bytes_per_frame=Buffers.bytes_per_frame(design),
        macros=checked_macros(design),
    )
    return {_ADAPTER: adapter} | {f"src/filter/{name}": text for name, text in pipeline.sources(design).items()}


def _board_files(board: Board, buffer_bytes: int, upload_flags: Sequence[str], native_usb: bool) -> dict[str, str]:
    build_flags = [f"-DSERVED_BUFFER_BYTES={buffer_bytes}"] if buffer_bytes != USUAL_BUFFER_BYTES else []
    settings = render_template(
        "board/platformio.ini.j2",
        board=board,
        build_flags=[*build_flags, *(board.native_usb_flags if native_usb else ())],
        usb_flags=() if native_usb else board.native_usb_flags,
        upload_flags=upload_flags,
    )
    files = {"platformio.ini": settings} | _copies(FIRMWARE / "serve", "src", ["*.[ch]"])
    files |= _copies(FIRMWARE / "board", "lib/board", ["*.*", "layers/*"])
    if board.arduino:
        del files["lib/board/board.h"]  # a core may have its own
    if board.serial_library:
        files["src/serial.cpp"] = f"/* So that PlatformIO links Serial. */\n#include <{board.serial_library}>\n"
    if not board.platform:
        files |= _copies(
            LOCAL_PLATFORM, "platform", ["*.json", f"boards/{board.name}.json", "builder/*.py", "scons/*.*"]
        )
    return files


def _copies(source: Path, target: str, patterns: Iterable[str]) -> dict[str, str]:
    paths = [path for pattern in patterns for path in sorted(source.glob(pattern))]
    return {f"{target}/{path.relative_to(source).as_posix()}": path.read_text("utf-8") for path in paths}
