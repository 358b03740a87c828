"""The acentric factor and the vapour pressure from a boiling point and the critical point."""

import math

from jaxthermo.components.constants import CRITICAL_PRESSURE, TEMPERATURE
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.vapor_pressure import AmbroseWalton, LeeKesler
from jaxthermo.numerics import InputError, Scalar

ATMOSPHERE = 101325.0


def lee_kesler(Tb: Scalar, Tc: Scalar, pc: Scalar) -> Estimate:
    """Estimate the acentric factor from the boiling point; Lee and Kesler, AIChE J. 21 (1975) 510.

    Args:
        Tb: The normal boiling point in K.
        Tc: The critical temperature in K.
        pc: The critical pressure in Pa.

    Returns:
        An `Estimate` with `omega`, and with the `vapor_pressure` curve that gives 101325 Pa at `Tb`.
    """
    return _through_boiling_point("Lee-Kesler", LeeKesler, Tb, Tc, pc)


def ambrose_walton(Tb: Scalar, Tc: Scalar, pc: Scalar) -> Estimate:
    """Estimate the acentric factor from the boiling point; Ambrose and Walton, Pure Appl. Chem. 61 (1989) 1395.

    Args:
        Tb: The normal boiling point in K.
        Tc: The critical temperature in K.
        pc: The critical pressure in Pa.

    Returns:
        An `Estimate` with `omega`, and with the `vapor_pressure` curve that gives 101325 Pa at `Tb`.
    """
    return _through_boiling_point("Ambrose-Walton", AmbroseWalton, Tb, Tc, pc)


def boiling_below_critical(Tb: Scalar, Tc: Scalar, pc: Scalar) -> tuple[float, float, float]:
    Tb, Tc, pc = TEMPERATURE.check("Tb", Tb), TEMPERATURE.check("Tc", Tc), CRITICAL_PRESSURE.check("pc", pc)
    if Tb >= Tc or pc <= ATMOSPHERE:
        raise InputError(
            f"the boiling point ({Tb:g} K, {ATMOSPHERE:g} Pa) must lie below the critical point ({Tc:g} K, {pc:g} Pa)"
        )
    return float(Tb), float(Tc), float(pc)


def _through_boiling_point(
    method: str, curve: type[LeeKesler | AmbroseWalton], Tb: Scalar, Tc: Scalar, pc: Scalar
) -> Estimate:
    Tb, Tc, pc = boiling_below_critical(Tb, Tc, pc)
    # ln p is at most quadratic in omega, so three values of it give the equation a omega^2 + b omega + c = 0.
    low, c, high = (float(curve(Tc, pc, omega).ln_pressure(Tb)) - math.log(ATMOSPHERE) for omega in (-1.0, 0.0, 1.0))
    a, b = (high + low) / 2 - c, (high - low) / 2
    if b >= 0 or b**2 < 4 * a * c:
        raise InputError(f"no acentric factor makes {method} boil at {Tb:g} K with Tc = {Tc:g} K and pc = {pc:g} Pa")
    omega = 2 * c / (math.sqrt(b**2 - 4 * a * c) - b)
    return Estimate(method, {"omega": omega, "vapor_pressure": curve(Tc, pc, omega)})
