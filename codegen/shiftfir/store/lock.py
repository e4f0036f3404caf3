"""The saved design as a lock file.

A search ends differently on another processor or in another release. So NAME.design.json, once it exists, stands for
the spec that it was made from, as a package manager's lock file stands for a list of requirements.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from shiftfir.compiler.parts import Built, saved
from shiftfir.compiler.spec import Spec
from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.text import read_text


class DamagedLockError(InputError):
    """A saved design that was looked for, and not named, cannot be opened."""


@dataclass(frozen=True)
class SavedFile:
    path: Path
    text: str
    design: Built


def file_name(spec: Spec) -> str:
    return f"{spec.name}.design.json"


def open_saved(path: Path, text: str | None = None) -> SavedFile:
    text = read_text(path, limits.MAX_DESIGN_BYTES) if text is None else text
    try:
        return SavedFile(path, text, saved.loads(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def saved_in(folders: Sequence[Path], spec: Spec) -> list[SavedFile]:
    """The saved designs of the spec's name, in the folders' order. Copies count once.

    One that cannot be opened stops the command, since a search would change the firmware without anyone's asking.
    """
    found: list[SavedFile] = []
    for path in (folder / file_name(spec) for folder in folders):
        if path.is_file():
            try:
                text = read_text(path, limits.MAX_DESIGN_BYTES)
                if all(text != earlier.text for earlier in found):
                    found.append(open_saved(path, text))
            except InputError as error:
                raise DamagedLockError(f"{error} To search again without it, delete it or give --redesign.") from error
    return found


def same_spec(one: Spec, other: Spec) -> bool:
    return one.asked == other.asked


def changed_keys(before: Spec, after: Spec) -> list[str]:
    """To tell the user how two specs differ. A default that only follows another key is left out."""
    old, new = before.understood, after.understood
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    written = (old.keys() - before.defaulted) | (new.keys() - after.defaulted)
    return [key for key in changed if key in written] or changed
