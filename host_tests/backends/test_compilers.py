"""The C under sanitizers, C++, Clang and a 16-bit int. The generated self-test knows the right samples."""

import re

import pytest
from shiftfir.compiler.backends.c99 import render
from shiftfir.support.files import write_files
from shiftfir.tools.integrate import project_files
from support import FORMATS, KINDS, STRICT, of_kind, run, write_c
from written_kinds import written

AVR_GCC = ["avr-gcc", "-mmcu=atmega1284p"]
CORTEX_M0 = ["arm-none-eabi-gcc", "-mcpu=cortex-m0plus"]
CLANG_TARGETS = {
    "cortex-m23": ["--target=arm-none-eabi", "-mcpu=cortex-m23"],  # where Clang claims an ssat that is not there
    "cortex-m3": ["--target=arm-none-eabi", "-mcpu=cortex-m3"],
    "cortex-m4": ["--target=arm-none-eabi", "-mcpu=cortex-m4"],
    "rv32imc": ["--target=riscv32", "-march=rv32imc"],
    "avr": ["--target=avr", "-mmcu=atmega1284p"],
}
EXACT_BUFFERS = """
static int check_{name}(void)
{{
    {name}_t *f = malloc(sizeof *f);
    int wrong = {name}_self_test(f);
    for (size_t n = 0; n < 70; n++) {{
        void *in = calloc(n * {NAME}_CHANNELS, {size}), *out = calloc({NAME}_OUTPUT_SIZE(n) * {NAME}_CHANNELS, {size});
        wrong |= {name}_process(f, in, out, n) > {NAME}_OUTPUT_SIZE(n);
        free(in);
        free(out);
    }}
    free(f);
    return wrong;
}}
"""
AVR_MAIN = """
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include "filter_self_test.h"

static filter_t state;

int main(void)
{
    UCSR0B = 1 << TXEN0;
    for (const char *c = sizeof(int) == 2 && filter_self_test(&state) == 0 ? "same\\n" : "wrong\\n"; *c; c++) {
        while (!(UCSR0A & 1 << UDRE0)) {
        }
        UDR0 = *c;
    }
    cli();
    sleep_mode();
}
"""


