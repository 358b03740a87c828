"""Critical constants for a molecule that no method of groups suits, from its liquid at room temperature."""

import math

from jaxthermo.components.estimate.corresponding_states import ATMOSPHERE
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.components.vapor_pressure import AmbroseWalton
from jaxthermo.numerics import InputError

_T = 298.15
_TOLERANCE = 1e-7  # K
_OMEGA_A, _OMEGA_B = 0.4572355289, 0.0777960739  # of Peng and Robinson
_LEAST_TC, _MOST_TC = 380.0, 5000.0  # K; below the first, Peng-Robinson has no liquid at _T and zero pressure
# The liquid leaves omega open. omega = 2 E/(E + _HALF_ENERGY) follows the alkanes, and stays where cubics are tame.
_HALF_ENERGY = 130e3


def effective_critical_point(energy: float, volume: float, Tb: float | None = None) -> Estimate:
    """`Tc`, `pc` and `omega` with which Peng-Robinson's liquid has this volume and energy of vaporization at 298.15 K.

    A normal boiling point `Tb` takes the energy's place in fixing Tc.
    """
    omega = 2 * energy / (energy + _HALF_ENERGY)

    def pressure(Tc: float) -> float:
        return _OMEGA_B * GAS_CONSTANT * Tc * _liquid(Tc, omega)[0] / volume

    def miss(Tc: float) -> float:
        if Tb is None:
            return _liquid(Tc, omega)[1] - energy
        return math.log(ATMOSPHERE) - float(AmbroseWalton(Tc, pressure(Tc), omega).ln_pressure(Tb))

    low, Tc = max(_LEAST_TC, 1.001 * (Tb or 0.0)), _MOST_TC
    if low >= Tc or not miss(low) < 0 < miss(Tc):
        raise InputError(f"no critical temperature from {low:g} to {Tc:g} K suits this liquid; give Tc, pc and omega")
    while Tc - low > _TOLERANCE:  # bisection takes less time than importing SciPy
        middle = (low + Tc) / 2
        low, Tc = (middle, Tc) if miss(middle) < 0 else (low, middle)
    method = f"matching Peng-Robinson to the liquid's volume and {'energy' if Tb is None else 'the given Tb'}"
    return Estimate(method, {"Tc": Tc, "pc": pressure(Tc), "omega": omega})


def _liquid(Tc: float, omega: float) -> tuple[float, float]:
    """v/b and the energy of vaporization in J/mol, at zero pressure, where the cubic is a quadratic."""
    kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    root_alpha = 1 + kappa * (1 - math.sqrt(_T / Tc))
    attraction = _OMEGA_A / _OMEGA_B * root_alpha**2 * Tc / _T  # a/(b R T)
    u = (attraction - 2 - math.sqrt(attraction**2 - 8 * attraction + 8)) / 2
    logarithm = math.log((u + 1 + math.sqrt(2)) / (u + 1 - math.sqrt(2))) / math.sqrt(8)
    return u, GAS_CONSTANT * _T * attraction * (1 + kappa) / root_alpha * logarithm
