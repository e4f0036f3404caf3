"""The page in a real browser. One page serves all the tests, since loading it is most of their time."""

import io
import json
import re
import tomllib
import zipfile
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import soundfile
from commands import shiftfir
from playwright.sync_api import expect
from served import chromium_page, drag, served
from shiftfir.web.text import text_of
from support import LOOSE, SUMS, make_design, of_kind, save

QUICK = LOOSE | {"name": "quick", "cascade": SUMS}
EASY = {"type": "lowpass", "sample_rate": 1000, "passband": 50, "stopband": 300, "attenuation_db": 20}
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE_MS = 120_000
# Each state that the page goes through, with what it says and whether it would give a download.
WATCH = """() => {
  window.watcher?.disconnect();
  window.seen = [];
  const note = () => seen.push([document.body.dataset.state, status.textContent, !download.disabled]);
  const [status, download] = ["status", "download"].map((id) => document.getElementById(id));
  (window.watcher = new MutationObserver(note)).observe(document.body, { attributeFilter: ["data-state"] });
}"""


@pytest.fixture(scope="module")
def visit():
    expect.set_options(timeout=PATIENCE_MS)
    with served() as server, chromium_page() as page:
        troubles = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Content Security" in line.text and troubles.append(line.text))
        page.on("request", lambda one: one.url.startswith((server.address, "blob:")) or troubles.append(one.url))
        page.goto(server.address)
        expect(page.get_by_role("heading", name="Drop a recording here")).to_be_visible()
        yield page, troubles


@pytest.fixture
def page(visit):
    page, troubles = visit
    if page.locator("#bench").is_visible():
        page.get_by_role("button", name="New", exact=True).click()
    page.locator("#trade-offs").evaluate("card => card.open = false")  # they take a search each
    page.locator("#form-tab").dispatch_event("click")
    yield page
    found, troubles[:] = list(troubles), []
    assert found == []


def drop(page, name, content):
    data = list(content.encode() if isinstance(content, str) else content)
    files = page.evaluate_handle(
        "([name, data]) => { const files = new DataTransfer(); files.items.add(new File([new Uint8Array(data)], name));"
        "return files; }",
        [name, data],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": files})


def start(page, keys, state="final"):
    drop(page, "dropped.toml", text_of(keys))
    expect(page.locator("#bench")).to_be_visible()
    wait_for(page, state)


def wait_for(page, state):
    expect(page.locator("body")).to_have_attribute("data-state", state)


def wait_for_output(page):
    expect(page.locator("#traces:not(.stale) #time .legend")).to_contain_text("after")


def field(page, key):
    return page.locator(f"#key-{key}")


def keys(page):
    return tomllib.loads(page.locator("#text").input_value())


def curves(page, plot):
    page.evaluate("new Promise(requestAnimationFrame)")
    return [np.array(one) for one in page.locator(plot).evaluate("plot => plot.data.map(({x, y}) => [x, y])")]


def test_a_beginner_goes_from_a_recording_to_verified_c(page, tmp_path):
    page.get_by_role("button", name="Try a made-up recording").click()
    expect(page.locator("#findings")).to_contain_text("50 Hz")
    expect(page.get_by_role("button", name="balanced")).to_have_attribute("aria-pressed", "true")
    wait_for(page, "final")
    wait_for_output(page)
    before, after = (np.ptp(y[(x > 2.5) & (x < 3.5)]) for x, y in curves(page, "#time"))
    assert after < before / 10

    page.get_by_role("button", name="Download").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="C files").click()
    expect(page.locator("#verdict")).to_contain_text("Verified")
    page.keyboard.press("Escape")
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    assert shiftfir("generate", tmp_path / "made_up_scale.toml", "-o", tmp_path, "--check").status == 0


def test_a_drag_is_checked_at_once_and_then_designed(page):
    start(page, EASY)
    page.evaluate(WATCH)
    drag(page, "stopband", right=-250)
    expect(field(page, "stopband")).not_to_have_value("300")
    wait_for(page, "final")
    edge, seen = keys(page)["stopband"], page.evaluate("seen")
    assert 150 < edge < 200
    assert any(state == "waiting" and "last filter misses this" in words for state, words, _ in seen)
    assert "provisional" in [state for state, _, _ in seen]
    assert not any(can_download for state, _, can_download in seen if state == "waiting")
    hertz, levels = curves(page, "#response")[-1]
    assert levels[hertz >= edge].max() <= levels[hertz <= 50].max() - 20 + 1e-3
    page.get_by_role("button", name="Undo").click()
    expect(field(page, "stopband")).to_have_value("300")


def test_keys_form_and_text_stay_in_step_with_undo(page):
    start(page, QUICK)
    stopband = page.get_by_role("slider", name="stopband")
    stopband.press("Shift+ArrowRight")
    expect(field(page, "stopband")).to_have_value("27")
    field(page, "stopband").fill("30 Hz")
    expect(stopband).to_have_attribute("aria-valuenow", "30")
    page.get_by_role("tab", name="Form").press("ArrowRight")
    page.locator("#text").fill(text_of(QUICK | {"stopband": 35}))
    expect(stopband).to_have_attribute("aria-valuenow", "35")
    for chord, value in (("Control+z", "30 Hz"), ("Control+z", "27"), ("Control+z", "25"), ("Control+Shift+z", "27")):
        page.keyboard.press(chord)
        expect(field(page, "stopband")).to_have_value(value)
    assert keys(page) == QUICK | {"stopband": 27}


