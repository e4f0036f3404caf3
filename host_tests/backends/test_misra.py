import re

from support import ROOT, of_kind, run, write_c
from written_kinds import written

CORTEX_M4_GCC = ["-D__GNUC__=12", "-D__OPTIMIZE__", "-D__SIZEOF_INT__=4", "-D__thumb2__", "-D__ARM_FEATURE_SAT"]


def test_the_reviewers_page_lists_every_rule_that_cppcheck_finds_broken(tmp_path):
    designs = [of_kind(kind, name=kind) for kind in ("decimated_channels", "interpolator")]
    designs += [written(kind, name=kind) for kind in ("recursive", "pdm")]
    designs += [of_kind(kind, name=kind, call="sample") for kind in ("dots", "shifted")]  # which have no long loop
    constants = [f"-D{kind}_C(value)=value##{suffix}" for kind, suffix in (("UINT32", "u"), ("UINT64", "ull"))]
    options = ["--quiet", "--addon=misra", "--std=c99", "--platform=unix32", "--template={id}", *constants]
    sources = [write_c(design, tmp_path).name for design in designs]
    found = set(run("cppcheck", *options, "-DSHIFTFIR_PORTABLE", *sources, cwd=tmp_path).split())
    found |= set(run("cppcheck", *options, *CORTEX_M4_GCC, "decimated_channels.c", cwd=tmp_path).split())
    listed = re.findall(r"^\| (\d+\.\d+) \|", (ROOT / "docs" / "review.md").read_text("utf-8"), re.M)
    assert found == {f"misra-c2012-{rule}" for rule in listed}
