"""The AVR's assembly on simavr: its samples against the model's, and its stated costs against those that are seen."""

import re
from dataclasses import replace

import numpy as np
import pytest
import trees
from hypothesis import given, settings
from hypothesis import strategies as st
from on_simavr import seen_on_simavr
from shiftfir.compiler.designs import Design, saved
from shiftfir.compiler.designs.latency import spread
from shiftfir.compiler.fixed.bias import balanced
from shiftfir.compiler.fixed.builder import Precision
from shiftfir.compiler.fixed.lower import Choices, lower
from shiftfir.compiler.fixed.proof import Overflow
from shiftfir.compiler.stages.expression import parse
from shiftfir.compiler.stages.rates import placed
from shiftfir.compiler.targets import Multiplier
from shiftfir.support.errors import InputError
from support import FIXTURES, KINDS, MULTIRATE, STRICT, SUMS, make_design, make_spec, quick_design, run, write_c

ANY_PHASE = {"phase": "any"}
LATTICE = "block1[1/512] * lattice1[(3/8) + (3/32,191/64)] * notch1[1/128,37/64]"
TAPS = [(-1) ** at * (at * at * 7919 % 3001 + 1) for at in range(60)]
LONG_SHAPER = f"F2{[*TAPS, 9000, *TAPS[::-1]]}/65536"
WRITTEN = {kind: written for kind, written in KINDS.items() if kind != "shifted"} | {
    "multirate": (MULTIRATE, {}),
    "recursive": (LATTICE, ANY_PHASE),
    "wide_loops": (LATTICE, ANY_PHASE | {"format": "q31"}),
    "codes": (SUMS, {"input_bits": 7, "noise_lsb": 200, "short_bits": 16}),
    "offset": ("C1^2", {"input_signed": False}),
    "long_cycle": ("S1[300]^2", {"decimate": 300, "passband": 0.1, "stopband": 1}),
    "interpolated_channels": ("S1[6]^2 * F3[1,2,1]/4", {"interpolate": 6, "channels": 3}),
    "loud": ("C1^2 * F1[-1,4,-1]/2", {"gain_db": 20}),
}


def on_avr(expression, name="filter", short_bits=24, multiplier=Multiplier.NONE, **keys):
    """From one plan, whatever its noise: trying for the best would take most of these tests' time."""
    spec, tree = make_spec(**keys | {"cpu": "avr", "name": name}), parse(expression, any_phase=True)
    unit = spec.noise_limit * 2.0**-spec.sample_bits
    choices = Choices(Precision(short_bits or 32, unit, unit, unit, short_bits=short_bits), multiplier=multiplier)
    design = Design(spec, tree, lower(placed(tree, spec.interpolate, spec.decimate), spec.brief, choices))
    return spread(replace(design, plan=balanced(design.plan, design.proof, 0.02)))


def multiplying(name, **keys):
    shaper = "C1 * F1[-93,187,611,-1203,1777,1777,-1203,611,187,-93]/2558"
    return on_avr(shaper, name, multiplier=Multiplier.WORD, multiplies=True, **keys)


def check(designs, folder, *compiler):
    for design, seen in zip(designs, seen_on_simavr(designs, folder, *compiler), strict=True):
        stated, about = design.implementation.assembly, (design.spec, str(design.tree))
        assert seen.right, about
        assert seen.worst <= stated.most_step, about
        assert seen.stack_bytes <= stated.stack_bytes, about
        if design.spec.channels == 1:
            # A run may miss an output that saturates just as every ring wraps, and a slow ring's wrap altogether.
            assert seen.worst >= 0.9 * stated.worst_step, about
            assert seen.mean == pytest.approx(stated.mean_step, rel=0.03), about
            assert seen.stack_bytes <= stated.step.stack_bytes, about


def disassembled(source, *flags):
    run("avr-gcc", "-std=c99", *STRICT, *flags, "-c", source.name, "-o", "filter.o", cwd=source.parent)
    return run("avr-objdump", "-d", "filter.o", cwd=source.parent)


@pytest.mark.parametrize("call", ["sample", "block"])
def test_each_kind_gives_the_models_samples_in_the_stated_cycles(call, tmp_path):
    designs = [
        on_avr(expression, kind, **{"format": ("q15", "q31")[(at + (call == "block")) % 2], "call": call} | keys)
        for at, (kind, (expression, keys)) in enumerate(WRITTEN.items())
    ]
    check(designs, tmp_path)
    assert any(design.implementation.assembly.loop for design in designs) == (call == "block")


def test_random_trees_give_the_models_samples(tmp_path):
    designs = []

    @settings(max_examples=12)
    @given(trees.filters | trees.recursive, st.sampled_from(["q15", "q31"]), st.sampled_from(["sample", "block"]))
    def collect(written, sample_format, call):
        try:
            design = on_avr(written[0], f"tree{len(designs)}", **written[1], format=sample_format, call=call)
        except (InputError, Overflow):
            return
        designs.extend([design] if design.ram_bytes < 8000 else [])

    collect()
    assert len(designs) > 8
    check(designs[::2], tmp_path)
    check(designs[1::2], tmp_path)


