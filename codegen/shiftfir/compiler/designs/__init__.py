"""A design: a spec, the tree that meets it, and the plan that fixes every output bit."""

from shiftfir.compiler.designs.build import build
from shiftfir.compiler.designs.value import Design, StageSummary

__all__ = ["Design", "StageSummary", "build"]
