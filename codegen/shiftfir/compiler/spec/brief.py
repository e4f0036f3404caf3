"""All that the passes after the search may know of a spec: a signal, a mask and a budget.

`Spec` is the public face, with every way of writing these. Lowering, proving and scheduling never see it.
"""

from dataclasses import dataclass

from shiftfir.compiler.spec.mask import Mask
from shiftfir.compiler.targets import Target


@dataclass(frozen=True)
class SignalFormat:
    """What goes in and comes out. With a plan, it fixes every sample."""

    input: str  # pcm or pdm
    code_bits: int  # of an input word that count
    input_signed: bool
    pdm_word: int
    bit_order: str
    channels: int
    decimate: int
    interpolate: int
    gain_db: float
    sample_bits: int  # that full scale takes at the output
    inner_bits: int | None  # the same, if the output goes to another part and so is never saturated
    output_range: tuple[int, int]


@dataclass(frozen=True)
class Budget:
    """What to make cheap, on which core, and within what limits."""

    target: Target
    call: str  # block or sample
    optimize: str  # speed, ram or delay
    noise_limit: float  # in LSB rms
    preferred_ram: int | None  # bytes
    max_step: int | None
    max_flash: int | None


@dataclass(frozen=True)
class Brief:
    signal: SignalFormat
    mask: Mask
    budget: Budget
