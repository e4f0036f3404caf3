"""QEMU ignores clocks, pins and baud rates. So each real board's image runs on a bare core that records its writes.

The expected values agree with the vendors' SVD files, and for the G071 with ST's device header.
"""

import configparser
import re

import pytest
import unicorn
from elftools.elf.elffile import ELFFile
from offline import PLATFORM, pio
from platformio.package.meta import PackageSpec
from platformio.project.config import ProjectConfig
from shiftfir.run.board.catalogue import find_board, known_boards
from shiftfir.run.board.link import encode
from shiftfir.run.board.project import write_project
from shiftfir.run.board.served import USUAL_BUFFER_BYTES
from support import make_design, of_kind, run
from unicorn import arm_const


def stm32(clocks, gpio, moder_at_reset, function, usart, divisor, modern):
    """Each register's value at reset, and the value that it must end with, in the order of first writing."""
    registers = {address: (0, value) for address, value in clocks.items()}
    registers[gpio + 0x20] = (0, function * 0x1100)
    registers[gpio + 0x0C] = (0x2400_0000, 0x2400_0040)
    registers[gpio] = (moder_at_reset, moder_at_reset & ~0xF0 | 0xA0)
    if modern:
        return registers | {usart + 0x0C: (0, divisor), usart + 8: (0, 0x1000), usart: (0, 0xD)}
    return registers | {usart + 8: (0, divisor), usart + 0x0C: (0, 0x200C)}


F4 = stm32({0x4002_3830: 1, 0x4002_3840: 1 << 17}, 0x4002_0000, 0xA800_0000, 7, 0x4000_4400, 139, False)
EXPECTED = {
    "nucleo_f401re": F4,
    "nucleo_f411re": F4,
    "nucleo_f030r8": stm32(
        {0x4002_1014: 1 << 17, 0x4002_101C: 1 << 17}, 0x4800_0000, 0x2800_0000, 1, 0x4000_4400, 69, True
    ),
    "nucleo_g071rb": stm32({0x4002_1034: 1, 0x4002_103C: 1 << 17}, 0x5000_0000, 0xEBFF_FFFF, 1, 0x4000_4400, 139, True),
    "bluepill_f103c8": {
        0x4002_1018: (0, 1 << 2 | 1 << 14),
        0x4001_0810: (0, 1 << 10),
        0x4001_0804: (0x4444_4444, 0x4444_48A4),
        0x4001_3808: (0, 69),
        0x4001_380C: (0, 0x200C),
    },
    "bbcmicrobit": {
        0x4000_0000: (0, 1),
        0x5000_0508: (0, 1 << 24),
        0x5000_0760: (2, 3),
        0x5000_0764: (2, 0xC),
        0x4000_250C: (0xFFFF_FFFF, 24),
        0x4000_2514: (0xFFFF_FFFF, 25),
        0x4000_2524: (0, 0x01D7_E000),
        0x4000_2500: (0, 4),
        0x4000_2008: (0, 1),
        0x4000_2000: (0, 1),
        0x4000_8508: (0, 2),
        0x4000_8510: (4, 0),
        0x4000_8000: (0, 1),
        0x4000_8040: (0, 1),
    },
}
CRYSTAL_STARTED = {0x4000_0100: 1}


def peripheral_writes(image, board, at_reset):
    core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
    flash, written = int(board.flash_start, 16), {}
    for start, size in ((flash, board.flash_bytes), (int(board.ram_start, 16), board.ram_bytes), (0xE000_E000, 0x1000)):
        core.mem_map(start, size)
    base = 0x4000_0000

    def read(_core, offset, _size, _data):
        return (at_reset | written).get(base + offset, 0)

    core.mmio_map(
        base, 0x2000_0000, read, None, lambda _c, offset, _s, value, _d: written.update({base + offset: value}), None
    )
    with image.open("rb") as file:
        for segment in ELFFile(file).iter_segments("PT_LOAD"):
            core.mem_write(segment["p_paddr"], segment.data())
    stack, reset = (int.from_bytes(core.mem_read(flash + at, 4), "little") for at in (0, 4))
    assert stack == int(board.ram_start, 16) + board.ram_bytes
    core.reg_write(arm_const.UC_ARM_REG_SP, stack)
    core.emu_start(reset, 0xFFFF_FFFE, count=20_000)
    return written


