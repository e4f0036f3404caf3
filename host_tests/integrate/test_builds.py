"""Users' own projects, under paths with spaces."""

import re
import shutil
import sys

import pytest
from commands import shiftfir, write_spec
from offline import PLATFORM, copy_of_checkout, packed_library, pio
from platformio.project.config import ProjectConfig
from shiftfir.run.board.catalogue import known_boards
from support import LOOSE, ROOT, run

EDITED = "S1[45]^2"
# As the ESP-IDF builder does.
READ_LIBRARIES_AGAIN = """
Import("env")
for builder in env.GetLibBuilders():
    builder.process_extra_options()
"""
GIVEN_TAPS = dict.fromkeys([*LOOSE, "cascade"]) | {"sample_rate": 1000, "taps": "taps.txt"}


def test_platformio_generates_once_for_each_edit(tmp_path):
    project = tmp_path / "my project"
    for folder in ("filters", "src"):
        (project / folder).mkdir(parents=True)
    shutil.copytree(ROOT / "firmware/board", project / "lib/board")
    shutil.copy(ROOT / "examples/console.h", project / "src")
    (project / "src/main.c").write_text(
        '#include "board.h"\n#include "console.h"\n#include "my_filter.h"\nstatic my_filter_t f;\n'
        "int main(void) { board_open(); my_filter_prime(&f, 100);\n"
        'print_value("result", my_filter_step(&f, 100) + MY_FILTER_DELAY); return 0; }\n'
    )
    (project / "platformio.ini").write_text(
        f"[env:board]\n{PLATFORM}board = qemu-m4\nlib_deps = file://{packed_library(tmp_path)}\n"
        "custom_shiftfir_specs = filters/*.toml\n"
    )

    def build(generations, result):
        log = pio(project, "--target", "upload")
        assert (log.count("shiftfir: generating"), f"result: {result}" in log) == (generations, True), log

    write_spec(project / "filters", "my filter")
    build(1, 180)
    build(0, 180)
    write_spec(project / "filters", "my filter", cascade=EDITED)
    build(1, 144)
    assert EDITED in (project / "filters/my_filter.design.json").read_text()
    (project / "again.py").write_text(READ_LIBRARIES_AGAIN)
    with (project / "platformio.ini").open("a") as settings:
        settings.write("extra_scripts = again.py\n")
    build(0, 144)
    write_spec(project / "filters", "my filter", pasband=1)
    assert "Did you mean passband?" in pio(project, status=1)


def test_cmake_generates_once_for_each_edit(tmp_path):
    project, output = tmp_path / "my project", tmp_path / "my build"
    project.mkdir()
    assert shiftfir("init", "--cmake", project / "shiftfir.cmake").status == 0
    (project / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\nproject(app C)\ninclude(shiftfir.cmake)\n"
        'add_executable(app main.c)\nshiftfir_add_filter(app "my filter.toml")\n'
    )
    (project / "main.c").write_text(
        '#include "my_filter.h"\nint main(void) { my_filter_t f; my_filter_prime(&f, 100);\n'
        "return my_filter_step(&f, 100) + MY_FILTER_DELAY; }\n"
    )

    def build(generations, result):
        assert run("cmake", "--build", output).count("shiftfir: generating") == generations
        run(output / "app", status=result)

    write_spec(project, "my filter")
    assert run("cmake", "-S", project, "-B", output).count("shiftfir: generating") == 1
    build(0, 180)
    write_spec(project, "my filter", cascade=EDITED)
    build(1, 144)
    build(0, 144)
    assert EDITED in (project / "my_filter.design.json").read_text()
    write_spec(project, "my filter", **GIVEN_TAPS)
    for middle, result in ((0.25, 76), (0.5, 101)):
        (project / "taps.txt").write_text(f"0.25\n{middle}\n0.25\n")
        build(1, result)
    write_spec(project, "my filter", pasband=1)
    assert "passband?" in run("cmake", "--build", output, status=2)


