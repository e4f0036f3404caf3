"""The docs say what the stored results say."""

import pytest
from scipy import signal

from benchmarks import markdown, pictures, publish, suite, tables
from benchmarks.results import Row
from benchmarks.rivals import by_hand, folded, harness
from benchmarks.rivals.__main__ import wanted


@pytest.mark.parametrize("page", publish.PAGES, ids=lambda page: page.name)
def test_the_tables_are_those_of_the_stored_results(page):
    text = page.read_text("utf-8")
    assert "<!-- measured: " in text
    assert text == publish.filled(text), "run `python -m benchmarks.publish`"


def test_a_figure_changed_in_a_page_is_put_back():
    page = publish.PAGES[0].read_text("utf-8")
    changed = page.replace("| Cortex-M4 |", "| Cortex-M4 | 99 |")
    assert changed != page == publish.filled(changed)


@pytest.mark.parametrize("name", pictures.PICTURES)
def test_the_pictures_are_those_of_the_stored_results(name):
    assert pictures.stamp() in (publish.ROOT / "docs" / name).read_text("utf-8"), "run `python -m benchmarks.publish`"


def test_no_q31_spec_is_in_a_q15_mean():
    names = [name for group in tables.AVERAGED for name in suite.GROUPS[group]]
    assert {suite.SETUPS["m4"].spec(name).format for name in names} == {"q15"}


def test_figures_keep_two_digits_or_all_the_whole_ones():
    assert [markdown.figure(value) for value in (0.0834, 0.996, 4.84, 9.97, 1234.4)] == [
        "0.083",
        "1.0",
        "4.8",
        "10",
        "1234",
    ]


@pytest.mark.parametrize("key", suite.SETUPS)
def test_every_rival_has_been_counted(key):
    setup = suite.SETUPS[key]
    stored = suite.load(suite.rivals_file(setup))
    missing = [(name, part) for name in setup.names for part in wanted(setup, name) if part not in stored.get(name, {})]
    assert not missing, "run `python -m benchmarks.rivals`"


def test_the_biquads_to_beat_are_the_fastest_quiet_ones_in_fixed_point():
    def form(what, cost, noise_lsb=0.3, offset_lsb=0.0, **more):
        return {"what": what, "cost": cost, "noise_lsb": noise_lsb, "offset_lsb": offset_lsb, **more}

    beaten = [
        form("f32", 1),
        form("q15", 2, noise_lsb=5),
        form("q15", 3, offset_lsb=-1),
        form("q15", 4, holds_mask=False),
    ]
    row = Row("any", {}, {"biquads": [*beaten, form("q31", 16)], "by_hand": form("top", 25, block=19)})
    assert (row.quiet_biquads()["cost"], row.quiet_biquads(in_blocks=False)["cost"]) == (16, 25)


def test_biquads_by_hand_cost_what_is_stored():
    setup = suite.SETUPS["m0plus-sample"]
    assert by_hand.quiet(setup.spec("imu")).items() <= suite.load(suite.rivals_file(setup))["imu"]["by_hand"].items()


def test_a_rival_with_wrong_samples_is_not_counted(monkeypatch):
    spec, taps, words = suite.SETUPS["m4-sample"].spec("pressure"), signal.firwin(15, 0.2), harness.words
    assert folded.ring(spec, taps).cost > len(taps)
    monkeypatch.setattr(harness, "words", lambda values, bits: words(values * 0.9, bits))
    with pytest.raises(RuntimeError, match="void"):
        folded.ring(spec, taps)
