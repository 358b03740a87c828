"""Everything that was learnt, and the file that keeps it."""

import functools
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxthermo.components.tables import data_folder
from jaxthermo.forecasting.learnt.carbon_dioxide import FluidModel
from jaxthermo.forecasting.learnt.covariance import ErrorModel
from jaxthermo.forecasting.learnt.features import SOLVENT_FEATURES, SUMMARY_FEATURES, MeltingModel, Solute, Solvents
from jaxthermo.forecasting.learnt.learners import Network, Scaling, overlaps
from jaxthermo.forecasting.learnt.liquids import LiquidModel

if typing.TYPE_CHECKING:
    from jaxthermo.forecasting.learnt.descriptors import Molecule


class Encoding(NamedTuple):
    """From descriptors to features."""

    melting: MeltingModel
    solute_scaling: Scaling
    solvent_scaling: Scaling
    fingerprints: np.ndarray  # of the training solutes, as `overlaps` takes them
    fingerprint_totals: np.ndarray

    def solute(self, molecule: "Molecule", Tm: float | None, dH: float | None) -> Solute:
        named = self.melting.features(molecule.descriptors, Tm, dH)
        features, names = self.solute_scaling(np.array(list(named.values()))), list(named)
        return Solute(
            features,
            features[[names.index(name) for name in SUMMARY_FEATURES]],
            overlaps(molecule.fingerprints, self.fingerprints, self.fingerprint_totals),
            np.array([Tm is not None, dH is not None], float),
        )

    def solvent(self, molecule: "Molecule") -> np.ndarray:
        return self.solvent_scaling(np.array([molecule.descriptors[name] for name in SOLVENT_FEATURES]))


class Parameters(NamedTuple):
    encoding: Encoding
    solvent_keys: np.ndarray  # the skeleton of each of `liquids.solvents`, which include the bundled ones
    references: np.ndarray  # the places among them of a few unlike solvents, by which a solute is judged
    liquids: LiquidModel
    curvature: np.ndarray  # of z in the warmth
    mixtures: Network
    fluid: FluidModel
    errors: ErrorModel
    solvent_smiles: np.ndarray  # by which a solvent outside the table is found from its key

    def solvents(self, structures: Mapping[str, str]) -> Solvents:
        """From the SMILES by skeleton. Only a solvent that is not stored needs describing."""
        from jaxthermo.forecasting.learnt.descriptors import describe

        places = {key: place for place, key in enumerate(self.solvent_keys.tolist())}
        solvents = self.liquids.solvents.take(np.array([places.get(key, 0) for key in structures], int))
        for row, (key, smiles) in enumerate(structures.items()):
            if key not in places:
                molecule = describe(smiles)
                solvents.features[row] = self.encoding.solvent(molecule)
                solvents.volume[row] = np.exp(molecule.descriptors["volume"])
                solvents.traits[row] = solvents.solutes[row] = 0
        return solvents

    def save(self, path: Path) -> None:
        np.savez_compressed(path, allow_pickle=False, **dict(_flatten(self, "")))


def bundled_path() -> Path:
    return data_folder() / "forecast.npz"


@functools.cache
def load(path: Path | None = None) -> Parameters:
    with np.load(path or bundled_path()) as arrays:
        return typing.cast(Parameters, _assemble(Parameters, arrays, ""))


def _flatten(tree: object, path: str) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(tree, tuple):
        for name, branch in zip(typing.get_type_hints(type(tree)), tree, strict=True):
            yield from _flatten(branch, f"{path}/{name}")
    else:
        array = np.asarray(tree)
        yield path[1:], array.astype(np.float32) if array.dtype == float else array


def _assemble(kind: type, arrays: Mapping[str, np.ndarray], path: str) -> object:
    if path[1:] in arrays:
        array = arrays[path[1:]]
        # The mixtures' network is the slow part of a screen, and single precision serves it.
        return array.astype(float) if array.dtype == np.float32 and not path.startswith("/mixtures") else array
    return kind(*(_assemble(hint, arrays, f"{path}/{name}") for name, hint in typing.get_type_hints(kind).items()))
