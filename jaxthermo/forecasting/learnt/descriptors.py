"""The numbers by which a forecast knows a molecule. Importing this module imports RDKit."""

import functools
from typing import NamedTuple

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdChemReactions, rdFingerprintGenerator, rdMolDescriptors, rdPartialCharges

from jaxthermo.components.estimate.structure import parse_structure, plain_form

_GROUPS = {
    "acid": "[CX3](=O)[OX2H]",
    "alcohol": "[OX2H][CX4]",
    "phenol": "[OX2H]c",
    "ether": "[OX2;!$(O[C,S,P]=O)]([#6])[#6]",
    "ester": "[CX3](=O)[OX2][#6]",
    "ketone": "[#6][#6X3](=O)[#6]",
    "aldehyde": "[CX3H]=O",
    "amide_nh2": "[NX3H2][#6]=[O,S]",
    "amide_nh": "[#7X3H1;$([#7]~[#6]=[O,S])]",
    "amide_n": "[#7X3H0;$([#7]~[#6]=[O,S])]",
    "urea": "[#7][#6X3](=[O,S])[#7]",
    "amine_primary": "[NX3H2][CX4]",
    "amine_secondary": "[NX3H1]([CX4])[CX4]",
    "amine_tertiary": "[NX3H0]([CX4])([CX4])[CX4]",
    "aniline_nh": "[NX3;!H0;!$(N[C,S]=O);$(Nc)]",
    "aniline_n": "[NX3;H0;!$(N[C,S]=O);!$(N=O);$(Nc)]",
    "aromatic_n": "[nX2]",
    "aromatic_nh": "[nH]",
    "aromatic_nr": "[nX3H0]",
    "amidine": "[NX3][CX3]=[NX2]",
    "imine": "[NX2]=*",
    "nitrile": "N#C",
    "nitro": "[N+](=O)[O-]",
    "sulfonamide": "[SX4](=O)(=O)N",
    "sulfonyl": "[SX4](=O)=O",
    "sulfoxide": "[SX3]~[OX1]",
    "strong_acid": "[S,P;$(*=O);$(*[OH,O-])]",
    "sulfide": "[#16X2]",
    "thione": "[SX1]",
    "phosphorus": "[#15]",
    "fluorine": "F",
    "chlorine": "Cl[#6]",
    "heavy_halogen": "[Br,I;X1]",
    "boron_silicon": "[#5,#14]",
    "methyl": "[CH3]",
    "chain_methylene": "[CH2;R0;$(C([#6])[#6])]",
    "ring_aliphatic": "[CX4;R]",
    "branch": "[CX4;H0,H1;$(C([#6])([#6])[#6])]",
    "alkene": "C=C",
    "aromatic_ch": "[cH]",
    "fused_aromatic": "[a;R2;$(a(:a)(:a):a)]",
    "biaryl": "a-!@a",
    "aromatic_o": "o",
    "nitrogen_nitrogen": "[#7]~[#7]",
    "amino_acid": "[NX3;!$(N[C,S]=O);!$(Na)][CX4]C(=O)[OH]",
    "cation": "[+;!$(*~[-]);#7,#15,#16]",
    "anion": "[-,-2;!$(*~[+])]",
    "metal": "[!#1;!#5;!#6;!#7;!#8;!#9;!#14;!#15;!#16;!#17;!#34;!#35;!#53]",
    "halide": "[F,Cl,Br,I;D0]",
    "water": "[OH2]",
    "internal_bond": "[$([OH,NH,NH2]~*~*~*=[OX1]),$([OH,NH,NH2]cc[N+]),$([OH]cc[OX2]),$([OH]ccC=N)]",
    "nitrogen": "[#7]",
    "oxygen": "[#8]",
    "carbon": "[#6]",
    "hydroxyl": "[OX2;!H0]",
    "nh": "[#7;!H0]",
}
_PATTERNS = {name: Chem.MolFromSmarts(pattern) for name, pattern in _GROUPS.items()}
_BASES = ("amine_primary", "amine_secondary", "amine_tertiary", "amidine")
_IONS = ("cation", "anion", "halide", "metal")
_IMIDIC_ACID_TO_AMIDE = rdChemReactions.ReactionFromSmarts("[OH:1][C:2]=[NX2:3]>>[OH0:1]=[C:2][N:3]")

