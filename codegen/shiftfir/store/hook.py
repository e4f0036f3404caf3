"""What `generate` does for the PlatformIO and CMake hooks, whose own folders are emptied at will.

It keeps the saved design beside the spec, and tells the hook which files to watch.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from shiftfir.compiler.spec import Spec
from shiftfir.store import Keys, Obtained, read_spec
from shiftfir.store.lock import file_name, open_saved, same_spec
from shiftfir.support.errors import InputError
from shiftfir.support.files import write_files

INPUTS_FILE = "inputs.txt"
_UNPINNED = "so another machine may build another filter"


class UnsavedError(InputError):
    """The build can go on."""


def inputs_text(source: Path, obtained: Obtained) -> str:
    """A line for each file but `source` that decides the output, whether or not it exists yet."""
    paths = [*obtained.spec.files, _lock_of(source, obtained)]
    return "".join(f"{path.absolute().as_posix()}\n" for path in paths if path)


def save_beside(source: Path, overrides: Keys, obtained: Obtained) -> Path | None:
    """The saved design, if it had to be written."""
    path = _lock_of(source, obtained)
    if not path or obtained.file:
        return None
    if owner := next(_other_owners(path, source, overrides, obtained.spec), None):
        raise UnsavedError(f"the design was not saved, {_UNPINNED}: {path} {owner}")
    try:
        return write_files(path.parent, {path.name: obtained.text})[0]
    except InputError as error:
        raise UnsavedError(
            f"the design could not be saved as {path}, {_UNPINNED}. Build once from a writable copy, and commit it."
        ) from error


def _lock_of(source: Path, obtained: Obtained) -> Path | None:
    """None if the source is a saved design itself."""
    is_saved = source.suffix.lower() == ".json" or (obtained.file and obtained.file.path == source)
    return None if is_saved else source.parent / file_name(obtained.spec)


def _other_owners(path: Path, source: Path, overrides: Keys, spec: Spec) -> Iterator[str]:
    """Why the design at `path` may be another filter's of the same name. Two builds would replace it by turns."""
    try:
        held = open_saved(path).design.spec
    except InputError:
        return
    if same_spec(held, spec):
        return
    for sibling in sorted(source.parent.glob("*.toml")):
        with suppress(InputError):
            if same_spec(read_spec(sibling, {}), held):
                yield f"belongs to {sibling.name} as it is written. Give this filter a name of its own."
    if overrides and "name" not in overrides:
        yield "may belong to a call with other flags. Delete it, or give each call a --name of its own."
