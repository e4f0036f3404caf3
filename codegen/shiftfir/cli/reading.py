"""The options for reading a recording, which `filter` and `suggest` share."""

from typing import Annotated

from typer import Option

Raw = Annotated[str | None, Option(metavar="TYPE", help="IN is raw samples, such as s16le or f32le.")]
Decimal = Annotated[str | None, Option(metavar="point|comma", help="A table's decimal mark.")]
SkipBadLines = Annotated[bool, Option("--skip-bad-lines", help="Leave out rows that are damaged.")]
IgnoreRate = Annotated[bool, Option("--ignore-rate", help="Go on even if IN has another rate, or uneven times.")]
SkipRows = Annotated[int | None, Option(metavar="N", min=0, help="Leave out the first N lines.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A table's encoding, such as cp1251.")]
TimeColumn = Annotated[str | None, Option(metavar="NAME|N|none", help="The column of times.")]
LabelColumn = Annotated[
    str | None, Option(metavar="NAME|N|none", help="The column that says which sensor a row is from.")
]
