"""Compile a filter's C into a shared library and load it."""

import os
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import cffi

from shiftfir.compiler.backends.c99 import Interface
from shiftfir.compiler.spec import Spec
from shiftfir.support import tools
from shiftfir.support.errors import CheckError, ToolError
from shiftfir.support.files import write_files
from shiftfir.support.templating import render_template

ffi = cffi.FFI()
ffi.cdef("""
    size_t glue__state_bytes(void);
    uint32_t glue__identity(void);
    size_t glue__delay(void);
    size_t glue__output_size(size_t n);
    void glue__init(void *f);
    void glue__prime(void *f, const void *x);
    void glue__turn(void *f, unsigned control, int64_t setting);
    size_t glue__process(void *f, const void *in, void *out, size_t n);
    size_t glue__steps(void *f, const void *in, void *out, size_t n);
""")
_GLUE = "host-glue.c"  # no filter can have this name
# Hidden symbols keep a filter's functions from binding to others of the same name in this process.
_FLAGS = ["-std=c99", "-O2", "-shared", *([] if os.name == "nt" else ["-fPIC", "-fvisibility=hidden"])]


class Library:
    """Stays loaded, with its scratch folder, until nothing refers to it."""

    def __init__(self, spec: Spec, sources: Mapping[str, str], flags: Sequence[str]) -> None:
        folder, opened = Path(tempfile.mkdtemp(prefix="shiftfir-")), list[Any]()
        weakref.finalize(self, _discard, opened, folder)
        glue = render_template("host/glue.c.j2", spec=spec, interface=Interface(spec))
        write_files(folder, {**sources, _GLUE: glue})
        failures = []
        # A compiler can be on the PATH and still not serve: macOS has a stub, and MinGW may be for 32 bits.
        for compiler in tools.host_compilers():
            try:
                self.functions = _load(_compile([*compiler, *_FLAGS], flags, spec.name, folder), spec.name)
            except ToolError as error:
                failures.append(error)
            else:
                opened.append(self.functions)
                return
        raise failures[0]


def _compile(compiler: list[str], flags: Sequence[str], name: str, folder: Path) -> Path:
    """Raise ToolError if the compiler is at fault, and CheckError if the code is."""

    def build(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
        # Zig would otherwise keep every filter in the user's cache.
        return tools.run([*compiler, *arguments], cwd=folder, env={"ZIG_LOCAL_CACHE_DIR": str(folder)}, check=False)

    binary = folder / ("filter.dll" if os.name == "nt" else "filter.so")
    done = build(*flags, _GLUE, f"{name}.c", "-o", binary)
    if not done.returncode:
        return binary
    write_files(folder, {"host-probe.c": "#include <stdint.h>\nint32_t probe;\n"})
    probe = build("host-probe.c", "-o", "probe")
    if probe.returncode:
        cause = f"the C compiler {compiler[0]} cannot build a shared library:\n{tools.last_lines(probe.stdout)}"
        raise ToolError(f"{cause}\nSet CC to GCC or Clang. {tools.HOST_COMPILER.cure}")
    raise CheckError(f"{name}.c does not compile:\n{tools.last_lines(done.stdout)}")


def _load(binary: Path, name: str) -> Any:
    try:
        return ffi.dlopen(str(binary), ffi.RTLD_NOW)
    except OSError as error:
        if "symbol" in str(error):
            raise CheckError(f"{name}.c lacks a function: {error}") from error
        raise ToolError(f"{error}. Set CC to a compiler that builds for the same machine as this Python.") from error


def _discard(opened: list[Any], folder: Path) -> None:
    for functions in opened:  # Windows cannot delete a loaded library
        ffi.dlclose(functions)
    shutil.rmtree(folder, ignore_errors=True)
