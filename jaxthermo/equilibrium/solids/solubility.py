"""The solubility of a pure solid in a fluid."""

from collections.abc import Mapping
from typing import TypeAlias

import jax
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.solid_forms import forms_in, partners_of
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.evaluation import correlated_point, molar_density
from jaxthermo.engine import Values, is_traced, map_points, namespace
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.solids.other_solids import other_solid, places_in, saturations
from jaxthermo.equilibrium.solids.solubility_search import SaturationLine, is_valid, line_of, solve
from jaxthermo.equilibrium.solids.solvent import Solvent, check_solvent, dissolution_line
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import leaves_and_layout, pack
from jaxthermo.models.names import meant, spellings
from jaxthermo.numerics import Array, Gate, InputError, Status, Structure, gate_for, implicit_root, mask, validation
from jaxthermo.numerics.errors import listing
from jaxthermo.properties.conditions import ATMOSPHERE, note, pressures, temperatures
from jaxthermo.properties.gaps import require_parameters
from jaxthermo.properties.kinds import kind_of, usable_solid
from jaxthermo.properties.solids import Place

BRANCHES = ("dilute", "stable")
Conditions: TypeAlias = tuple[Values, Values, Values, Values, tuple[int, ...]]


class Solubility(Equilibrium):
    """What `solubility` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    Attributes:
        x: The solute's mole fraction in the saturated fluid.
        composition: All that fluid's mole fractions, with the components on the last axis.
        form: For a solute with named forms, the position among them of the one that saturates the fluid.
        other_solid: True where another solid, such as another form or the frozen solvent, would be more stable.
            `stable` is then false too.
    """

    x: Array
    composition: Array
    form: Array | None = None
    other_solid: Array | None = None


def solubility(
    model: Model,
    solute: str,
    T: ArrayLike,
    p: ArrayLike = ATMOSPHERE,
    solvent: Solvent | None = None,
    basis: str = "solute_free",
    branch: str | None = None,
    *,
    check_stability: bool = True,
    density: ArrayLike | None = None,
    form: str | None = None,
) -> Solubility:
    """The solubility of a pure solid: the fluid in which the solute has the fugacity of its solid.

    The root is returned even where `.stable` is false. A correlation has one root and no test of stability.

    Args:
        model: An equation of state, an activity model or a correlation.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        p: Pressure in Pa.
        solvent: Names mapped to solute-free mole fractions. A binary needs none.
        basis: With "overall", `solvent` gives the cosolvents' fractions of the whole mixture, and the one solvent that
            it leaves out is the rest.
        branch: Among several roots: the most "dilute", the default for an equation of state, or the "stable" one, which
            has the least Gibbs energy and is the default for an activity model.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.
        density: For a correlation, the solvent's density in kg/m3, in place of that from its model.
        form: Of a solute with named forms, the one that is meant. The default is the first that saturates the fluid,
            which is the stable one.

    Returns:
        The solute's mole fraction `.x`, the whole composition, and the status.

    Examples:
        >>> drug = jt.Component("drug", solid=jt.Fusion(Tm=400.0, dH=25e3))
        >>> found = jt.solubility(jt.IdealSolution(["ethanol", drug]), "drug", T=300.0)
        >>> round(float(found.x), 4)
        0.0816
    """
    require_model(model, Model)
    branch = choose_branch(branch, model)
    solute, solvent = named_as(model, solute, solvent)
    conditions = conditions_of(model, solute, T, p, solvent, basis)
    if isinstance(model, AbstractCorrelation):
        if form is not None:
            raise InputError("a correlation describes one solid, so it takes no form")
        return _correlate(model, conditions, basis, density)
    if density is not None:
        raise InputError(f"density is for a correlation; {type(model).__name__} does not use it")
    return _solve("solubility", model, solute, conditions, branch, check_stability, form)


def all_solubilities(
    model: Model,
    solute: str,
    T: ArrayLike,
    p: ArrayLike = ATMOSPHERE,
    solvent: Solvent | None = None,
    basis: str = "solute_free",
    *,
    check_stability: bool = True,
) -> Solubility:
    """Every root of `solubility`, the unstable ones too.

    Args:
        model: An equation of state or an activity model.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        p: Pressure in Pa.
        solvent: Names mapped to mole fractions, as for `solubility`. A binary needs none.
        basis: "solute_free" or "overall", as for `solubility`.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        The roots in rising order, on one more axis of length 5. The places left over have the status NO_FURTHER_ROOT.
    """
    require_model(model)
    solute, solvent = named_as(model, solute, solvent)
    conditions = conditions_of(model, solute, T, p, solvent, basis)
    return _solve("all_solubilities", model, solute, conditions, "all", check_stability, None)


def choose_branch(branch: str | None, model: Model) -> str:
    return kind_of(model).branch if branch is None else validation.choice("branch", branch, BRANCHES)


def named_as(model: Model, solute: str, solvent: Solvent | None) -> tuple[str, Solvent | None]:
    """The solute and the solvent in the model's spelling."""
    known = model.names
    solute = meant(solute, known)
    if not isinstance(solvent, Mapping) or set(solvent).issubset(known):
        return solute, solvent
    return solute, {found: solvent[name] for name, found in spellings(solvent, known).items()}


