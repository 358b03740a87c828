"""How a solubility changes with temperature: its apparent enthalpy, and the pressure at which isotherms cross."""

import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.evaluation import fraction_at, molar_density
from jaxthermo.engine import is_traced, map_points
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.solids.solubility import choose_branch, conditions_of, named_as, solubility, solubility_point
from jaxthermo.equilibrium.solids.solvent import Solvent
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, InputError, Scalar, Status, Structure, first_that_holds, select, validation
from jaxthermo.numerics.implicit import Gate, gate_for, implicit_root, mask
from jaxthermo.properties.conditions import ATMOSPHERE, note, pressures, recording, temperatures
from jaxthermo.properties.evaluation import finished
from jaxthermo.properties.kinds import kind_of

STRIDE = 0.04  # in ln p
HALVINGS = 42


class Crossover(Equilibrium):
    """What `crossover_pressure` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    Attributes:
        p: The pressure in Pa at which the solubility is the same at both temperatures.
        x: That solubility, as a mole fraction.
    """

    p: Array
    x: Array


def dissolution_enthalpy(
    model: Model,
    solute: str,
    T: ArrayLike,
    p: ArrayLike = ATMOSPHERE,
    solvent: Solvent | None = None,
    basis: str = "solute_free",
) -> Array:
    """The apparent enthalpy of dissolution, R T^2 d(ln x)/dT at constant pressure.

    Args:
        model: An equation of state, an activity model or a correlation.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        p: Pressure in Pa.
        solvent: Names mapped to mole fractions, as for `solubility`. A binary needs none.
        basis: "solute_free" or "overall", as for `solubility`.

    Returns:
        The enthalpy in J/mol. It is 0 at a crossover.
    """
    require_model(model, Model)
    solute, solvent = named_as(model, solute, solvent)
    T, p, start, _, shape = conditions_of(model, solute, T, p, solvent, basis)
    note(T=T, p=p, solvent=start)

    def ln_x(T: Array) -> Array:
        return jnp.log(solubility(model, solute, T, p, solvent, basis, check_stability=False).x)

    with recording():  # the states have been noted, and are traced in here
        value, slope = jax.jvp(ln_x, (jnp.asarray(T),), (jnp.asarray(GAS_CONSTANT * T**2),))
    return finished(jnp.where(jnp.isnan(value), jnp.nan, slope), shape)


def crossover_pressure(
    model: Model,
    solute: str,
    T1: ArrayLike,
    T2: ArrayLike,
    solvent: Solvent | None = None,
    basis: str = "solute_free",
    *,
    between: tuple[float, float] = (7e6, 60e6),
    check_stability: bool = True,
) -> Crossover:
    """The lowest pressure above which the warmer of two isotherms of solubility overtakes the cooler.

    Args:
        model: An equation of state, an activity model or a correlation.
        solute: The name of the solid, which needs a `solid=` state.
        T1: One temperature, in K.
        T2: The other, in K.
        solvent: Names mapped to mole fractions, as for `solubility`. A binary needs none.
        basis: "solute_free" or "overall", as for `solubility`.
        between: The lowest and the highest pressure to search, in Pa.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        The pressure, and the solubility there. The status is NO_CROSSOVER where the isotherms do not cross.
    """
    require_model(model, Model)
    (solute, solvent), limits = named_as(model, solute, solvent), pressures(between)
    if limits.shape != (2,) or not limits[0] < limits[1]:
        raise InputError(f"between must be a lower and a higher pressure, not {between!r:.60}")
    T1, _, start, end, shape = conditions_of(model, solute, T1, limits[0], solvent, basis)
    T2 = temperatures(T2, model.components)
    shape = validation.common_shape({"T1 and solvent": shape, "T2": T2.shape})
    if not is_traced(T1, T2):
        validation.require("T2 - T1", np.asarray(T2 - T1), np.asarray(T2 != T1), "not be 0")
    layout, numbers = pack(model)
    problem = _Problem(layout.structure, model.names.index(solute), choose_branch(None, model), basis == "overall")
    static = gate_for(numbers, T1, T2, start), problem
    p, z, status = map_points(_crossover, static, (numbers, np.log(limits)), shape, [T1, T2], [start, end])
    stable = None
    if check_stability and kind_of(model).has_energy:
        stable = operator.and_(*(stable_points(layout.structure, numbers, shape, T, p, z) for T in (T1, T2)))
    note(p, z, T=T1, p=p, solvent=start)
    note(p, z, T=T2)
    return Crossover(*outcome("crossover_pressure", status, stable, p, z[..., problem.solute]))


class _Problem(NamedTuple):
    structure: Structure
    solute: int
    branch: str
    overall: bool

    def fractions(self, ln_p: Array, arguments: tuple[Array, ...]) -> tuple[Array, Array]:
        """The solubilities at the two temperatures, and their statuses."""
        numbers, T, start, end = arguments
        model, p = self.structure.build(numbers), jnp.exp(ln_p)

        def one(T: Array) -> tuple[Array, Array]:
            if not kind_of(model).has_energy:
                return fraction_at(model, self.overall, T, p, molar_density(model, T, p), start, end)
            static = gate_for(), self.structure, self.solute, self.branch, None
            return solubility_point(*static, numbers, T, p, start, end)[::2]

        return jax.vmap(one)(T)

    def __call__(self, ln_p: Array, arguments: tuple[Array, ...]) -> Array:
        x, status = self.fractions(ln_p, arguments)
        return jnp.where((status == Status.OK).all(), jnp.log(x[1] / x[0]), jnp.nan)


class _Bracket(NamedTuple):
    point: Array
    low: Array  # the last pressure at which the warmer isotherm is below
    high: Array
    value: Array
    halvings: Array


def _crossover(
    gate: Gate, problem: _Problem, shared: tuple[Array, Array], T1: Scalar, T2: Scalar, start: Array, end: Array
) -> tuple[Array, ...]:
    numbers, limits = shared
    arguments = numbers, jnp.stack([jnp.minimum(T1, T2), jnp.maximum(T1, T2)]), start, end
    fixed = lax.stop_gradient(arguments)

    def advance(old: _Bracket) -> _Bracket:
        value = problem(old.point, fixed)
        low = jnp.where(value < 0, old.point, old.low)
        high = jnp.where((value >= 0) & jnp.isfinite(old.low), old.point, old.high)
        onwards = jnp.where(old.point < limits[1], jnp.minimum(old.point + STRIDE, limits[1]), jnp.inf)
        point, halvings = select(jnp.isfinite(high), ((low + high) / 2, old.halvings + 1), (onwards, old.halvings))
        return _Bracket(point, low, high, value, halvings)

    nan = jnp.array(jnp.nan)
    found = lax.while_loop(
        lambda state: (state.halvings < HALVINGS) & jnp.isfinite(state.point),
        advance,
        _Bracket(limits[0], nan, nan, nan, jnp.array(0)),
    )
    outcomes = [
        (~validation.is_state(T1, T2, start), Status.INVALID_INPUT),
        (jnp.isnan(found.value), Status.UNDEFINED),
        (jnp.isfinite(found.high) & (abs(found.value) < 1e-8), Status.OK),  # and not a jump to another root
    ]
    status = first_that_holds(outcomes, Status.NO_CROSSOVER)
    arguments = gate(status == Status.OK, arguments)
    ln_p = implicit_root(problem, found.low, arguments)
    (x, _), (start, end) = problem.fractions(ln_p, arguments)[0], arguments[2:]
    return *mask(status == Status.OK, (jnp.exp(ln_p), start + x / end[problem.solute] * (end - start))), status
