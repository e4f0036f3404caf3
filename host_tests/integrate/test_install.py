"""From a wheel and from a git URL, in a new environment outside the checkout."""

import sys
import sysconfig
from pathlib import Path

from commands import write_spec
from offline import copy_of_checkout
from served import served
from support import run


def install(package, environment):
    """Returns the folder of the new environment's packages."""
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    # The dependencies are borrowed, so that the test needs no network. A .pth file does not chain to the checkout's.
    packages = Path(sysconfig.get_path("purelib", vars={"base": environment}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"]
    run(environment / "bin/python", "-m", "pip", "install", *options, package)
    return packages


def contents(packages):
    """All but the records of where it came from."""
    paths = [*(packages / "shiftfir").rglob("*"), *packages.glob("shiftfir-*/entry_points.txt")]
    return {path.relative_to(packages): path.read_bytes() for path in paths if path.is_file()}


def test_a_wheel_and_a_git_url_install_the_same_files_and_they_generate_verify_flash_and_serve(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, environment = copy_of_checkout(tmp_path / "source"), tmp_path / "new env"
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "All"]):
        run("git", *command, cwd=source)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    (wheel,) = source.glob("dist/*.whl")
    packages = install(wheel, environment)
    assert contents(install(f"git+{source.as_uri()}", tmp_path / "from git")) == contents(packages)
    source.rename(tmp_path / "gone")

    where = "from shiftfir.support.resources import *; print(TEMPLATES)"
    assert str(packages) in run(environment / "bin/python", "-c", where, cwd=tmp_path)
    program, spec = environment / "bin/shiftfir", write_spec(tmp_path)
    run(program, "generate", spec, "-o", "out", cwd=tmp_path)
    assert "verified" in run(program, "verify", spec, "out", cwd=tmp_path)
    assert "samples match" in run(program, "flash", "out/example.design.json", cwd=tmp_path)
    with served(python=environment / "bin/python") as server, server.request("") as page:
        assert (page.status, b"shiftfir" in page.read()) == (200, True)
    examples = "from shiftfir.web.starts import examples; print(examples())"
    assert "load_cell" in run(environment / "bin/python", "-c", examples, cwd=tmp_path)
