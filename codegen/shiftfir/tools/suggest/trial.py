"""An offer designed, priced, and run over the start of the recording."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shiftfir.compiler.parts import Built, Graph
from shiftfir.run.host import CompiledFilter
from shiftfir.store import obtain
from shiftfir.support.arrays import Floats
from shiftfir.support.progress import Progress, silent
from shiftfir.tools.suggest.offers import Offer

_HEADROOM = 2  # for the overshoot of decimals, which are scaled to fit


@dataclass(frozen=True)
class Trial:
    offer: Offer
    built: Built

    @classmethod
    def of(cls, offer: Offer, extra: Mapping[str, object], progress: Progress = silent) -> "Trial":
        return cls(offer, obtain({**extra, **offer.keys}, {}, progress))

    @property
    def step(self) -> float:
        """The estimated mean cost of a call, in the target's unit."""
        return self.built.price.mean if isinstance(self.built, Graph) else self.built.cost().step

    def filtered(self, samples: Floats) -> Floats:
        """By the compiled C, primed with the first sample, in the samples' own units."""
        lowest, highest = self.built.code_range
        are_codes = (samples == np.rint(samples)).all() and lowest <= samples.min() and samples.max() <= highest
        scale = 1.0 if are_codes else highest / (_HEADROOM * np.abs(samples).max())
        codes, compiled = np.rint(samples * scale).astype(np.int64), CompiledFilter.of(self.built)
        compiled.prime(codes[0])
        return np.asarray(compiled.process(codes) / scale)