def built_locally(project, name, **changes):
    """The written project's image, with the local platform in place of the one that PlatformIO would download."""
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(project / "platformio.ini")
    settings.read_string(f"[env:{name}]\n{PLATFORM}")
    for key, value in changes.items():
        if value is None:
            del settings[f"env:{name}"][key]
        else:
            settings[f"env:{name}"][key] = value
    with (project / "platformio.ini").open("w") as file:
        settings.write(file)
    pio(project)
    return project / ".pio/build" / name / "firmware.elf"


REAL = [board for board in known_boards() if not board.emulated]


@pytest.mark.parametrize("name", [board.name for board in REAL if not board.arduino])
def test_the_image_builds_and_sets_up_its_clocks_pins_and_baud_rate(tmp_path, name):
    board = find_board(name)
    write_project(make_design(), board, tmp_path)
    at_reset = CRYSTAL_STARTED | {address: values[0] for address, values in EXPECTED[name].items()}
    written = peripheral_writes(built_locally(tmp_path, name), board, at_reset)
    assert list(written.items()) == [(address, values[1]) for address, values in EXPECTED[name].items()]


def symbols(image):
    with image.open("rb") as file:
        return {
            symbol.name: symbol["st_value"] for symbol in ELFFile(file).get_section_by_name(".symtab").iter_symbols()
        }


def test_the_stack_stays_in_the_first_block_of_a_chip_whose_ram_is_in_several(tmp_path):
    """PlatformIO gives disco_f429zi 256 kB, of which 192 kB start at 0x20000000 and 64 kB at 0x10000000."""
    write_project(make_design(), find_board("nucleo_f401re"), tmp_path)
    as_f429 = {"board_upload.maximum_ram_size": "262144", "board_build.ram_size": None}
    assert 0x2000_0000 < symbols(built_locally(tmp_path, "nucleo_f401re", **as_f429))["stack_top"] <= 0x2003_0000


def test_the_arduino_layer_builds_on_the_chips_own_usb(tmp_path):
    write_project(of_kind("decimator"), find_board("leonardo"), tmp_path)
    assert "STRING_PRODUCT" in symbols(built_locally(tmp_path, "leonardo"))  # one of the core's USB descriptors


ESP32_CORE = """
#include <stdio.h>
#include <stdlib.h>
struct {
    int room = 256;
    void setRxBufferSize(int size) { room = size; }
    void begin(long) { printf("%d", room); exit(0); }
    int read() { return 0; }
    void write(const unsigned char *, int) {}
    operator bool() { return true; }
} static Serial;
static void delay(int) {}
static unsigned long micros() { return 0; }
#include <board.h>
"""


def test_the_arduino_layer_leaves_a_cores_own_board_h_and_makes_room_for_a_whole_request(tmp_path):
    """On a stand-in for a core, with the ESP32's queue and STM32duino's <board.h>."""
    write_project(make_design(), find_board("esp32dev"), tmp_path)
    core, library = tmp_path / "core", tmp_path / "lib/board"
    core.mkdir()
    (core / "Arduino.h").write_text(f"{ESP32_CORE}FROM_THE_CORE x;\n")
    (core / "board.h").write_text("typedef int FROM_THE_CORE;\n")
    (core / "main.c").write_text("void board_open(void); int board_main(void) {} int main(void) { board_open(); }")
    sources = [library / "layers/arduino.cpp", core / "main.c"]
    run("gcc", "-DARDUINO", "-DARDUINO_ARCH_ESP32", "-I", library, "-I", core, *sources, "-o", tmp_path / "layer")
    assert int(run(tmp_path / "layer")) >= len(encode(1, b"\xc0" * (4 + USUAL_BUFFER_BYTES)))


@pytest.mark.parametrize("board", REAL, ids=lambda board: board.name)
def test_the_written_project_pins_its_platform_and_has_no_gcc_7(tmp_path, board):
    write_project(make_design(), board, tmp_path)
    settings = ProjectConfig(str(tmp_path / "platformio.ini")).items(env=board.name, as_dict=True)
    assert re.fullmatch(r"\d+\.\d+\.\d+", str(PackageSpec(settings["platform"]).requirements))
    if not board.arduino:  # a framework's platform names the compiler that it was made for
        pinned = {spec.name: str(spec.requirements) for spec in map(PackageSpec, settings["platform_packages"])}
        assert pinned["toolchain-gccarmnoneeabi"].startswith("1.1203")
