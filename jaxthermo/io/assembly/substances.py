"""Names of substances in a file and in hints, and their molar masses."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping

from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.numerics import InputError

_SYNONYMS = {
    "carbon dioxide": "co2",
    "scco2": "co2",
    "sc-co2": "co2",
    "h2o": "water",
    "etoh": "ethanol",
    "meoh": "methanol",
}
_GASES = re.compile(
    r"co2\b|carbon dioxide|supercritical|subcritical|\b(?:ethane|ethylene|ethene|propane|butane|methane|nitrogen|xenon"
    r"|nitrous oxide|ammonia|fluoroform|\w*fluoro(?:m?ethane)|r-?134a|dimethyl ether|sulfur hexafluoride)\b"
    r"(?![-\w]| (?:glycol|carbonate|di[a-z]|chloride))"
)
_SOLVENT_LIKE = re.compile(
    r"(?:[a-z\d-]{2}(?:ol|ane|ene|one)|acetate|formate|carbonate|lactate|nitrile|ether|oxide|amide|chloride|form|acid|furan)$"
    r"|^(?:dmso|dmf|thf|nmp|meoh|etoh|ipa)$"
)
# Abridged standard atomic weights, in g/mol.
_ATOMIC_WEIGHTS = {
    "H": 1.00794, "D": 2.0141, "He": 4.0026, "Li": 6.941, "B": 10.811, "C": 12.0107, "N": 14.0067, "O": 15.9994,
    "F": 18.9984, "Ne": 20.1797, "Na": 22.98977, "Mg": 24.305, "Al": 26.98154, "Si": 28.0855, "P": 30.97376,
    "S": 32.065, "Cl": 35.453, "Ar": 39.948, "K": 39.0983, "Ca": 40.078, "Ti": 47.867, "Cr": 51.9961, "Mn": 54.938,
    "Fe": 55.845, "Co": 58.9332, "Ni": 58.6934, "Cu": 63.546, "Zn": 65.38, "As": 74.9216, "Se": 78.97, "Br": 79.904,
    "Kr": 83.798, "Rb": 85.4678, "Sr": 87.62, "Ag": 107.8682, "Sn": 118.71, "I": 126.9045, "Xe": 131.293,
    "Cs": 132.9055, "Ba": 137.327,
}  # fmt: skip


def folded(name: str) -> str:
    key = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return _SYNONYMS.get(key, key)


@functools.lru_cache(maxsize=4096)
def _bundled(name: str) -> Component | None:
    try:
        return component(folded(name)) if len(name) < 100 else None
    except InputError:
        return None


def is_known(name: str) -> bool:
    return folded(name) in ("co2", "water") or _bundled(name) is not None


def is_volatile(name: str) -> bool:
    """Whether it is known as a fluid whose solid nobody dissolves: water has the highest Tc among those."""
    known = _bundled(name)
    return folded(name) == "water" or known is not None and known.solid is None and 0 < float(known.Tc or 0) < 650


def looks_like_solvent(name: str) -> bool:
    return is_known(name) or _SOLVENT_LIKE.search(folded(name)) is not None


def mentions_gas(text: str) -> bool:
    return _GASES.search(unicodedata.normalize("NFKC", text).casefold().replace("_", " ")) is not None


def find(name: str, among: Iterable[str]) -> str | None:
    """The one that means the same: by its letters in any case, or as a synonym in the bundled table."""
    among = list(among)
    if name in among:
        return name
    if found := next((other for other in among if folded(other) == folded(name)), None):
        return found
    for other in among:
        if (second := _bundled(other)) and second.Tc is not None and (first := _bundled(name)):
            constants = [(each.molar_mass, each.Tc, each.pc) for each in (first, second)]
            if constants[0] == constants[1]:
                return other
    return None


def preferred_name(hints: Hints, *synonyms: str) -> str:
    """The caller's spelling of a name, where the hints hold one."""
    for name in synonyms:
        if key := find(name, hints.names):
            return hints.names[key]
    spelled = [*filter(None, [hints.solute, hints.solvent]), *hints.components]
    return next(filter(None, (find(name, spelled) for name in synonyms)), synonyms[0])


def molar_mass(name: str | None, hints: Hints, from_file: Mapping[str, float]) -> float:
    if name is None:
        raise InputError(
            "needs every component's molar mass to give mole fractions; name them with solute= and solvent=, or with "
            "components="
        )
    if key := find(name, hints.molar_masses):
        return hints.molar_masses[key]
    if name in from_file:
        return from_file[name]
    if (known := _bundled(name)) and known.molar_mass:
        return float(known.molar_mass)
    raise InputError(f"needs the molar mass of {name!r}; give molar_masses={{{name!r}: ...}} in kg/mol")


def formula_mass(formula: str) -> float | None:
    """In kg/mol, for a plain formula such as C9H8O4."""
    atoms = re.findall(r"([A-Z][a-z]?)(\d{0,4})", formula)
    if not atoms or "".join(map("".join, atoms)) != formula or any(atom not in _ATOMIC_WEIGHTS for atom, _ in atoms):
        return None
    return sum(_ATOMIC_WEIGHTS[atom] * int(count or 1) for atom, count in atoms) / 1000 or None
