"""What the manual and the header promise, tried on the compiled C."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shiftfir import UnmetSpecError
from shiftfir.compiler.backends.c99 import render
from shiftfir.compiler.search import find
from shiftfir.run.bench import bench
from shiftfir.run.host import CompiledFilter, signals
from shiftfir.run.host.verify import verify
from support import make_design, make_spec, of_kind, run, write_c

_ROUGH = {"format": "q31", "ripple_db": 6, "attenuation_db": 3}
factors = st.lists(st.sampled_from(["L1", "S1[2]^2", "L3[2,2]", "S1[21]^2", "S1[64]^2"]), min_size=1, max_size=3)
interpolators = st.builds(
    lambda factor, shaper, more: (
        _ROUGH
        | {"interpolate": factor, "passband": 0.05, "stopband": 900}
        | {"cascade": " * ".join([f"F{factor}{shaper} * S1[{factor}]^2", *more])}
    ),
    st.sampled_from([3, 8, 16]),
    st.sampled_from(["[-1,6,-1]/4", "[-1,3,9,3,-1]/13"]),
    factors,
)
shifted = st.builds(
    lambda centre, more, bits: (
        _ROUGH
        | {"type": "bandpass", "structure": "shifted", "input_bits": bits}
        | {"passband": [centre - 0.1, centre + 0.1], "stopband": [centre - 60, centre + 60]}
        | {"cascade": f"shift({' * '.join(['S1[21]^2', *more])}, {centre / 1000})"}
    ),
    st.sampled_from([213.7, 250, 125]),
    factors,
    st.sampled_from([16, 32]),
)


@settings(max_examples=14)
@given(interpolators | shifted)
def test_what_is_generated_verifies_and_the_header_does_not_understate_its_noise(keys):
    try:
        design = find(make_spec(**keys))
    except UnmetSpecError as refusal:
        design = find(make_spec(**keys, noise_lsb=re.search(r"passes with noise_lsb = ([\d.]+)", str(refusal))[1]))
    compiled = CompiledFilter.of(design)
    verify(design, compiled)
    codes = signals.tone(design, np.mean(design.spec.passband), 6000, 0.9)
    error = (compiled(codes) - design.exact(codes))[design.length :]
    stated = re.search(r"about ([\d.]+) LSB rms; never more than ([\d.e+]+) LSB", render(design)["filter.h"])
    assert np.sqrt(np.mean(error**2)) <= float(stated[1])
    assert np.abs(error).max() <= float(stated[2])


@pytest.mark.parametrize("kind", ["ladders", "multirate", "decimated_channels"])
def test_a_debug_build_is_as_good_as_an_optimised_one(kind):
    design = of_kind(kind, format="q31")
    debug, optimised = (bench(design, "cortex-m4", level) for level in "02")
    assert debug.block.instructions < 1.25 * optimised.block.instructions
    assert debug.flash_bytes < 1.5 * optimised.flash_bytes
    assert debug.stack_bytes <= int(re.search(r"Stack +under (\d+) bytes", render(design)["filter.h"])[1])


def test_the_stated_stack_holds_for_64_bit_loops_on_a_core_with_few_registers():
    cascade = "block1[1/4096] * notch1[1/256,25/256] * lattice1[(1/32) + (3/32,5/64)]"
    design = make_design(cascade, format="q31", cpu="cortex-m0plus", phase="any")
    assert bench(design, "cortex-m0plus").stack_bytes <= design.implementation.program.stack_bytes


def test_prime_takes_no_stack_for_its_outputs(tmp_path):
    design = make_design("S1[512]^2", interpolate=512, channels=64, stopband=900)
    run("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-O2", "-fstack-usage", "-c", write_c(design, tmp_path), cwd=tmp_path)
    assert max(map(int, re.findall(r"\t(\d+)\t", (tmp_path / "filter.su").read_text()))) < 200


def test_a_tight_limit_on_ram_never_moves_a_whole_buffer():
    design = make_design("S1[135]^2", max_ram=900, input_bits=10, passband=0.2)
    assert design.ram_bytes <= 900
    assert bench(design, "cortex-m4").worst_step.instructions < 70


def test_keils_compiler_5_gets_no_inline_assembly(tmp_path):
    source = write_c(of_kind("dots"), tmp_path)
    assert "__asm__" not in run("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-D__CC_ARM", "-E", "-P", source)
