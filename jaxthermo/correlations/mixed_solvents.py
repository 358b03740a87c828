"""Solubility in a mixture of two liquids: the equation of Jouyban and Acree, and its relatives."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.constants import constant
from jaxthermo.correlations.base import AbstractCorrelation, Components, State
from jaxthermo.models.base import require_constants, stack_constant
from jaxthermo.numerics import Array, InputError, Scalar, choice, positive


class _TwoSolvents(AbstractCorrelation):
    fractions: str = eqx.field(static=True, kw_only=True)

    sizes = (3,)

    def needs_density(self) -> bool:
        return False

    def constants_used(self) -> set[str]:
        return {"molar_mass"} if self.fractions == "mass" else set()

    def _set_up_solvents(self, components: Components, fractions: str, **coefficients: Scalar) -> None:
        self.fractions = choice("fractions", fractions, ("mole", "mass"))
        self._set_up(components, None, **coefficients)
        require_constants(type(self).__name__, self.components[:2], sorted(self.constants_used()))

    def _blend(self, state: State, pure: tuple[Scalar, Scalar], series: tuple[Scalar, Scalar, Scalar]) -> Array:
        """The mean of ln x in the pure solvents, and a Redlich-Kister series for the excess over it."""
        amounts = state.solvent * (stack_constant(self.components[:2], "molar_mass") if self.fractions == "mass" else 1)
        w1, w2 = amounts / amounts.sum()
        return w1 * pure[0] + w2 * pure[1] + w1 * w2 * (series[0] + (w1 - w2) * (series[1] + (w1 - w2) * series[2]))


class JouybanAcree(_TwoSolvents):
    """For [solvent 1, solvent 2, solute], with a van 't Hoff line in each pure solvent.

    ln x = w1 (A1 + B1/T) + w2 (A2 + B2/T) + (w1 w2/T) sum_k Jk (w1 - w2)^k.

    Args:
        components: The two solvents and the solute.
        A1: Of the line in solvent 1, without a unit.
        B1: Of that line, in K.
        A2: As A1, in solvent 2.
        B2: As B1, in solvent 2.
        J0: Of the mixing term, in K.
        J1: In K.
        J2: In K.
        fractions: Whether w is the solute-free "mole" or "mass" fraction.
    """

    A1: Scalar = constant()
    B1: Scalar = constant()
    A2: Scalar = constant()
    B2: Scalar = constant()
    J0: Scalar = constant()
    J1: Scalar = constant()
    J2: Scalar = constant()

    equation = "ln x = w1 (A1 + B1/T) + w2 (A2 + B2/T) + (w1 w2/T) sum_k Jk (w1 - w2)^k"

    def __init__(
        self,
        components: Components,
        A1: Scalar = 0.0,
        B1: Scalar = 0.0,
        A2: Scalar = 0.0,
        B2: Scalar = 0.0,
        J0: Scalar = 0.0,
        J1: Scalar = 0.0,
        J2: Scalar = 0.0,
        *,
        fractions: str = "mole",
    ):
        self._set_up_solvents(components, fractions, A1=A1, B1=B1, A2=A2, B2=B2, J0=J0, J1=J1, J2=J2)

    def value(self, state: State) -> Scalar:
        T = state.T
        pure = self.A1 + self.B1 / T, self.A2 + self.B2 / T
        return self._blend(state, pure, (self.J0 / T, self.J1 / T, self.J2 / T))


class JouybanAcreeApelblat(_TwoSolvents):
    """For [solvent 1, solvent 2, solute], with Apelblat's equation in each pure solvent.

    ln x = w1 (A1 + B1/T + C1 ln T) + w2 (A2 + B2/T + C2 ln T) + (w1 w2/T) sum_k Jk (w1 - w2)^k.

    Args:
        components: The two solvents and the solute.
        A1: Of the curve in solvent 1, without a unit.
        B1: Of that curve, in K.
        C1: Of that curve, without a unit.
        A2: As A1, in solvent 2.
        B2: As B1, in solvent 2.
        C2: As C1, in solvent 2.
        J0: Of the mixing term, in K.
        J1: In K.
        J2: In K.
        fractions: Whether w is the solute-free "mole" or "mass" fraction.
    """

    A1: Scalar = constant()
    B1: Scalar = constant()
    C1: Scalar = constant()
    A2: Scalar = constant()
    B2: Scalar = constant()
    C2: Scalar = constant()
    J0: Scalar = constant()
    J1: Scalar = constant()
    J2: Scalar = constant()

    equation = "ln x = w1 (A1 + B1/T + C1 ln T) + w2 (A2 + B2/T + C2 ln T) + (w1 w2/T) sum_k Jk (w1 - w2)^k"

    def __init__(
        self,
        components: Components,
        A1: Scalar = 0.0,
        B1: Scalar = 0.0,
        C1: Scalar = 0.0,
        A2: Scalar = 0.0,
        B2: Scalar = 0.0,
        C2: Scalar = 0.0,
        J0: Scalar = 0.0,
        J1: Scalar = 0.0,
        J2: Scalar = 0.0,
        *,
        fractions: str = "mole",
    ):
        self._set_up_solvents(components, fractions, A1=A1, B1=B1, C1=C1, A2=A2, B2=B2, C2=C2, J0=J0, J1=J1, J2=J2)

    def value(self, state: State) -> Scalar:
        T = state.T
        pure = self.A1 + self.B1 / T + self.C1 * jnp.log(T), self.A2 + self.B2 / T + self.C2 * jnp.log(T)
        return self._blend(state, pure, (self.J0 / T, self.J1 / T, self.J2 / T))


class JouybanAcreeMeasured(_TwoSolvents):
    """For [solvent 1, solvent 2, solute], in its original form, on the measured solubility in each pure solvent.

    ln x = w1 ln x1 + w2 ln x2 + (w1 w2/T) sum_k Jk (w1 - w2)^k. Between the temperatures of the table, ln x1 and ln x2
    are linear in 1/T. Beyond them the status is UNDEFINED.

    Args:
        components: The two solvents and the solute.
        T: The rising temperatures of the table, in K.
        x1: The solute's mole fraction in pure solvent 1 at each of them.
        x2: The same in pure solvent 2.
        J0: Of the mixing term, in K.
        J1: In K.
        J2: In K.
        fractions: Whether w is the solute-free "mole" or "mass" fraction.
    """

    J0: Scalar = constant()
    J1: Scalar = constant()
    J2: Scalar = constant()
    T: tuple[float, ...] = eqx.field(kw_only=True)
    x1: tuple[float, ...] = eqx.field(kw_only=True)
    x2: tuple[float, ...] = eqx.field(kw_only=True)

    equation = "ln x = w1 ln x1 + w2 ln x2 + (w1 w2/T) sum_k Jk (w1 - w2)^k"

    def __init__(
        self,
        components: Components,
        T: ArrayLike,
        x1: ArrayLike,
        x2: ArrayLike,
        J0: Scalar = 0.0,
        J1: Scalar = 0.0,
        J2: Scalar = 0.0,
        *,
        fractions: str = "mole",
    ):
        table = [np.atleast_1d(positive(name, values)) for name, values in [("T", T), ("x1", x1), ("x2", x2)]]
        if any(column.shape != (table[0].size,) or not column.size for column in table):
            raise InputError("T, x1 and x2 must be lists of one length")
        if (np.diff(table[0]) <= 0).any() or np.max(table[1:]) >= 1:
            raise InputError("T must rise, and x1 and x2 must be mole fractions below 1")
        self.T, self.x1, self.x2 = (tuple(column.tolist()) for column in table)
        self._set_up_solvents(components, fractions, J0=J0, J1=J1, J2=J2)

    @property
    def coefficients(self) -> list[str]:
        """The names of its own parameters, as `fit` takes them in `free`."""
        return ["J0", "J1", "J2"]

    def value(self, state: State) -> Scalar:
        T = state.T
        inverse, table = 1 / jnp.array(self.T), jnp.log(jnp.array([self.x1, self.x2]))
        # Each step of the table counts as far as T has passed it. The last is not capped, to keep its slope.
        share = (1 / T - inverse[:-1]) / (inverse[1:] - inverse[:-1])
        is_last = np.arange(len(share)) == len(share) - 1
        passed = jnp.where(share < 0, 0.0, jnp.where((share < 1) | is_last, share, 1.0))
        first, second = table[:, 0] + ((table[:, 1:] - table[:, :-1]) * passed[None]).sum(axis=1)
        ln_x = self._blend(state, (first, second), (self.J0 / T, self.J1 / T, self.J2 / T))
        return jnp.where((self.T[0] <= T) & (self.T[-1] >= T), ln_x, jnp.nan)


class CNIBSRedlichKister(_TwoSolvents):
    """For one isotherm of [solvent 1, solvent 2, solute]: Acree's combined nearly ideal binary solvent equation.

    ln x = w1 ln_x1 + w2 ln_x2 + w1 w2 sum_k Sk (w1 - w2)^k. It does not depend on the temperature, and it is the same
    curve as the quartic in w1 that many papers print under this name.

    Args:
        components: The two solvents and the solute.
        ln_x1: The logarithm of the solubility in pure solvent 1.
        ln_x2: The same in pure solvent 2.
        S0: Of the mixing term, without a unit.
        S1: Without a unit.
        S2: Without a unit.
        fractions: Whether w is the solute-free "mole" or "mass" fraction.
    """

    ln_x1: Scalar = constant()
    ln_x2: Scalar = constant()
    S0: Scalar = constant()
    S1: Scalar = constant()
    S2: Scalar = constant()

    equation = "ln x = w1 ln_x1 + w2 ln_x2 + w1 w2 sum_k Sk (w1 - w2)^k"

    def __init__(
        self,
        components: Components,
        ln_x1: Scalar = 0.0,
        ln_x2: Scalar = 0.0,
        S0: Scalar = 0.0,
        S1: Scalar = 0.0,
        S2: Scalar = 0.0,
        *,
        fractions: str = "mole",
    ):
        self._set_up_solvents(components, fractions, ln_x1=ln_x1, ln_x2=ln_x2, S0=S0, S1=S1, S2=S2)

    def value(self, state: State) -> Scalar:
        return self._blend(state, (self.ln_x1, self.ln_x2), (self.S0, self.S1, self.S2))
