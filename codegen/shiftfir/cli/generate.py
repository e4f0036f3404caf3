"""`shiftfir generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli.display import note, warn
from shiftfir.cli.source import Source, takes_filter
from shiftfir.compiler.spec import Spec
from shiftfir.support.errors import CheckError
from shiftfir.support.files import write_files

if TYPE_CHECKING:
    from shiftfir.store import Obtained

_PASSES = "spec, parts, stages, plan, netlist, schedule, code or c."


@takes_filter
def command(
    source: Source,
    folder: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Where the files go.")] = Path(),
    check: Annotated[bool, typer.Option("--check", help="Write nothing, and exit 1 if the files are stale.")] = False,
    self_test: Annotated[bool, typer.Option("--self-test", help="Add NAME_self_test, to run on your chip.")] = False,
    arduino: Annotated[bool, typer.Option("--arduino", help="Write an Arduino library, DIR/NAME.")] = False,
    dump: Annotated[
        str | None,
        typer.Option(metavar="PASS", help="Write nothing, and print what a pass gives: " + _PASSES),
    ] = None,
    for_hook: Annotated[bool, typer.Option("--for-hook", hidden=True)] = False,
) -> None:
    """Write NAME.c, NAME.h and the saved design, NAME.design.json."""
    from shiftfir.compiler import pipeline
    from shiftfir.store.lock import DamagedLockError, file_name
    from shiftfir.tools.integrate import differences, project_files
    from shiftfir.tools.integrate.uno import uno_warnings

    def own_folder(spec: Spec) -> Path:
        return Path(spec.name, "extras") if arduino else Path()

    try:
        obtained = source.resolve(lambda spec: folder / own_folder(spec))
    except DamagedLockError as error:
        if check:
            raise CheckError(str(error)) from error
        raise
    design = obtained.built
    if dump:
        print(pipeline.dump(design, dump))
        return
    texts = project_files(design, self_test=self_test, arduino=arduino)
    texts[(own_folder(design.spec) / file_name(design.spec)).as_posix()] = obtained.text
    for warning in uno_warnings(design) if arduino else ():
        warn(warning)
    if not check:
        print(*write_files(folder, texts), sep="\n")
        if for_hook:
            _serve_hook(source, obtained, folder)
    elif stale := differences(folder, texts):
        raise CheckError(f"the generated files are stale: {'; '.join(stale)}. Run this command without --check.")
    else:
        print(f"The {len(texts)} files in {folder} are up to date.")


def _serve_hook(source: Source, obtained: "Obtained", folder: Path) -> None:
    from shiftfir.store import hook

    if not source.path:
        return
    write_files(folder, {hook.INPUTS_FILE: hook.inputs_text(source.path, obtained)})
    try:
        if path := hook.save_beside(source.path, source.overrides, obtained):
            note(f"Saved {path}. Commit it with the spec, and everyone will build this filter.")
    except hook.UnsavedError as error:
        warn(str(error))
