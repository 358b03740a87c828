"""Estimates of the constants that no table lists, in SI units. Each result names its method."""

from jaxthermo.components.estimate.cohesion import fedors
from jaxthermo.components.estimate.completion import complete
from jaxthermo.components.estimate.corresponding_states import ambrose_walton, lee_kesler
from jaxthermo.components.estimate.critical import joback, joback_ideal_gas, valderrama_robles
from jaxthermo.components.estimate.groups import group_names, list_groups
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.estimate.smiles import from_smiles
from jaxthermo.components.estimate.solid import unit_cell, yalkowsky

__all__ = [
    "Estimate",
    "ambrose_walton",
    "complete",
    "fedors",
    "from_smiles",
    "group_names",
    "joback",
    "joback_ideal_gas",
    "lee_kesler",
    "list_groups",
    "unit_cell",
    "valderrama_robles",
    "yalkowsky",
]
