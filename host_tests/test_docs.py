"""The manual's commands run, and its tables and links are true."""

import json
import re
import shlex

import numpy as np
import pytest
import shiftfir as package
from commands import shiftfir
from shiftfir.cli import COMMANDS
from shiftfir.compiler.spec.value import PUBLIC_KEYS
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.stem)
def test_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "load_cell.toml").write_text(blocks(ROOT / "docs/tutorial.md", "toml")[0])
    (tmp_path / "smooth.toml").write_text(blocks(ROOT / "README.md", "toml")[0])
    (tmp_path / "muscle.toml").write_text(blocks(ROOT / "docs/chains.md", "toml")[0])
    noisy = np.random.default_rng(0).normal(2000 + 500 * np.sin(np.arange(2000) / 100), 100)
    (tmp_path / "capture.csv").write_text("".join(f"{row / 1000},{code:.0f}\n" for row, code in enumerate(noisy)))
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        result = shiftfir(*arguments)
        assert (program, result.status) == ("shiftfir", 0), line + result.err
    for source in blocks(page, "python"):
        exec(source, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_every_key_command_and_public_name_is_documented():
    spec, commands = ((ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("spec", "commands"))
    assert [key for key in PUBLIC_KEYS if f"`{key}`" not in spec] == []
    assert [name for name in (*COMMANDS, *package.__all__) if f"`{name}" not in commands] == []


def test_the_default_edges_are_as_tabled():
    table = (ROOT / "docs/spec.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+)`, `cutoff = (.*?)` \|(.*?)\|(.*?)\|", table, re.MULTILINE)
    assert len(rows) == 6
    for kind, cutoff, *texts in rows:
        spec = package.Spec(type=kind, sample_rate=1000, cutoff=json.loads(cutoff))
        for edges, text in zip((spec.passband, spec.stopband), texts, strict=True):
            assert sorted(set(edges)) == [float(number) for number in re.findall(r"[\d.]+", text)]
