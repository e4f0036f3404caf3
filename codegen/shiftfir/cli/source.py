"""FILTER, and a flag for each key of the spec, for every command that takes a filter."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Concatenate

import typer

from shiftfir.cli.display import note, progress_bar, warn
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.spec.value import PUBLIC_KEYS
from shiftfir.support.errors import InputError
from shiftfir.support.files import user_path

if TYPE_CHECKING:
    from shiftfir.compiler.designs import Design
    from shiftfir.compiler.parts import Built
    from shiftfir.store import Obtained, OwnFolder

_RENAMED_FLAGS = {"output": "output-as"}  # --output names where a command writes


@dataclass(frozen=True)
class Source:
    path: Path | None
    overrides: Mapping[str, object]
    redesign: bool = False

    def design(self, folder: Path | None = None) -> "Design":
        """`folder` is the one that the command writes or checks, whose saved design comes first."""
        return self.resolve((lambda _: folder) if folder else None).design

    def built(self, folder: Path | None = None) -> "Built":
        """The same, for a command that takes chains too."""
        return self.resolve((lambda _: folder) if folder else None).built

    def is_saved_design(self, obtained: "Obtained") -> bool:
        """Whether FILTER named the saved design itself, and not a spec."""
        return bool(obtained.file and obtained.file.path == self.path)

    def spec(self) -> Spec:
        from shiftfir.store import read_spec

        return read_spec(self.path or {}, self.overrides)

    def resolve(self, folder: "OwnFolder | None" = None) -> "Obtained":
        """The design, after saying where it came from."""
        from shiftfir.store import resolve

        if self.path is None and not self.overrides:
            raise InputError("no filter was given. Name a spec file or a saved design; `shiftfir init` writes a spec.")
        with progress_bar() as progress:
            obtained = resolve(self.path or {}, self.overrides, progress, folder=folder, redesign=self.redesign)
        note(obtained.origin)
        for warning in obtained.warnings:
            warn(warning)
        return obtained


def takes_filter(command: Callable[Concatenate[Source, ...], None]) -> Callable[..., None]:
    """Show Typer FILTER and the spec's flags in place of the command's first parameter, which gets them as a Source."""

    def wrapper(filter_path: Path | None, redesign: bool | None, **arguments: Any) -> None:
        flags = {key: arguments.pop(f"spec_{key}") for key in PUBLIC_KEYS}
        overrides = {key: value for key, value in flags.items() if value is not None}
        # A shell leaves the ~ of --output=~/filters as it is.
        own = {name: user_path(value) if isinstance(value, Path) else value for name, value in arguments.items()}
        command(Source(filter_path and user_path(filter_path), overrides, bool(redesign)), **own)

    argument = typer.Argument(metavar="FILTER", help="A spec file or a saved design.", show_default=False)
    search_again = typer.Option("--redesign", help="Search again, even if there is a saved design.")
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [
        _optional("filter_path", Annotated[Path | None, argument]),
        *(parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in own),
        _optional("redesign", Annotated[bool | None, search_again]),
        *_spec_flags(),
    ]
    wrapper.__doc__ = command.__doc__
    wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _spec_flags() -> Iterator[inspect.Parameter]:
    for key in PUBLIC_KEYS.values():
        flag, is_switch = _RENAMED_FLAGS.get(key.name, key.name.replace("_", "-")), key.type is bool
        option = typer.Option(
            f"--{flag}/--no-{flag}" if is_switch else f"--{flag}",
            help=f"Spec key. {key.metadata['about']}",
            metavar=None if is_switch else "VALUE",
            show_default=False,
        )
        yield _optional(
            f"spec_{key.name}", Annotated[bool | None, option] if is_switch else Annotated[str | None, option]
        )


def _optional(name: str, annotation: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
