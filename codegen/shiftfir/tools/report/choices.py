"""`explore`'s picture: speed against RAM, with a point for each choice."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from shiftfir.compiler.rivals.comparison import input_unit, runner
from shiftfir.support.numerals import with_unit
from shiftfir.tools.explore.table import Table
from shiftfir.tools.report.canvas import FAINT, INK, MARK, label, new_figure

_SHAPES = "os^vD<>P"  # hollow, so that points in one place all show
_MARGIN = 1.6  # a factor, beyond the outermost points


def figure(table: Table) -> Figure:
    spec = table.spec
    picture, (axes,) = new_figure(1, 1, 4.6)
    points = [
        (f"{change.label}: {change.written}" if change.keys else change.label, outcome.price, shape)
        for (change, outcome), shape in zip(table.rows, _SHAPES, strict=False)
    ]
    points.append((f"{table.rival_name}, run by {runner(spec)}", table.rival, "X"))
    for index, (name, price, shape) in enumerate(points):
        if price and price.instructions:
            colour = FAINT if price is table.rival else INK if index else MARK
            axes.plot(
                max(price.ram_bytes, 1),
                price.instructions * spec.channels,
                shape,
                color=colour,
                markerfacecolor="none" if colour == INK else colour,
                markersize=9,
                markeredgewidth=1.4,
                label=f"{name}\ndelay {with_unit(price.delay_seconds or 0, 's')}",
            )
    (left, bottom), (right, top) = axes.dataLim.get_points()
    axes.set(xscale="log", yscale="log", xlim=(left / _MARGIN, right * _MARGIN), ylim=(bottom / _MARGIN, top * _MARGIN))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(StrMethodFormatter("{x:.7g}"))
        axis.set_minor_formatter(NullFormatter())
    work = f"{spec.target.unit} for each {input_unit(spec)}, estimated"
    label(axes, f"{spec.name} on {spec.cpu}: down and to the left is better", work)
    axes.set_xlabel("RAM, bytes", fontsize=9)
    picture.legend(loc="outside right center", frameon=False, fontsize=8.5, labelspacing=0.9)
    return picture
