"""A solute-free solvent in mass fractions and in mole fractions."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.equilibrium.solids.solvent import check_solvent, dissolution_line
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError

FRACTIONS = ("mole", "mass")


def converted(
    model: Model, solute: str, solvent: Mapping[str, ArrayLike], to: str, system: Sequence[str] | None = None
) -> dict[str, np.ndarray]:
    """The fractions of every solvent that is present, as "mole" or "mass" fractions, from those of the other kind."""
    given = check_solvent(solute, solvent, "solute_free")
    whole = np.asarray(dissolution_line(model.names, solute, given, "solute_free", system)[0])
    amounts = {}
    for each, part in zip(model.components, np.moveaxis(whole, -1, 0), strict=True):
        if each.name in solvent or part.any():
            if each.molar_mass is None:
                raise InputError(f"mass fractions need the molar mass of {each.name!r}, which the model lacks")
            amounts[each.name] = part * each.molar_mass if to == "mass" else part / each.molar_mass
    total = sum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()}