def test_saved_designs_keep_their_samples(tmp_path):
    designs = [saved.loads(path.read_text("utf-8")) for path in sorted(FIXTURES.glob("*/*_avr*.design.json"))]
    named = [replace(design, spec=replace(design.spec, name=f"saved{at}")) for at, design in enumerate(designs)]
    in_assembly = [design for design in named if design.implementation.assembly]
    assert len(in_assembly) >= 4
    check(in_assembly, tmp_path)


def test_a_step_without_choices_takes_exactly_the_stated_cycles(tmp_path):
    design = on_avr("C1^4 * C2", call="block")
    (seen,) = seen_on_simavr([design], tmp_path)
    stated = design.implementation.assembly
    assert seen.mean == seen.worst == stated.mean_step == stated.worst_step


def test_jumps_reach_across_long_code_and_words_wait_on_the_stack(tmp_path):
    crowded = " + ".join(f"F1[{at},{40 + at},{at}]/512 * C{at}^2" for at in range(1, 9))
    designs = [
        on_avr(f"C1^2 * {LONG_SHAPER}", "far", decimate=2, format="q31", call="block"),
        on_avr(crowded, "crowded", format="q31"),
    ]
    assert designs[0].implementation.assembly.step.uses("jmp")
    assert designs[1].implementation.assembly.step.uses("cli")
    check(designs, tmp_path)


def test_products_use_mul_only_where_the_chip_has_it(tmp_path):
    designs = [multiplying("narrow"), multiplying("wide", format="q31", call="block")]
    check(designs, tmp_path)
    assert "__mul" not in (code := disassembled(tmp_path / "narrow.c", "-mmcu=atmega328p", "-Os"))
    assert "\tmul\t" in code
    assert "\tmul\t" not in disassembled(tmp_path / "narrow.c", "-mmcu=attiny85", "-Os")


@pytest.fixture(scope="module")
def few():
    return [
        on_avr(MULTIRATE, "slow", call="block"),
        on_avr(LATTICE, "loops", **ANY_PHASE),
        on_avr("S1[5]^2 * S5[9]^2", "stereo", channels=2, decimate=5, input_bits=10),
        on_avr("S1[6]^2 * F3[-1,3,9,3,-1]/13", "up", interpolate=6),
    ]


ARDUINO = "avr-g++ -x c++ -std=gnu++11 -fpermissive -fno-exceptions -Os -flto -ffunction-sections -Wl,--gc-sections"


@pytest.mark.parametrize("compiler", ["avr-gcc -std=gnu99 -O0", "avr-gcc -std=gnu99 -O3 -flto -mrelax", ARDUINO])
def test_any_build_gives_the_same_samples(few, compiler, tmp_path):
    assert all(seen.right for seen in seen_on_simavr(few, tmp_path, compiler.split()))


@pytest.mark.parametrize(("chip", "in_assembly"), [("atmega2560", True), ("attiny85", True), ("at90s8515", False)])
def test_each_chip_gets_only_instructions_that_it_has(few, chip, in_assembly, tmp_path):
    source = write_c(few[1], tmp_path)
    assert not re.search(r"\tf?mul", disassembled(source, f"-mmcu={chip}", "-Os"))
    assert ("naked" in run("avr-gcc", f"-mmcu={chip}", "-E", source)) == in_assembly


def test_the_flash_is_within_its_bound_and_near_its_estimate(few, tmp_path):
    for design in few:
        disassembled(write_c(design, tmp_path), "-mmcu=atmega328p", "-Os", "-ffunction-sections")
        listing = run("avr-size", "-A", "filter.o", cwd=tmp_path)
        sections = {name: int(size) for name, size in re.findall(r"^\.text\.(\w+) +(\d+)", listing, re.MULTILINE)}
        stated = design.implementation.assembly
        assert stated.step.flash_bytes == sections[f"{design.spec.name}_step" + "_channel" * (design.spec.channels > 1)]
        assert sum(sections.values()) <= stated.most_flash
        assert sum(sections.values()) == pytest.approx(stated.flash_bytes, abs=100)


def test_mixers_and_other_cores_are_left_to_the_c():
    assert on_avr(KINDS["shifted"][0], **KINDS["shifted"][1]).implementation.assembly is None
    assert quick_design(SUMS, cpu="cortex-m0plus").implementation.assembly is None


@pytest.mark.parametrize("cpu", ["avr", "cortex-m0plus"])
def test_a_loose_noise_limit_halves_the_delay_lines(cpu):
    keys = {"cpu": cpu, "input_bits": 10, "optimize": "ram"}
    exact, loose = (make_design("L1 * L2 * L4 * L7 * L9 * L15", **keys, **more) for more in ({}, {"noise_lsb": 18}))
    lines = [field for field in loose.implementation.schedule.state.fields.values() if field.samples]
    assert {field.word_bytes for field in lines} == {2}
    assert loose.ram_bytes < 0.75 * exact.ram_bytes
    codes, taps = np.random.default_rng(0).integers(-256, 256, 4000), np.ones(1)
    for stride in (1, 2, 4, 7, 9, 15):
        taps = np.convolve(taps, np.kron([-1, 0, 9, 16, 9, 0, -1], np.eye(1, stride)[0])[: 6 * stride + 1] / 32)
    assert np.sqrt(np.mean((loose.run(codes) - 64 * np.convolve(codes, taps)[: len(codes)]) ** 2)) < 18
