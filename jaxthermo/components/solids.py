"""The pure solid of a component."""

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.constants import MOLAR_ENERGY, MOLAR_VOLUME, TEMPERATURE, Constants, Domain, constant
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.components.vapor_pressure import PressureCurve
from jaxthermo.numerics import Array, Scalar, choice, number

ENTROPY_OF_FUSION = 56.5  # J/(mol K), of a rigid molecule; Yalkowsky, Ind. Eng. Chem. Fundam. 18 (1979) 108
_HEAT_CAPACITY = Domain(unit="J/(mol K)", physical=(-2000.0, 2000.0))


class Sublimation(Constants):
    """A solid known by its sublimation pressure, for use with an equation of state.

    The solid is incompressible and its saturated vapour is ideal, so its fugacity is f = p_sub exp(v (p - p_sub)/RT).

    Args:
        pressure: The sublimation pressure, as a curve such as `ClausiusClapeyron`, or as a number in Pa that then
            holds at every temperature.
        molar_volume: The solid's molar volume in m3/mol.
    """

    pressure: Scalar | PressureCurve = eqx.field(
        metadata={"domain": Domain(positive=True, logarithmic=True), "alternatives": PressureCurve}
    )
    molar_volume: Scalar = constant(MOLAR_VOLUME)

    def ln_pressure(self, T: Scalar) -> Array:
        """Give the logarithm of the sublimation pressure.

        Args:
            T: The temperature in K.

        Returns:
            ln(p_sub/Pa).
        """
        return self.pressure.ln_pressure(T) if isinstance(self.pressure, PressureCurve) else jnp.log(self.pressure)

    def ln_fugacity(self, T: Scalar, p: Scalar, gas_constant: float) -> Array:
        """Give the logarithm of the solid's fugacity.

        Args:
            T: The temperature in K.
            p: The pressure in Pa.
            gas_constant: The gas constant of the fluid's model, in J/(mol K).

        Returns:
            ln(f/Pa).
        """
        ln_pressure = self.ln_pressure(T)
        return ln_pressure + self.molar_volume * (p - jnp.exp(ln_pressure)) / (gas_constant * T)


class Fusion(eqx.Module):
    """A solid known by its melting point and its enthalpy of fusion, for use with any model.

    With a constant dCp, the solid's activity is ln a = -dH/R (1/T - 1/Tm) + dCp/R (Tm/T - 1 - ln(Tm/T)) at any
    pressure.

    Args:
        Tm: The melting point in K.
        dH: The enthalpy of fusion at the melting point, in J/mol.
        dCp: The heat capacity of the liquid less that of the solid, in J/(mol K). It is a number, a pair `(b, m)`
            for b + m T, or "entropy" for dH/Tm.

    Examples:
        >>> round(float(jnp.exp(jt.Fusion(Tm=367.4, dH=28.2e3).ln_activity(298.15))), 3)
        0.117
    """

    Tm: Scalar = constant(TEMPERATURE)
    dH: Scalar = constant(MOLAR_ENERGY)
    # None is for "entropy", since text cannot be a leaf.
    dCp: Scalar | tuple[Scalar, Scalar] | None = eqx.field(default=None, metadata={"domain": _HEAT_CAPACITY})

    def __init__(self, Tm: Scalar, dH: Scalar, dCp: Scalar | tuple[Scalar, Scalar] | list[Scalar] | str = 0.0):
        self.Tm, self.dH = TEMPERATURE.check("Fusion.Tm", Tm), MOLAR_ENERGY.check("Fusion.dH", dH)
        if isinstance(dCp, str):
            choice("dCp", dCp, ["entropy"])
            self.dCp = None
        elif isinstance(dCp, tuple | list) and len(dCp) == 2:
            self.dCp = number("Fusion.dCp[0]", dCp[0]), number("Fusion.dCp[1]", dCp[1])
        else:
            self.dCp = number("Fusion.dCp", dCp)

    def arguments(self) -> dict[str, Scalar | tuple[Scalar, Scalar] | str]:
        """Give the arguments that would make this solid again.

        Returns:
            `Tm` in K, `dH` in J/mol and `dCp` in J/(mol K), by name.
        """
        return {"Tm": self.Tm, "dH": self.dH, "dCp": "entropy" if self.dCp is None else self.dCp}

    def ln_activity(self, T: Scalar) -> Array:
        """Give the logarithm of the solid's fugacity over that of the subcooled liquid; Bagheri et al. 2017.

        Args:
            T: The temperature in K.

        Returns:
            ln a, which is also the logarithm of the ideal solubility as a mole fraction.
        """
        b, m = self.dCp if isinstance(self.dCp, tuple) else (self.dH / self.Tm if self.dCp is None else self.dCp, 0.0)
        cooling = (self.Tm - T) / T
        heat_capacity = b * (cooling - jnp.log1p(cooling)) + m * T * cooling**2 / 2
        return jnp.asarray(heat_capacity - self.dH / self.Tm * cooling) / GAS_CONSTANT
