"""The yield and the supersaturation along a path of cooling, antisolvent or evaporation."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.equilibrium.solids.crystallization import crystallize, deposits, supersaturation
from jaxthermo.equilibrium.solids.solubility import chosen_solids
from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.uncertainty.refit import confidence_level
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.names import meant
from jaxthermo.numerics import FitWarning, InputError, Status, describe_rows, diverted, pd, validation, warn
from jaxthermo.properties.conditions import ATMOSPHERE, pressures, temperatures
from jaxthermo.properties.solids import NEVER

Amounts = Mapping[str, ArrayLike]


def crystallization_path(
    model: Model | FitResult,
    solute: str,
    T: ArrayLike,
    z: ArrayLike,
    p: ArrayLike = ATMOSPHERE,
    *,
    added: Amounts | None = None,
    evaporated: Amounts | None = None,
    form: str | None = None,
    level: float = 0.95,
) -> "pd.DataFrame":
    """Follow one batch through the steps of a crystallisation. Each step is at equilibrium; there are no kinetics.

    Args:
        model: A model, or the result of a fit, which then gives the intervals.
        solute: The name of the solid.
        T: The temperature of each step in K, or one for all.
        z: The mole fractions of the batch at the start.
        p: The pressure of each step in Pa, or one for all.
        added: Names of antisolvents, mapped to the moles that have been added by each step for one mole of the batch.
        evaporated: Names of solvents, mapped likewise to the moles that have been taken out.
        form: The one form that may crystallise. By default the stable ones do.
        level: The confidence level of the intervals, between 0 and 1.

    Returns:
        A row for each step. `recovery` is the share of the solute that is solid, `x` its mole fraction in the mother
        liquor, and `n_liquids` the number of liquids, all at equilibrium. `supersaturation` and `oils_out` are of the
        batch if no crystal has formed yet. The `z(...)` columns are its whole composition. A fit adds `_low` and
        `_high` columns for the recovery and the supersaturation, and `extrapolated`.

    Examples:
        >>> drug = jt.Component("drug", solid=jt.Fusion(Tm=400.0, dH=25e3))
        >>> path = jt.crystallization_path(jt.IdealSolution(["ethanol", drug]), "drug", [340, 310, 280], [0.8, 0.2])
        >>> path["recovery"].round(2).tolist()
        [0.0, 0.49, 0.83]
    """
    fit, model = (model, model.model) if isinstance(model, FitResult) else (None, model)
    require_model(model)
    places, level = chosen_solids(model, solute, form), confidence_level(level)
    index, columns = places[0][0], {"T": temperatures(T, model.components), "p": pressures(p)}
    changes = {
        "added": _amounts("added", added, model, index),
        "evaporated": _amounts("evaporated", evaporated, model, index),
    }
    columns |= {f"{verb} {name}": amount for verb, amounts in changes.items() for name, amount in amounts.items()}
    shape = validation.common_shape({name: values.shape for name, values in columns.items()}) or (1,)
    if len(shape) > 1 or not shape[0]:
        raise InputError(f"each argument of a path is one number or one for each step, but they have the shape {shape}")
    table = {name: np.broadcast_to(values, shape) for name, values in columns.items()}
    T, p, whole = table["T"], table["p"], _batch(model, z, shape[0], changes["added"], changes["evaporated"])

    found = crystallize(model, solute, T, whole, p, form=form)
    unseeded = deposits(model, places, shape, T, p, whole, NEVER)[0]
    table |= {
        "recovery": np.asarray(found.recovery),
        "supersaturation": np.asarray(supersaturation(model, solute, T, whole, p, form=form)),
        "x": np.asarray(found.compositions)[np.arange(len(T)), _mother_liquor(found.fractions, found.n_liquids), index],
        "n_liquids": np.asarray(found.n_liquids),
        "oils_out": np.asarray(unseeded.n_liquids > 1),
        "stable": np.asarray(found.stable),
        "status": np.array([Status(code).name for code in np.asarray(found.status)]),
    }
    if fit is not None:
        table |= intervals(fit, solute, form, level, T, p, whole)
        if table["extrapolated"].any():
            warn(f"the path leaves the range of the data at {describe_rows(table['extrapolated'])}", FitWarning)
    return pd.DataFrame(table | {f"z({name})": whole[:, i] for i, name in enumerate(model.names)})


def intervals(
    fit: FitResult, solute: str, form: str | None, level: float, T: np.ndarray, p: np.ndarray, whole: np.ndarray
) -> dict[str, np.ndarray]:
    """Each end of an interval is the recovery with the saturation moved to that end of the mother liquor's band.

    So it keeps within 0 and 1, and does not vanish where the batch is just short of saturation.
    """
    places, factor = chosen_solids(fit.model, solute, form), student_factor(details(fit).joint.dof, level)
    sides, T, p, whole = np.array([[1.0], [-1.0]]), np.tile(T, (2, 1)), np.tile(p, (2, 1)), np.tile(whole, (2, 1, 1))

    def band(z: np.ndarray) -> tuple[np.ndarray, ...]:
        """ln of the supersaturation, its half-width, and whether it is extrapolated."""
        with diverted(FitWarning, matching="the prediction lies outside"):
            found = fit.predict(lambda model: jnp.log(supersaturation(model, solute, T, z, p, form=form)))
        columns = found["value"], factor * found["stderr"], found["extrapolated"].astype(bool)
        return tuple(column.to_numpy().reshape(T.shape) for column in columns)

    def left_at(shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = deposits(fit.model, places, T.shape, T, p, whole, sides * shift)[0]
        fluid = np.nansum(found.fractions[..., None] * found.compositions, axis=-2)
        total = fluid.sum(axis=-1, keepdims=True)
        return np.asarray(found.recovery), np.where(total > 0, fluid / np.maximum(total, 1e-300), whole)

    ln_ratio, width, _ = band(whole)
    _, shift, outside = band(left_at(0 * T)[1])
    low, high = np.where(np.isfinite(shift), left_at(shift)[0], np.nan)
    ratios = np.exp(ln_ratio - sides * width)
    return {
        "recovery_low": low,
        "recovery_high": high,
        "supersaturation_low": ratios[0],
        "supersaturation_high": ratios[1],
        "extrapolated": outside[0],
    }


def feed_of(model: Model, z: ArrayLike) -> np.ndarray:
    if (feed := np.asarray(validation.composition("z", z, len(model.names)))).ndim != 1:
        raise InputError(f"z must be the mole fractions of one batch, but has shape {feed.shape}")
    return feed


def solvent_index(model: Model, argument: str, name: str, solute: int) -> int:
    index = model.names.index(validation.choice(f"in {argument}, the component", meant(name, model.names), model.names))
    if index == solute:
        raise InputError(f"{argument} is for solvents, not for the solute {name!r}")
    return index


def _amounts(argument: str, given: Amounts | None, model: Model, solute: int) -> dict[str, np.ndarray]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{argument} must map names to moles for one mole of the batch, not {given!r:.60}")
    amounts = {}
    for name, value in (given or {}).items():
        moles = np.asarray(validation.as_floats(f"{argument}[{name!r}]", value))
        validation.require(
            f"{argument}[{name!r}]", moles, (moles >= 0) & (moles < np.inf), "be finite and not negative"
        )
        amounts[model.names[solvent_index(model, argument, name, solute)]] = moles
    return amounts


def _batch(model: Model, z: ArrayLike, steps: int, added: Amounts, evaporated: Amounts) -> np.ndarray:
    n = np.tile(feed_of(model, z), (steps, 1))
    for i, name in enumerate(model.names):
        n[:, i] += np.subtract(added.get(name, 0.0), evaporated.get(name, 0.0))
        if (short := n[:, i] < -validation.ROUNDING).any():
            raise InputError(f"more {name} is evaporated than there is, at {describe_rows(short)}")
    return np.maximum(n, 0.0) / n.sum(axis=1, keepdims=True)


def _mother_liquor(fractions: ArrayLike, liquids: ArrayLike) -> np.ndarray:
    """The largest liquid, or the one fluid that there is."""
    return np.where(np.arange(3) < np.asarray(liquids)[:, None], fractions, -1.0).argmax(axis=1)