# McGowan's characteristic volumes, in cm3/mol.
_ATOM_VOLUMES = {"H": 8.71, "B": 18.32, "C": 16.35, "N": 14.39, "O": 12.43, "F": 10.48, "Si": 26.83, "P": 24.87}
_ATOM_VOLUMES |= {"S": 22.91, "Cl": 20.95, "Br": 26.21, "I": 34.53}
_OTHER_ATOM_VOLUME = 25.0
_BOND_VOLUME = 6.56

FINGERPRINT_LENGTH = 2048
_FINGERPRINTS = (
    rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=FINGERPRINT_LENGTH),
    rdFingerprintGenerator.GetMorganGenerator(radius=1, fpSize=FINGERPRINT_LENGTH),
    rdFingerprintGenerator.GetAtomPairGenerator(maxDistance=5, fpSize=FINGERPRINT_LENGTH),
)
_HIGHEST_COUNT = 40


class Molecule(NamedTuple):
    """What is read from a structure."""

    descriptors: dict[str, float]
    fingerprints: np.ndarray  # counts of fragments, with a row for each kind of fingerprint
    elements: frozenset[str]
    charge: int

    @property
    def molar_mass(self) -> float:
        """In kg/mol, of the commonest isotopes."""
        return np.exp(self.descriptors["mass"]) / 1000

    def count(self, group: str) -> int:
        return round(np.expm1(self.descriptors[f"count_{group}"]))


def skeleton(structure: str) -> str:
    """The first block of the InChIKey, which stereoisomers share."""
    molecule = parse_structure(structure)
    with rdBase.BlockLogs():
        return Chem.MolToInchiKey(molecule)[:14] or Chem.MolToSmiles(molecule)


@functools.lru_cache(maxsize=2048)
def describe(structure: str) -> Molecule:
    """The same for every way of writing a molecule, and for its stereoisomers."""
    molecule = _with_amides(plain_form(parse_structure(structure)))
    counts = {name: len(molecule.GetSubstructMatches(pattern)) for name, pattern in _PATTERNS.items()}
    volume = _volume(molecule)
    descriptors = _bulk(molecule, volume) | _shape(molecule, counts) | _charges(molecule, counts, volume)
    descriptors |= {f"count_{name}": np.log1p(count) for name, count in counts.items()}
    descriptors |= {f"share_{name}": count / volume for name, count in counts.items()}
    for name, areas in [
        ("logp", rdMolDescriptors.SlogP_VSA_(molecule)),
        ("refraction", rdMolDescriptors.SMR_VSA_(molecule)),
        ("charge", rdMolDescriptors.PEOE_VSA_(molecule)),
    ]:
        descriptors |= {f"area_{name}_{place}": np.sqrt(max(area, 0)) for place, area in enumerate(areas)}
    fingerprints = np.array([each.GetCountFingerprintAsNumPy(molecule) for each in _FINGERPRINTS])
    return Molecule(
        descriptors,
        np.minimum(fingerprints, _HIGHEST_COUNT).astype(np.uint8),
        frozenset(atom.GetSymbol() for atom in molecule.GetAtoms()),
        Chem.GetFormalCharge(molecule),
    )


def _with_amides(molecule: Chem.Mol) -> Chem.Mol:
    """A SMILES that was made from an InChI writes an amide as an imidic acid."""
    parts = []
    for part in Chem.GetMolFrags(molecule, asMols=True):
        while products := _IMIDIC_ACID_TO_AMIDE.RunReactants((part,), 1):
            part = products[0][0]
            Chem.SanitizeMol(part)
        parts.append(Chem.MolToSmiles(part))
    with rdBase.BlockLogs():
        return Chem.MolFromSmiles(".".join(sorted(parts)))


def _hydrogens(molecule: Chem.Mol) -> int:
    return sum(atom.GetTotalNumHs() for atom in molecule.GetAtoms())


