"""A tree as other tools take it: second-order sections after a FIR, and their poles and zeros."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import comb

import numpy as np

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.recursive import Recursive
from shiftfir.compiler.stages.transfer import Polynomial, Transfer, product
from shiftfir.support.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Factored:
    """`sosfilt(sections, convolve(signal, taps))` is the filter, at its full rate.

    A stage that runs at a lower rate has its poles and zeros repeated around the circle, once for each unit of stride.
    """

    taps: Floats  # of the FIR stages and the gains together
    sections: Floats  # in SciPy's layout: a row of b0, b1, b2, 1, a1, a2 for each. A FIR has none
    poles: Complexes
    zeros: Complexes  # of the sections alone


def recursive_stages(tree: Stage) -> list[Recursive]:
    return [leaf for leaf in tree.leaves() if isinstance(leaf, Recursive)]


def pole_frequencies(tree: Stage) -> list[float]:
    """In cycles per sample. Of a pole that a stride repeats, only the lowest."""
    stages = recursive_stages(tree)
    poles = [(section.allpass.poles[0], stage.stride) for stage in stages for section in stage.sections]
    return [abs(float(np.angle(pole))) / (2 * np.pi * stride) for pole, stride in poles]


def factored(tree: Stage) -> Factored:
    stages = recursive_stages(tree)
    sections, poles, zeros = [np.zeros((0, 6))], [np.zeros(0, complex)], [np.zeros(0, complex)]
    for stage in stages:
        stage_zeros, stage_poles, gain, delay = _roots(stage)
        zeros.append(_repeated(stage_zeros, stage.stride))
        poles.append(_repeated(stage_poles, stage.stride))
        sections.append(_paired(zeros[-1], poles[-1], gain, delay * stage.stride))
    return Factored(tree.taps(), np.concatenate(sections), np.concatenate(poles), np.concatenate(zeros))


def own_sections(stage: Recursive) -> Floats:
    """The second-order sections of one stage, at the rate that it runs at."""
    return _paired(*_roots(stage))


def _roots(stage: Recursive) -> tuple[Complexes, Complexes, float, int]:
    """Zeros, poles, the first sample of the impulse response that is not 0, and its place."""
    transfers = [transfer for _, chain in stage.branches for transfer in chain]
    poles = np.array([pole for transfer in transfers for pole in transfer.poles])
    numerator = _numerator(stage.branches)
    powers = [power for power, coefficient in enumerate(numerator) if coefficient]
    return _zeros(numerator[powers[0] : powers[-1] + 1], poles), poles, float(numerator[powers[0]]), powers[0]


def _numerator(branches: list[tuple[int, list[Transfer]]]) -> Polynomial:
    """Over the product of all denominators."""
    parts = []
    for number, (sign, chain) in enumerate(branches):
        others = [transfer.denominator for _, other in branches[:number] + branches[number + 1 :] for transfer in other]
        factors = [transfer.numerator for transfer in chain] + others
        gain: tuple[Fraction, ...] = (Fraction(sign, len(branches)),)
        parts.append(reduce(product, factors, gain))
    return tuple(Fraction(sum(column)) for column in zip(*parts, strict=True))


def _zeros(numerator: Polynomial, poles: Complexes) -> Complexes:
    """A narrow filter's zeros crowd together, and its polynomial in z hides them in its last digits.

    So those at DC and at Nyquist are divided out exactly. What is left of a lattice's numerator is symmetric, and so a
    polynomial in c = z + 1/z, whose origin is moved, also exactly, to where the poles are.
    """
    zeros: list[complex] = []
    for root in (1, -1):
        while len(numerator) > 1 and not sum(value * root**power for power, value in enumerate(numerator)):
            zeros.append(root)
            partial_sums = [numerator[0]]
            for value in numerator[1:-1]:
                partial_sums.append(value + root * partial_sums[-1])
            numerator = tuple(partial_sums)
    if numerator != numerator[::-1]:  # that of one section
        from_one = np.roots(np.array(_about(list(numerator[::-1]), Fraction(1))[::-1], float))
        return np.array([*zeros, *(1 + from_one)], complex)
    origin = Fraction(2 * float(np.cos(np.angle(poles[np.abs(poles).argmax()]))))
    offsets = np.roots(np.array(_about(_folded(numerator), origin)[::-1], float)).astype(complex)
    for offset in offsets:
        # z - 1/z, from its two factors, each of which keeps its precision near its own end of the circle.
        spread = np.sqrt((float(origin - 2) + offset) * (float(origin + 2) + offset))
        zeros += [(float(origin) + offset + sign * spread) / 2 for sign in (1, -1)]
    return np.array(zeros, complex)


def _folded(symmetric: Polynomial) -> list[Fraction]:
    """In rising powers of c = z + 1/z."""
    rest, middle = list(symmetric), len(symmetric) // 2
    folded = [Fraction(0)] * (middle + 1)
    for power in range(middle, -1, -1):
        folded[power] = rest[middle - power]
        for place in range(power + 1):
            rest[middle - power + 2 * place] -= folded[power] * comb(power, place)
    return folded


def _about(rising: list[Fraction], origin: Fraction) -> list[Fraction]:
    """The same polynomial in rising powers of its distance from `origin`."""
    return [
        Fraction(
            sum(rising[power] * comb(power, order) * origin ** (power - order) for power in range(order, len(rising)))
        )
        for order in range(len(rising))
    ]


def _repeated(roots: Complexes, stride: int) -> Complexes:
    """The roots with z^stride for z."""
    if stride == 1:
        return roots
    angles = (np.angle(roots)[:, None] + 2 * np.pi * np.arange(stride)) / stride
    return np.asarray(np.abs(roots)[:, None] ** (1 / stride) * np.exp(1j * angles)).ravel()


def _paired(zeros: Complexes, poles: Complexes, gain: float, delay: int) -> Floats:
    from scipy.signal import zpk2sos  # slow to load

    sections = np.asarray(zpk2sos(zeros, poles, gain))
    # SciPy puts the zeros that a delay leaves out at the origin, so their sections have room for it.
    for row in sections:
        while delay and not row[2]:
            row[:3] = 0, row[0], row[1]
            delay -= 1
    return sections
