"""The end point of a crystallisation that has the highest yield."""

import itertools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.crystallization.path import feed_of, intervals, solvent_index
from jaxthermo.engine import Values
from jaxthermo.equilibrium.solids.crystallization import Crystallization, crystallize
from jaxthermo.equilibrium.solids.solubility import chosen_solids
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics import EquilibriumWarning, FitWarning, InputError, diverted, number, warn
from jaxthermo.properties.conditions import ATMOSPHERE, pressures, temperatures
from jaxthermo.properties.kinds import kind_of

NODES = {1: 65, 2: 17, 3: 9}  # of the first look, on each axis, by the number of axes
STEPS = np.geomspace(1.0, 1e-9, 40)  # as shares of the ranges
MOST_ROUNDS, LEAST_GAIN = 100, 1e-13
NEARBY = 1e-4  # of a range: so near a state that is not allowed, that state is what limits the yield


class EndPoint(NamedTuple):
    """What `best_end_point` returns.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        added: The moles of antisolvent for one mole of the batch.
        recovery: The share of the solute that is solid there.
        limited_by: What keeps it from being higher: "T", "p", "added" for a limit that was given, and "another phase"
            for an oil, a vapour or another solid. It is empty at a free maximum.
        recovery_low: The lower end of the recovery's 95 % interval, or None if a model was given in place of a fit.
        recovery_high: Its upper end.
        extrapolated: Whether the mother liquor is outside the range of the fit's data, or None.
    """

    T: float
    p: float
    added: float
    recovery: float
    limited_by: tuple[str, ...]
    recovery_low: float | None = None
    recovery_high: float | None = None
    extrapolated: bool | None = None


