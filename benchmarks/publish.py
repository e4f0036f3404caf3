"""Write the stored results into the docs' tables and pictures. It measures nothing."""

import re

from benchmarks import ours, pictures, suite
from benchmarks.tables import TABLES

ROOT = suite.HERE.parent
PAGES = (ROOT / "README.md", ROOT / "docs" / "benchmarks.md")
_MARKED = re.compile(r"(<!-- measured: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def filled(page: str) -> str:
    return _MARKED.sub(lambda marked: f"{marked[1]}\n{TABLES[marked[2]]()}\n\n{marked[3]}", page)


def main() -> None:
    for path in PAGES:
        path.write_text(filled(path.read_text("utf-8")), "utf-8")
    pictures.draw(ROOT / "docs")
    digest = ours.code_digest()
    for key, setup in suite.SETUPS.items():
        stored = suite.load(suite.ours_file(key))
        if missing := [name for name in setup.names if name not in stored]:
            print(f"{key} has no result for {', '.join(missing)}.")
        if stale := sum(row["code"] != digest for row in stored.values()):
            print(f"{key} has {stale} results of other code than this. Run `python -m benchmarks.ours {key}`.")


if __name__ == "__main__":
    main()