def test_a_slow_answer_never_replaces_a_newer_one(page):
    start(page, QUICK)
    with page.expect_request("**/api/design") as slow:
        drop(page, "slow.toml", text_of(EASY | {"stopband": 51, "ripple_db": 0.1, "attenuation_db": 80}))
    with page.expect_event("requestfailed", lambda request: request == slow.value):
        page.keyboard.press("Control+z")
    wait_for(page, "final")
    expect(page.locator("#heading")).to_contain_text("quick")


def test_mistakes_show_at_their_field_as_text(page):
    start(page, QUICK)
    field(page, "passband").fill(MARKUP)
    wait_for(page, "faulty")
    expect(field(page, "passband")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#key-passband-fault")).to_contain_text(MARKUP)
    expect(page.get_by_role("button", name="Download")).to_be_disabled()
    drop(page, "broken.toml", f'{text_of(QUICK)}{MARKUP}\ntaps = "taps.h"\n')
    expect(page.locator("#key-taps-fault")).to_contain_text("cannot read files")
    page.get_by_role("button", name="Line 9").click()
    assert page.evaluate("text.value.slice(text.selectionStart, text.selectionEnd)") == MARKUP
    drop(page, f"{MARKUP}.json", '{"format": "shiftfir design", "version": 2}')
    expect(page.get_by_role("alert")).to_contain_text(f"{MARKUP}.json: this saved design lacks")
    assert page.locator("img").count() == 1


def test_a_spec_that_is_not_met_says_why(page):
    start(page, QUICK | {"attenuation_db": 90}, "refused")
    expect(page.locator("#refusal")).to_contain_text("attenuation")
    expect(page.get_by_role("button", name="Download")).to_be_disabled()


def test_the_price_is_the_commands_and_a_trade_off_is_taken(page, tmp_path):
    start(page, QUICK | {"channels": 2})
    page.get_by_label("Clock").fill("2")
    (tmp_path / "quick.toml").write_text(page.locator("#text").input_value())
    facts = json.loads(shiftfir("design", tmp_path / "quick.toml", "--json").out)

    def tile(name):
        return float(page.locator(f"#tiles div:has(dt:text-is('{name}')) .ours").inner_text().split()[0])

    assert (tile("RAM"), tile("Delay")) == (facts["ram_bytes"], facts["delay"])
    assert tile("In blocks") == pytest.approx(2 * facts["instructions"], rel=0.05)
    assert tile("Processor") == pytest.approx(100 * 2 * facts["instructions"] * 1000 / 2e6, rel=0.05)
    expect(page.locator("#tiles")).to_contain_text(re.compile(rf"FIR:\s{facts['remez']['ram_bytes']}"))
    page.get_by_text("Trade-offs", exact=True).click()
    page.get_by_role("button", name="smallest").click()
    expect(field(page, "optimize")).to_have_value("ram")


def test_a_wav_is_heard_and_a_reload_loses_nothing(page, tmp_path):
    design = make_design(sample_rate=8000, stopband=200, name="kept")
    drop(page, "kept.design.json", save(design, tmp_path).read_text())
    expect(page.locator("#status")).to_have_text("This is the saved design.")
    soundfile.write(wav := io.BytesIO(), 0.5 * np.sin(np.arange(4000)), 8000, format="WAV")
    drop(page, "tone.wav", wav.getvalue())
    wait_for_output(page)
    assert parse_qs(urlsplit(page.url).fragment)["spec"] == [page.locator("#text").input_value()]

    page.add_init_script(
        "addEventListener('DOMContentLoaded', () => document.getElementById('trade-offs').open = false)"
    )
    page.reload()
    expect(page.locator("#status")).to_have_text("This is the saved design.")
    page.get_by_role("button", name="Hear after").click()
    expect(page.locator("#audio")).to_have_js_property("duration", 0.5)


def test_a_recording_with_no_rate_asks_for_one(page):
    noise = np.random.default_rng(0).integers(0, 1024, 600)
    drop(page, "bare.csv", f"{MARKUP}\n" + "\n".join(map(str, noise)))
    expect(page.locator("#recording-fault")).to_contain_text("bare.csv: there is no sample_rate")
    page.get_by_label("--sample-rate").fill("250")
    page.keyboard.press("Enter")
    expect(page.locator("#findings")).to_contain_text("250 Hz")
    expect(field(page, "sample_rate")).to_have_value("250")
    expect(page.locator("#recording-notes")).to_contain_text(MARKUP)


def test_a_knob_moves_the_response(page, tmp_path):
    drop(page, "knob.design.json", save(of_kind("shifted"), tmp_path).read_text())
    page.locator(".knob input").fill("500")
    page.wait_for_function("() => response.data.length === 2")
    hertz, levels = curves(page, "#response")[-1]
    shown = float(page.locator(".knob output").inner_text().split()[0])
    assert abs(shown - 250) > 50
    assert hertz[levels.argmax()] == pytest.approx(shown, abs=1)


def test_a_chain_shows_its_parts_and_fits_a_narrow_window(page):
    linear = {key: value for key, value in QUICK.items() if key != "sample_rate"}
    start(page, {"sample_rate": 1000, "part": [{"type": "median", "length": 3}, linear]})
    expect(page.locator("#parts li")).to_contain_text(["median of 3", SUMS])
    page.get_by_role("button", name="1. median").click()
    field(page, "length").fill("5")
    expect(page.locator("#parts li").first).to_contain_text("median of 5")
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => response.layout.width < 360")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size({"width": 1440, "height": 900})