def _volume(molecule: Chem.Mol) -> float:
    """In units of 100 cm3/mol."""
    atoms = sum(_ATOM_VOLUMES.get(atom.GetSymbol(), _OTHER_ATOM_VOLUME) for atom in molecule.GetAtoms())
    hydrogens = _hydrogens(molecule) * (_ATOM_VOLUMES["H"] - _BOND_VOLUME)
    return (atoms + hydrogens - _BOND_VOLUME * molecule.GetNumBonds()) / 100


def _bulk(molecule: Chem.Mol, volume: float) -> dict[str, float]:
    """Roots and logarithms keep the largest molecules from setting the scale."""
    mass = rdMolDescriptors.CalcExactMolWt(molecule)
    logp, refraction = rdMolDescriptors.CalcCrippenDescriptors(molecule)
    polar_area = rdMolDescriptors.CalcTPSA(molecule, includeSandP=True)
    donors, acceptors = rdMolDescriptors.CalcNumLipinskiHBD(molecule), rdMolDescriptors.CalcNumHBA(molecule)
    return {
        "volume": np.log(volume),
        "mass": np.log(mass),
        "density": mass / volume,
        "logp": 4 * np.arcsinh(logp / 4),
        "logp_per_volume": logp / volume,
        "refraction_per_volume": refraction / volume,
        "excess_refraction": np.arcsinh(refraction / 10 - 2.55 * volume + 0.53),  # over an alkane's, roughly
        "polar_area": np.sqrt(polar_area),
        "polar_area_per_volume": polar_area / volume,
        "donors": np.sqrt(donors),
        "donors_per_volume": donors / volume,
        "acceptors": np.sqrt(acceptors),
        "acceptors_per_volume": acceptors / volume,
        "self_association": np.sqrt(donors * acceptors) / volume,
    }


def _shape(molecule: Chem.Mol, counts: dict[str, int]) -> dict[str, float]:
    atoms, rotors = molecule.GetNumAtoms(), rdMolDescriptors.CalcNumRotatableBonds(molecule)
    return {
        "aromatic_share": sum(atom.GetIsAromatic() for atom in molecule.GetAtoms()) / atoms,
        "rings": np.sqrt(rdMolDescriptors.CalcNumRings(molecule)),
        "aromatic_rings": np.sqrt(rdMolDescriptors.CalcNumAromaticRings(molecule)),
        "aliphatic_rings": np.sqrt(rdMolDescriptors.CalcNumAliphaticRings(molecule)),
        "heteroaromatic_rings": np.sqrt(rdMolDescriptors.CalcNumAromaticHeterocycles(molecule)),
        "rotors": np.sqrt(rotors),
        "rotors_per_atom": rotors / atoms,
        "flexibility": np.log1p(max(rdMolDescriptors.CalcPhi(molecule), 0)),
        "saturation": rdMolDescriptors.CalcFractionCSP3(molecule),
        "heteroatom_share": 1 - counts["carbon"] / atoms,
        "hydrogens_per_atom": _hydrogens(molecule) / atoms,
        "asymmetry": len(set(Chem.CanonicalRankAtoms(molecule, breakTies=False))) / atoms,
    }


def _charges(molecule: Chem.Mol, counts: dict[str, int], volume: float) -> dict[str, float]:
    rdPartialCharges.ComputeGasteigerCharges(molecule)
    charges = [
        [atom.GetDoubleProp("_GasteigerCharge"), atom.GetDoubleProp("_GasteigerHCharge") / max(atom.GetTotalNumHs(), 1)]
        for atom in molecule.GetAtoms()
    ]
    # Gasteiger's method has no parameters for some elements.
    heavy, hydrogen = np.nan_to_num(charges, posinf=0, neginf=0).clip(-1, 1).T
    parts, basic = len(Chem.GetMolFrags(molecule)), any(counts[name] for name in _BASES)
    return {
        "lowest_charge": heavy.min(),
        "highest_charge": heavy.max(),
        "hydrogen_charge": hydrogen.max(),
        "squared_charges": heavy @ heavy / volume,
        "parts": np.log(parts),
        "basic": float(basic),
        "zwitterion": float(basic and parts == 1 and counts["acid"] + counts["strong_acid"] > 0),
        "ionic": float(any(counts[name] for name in _IONS)),
    }
