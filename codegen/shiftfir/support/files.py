"""The one writer of output files, which are replaced whole or not at all."""

import errno
import itertools
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from shiftfir.support.errors import InputError

STANDARD = Path("-")  # standard input or output
_LONGEST_SUFFIX = 16
_scratch_numbers = itertools.count()


def user_path(path: str | os.PathLike[str]) -> Path:
    """A leading ~ is the home folder, as in a shell."""
    with suppress(RuntimeError):  # there is no such user
        return Path(path).expanduser()
    return Path(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, whose contents go to `path` if the block succeeds.

    As with a shell's `>`, a link is followed, a file keeps its mode, and a pipe or a device is written to.
    """
    try:
        status = _status(path)
        if status and stat.S_ISDIR(status.st_mode):
            raise InputError(f"cannot write {path}: it is a folder. Choose another name.")
        with (
            _copied_to(path)
            if status and not stat.S_ISREG(status.st_mode)
            else _moved_to(Path(os.path.realpath(path)), status) as scratch
        ):
            yield scratch
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault of the place
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}. Choose a writable place.") from error


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None
    except ValueError:
        raise InputError(f"cannot write {str(path)!r}: it is no file's name. Choose another.") from None


@contextmanager
def _moved_to(target: Path, earlier: os.stat_result | None) -> Iterator[Path]:
    if earlier and not os.access(target, os.W_OK):  # a rename would not ask
        raise PermissionError(errno.EACCES, "it is read-only")
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{os.getpid()}-{next(_scratch_numbers)}{target.suffix[:_LONGEST_SUFFIX]}")
    try:
        if earlier:  # before it holds anything private
            scratch.touch(stat.S_IMODE(earlier.st_mode) | stat.S_IWUSR)
        yield scratch
        if earlier:
            with suppress(OSError):  # some file systems have no modes
                scratch.chmod(stat.S_IMODE(earlier.st_mode))
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _copied_to(target: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="shiftfir-") as folder:
        scratch = Path(folder, "output")
        yield scratch
        with scratch.open("rb") as whole, target.open("wb") as stream:
            shutil.copyfileobj(whole, stream)


def write_files(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    """Write UTF-8 files under `folder`. None is replaced until all have been written."""
    with ExitStack() as stack:
        for name, text in texts.items():
            stack.enter_context(replacing(folder / name)).write_bytes(text.encode())
    return [folder / name for name in texts]


def require_distinct(inputs: Sequence[Path | None], outputs: Sequence[Path | None]) -> None:
    """Links, other spellings and redirections of one file all count as that file."""
    taken = {_identity(path, 0): f"the input {path}" for path in inputs if path}
    for path in filter(None, outputs):
        identity = _identity(path, 1)
        if identity and identity in taken:
            raise InputError(f"writing {path} would overwrite {taken[identity]}. Choose another name.")
        taken[identity] = f"the output {path}"


def _identity(path: Path, descriptor: int) -> object:
    """What tells one regular file from another. None for a pipe or a device."""
    try:
        status = os.fstat(descriptor) if path == STANDARD else path.stat()
    except (OSError, ValueError):
        return os.path.realpath(path) if "\0" not in str(path) else None  # which, unlike Path's, bears a loop of links
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
