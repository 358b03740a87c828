"""UNIQUAC's r and q from a structure."""

import math

from rdkit import Chem

from jaxthermo.components.estimate.result import Estimate

# Abrams and Prausnitz's standard segment, 15.17 cm3/mol and 2.5e9 cm2/mol, for one molecule.
_SEGMENT_VOLUME = 15.17 / 0.602214076  # cubic angstroms
_SEGMENT_AREA = 25.0 / 0.602214076  # square angstroms
_SHORTENING = 0.71  # angstroms for a tenfold bond order, by Pauling's rule


def van_der_waals_size(molecule: Chem.Mol) -> Estimate:
    """`r` and `q` of spheres that are cut where they meet a bonded neighbour, as Bondi's group volumes were made."""
    table, whole = Chem.GetPeriodicTable(), Chem.AddHs(molecule)
    volume = area = 0.0
    for atom in whole.GetAtoms():
        radius = table.GetRvdw(atom.GetAtomicNum())
        volume += 4 / 3 * math.pi * radius**3
        area += 4 * math.pi * radius**2
        for bond in atom.GetBonds():
            other = bond.GetOtherAtom(atom).GetAtomicNum()
            length = table.GetRcovalent(atom.GetAtomicNum()) + table.GetRcovalent(other)
            length -= _SHORTENING * math.log10(bond.GetBondTypeAsDouble())
            cap = radius - (length**2 + radius**2 - table.GetRvdw(other) ** 2) / (2 * length)
            volume -= math.pi * cap**2 * (radius - cap / 3)
            area -= 2 * math.pi * radius * cap
    return Estimate("the van der Waals volume and area", {"r": volume / _SEGMENT_VOLUME, "q": area / _SEGMENT_AREA})
