"""A molecule from its SMILES or InChI. Importing this module imports RDKit."""

from rdkit import Chem, rdBase
from rdkit.Chem.MolStandardize import rdMolStandardize

from jaxthermo.numerics import InputError, listing

_LONGEST = 5000  # characters; RDKit's recursive algorithms can overflow the stack on a far longer chain
_MOST_TAUTOMERS = 200
_MOST_ATOMS = 100  # without hydrogens
_ELEMENTS = {"H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Br", "I"}
_INNER_CHARGE = Chem.MolFromSmarts("[!+0;!$([+]~[-]);!$([-]~[+])]")  # nitro groups, N-oxides and azides have none
_SPLIT_DOUBLE_BOND = Chem.MolFromSmarts("[S,P;+,+2]-[OX1-]")  # as a sulfoxide is often written
_IMIDIC_ACID = Chem.MolFromSmarts("[OX2H,SX2H]-[CX3]=[NX2]")


def parse_structure(text: object) -> Chem.Mol:
    """Read a structure.

    Args:
        text: A SMILES, or an InChI. An InChI does not place mobile hydrogens, so the usual tautomer is taken.

    Returns:
        The RDKit molecule. It may have several fragments, charges or metals.

    Raises:
        InputError: If the text is empty, or is not a whole and valid structure.
    """
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"a structure must be a SMILES or an InChI, such as 'CCO', not {text!r:.60}")
    text = text.strip()
    if len(text) > _LONGEST:
        raise InputError(f"the structure has {len(text)} characters, and at most {_LONGEST} can be read")
    # RDKit would read up to such a character and drop the rest.
    if odd := [each for each in text if not "!" <= each <= "~"]:
        raise InputError(f"the structure {text!r:.80} is not a valid SMILES or InChI: it holds {odd[0]!r}")
    with rdBase.BlockLogs():
        molecule = _from_inchi(text) if text.startswith("InChI=") else _from_smiles(text)
    if any(atom.GetAtomicNum() == 0 for atom in molecule.GetAtoms()):
        raise InputError(f"the SMILES {text!r:.80} has a wildcard atom, so it is not a whole molecule")
    if not all(map(_has_order, molecule.GetBonds())):
        raise InputError(f"the SMILES {text!r:.80} has a bond of no definite order")
    return molecule


def obstacle(molecule: Chem.Mol) -> str | None:
    """Why the estimates, which are for neutral organic molecules, do not hold for this one; None if they do."""
    if (fragments := len(Chem.GetMolFrags(molecule))) > 1:
        return f"has {fragments} separate parts, as a salt, a solvate or a mixture has"
    elements = {atom.GetSymbol() for atom in molecule.GetAtoms()}
    if others := sorted(elements - _ELEMENTS):
        return f"holds {listing(others)}"
    if Chem.GetFormalCharge(molecule):
        return "is an ion"
    if any(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms()):
        return "is a radical"
    if (size := molecule.GetNumHeavyAtoms()) > _MOST_ATOMS:
        return f"has {size} atoms beside hydrogen, and the estimates are for at most {_MOST_ATOMS}"
    if "C" not in elements or size < 2 or Chem.AddHs(molecule).GetNumAtoms() < 4:
        return "is inorganic, or too small to be a sum of groups"
    if plain_form(molecule).HasSubstructMatch(_INNER_CHARGE):
        return "is an inner salt with permanent charges"
    return None


def plain_form(molecule: Chem.Mol) -> Chem.Mol:
    """What the estimates see: no isotopes, stereochemistry or inner salt, and the atoms in one fixed order."""
    plain = Chem.Mol(molecule)
    for atom in plain.GetAtoms():
        atom.SetIsotope(0)
        atom.SetAtomMapNum(0)
    Chem.RemoveStereochemistry(plain)
    while match := plain.GetSubstructMatch(_SPLIT_DOUBLE_BOND):
        _join_charges(plain, *match)
    with rdBase.BlockLogs():
        plain = rdMolStandardize.Uncharger().uncharge(Chem.RemoveHs(plain))
        return Chem.MolFromSmiles(Chem.MolToSmiles(plain))


def _has_order(bond: Chem.Bond) -> bool:
    return bond.IsInRing() if bond.GetBondType() == Chem.BondType.AROMATIC else bond.GetBondTypeAsDouble() > 0


def _join_charges(molecule: Chem.Mol, positive: int, negative: int) -> None:
    molecule.GetBondBetweenAtoms(positive, negative).SetBondType(Chem.BondType.DOUBLE)
    for index, change in [(positive, -1), (negative, 1)]:
        atom = molecule.GetAtomWithIdx(index)
        atom.SetFormalCharge(atom.GetFormalCharge() + change)


def _from_smiles(text: str) -> Chem.Mol:
    if (molecule := Chem.MolFromSmiles(text)) is not None:
        return molecule
    unchecked = Chem.MolFromSmiles(text, sanitize=False)
    problems = () if unchecked is None else Chem.DetectChemistryProblems(unchecked)
    advice = "check its symbols, brackets and ring numbers. A name or an InChIKey is looked up with jt.component"
    raise InputError(f"{text!r:.80} is not a valid SMILES: {problems[0].Message() if problems else advice}")


def _from_inchi(text: str) -> Chem.Mol:
    molecule = Chem.MolFromInchi(text)
    if molecule is None or not molecule.GetNumAtoms():
        raise InputError(f"{text!r:.80} is not a valid InChI")
    inchi = Chem.MolToInchi(molecule)
    # The library reads what it can of an InChI that was cut short, and makes up the rest.
    if inchi.split("/")[1:2] != text.split("/")[1:2]:
        raise InputError(f"{text!r:.80} is not a valid InChI: its layers do not give its formula")
    # Amides come back as imidic acids. They are mended first, since a peptide has too many tautomers to list.
    while match := molecule.GetSubstructMatch(_IMIDIC_ACID):
        _move_hydrogen(molecule, *match)
    enumerator = rdMolStandardize.TautomerEnumerator()
    enumerator.SetMaxTautomers(_MOST_TAUTOMERS)
    enumerator.SetRemoveSp3Stereo(False)
    enumerator.SetRemoveBondStereo(False)
    same = [each for each in enumerator.Enumerate(molecule) if Chem.MolToInchi(each) == inchi]
    return Chem.MolFromSmiles(Chem.MolToSmiles(max([molecule, *same], key=enumerator.ScoreTautomer)))


def _move_hydrogen(molecule: Chem.Mol, donor: int, carbon: int, nitrogen: int) -> None:
    molecule.GetBondBetweenAtoms(donor, carbon).SetBondType(Chem.BondType.DOUBLE)
    bond = molecule.GetBondBetweenAtoms(carbon, nitrogen)
    bond.SetBondType(Chem.BondType.SINGLE)
    bond.SetStereo(Chem.BondStereo.STEREONONE)
    for index, change in [(donor, -1), (nitrogen, 1)]:
        atom = molecule.GetAtomWithIdx(index)
        atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
        atom.SetNoImplicit(True)
    Chem.SanitizeMol(molecule)
