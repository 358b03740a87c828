"""Vapour and sublimation pressure curves."""

import abc
import math
from typing import ClassVar, cast

import equinox as eqx
import jax.numpy as jnp
from numpy.typing import ArrayLike

from jaxthermo.components.constants import ACENTRIC_FACTOR, CRITICAL_PRESSURE, TEMPERATURE, Constants, constant
from jaxthermo.components.units import kelvin_offset, pascals_per
from jaxthermo.numerics import Array, Scalar, number, positive
from jaxthermo.numerics.runtime import require_float64


class PressureCurve(Constants):
    """A saturation pressure as a function of temperature. Calling it gives Pa."""

    collinear: ClassVar[bool] = True  # its coefficients correlate whatever the data, so a fit does not warn of that

    @abc.abstractmethod
    def ln_pressure(self, T: Scalar) -> Array:
        """Give the logarithm of the saturation pressure.

        Args:
            T: The temperature in K.

        Returns:
            ln(p/Pa), or NaN outside the curve's range.
        """

    def __call__(self, T: ArrayLike) -> Array:
        """Give the saturation pressure.

        Args:
            T: The temperature in K, as a number or an array.

        Returns:
            The pressure in Pa, in the shape of `T`, or NaN outside the curve's range.
        """
        require_float64()
        return jnp.exp(self.ln_pressure(cast(Array, positive("T", T))))


class ClausiusClapeyron(PressureCurve):
    """The saturation pressure ln(p/Pa) = A - B/T. Calling it with T in K gives Pa.

    Args:
        A: The dimensionless intercept, for a pressure in Pa.
        B: The enthalpy of vaporization or of sublimation over the gas constant, in K.

    Examples:
        >>> round(float(jt.ClausiusClapeyron(30.608, 9115.9)(313.15)), 2)
        4.47
    """

    A: Scalar = constant()
    B: Scalar = constant()

    def ln_pressure(self, T: Scalar) -> Array:
        return jnp.asarray(self.A - self.B / T)


class Antoine(PressureCurve):
    """Antoine's saturation pressure, log p = A - B/(T + C), in the units in which its coefficients were published.

    Calling it takes K and gives Pa, whatever those units are. It is NaN at and below the pole, T = -C.

    Args:
        A: The dimensionless intercept.
        B: The slope, in degrees of `temperature_unit`.
        C: The shift of the temperature, in the same degrees.
        base: The base of the logarithm: 10, or `math.e` for ln p.
        pressure_unit: The unit of p in the equation, such as "Pa", "kPa", "bar" or "mmHg".
        temperature_unit: The unit of T in the equation, "K" or "°C".

    Examples:
        >>> curve = jt.Antoine(8.0, 1700.0, 230.0, pressure_unit="mmHg", temperature_unit="°C")
        >>> round(float(curve(353.15)), -2)
        43800.0
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()
    base: float = eqx.field(static=True, default=10.0, kw_only=True)
    pressure_unit: str = eqx.field(static=True, default="Pa", kw_only=True)
    temperature_unit: str = eqx.field(static=True, default="K", kw_only=True)

    def __check_init__(self) -> None:
        number("Antoine.base", self.base, above=1)
        pascals_per(self.pressure_unit)
        kelvin_offset(self.temperature_unit)

    def ln_pressure(self, T: Scalar) -> Array:
        shifted = T - kelvin_offset(self.temperature_unit) + self.C
        logarithm = self.A - self.B / jnp.where(shifted > 0, shifted, jnp.nan)
        return jnp.asarray(math.log(self.base) * logarithm) + math.log(pascals_per(self.pressure_unit))


class DIPPR101(PressureCurve):
    """The vapour pressure ln(p/Pa) = A + B/T + C ln T + D T^E, which is equation 101 of DIPPR.

    Calling it with T in K gives Pa. It runs on smoothly past the critical point.

    Args:
        A: The dimensionless intercept, for a pressure in Pa.
        B: The coefficient of 1/T, in K.
        C: The coefficient of ln(T/K).
        D: The coefficient of (T/K)^E.
        E: The exponent of the last term.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()
    D: Scalar = constant()
    E: Scalar = constant()

    def ln_pressure(self, T: Scalar) -> Array:
        ln_T = jnp.log(T)
        return jnp.exp(self.E * ln_T) * self.D + (self.A + self.B / T + self.C * ln_T)


class AmbroseWalton(PressureCurve):
    """The vapour pressure ln(p/pc) = f0 + omega f1 + omega^2 f2; Ambrose and Walton, Pure Appl. Chem. 61 (1989) 1395.

    It estimates the pressure of the liquid. Calling it with T in K gives Pa, or NaN above `Tc`.

    Args:
        Tc: The critical temperature in K.
        pc: The critical pressure in Pa.
        omega: The acentric factor.
    """

    Tc: Scalar = constant(TEMPERATURE)
    pc: Scalar = constant(CRITICAL_PRESSURE)
    omega: Scalar = constant(ACENTRIC_FACTOR)

    def ln_pressure(self, T: Scalar) -> Array:
        tau = 1 - T / self.Tc
        tau15 = tau * jnp.sqrt(tau)
        tau25 = tau * tau15
        f0 = -5.97616 * tau + 1.29874 * tau15 - 0.60394 * tau25 - 1.06841 * tau**5
        f1 = -5.03365 * tau + 1.11505 * tau15 - 5.41217 * tau25 - 7.46628 * tau**5
        f2 = -0.64771 * tau + 2.41539 * tau15 - 4.26979 * tau25 + 3.25259 * tau**5
        return jnp.log(self.pc) + (f0 + self.omega * (f1 + self.omega * f2)) * self.Tc / T


class LeeKesler(PressureCurve):
    """The vapour pressure ln(p/pc) = f0 + omega f1; Lee and Kesler, AIChE J. 21 (1975) 510.

    It estimates the pressure of the liquid. Calling it with T in K gives Pa, or NaN above `Tc`.

    Args:
        Tc: The critical temperature in K.
        pc: The critical pressure in Pa.
        omega: The acentric factor.
    """

    Tc: Scalar = constant(TEMPERATURE)
    pc: Scalar = constant(CRITICAL_PRESSURE)
    omega: Scalar = constant(ACENTRIC_FACTOR)

    def ln_pressure(self, T: Scalar) -> Array:
        Tr = jnp.where(self.Tc >= T, T / self.Tc, jnp.nan)
        f0 = 5.92714 - 6.09648 / Tr - 1.28862 * jnp.log(Tr) + 0.169347 * Tr**6
        f1 = 15.2518 - 15.6875 / Tr - 13.4721 * jnp.log(Tr) + 0.43577 * Tr**6
        return jnp.log(self.pc) + f0 + self.omega * f1
