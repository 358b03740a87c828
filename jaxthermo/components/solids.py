"""The pure solid of a component."""

from typing import Any, TypeAlias

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.constants import MOLAR_ENERGY, MOLAR_VOLUME, TEMPERATURE, Constants, Domain, constant
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.components.vapor_pressure import PressureCurve
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.validation import choice, number

_HEAT_CAPACITY = Domain(unit="J/(mol K)", physical=(-2000.0, 2000.0))


class Sublimation(Constants):
    """An incompressible solid whose saturated vapour is ideal: f = p_sub exp(v (p - p_sub)/RT).

    `pressure` is a curve, or a number in Pa that then holds at every temperature. `molar_volume` is in m3/mol.
    """

    pressure: Scalar | PressureCurve = eqx.field(
        metadata={"domain": Domain(positive=True, logarithmic=True), "alternatives": PressureCurve}
    )
    molar_volume: Scalar = constant(MOLAR_VOLUME)

    def ln_pressure(self, T: Scalar) -> Array:
        return self.pressure.ln_pressure(T) if isinstance(self.pressure, PressureCurve) else jnp.log(self.pressure)

    def ln_fugacity(self, T: Scalar, p: Scalar, gas_constant: float) -> Array:
        """ln(f/Pa)."""
        ln_pressure = self.ln_pressure(T)
        return ln_pressure + self.molar_volume * (p - jnp.exp(ln_pressure)) / (gas_constant * T)


class Fusion(eqx.Module):
    """A solid known by its melting point in K and its enthalpy of fusion in J/mol, at any pressure.

    `dCp`, the heat capacity of the liquid less the solid's in J/(mol K), is a number, `(b, m)` for b + m T, or
    "entropy" for dH/Tm.
    """

    Tm: Scalar = constant(TEMPERATURE)
    dH: Scalar = constant(MOLAR_ENERGY)
    # None is for "entropy", since text cannot be a leaf.
    dCp: Scalar | tuple[Scalar, Scalar] | None = eqx.field(default=None, metadata={"domain": _HEAT_CAPACITY})

    def __init__(self, Tm: Scalar, dH: Scalar, dCp: Any = 0.0):
        self.Tm, self.dH = TEMPERATURE.check("Fusion.Tm", Tm), MOLAR_ENERGY.check("Fusion.dH", dH)
        if isinstance(dCp, str):
            choice("dCp", dCp, ["entropy"])
            self.dCp = None
        elif isinstance(dCp, tuple | list) and len(dCp) == 2:
            self.dCp = number("Fusion.dCp[0]", dCp[0]), number("Fusion.dCp[1]", dCp[1])
        else:
            self.dCp = number("Fusion.dCp", dCp)

    def arguments(self) -> dict[str, Any]:
        return {"Tm": self.Tm, "dH": self.dH, "dCp": "entropy" if self.dCp is None else self.dCp}

    def ln_activity(self, T: Scalar) -> Array:
        """ln of the solid's fugacity over the subcooled liquid's, which is the ideal solubility; Bagheri 2017."""
        b, m = self.dCp if isinstance(self.dCp, tuple) else (self.dH / self.Tm if self.dCp is None else self.dCp, 0.0)
        cooling = (self.Tm - T) / T
        heat_capacity = b * (cooling - jnp.log1p(cooling)) + m * T * cooling**2 / 2
        return (heat_capacity - self.dH / self.Tm * cooling) / GAS_CONSTANT


Solid: TypeAlias = Sublimation | Fusion
