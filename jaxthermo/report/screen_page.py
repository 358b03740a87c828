"""A screen of solvents as one self-contained HTML page."""

import base64
import io
from collections.abc import Sequence

import numpy as np

from jaxthermo.forecasting.forecast import Forecast
from jaxthermo.numerics import pd
from jaxthermo.report.page import templates
from jaxthermo.report.screen_plots import screen
from jaxthermo.version import __version__

_DRAWN = 25
_HEADERS = {
    "T": "T / K",
    "T_final": "final T / K",
    "x_final": "final x",
    "concentration": "kg per kg of solvent",
    "ich_class": "ICH class",
    "antisolvent_fraction": "its mole fraction",
}


def rounded(table: "pd.DataFrame") -> "pd.DataFrame":
    """To three digits, which is more than any forecast is good for. Temperatures stay as they are."""
    numbers = [name for name in table.select_dtypes(float) if name not in ("T", "T_final")]
    return table.assign(**{str(name): [float(f"{value:.3g}") for value in table[name]] for name in numbers})


def screen_html(
    forecast: Forecast, table: "pd.DataFrame", plan: "pd.DataFrame", level: float, warnings: Sequence[str]
) -> str:
    def cells(frame: "pd.DataFrame") -> tuple[list[str], list[list[object]]]:
        header = [_HEADERS.get(name, name.replace("_", " ")) for name in frame.columns]
        return header, rounded(frame).astype(object).to_numpy().tolist()

    return (
        templates()
        .get_template("screen.html")
        .render(
            solute=forecast.solute,
            measured=[[each.name or each.label(), len(each), each.T.min(), each.T.max()] for each in forecast.measured],
            warnings=warnings,
            level=f"{100 * level:g} %",
            is_crystallization="recovery" in table,
            image=_image(table),
            ranking=cells(table),
            plan=cells(plan),
            version=__version__,
        )
    )


def _image(table: "pd.DataFrame") -> str:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    height, text = 1.1 + 0.2 * min(len(table), _DRAWN), io.BytesIO()
    with rc_context({"svg.hashsalt": "jaxthermo", "svg.fonttype": "none", "text.usetex": False}):
        figure = Figure(figsize=(8.0, height))
        # Fixed margins save the drawing that a layout would need.
        left, bottom, right, top = np.array([0.38, 0.6 / height, 0.97, 1 - 0.4 / height])
        screen(table, _DRAWN, ax=figure.add_axes((left, bottom, right - left, top - bottom)))
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return base64.b64encode(text.getvalue()).decode()