def solute_index(model: Model, solute: str) -> int:
    names = leaves_and_layout(model)[1].components
    index = names.index(validation.choice("the solute", solute, names))
    if kind_of(model).has_energy:
        usable_solid(model, model.components[index])
    elif solute != names[-1]:
        raise InputError(f"the solute of a correlation is its last component, {names[-1]!r}, not {solute!r}")
    return index


def chosen_solids(model: Model, solute: str, form: str | None) -> tuple[Place, ...]:
    """Those of the solute's solids that can form in this model, or the one that is named."""
    index = solute_index(model, meant(solute, model.names))
    places = tuple(place for place in places_in(model) if place[0] == index and form in (None, place[1]))
    if not places:
        forms = forms_in(model.solid_of(model.components[index]))
        if form is not None and "" in forms:
            raise InputError(f"{solute} has one solid, with no name; give it solid={{{form!r}: ...}} or leave form out")
        lacking = partners_of(forms[next(iter(forms)) if form is None else validation.choice("the form", form, forms)])
        raise InputError(f"this solid of {solute} needs {listing(lacking)} among the model's components")
    return places


def conditions_of(
    model: Model, solute: str, T: ArrayLike, p: ArrayLike, solvent: Solvent | None, basis: str
) -> Conditions:
    """T, p, the two ends of the line along which the solute dissolves, and the shape to which they broadcast."""
    solute_index(model, solute)
    T, p = temperatures(T, model.components), pressures(p)
    start, end = dissolution_line(model.names, solute, check_solvent(solute, solvent, basis), basis)
    if model.gaps:
        require_parameters(model, start + end)
    return T, p, start, end, validation.common_shape({"T": T.shape, "p": p.shape, "solvent": start.shape[:-1]})


def _correlate(model: AbstractCorrelation, conditions: Conditions, basis: str, density: ArrayLike | None) -> Solubility:
    T, p, start, end, shape = conditions
    layout, numbers = pack(model)
    if model.linear and not is_traced(numbers) and not any(map(model.parameters().get, model.coefficients)):
        raise InputError(f"every parameter of this {type(model).__name__} is 0: fit it, and use the result's .model")
    density = molar_density(model, T, p, density)
    shape = validation.common_shape({"the conditions": shape, "density": density.shape})
    static = gate_for(numbers, T, p, density, start), layout.structure, basis == "overall" and len(model.names) > 2
    x, composition, status = map_points(correlated_point, static, numbers, shape, [T, p, density], [start, end])
    note(x, composition, T=T, p=p, density=density, solvent=start, solubility=x)
    return Solubility(*outcome("solubility", status, None, x, composition))


def _solve(
    call: str, model: Model, solute: str, conditions: Conditions, branch: str, check_stability: bool, form: str | None
) -> Solubility:
    (T, p, start, end, shape), places = conditions, chosen_solids(model, solute, form)
    layout, numbers = pack(model)
    static = gate_for(numbers, T, p, start), layout.structure, places[0][0], branch, form
    x, composition, status = map_points(solubility_point, static, numbers, shape, [T, p], [start, end])
    if branch == "all":
        T, p, start = T[..., None], p[..., None], start[..., None, :]
    stable = stable_points(layout.structure, numbers, x.shape, T, p, composition) if check_stability else None
    note(x, composition, T=T, p=p, solvent=start, solubility=x)
    other = other_solid(model, len(places), T, p, composition) if check_stability else None
    found = _saturating_form(model, places, T, p, composition) if places[0][1] else None
    return Solubility(*outcome(call, status, stable, x, composition, found, other_solid=other))  # type: ignore[arg-type]


def _saturating_form(model: Model, places: tuple[Place, ...], T: Values, p: Values, x: Values) -> Values:
    """Its position among all the forms of the component, also those that cannot form in this model; -1 if it failed."""
    names, xp = list(forms_in(model.solid_of(model.components[places[0][0]]))), namespace(model, x)
    found = saturations(model, x.shape[:-1], T, p, x)[..., np.array([places_in(model).index(each) for each in places])]
    positions = xp.array([names.index(name) for _, name in places])[found.argmax(axis=-1)]
    return xp.where(xp.isnan(x[..., 0]), -1, positions)


def _supersaturation(u: Array, line: SaturationLine) -> Array:
    return line.supersaturation(u)


def solubility_point(
    gate: Gate, structure: Structure, solute: int, branch: str, form: str | None, *row: Array
) -> tuple[Array, Array, Array]:
    numbers, T, p, start, end = row

    def composition_at(u: Array, ok: Array) -> Array:
        line = line_of(structure.build(gate(ok, numbers)), solute, *gate(ok, (T, p, start, end)), form)
        return mask(ok, line.composition(implicit_root(_supersaturation, u, line)))

    u, status = solve(
        line_of(structure.build(numbers), solute, T, p, start, end, form), branch, is_valid(T, p, start, end)
    )
    composition = (jax.vmap(composition_at) if branch == "all" else composition_at)(u, status == Status.OK)
    return composition[..., solute], composition, status
