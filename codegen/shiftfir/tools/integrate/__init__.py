"""The files that join a filter to a user's own project."""

from collections.abc import Mapping
from pathlib import Path

from shiftfir import __version__
from shiftfir.compiler import pipeline
from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.parts import Built, saved
from shiftfir.support import limits
from shiftfir.support.errors import InputError
from shiftfir.support.templating import render_template
from shiftfir.support.text import read_text
from shiftfir.tools.integrate.self_test import self_test_files


def project_files(design: Built, *, self_test: bool = False, arduino: bool = False) -> dict[str, str]:
    """Texts by relative path."""
    name = design.spec.name
    code = pipeline.sources(design) | (self_test_files(design) if self_test else {})
    record = {f"{name}.design.json": saved.dumps(design)}
    if not arduino:
        return code | record
    context = {"spec": design.spec, "interface": Interface(design.spec), "self_test": self_test, "version": __version__}
    sketch = "pdm_sketch" if design.spec.input == "pdm" else "sketch"
    return {
        f"{name}/library.properties": render_template("integrate/library.properties.j2", **context),
        **{f"{name}/src/{file}": text for file, text in code.items()},
        f"{name}/examples/{name}_plot/{name}_plot.ino": render_template(f"integrate/{sketch}.ino.j2", **context),
        **{f"{name}/extras/{file}": text for file, text in record.items()},
    }


def differences(folder: Path, texts: Mapping[str, str]) -> list[str]:
    """A phrase for each file that is not as given. Line ends don't count, since Git may have changed them."""
    found = []
    for name, text in texts.items():
        path = folder / name
        try:
            lines, wanted = read_text(path, limits.MAX_SOURCE_BYTES).split("\n"), text.split("\n")
        except InputError:
            found.append(f"{path} {'cannot be read' if path.exists() else 'is missing'}")
            continue
        if lines != wanted:
            same = [line == other for line, other in zip(lines, wanted, strict=False)]
            found.append(f"{path} differs from line {[*same, False].index(False) + 1}")
    return found
