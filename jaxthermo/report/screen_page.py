"""A screen of solvents as one self-contained HTML page."""

import textwrap
from collections.abc import Sequence

from jaxthermo.forecasting.forecast import Forecast
from jaxthermo.numerics import pd
from jaxthermo.numerics.rounding import Number
from jaxthermo.report.figures import WIDTH, Picture, svg_of
from jaxthermo.report.held import melting_rows
from jaxthermo.report.rendering import render
from jaxthermo.report.screen_plots import screen
from jaxthermo.report.screen_tables import conditions_of, rounded_table, screen_verdict
from jaxthermo.report.tables import Cell, Table

_DRAWN, _LISTED = 15, 8
_ROW, _BELOW, _ABOVE, _LETTER = 0.23, 0.5, 0.3, 0.066  # in inches
_NAME_WIDTH = 28  # letters in a line


def screen_html(
    forecast: Forecast, table: "pd.DataFrame", plan: "pd.DataFrame", level: float, warnings: Sequence[str]
) -> str:
    is_crystallization = "recovery" in table
    measured: list[list[Cell]] = [
        [each.name or each.label(), Number(len(each), "d"), Number(each.T.min(), "g"), Number(each.T.max(), "g")]
        for each in forecast.measured
    ]
    return render(
        "screen.html",
        title=f"Solvents for {forecast.solute.name}",
        verdict=screen_verdict(forecast, table, level),
        picture=_picture(table, level),
        best=rounded_table(_brief(table.head(_LISTED))),
        warnings=warnings,
        level=f"{100 * level:g} %",
        is_crystallization=is_crystallization,
        plan=rounded_table(plan),
        smiles=forecast.solute.smiles,
        melting=Table("melting", "The melting data.", ["constant", "value", "source"], melting_rows(forecast.solute)),
        measured=Table("measured", "The measurements.", ["data", "points", "from T / K", "to T / K"], measured),
        ranking=rounded_table(table),
    )


def _brief(table: "pd.DataFrame") -> "pd.DataFrame":
    """The columns that fit beside the plot."""
    numbers = ["x", "low", "high"]
    if "recovery" in table:
        numbers = ["conditions", "recovery", "recovery_low", "recovery_high"]
        table = table.assign(conditions=[conditions_of(row) for _, row in table.iterrows()])
    status = ["status"] * bool((table["status"] != "OK").any())
    return table[["solvent", *numbers, "concentration", "ich_class", *status]]


def _picture(table: "pd.DataFrame", level: float) -> Picture:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    count = min(len(table), _DRAWN)
    height = _BELOW + _ABOVE + _ROW * max(count, 3)
    with rc_context({"svg.fonttype": "none", "text.usetex": False}):
        figure = Figure(figsize=(WIDTH, height))
        ax = screen(table, _DRAWN, ax=figure.add_subplot())
        names = [textwrap.fill(each.get_text(), _NAME_WIDTH) for each in ax.get_yticklabels()]
        lines = [line for name in names for line in name.splitlines()]
        ax.set_yticks(ax.get_yticks(), names, fontsize="small", linespacing=0.9, parse_math=False)
        # Fixed margins save the drawing that a layout would need.
        left = (0.2 + _LETTER * max(map(len, lines))) / WIDTH
        figure.subplots_adjust(left, _BELOW / height, 0.96, 1 - _ABOVE / height)
        caption = f"The first {count} of the ranking, with their {100 * level:g} % intervals"
        caption += ". An open mark has a status other than OK" * bool((table["status"].head(count) != "OK").any())
        return Picture(caption, svg_of(figure))
