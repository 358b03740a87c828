"""A screen of solvents as one self-contained HTML page."""

from collections.abc import Sequence

from jaxthermo.forecasting.forecast import Forecast
from jaxthermo.numerics import pd
from jaxthermo.numerics.rounding import Number
from jaxthermo.report.figures import WIDTH, Picture, svg_of
from jaxthermo.report.held import melting_rows
from jaxthermo.report.rendering import render
from jaxthermo.report.screen_plots import screen
from jaxthermo.report.screen_tables import rounded_table, screen_verdict
from jaxthermo.report.tables import Cell, Table

_DRAWN, _LISTED = 15, 10
_ROW, _BELOW, _ABOVE, _LETTER = 0.21, 0.5, 0.3, 0.068  # in inches
_WIDEST_NAMES = 0.55  # of the figure


def screen_html(
    forecast: Forecast, table: "pd.DataFrame", plan: "pd.DataFrame", level: float, warnings: Sequence[str]
) -> str:
    is_crystallization = "recovery" in table
    numbers = ["recovery", "recovery_low", "recovery_high"] if is_crystallization else ["x", "low", "high"]
    best = table.head(_LISTED).filter(["solvent", "antisolvent", *numbers, "concentration", "ich_class", "status"])
    measured: list[list[Cell]] = [
        [each.name or each.label(), Number(len(each), "d"), Number(each.T.min(), "g"), Number(each.T.max(), "g")]
        for each in forecast.measured
    ]
    return render(
        "screen.html",
        title=f"Solvents for {forecast.solute.name}",
        verdict=screen_verdict(forecast, table, level),
        picture=_picture(table, level),
        best=rounded_table(best.drop(columns="status") if (best["status"] == "OK").all() else best),
        warnings=warnings,
        level=f"{100 * level:g} %",
        is_crystallization=is_crystallization,
        plan=rounded_table(plan),
        smiles=forecast.solute.smiles,
        melting=Table("melting", "The melting data.", ["constant", "value", "source"], melting_rows(forecast.solute)),
        measured=Table("measured", "The measurements.", ["data", "points", "from T / K", "to T / K"], measured),
        ranking=rounded_table(table),
    )


def _picture(table: "pd.DataFrame", level: float) -> Picture:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    count = min(len(table), _DRAWN)
    height = _BELOW + _ABOVE + _ROW * max(count, 3)
    with rc_context({"svg.fonttype": "none", "text.usetex": False}):
        figure = Figure(figsize=(WIDTH, height))
        ax = screen(table, _DRAWN, ax=figure.add_subplot())
        # Fixed margins save the drawing that a layout would need.
        names = (0.25 + _LETTER * max(len(each.get_text()) for each in ax.get_yticklabels())) / WIDTH
        figure.subplots_adjust(min(names, _WIDEST_NAMES), _BELOW / height, 0.96, 1 - _ABOVE / height)
        for each in ax.get_yticklabels():
            each.set_fontsize(float(each.get_fontsize()) * min(_WIDEST_NAMES / names, 1))
        caption = f"The first {count} of the ranking, with their {100 * level:g} % intervals"
        caption += ". An open mark has a status other than OK" * bool((table["status"].head(count) != "OK").any())
        return Picture(caption, svg_of(figure))
