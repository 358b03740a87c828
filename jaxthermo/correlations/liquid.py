"""Solubility in one liquid, from the temperature."""

import jax.numpy as jnp

from jaxthermo.components.constants import constant
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.base import AbstractCorrelation, Components, State
from jaxthermo.numerics import Scalar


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
