"""The fewest kernels that meet a spec. Every arrangement is tried, and the work then goes to the best two."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from shiftfir.compiler.rivals import remez
from shiftfir.compiler.search.cascade.arrangements import Arrangement, arrangements
from shiftfir.compiler.search.cascade.product import ProductSearch
from shiftfir.compiler.search.family import LONGEST_PLAIN, Request
from shiftfir.compiler.spec import Spec
from shiftfir.compiler.stages import Stage
from shiftfir.compiler.stages.figures import Figures, measure
from shiftfir.support import limits
from shiftfir.support.errors import UnmetSpecError

# Work is counted in array elements, of which a desktop core does about two billion a second.
_SHRINK_WORK = 6_000_000_000
_DELAY_WORK = 1_500_000_000
_MOST_INNER_GAIN, _QUIET_INNER_GAIN = 64, 4  # inside a sharpened stage, where it takes guard bits
_HOPELESS = 3  # times the fewest kernels so far, at which an arrangement is given up
_CONTENDER = 1.3  # one with up to this many times the fewest may still win
_SPARE_KERNELS = 1.5  # how far the count may grow in return for less delay and RAM


def fewest_kernels(request: Request) -> Iterator[Stage]:
    """The second is searched for only if the first proves too noisy."""
    if remez.estimate_length(request.spec) <= LONGEST_PLAIN:
        yield _best(request, _MOST_INNER_GAIN)
        with suppress(UnmetSpecError):
            yield _best(request, _QUIET_INNER_GAIN)


def _best(request: Request, most_inner_gain: int) -> Stage:
    """Under `optimize` for RAM or delay, both of which grow with the order, some kernels are traded for less of it."""
    spec = request.spec
    trees = _search(request, most_inner_gain)
    misses = {tree: _miss_db(_figures(tree, spec), spec) for tree in trees}
    met = [tree for tree in trees if not misses[tree] and _is_buildable(tree)]
    if not met:
        raise _refusal(min(trees, key=misses.__getitem__), spec)

    def rank(tree: Stage) -> tuple[int, int, int]:
        over = max(tree.kernels - (spec.max_kernels or limits.MAX_KERNELS), 0)
        return over, 0 if _wants_short(spec) else tree.kernels, tree.order

    return min(met, key=rank)


def _wants_short(spec: Spec) -> bool:
    return spec.optimize != "speed" or spec.max_ram is not None


def _is_buildable(tree: Stage) -> bool:
    return tree.kernels <= limits.MAX_KERNELS and tree.order <= limits.MAX_ORDER


def _search(request: Request, most_inner_gain: int) -> list[Stage]:
    """The best filters of the best arrangements, or else each arrangement's nearest miss."""
    spec, progress, search = request.spec, request.progress, cache(lambda one: ProductSearch(one, most_inner_gain))

    def tree(arrangement: Arrangement) -> Stage:
        return arrangement.join(*(search(scheme).latest for scheme in arrangement.schemes))

    tried = arrangements(spec, request.max_delay)
    most, met = limits.MAX_KERNELS, []
    for index, arrangement in enumerate(tried):
        progress("Trying arrangements of kernels", 0.3 * index / len(tried))
        for scheme in arrangement.schemes:
            search(scheme).grow(most)
        if all(search(scheme).best for scheme in arrangement.schemes):
            met.append(arrangement)
            most = min(most, _HOPELESS * tree(arrangement).kernels)
    if not met:
        return [tree(arrangement) for arrangement in tried]

    met.sort(key=lambda arrangement: tree(arrangement).kernels)
    contenders = [one for one in met[:2] if tree(one).kernels <= _CONTENDER * tree(met[0]).kernels + 1]
    schemes = list(dict.fromkeys(scheme for arrangement in contenders for scheme in arrangement.schemes))
    share = request.effort / len(schemes)
    for index, scheme in enumerate(schemes):
        progress("Removing kernels", 0.3 + 0.4 * index / len(schemes))
        search(scheme).shrink(int(_SHRINK_WORK * share))

    trees = [tree(arrangement) for arrangement in contenders]
    fewest = max(1, min(one.kernels for one in trees))
    growths = [1.0]
    if _wants_short(spec):
        growths.append(max(1, min(_SPARE_KERNELS, (spec.max_kernels or limits.MAX_KERNELS) / fewest)))
    for index, growth in enumerate(growths):
        progress("Shortening the delay", 0.7 + 0.2 * index / len(growths))
        for scheme in schemes:
            search(scheme).shorten_delay(growth, int(_DELAY_WORK * share))
        trees += [tree(arrangement) for arrangement in contenders]
    return trees


def _refusal(closest: Stage, spec: Spec) -> UnmetSpecError:
    figures = _figures(closest, spec)
    return UnmetSpecError(
        f"no cascade of up to {limits.MAX_KERNELS} kernels was found that meets the spec. "
        f"The closest has {closest.kernels} kernels, a delay of {closest.order // 2} samples, "
        f"{-figures.passband_low_db:.3g} dB of ripple (wanted {spec.ripple_db:g}) and "
        f"{figures.attenuation_db:.1f} dB of attenuation (wanted {spec.attenuation_db:g}). "
        f'Set structure = "auto", which has more kinds of stage. Or else widen the transition band, raise ripple_db '
        f"or lower attenuation_db."
    )


def _figures(tree: Stage, spec: Spec) -> Figures:
    """From the response, since the exact taps of hundreds of kernels take long."""
    length = tree.order + 1
    taps = np.fft.irfft(tree.response(np.arange(length // 2 + 1) / length), length)
    return measure(np.fft.fftshift(taps), spec)


def _miss_db(figures: Figures, spec: Spec) -> float:
    """How far the response is from the mask: 0 only if it meets it."""
    droop = max(-figures.passband_low_db, spec.ripple_db)
    leak = max(spec.attenuation_db - figures.attenuation_db, 0)
    return len(figures.faults(spec)) + 20 * math.log10(droop / spec.ripple_db) + droop - spec.ripple_db + leak