def test_the_launcher_does_not_blame_the_network_for_a_python_with_no_pip(tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    said = run(tmp_path / "bare/bin/python", ROOT / "firmware/library/launch.py", tmp_path, "--version", status=1)
    assert "ensurepip" in said
    assert "network" not in said


def test_the_arduino_library_and_its_sketch_build_and_run(tmp_path):
    assert shiftfir("generate", write_spec(tmp_path), "--arduino", "--self-test", "-o", tmp_path).status == 0
    library = tmp_path / "example"
    (tmp_path / "main.cpp").write_text(
        "#include <iostream>\n"
        "struct { void begin(long) {} template <class T> void print(T x) { std::cout << x; }\n"
        "         template <class T> void println(T x) { std::cout << x << ' '; } } Serial;\n"
        "const int A0 = 0; unsigned long now; int analogRead(int) { return 768; }\n"
        "unsigned long micros() { return now += 500; }\n"
        '#include "example/examples/example_plot/example_plot.ino"\n'
        "int main() { setup(); for (int i = 0; i < 2000; i++) loop(); }\n"
    )
    run("g++", "-I", library / "src", tmp_path / "main.cpp", *library.glob("src/*.c"), "-o", tmp_path / "sketch")
    assert re.fullmatch("self-test passed (raw:16384,filtered:16384 )+", run(tmp_path / "sketch"))
    assert "name=example" in (library / "library.properties").read_text()


def test_check_exits_1_only_when_the_files_are_stale(tmp_path):
    spec = write_spec(tmp_path)
    assert shiftfir("generate", spec, "-o", tmp_path, "--check").status == 1
    assert shiftfir("generate", spec, "-o", tmp_path).status == 0
    assert shiftfir("generate", spec, "-o", tmp_path, "--check").status == 0
    before = (tmp_path / "example.c").read_bytes()
    assert shiftfir("generate", write_spec(tmp_path, cascade=EDITED), "-o", tmp_path, "--check").status == 1
    assert (tmp_path / "example.c").read_bytes() == before


def test_the_self_test_notices_a_wrong_constant(tmp_path):
    shiftfir("generate", write_spec(tmp_path), "--self-test", "-o", tmp_path)
    source = tmp_path / "example.c"
    source.write_text(source.read_text().replace(", 3))", ", 2))"))
    (tmp_path / "main.c").write_text(
        '#include "example_self_test.h"\nint main(void) { example_t f; return example_self_test(&f); }\n'
    )
    run("gcc", *tmp_path.glob("*.c"), "-o", tmp_path / "test")
    run(tmp_path / "test", status=1)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return copy_of_checkout(tmp_path_factory.mktemp("examples") / "checkout")


@pytest.mark.parametrize(
    ("environment", "printed"),
    [
        ("qemu-m4", r"grams: 0\s+grams: 0\s+grams: \d+\s+grams: 500"),
        ("ecg", "a minute: 75"),
        ("sensor", r"lowest: (299|300)\s+highest: 30[01]\s"),
        ("ssb", r"rms: (6[3-9]|7[0-8])\d\b"),  # 1000 / sqrt(2), within the ripple
        # An eighth of full scale is -18.1 dB, and A-weighting takes 8.7 dB more. Each is right to about 1 dB.
        ("sound_meter", r"A: -2[67]\d\s+125 Hz: -[3-9]\d\d\s+250 Hz: -1[78]\d\s+500 Hz: -[3-9]\d\d\s"),
        # 1000 / sqrt(2); and then a Butterworth's gain of 1 / sqrt(17) at twice its cutoff.
        ("gyro", r"(?s)rms: 7[0-3]\d\b.*rms: 1[67]\d\b"),
    ],
)
def test_the_examples_run(checkout, environment, printed):
    assert re.search(printed, pio(checkout, "--environment", environment, "--target", "upload", typed="400\n20\n0\n"))


def test_the_top_level_project_has_every_board_as_the_catalogue_does():
    settings = ProjectConfig(str(ROOT / "platformio.ini"))
    for board in known_boards():
        section = settings.items(env=board.name, as_dict=True)
        assert (section["board"], section.get("framework") == ["arduino"]) == (board.name, board.arduino)
        if not board.emulated:
            assert (section["platform"], *section.get("platform_packages", ())) == (board.platform, *board.packages)
        if not (board.emulated or board.arduino):
            assert (section["board_build.layer"], int(section["board_build.ram_size"])) == (
                board.layer,
                board.ram_bytes,
            )
