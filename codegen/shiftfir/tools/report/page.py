"""The report: one HTML page that needs no script and no network."""

from shiftfir import __version__
from shiftfir.compiler.parts import Built, Graph
from shiftfir.compiler.rivals import comparison as price
from shiftfir.compiler.stages.biquads import recursive_stages
from shiftfir.compiler.stages.figures import half_power_points
from shiftfir.run.host import CompiledFilter
from shiftfir.run.host.verify import verify
from shiftfir.support.numerals import beside, significant, with_unit
from shiftfir.support.progress import Progress
from shiftfir.support.templating import render_template
from shiftfir.tools.report import chain, plot
from shiftfir.tools.report.canvas import inline_svg
from shiftfir.tools.report.diagram import diagram
from shiftfir.tools.report.magnitude import magnitude
from shiftfir.tools.wordlength import summary
from shiftfir.tools.wordlength.analysis import analyse


def page(design: Built, title: str, source: str | None, bits: int, progress: Progress) -> str:
    """Raises CheckError if the compiled C does not verify, so a page is only ever written for one that does."""
    if isinstance(design, Graph):
        return chain.page(design, title, source, progress)
    analysis, compiled = analyse(design, bits, progress), CompiledFilter.of(design)
    verdict, comparison = verify(design, compiled, progress), price.compare(design)
    assert verdict.measured
    progress("Drawing", 0)
    figures = {
        "magnitude": magnitude(design, verdict.measured),
        "time": plot.in_time(design, compiled),
        "stages": plot.by_stage(design),
        "words": plot.word_lengths(design, analysis),
    }
    if design.spurs:
        figures["spurs"] = plot.spurs(design)
    if not design.tree.linear_phase:
        figures["delay"] = plot.group_delay(design)
    if recursive_stages(design.tree):
        figures["roots"] = plot.poles_and_zeros(design)
    return render_template(
        "report/page.html.j2",
        title=title,
        source=source,
        version=__version__,
        design=design,
        spec=design.spec,
        verdict=verdict,
        half_power=[significant(at, 4) for at in half_power_points(design.response, design.spec, design.length)],
        beside=beside,
        with_unit=with_unit,
        comparison=comparison,
        price_rows=comparison.rows(),
        diagram=diagram(design),
        plots={name: inline_svg(figure, name) for name, figure in figures.items()},
        word_columns=summary.columns(analysis),
        word_rows=summary.close_look(analysis),
        word_conclusion=summary.conclusion(analysis),
        bits=bits,
    )
