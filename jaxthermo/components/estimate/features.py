"""The numbers by which the learnt estimates know a molecule. Whoever changes them must train the estimates again."""

import math
from collections import Counter

from rdkit import Chem
from rdkit.Chem import rdMolDescriptors

_FRAGMENTS = {
    name: Chem.MolFromSmarts(smarts)
    for name, smarts in {
        "carboxylic acid": "[CX3](=O)[OH]",
        "ester": "[#6X3](=O)[#8X2H0]",
        "ketone": "[#6X3;$(*([#6])[#6])]=O",
        "primary amide": "[CX3](=O)[NH2]",
        "secondary amide": "[#6X3](=O)[#7H1]",
        "tertiary amide": "[#6X3](=O)[#7X3H0]",
        "urea": "[#7][#6X3](=[O,S])[#7]",
        "imide": "O=[#6][#7][#6]=O",
        "amino acid": "[NX3;!$(N[#6]=O);!$(Na)][CX4][CX3](=O)[OH]",
        "phenol": "c[OH]",
        "aniline": "c[NX3H2]",
        "aryl ether": "c[OX2H0]",
        "sulfonamide": "[SX4](=O)(=O)[NX3;!H0]",
        "acid of sulfur or phosphorus": "[S,P](=O)[OH]",
        "diol": "[OH][CX4][CX4][OH]",
        "inner hydrogen bond": "[OH,NH2,NH;$(*cc[#6,#7]~[OX1])]",
        "nitrogen on nitrogen": "[#7]~[#7]",
        "biaryl": "a-!@a",
        "ring fusion": "[x3,x4]",
        "ortho pair": "*-!@a:a-!@*",
        "para pair": "*-!@c1[cH][cH]c(-!@*)[cH][cH]1",
        "halogen on an aromatic ring": "[F,Cl,Br,I]a",
        "halogen beside another": "[F,Cl,Br,I;$(*C[F,Cl,Br,I])]",
        "inner methylene": "[CH2;R0;$(C([CH2])[CH2])]",
    }.items()
}
_MOST_MATCHES = 100_000


def counted_features(molecule: Chem.Mol) -> dict[str, float]:
    """Counts of elements, kinds of atom, fragments and rings, over which a volume or an energy is a sum."""
    counts = Counter({"molecule": 1})
    for atom in molecule.GetAtoms():
        symbol, hydrogens = atom.GetSymbol(), atom.GetTotalNumHs()
        place = "aromatic" if atom.GetIsAromatic() else "ring" if atom.IsInRing() else "chain"
        bonds = f"{symbol}H{hydrogens} with {atom.GetDegree()} neighbours and valence {atom.GetTotalValence()}"
        counts.update({symbol: 1, "H": hydrogens, bonds: 1, f"{bonds}, {place}": 1})
    for name, pattern in _FRAGMENTS.items():
        counts[name] = len(molecule.GetSubstructMatches(pattern, maxMatches=_MOST_MATCHES))
    for ring in Chem.GetSSSR(Chem.Mol(molecule)):
        counts.update(["ring", f"ring of {min(len(ring), 7)}"])
    return dict(+counts)


def melting_features(molecule: Chem.Mol) -> dict[str, float]:
    """The counts on a logarithmic scale, and the size, flexibility, polarity and symmetry of the whole molecule."""
    size = molecule.GetNumAtoms()
    unlike = len(set(Chem.CanonicalRankAtoms(molecule, breakTies=False)))
    extensive = {
        "atoms": size,
        "mass": sum(atom.GetMass() for atom in molecule.GetAtoms()),
        "rotatable bonds": sum(map(_is_rotatable, molecule.GetBonds())),
        "aromatic atoms": sum(atom.GetIsAromatic() for atom in molecule.GetAtoms()),
        "ring atoms": sum(atom.IsInRing() for atom in molecule.GetAtoms()),
        "NH and OH": rdMolDescriptors.CalcNumLipinskiHBD(molecule),
        "N and O": rdMolDescriptors.CalcNumLipinskiHBA(molecule),
        "polar area": rdMolDescriptors.CalcTPSA(molecule),
        "longest path": Chem.GetDistanceMatrix(molecule).max(),
        "equivalent atoms": size - unlike,
    }
    features = {name: math.log1p(value) for name, value in (counted_features(molecule) | extensive).items()}
    return features | {f"{name} per atom": value / size for name, value in extensive.items()}


def _is_rotatable(bond: Chem.Bond) -> bool:
    is_inner = bond.GetBeginAtom().GetDegree() > 1 and bond.GetEndAtom().GetDegree() > 1
    return is_inner and bond.GetBondType() == Chem.BondType.SINGLE and not bond.IsInRing()
