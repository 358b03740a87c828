"""The cohesive energy and the volume of a liquid from groups."""

import math
from collections.abc import Mapping

from jaxthermo.components.estimate.groups import GroupSums
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.numerics import InputError


def fedors(groups: Mapping[str, float]) -> Estimate:
    """Estimate a liquid's cohesive energy and volume at 298.15 K from Fedors' groups.

    The energy E and the volume V are sums over the groups, and the solubility parameter is sqrt(E/V); Fedors,
    Polym. Eng. Sci. 14 (1974) 147. For a solid they are those of its subcooled liquid.

    Args:
        groups: The count of each group, by the names that `group_names("Fedors")` lists.

    Returns:
        An `Estimate` with `vaporization_energy` in J/mol, `liquid_volume` in m3/mol and `solubility_parameter`
        in Pa^0.5.

    Examples:
        >>> jt.estimate.fedors({"-CH3": 1, "phenyl": 1}).vaporization_energy
        36650.0
    """
    sums = GroupSums("Fedors", groups)
    energy, volume = sums["energy"], sums["volume"] * 1e-6
    if volume <= 0:
        raise InputError(f"the Fedors groups give a volume of {volume:g} m3/mol, so they are not a whole molecule")
    values = {
        "vaporization_energy": energy,
        "liquid_volume": volume,
        "solubility_parameter": math.sqrt(energy / volume),
    }
    return Estimate("Fedors' groups", values)
