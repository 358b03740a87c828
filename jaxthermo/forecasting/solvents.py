"""Which solvent a name or a structure means, and what the bundled table says of it."""

import functools
import re
from typing import NamedTuple

import numpy as np

from jaxthermo.components.bundled import Listing, catalogue
from jaxthermo.components.component import Component
from jaxthermo.components.estimate import from_smiles
from jaxthermo.components.records import find_record
from jaxthermo.components.solids import Fusion
from jaxthermo.models.fluids.span_wagner import MOLAR_MASS, SpanWagner
from jaxthermo.numerics import InputError, diverted, unknown_name
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.properties.volumetric import unchecked_molar_volume

CARBON_DIOXIDE = "CURLTUGMZLYLDI"
WATER = "XLYOFNOQVPJJNP"
_MELTING_ERROR = 50.0  # K; a solvent is taken to be solid only if the estimate leaves little doubt
_INCHIKEY = re.compile(r"[A-Z]{14}(-[A-Z]{10}-[A-Z])?")


class Solvent(NamedTuple):
    """What is unknown is NaN."""

    key: str  # the first block of its InChIKey
    name: str
    smiles: str
    is_bundled: bool = False
    molar_mass: float = np.nan
    Tm: float = np.nan
    Tb: float = np.nan
    ich_class: float = np.nan


@functools.cache
def bundled_solvents() -> tuple[Solvent, ...]:
    return tuple(_from_table(each) for each in catalogue() if each.kind == "solvent")


def find_solvent(solvent: object, learnt: dict[str, str]) -> Solvent:
    """From a name, an InChIKey, a SMILES, an InChI or a `Component`. `learnt` has the SMILES of further keys."""
    if isinstance(solvent, Component):
        found = find_solvent(solvent.smiles or solvent.name, learnt)
        return found if found.is_bundled else found._replace(name=solvent.name)
    if not isinstance(solvent, str):
        raise InputError(f"a solvent must be a name, an InChIKey, a SMILES or a Component, not {solvent!r:.60}")
    text = solvent.strip()
    if record := find_record(" ".join(text.split())):
        return _bundled()[record.inchikey[:14]]
    if _INCHIKEY.fullmatch(text) and text[:14] in _bundled():
        return _bundled()[text[:14]]
    if _INCHIKEY.fullmatch(text) and text[:14] in learnt:
        return _from_structure(learnt[text[:14]])._replace(name=text)
    try:
        return _from_structure(text)
    except InputError as error:
        names = (name for each in catalogue() if each.kind != "solute" for name in (each.name, *each.synonyms))
        unknown = str(unknown_name("the solvent", solvent, names)).partition("; there are")[0].removesuffix("?")
        ending = "?" if "did you mean" in unknown else "."
        raise InputError(
            f"{unknown}{ending} A solvent that list_components() does not show is given by its SMILES, and {error}"
        ) from None


def carbon_dioxide_density(T: np.ndarray, p: np.ndarray) -> np.ndarray:
    """In kg/m3."""
    return MOLAR_MASS / np.asarray(unchecked_molar_volume(SpanWagner(), T, p))


@functools.cache
def _bundled() -> dict[str, Solvent]:
    return {each.inchikey[:14]: _from_table(each) for each in catalogue()}


def _from_table(row: Listing) -> Solvent:
    Tm, Tb, ich_class = (np.nan if value is None else value for value in (row.Tm, row.Tb, row.ich_class))
    if row.kind == "gas" and row.Tb is None:
        Tb = 0.0  # it boils at any temperature
    return Solvent(row.inchikey[:14], row.name, row.smiles, True, row.molar_mass, Tm, Tb, ich_class)


@functools.lru_cache(maxsize=1024)
def _from_structure(text: str) -> Solvent:
    from jaxthermo.forecasting.learnt.descriptors import describe, skeleton

    if (key := skeleton(text)) in _bundled():
        return _bundled()[key]
    molecule = describe(text)
    if molecule.descriptors["parts"] and not molecule.descriptors["ionic"]:
        raise InputError(f"{text!r:.60} has several molecules; a mixture is a dict of mole fractions")
    return Solvent(key, text, text, False, molecule.molar_mass, *_estimated_liquid_range(text))


def _estimated_liquid_range(structure: str) -> tuple[float, float]:
    with diverted():  # a salt has no estimates
        liquid = from_smiles(structure)
    Tm = next((float(solid.Tm) - _MELTING_ERROR for solid in liquid.solids if isinstance(solid, Fusion)), np.nan)
    if liquid.Tc is None or liquid.pc is None or liquid.omega is None:
        return Tm, np.nan
    return Tm, float(liquid.Tc / (1 + 3 / 7 * np.log10(liquid.pc / ATMOSPHERE) / (1 + liquid.omega)))  # Edmister
