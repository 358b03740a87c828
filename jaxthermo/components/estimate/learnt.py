"""Estimates whose parameters were learnt from measurements, by training/structure.py."""

import functools
import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rdkit import Chem

from jaxthermo.components.estimate.features import counted_features, melting_features
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.tables import data_folder
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.numerics import JaxthermoWarning, listing, warn

ROOM_TEMPERATURE = 298.15


class Regression(NamedTuple):
    """y = x . slopes + tanh(x . inner + offsets) . outer, for the features x. A plain sum has no inner units."""

    features: Sequence[str]
    slopes: np.ndarray
    inner: np.ndarray
    offsets: np.ndarray
    outer: np.ndarray
    error: float = math.nan  # the root mean square in cross-validation

    def __call__(self, features: Mapping[str, float]) -> float:
        x = np.array([features.get(name, 0.0) for name in self.features])
        return float(x @ self.slopes + np.tanh(x @ self.inner + self.offsets) @ self.outer)


@functools.cache
def regression(name: str) -> Regression:
    stored = json.loads((data_folder() / "structure" / f"{name}.json").read_text(encoding="utf-8"))
    slopes, inner, offsets, outer = (np.array(stored[key]) for key in ("slopes", "inner", "offsets", "outer"))
    return Regression(stored["features"], slopes, inner, offsets, outer, stored["error"])


def melting_point(molecule: Chem.Mol) -> tuple[float, str]:
    """Tm in K, and its source."""
    model = regression("melting_point")
    source = f"estimate from the structure, with an error of {model.error:.0f} K (root mean square, cross-validated)"
    return model(melting_features(molecule)), source


def enthalpy_of_fusion(molecule: Chem.Mol, Tm: float) -> tuple[float, str]:
    """dH in J/mol, as Tm times the entropy of fusion, and its source."""
    model = regression("entropy_of_fusion")
    source = (
        f"estimate from the structure and Tm, with an error of a factor of {math.exp(model.error):.2f} "
        "(root mean square, cross-validated) beside that of Tm"
    )
    return Tm * math.exp(model(melting_features(molecule))), source


def cohesion_from_atoms(molecule: Chem.Mol) -> Estimate:
    """What `fedors` gives, as sums over the atoms, so that no group can be missing."""
    features = counted_features(molecule)
    if unseen := {atom.GetSymbol() for atom in molecule.GetAtoms()} - set(regression("vaporization_enthalpy").features):
        warn(
            f"no measured enthalpy of vaporization gave an increment for {listing(sorted(unseen))}, so the energy of "
            "vaporization and what is estimated from it are rough, and probably low",
            JaxthermoWarning,
        )
    volume = regression("liquid_volume")(features)
    energy = regression("vaporization_enthalpy")(features) - GAS_CONSTANT * ROOM_TEMPERATURE
    values = {"vaporization_energy": energy, "liquid_volume": volume}
    return Estimate("increments of its atoms", values | {"solubility_parameter": math.sqrt(energy / volume)})
