"""The features of a solute and of a solvent, as the regressions take them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.forecasting.learnt.learners import Forest
from jaxthermo.forecasting.learnt.scale import REFERENCE_TEMPERATURE

SOLVENT_FEATURES = (
    *("volume", "density", "logp", "logp_per_volume", "refraction_per_volume", "polar_area_per_volume"),
    *("donors_per_volume", "acceptors_per_volume", "self_association", "aromatic_share", "rotors_per_atom", "rings"),
    *("lowest_charge", "highest_charge", "hydrogen_charge", "squared_charges"),
    *("share_acid", "share_alcohol", "share_ether", "share_ester", "share_ketone", "share_amide_n", "share_nitrile"),
    *("share_sulfoxide", "share_chlorine", "share_water", "share_branch", "share_aromatic_n", "share_methyl"),
)
# The few features of a solute that the regressions with little data take.
SUMMARY_FEATURES = (
    *("volume", "logp", "logp_per_volume", "polar_area", "polar_area_per_volume", "donors", "donors_per_volume"),
    *("acceptors_per_volume", "aromatic_share", "excess_refraction", "ionic", "zwitterion", "parts", "basic"),
    *("count_acid", "Tm"),
)
_LN_ENTROPY_RANGE = (2.5, 6.0)  # of fusion, in J/(mol K)


class MeltingModel(NamedTuple):
    """Melting data from descriptors. It has seen no solute of the solubility data, and so treats them as new ones."""

    temperature: Forest
    ln_entropy: Forest

    def usual(self, descriptors: Mapping[str, float]) -> tuple[float, float]:
        row = np.array([list(descriptors.values())])
        return self.temperature(row)[0], self.ln_entropy(row)[0]

    def features(self, descriptors: Mapping[str, float], Tm: float | None, dH: float | None) -> dict[str, float]:
        """The descriptors, and melting data with how far they lie from what the structure suggests."""
        usual_Tm, usual_entropy = self.usual(descriptors)
        melting = usual_Tm if Tm is None else Tm
        entropy = np.clip(usual_entropy if dH is None else np.log(dH / melting), *_LN_ENTROPY_RANGE)
        ideal = np.exp(entropy) / GAS_CONSTANT / np.log(10) * (1 - melting / REFERENCE_TEMPERATURE)
        return dict(descriptors) | {
            "usual_Tm": usual_Tm,
            "Tm": melting,
            "excess_Tm": melting - usual_Tm,
            "entropy": entropy,
            "excess_entropy": entropy - usual_entropy,
            "ideal_solubility": 3 * np.arcsinh(ideal / 3),
        }


class Solute(NamedTuple):
    """A solute in the terms of one set of learnt parameters."""

    features: np.ndarray  # scaled
    summary: np.ndarray  # those of SUMMARY_FEATURES
    overlaps: np.ndarray  # with each training solute, by kind of fingerprint
    known: np.ndarray  # whether Tm and dH were measured, as 0 or 1


class Solvents(NamedTuple):
    """Liquid solvents, with a row for each."""

    features: np.ndarray  # scaled
    traits: np.ndarray  # learnt for each solvent, beyond what its structure tells; 0 for a new one
    solutes: np.ndarray  # how many training solutes were measured in it
    volume: np.ndarray

    def take(self, rows: np.ndarray) -> "Solvents":
        return Solvents(*(column[rows] for column in self))
