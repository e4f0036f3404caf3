"""From a recording to a spec: what is in it, and three filters that would clean it.

`stretches` keeps a bounded part of the recording. `spikes` and `spectrum` take that apart into spikes, tones, a floor
of noise and the signal above it. `offers` then picks the simple filter that would leave the least error.
"""

from shiftfir.tools.suggest.findings import Findings
from shiftfir.tools.suggest.offers import Offer
from shiftfir.tools.suggest.suggestion import Suggestion, spec_text, suggest, suggest_for

__all__ = ["Findings", "Offer", "Suggestion", "spec_text", "suggest", "suggest_for"]
