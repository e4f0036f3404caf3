"""The patent's own filters, in its own structure."""

import json

import pytest
from commands import shiftfir
from searching import SPECS


@pytest.mark.parametrize(
    ("name", "most"), [("patent_lowpass", 23), ("patent_lowpass_steep", 43), ("patent_bandpass", 14)]
)
def test_the_patents_filters_are_met_in_both_formats_by_no_more_kernels(name, most):
    """The choice of kernels does not depend on the format, so the second format takes the first one's."""
    flags = (SPECS / f"{name}.toml", "--structure", "cascade")
    facts = json.loads(shiftfir("design", *flags, "--format", "q31", "--json").out)
    assert facts["kernels"] <= most
    assert facts["attenuation_db"] >= 80
    assert facts["ripple_db"] <= 3
    assert shiftfir("verify", *flags, "--format", "q31").status == 0
    assert shiftfir("verify", *flags, "--format", "q15", "--cascade", facts["expression"]).status == 0
