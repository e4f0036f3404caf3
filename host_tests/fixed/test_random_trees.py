"""Random filters, whatever spec they meet: the C equals the model. test_lowering holds the model to account."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
import trees
from hypothesis import example, given, settings
from hypothesis import strategies as st
from shiftfir.run.bench import count
from shiftfir.run.host import CompiledFilter, signals
from support import FORMATS, STRICT, quick_design, run, write_c


def check(design):
    compiled = CompiledFilter.of(design, [*STRICT, "-O1"])
    codes = np.concatenate([signals.noise(design, 300), *design.worst_cases().values()])[:20_000]
    frames = signals.frames(design, codes)
    expected, running = signals.expected(design, frames), compiled.fresh()
    assert np.array_equal(np.concatenate([running.process(part) for part in np.split(frames, [1, 8, 101])]), expected)
    assert np.array_equal(compiled.step(frames), expected)
    assert compiled.state_bytes == design.ram_bytes
    running.prime(frames[7])
    assert np.array_equal(running.process(frames[:300])[:, 0], design.run(frames[:300, 0], primed=frames[7, 0]))


@pytest.mark.parametrize("sample_format", FORMATS)
@settings(max_examples=30)
@given(trees.filters)
@example(("L12 * L24", {"decimate": 12}))  # nothing runs at the input's rate
@example(("S1[400]^2 * F400[-1,10,-1]/8", {"decimate": 400, "passband": 0.1, "stopband": 1}))
@example(("S1[96]^2 * F1[1,3,4,3,1]/12 * A3[64]^2", {"interpolate": 96}))
def test_random_trees(sample_format, written):
    check(quick_design(written[0], format=sample_format, **written[1]))


@pytest.mark.parametrize("sample_format", FORMATS)
@settings(max_examples=20)
@given(trees.recursive | trees.pdm)
def test_random_recursive_and_pdm_filters(sample_format, written):
    check(quick_design(written[0], format=sample_format, **written[1]))


@settings(max_examples=25)
@given(trees.filters | trees.recursive | trees.pdm, st.sampled_from([None, 10]), st.sampled_from("s2"))
def test_an_avrs_short_words_and_moved_pointers_give_the_models_bits(written, input_bits, level):
    """Only avr-gcc builds those paths. `count` raises unless the samples match."""
    keys = written[1] if "input" in written[1] else {"input_bits": input_bits} | written[1]
    assert count(quick_design(written[0], **keys | {"cpu": "avr"}), level=level) > 0


@settings(max_examples=25)
@given(
    trees.filters.filter(lambda written: not written[1].keys() & {"multiplies", "cpu"}) | trees.recursive,
    st.sampled_from(["cortex-m0plus", "cortex-m4"]),
    st.sampled_from(FORMATS),
)
@example(("F1[144,2112,1,2112,144]/4513", {}), "cortex-m4", "q15")  # a sum that opens with two shifts of one value
def test_gcc_makes_no_multiply_of_random_trees_at_its_most_eager(written, cpu, sample_format):
    with tempfile.TemporaryDirectory() as folder:
        source = write_c(quick_design(written[0], format=sample_format, **written[1] | {"cpu": cpu}), Path(folder))
        assembly = run("arm-none-eabi-gcc", f"-mcpu={cpu}", "-mthumb", "-Os", "-S", "-o", "-", source)
    assert re.findall(r"\t(?:[su]?m[ul][las]|[su]div|bl\t__aeabi_\w*(?:mul|div)).*", assembly) == []
