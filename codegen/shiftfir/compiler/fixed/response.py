"""Impulse responses of a system that repeats itself.

Without its roundings a plan is linear. A change of rate makes it periodically time-varying: what an impulse does
depends on where in a cycle it falls, so there is one impulse response for each such place (Vaidyanathan, "Multirate
Systems and Filter Banks", section 10.1). A time-invariant filter is the case of one.

The same value serves backwards, with time reversed. Each row then tells how one output depends on a signal's past.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shiftfir.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Response:
    """`values[row, column]` is the signal at time `column * period`, after an impulse at time `row * spacing`."""

    values: Floats
    period: int = 1  # the signal is zero but for one sample in so many
    spacing: int = 1  # samples between the places where an impulse can fall

    @classmethod
    def impulse(cls, period: int) -> Self:
        return cls(np.ones((1, 1)), period, period)

    @property
    def cycle(self) -> int:
        return len(self.values) * self.spacing

    def over(self, cycle: int) -> "Response":
        """The same, with a row for each impulse in a multiple of its cycle."""
        if cycle == self.cycle:
            return self
        (rows, length), step = self.values.shape, self.cycle // self.period
        repeats = cycle // self.cycle
        values = np.zeros((repeats, rows, length + (repeats - 1) * step))
        for repeat in range(repeats):
            values[repeat, :, repeat * step : repeat * step + length] = self.values
        return replace(self, values=values.reshape(repeats * rows, -1))

    def sampled(self, period: int) -> "Response":
        """With one sample in `period` kept, from time 0 on, and the rest made zero."""
        period = math.lcm(period, self.period)
        if period == self.period:
            return self
        repeats, step = math.lcm(period, self.cycle) // self.cycle, self.cycle // self.period
        rows, length = self.values.shape
        kept = np.arange(0, length + (repeats - 1) * step, period // self.period)
        columns = kept - step * np.arange(repeats)[:, None]
        padded = np.concatenate([self.values, np.zeros((rows, 1))], axis=1)
        values = padded[:, np.where((columns >= 0) & (columns < length), columns, length)]
        return Response(values.transpose(1, 0, 2).reshape(repeats * rows, -1), period, self.spacing)

    def spread(self, period: int) -> "Response":
        """The same signal with its zeros written out, down to a divisor of its period."""
        return superposed([(self, 0, 1)], period)

    def by_phase(self, values: Floats) -> Floats:
        """Sums of `values`, which are shaped like its own, over all that meet in one phase of the signal."""
        phases, totals = self.cycle // self.period, values.sum(axis=0)
        return np.asarray(np.pad(totals, (0, -len(totals) % phases)).reshape(-1, phases).sum(axis=0))

    def by_lag(self) -> Floats:
        """Row `phase` holds the taps that give the signal at that time in the cycle, a sample apart."""
        lags = np.arange(self.values.shape[1] * self.period)
        taps = np.zeros((self.cycle, len(lags)))
        for row, values in enumerate(self.values):
            start = row * self.spacing
            times = np.arange(-(-start // self.period), len(values)) * self.period
            taps[times % self.cycle, times - start] = values[times // self.period]
        return taps

    def worst_taps(self) -> tuple[int, Floats]:
        """The phase in which the signal can be largest, and its row of `by_lag`."""
        column = int(self.by_phase(np.abs(self.values)).argmax())
        taps = np.zeros(self.values.shape[1] * self.period)
        for row, values in enumerate(self.values):
            columns = np.arange(column, len(values), self.cycle // self.period)
            lags = columns * self.period - row * self.spacing
            taps[lags[lags >= 0]] = values[columns[lags >= 0]]
        return column * self.period, taps

    def worst_gain(self) -> float:
        """The largest sample that an input of at most 1 can give."""
        return float(self.by_phase(np.abs(self.values)).max())


Piece = tuple[Response, int, float]  # a response, its delay and its weight


def superposed(pieces: Iterable[Piece], period: int = 0) -> Response:
    """The sum of the pieces. Its period divides `period`."""
    pieces = list(pieces)
    period = math.gcd(period, *(math.gcd(response.period, delay) for response, delay, _ in pieces))
    cycle = math.lcm(*(response.cycle for response, _, _ in pieces))
    widened = {response: response.over(cycle) for response, _, _ in pieces}
    last = max((widened[response].values.shape[1] - 1) * response.period + delay for response, delay, _ in pieces)
    spacing = pieces[0][0].spacing
    total = np.zeros((cycle // spacing, last // period + 1))
    for response, delay, weight in pieces:
        values = widened[response].values
        total[:, delay // period :: response.period // period][:, : values.shape[1]] += weight * values
    return Response(total, period, spacing)
