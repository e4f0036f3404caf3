"""Every kind of part."""

from shiftfir.compiler.parts.base import Part
from shiftfir.compiler.parts.hilbert import AllPassPair, Hilbert
from shiftfir.compiler.parts.levels import Envelope, Rms
from shiftfir.compiler.parts.linear import Linear
from shiftfir.compiler.parts.median import Median
from shiftfir.compiler.parts.octaves import Octaves
from shiftfir.compiler.parts.resampler import Resampler
from shiftfir.compiler.parts.tuned import Tuned
from shiftfir.compiler.parts.weighted import WeightedSum

# By the kind that a spec asks for.
DESIGNERS: dict[str, type[Part]] = {
    "filter": Linear,
    "tuned": Tuned,
    "resampler": Resampler,
    "median": Median,
    "rms": Rms,
    "envelope": Envelope,
    "sum": WeightedSum,
    "hilbert": Hilbert,
    "octaves": Octaves,
}
# By their names in a saved design.
KINDS: dict[str, type[Part]] = {part.kind: part for part in DESIGNERS.values()} | {AllPassPair.kind: AllPassPair}