@pytest.fixture(scope="module", params=FORMATS)
def every_kind(request, tmp_path_factory):
    folder, main = tmp_path_factory.mktemp("kinds"), "#include <stdlib.h>\n"
    for kind in KINDS:
        design = of_kind(kind, format=request.param, name=kind)
        write_files(folder, project_files(design, self_test=True))
        main += f'#include "{kind}_self_test.h"\n'
        main += EXACT_BUFFERS.format(name=kind, NAME=kind.upper(), size=design.spec.sample_bits // 8)
    write_files(
        folder, {"main.c": main + f"int main(void) {{ return {' | '.join(f'check_{kind}()' for kind in KINDS)}; }}\n"}
    )
    return folder


@pytest.mark.parametrize("flags", [["-Og"], ["-DSHIFTFIR_PORTABLE"]])
def test_clean_under_the_sanitizers_with_exact_buffers(every_kind, flags):
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    run("gcc", "-std=c99", *sanitizers, *flags, *every_kind.glob("*.c"), "-o", every_kind / "checked")
    assert run(every_kind / "checked", env={"ASAN_OPTIONS": "detect_leaks=0"}) == ""


def test_clang_builds_it_without_a_warning_and_gives_the_same_bits(every_kind):
    assert run("clang", "-std=c99", "-O2", *STRICT, *every_kind.glob("*.c"), "-o", every_kind / "by_clang") == ""
    run(every_kind / "by_clang")


@pytest.mark.parametrize("cpu", CLANG_TARGETS)
def test_clang_builds_each_kind_for_each_family(tmp_path, cpu):
    """In one translation unit, and with each design made for that core."""
    q15 = [of_kind(kind, name=kind, cpu=cpu) for kind in ("dots", "decimated_channels", "interpolator", "shifted")]
    q15 += [written(kind, name=kind, cpu=cpu) for kind in ("lower_rate", "recursive", "pdm")]
    q31 = of_kind("dots", name="wide", cpu=cpu, format="q31")
    write_files(tmp_path, {"all.c": "".join(f'#include "{write_c(each, tmp_path).name}"\n' for each in [*q15, q31])})
    flags = [*CLANG_TARGETS[cpu], "-ffreestanding", "-std=c99", "-Os", *STRICT]
    assert run("clang", *flags, "-c", "all.c", cwd=tmp_path) == ""


@pytest.mark.parametrize("claim", ["-D__TI_COMPILER_VERSION__=20002007", "-D__IAR_SYSTEMS_ICC__=9"])
def test_compilers_that_only_claim_to_be_gcc_get_plain_c(tmp_path, claim):
    source = write_c(of_kind("dots"), tmp_path)
    own, claimed = (run("arm-none-eabi-gcc", "-mcpu=cortex-m4", *flags, "-E", "-P", source) for flags in ([], [claim]))
    assert all(word in own and word not in claimed for word in ("__asm__", "#pragma", "__builtin"))


@pytest.mark.parametrize("compiler", [["gcc"], ["avr-gcc", "-mmcu=atmega328p", "-Os"], [*CORTEX_M0, "-O2"]])
def test_one_macro_turns_every_pragma_off(tmp_path, compiler):
    source = write_c(of_kind("sums"), tmp_path)
    assert "#pragma GCC optimize" in run(*compiler, "-E", source)
    assert "#pragma GCC" not in run(*compiler, "-E", "-DSHIFTFIR_NO_PRAGMAS", source)


def test_the_users_own_names_survive_a_unity_build(tmp_path):
    designs = [of_kind("shifted", name="a"), of_kind("dots", name="b"), written("pdm", name="c", cpu="avr")]
    macros = ("PIN", "A_PIN", "INLINE", "KEEP", "NEAR", "TUNED", "RARELY", "UNROLLED", "IN_FLASH", "LOOK_UP")
    variables = ("begin", "a_begin", "finish", "asr", "shl", "pin", "a_pin", "sine", "mac", "word24", "to_signed")
    lines = [f"#define {macro} 1" for macro in macros] + [f"static int {name} = 1;" for name in variables]
    lines += [f'#include "{write_c(design, tmp_path).name}"' for design in designs]
    write_files(
        tmp_path, {"main.c": "\n".join([*lines, f"int main(void) {{ return {'+'.join(macros + variables)}; }}\n"])}
    )
    run("gcc", *STRICT, "-DSHIFTFIR_DEBUG", "main.c", "-o", "main", cwd=tmp_path)
    run(tmp_path / "main", status=len(macros + variables))


def test_no_name_is_reserved_and_no_helper_is_unused(every_kind):
    for kind in KINDS:
        source = (every_kind / f"{kind}.c").read_text()
        assert not re.search(r"\b[A-Za-z]\w*__", source)
        for helper in re.findall(r"^\w+_INLINE \w+ (\w+)\(.*\);", source, re.M):
            assert re.search(rf"^    .*\b{helper}\(", source, re.M), f"{kind} never calls {helper}"


def test_it_links_without_a_c_library(tmp_path):
    for level in ("-O2", "-Os"):
        run(*CORTEX_M0, level, "-c", write_c(of_kind("long_sums"), tmp_path), cwd=tmp_path)
        assert run("arm-none-eabi-nm", "--undefined-only", tmp_path / "filter.o") == ""


def test_a_header_of_another_design_is_refused(tmp_path):
    write_files(tmp_path, render(of_kind("sums")) | {"filter.h": render(of_kind("sums", gain_db=1))["filter.h"]})
    assert "another design" in run("gcc", "-fsyntax-only", tmp_path / "filter.c", status=1)


def test_the_macros_hold_where_int_has_16_bits(tmp_path):
    for kind in ("decimator", "interpolator", "shifted"):
        write_c(of_kind(kind, name=kind, cpu="avr"), tmp_path)
    claims = [
        "sizeof(int) == 2",
        "DECIMATOR_OUTPUT_SIZE(32767) == 5462 && DECIMATOR_OUTPUT_SIZE(65535u) == 10923",
        "INTERPOLATOR_OUTPUT_SIZE(10000) == 60000L && INTERPOLATOR_SAMPLE_RATE == 166",
        "SHIFTED_STEP_MILLIHERTZ(62500) == 0x10000000",
    ]
    lines = [f'#include "{kind}.h"' for kind in ("decimator", "interpolator", "shifted")]
    write_files(tmp_path, {"main.c": "\n".join(lines + [f'_Static_assert({claim}, "");' for claim in claims])})
    run("avr-gcc", "-mmcu=atmega328p", "-Werror", "-fsyntax-only", tmp_path / "main.c")


def test_tables_take_no_ram_on_the_avr(tmp_path):
    for design in (of_kind("shifted", cpu="avr"), written("pdm", cpu="avr")):
        run("avr-gcc", "-mmcu=atmega328p", "-Os", "-c", write_c(design, tmp_path), cwd=tmp_path)
        sizes = dict(re.findall(r"^\.(\w+)\S* +(\d+)", run("avr-size", "-A", tmp_path / "filter.o"), re.M))
        assert int(sizes["progmem"]) >= 512
        assert not any(int(sizes.get(section, 0)) for section in ("data", "rodata", "bss"))


def test_it_compiles_as_cpp(every_kind):
    assert run("g++", "-x", "c++", *STRICT, "-fsyntax-only", *(f"{kind}.c" for kind in KINDS), cwd=every_kind) == ""


def test_two_filters_link_into_one_cpp_program(tmp_path):
    sources = [write_c(of_kind(kind, name=kind), tmp_path) for kind in ("sums", "shifted")]
    main = """#include "sums.h"
#include "shifted.h"
static_assert(SHIFTED_STEP(250) == 0x40000000u, "a quarter turn");
sums_t a;
shifted_t b;
int main() { sums_prime(&a, 7); shifted_init(&b); return sums_step(&a, 7) + shifted_step(&b, 0); }
"""
    write_files(tmp_path, {"main.cpp": main})
    run("gcc", "-c", *sources, cwd=tmp_path)
    run("g++", "main.cpp", "sums.o", "shifted.o", "-o", "both", cwd=tmp_path)
    run(tmp_path / "both", status=7)


def on_the_avr(design, folder, *flags, compiler=AVR_GCC):
    """What the self-test says there."""
    write_files(folder, project_files(design, self_test=True) | {"main.c": AVR_MAIN})
    run(*compiler, "-std=gnu99", "-Os", *STRICT, *flags, "-c", "filter.c", "filter_self_test.c", cwd=folder)
    run(*AVR_GCC, "-Os", "main.c", "filter.o", "filter_self_test.o", "-o", "test.elf", cwd=folder)
    return run("simavr", "-m", "atmega1284p", "-f", "16000000", folder / "test.elf")


@pytest.mark.parametrize("sample_format", FORMATS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_bits_where_int_has_16(tmp_path, kind, sample_format):
    assert "same" in on_the_avr(of_kind(kind, format=sample_format, cpu="avr"), tmp_path)


@pytest.mark.parametrize("flag", ["-U__AVR_HAVE_MOVW__", "-DSHIFTFIR_PORTABLE"])
@pytest.mark.parametrize(("kind", "sample_format"), [("channels", "q15"), ("long_sums", "q31")])
def test_the_c_beside_the_assembly_gives_them_too(tmp_path, kind, sample_format, flag):
    assert "same" in on_the_avr(of_kind(kind, format=sample_format, cpu="avr"), tmp_path, flag)


def test_clang_for_the_avr_finds_its_tables(tmp_path):
    clang = ["clang", *CLANG_TARGETS["avr"]]
    assert "same" in on_the_avr(written("pdm", cpu="avr"), tmp_path, "-ffreestanding", compiler=clang)
