"""A named filter whose frequency or boost is set while it runs.

circuits    the sections, as short programs whose states do not depend on their coefficients
prototypes  each section's coefficients as formulas of the settings
table       those formulas as a table in flash, between whose entries a knob interpolates
proof       bounds that hold for any input and any sequence of settings
fit         the smallest table and the narrowest words that meet the spec
"""

from shiftfir.compiler.parts.tuned.part import Tuned

__all__ = ["Tuned"]
