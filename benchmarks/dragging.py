"""The time from dragging a handle on the page to each answer, in Chromium, with an empty cache. It needs Linux."""

import os
import statistics
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

from shiftfir.web import starts

from benchmarks import suite

PIXELS = 16  # down: about 5 dB more attenuation, so that the last filter cannot stand in
# Milliseconds from the last move of the pointer: to the check of the last filter, the first design and the last.
CLOCK = """() => {
  window.times = {};
  let moved = null;
  const since = () => performance.now() - moved;
  addEventListener("pointermove", ({ buttons }) => buttons && ((moved = performance.now()), (window.times = {})), true);
  new MutationObserver(() => {
    const { state } = document.body.dataset;
    if (moved === null) return;
    if (state === "waiting" && document.getElementById("status").textContent) times.check = since();
    if (state === "provisional" || state === "final") times.first ??= since();
    if (["final", "refused"].includes(state)) times.last ??= since();
  }).observe(document.body, { attributeFilter: ["data-state"] });
}"""


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "host_tests"))
    from served import chromium_page, drag, served

    names, rows = sys.argv[1:] or suite.GROUPS["reference"], []
    print(f"{'seconds':24} {'check':>6} {'first':>6} {'last':>6}")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SHIFTFIR_CACHE"] = cache
        with served() as server, chromium_page() as page:
            page.set_default_timeout(600_000)
            page.goto(server.address)
            page.wait_for_selector("#examples button")
            page.evaluate("document.getElementById('trade-offs').open = false")
            page.evaluate(CLOCK)
            for name in names:
                text = starts.of_file(suite.PATHS[name], {}, redesign=True)["text"]
                page.goto(f"{server.address}#{urlencode({'spec': text})}")
                page.wait_for_selector(f"#heading:has-text('{name}:')")
                drag(page, "attenuation_db", down=PIXELS)
                page.wait_for_function("() => 'last' in times")
                times = page.evaluate("times")
                rows.append([times.get(key, float("inf")) / 1000 for key in ("check", "first", "last")])
                _print(name, rows[-1])
    for name, figure in (("median", statistics.median), ("worst", max)):
        _print(name, [figure(column) for column in zip(*rows, strict=True)])


def _print(name: str, seconds: list[float]) -> None:
    print(f"{name:24}", *(f"{each:6.2f}" for each in seconds), flush=True)


if __name__ == "__main__":
    main()
