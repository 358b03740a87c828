"""The predictive Soave-Redlich-Kwong equation."""

import math
from collections.abc import Mapping

from jaxthermo.models.base import Components
from jaxthermo.models.fluids.alpha import AlphaFunction, Soave1972
from jaxthermo.models.fluids.cubic import AbstractCubic, SoaveRedlichKwong
from jaxthermo.models.fluids.mixing import MHV1
from jaxthermo.models.liquids.unifac import PSRKUNIFAC
from jaxthermo.models.temperature import TemperatureForm
from jaxthermo.numerics import Scalar

LIQUID_VOLUME = 1.1  # over the covolume, at the normal boiling point


class PSRK(AbstractCubic):
    """SRK with the MHV1 rule and its own table of UNIFAC groups, which includes gases. It has no pair to fit.

    Holderbaum and Gmehling, Fluid Phase Equilib. 70 (1991) 251; Horstmann et al., Fluid Phase Equilib. 227 (2005) 157.

    Args:
        components: Each needs `Tc`, `pc`, `omega` and `groups={"PSRK": {...}}`. Its "UNIFAC" groups serve in their
            place if the two tables share them.
        alpha: One alpha function, or a dict of them by component. The default is Soave's. The papers give polar
            substances `MathiasCopeman` constants, which improve their vapour pressures.
        translation: Names mapped to what is taken off their molar volumes, in m3/mol.
    """

    deltas, Omega_a, Omega_b = SoaveRedlichKwong.deltas, SoaveRedlichKwong.Omega_a, SoaveRedlichKwong.Omega_b
    default_alpha = Soave1972

    def __init__(
        self,
        components: Components,
        *,
        alpha: AlphaFunction | str | Mapping[str, AlphaFunction | str] | None = None,
        translation: Mapping[str, Scalar | TemperatureForm] | None = None,
    ):
        mixing = MHV1(PSRKUNIFAC(components), math.log(LIQUID_VOLUME / (LIQUID_VOLUME + 1)))
        super().__init__(components, alpha=alpha, mixing=mixing, translation=translation)

    def arguments(self) -> dict[str, object]:
        return {name: value for name, value in super().arguments().items() if name != "mixing"}
