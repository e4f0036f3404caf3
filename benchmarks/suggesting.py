"""Peak memory and processor time of `suggest`'s analysis, for one million samples and for ten. It needs a Unix."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

RATE = 1000
MILLION = 10**6
ANALYSE = f"""
import pathlib, sys
from shiftfir.tools.recording import Options
from shiftfir.tools.suggest import suggest
print(suggest(pathlib.Path(sys.argv[1]), Options(), {RATE}).offers[1].about)
"""


def main() -> None:
    rng, seconds = np.random.default_rng(0), np.arange(MILLION // 10) / RATE
    clean = 3000 * np.sin(2 * np.pi * 3 * seconds) + 500 * np.sin(2 * np.pi * 50 * seconds)
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "in.raw")
        for millions in (1, 10):
            with recording.open("wb") as file:
                for _ in range(10 * millions):
                    file.write(rng.normal(clean, 100).astype("<i2").tobytes())
            _, status, usage = os.wait4(subprocess.Popen([sys.executable, "-c", ANALYSE, recording]).pid, 0)
            if status:
                sys.exit("suggest failed")
            print(f"{millions:2} million: {usage.ru_maxrss / 1024:.0f} MB, {usage.ru_utime + usage.ru_stime:.1f} s")


if __name__ == "__main__":
    main()
