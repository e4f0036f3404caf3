"""An analysis in words, for the terminal and the report alike."""

from shiftfir.tools.wordlength.analysis import Analysis


def columns(analysis: Analysis) -> tuple[str, ...]:
    ripple = [] if analysis.spec.mask.target else ["ripple, dB"]
    return "coefficients", f"{analysis.figure_name}, dB", *ripple, "non-zero", "meets the spec", "fewest bits"


def close_look(analysis: Analysis) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for one in analysis.contenders:
        at = one.outcomes[analysis.bits]
        fewest = "any" if one is analysis.stages else str(one.fewest_bits or "over 32")
        ripple = [] if analysis.spec.mask.target else [f"{at.ripple_db:.3g}"]
        figures = at.figure, *ripple, f"{at.nonzero_taps} of {one.length}"
        rows.append((one.label, *figures, "yes" if at.meets_spec else "no", fewest))
    return rows


def conclusion(analysis: Analysis) -> str:
    floor, fewest = analysis.floors[analysis.bits], analysis.fewest_signal_bits
    enough = f"From {fewest} bits on, it is" if fewest else "Not even at 32 bits is it"
    return (
        f"With {analysis.bits}-bit signals between our stages, the simulated noise is {floor.noise_db:.0f} dBFS "
        f"and the worst spur {floor.spur_db:.0f} dBFS. {enough} below -{analysis.wanted_db:g} dBFS. "
        "These figures are for a port to other hardware, and are not the generated C's."
        + "".join(f" {sentence}" for sentence in analysis.left_out)
    )
