import re
import sys
from dataclasses import replace

import pytest
from commands import shiftfir
from shiftfir import CheckError
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from support import make_design, save, write_c


@pytest.fixture
def generated(tmp_path):
    return save(make_design(), tmp_path), write_c(make_design(), tmp_path)


def test_untouched_files_verify(generated, tmp_path):
    result = shiftfir("verify", generated[0], tmp_path)
    assert result.status == 0
    assert "match the model bit for bit" in result.out


def test_a_hand_edited_constant_is_caught_at_its_first_wrong_sample(generated, tmp_path):
    design, source = generated
    source.write_text(re.sub(r"(shl\([^,]*), (\d)\)", r"\1, \2 + 1)", source.read_text(), count=1))
    result = shiftfir("verify", design, tmp_path)
    assert result.status == 1
    assert re.search(r"first wrong sample is number \d+, which is -?\d+ and should be -?\d+", result.err)


def test_c_that_crashes_is_reported(generated, tmp_path):
    design, source = generated
    source.write_text(source.read_text().replace("bytes[i] = 0u;", "*(volatile int *)0 = bytes[i];"))
    result = shiftfir("verify", design, tmp_path)
    assert (result.status, "crashed" in result.err) == (1, True)


def test_a_fault_that_the_model_shares_is_caught_by_exact_convolution():
    design = make_design()
    wrong = replace(design, plan=replace(design.plan, output_drop=design.plan.output_drop + 1))
    wrong.__dict__["proof"] = design.proof
    with pytest.raises(CheckError, match="Exact convolution gives"):
        verify(wrong, CompiledFilter.of(wrong))


def test_no_compiler_gives_the_install_commands(generated, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    result = shiftfir("verify", generated[0])
    assert result.status == 2
    assert all(system in result.err for system in ("apt install", "macOS", "Windows"))
