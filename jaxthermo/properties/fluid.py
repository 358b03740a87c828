"""A model at one T and p, as the solvers see it.

A coefficient is a fugacity over x_i and over a reference: p for an equation of state, which makes it phi, and the pure
liquid's fugacity for an activity model, which makes it gamma.
"""

import abc
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxthermo.engine import each
from jaxthermo.models.base import Isotherm, Liquid
from jaxthermo.numerics import Array, Scalar
from jaxthermo.numerics.derivatives import through_jacobian
from jaxthermo.properties import phase as helmholtz
from jaxthermo.properties.kinds import has_vapor, kind_of
from jaxthermo.properties.phase import LIQUID, STABLE, VAPOR
from jaxthermo.properties.volume_search import has_loop_below, least_volume


class Fluid(eqx.Module):
    @abc.abstractmethod
    def ln_coefficients(self, x: Array, phase: Scalar = STABLE) -> Array: ...

    @abc.abstractmethod
    def follow(self, x: Array, volume: Array) -> tuple[Array, Array]:
        """ln(coefficients), without derivatives, on the root nearest to `volume`; and that root."""

    @abc.abstractmethod
    def ln_pure_liquids(self, pure: Array) -> Array:
        """ln(coefficient) of each pure liquid whose composition is a row of `pure`."""

    @abc.abstractmethod
    def excess_gibbs(self, x: Array) -> Scalar:
        """g_E/RT of the liquid."""

    @abc.abstractmethod
    def rank(self, x: Array) -> Array:
        """Phases are listed by falling rank."""


class TwoPhaseFluid(Fluid):
    """A fluid that has a vapour as well as a liquid."""

    @abc.abstractmethod
    def roots(self, x: Array) -> tuple[Array, Array]:
        """The liquid's and the vapour's volume, without derivatives."""

    @abc.abstractmethod
    def free_volume(self, x: Array, volume: Array) -> Array:
        """ln(volume - covolume)."""

    @abc.abstractmethod
    def at_free_volume(self, x: Array, free: Array, liquid: Array) -> tuple[Array, Array, Array]:
        """ln(coefficients), an error that is 0 where the volume belongs to p, and the volume."""

    @abc.abstractmethod
    def ln_ideal_gas(self, x: Array) -> Array:
        """ln(coefficients) of the ideal gas."""

    @abc.abstractmethod
    def is_dense(self, volume: Array) -> Array:
        """Whether a root at low pressure is a liquid's."""

    @abc.abstractmethod
    def volume(self, x: Array, phase: Scalar) -> Array:
        """With derivatives."""

    @abc.abstractmethod
    def stable_volume(self, x: Array) -> Array:
        """The root of least Gibbs energy, without derivatives."""

    @abc.abstractmethod
    def packing(self, x: Array, volume: Array) -> Array:
        """Covolume over volume."""

    def rank_at(self, x: Array, volume: Array) -> Array:
        """As `rank`, of the root that has this volume."""
        return self.packing(x, volume)

    @abc.abstractmethod
    def is_condensed(self, x: Array, packing: Array) -> Array:
        """Whether a van der Waals loop lies between the ideal gas and this packing, at a fixed composition."""


class _EquationOfState(TwoPhaseFluid):
    isotherm: Isotherm
    p: Scalar

    def ln_coefficients(self, x: Array, phase: Scalar = STABLE) -> Array:
        return helmholtz.ln_phi_at_volume(self.isotherm, self.p, self.volume(x, phase), x)

    def follow(self, x: Array, volume: Array) -> tuple[Array, Array]:
        liquid, vapor = helmholtz.outer_volumes(self.isotherm, self.p, x)
        volume = jnp.where(volume**2 < liquid * vapor, liquid, vapor)
        return helmholtz.ln_phi_at_volume(self.isotherm, self.p, volume, x), volume

    def ln_pure_liquids(self, pure: Array) -> Array:
        return each(lambda x: helmholtz.residual_gibbs(self.isotherm, self.p, self.volume(x, LIQUID), x), pure)

    def excess_gibbs(self, x: Array) -> Scalar:
        energies = self.ln_pure_liquids(jnp.concatenate([x[None], jnp.eye(len(x))]))
        return energies[0] - x @ energies[1:]

    def rank(self, x: Array) -> Array:
        return self.packing(x, self.stable_volume(x))

    def roots(self, x: Array) -> tuple[Array, Array]:
        return helmholtz.outer_volumes(self.isotherm, self.p, x)

    def free_volume(self, x: Array, volume: Array) -> Array:
        return jnp.log(volume - self.isotherm.covolume(x))

    def at_free_volume(self, x: Array, free: Array, liquid: Array) -> tuple[Array, Array, Array]:
        v, ideal = jnp.exp(free) + self.isotherm.covolume(x), self.isotherm.RT / self.p
        gradient = through_jacobian(helmholtz.energy_gradient, self.isotherm, jnp.append(v, x))
        by_volume, potentials = gradient[0], gradient[1:]
        return potentials - jnp.log(v / ideal), (1 / v - by_volume - 1 / ideal) * jnp.exp(free), v

    def ln_ideal_gas(self, x: Array) -> Array:
        return jnp.zeros_like(x)

    def is_dense(self, volume: Array) -> Array:
        return volume * self.p < 0.2 * self.isotherm.RT

    def stable_volume(self, x: Array) -> Array:
        return helmholtz.find_volume(self.isotherm, self.p, x)

    def packing(self, x: Array, volume: Array) -> Array:
        return least_volume(self.isotherm, x) / volume

    def is_condensed(self, x: Array, packing: Array) -> Array:
        return has_loop_below(self.isotherm, x, packing / least_volume(self.isotherm, x))

    def volume(self, x: Array, phase: Scalar) -> Array:
        found = helmholtz.find_volume(self.isotherm, self.p, x, phase)
        return helmholtz.differentiable_volume(self.isotherm, self.p, x, found)


