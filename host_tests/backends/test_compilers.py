"""The C under sanitizers, C++, Clang and a 16-bit int. The generated self-test knows the right samples."""

import pytest
from shiftfir.support.files import write_files
from shiftfir.tools.integrate import project_files
from support import FORMATS, KINDS, STRICT, of_kind, run, write_c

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


@pytest.mark.parametrize("flags", [[], ["-DSHIFTFIR_PORTABLE"]])
def test_clean_under_the_sanitizers_with_exact_buffers(every_kind, flags):
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    run("gcc", "-std=c99", *sanitizers, *flags, *every_kind.glob("*.c"), "-o", every_kind / "checked")
    assert run(every_kind / "checked", env={"ASAN_OPTIONS": "detect_leaks=0"}) == ""


def test_clang_builds_it_without_a_warning_and_gives_the_same_bits(every_kind):
    assert run("clang", "-std=c99", "-O2", *STRICT, *every_kind.glob("*.c"), "-o", every_kind / "by_clang") == ""
    run(every_kind / "by_clang")


@pytest.mark.parametrize("cpu", ["cortex-m0plus", "cortex-m4"])
def test_clang_builds_the_tuned_paths(every_kind, cpu):
    target = ["--target=arm-none-eabi", f"-mcpu={cpu}", "-mthumb", "-ffreestanding"]
    sources = [f"{kind}.c" for kind in ("dots", "complement", "decimator")]
    assert run("clang", *target, "-std=c99", "-O2", *STRICT, "-c", *sources, cwd=every_kind) == ""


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


@pytest.mark.parametrize("sample_format", FORMATS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_bits_where_int_has_16(tmp_path, kind, sample_format):
    write_files(
        tmp_path, project_files(of_kind(kind, format=sample_format, cpu="avr"), self_test=True) | {"main.c": AVR_MAIN}
    )
    flags = ["-mmcu=atmega1284p", "-std=gnu99", "-Os"]
    run("avr-gcc", *flags, *STRICT, "-c", "filter.c", "filter_self_test.c", cwd=tmp_path)
    run("avr-gcc", *flags, "main.c", "filter.o", "filter_self_test.o", "-o", "test.elf", cwd=tmp_path)
    assert "same" in run("simavr", "-m", "atmega1284p", "-f", "16000000", tmp_path / "test.elf")
