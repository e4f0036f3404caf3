"""`flash` on a desk with several boards. USB and the uploader are stand-ins; the firmware and its port are real."""

import json
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from types import SimpleNamespace

import pytest
from commands import shiftfir
from platformio.project.config import ProjectConfig
from serial.tools.list_ports_common import ListPortInfo
from shiftfir.run.board import flash, platformio, ports
from shiftfir.support import tools
from stand_in_board import firmware, plugged_in
from support import of_kind, save

ST, PJRC, RASPBERRY_PI, ARDUINO, WCH, ESPRESSIF = 0x0483, 0x16C0, 0x2E8A, 0x2341, 0x1A86, 0x303A


def usb(device, vendor, serial_number, socket):
    port = ListPortInfo(str(device))
    port.vid, port.serial_number, port.location = vendor, serial_number, f"1-{socket}:1.0"
    return port


@dataclass
class Desk:
    design: Path
    attached: list = field(default_factory=list)
    after_upload: list = field(default_factory=list)  # what is attached at each look, the last for good
    uploads: list = field(default_factory=list)  # PlatformIO's settings for each

    def comports(self):
        if self.uploads and self.after_upload:
            self.attached = self.after_upload.pop(0)
        return self.attached

    def upload(self, project, board, port):
        settings = ProjectConfig(str(project / "platformio.ini")).items(env=board.name, as_dict=True)
        self.uploads.append(settings | {"upload_port": port})

    def flash(self, board, *options):
        return shiftfir("flash", self.design, "--board", board, *options)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return firmware(of_kind("long_decimator"), tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def port(program):
    with plugged_in(program) as name:
        yield name


@pytest.fixture
def desk(tmp_path, monkeypatch):
    desk = Desk(save(of_kind("long_decimator"), tmp_path))
    monkeypatch.setattr(ports, "comports", desk.comports)
    monkeypatch.setattr(ports, "BOOT_SECONDS", 0)
    monkeypatch.setattr(flash, "build_and_upload", desk.upload)
    return desk


def test_of_two_nucleos_the_probe_of_the_named_port_is_used(desk, port, tmp_path):
    desk.attached = [usb(tmp_path / "other", ST, "066AFF01", 1), usb(port, ST, "0670FF02", 2)]
    assert "Choose one with --port" in desk.flash("nucleo_f401re").err
    (tmp_path / "by-id").symlink_to(port)
    assert desk.flash("nucleo_f401re", "--port", tmp_path / "by-id").status == 0
    assert [upload["upload_flags"] for upload in desk.uploads] == [["-c", "adapter serial 0670FF02"]]


@pytest.mark.parametrize(
    ("board", "vendor", "serial_number", "other_vendor"),
    [
        ("nucleo_f401re", ST, None, ST),
        ("nucleo_f401re", ST, "06; shutdown", ST),
        ("bluepill_f103c8", WCH, "1", ST),
        ("teensy40", PJRC, "1", PJRC),
    ],
)
def test_an_upload_that_could_reach_another_board_is_refused(
    desk, port, tmp_path, board, vendor, serial_number, other_vendor
):
    desk.attached = [usb(tmp_path / "other", other_vendor, "2", 1), usb(port, vendor, serial_number, 2)]
    refusal = desk.flash(board, "--port", port)
    assert (refusal.status, desk.uploads) == (2, [])
    assert all(words in refusal.err for words in ("could erase another", str(tmp_path / "other")))
    del desk.attached[0]
    assert desk.flash(board, "--port", port).status == 0


def test_an_uno_is_programmed_through_its_own_port(desk, port, tmp_path):
    desk.attached = [usb(tmp_path / "other", ARDUINO, "2", 1), usb(port, WCH, None, 2)]
    assert desk.flash("uno", "--port", port).status == 0
    assert [(upload["upload_port"], upload["framework"]) for upload in desk.uploads] == [(port, ["arduino"])]


def test_a_port_that_vanishes_is_found_again_under_another_name(desk, port, tmp_path):
    other = usb(tmp_path / "other", RASPBERRY_PI, "B", 1)
    with plugged_in("sleep", "60") as before:
        desk.attached = [other, usb(before, RASPBERRY_PI, "A", 2)]
        desk.after_upload = [[other], [other, usb(port, RASPBERRY_PI, "A", 2)]]
        result = desk.flash("pico", "--port", before)
    assert result.status == 0, result.err


def test_a_new_pico_has_no_port_until_it_is_programmed(desk, port, monkeypatch):
    monkeypatch.setattr(ports, "RETURN_SECONDS", 0.1)
    assert "did not come back" in desk.flash("pico").err
    desk.uploads, desk.after_upload = [], [[usb(port, RASPBERRY_PI, "A", 2)]]
    assert desk.flash("pico").status == 0


def test_a_port_that_dies_before_its_first_reply_was_the_bootloaders(desk, port, monkeypatch):
    with ExitStack() as bootloader:
        passing = bootloader.enter_context(plugged_in("sleep", "60"))
        desk.attached = [usb(passing, ARDUINO, None, 2)]
        desk.after_upload = [desk.attached, [], [usb(port, ARDUINO, None, 2)]]
        monkeypatch.setattr(ports, "time", SimpleNamespace(monotonic=monotonic, sleep=lambda _: bootloader.close()))
        result = desk.flash("leonardo")
    assert result.status == 0, result.err


def test_firmware_that_could_not_be_uploaded_to_a_pico_is_kept(desk, tmp_path, monkeypatch):
    def no_driver(command, cwd, **_):
        (cwd / ".pio/build/pico").mkdir(parents=True)
        (cwd / ".pio/build/pico/firmware.uf2").write_text("image")
        return subprocess.CompletedProcess(command, 1, "No accessible RP2040 devices in BOOTSEL mode were found.")

    monkeypatch.setattr(flash, "build_and_upload", platformio.build_and_upload)
    monkeypatch.setattr(tools, "run", no_driver)
    monkeypatch.setattr(tools, "WINDOWS", True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    refusal = desk.flash("pico")
    (kept,) = tmp_path.rglob("*.uf2")
    assert all(words in refusal.err for words in (str(kept), "WinUSB", "RPI-RP2", "--no-upload")), refusal.err


def test_a_board_that_resets_is_left_alone_while_its_bootloader_listens(desk, program, monkeypatch):
    monkeypatch.setattr(ports, "BOOT_SECONDS", 1)
    bootloader = 'echo "rst:0x1 (POWERON_RESET)"; read -r -t 0.5 -n 1 || exec "$0"'  # a byte keeps it there
    with plugged_in("bash", "-c", bootloader, program) as port:
        result = desk.flash("esp32dev", "--port", port)
    assert (result.status, "warning" in result.err) == (0, False), result.err


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a board in PlatformIO's folder, with these keys in its manifest's `build`."""
    monkeypatch.setenv("PLATFORMIO_CORE_DIR", str(tmp_path))

    def install(name, **build):
        platform = tmp_path / "platforms/vendor"
        (platform / "boards").mkdir(parents=True)
        (platform / "platform.json").write_text('{"name": "vendor", "version": "8.3.0"}')
        upload = {"maximum_size": 262144, "maximum_ram_size": 32768, "require_upload_port": True}
        manifest = {"name": name, "frameworks": ["arduino"], "build": build, "upload": upload}
        (platform / f"boards/{name}.json").write_text(json.dumps(manifest))

    return install


def test_any_installed_board_with_the_arduino_framework_is_known(desk, port, install):
    assert "pio pkg install" in desk.flash("mkrzero").err
    install("mkrzero", cpu="cortex-m0plus")
    desk.attached = [usb(port, ARDUINO, "A", 1)]
    assert desk.flash("mkrzero").status == 0
    assert [(upload["platform"], upload["board"]) for upload in desk.uploads] == [("vendor@8.3.0", "mkrzero")]


@pytest.mark.parametrize(
    ("mcu", "own_flags", "vendor", "added"),
    [
        ("esp32c3", [], ESPRESSIF, ["-DARDUINO_USB_CDC_ON_BOOT=1 -DARDUINO_USB_MODE=1"]),
        ("esp32s2", [], ESPRESSIF, ["-DARDUINO_USB_CDC_ON_BOOT=1"]),
        ("esp32s3", ["-DARDUINO_USB_MODE=0", "-DARDUINO_USB_CDC_ON_BOOT=1"], ESPRESSIF, None),
        ("esp32c3", [], WCH, None),
    ],
)
def test_an_esp32_answers_on_the_port_that_is_plugged_in(desk, port, install, mcu, own_flags, vendor, added):
    install("devkit", mcu=mcu, extra_flags=own_flags)
    desk.attached = [usb(port, vendor, "A", 1)]
    assert desk.flash("devkit").status == 0
    assert desk.uploads[0].get("build_flags") == added


@pytest.mark.parametrize(("mcu", "has_usb"), [("nrf52840", True), ("nrf52832", False)])
def test_adafruits_nrf52_core_gets_the_library_that_holds_its_serial(desk, install, tmp_path, mcu, has_usb):
    install("feather", cpu="cortex-m4", mcu=mcu, bsp={"name": "adafruit"})
    assert desk.flash("feather", "--project", tmp_path / "kept").status == 0
    sources = "".join(path.read_text() for path in (tmp_path / "kept/src").glob("*.cpp"))
    assert ("#include <Adafruit_TinyUSB.h>" in sources) == has_usb
