"""The firmware that `flash` writes, compiled for this machine and running behind a pseudo-terminal."""

import os
import subprocess
import tty
from contextlib import contextmanager

from shiftfir.run.board.catalogue import find_board
from shiftfir.run.board.project import write_project
from support import run

LAYER = """
#include <stdio.h>
#include <stdlib.h>
#include "shiftfir_board.h"
void board_open(void) {}
uint8_t board_read(void) { fflush(stdout); int byte = getchar(); if (byte < 0) exit(0); return byte; }
void board_write(uint8_t byte) { putchar(byte); }
void cycles_start(void) {}
uint32_t cycles_now(void) { static uint32_t now; return now += 3; }
"""


def firmware(design, folder, edits=None):
    """`edits` has a function for each file of src/ whose text it is to change."""
    write_project(design, find_board("qemu-m4"), folder)
    for name, edit in (edits or {}).items():
        path = folder / "src" / name
        text = path.read_text()
        assert edit(text) != text
        path.write_text(edit(text))
    (folder / "src/layer.c").write_text(LAYER)
    run("gcc", "-I", folder / "lib/board", *folder.glob("src/**/*.c"), "-o", folder / "firmware")
    return folder / "firmware"


@contextmanager
def plugged_in(*command):
    """Yield the name of the serial port."""
    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    with subprocess.Popen(command, stdin=board_end, stdout=board_end) as process:
        try:
            yield os.ttyname(host_end)
        finally:
            process.kill()
            os.close(board_end)
            os.close(host_end)
