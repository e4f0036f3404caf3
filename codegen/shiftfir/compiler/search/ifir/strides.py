"""The strides that are worth trying for a shaper."""

import numpy as np

from shiftfir.compiler.search.ifir.suppressors import best_of_each_size
from shiftfir.compiler.search.scheme import Scheme
from shiftfir.support import limits

_PER_OCTAVE, _CLEAR_PER_OCTAVE = 6, 3


def strides(scheme: Scheme, factor: int) -> list[int]:
    """Of strides of like size: those that fold the band onto itself, keep it clear of the folds, or can run slowest.

    Several passbands do best when they all fold onto one place, as the harmonics of a hum do.
    """
    widths = [(high - low) * (2 if low == 0 or high == 0.5 else 1) for low, high in scheme.passbands]
    longest = min(max(int(1 / (max(widths) + scheme.transition)), 1), limits.MAX_STRIDE)
    tried = np.arange(1, longest + 1)
    inner = np.array([low + high for low, high in scheme.passbands if low > 0 and high < 0.5])
    off_fold = np.abs((np.outer(tried, inner) + 0.5) % 1 - 0.5).sum(axis=1).round(9)
    picked = {
        *best_of_each_size(tried, off_fold, _PER_OCTAVE),
        *best_of_each_size(tried, -np.gcd(tried, factor), _PER_OCTAVE),
    }
    if len(inner):
        picked.update(best_of_each_size(tried, -off_fold, _CLEAR_PER_OCTAVE))
    return sorted(picked)
