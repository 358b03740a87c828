"""Cubic equations of state: an alpha function and a mixing rule."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.models.base import (
    AbstractHelmholtzModel,
    Gap,
    Isotherm,
    as_components,
    require_constants,
    stack_constant,
)
from jaxthermo.models.fluids.alpha import AlphaFunction, PengRobinson1976, Soave1972, as_alphas, evaluate_alphas
from jaxthermo.models.fluids.mixing import ExcessMixing, MixingRule, Mixture, choose_mixing
from jaxthermo.models.fluids.translation import SHIFT, as_translations, translated
from jaxthermo.models.pairs import PairValues
from jaxthermo.models.temperature import TemperatureForm
from jaxthermo.numerics import Array, Scalar
from jaxthermo.numerics.polynomials import outer_positive_roots


class AbstractCubic(AbstractHelmholtzModel):
    """p = RT/(v - b) - a/((v + delta_1 b)(v + delta_2 b))."""

    alpha: tuple[AlphaFunction, ...] = eqx.field(metadata={"per_component": True})
    mixing: MixingRule = eqx.field(metadata={"unnamed": True})
    translation: tuple[Scalar | TemperatureForm, ...] | None = eqx.field(
        metadata={"per_component": True, "of_each": SHIFT}
    )

    uses = ("Tc", "pc", "omega")
    deltas: ClassVar[tuple[float, float]]
    Omega_a: ClassVar[float]
    Omega_b: ClassVar[float]
    q1: ClassVar[float] = -0.593  # of the MHV1 rule
    default_alpha: ClassVar[type[AlphaFunction]]

    def __init__(
        self,
        components: Sequence[Component | str],
        k: PairValues | None = None,
        l: PairValues | None = None,
        *,
        alpha: AlphaFunction | str | Mapping[str, AlphaFunction | str] | None = None,
        mixing: ExcessMixing | None = None,
        translation: Mapping[str, Scalar | TemperatureForm] | None = None,
    ):
        self.components, self.mixing = choose_mixing(as_components(components), mixing, k, l, self.q1)
        require_constants(type(self).__name__, self.components, self.uses)
        self.gas_constant = GAS_CONSTANT
        self.alpha = as_alphas(alpha, self.names, self.default_alpha())
        self.translation = None if translation is None else as_translations(translation, self.names)

    def arguments(self) -> dict[str, object]:
        by_component = {"alpha": self.alpha} | ({} if self.translation is None else {"translation": self.translation})
        return self.mixing.arguments(self.components) | {
            key: dict(zip(self.names, values, strict=True)) for key, values in by_component.items()
        }

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.mixing.gaps

    def constants_used(self) -> set[str]:
        return super().constants_used() | self.mixing.constants_used()

    def pure_parameters(self, T: Scalar) -> tuple[Array, Array]:
        """The constants of the pure components.

        Args:
            T: Temperature in K.

        Returns:
            a in Pa m6/mol2 and b in m3/mol, of each.
        """
        Tc, pc, omega = (stack_constant(self.components, name) for name in self.uses)
        volume = self.gas_constant * Tc / pc
        return self.Omega_a * pc * volume**2 * evaluate_alphas(
            self.alpha, jnp.divide(T, Tc), omega
        ), self.Omega_b * volume

    def at(self, T: Scalar) -> Isotherm:
        mixture = self.mixing.at(T, *self.pure_parameters(T), self.components, self.deltas)
        isotherm = CubicIsotherm(self.gas_constant * T, mixture, self.deltas)
        return isotherm if self.translation is None else translated(isotherm, self.translation, T)


class CubicIsotherm(Isotherm):
    mixture: Mixture
    deltas: tuple[float, float] = eqx.field(static=True)

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        a, b = self.mixture(n)
        spread = (self.deltas[0] - self.deltas[1]) * b
        return -n.sum() * jnp.log1p(-b / V) - a / (self.RT * spread) * jnp.log1p(spread / (V + self.deltas[1] * b))

    def covolume(self, n: Array) -> Scalar:
        return self.mixture(n)[1]

    def outer_volumes(self, p: Scalar, x: Array) -> tuple[Array, Array]:
        a, b = self.mixture(x)
        ideal = self.RT / p
        A, B = a / (p * ideal**2), b / ideal
        # In y = Z - B the roots above the covolume are the positive ones.
        total, product = (2 + sum(self.deltas)) * B, (1 + self.deltas[0]) * (1 + self.deltas[1]) * B**2
        least, greatest = outer_positive_roots(*map(jnp.asarray, (total - 1, product - total + A, -product)))
        b = jnp.where(b > 0, b, jnp.nan)
        return b + least * ideal, b + greatest * ideal


_CRITICAL_PACKING = 1 / (1 + math.cbrt(4 - math.sqrt(8)) + math.cbrt(4 + math.sqrt(8)))  # b/v of Peng-Robinson


class PengRobinson(AbstractCubic):
    """The Peng-Robinson equation of state.

    p = RT/(v - b) - a/(v^2 + 2bv - b^2); Peng and Robinson, Ind. Eng. Chem. Fundam. 15 (1976) 59.

    Args:
        components: `Component`s with `Tc`, `pc` and `omega`, or names from the bundled table.
        k: Pairs of names mapped to k_ij, as numbers or temperature forms. The default is 0.
        l: Likewise l_ij, of the covolume.
        alpha: One alpha function, or a dict of them by component. The default is that of 1976 at every omega.
        mixing: `HuronVidal(...)`, `WongSandler(...)` or `MHV1(...)`, in place of van der Waals' rule.
        translation: Names mapped to what is taken off their molar volumes, in m3/mol.
    """

    deltas = (1 + math.sqrt(2), 1 - math.sqrt(2))
    Omega_a = (8 + 40 * _CRITICAL_PACKING) / (49 - 37 * _CRITICAL_PACKING)
    Omega_b = _CRITICAL_PACKING / (3 + _CRITICAL_PACKING)
    q1 = -0.53
    default_alpha = PengRobinson1976


class SoaveRedlichKwong(AbstractCubic):
    """The Soave-Redlich-Kwong equation of state.

    p = RT/(v - b) - a/(v (v + b)); Soave, Chem. Eng. Sci. 27 (1972) 1197.

    Args:
        components: `Component`s with `Tc`, `pc` and `omega`, or names from the bundled table.
        k: Pairs of names mapped to k_ij, as numbers or temperature forms. The default is 0.
        l: Likewise l_ij, of the covolume.
        alpha: One alpha function, or a dict of them by component. The default is Soave's.
        mixing: `HuronVidal(...)`, `WongSandler(...)` or `MHV1(...)`, in place of van der Waals' rule.
        translation: Names mapped to what is taken off their molar volumes, in m3/mol.
    """

    deltas = (1.0, 0.0)
    Omega_a = 1 / (9 * (math.cbrt(2) - 1))
    Omega_b = (math.cbrt(2) - 1) / 3
    default_alpha = Soave1972
