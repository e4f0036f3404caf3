"""Run the benchmarks of the tool's own time and memory, and store what each concludes."""

import argparse
import re
import subprocess
import sys

from benchmarks import suite

# For each module: what it measures, and how the lines of its conclusion start.
BENCHMARKS = {
    "first_design": ("Designing each reference spec, and pdm_decimator", r"Processor time"),
    "sweep": ("Designing and verifying random specs", r"\d+ met|Design time"),
    "dragging": ("Seconds from a drag on the page to its check, its first design and its last", r"median|worst"),
    "suggesting": ("Memory and processor time of `suggest`'s analysis, by samples", r" *\d+ million"),
    "streaming": ("Memory and time of `filter`, by length of 48 kHz stereo", r" *\d+ min"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=BENCHMARKS)
    for name in parser.parse_args().names:
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        printed = subprocess.run(command, check=False, stdout=subprocess.PIPE, text=True).stdout
        print(printed, end="")
        lines = [" ".join(line.split()) for line in printed.splitlines() if re.match(BENCHMARKS[name][1], line)]
        if not lines:  # a sweep that finds a wrong filter fails too, but has a conclusion to store
            sys.exit(f"{name} came to no conclusion.")
        suite.store(suite.HOST_FILE, name, lines)


if __name__ == "__main__":
    main()