def best_end_point(
    model: Model | FitResult,
    solute: str,
    T: ArrayLike,
    z: ArrayLike,
    p: ArrayLike = ATMOSPHERE,
    *,
    antisolvent: str | None = None,
    most_added: float | None = None,
    form: str | None = None,
) -> EndPoint:
    """Find the temperature, pressure and amount of antisolvent at which most of the solute crystallises.

    It climbs the exact gradient of the recovery from the best point of a grid. It takes no end point at which an oil or
    another solid is stable, or at which the solvent boils. `crystallization_path` shows the way there.

    Args:
        model: A model, or the result of a fit, which then gives the interval.
        solute: The name of the solid.
        T: The lowest and the highest temperature in K, or one that is fixed.
        z: The mole fractions of the batch at the start.
        p: The lowest and the highest pressure in Pa, or one that is fixed.
        antisolvent: The name of the component that may be added.
        most_added: The limit on dilution: the most moles of it for one mole of the batch.
        form: The form that is wanted. An end point at which another is more stable is then not taken.

    Returns:
        The conditions, the recovery there, and what limits it.
    """
    fit, model = (model, model.model) if isinstance(model, FitResult) else (None, model)
    require_model(model)
    index, feed, extra = chosen_solids(model, solute, form)[0][0], feed_of(model, z), np.zeros(len(model.names))
    if (antisolvent is None) != (most_added is None):
        raise InputError("antisolvent and most_added, in moles for one mole of the batch, must be given together")
    if antisolvent is not None:
        extra[solvent_index(model, "antisolvent", antisolvent, index)] = 1.0
    dilution = (0.0, 0.0 if most_added is None else number("most_added", most_added, above=0))
    low, high = np.array([_range("T", temperatures(T, model.components)), _range("p", pressures(p)), dilution]).T
    if not (free := high > low).any():
        raise InputError("nothing may vary: give T or p as (lowest, highest), or an antisolvent with most_added")

    solvent = int(np.where(np.arange(len(feed)) == index, -1.0, feed).argmax())

    def at(place: Values) -> Crystallization:
        """`place` holds shares of the three ranges, one row a state."""
        T, p, added = (low[i] + place[:, i] * (high[i] - low[i]) for i in range(3))
        with diverted(EquilibriumWarning):
            return crystallize(
                model, solute, T, (feed[None] + added[:, None] * extra[None]) / (1 + added[:, None]), p, form=form
            )

    def allowed_recovery(places: np.ndarray) -> np.ndarray:
        found = jax.tree.map(np.asarray, at(places))
        T, p, _ = (low + places * (high - low)).T
        boils = _boils(model, found, T, p, solvent)
        return np.where(found.stable & (found.n_liquids <= 1) & ~boils, found.recovery, -1.0)

    def best_of(places: np.ndarray) -> tuple[np.ndarray, float]:
        values = allowed_recovery(places)
        return places[values.argmax()], float(values.max())

    # The ranges are walked from the top, so that of equal yields the warmest is taken; dilution from the least.
    axes = [np.linspace(1, 0, NODES[int(free.sum())])[:: 1 if i == 0 else -1] if free[i] else [0.0] for i in range(3)]
    place, recovery = best_of(np.array(list(itertools.product(*axes))))
    if recovery <= 0:
        cause = "every state has an oil, a vapour or another solid" if recovery else f"no {solute} crystallises"
        raise InputError(f"within these limits {cause}")
    fan = np.array(list(itertools.product(*([-1, -0.3, 0, 0.3, 1] if each else [0] for each in free))))
    for _ in range(MOST_ROUNDS):
        gradient = np.asarray(jax.grad(lambda one: at(one[None]).recovery[0])(jnp.asarray(place)))
        gradient = np.where((place <= 0) & (gradient < 0) | (place >= 1) & (gradient > 0), 0.0, gradient)
        if not gradient.any():
            break
        # Where the gradient points into another phase, a way beside it may still lead uphill.
        ways = np.vstack([gradient / abs(gradient).max(), fan[fan @ gradient > 0]])
        further, higher = best_of((place + STEPS[:, None, None] * ways).reshape(-1, 3).clip(0, 1))
        if higher <= recovery + LEAST_GAIN:
            break
        place, recovery = further, higher
    reached = free & ((place == 1) | (place == 0) & [True, True, False])  # to add nothing is not a limit that was given
    limits = [name for name, own in zip(("T", "p", "added"), reached, strict=True) if own]
    limits += ["another phase"] * bool((allowed_recovery((place + NEARBY * fan).clip(0, 1)) < 0).any())
    T, p, added = (low + place * (high - low)).tolist()
    best = EndPoint(T, p, added, recovery, tuple(limits))
    return best if fit is None else _with_interval(best, fit, solute, form, (feed + added * extra) / (1 + added))


def _with_interval(best: EndPoint, fit: FitResult, solute: str, form: str | None, z: np.ndarray) -> EndPoint:
    found = intervals(fit, solute, form, 0.95, np.array([best.T]), np.array([best.p]), z[None])
    if found["extrapolated"].item():
        warn("the best end point lies outside the range of the data", FitWarning)
    return best._replace(**{name: found[name].item() for name in ("recovery_low", "recovery_high", "extrapolated")})


def _boils(model: Model, found: Crystallization, T: np.ndarray, p: np.ndarray, solvent: int) -> np.ndarray:
    """Where the batch's main solvent evaporates, so that drying would pass for a yield.

    A fluid that is compressed beyond the critical pressure of its main component is a mother liquor, not a gas. A
    solvent above its critical temperature does not boil.
    """
    vapor = np.asarray(found.n_phases > found.n_liquids)
    if not kind_of(model).has_volume:
        return vapor
    lightest = np.asarray(found.compositions)[np.arange(len(T)), np.maximum(found.n_phases - 1, 0)]
    Tc, pc = np.array([(each.Tc or 0.0, each.pc or 0.0) for each in model.components]).T
    return vapor & (Tc[solvent] > T) & (pc[lightest.argmax(axis=1)] > p)


def _range(name: str, given: Values) -> tuple[float, float]:
    if given.shape not in ((), (2,)) or given.ndim and not given[0] < given[1]:
        raise InputError(f"{name} must be one number, or a lowest and a highest, not {given!r:.60}")
    return float(given.min()), float(given.max())
