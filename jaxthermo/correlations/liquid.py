"""Solubility in a liquid, from the temperature and the solvent's composition."""

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.constants import constant
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.base import AbstractCorrelation, Components, State
from jaxthermo.models.base import require_constants, stack_constant
from jaxthermo.numerics import Scalar, choice


class _LiquidCorrelation(AbstractCorrelation):
    def needs_density(self) -> bool:
        return False


class VantHoff(_LiquidCorrelation):
    """van 't Hoff's line.

    ln x = A + B/T.

    Args:
        components: The solvent and the solute, as `Component`s or names from the bundled table.
        A: Without a unit.
        B: In K.
    """

    A: Scalar = constant()
    B: Scalar = constant()

    equation = "ln x = A + B/T"

    def __init__(self, components: Components, A: Scalar = 0.0, B: Scalar = 0.0):
        self._set_up(components, A=A, B=B)

    def value(self, state: State) -> Scalar:
        return self.A + self.B / state.T

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        return {"dissolution": -GAS_CONSTANT * self.B}


class Apelblat(_LiquidCorrelation):
    """The modified Apelblat equation.

    ln x = A + B/T + C ln T. T is in K.

    Args:
        components: The solvent and the solute, as `Component`s or names from the bundled table.
        A: Without a unit.
        B: In K.
        C: Without a unit.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()

    equation = "ln x = A + B/T + C ln T"

    def __init__(self, components: Components, A: Scalar = 0.0, B: Scalar = 0.0, C: Scalar = 0.0):
        self._set_up(components, A=A, B=B, C=C)

    def value(self, state: State) -> Scalar:
        return self.A + self.B / state.T + self.C * jnp.log(state.T)

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        return {"dissolution": -GAS_CONSTANT * (self.B - self.C * T)}


class LambdaH(_LiquidCorrelation):
    """Buchowski, Ksiazczak and Pietrzyk 1980. Tm is the solute's own, and the default is the ideal solution.

    ln(1 + lambda (1 - x)/x) = lambda h (1/T - 1/Tm).

    Args:
        components: The solvent, and the solute with its `Fusion`.
        lambda_: Without a unit.
        h: In K. The default is dH/R.
    """

    lambda_: Scalar = constant()
    h: Scalar = constant()

    equation = "ln(1 + lambda (1 - x)/x) = lambda h (1/T - 1/Tm)"
    logit = True
    linear = False
    needs = (), ("solid",)

    def __init__(self, components: Components, lambda_: Scalar = 1.0, h: Scalar | None = None):
        self._set_up(components, lambda_=lambda_, h=0.0 if h is None else h)
        if h is None:
            self.h = self._fusion().dH / GAS_CONSTANT

    def value(self, state: State) -> Scalar:
        cooling = self.h * (1 / state.T - 1 / self._fusion().Tm)
        exponent = self.lambda_ * cooling
        small = jnp.abs(exponent) < 1e-6
        safe = jnp.where(small, 1.0, exponent)
        return -jnp.log(cooling * jnp.where(small, 1 + exponent / 2 + exponent**2 / 6, jnp.expm1(safe) / safe))


class JouybanAcree(_LiquidCorrelation):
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
    fractions: str = eqx.field(static=True, kw_only=True)

    equation = "ln x = w1 (A1 + B1/T) + w2 (A2 + B2/T) + (w1 w2/T) sum_k Jk (w1 - w2)^k"
    sizes = (3,)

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
        self.fractions = choice("fractions", fractions, ("mole", "mass"))
        self._set_up(components, A1=A1, B1=B1, A2=A2, B2=B2, J0=J0, J1=J1, J2=J2)
        require_constants("JouybanAcree", self.components[:2], sorted(self.constants_used()))

    def constants_used(self) -> set[str]:
        return {"molar_mass"} if self.fractions == "mass" else set()

    def value(self, state: State) -> Scalar:
        amounts = state.solvent * (stack_constant(self.components[:2], "molar_mass") if self.fractions == "mass" else 1)
        (w1, w2), T = amounts / amounts.sum(), state.T
        mixing = w1 * w2 * (self.J0 + (w1 - w2) * (self.J1 + (w1 - w2) * self.J2))
        return w1 * (self.A1 + self.B1 / T) + w2 * (self.A2 + self.B2 / T) + mixing / T
