"""Which solvents may form two liquids. These are a chemist's rules, which know neither temperature nor composition."""

import functools
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from jaxthermo.forecasting.solvents import WATER, Solvent


class Family(IntEnum):
    WATER = 0
    GLYCOL = 1  # a network of hydrogen bonds, as in water
    DIPOLAR = 2  # mixes with water, but not with alkanes
    UNIVERSAL = 3  # mixes with both
    POLAR = 4  # mixes with neither
    ALCOHOL = 5  # too large to mix with water
    ORGANIC = 6
    ALKANE = 7


_APART = {
    Family.WATER: (Family.POLAR, Family.ALCOHOL, Family.ORGANIC, Family.ALKANE),
    Family.GLYCOL: (Family.POLAR, Family.ORGANIC, Family.ALKANE),
    Family.DIPOLAR: (Family.ALKANE,),
    Family.POLAR: (Family.ALKANE,),
}
_MEMBERS = {
    Family.GLYCOL: "ethylene glycol; propylene glycol; 1,3-propanediol; 1,4-butanediol; glycerol; diethylene glycol; "
    "triethylene glycol; formamide; N-methylformamide; formic acid",
    Family.DIPOLAR: "methanol; acetonitrile; DMSO; dimethylformamide; dimethylacetamide; N-methyl-2-pyrrolidone; "
    "sulfolane; N-formylmorpholine; gamma-butyrolactone; gamma-valerolactone; 2-methoxyethanol; ethyl lactate; "
    "diethylene glycol monoethyl ether; 2,2,2-trifluoroethanol; diacetone alcohol; morpholine",
    Family.UNIVERSAL: "ethanol; 1-propanol; 2-propanol; tert-butanol; acetone; tetrahydrofuran; 1,4-dioxane; "
    "1,3-dioxolane; 1,2-dimethoxyethane; diglyme; acetic acid; propionic acid; trifluoroacetic acid; pyridine; "
    "2-ethoxyethanol; 2-propoxyethanol; 2-isopropoxyethanol; 2-butoxyethanol; 1-methoxy-2-propanol",
    Family.POLAR: "nitromethane; propylene carbonate; furfural; propionitrile; benzyl alcohol; 2-phenylethanol; "
    "nitrobenzene; methyl formate",
    Family.ALCOHOL: "1-butanol; 2-butanol; isobutanol; 1-pentanol; 2-pentanol; isopentanol; 2-methyl-1-butanol; "
    "tert-amyl alcohol; 1-hexanol; cyclohexanol; 2-methyl-1-pentanol; 4-methyl-2-pentanol; 1-heptanol; 1-octanol",
    Family.ALKANE: "pentane; hexane; heptane; octane; isooctane; nonane; decane; undecane; dodecane; hexadecane; "
    "octadecane; cyclopentane; cyclohexane; methylcyclohexane; decalin; carbon disulfide",
}
FAMILIES = {name: family for family, names in _MEMBERS.items() for name in names.split("; ")}
# Pairs that their families would let mix.
EXCEPTIONS = {
    "glycerol": "acetone; acetonitrile; tetrahydrofuran; 1,4-dioxane; 1-hexanol; 1-heptanol; 1-octanol",
    "DMSO": "diethyl ether; dipropyl ether; diisopropyl ether; dibutyl ether; triethylamine",
    "acetonitrile": "dibutyl ether; oleic acid",
}


def may_not_mix(solvents: Sequence[Solvent]) -> np.ndarray:
    """For each pair."""
    apart = np.zeros((len(Family), len(Family)), bool)
    for family, others in _APART.items():
        apart[family, others] = True
    families, names = np.array([_family(each) for each in solvents], int), np.array([each.name for each in solvents])
    pairs = apart[np.ix_(families, families)]
    for name, partners in EXCEPTIONS.items():
        pairs |= np.outer(names == name, np.isin(names, partners.split("; ")))
    return pairs | pairs.T


@functools.lru_cache(maxsize=1024)
def _family(solvent: Solvent) -> Family:
    if solvent.key == WATER:
        return Family.WATER
    if solvent.is_bundled:
        return FAMILIES.get(solvent.name, Family.ORGANIC)
    from jaxthermo.forecasting.learnt.descriptors import describe

    # In doubt, a solvent goes to the family that mixes with less.
    molecule = describe(solvent.smiles)
    if molecule.elements == {"C"} and not molecule.descriptors["aromatic_share"]:
        return Family.ALKANE
    if molecule.descriptors["logp"] < 0:
        return Family.GLYCOL if molecule.count("hydroxyl") + molecule.count("nh") > 1 else Family.DIPOLAR
    return Family.POLAR if molecule.descriptors["logp"] < 1 else Family.ORGANIC
