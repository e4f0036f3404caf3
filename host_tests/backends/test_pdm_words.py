"""PDM in words of 16 or 32 bits is the same stream as its bytes."""

from dataclasses import replace

import numpy as np
import pytest
from shiftfir.run.bench import bench
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from support import STRICT, make_design
from written_kinds import written


def decimating(factor):
    cascade = f"S1[8]^3 * S8[{max(factor // 8, 2)}]^2"
    return make_design(cascade, input="pdm", decimate=factor, sample_rate=32_000, passband=20, stopband=1300)


def in_words(design, bits):
    return replace(design, spec=replace(design.spec, pdm_word=bits))


@pytest.mark.parametrize(("factor", "bits"), [(8, 32), (16, 16), (24, 32), ("stereo", 16)])
def test_words_give_the_samples_of_their_bytes(factor, bits):
    by_byte = written("stereo_pdm") if factor == "stereo" else decimating(factor)
    design = in_words(by_byte, bits)
    stream = np.random.default_rng(0).integers(0, 256, (design.spec.channels, 1200), np.uint8)
    words = stream.view(f"{'>' if design.spec.bit_order == 'msb' else '<'}u{bits // 8}")
    compiled, wanted = CompiledFilter.of(design, STRICT), np.transpose([by_byte.run(each) for each in stream])
    assert np.array_equal(compiled(words.T), wanted)
    assert np.array_equal(compiled.step(words.T), wanted)
    assert design.identity != by_byte.identity


def test_words_verify_where_an_output_falls_inside_one():
    design = in_words(decimating(24), 32)
    assert verify(design, CompiledFilter.of(design)).worst_error <= design.proof.error_bound


def test_words_cost_about_what_bytes_do():
    by_byte, by_word = (bench(in_words(written("pdm"), bits), "cortex-m0plus", block=512 // bits) for bits in (8, 16))
    assert by_word.block.instructions < 1.05 * by_byte.block.instructions


def test_a_stages_rate_counts_bits():
    assert [stage.every for stage in decimating(24).stages][:2] == [1, 8]
