"""The choice of figures for a report."""

import base64
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxthermo.correlations.supercritical import MendezSantiagoTeja
from jaxthermo.datasets.base import labels_of, lacks_code
from jaxthermo.datasets.columns import isotherms
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.datasets.vle import VLEData
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, diverted
from jaxthermo.numerics.progress import progress
from jaxthermo.report import plot
from jaxthermo.report.fit_plots import unit_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_OF_A_KIND = 12
MOST_DIAGRAMS = 3
WIDTH, HEIGHT = 4.6, 3.6  # in inches; small, so that the lettering can be read at the width of a phone
_BOILING = "The model's bubble and dew curves, with the measured liquids as filled points and the vapours as open ones"


class Picture(NamedTuple):
    caption: str
    image: str  # an SVG in base64; empty if it could not be drawn


def pictures(result: FitResult) -> list[Picture]:
    """The main one comes first."""
    found, plans = [], list(_plans(result))
    with progress("figures", len(plans)) as advance:
        for plan in plans:
            found.append(picture(*plan))
            advance(1)
    return found


def main_picture(result: FitResult) -> Picture:
    return picture(*next(_plans(result)))


def picture(caption: str, draw: Callable[..., object], projection: str | None = None) -> Picture:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if projection == "ternary":
        import mpltern  # noqa: F401 (it registers the projection)

    figure, image = Figure(figsize=(WIDTH, HEIGHT), layout="constrained"), ""
    notes: list[str] = []
    with diverted(to=notes.append), rc_context({"text.usetex": False}):
        try:
            draw(ax=figure.add_subplot(projection=projection))
            image = svg_of(figure)
        except InputError as error:
            caption += f". It could not be drawn: {error}"
    return Picture(". ".join([caption, *dict.fromkeys(notes)]), image)


def svg_of(figure: "Figure") -> str:
    """In base64, and the same from run to run."""
    from matplotlib import rc_context

    with rc_context({"svg.hashsalt": "jaxthermo"}):
        figure.savefig(
            text := io.BytesIO(), format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    return base64.b64encode(text.getvalue()).decode()


def _plans(result: FitResult) -> Iterator[tuple[str, Callable[..., Any], str | None]]:
    if isinstance(model := details(result).model, Model):
        yield from _of_model(result, model)
    first_of_unit: dict[str, list[str]] = {}
    for quantity in dict.fromkeys(details(result).points["quantity"].tolist()):
        first_of_unit.setdefault(unit_of(quantity), []).append(quantity)
    for i, quantities in enumerate(first_of_unit.values()):
        yield (
            "The calculated against the measured values",
            partial(plot.parity, result, quantity=quantities[0] if i else None),
            None,
        )
    yield "The residuals, which should scatter around 0 with no trend", partial(plot.residuals, result), None


def _of_model(result: FitResult, model: Model) -> Iterator[tuple[str, Callable[..., Any], str | None]]:
    solubilities = {i: each for i, each in enumerate(result.data) if isinstance(each, SolubilityData)}
    for i in list(solubilities)[:MOST_OF_A_KIND]:
        caption = f"The measured points of '{labels_of(result.data)[i]}', and the model"
        caption += " with its 95 % confidence band" * bool(np.isfinite(details(result).covariance).all())
        yield caption, partial(plot.isotherms, result, data=i), None
    if isinstance(model, MendezSantiagoTeja):
        yield (
            "The test of self-consistency, in which all isotherms should fall on one line",
            partial(plot.self_consistency, result),
            None,
        )
    boiling = [each for each in result.data if isinstance(each, VLEData)]
    if boiling and len(model.names) == 2:
        T, p = (np.concatenate([getattr(each, name) for each in boiling]) for name in "Tp")
        levels = [_commonest(T), _commonest(100 * np.log(p))]
        if levels[0][1] >= levels[1][1]:
            yield _BOILING, partial(plot.pxy, model, levels[0][0], data=boiling), None
        else:
            yield _BOILING, partial(plot.txy, model, np.exp(levels[1][0] / 100), data=boiling), None
    splitting = [each for each in result.data if hasattr(each, "x1")]
    if splitting and len(model.names) == 3:
        solute = next((each.solute for each in result.data if hasattr(each, "solute")), None)
        data = [each for each in [*splitting, *solubilities.values()] if not lacks_code(each)]
        for T in _commonest(np.concatenate([each.T for each in splitting]))[0]:
            draw = partial(plot.ternary, model, float(T), solute=solute, p=float(splitting[0].p[0]), data=data or None)
            yield "The phase diagram of the model, with the measurements", draw, "ternary"


def _commonest(values: np.ndarray) -> tuple[np.ndarray, int]:
    """The levels, each within 1, that most rows lie on, and how many rows that is."""
    labels = isotherms(values)
    counts = np.bincount(labels)
    best = np.sort(np.argsort(-counts, kind="stable")[:MOST_DIAGRAMS])
    return np.array([np.median(values[labels == label]) for label in best]), int(counts[best].sum())
