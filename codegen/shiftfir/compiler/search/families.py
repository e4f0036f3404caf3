"""Every family that the search asks, in order. Each is told the best merit of those before it."""

from shiftfir.compiler.search import cascade, fir, multirate, named, plain, recursive, taps
from shiftfir.compiler.search.family import Family

FAMILIES: tuple[Family, ...] = (
    named.FAMILY,
    taps.FAMILY,
    recursive.FAMILY,
    multirate.FAMILY,
    fir.FAMILY,
    plain.MULTIPLIED_FAMILY,
    fir.SHIFTED_FAMILY,
    cascade.FAMILY,
)
