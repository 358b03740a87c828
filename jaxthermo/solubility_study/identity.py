"""Which substance of the bundled table a name or a structure stands for."""

import functools
import re

from jaxthermo.components.records import Record, find_record, records

_MIRROR_LAYERS = re.compile(r"/[tms][^/]*")  # of an InChI; a double bond's geometry is in /b, and is kept
_SKELETON = 14  # the characters of an InChIKey that stand for the connections alone


def record_of(name: str, structure: str | None, *, any_enantiomer: bool) -> Record | None:
    """A structure overrules a name. Enantiomers are the same solvent, but melt otherwise than their racemate."""
    named = find_record(name) or _loose_names().get(_loose(name))
    if structure is None:
        return named
    from rdkit import Chem, rdBase

    from jaxthermo.components.estimate.structure import parse_structure

    with rdBase.BlockLogs():
        inchi = structure if structure.startswith("InChI=") else Chem.MolToInchi(parse_structure(structure))
        key, flat = (Chem.InchiToInchiKey(text) or "" for text in (inchi, _MIRROR_LAYERS.sub("", inchi)))
    if found := find_record(key) or (find_record(flat) if any_enantiomer else None):
        return found
    return named if named and named.inchikey[:_SKELETON] == key[:_SKELETON] else None


def molar_mass_of(structure: str) -> float:
    """In kg/mol."""
    from rdkit import Chem

    from jaxthermo.components.estimate.structure import parse_structure

    return sum(atom.GetMass() for atom in Chem.AddHs(parse_structure(structure)).GetAtoms()) / 1000


def _loose(name: str) -> str:
    """Without the spaces, hyphens and leading n- that people put in or leave out."""
    return re.sub(r"[\s_\-‐-–]", "", re.sub(r"^n-", "", name.strip()).casefold())


@functools.cache
def _loose_names() -> dict[str, Record]:
    found: dict[str, set[Record]] = {}
    for record in records():
        for name in record.names:
            found.setdefault(_loose(name), set()).add(record)
    return {name: next(iter(each)) for name, each in found.items() if len(each) == 1}
