"""Recordings through the compiled C, a block at a time."""

from shiftfir.tools.recording.model import Options
from shiftfir.tools.recording.run import opened

__all__ = ["Options", "opened"]
