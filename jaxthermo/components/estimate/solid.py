"""The enthalpy of fusion, the volume and the sublimation pressure of a solid."""

import math
from collections.abc import Sequence

import jax
import numpy as np

from jaxthermo.components.constants import TEMPERATURE, Domain
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.solids import Fusion
from jaxthermo.components.units import AVOGADRO, GAS_CONSTANT
from jaxthermo.components.vapor_pressure import ClausiusClapeyron, PressureCurve
from jaxthermo.numerics import InputError, Scalar, number, positive

_CALORIE = 4.184
_CELL = Domain(positive=True, unit="m3, or its edges in m", possible=(1e-30, 1e-21), slip="cubic angstroms (1e-30 m3)")


def yalkowsky(Tm: Scalar) -> Estimate:
    """Estimate the enthalpy of fusion as dH = 56.5 J/(mol K) Tm, which holds for a rigid molecule that is not a sphere.

    The rule is from Yalkowsky, Ind. Eng. Chem. Fundam. 18 (1979) 108, as Su and Chen 2007 apply it. A flexible molecule
    has a larger entropy of fusion.

    Args:
        Tm: The melting point in K.

    Returns:
        An `Estimate` with `dS` in J/(mol K), `dH` in J/mol, and a `Fusion` as `solid`.
    """
    Tm, entropy = TEMPERATURE.check("Tm", Tm), 13.5 * _CALORIE
    values = {"dS": entropy, "dH": entropy * Tm, "solid": Fusion(Tm, entropy * Tm)}
    return Estimate("Yalkowsky's entropy of fusion", values)


def unit_cell(cell: float | Sequence[float], Z: float, *, degrees: Sequence[float] | None = None) -> Estimate:
    """Compute a crystal's molar volume from its unit cell, as v = N_A V_cell / Z.

    Args:
        cell: The cell's volume in m3, or its three edges (a, b, c) in m.
        Z: The number of formula units in the cell.
        degrees: The angles (alpha, beta, gamma) in degrees that go with the edges, unless all are right angles.

    Returns:
        An `Estimate` with `molar_volume` in m3/mol.

    Examples:
        >>> round(1e6 * jt.estimate.unit_cell(827.1e-30, Z=4).molar_volume, 1)
        124.5
    """
    size = np.asarray(positive("cell", cell))
    angles = np.asarray(positive("degrees", (90, 90, 90) if degrees is None else degrees))
    if size.shape != (3,) and (size.ndim or degrees is not None) or angles.shape != (3,):
        raise InputError("give the cell's volume alone, or its three edges, with three angles unless all are right")
    cosines = np.cos(np.radians(angles))
    skew = 1 - cosines @ cosines + 2 * cosines.prod()
    if skew < 1e-3 or angles.max() >= 180:
        raise InputError(f"no cell has the angles {angles.tolist()}, which are taken in degrees")
    volume = _CELL.check("the cell's volume", size.prod() * math.sqrt(skew))
    return Estimate("the unit cell", {"molar_volume": AVOGADRO * volume / number("Z", Z, above=0)})


def sublimation_line(liquid: PressureCurve, fusion: Fusion) -> ClausiusClapeyron:
    """The line that meets the liquid's curve at the melting point, steeper by the enthalpy of fusion."""
    ln_pressure, slope = map(float, jax.jvp(liquid.ln_pressure, (fusion.Tm,), (1.0,)))
    if not math.isfinite(ln_pressure + slope):
        raise InputError(f"the vapour pressure is undefined at the melting point, {fusion.Tm:g} K")
    B = slope * fusion.Tm**2 + fusion.dH / GAS_CONSTANT
    return ClausiusClapeyron(ln_pressure + B / fusion.Tm, B)
