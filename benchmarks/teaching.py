"""Draw the picture of the method's worked example."""

import numpy as np
from shiftfir.compiler.stages.expression import parse
from shiftfir.tools.report.canvas import FAINT, INK, MARK, label, new_figure, save

from benchmarks.publish import ROOT

RATE, PASS_EDGE, STOP_EDGE, RIPPLE_DB, ATTENUATION_DB = 1000, 20, 80, 1, 40
SUMS, SHAPER = "S1[8] * S1[11] * S1[12]", "F7[-9,49,-9]/31"
_FLOOR_DB, _TOP_DB = -80, 12


def main() -> None:
    hertz = np.linspace(0, RATE / 2, 1001)
    figure, (axes,) = new_figure(1, 1, 3.4)
    axes.fill_between([0, PASS_EDGE], _FLOOR_DB, -RIPPLE_DB, color=FAINT, alpha=0.3, linewidth=0)
    axes.fill_between([STOP_EDGE, RATE / 2], -ATTENUATION_DB, _TOP_DB, color=FAINT, alpha=0.3, linewidth=0)
    curves = ((SUMS, "the running sums", MARK, ":"), (SHAPER, "the shaper", MARK, "--"))
    for expression, name, colour, style in (*curves, (f"{SUMS} * {SHAPER}", "their product", INK, "-")):
        gains = np.abs(parse(expression, any_phase=True).response(hertz / RATE))
        axes.plot(hertz, 20 * np.log10(gains + 1e-9), style, color=colour, linewidth=1.3, label=name)
    axes.set(xlim=(0, RATE / 2), ylim=(_FLOOR_DB, _TOP_DB))
    label(axes, "The product must stay out of the shaded areas.", "dB")
    axes.set_xlabel("Hz", fontsize=9)
    axes.legend(loc="center right", fontsize=9)
    save(figure, ROOT / "docs" / "method.svg")


if __name__ == "__main__":
    main()
