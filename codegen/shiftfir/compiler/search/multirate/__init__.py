"""Filters that run at a lower rate inside: decimate, filter, and interpolate again.

A narrow filter at the full rate keeps and adds samples of which all but one in M are redundant. Here cheap stages take
the rate down in steps, the sharp filter runs M times as slowly in a line M times as short, and the mirror image brings
the rate back (Crochiere and Rabiner, "Multirate Digital Signal Processing", chapter 8; Hogenauer, "An economical class
of digital filters for decimation and interpolation", 1981). A decimator is the first half alone, an interpolator the
second, and a PDM filter a decimator whose first step is a table.

`layouts` finds the narrow filters in a spec, and makes a `task` of each. `chains` chooses its rate steps from
`sections`, by the prices in `estimate`. `ceiling` turns what they leave of the spurs into a limit on the inner filter,
which `lowered` gets from the single-rate search.
"""

from shiftfir.compiler.search.family import Family
from shiftfir.compiler.search.multirate.layouts import offers
from shiftfir.compiler.spec import Spec


def _suits(spec: Spec) -> bool:
    return spec.structure == "auto" and spec.mask.is_of_bands


FAMILY = Family("multirate", _suits, offers, freedoms=("spurs_db",), finalists=5)