class _Solution(Fluid):
    liquid: Liquid

    def ln_coefficients(self, x: Array, phase: Scalar = STABLE) -> Array:
        return _ln_gamma(self.liquid, x)

    def follow(self, x: Array, volume: Array) -> tuple[Array, Array]:
        return _Solution.ln_coefficients(self, x), volume

    def ln_pure_liquids(self, pure: Array) -> Array:
        return jnp.zeros(len(pure))

    def excess_gibbs(self, x: Array) -> Scalar:
        return self.liquid.excess_gibbs(x)

    def rank(self, x: Array) -> Array:
        # A component that is absent from every phase leaves the choice to the next.
        return x[jnp.argmax(x > 0)]


class _SolutionAndIdealGas(_Solution, TwoPhaseFluid):
    """y_i p = x_i gamma_i p_sat,i. The two volumes are only labels."""

    ln_gas: Array  # ln(p/p_sat)

    def ln_coefficients(self, x: Array, phase: Scalar = STABLE) -> Array:
        ln_gamma = _Solution.ln_coefficients(self, x)
        liquid = jnp.where(phase == STABLE, x @ (ln_gamma - self.ln_gas) <= 0, phase == LIQUID)
        return jnp.where(liquid, ln_gamma, self.ln_gas)

    def follow(self, x: Array, volume: Array) -> tuple[Array, Array]:
        liquid = self.is_dense(volume)
        return self.ln_coefficients(x, jnp.where(liquid, LIQUID, VAPOR)), jnp.where(liquid, *self.roots(x))

    def rank(self, x: Array) -> Array:
        return self.rank_at(x, self.stable_volume(x))

    def rank_at(self, x: Array, volume: Array) -> Array:
        return jnp.where(self.is_dense(volume), _Solution.rank(self, x), -1.0)

    def roots(self, x: Array) -> tuple[Array, Array]:
        return jnp.array(0.01), jnp.array(1.0)

    def free_volume(self, x: Array, volume: Array) -> Array:
        return jnp.log(volume)

    def at_free_volume(self, x: Array, free: Array, liquid: Array) -> tuple[Array, Array, Array]:
        ln_coefficients, volume = self.follow(x, jnp.where(liquid, 0.0, 1.0))
        return ln_coefficients, free - jnp.log(volume), volume

    def ln_ideal_gas(self, x: Array) -> Array:
        return self.ln_gas

    def is_dense(self, volume: Array) -> Array:
        return volume < 0.1

    def volume(self, x: Array, phase: Scalar) -> Array:
        return jnp.where(phase == LIQUID, *self.roots(x))

    def stable_volume(self, x: Array) -> Array:
        return jnp.where(self.liquid.excess_gibbs(x) <= x @ self.ln_gas, *self.roots(x))

    def packing(self, x: Array, volume: Array) -> Array:
        return jnp.where(self.is_dense(volume), 1.0, 0.0)

    def is_condensed(self, x: Array, packing: Array) -> Array:
        return packing > 0


@eqx.filter_jit
def _ln_gamma(liquid: Liquid, x: Array) -> Array:
    return jax.grad(lambda n: liquid.excess_gibbs(n))(x)


@eqx.filter_jit
def _at(model: Any, T: Scalar) -> Any:
    return model.at(T)


def fluid_at(model: Any, T: Scalar, p: Scalar, vapor: bool = False) -> Any:
    """With `vapor`, an activity model whose components all have a vapour pressure can boil."""
    if kind_of(model).has_volume:
        return _EquationOfState(_at(model, T), p)
    if not vapor or not has_vapor(model):
        return _Solution(_at(model, T))
    ln_saturation = jnp.stack([each.vapor_pressure.ln_pressure(T) for each in model.components])
    return _SolutionAndIdealGas(_at(model, T), jnp.log(p) - ln_saturation)
