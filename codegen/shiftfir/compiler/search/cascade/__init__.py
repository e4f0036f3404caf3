"""The patent's family, `structure = "cascade"`: products of one seven-tap kernel at many strides (EP 2 315 353 B1)."""

from shiftfir.compiler.search.cascade.fewest import fewest_kernels
from shiftfir.compiler.search.family import Family

FAMILY = Family(
    "kernel cascade", lambda spec: spec.structure == "cascade" and not spec.mask.target, fewest_kernels, finalists=1
)
