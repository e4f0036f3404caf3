"""The zeros, poles and gain of the classical analogue low-passes, with the passband's edge at 1.

These are `scipy.signal`'s `cheb1ap`, `ellipap` and `besselap`, which take a second to load. The elliptic filter follows
Orfanidis, "Lecture notes on elliptic filter design" (2006).
"""

import math

import numpy as np
from scipy.special import ellipj, ellipk, ellipkinc, ellipkm1

from shiftfir.support.arrays import Complexes

Roots = tuple[Complexes, Complexes, float]

_THETA_TERMS = 40  # enough for a nome of up to 0.95


def chebyshev(order: int, ripple_db: float) -> Roots:
    squared = 10 ** (ripple_db / 10) - 1
    poles = -np.sinh(math.asinh(squared**-0.5) / order + 1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    return np.zeros(0, complex), poles, float(np.prod(-poles).real) / (1 if order % 2 else math.sqrt(1 + squared))


def elliptic(order: int, ripple_db: float, attenuation_db: float) -> Roots:
    """Of an odd order."""
    squared = 10 ** (ripple_db / 10) - 1
    discrimination = squared / (10 ** (attenuation_db / 10) - 1)
    nome = math.exp(-math.pi * ellipkm1(discrimination) / ellipk(discrimination) / order)
    terms = np.arange(_THETA_TERMS)
    parameter = 16 * nome * (np.sum(nome ** (terms * (terms + 1))) / (2 * np.sum(nome ** (terms**2)) - 1)) ** 4
    quarter = ellipk(parameter)
    across = ellipkinc(math.atan(squared**-0.5), 1 - discrimination) / (order * ellipk(discrimination))
    sn, cn, dn, _ = ellipj(np.arange(1 - order, order, 2) * quarter / order, parameter)
    sn_across, cn_across, dn_across, _ = ellipj(across * quarter, 1 - parameter)
    poles = -(cn * dn * sn_across * cn_across + 1j * sn * dn_across) / (1 - (dn * sn_across) ** 2)
    zeros = 1j / (math.sqrt(parameter) * np.delete(sn, order // 2))
    return zeros, poles, float((np.prod(-poles) / np.prod(-zeros)).real)


def bessel_poles(order: int) -> Complexes:
    """With a delay of 1: the roots of the reverse Bessel polynomial."""
    falling = [math.comb(order + k, k) * math.perm(order, k) / 2**k for k in range(order + 1)]
    return np.roots(falling).astype(complex)
