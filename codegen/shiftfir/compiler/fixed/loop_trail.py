"""What roundings can add up to along a cascade of loops.

The quick bound multiplies the sections' worst-case gains. Their peaks lie at different frequencies, so that product
soon dwarfs the truth: it is 10^5 for a band-stop of order 14 whose gain is 1. The tight bound takes each error through
all the later sections at once.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shiftfir.compiler.stages.transfer import Transfer

_TAIL = 1e-12  # the share of each response that is bounded and not run


class Trail(NamedTuple):
    """The loops that a signal has passed one after another, at one rate. Errors are in the signal's own LSB."""

    stride: int
    transfers: tuple[Transfer, ...] = ()
    errors: tuple[float, ...] = ()  # the most that entered each
    slack: float = 0  # what they come to, at most

    def scaled(self, gain: float) -> "Trail":
        return self._replace(errors=tuple(gain * error for error in self.errors), slack=gain * self.slack)

    def through(self, transfer: Transfer, error: float) -> "Trail":
        """With the quick bound."""
        slack = transfer.sums.magnitude * (self.slack + error)
        return Trail(self.stride, (*self.transfers, transfer), (*self.errors, error), slack)

    def tightened(self) -> "Trail":
        if len(self.transfers) < 2:
            return self
        return self._replace(slack=min(self.slack, float(np.dot(self.errors, _gains(self.transfers)))))


@lru_cache(maxsize=1024)
def _gains(transfers: tuple[Transfer, ...]) -> list[float]:
    """The worst-case gain from each one's input to the last one's output."""
    response, left_out, gains = np.ones(1), 0.0, []
    for transfer in reversed(transfers):
        response, tail = transfer.rung_out(response, _TAIL)
        left_out = left_out * transfer.sums.magnitude + tail
        gains.append(float(np.abs(response).sum()) + left_out)
    return gains[::-1]
