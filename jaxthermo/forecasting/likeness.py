"""Whether a substance is like those that the forecast has learnt from."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from jaxthermo.forecasting.learnt.features import Solute
from jaxthermo.numerics import listing

if TYPE_CHECKING:
    from jaxthermo.forecasting.learnt.descriptors import Molecule

_ELEMENTS = {"H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Br", "I", "Na", "K"}
_MOLAR_MASSES = (0.055, 1.0)  # kg/mol
_LEAST_OVERLAP = 0.25
_MOST_LOGP = 12.0
_STRANGEST_SOLVENT = 0.35
# What the solvents of the training data hardly show: other elements, charges, amines and mineral acids.
_RARE_IN_SOLVENTS = (
    "[!#1&!#6&!#7&!#8&!#16&!#17&!#35,$([!+0;!$([+]~[-]);!$([-]~[+])]),$([NX3;!$(N*=*);!$(Na);!+]),$(S[OH])]"
)


def unlike_solute(molecule: "Molecule", solute: Solute) -> str | None:
    """Why the solute is unlike those of the training data, if it is."""
    if others := sorted(molecule.elements - _ELEMENTS):
        return f"it holds {listing(others)}"
    if "C" not in molecule.elements:
        return "it is inorganic"
    if molecule.charge:
        return "it is an ion without its counter-ion"
    if not _MOLAR_MASSES[0] <= molecule.molar_mass <= _MOLAR_MASSES[1]:
        return f"it weighs {1000 * molecule.molar_mass:.0f} g/mol, and nearly all of those weigh 55 to 1,000"
    if 4 * np.sinh(molecule.descriptors["logp"] / 4) > _MOST_LOGP:
        return "it is far more lipophilic than nearly all of those"
    if solute.overlaps[1].max() < _LEAST_OVERLAP:
        return "none of those shares a quarter of its fragments"
    return None


def is_unlike_solvent(smiles: str, training_solutes: int, strangeness: float) -> bool:
    return not training_solutes and (strangeness > _STRANGEST_SOLVENT or _has_rare_part(smiles))


@functools.lru_cache(maxsize=1024)
def _has_rare_part(smiles: str) -> bool:
    from rdkit import Chem

    from jaxthermo.components.estimate.structure import parse_structure

    return parse_structure(smiles).HasSubstructMatch(Chem.MolFromSmarts(_RARE_IN_SOLVENTS))
