"""A study as one self-contained HTML page."""

from jaxthermo.report.figures import Picture, svg_of
from jaxthermo.report.page import templates, versions
from jaxthermo.solubility_study import printed
from jaxthermo.solubility_study.figure import draw
from jaxthermo.solubility_study.findings import Findings


def to_html(findings: Findings) -> str:
    figure, caption = draw(findings)
    return (
        templates()
        .get_template("study.html")
        .render(
            findings=findings,
            picture=Picture(caption, svg_of(figure)),
            overviews=list(printed.overviews(findings)),
            dissolution=printed.dissolution(findings),
            models=list(printed.by_model(findings)),
            mixing=printed.mixing(findings),
            melting=printed.melting(findings),
            faults=printed.faults(findings),
            for_calculation=printed.for_calculation(findings),
            warned=[each for each in findings.trials if each.warnings],
            versions=versions(),
        )
    )
