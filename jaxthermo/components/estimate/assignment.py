"""The groups of a molecule under each method. A method has groups only if they cover every atom exactly once."""

import functools
from collections import Counter
from typing import NamedTuple

from rdkit import Chem

from jaxthermo.components.tables import read_rows

_MOST_MATCHES = 100_000  # RDKit stops at 1000 unless it is told otherwise
_CONJUGATED_IN_RING = Chem.MolFromSmarts("[$(*-*=;@*)]=;@*")


class _Match(NamedTuple):
    group: str
    atoms: frozenset[int]
    rank: int  # the pattern's place in the table, which settles ties


def assign_groups(molecule: Chem.Mol, method: str) -> dict[str, int] | None:
    """The count of each group of a molecule in its `plain_form`, or None if some atom belongs to no group."""
    matches = [
        _Match(group, frozenset(atoms), rank)
        for rank, (group, pattern) in enumerate(_patterns(method))
        for atoms in molecule.GetSubstructMatches(pattern, maxMatches=_MOST_MATCHES)
    ]
    chosen: list[_Match] = []
    for atoms in _clusters(molecule.GetNumAtoms(), matches):
        if (cover := _best_cover(atoms, matches)) is None:
            return None
        chosen += cover
    counts = Counter(match.group for match in sorted(chosen, key=lambda match: match.rank))
    return dict(counts + _fedors_rings(molecule) if method == "Fedors" else counts)


@functools.cache
def _patterns(method: str) -> list[tuple[str, Chem.Mol]]:
    rows = read_rows("group_patterns.csv")[1:]
    return [(group, Chem.MolFromSmarts(smarts)) for methods, group, smarts in rows if method in methods.split()]


def _clusters(size: int, matches: list[_Match]) -> list[frozenset[int]]:
    """The sets of atoms that no match joins. Each is covered alone, so that their choices do not multiply."""
    cluster_of = {atom: frozenset([atom]) for atom in range(size)}
    for match in matches:
        joined = frozenset().union(*(cluster_of[atom] for atom in match.atoms))
        cluster_of.update(dict.fromkeys(joined, joined))
    return list(dict.fromkeys(cluster_of.values()))


def _best_cover(atoms: frozenset[int], matches: list[_Match]) -> tuple[_Match, ...] | None:
    """The fewest matches that hold each of `atoms` once."""
    nearby = [match for match in matches if match.atoms <= atoms]

    @functools.cache
    def cover(left: frozenset[int]) -> tuple[_Match, ...] | None:
        if not left:
            return ()
        first = min(left)
        options = [
            (match, *rest)
            for match in nearby
            if first in match.atoms and match.atoms <= left and (rest := cover(left - match.atoms)) is not None
        ]
        return min(options, key=lambda option: (len(option), sorted(each.rank for each in option)), default=None)

    return cover(atoms)


def _fedors_rings(molecule: Chem.Mol) -> Counter[str]:
    """Fedors' terms for closing a ring and for conjugation in it. With six carbons they add up to his phenyl."""
    kekule = Chem.Mol(molecule)
    Chem.Kekulize(kekule, clearAromaticFlags=True)
    counts = Counter("ring" if len(ring) > 4 else "ring (3 or 4 atoms)" for ring in Chem.GetSSSR(kekule))
    counts["conjugation"] = len(kekule.GetSubstructMatches(_CONJUGATED_IN_RING, maxMatches=_MOST_MATCHES))
    return counts
