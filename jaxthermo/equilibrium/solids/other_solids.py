"""Whether any solid of a model, the frozen solvent too, is more stable than a fluid."""

from dataclasses import replace

import numpy as np
from jax import lax

from jaxthermo.components.bundled import freezing
from jaxthermo.engine import Values, is_traced, map_points
from jaxthermo.models.base import Model, SomeModel, with_components
from jaxthermo.models.layout import leaves_and_layout, pack
from jaxthermo.numerics import Array, EquilibriumWarning, Status, Structure, describe_rows, warn
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.solids import NEVER, Place, ln_activities, places_of, solids_at

SUPERSATURATED = 1e-7  # in ln(fugacity), beyond the error of any solver


def with_freezing(model: SomeModel, T: Values | None = None, estimate: bool = False) -> SomeModel:
    """The model in which each bundled solvent that has no solid gets the table's, unless it cannot freeze at T."""
    coldest = 0.0 if T is None or is_traced(T) or not T.size else T.min()
    solids = {i: freezing(each.name, estimate) for i, each in enumerate(model.components) if each.solid is None}
    if not (solids := {i: solid for i, solid in solids.items() if solid is not None and solid.Tm > coldest}):
        return model
    pairs = enumerate(model.components)
    return with_components(model, [replace(each, solid=solids[i]) if i in solids else each for i, each in pairs])


def places_in(model: Model) -> list[Place]:
    return leaves_and_layout(model)[1].solids


def saturations(model: Model, shape: tuple[int, ...], T: Values, p: Values, x: Values, vapor: bool = False) -> Values:
    """ln of the fugacity in the phase x over that of each solid of `places_in`, on a last axis; no derivatives."""
    layout, numbers = pack(model)
    return map_points(_saturations, (layout.structure, vapor), numbers, shape, [T, p], [x])


def other_solid(model: Model, own: int, T: Values, p: Values, x: Values, vapor: bool = False) -> Values:
    """Where the phase x is supersaturated with any solid. A solver has seen to `own` of the model's solids."""
    frozen = with_freezing(model, T, estimate=True)
    if len(places_in(frozen)) <= own:
        return np.zeros(x.shape[:-1], bool)
    return saturations(frozen, x.shape[:-1], T, p, x, vapor).max(axis=-1) > SUPERSATURATED


def warn_of_freezing(call: str, model: Model, T: Values, p: Values, x: Values) -> None:
    """Of the bundled solvents and CO2, in a calculation that knows only fluids. x is any one of its phases."""
    if is_traced(T) or not np.isfinite(T).any() or (frozen := with_freezing(model, np.nanmin(T))) is model:
        return
    found = np.asarray(saturations(frozen, T.shape, T, p, x)) > SUPERSATURATED
    for column, (i, _) in enumerate(places_in(frozen)):
        if model.components[i].solid is None and found[..., column].any():
            where = describe_rows(found[..., column])
            warn(
                f"{call}: solid {model.names[i]} would form at {where}; the result is the supercooled fluid",
                EquilibriumWarning,
            )


def _saturations(structure: Structure, vapor: bool, *row: Array) -> Array:
    numbers, T, p, x = lax.stop_gradient(row)
    model = structure.build(numbers)
    fluid = fluid_at(model, T, p, vapor)
    solids = solids_at(model, places_of(model), fluid, T, p)
    return solids.supersaturations(ln_activities(fluid, x)) - NEVER * (solids.status != Status.OK)
