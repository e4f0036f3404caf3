"""A filter's files in a ZIP archive, as `generate` and `flash --project` write them, with the spec."""

import base64
import io
import tempfile
import zipfile
from pathlib import Path

from shiftfir.compiler.parts import Built
from shiftfir.run.board.catalogue import find_board, known_boards
from shiftfir.run.board.project import require_room, write_project
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from shiftfir.store.lock import file_name, same_spec
from shiftfir.support.errors import InputError
from shiftfir.tools.integrate import project_files
from shiftfir.tools.integrate.uno import uno_warnings
from shiftfir.web import Json, Send
from shiftfir.web.untrusted import design_of, spec_of
from shiftfir.web.workers import reporter

_FILE_MODE = 0o100644


def boards() -> list[Json]:
    return [
        {"name": board.name, "title": board.title, "cpu": board.cpu, "emulated": board.emulated}
        for board in known_boards()
    ]


def download(send: Send, text: str, saved: str | None, kind: str, board: str | None) -> None:
    design = design_of(saved or "")
    if not saved or not same_spec(design.spec, spec_of(text)):
        raise InputError("the filter was designed for an earlier spec. Wait for the new one.")
    name = design.spec.name
    home = f"{name}/extras/" if kind == "arduino" else ""
    files = _files(design, kind, board) | {f"{home}{name}.toml": text, home + file_name(design.spec): saved}
    verdict = verify(design, CompiledFilter.of(design), reporter(send))
    archive = {
        "name": f"{name}.zip" if kind == "c" else f"{name}_{kind}.zip",
        "base64": base64.b64encode(_zipped(files)).decode(),
        "verdict": f"Verified: {verdict.samples} samples of {verdict.signals} signals match the model bit for bit.",
        "warnings": list(uno_warnings(design)) if kind == "arduino" else [],
    }
    send({"archive": archive})


def _files(design: Built, kind: str, board_name: str | None) -> dict[str, str]:
    if kind in ("c", "arduino"):
        return project_files(design, arduino=kind == "arduino")
    if kind != "platformio" or not board_name:
        raise InputError("choose the C, an Arduino library, or a PlatformIO project and its board.")
    require_room(design, board := find_board(board_name))
    with tempfile.TemporaryDirectory() as folder:
        written = write_project(design, board, Path(folder))
        return {path.relative_to(folder).as_posix(): path.read_bytes().decode() for path in written}


def _zipped(files: dict[str, str]) -> bytes:
    """With no dates, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, _FILE_MODE << 16  # Unix, wherever it was made
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
