"""Finding compilers and packages, on PCs other than a well-stocked Linux one."""

import shlex
import sys
import tomllib

import pytest
from commands import shiftfir, write_spec
from shiftfir import ToolError
from shiftfir.support import tools
from support import ROOT

import bootstrap


def program(path, body="exit 0"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def bare_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("CC", raising=False)
    return tmp_path / "bin"


def test_the_compiler_extra_serves_when_there_is_no_compiler_or_only_a_stub(tmp_path, bare_path):
    assert "ziglang cc: clang" in shiftfir("doctor").out
    assert "verified" in shiftfir("verify", write_spec(tmp_path)).out
    program(bare_path / "cc", "echo no developer tools were found; exit 1")
    assert "verified" in shiftfir("verify", write_spec(tmp_path)).out


def test_the_error_and_doctor_name_the_compiler_extra(tmp_path, bare_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    refusal = shiftfir("verify", write_spec(tmp_path))
    assert refusal.status == 2
    assert 'pip install "ziglang' in refusal.err
    assert "MISSING  the compiler extra" in shiftfir("doctor").out


@pytest.mark.parametrize(
    ("tool", "place"),
    [
        (tools.QEMU, "qemu/qemu-system-arm"),
        (tools.ARM_COMPILER, "Arm/GNU Toolchain mingw-w64-x86_64-arm-none-eabi/bin/arm-none-eabi-gcc"),
        (tools.ARM_COMPILER, "Arm GNU Toolchain arm-none-eabi/14.2 rel1/bin/arm-none-eabi-gcc"),
    ],
)
def test_a_tool_is_found_where_its_windows_installer_puts_it(tmp_path, bare_path, monkeypatch, tool, place):
    installed = program(tmp_path / "Program Files" / place)
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path / "Program Files"))
    assert tool.locate() is None
    monkeypatch.setattr(tools, "WINDOWS", True)
    assert tool.path() == str(installed)


def test_the_pip_command_can_be_pasted_into_each_shell(monkeypatch):
    def command(python, windows):
        monkeypatch.setattr(sys, "executable", python)
        monkeypatch.setattr(tools, "WINDOWS", windows)
        return tools.EXTRAS[-1].command

    assert shlex.split(command("/my $HOME/python", False))[::4] == ["/my $HOME/python", "ziglang>=0.13"]
    assert command(r"C:\Python312\python.exe", True).startswith(r"C:\Python312\python.exe -m pip")
    powershell, cmd = command(r"C:\Users\O'Neil Jr\python.exe", True).splitlines()
    assert r"& 'C:\Users\O''Neil Jr\python.exe' -m pip" in powershell
    assert r""" "C:\Users\O'Neil Jr\python.exe" -m pip""" in cmd


def test_platformio_says_where_its_folders_are_and_a_project_here_does_not(tmp_path, monkeypatch):
    (tmp_path / "platformio.ini").write_text("[platformio]\nplatforms_dir = local\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PLATFORMIO_CORE_DIR", raising=False)
    monkeypatch.setattr("platformio.fs.expanduser", lambda _: str(tmp_path))
    assert tools.platformio_folder("platforms") == tmp_path / ".platformio/platforms"
    monkeypatch.setitem(sys.modules, "platformio", None)
    monkeypatch.setenv("PLATFORMIO_CORE_DIR", str(tmp_path / "core"))
    assert tools.platformio_folder("packages") == tmp_path / "core/packages"


@pytest.mark.parametrize(("job", "last"), [("demo", "verify"), ("test", "--numprocesses")])
def test_bootstrap_goes_ahead_with_no_compiler_and_no_apt(bare_path, monkeypatch, capsys, job, last):
    ran = []
    monkeypatch.setattr(bootstrap, "set_up_python", lambda: None)
    monkeypatch.setattr(bootstrap.subprocess, "call", lambda command, **_: ran.append(command))
    monkeypatch.setattr(sys, "argv", ["bootstrap.py", job])
    bootstrap.main()
    assert ran[-1][1] == last
    assert ("will fail: arm-none-eabi-gcc" in capsys.readouterr().err) == (job == "test")


@pytest.mark.parametrize("options", [[], ["-m64"]])
def test_a_quoted_windows_path_in_cc_loses_its_quotes_and_keeps_its_backslashes(bare_path, monkeypatch, options):
    path = r"C:\Users\O'Neil\My Tools\new\gcc.exe"
    program(bare_path / path)  # one file name, to Linux
    monkeypatch.setattr(tools, "WINDOWS", True)
    monkeypatch.setenv("CC", " ".join([f'"{path}"', *options]))
    assert tools.host_compiler() == [path, *options]


def test_an_open_quote_in_cc_is_named(monkeypatch):
    monkeypatch.setenv("CC", '"gcc -m64')
    with pytest.raises(ToolError, match="Mend its quotes"):
        tools.host_compiler()


@pytest.mark.parametrize("version", ["6.1.18", "6.2.0rc1"])
def test_a_platformio_that_wants_another_scons_is_refused_at_once(tmp_path, monkeypatch, version):
    record = tmp_path / f"platformio-{version}.dist-info/METADATA"
    record.parent.mkdir()
    record.write_text(f"Metadata-Version: 2.1\nName: platformio\nVersion: {version}\n")
    monkeypatch.syspath_prepend(tmp_path)
    refusal = shiftfir("flash", write_spec(tmp_path))
    assert refusal.status == 2
    assert all(words in refusal.err for words in ("an older one is installed", 'pip install "platformio>=6.2"'))


def test_the_cures_install_what_the_package_declares():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    for extra in tools.EXTRAS:
        assert sorted(extra.requirements.values()) == sorted(declared[extra.name])
