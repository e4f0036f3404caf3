"""How soon a search gives its first proven design, and how much dearer that is than its last."""

import argparse
import gc
import statistics
import sys
import time
from pathlib import Path

from shiftfir.compiler.search import improving
from shiftfir.store import read_spec

SPECS = Path(__file__).with_name("specs")
_MOST_DEARER = 2  # times the last design's instructions


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="*", type=Path, default=sorted(SPECS.glob("*.toml")))
    gc.set_threshold(50_000)  # as the command line does
    rows = []
    for path in parser.parse_args().specs:
        spec, started = read_spec(path, {}), time.process_time()
        stream = [(time.process_time() - started, design.size.instructions) for design in improving(spec)]
        whole = time.process_time() - started
        (first, first_cost), (_, last_cost) = stream[0], stream[-1]
        rows.append((first, whole, first_cost / last_cost))
        print(f"{path.stem:22}first {first:5.2f} s, last {whole:5.2f} s, {rows[-1][2]:.2f} times as dear", flush=True)
    firsts, wholes, ratios = zip(*rows, strict=True)
    print(
        f"Processor time at the median: the first design in {statistics.median(firsts):.2f} s, and the last in "
        f"{statistics.median(wholes):.2f} s. The first takes at most {max(ratios):.2f} times the instructions."
    )
    return int(max(ratios) > _MOST_DEARER)


if __name__ == "__main__":
    sys.exit(main())
