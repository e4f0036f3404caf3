"""Search only once for each spec. The cache saves time and decides nothing, so it is always safe to delete."""

import hashlib
import json
import os
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from shiftfir.compiler.designs import Design, saved
from shiftfir.compiler.spec import Spec
from shiftfir.support import limits
from shiftfir.support.errors import ShiftfirError
from shiftfir.support.files import write_files
from shiftfir.support.progress import Progress, silent
from shiftfir.support.text import read_text

_PACKAGE = Path(__file__).parents[1]
_STEERING = ("support", "compiler")
_UNUSABLE = (ShiftfirError, RuntimeError)  # RuntimeError: there is no home folder


def searched(spec: Spec, progress: Progress = silent, *, afresh: bool = False) -> Design:
    """The search's design for a spec: from the cache if it is there, unless `afresh`."""
    if not afresh and (design := cached(spec)):
        return design

    from shiftfir.compiler.search import find  # slow to load, and a cached design does without it

    design = find(spec, progress)
    _keep(spec, design)
    return design


def improving(spec: Spec, progress: Progress = silent) -> Generator[Design, None, None]:
    """Ever better designs, of which only the last, `searched`'s, is cached. Closing it ends the search."""
    if design := cached(spec):
        yield design
        return

    from shiftfir.compiler import search

    for design in search.improving(spec, progress):
        yield design
    assert design  # the search yields or raises
    _keep(spec, design)


def _keep(spec: Spec, design: Design) -> None:
    with suppress(*_UNUSABLE):
        write_files(_folder(), {_entry(spec): saved.dumps(design)})


def is_cached(spec: Spec) -> bool:
    with suppress(*_UNUSABLE, OSError):
        return (_folder() / _entry(spec)).is_file()
    return False


def cached(spec: Spec) -> Design | None:
    with suppress(*_UNUSABLE):
        design = saved.loads(read_text(_folder() / _entry(spec), limits.MAX_DESIGN_BYTES))
        if design.spec.name != spec.name:
            design = replace(design, spec=design.spec.with_keys({"name": spec.name}))
        if not design.faults():
            return design
    return None


def _folder() -> Path:
    return Path(os.environ.get("SHIFTFIR_CACHE") or user_cache_path("shiftfir", appauthor=False, opinion=False))


def _entry(spec: Spec) -> str:
    keys = json.dumps(spec.to_mapping() | {"name": ""})  # the name steers nothing
    return hashlib.sha256(_search_digest() + keys.encode()).hexdigest()[:32] + ".json"


@cache
def _search_digest() -> bytes:
    """Changes with any code or table that could steer the search, so that installs can share one cache."""
    digest = hashlib.sha256(f"{version('numpy')} {version('scipy')}".encode())
    for package in _STEERING:
        for path in sorted((_PACKAGE / package).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.digest()
