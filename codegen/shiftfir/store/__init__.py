"""From whatever names a filter to its design: a saved design where there is one, and else a search."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from shiftfir.compiler import pipeline
from shiftfir.compiler.designs import Design
from shiftfir.compiler.parts import Built, one_filter, saved
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.file import parse_spec
from shiftfir.compiler.spec.value import clean_keys
from shiftfir.store.cache import searched
from shiftfir.store.lock import SavedFile, changed_keys, open_saved, same_spec, saved_in
from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.progress import Progress, silent
from shiftfir.support.text import read_text

Keys = Mapping[str, object]
OwnFolder = Callable[[Spec], Path]  # where a command writes or checks the saved design of a spec

_RECORDINGS = (".csv", ".tsv", ".wav", ".flac", ".npy", ".raw", ".pcm", ".log", ".lvm")
_RIVAL = (
    "{} is a different filter for the same spec, and commands with no folder of their own use it. "
    "Copy the one that you want over the other."
)


@dataclass(frozen=True)
class Obtained:
    spec: Spec  # as it was written this time. A saved design's own asks the same, perhaps in other words
    built: Built
    file: SavedFile | None  # None if the design is the search's
    origin: str  # a sentence that says which
    file_warnings: tuple[str, ...] = ()

    @property
    def design(self) -> Design:
        """For what can be done only with one fixed linear filter."""
        return one_filter(self.built)

    @property
    def warnings(self) -> list[str]:
        """About the saved design, and about the chip that the spec names."""
        chip, ram_bytes, found = self.spec.chip, self.built.ram_bytes, list(self.file_warnings)
        if self.file:
            found += saved.warnings(self.built)
        if chip and chip.note:
            found.append(chip.note)
        if chip and chip.ram_bytes and ram_bytes > min(self.spec.preferred_ram or 0, chip.ram_bytes):
            share = "more than" if ram_bytes > chip.ram_bytes else "over half of"
            found.append(
                f"the state takes {ram_bytes} bytes, {share} the {chip.ram_bytes} of {chip.name}. "
                "`shiftfir explore` shows what would make it smaller."
            )
        return found

    @property
    def text(self) -> str:
        """To save. A saved design keeps its own text, so that an upgrade never rewrites a committed file."""
        unchanged = self.file and self.file.design.spec.name == self.built.spec.name
        return self.file.text if self.file and unchanged else saved.dumps(self.built)


@dataclass(frozen=True)
class Unsaved:
    spec: Spec
    origin: str  # a sentence that says why it is searched for


def obtain(source: Spec | Keys | Path, overrides: Keys, progress: Progress = silent) -> Built:
    """The design for a spec, its keys, a spec file or a saved design, with some keys overridden."""
    return resolve(source, overrides, progress).built


def resolve(
    source: Spec | Keys | Path,
    overrides: Keys,
    progress: Progress = silent,
    *,
    folder: OwnFolder | None = None,
    redesign: bool = False,
) -> Obtained:
    """The same, with where it came from. A saved design is looked for in `folder`, and then beside a spec file."""
    found = locked(source, overrides, folder=folder, redesign=redesign)
    if isinstance(found, Obtained):
        return found
    return Obtained(found.spec, designed(found.spec, progress, afresh=redesign), None, found.origin)


def locked(
    source: Spec | Keys | Path, overrides: Keys, *, folder: OwnFolder | None = None, redesign: bool = False
) -> Obtained | Unsaved:
    """All of `resolve` but the search."""
    given = _read(source, overrides)
    if isinstance(given, SavedFile) and not redesign:
        design = _renamed(given, overrides)
        return replace(from_saved(given), spec=design.spec, built=design)
    spec = _spec_of(given, overrides)
    if redesign:
        return Unsaved(spec, "Designed afresh, without any saved design.")

    folders = [folder(spec)] if folder else []
    if isinstance(source, Path):
        folders.append(source.parent)
    files = saved_in(folders, spec)
    if matching := [file for file in files if same_spec(file.design.spec, spec)]:
        first, *others = matching
        rivals = [other.path for other in others if other.design.identity != first.design.identity]
        return replace(from_saved(first, *(_RIVAL.format(path) for path in rivals)), spec=spec)
    reason = "there is no saved design"
    if files:
        reason = f"{files[0].path} was made with another {' and '.join(changed_keys(files[0].design.spec, spec))}"
    return Unsaved(spec, f"Designed from the spec: {reason}.")


def designed(spec: Spec, progress: Progress = silent, *, afresh: bool = False) -> Built:
    """Each linear part is cached alone, so editing one part of a chain does not search for the others."""
    return pipeline.designed(spec, lambda linear: searched(linear, progress, afresh=afresh))


def read_spec(source: Spec | Keys | Path, overrides: Keys) -> Spec:
    """What `resolve` would search for."""
    return _spec_of(_read(source, overrides), overrides)


def from_saved(file: SavedFile, *warnings: str) -> Obtained:
    return Obtained(file.design.spec, file.design, file, f"Using the saved design {file.path}.", warnings)


def _read(source: Spec | Keys | Path, overrides: Keys) -> Spec | SavedFile:
    if not isinstance(source, Path):
        return _overridden(source, overrides)
    if source.suffix.lower() in _RECORDINGS:
        raise InputError(
            f"{source} looks like a recording, not a spec. `shiftfir suggest {source} -o spec.toml` writes a spec that "
            "cleans it. If it holds coefficients, give it as --taps or --sections."
        )
    text = read_text(source, limits.MAX_DESIGN_BYTES)
    if source.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return open_saved(source, text)
    return parse_spec(text, source, overrides)


def _spec_of(given: Spec | SavedFile, overrides: Keys) -> Spec:
    if isinstance(given, Spec):
        return given
    return Spec.from_mapping(given.design.spec.to_mapping() | clean_keys(overrides))  # under today's rules


def _overridden(spec: Spec | Keys, overrides: Keys) -> Spec:
    if isinstance(spec, Spec):
        return spec.with_keys(overrides)
    return Spec.from_mapping(clean_keys(spec) | clean_keys(overrides)) if overrides else Spec.from_mapping(spec)


def _renamed(file: SavedFile, overrides: Keys) -> Built:
    if not overrides:
        return file.design
    spec, wanted = file.design.spec, file.design.spec.with_keys(overrides)
    renamed = spec.with_keys({"name": wanted.name})
    if not same_spec(renamed, wanted):
        raise InputError(
            f"{file.path} is a saved design, whose samples are fixed, so its {changed_keys(renamed, wanted)[0]} cannot "
            "be changed. Leave that option out, start from the spec file, or give --redesign to search again."
        )
    return replace(file.design, spec=renamed)
