"""The design tree: stage kinds with exact taps, response and delay, and nothing about C."""

from shiftfir.compiler.stages.base import Stage
from shiftfir.compiler.stages.compound import Parallel, Series, Shifted, complement, series
from shiftfir.compiler.stages.kernel import Kernel
from shiftfir.compiler.stages.sampler import Sampler
from shiftfir.compiler.stages.simple import Delay, Gain, RunningSum, Shaper

__all__ = [
    "Delay",
    "Gain",
    "Kernel",
    "Parallel",
    "RunningSum",
    "Sampler",
    "Series",
    "Shaper",
    "Shifted",
    "Stage",
    "complement",
    "series",
]
