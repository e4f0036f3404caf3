import json
import re
from itertools import pairwise

import pytest
from commands import shiftfir
from shiftfir.tools.report.diagram import diagram
from support import KINDS, ROOT, make_design, of_kind, run, save

MARKUP = "<script>console.error(1)</script> & $x$"
PROBE = """<script>addEventListener("load", () => document.body.dataset.found = JSON.stringify({
  requests: performance.getEntriesByType("resource").length,
  scripts: document.scripts.length,
  drawn: [...document.querySelectorAll("figure svg")].map(svg => svg.getBBox().height > 30 && svg.clientWidth > 200),
}))</script>"""


def test_the_page_opens_in_a_browser_with_no_error_and_no_request(tmp_path):
    source = save(of_kind("complement"), tmp_path).rename(tmp_path / "<img src=x>.json")
    page = tmp_path / "page.html"
    assert shiftfir("report", source, "-o", page, "--title", MARKUP).status == 0
    text = page.read_text("utf-8")
    assert not re.search(r'(src|href)="(?!#|data:)|url\((?!#)|@import', text)
    assert text.index("meets the spec") < text.index("<svg")
    assert len(ids := re.findall(r' id="([^"]+)"', text)) == len(set(ids))

    page.write_text(text.replace("</body>", PROBE + "</body>"), "utf-8")
    quiet = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--enable-logging=stderr",
        f"--user-data-dir={tmp_path}/profile",
    ]
    log = run("chromium", *options, *quiet, "--dump-dom", page.as_uri())
    found = json.loads(re.search(r'data-found="(.*?)"', log)[1].replace("&quot;", '"'))
    assert found == {"requests": 0, "scripts": 1, "drawn": [True] * 5}
    assert "CONSOLE" not in log
    assert "&lt;script&gt;console.error(1)&lt;/script&gt; &amp; $x$" in log
    assert "&lt;img src=x&gt;.json" in log


@pytest.mark.parametrize("kind", ["interpolator", "shifted"])
def test_a_report_has_the_same_bytes_every_time(tmp_path, kind):
    for name in ("one.html", "two.html"):
        assert shiftfir("report", save(of_kind(kind), tmp_path), "-o", tmp_path / name).status == 0
    assert (tmp_path / "one.html").read_bytes() == (tmp_path / "two.html").read_bytes()


@pytest.mark.parametrize("kind", KINDS)
def test_no_boxes_of_a_diagram_overlap(kind):
    boxes = sorted(diagram(of_kind(kind)).boxes, key=lambda box: (box.y, box.x))
    assert all(one.y < other.y or one.x + one.width < other.x for one, other in pairwise(boxes))


@pytest.mark.parametrize(("name", "start"), [("plot.png", b"\x89PNG"), ("plot.svg", b"<?xml")])
def test_design_draws_the_main_plot(tmp_path, name, start):
    assert shiftfir("design", save(make_design(), tmp_path), "--plot", tmp_path / name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_patents_finding_at_18_bits():
    spec = ROOT / "benchmarks/specs/patent_bandpass.toml"
    facts = json.loads(shiftfir("wordlength", spec, "--structure", "cascade", "--json").out)
    remez, scaled, stages = (facts["coefficients"][key] for key in ("remez", "remez_scaled", "stages"))
    assert remez["attenuation_db"] < 75 < scaled["attenuation_db"]
    assert (remez["meets_spec"], stages["meets_spec"]) == (False, True)
    floors = [row["signals"]["noise_db"] for row in facts["sweep"]]
    assert [row["bits"] for row in facts["sweep"]] == list(range(8, 33))
    assert (floors[8] - floors[18]) / 10 == pytest.approx(6, abs=0.5)


def test_wordlength_names_the_fewest_bits(tmp_path):
    assert "fewest bits" in shiftfir("wordlength", save(make_design(), tmp_path), "--bits", 12).out
