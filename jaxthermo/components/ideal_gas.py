"""A component's ideal gas, as the Gibbs energy whose second derivative is its heat capacity."""

import abc
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.constants import Constants, constant
from jaxthermo.engine import is_traced
from jaxthermo.numerics import Array, InputError, Scalar, UnitWarning, number, warn

REFERENCE_TEMPERATURE, REFERENCE_PRESSURE = 298.15, 101325.0  # K, Pa: each pure ideal gas has h = s = 0 there
_PLAUSIBLE = 18.0, 5000.0  # J/(mol K): a little below that of an atom, and that of a small protein


class IdealGas(eqx.Module):
    @abc.abstractmethod
    def _gibbs(self, T: Array) -> Array:
        """In J/mol, but for any straight line in T."""

    def gibbs_energy(self, T: Scalar) -> Array:
        """Give the molar Gibbs energy of the ideal gas at 101325 Pa.

        Args:
            T: One temperature in K.

        Returns:
            g in J/mol, with h = s = 0 at 298.15 K.
        """
        value, slope = jax.jvp(self._gibbs, (jnp.array(REFERENCE_TEMPERATURE),), (jnp.ones(()),))
        return self._gibbs(jnp.asarray(T)) - value - slope * (T - REFERENCE_TEMPERATURE)


def _check_unit(owner: IdealGas, typical: Scalar) -> None:
    if not is_traced(typical) and not _PLAUSIBLE[0] < typical < _PLAUSIBLE[1]:
        name = type(owner).__name__
        warn(f"{name} gives {typical:.4g} near room temperature, which does not look like J/(mol K)", UnitWarning)


class HeatCapacityPolynomial(IdealGas):
    """The ideal gas's heat capacity cp = c0 + c1 T + c2 T^2 + ..., in J/(mol K) with T in K.

    Args:
        coefficients: c0, c1 and so on. Where a table gives cp/R, multiply them by R.
        T_range: The lowest and the highest temperature in K at which it holds. A calculation outside gives a warning.

    Examples:
        >>> argon = jt.Component("argon", Tc=150.7, pc=4.86e6, omega=0.0, ideal_gas=jt.HeatCapacityPolynomial([20.786]))
        >>> round(float(jt.heat_capacity(jt.PengRobinson([argon]), 300.0, 1e3, [1.0])), 2)
        20.79
    """

    coefficients: tuple[Scalar, ...]
    T_range: tuple[float, float] | None = eqx.field(static=True)

    def __init__(self, coefficients: Sequence[Scalar], T_range: Sequence[float] | None = None):
        if not isinstance(coefficients, Sequence | np.ndarray | jax.Array) or not len(coefficients):
            raise InputError(f"coefficients must be a list of one or more numbers, not {coefficients!r:.60}")
        self.coefficients = tuple(number(f"coefficients[{k}]", c) for k, c in enumerate(coefficients))
        if T_range is not None and (np.shape(T_range) != (2,) or not 0 <= T_range[0] < T_range[1]):
            raise InputError(f"T_range must be a lowest and a highest temperature in K, not {T_range!r:.60}")
        self.T_range = None if T_range is None else (float(T_range[0]), float(T_range[1]))
        _check_unit(self, sum(c * REFERENCE_TEMPERATURE**k for k, c in enumerate(self.coefficients)))

    def _gibbs(self, T: Array) -> Array:
        powers: Scalar = 0.0
        for k in range(len(self.coefficients) - 1, 0, -1):
            powers = (powers + self.coefficients[k] / (k * (k + 1))) * T
        return -T * (jnp.log(T) * self.coefficients[0] + powers)


class DIPPR107(IdealGas, Constants):
    """The ideal gas's heat capacity cp = A + B ((C/T)/sinh(C/T))^2 + D ((E/T)/cosh(E/T))^2, of Aly and Lee.

    Args:
        A: In J/(mol K). The DIPPR tables print A, B and D for a kmol, so divide those by 1000.
        B: In J/(mol K).
        C: In K.
        D: In J/(mol K).
        E: In K.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()
    D: Scalar = constant()
    E: Scalar = constant()

    def __check_init__(self) -> None:
        _check_unit(self, self.A)

    def _gibbs(self, T: Array) -> Array:
        # At C = 0 the second term is the constant B.
        c, e = jnp.maximum(jnp.abs(self.C), 1e-6) / T, jnp.abs(self.E) / T
        ln_sinh, ln_cosh = c + jnp.log(-jnp.expm1(-2 * c)), e + jnp.log1p(jnp.exp(-2 * e))
        return T * (ln_sinh * self.B - ln_cosh * self.D - jnp.log(T) * self.A)


class PlanckEinstein(IdealGas):
    """A constant heat capacity in J/(mol K), and harmonic oscillators with their heat capacities and temperatures."""

    rigid: float = eqx.field(static=True)
    oscillators: tuple[tuple[float, float], ...] = eqx.field(static=True)

    def _gibbs(self, T: Array) -> Array:
        modes = sum(weight * jnp.log1p(-jnp.exp(-theta / T)) for weight, theta in self.oscillators)
        return T * (modes - self.rigid * jnp.log(T))
