"""The command line: it parses, calls the library and prints.

Each command is the function `command` in the module of its name. Those modules import NumPy and the library inside
that function, so that `--help` is quick.
"""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from shiftfir import __version__
from shiftfir.support.errors import ShiftfirError

COMMANDS = (
    "init",
    "suggest",
    "serve",
    "design",
    "explore",
    "generate",
    "verify",
    "flash",
    "boards",
    "report",
    "filter",
    "export",
    "wordlength",
    "bench",
    "doctor",
)
_GARBAGE_THRESHOLD = 50_000  # a search makes millions of small objects, and few cycles
_BUG_STATUS = 3
_INTERRUPTED_STATUS = 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # Threads would only slow matrices this small, and could change the last bits of a search from machine to machine.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    gc.set_threshold(_GARBAGE_THRESHOLD)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if arguments is None:
        arguments = sys.argv[1:]
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that children and scratch files are cleaned up
    try:
        typer.main.get_command(_application(arguments)).main(list(arguments), prog_name="shiftfir")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED_STATUS)
    except ShiftfirError as error:
        _fail(str(error), error.exit_status)
    except OSError as error:
        _fail(f"{error}. Check the file, its permissions and the free space.", ShiftfirError.exit_status)
    except Exception as error:
        if os.environ.get("SHIFTFIR_DEBUG"):
            raise
        _fail(f"{error!r}. This is a bug in shiftfir. To report it, run again with SHIFTFIR_DEBUG=1.", _BUG_STATUS)
    sys.exit(0)


def _application(arguments: Sequence[str]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_options)
    for name in [name for name in COMMANDS if name in arguments[:1]] or COMMANDS:
        command = import_module(f"{__name__}.{name}").command
        application.command(name, short_help=command.__doc__)(command)
    return application


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"shiftfir {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Filters from shifts and adds: a spec in, bit-exact C for a microcontroller out."""


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
