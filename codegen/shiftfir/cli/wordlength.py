"""`shiftfir wordlength`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli.display import print_json, print_table, progress_bar
from shiftfir.cli.source import Source, takes_filter

if TYPE_CHECKING:
    from shiftfir.tools.wordlength.analysis import Analysis


@takes_filter
def command(
    source: Source,
    bits: Annotated[int, typer.Option(metavar="N", help="The word length to look at closely.")] = 18,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show what is left of the spec when coefficients or signals are cut to 8 to 32 bits."""
    from shiftfir.tools.wordlength.analysis import analyse

    design = source.design()
    with progress_bar() as progress:
        analysis = analyse(design, bits, progress)
    if as_json:
        print_json(_facts(analysis))
    else:
        _show(analysis)


def _facts(analysis: "Analysis") -> dict[str, object]:
    bits = analysis.bits
    return {
        "bits": bits,
        "coefficients": {
            one.key: {"taps": one.length, **asdict(one.outcomes[bits]), "fewest_bits": one.fewest_bits}
            for one in analysis.contenders
        },
        "signals": {**asdict(analysis.floors[bits]), "fewest_bits": analysis.fewest_signal_bits},
        "left_out": list(analysis.left_out),
        "sweep": [
            {
                "bits": length,
                **{one.key: asdict(one.outcomes[length]) for one in analysis.contenders},
                "signals": asdict(floor),
            }
            for length, floor in analysis.floors.items()
        ],
    }


def _show(analysis: "Analysis") -> None:
    from shiftfir.tools.wordlength.summary import close_look, columns, conclusion

    print(f"{analysis.spec.name} with {analysis.bits}-bit words. The spec asks for {analysis.figure_limit:g} dB.\n")
    print_table(columns(analysis), close_look(analysis))
    print(f"\n{conclusion(analysis)}\n")
    print(f"{analysis.figure_name.capitalize()} in dB (* misses the spec), and our error floor in dBFS:\n")
    rows = []
    for length, floor in analysis.floors.items():
        outcomes = (one.outcomes[length] for one in analysis.contenders)
        cells = [f"{outcome.figure}{' ' if outcome.meets_spec else '*'}" for outcome in outcomes]
        rows.append((length, *cells, f"{floor.noise_db:.0f}", f"{floor.spur_db:.0f}"))
    print_table(("bits", *(one.key.replace("_", ", ") for one in analysis.contenders), "noise", "spur"), rows, 0)
