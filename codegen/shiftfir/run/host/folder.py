"""Verify C that may have been edited. It can crash or hang, so it runs in a process of its own: this module."""

import pickle
import sys
import tempfile
from pathlib import Path

from shiftfir.compiler.parts import Built, saved
from shiftfir.run.host import signals
from shiftfir.run.host.compiled import CompiledFilter
from shiftfir.run.host.verdict import Verdict
from shiftfir.run.host.verify import verify
from shiftfir.support import tools
from shiftfir.support.errors import CheckError, ShiftfirError, ToolError

_DESIGN, _OUTCOME = "design.json", "outcome.pickle"
_CURE = "Run `shiftfir generate` to replace the files."


def verify_folder(design: Built, folder: Path) -> Verdict:
    seconds = 60 + signals.memory(design) * design.spec.channels // 50
    with tempfile.TemporaryDirectory(prefix="shiftfir-") as scratch:
        Path(scratch, _DESIGN).write_text(saved.dumps(design), "utf-8")
        command = [sys.executable, "-P", "-m", __name__, scratch, str(folder)]
        try:
            done = tools.run(command, env={"TMPDIR": scratch}, timeout=seconds, check=False)
        except ToolError as error:
            raise CheckError(f"the C in {folder} did not finish within {seconds} s. {_CURE}") from error
        if not Path(scratch, _OUTCOME).exists():
            raise CheckError(f"the C in {folder} crashed with status {done.returncode}. {_CURE}\n{done.stdout}".strip())
        outcome: Verdict | ShiftfirError = pickle.loads(Path(scratch, _OUTCOME).read_bytes())
    if isinstance(outcome, ShiftfirError):
        raise outcome
    return outcome


def _outcome(design: Built, folder: Path) -> Verdict | ShiftfirError:
    try:
        return verify(design, CompiledFilter.from_folder(design.spec, folder))
    except CheckError as error:
        return CheckError(f"{error}\nThe files in {folder} were edited, or come from another design. {_CURE}")
    except ShiftfirError as error:
        return error


if __name__ == "__main__":
    _scratch, _folder = map(Path, sys.argv[1:])
    _design = saved.loads((_scratch / _DESIGN).read_text("utf-8"))
    (_scratch / _OUTCOME).write_bytes(pickle.dumps(_outcome(_design, _folder)))
