"""The tree of an octave bank. Each level runs at half the rate of the one above, behind the same half-band filter.

That filter is the mean of two all-pass sections, one on the even samples and one on the odd (Valenzuela and
Constantinides, IEE Proceedings G 130, 1983). With the coefficients 1/8 and 9/16 it takes three shifts, and is
nearly 70 dB down above 0.44 of its rate.
"""

import numpy as np

from shiftfir.compiler.parts.digits import Digit
from shiftfir.compiler.parts.sections import Bounds, Cascade, Response, all_pass
from shiftfir.support.arrays import Floats, Integers
from shiftfir.support.signals import delayed, stuffed, summed

# For the newer sample of each pair, and for the older. Both turn a constant over, and so does each level.
HALVES = (Cascade((all_pass((Digit(-3, -1),), 1),)), Cascade((all_pass((Digit(-1, -1), Digit(-4, -1)), 1),)))


def halved(words: Integers, primed: int) -> Integers:
    newer, older = words[::2], (delayed(words - primed, 1) + primed)[::2]
    return HALVES[0].run(newer, primed) + HALVES[1].run(older, primed) >> 1


def exactly_halved(levels: Floats) -> Floats:
    return (HALVES[0].exact(levels[::2]) + HALVES[1].exact(delayed(levels, 1)[::2])) / 2


def gains(frequencies: Floats, level: int) -> Floats:
    """Of a tone on its way to a level, whether it arrives as itself or as an alias."""
    found = np.ones(len(frequencies))
    for above in range(level):
        newer, older = (half.response(frequencies * 2 ** (above + 1)) for half in HALVES)
        found *= np.abs(newer + older * np.exp(-2j * np.pi * frequencies * 2**above)) / 2
    return found


def from_above(response: Response) -> Response:
    """A response at one level's rate, as seen from the input of the level above."""
    newer, older = (half.responses(response)[-1] for half in HALVES)
    samples = summed([stuffed(newer.samples, 2), np.r_[0, stuffed(older.samples, 2)]]) / 2
    return Response(samples, (newer.tail + older.tail) / 2)


def own_bounds() -> Bounds:
    """Of one level, for an input up to 1."""
    responses = [half.responses() for half in HALVES]
    fullest = max(sum(each[-1].gain for each in responses), *map(Cascade.fullest, HALVES, responses))
    errors = [half.errors[0] for half in HALVES]
    return Bounds(fullest, sum(errors) / 2 + 1, sum(errors))
