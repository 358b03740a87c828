"""States as a caller gives them, and whether a forecast holds there."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from jaxthermo.forecasting.learnt.prior import States
from jaxthermo.forecasting.learnt.scale import REFERENCE_DENSITY, REFERENCE_TEMPERATURE
from jaxthermo.forecasting.miscibility import may_not_mix
from jaxthermo.forecasting.solvents import CARBON_DIOXIDE, Solvent, carbon_dioxide_density
from jaxthermo.numerics import InputError, describe_rows
from jaxthermo.properties.conditions import ATMOSPHERE

LIQUID_TEMPERATURES = (250.0, 375.0)  # K; these are the ranges of the training data
FLUID_TEMPERATURES = (293.0, 400.0)
HIGHEST_LIQUID_PRESSURE, HIGHEST_FLUID_PRESSURE = 5e6, 6e7  # Pa
LOWEST_DENSITY = 200.0  # kg/m3
MOST_COSOLVENT = 0.12
# Further out than these, not even a rough number is given.
_WIDEST_TEMPERATURES = (200.0, 480.0)
_WIDEST_FLUID_TEMPERATURES = (250.0, 480.0)
_GAS_DENSITY = 50.0
_VAPORIZATION_ENTROPY = 10.6  # over R; Trouton's rule
_FUSION_ENTROPY = 5.0  # over R; high for a solvent, so that a mixture is rather taken to freeze


class ForecastStatus(StrEnum):
    """Whether a forecast holds at one state. Where several apply, the first is given."""

    OK = "OK"
    NO_FORECAST = "NO_FORECAST"
    OUTSIDE_TEMPERATURES = "OUTSIDE_TEMPERATURES"
    OUTSIDE_PRESSURES = "OUTSIDE_PRESSURES"
    GAS_LIKE = "GAS_LIKE"
    MUCH_COSOLVENT = "MUCH_COSOLVENT"
    ABOVE_MELTING = "ABOVE_MELTING"
    SOLVENT_FREEZES = "SOLVENT_FREEZES"
    SOLVENT_BOILS = "SOLVENT_BOILS"
    MAY_NOT_MIX = "MAY_NOT_MIX"
    MANY_SOLVENTS = "MANY_SOLVENTS"
    UNLIKE_SOLVENT = "UNLIKE_SOLVENT"
    UNLIKE_SOLUTE = "UNLIKE_SOLUTE"
    TOO_DILUTE = "TOO_DILUTE"


_MEANINGS = {
    ForecastStatus.NO_FORECAST: "T is far outside the training data, or CO2 is a thin gas at this p",
    ForecastStatus.OUTSIDE_TEMPERATURES: "the training data span 250 to 375 K in liquids, and 293 to 400 K in CO2",
    ForecastStatus.OUTSIDE_PRESSURES: "a forecast holds up to 5 MPa in liquids, and 60 MPa in CO2",
    ForecastStatus.GAS_LIKE: "CO2 is thinner than 200 kg/m3",
    ForecastStatus.MUCH_COSOLVENT: "with over 12 mol % of cosolvent there are few data, and CO2 may form two phases",
    ForecastStatus.ABOVE_MELTING: "the solute is molten, by its given or estimated melting point",
    ForecastStatus.SOLVENT_FREEZES: "the solvent may be solid",
    ForecastStatus.SOLVENT_BOILS: "the solvent may boil at this pressure",
    ForecastStatus.MAY_NOT_MIX: "the solvents may form two liquids",
    ForecastStatus.MANY_SOLVENTS: "mixtures of more than two liquids were not learnt or tested",
    ForecastStatus.UNLIKE_SOLVENT: "a solvent is unlike those of the training data",
}


class Conditions(NamedTuple):
    """With a row for each state."""

    solvents: tuple[Solvent, ...]  # the liquids that are the columns of `states.liquids`
    states: States
    p: np.ndarray  # NaN where only the density is known

    @classmethod
    def of(
        cls,
        fractions: Sequence[tuple[Solvent, np.ndarray]],
        T: np.ndarray,
        p: np.ndarray,
        density: np.ndarray | None = None,
    ) -> "Conditions":
        """From the solute-free mole fraction of each solvent, and the density in kg/m3 if it was measured."""
        columns: dict[str, np.ndarray] = {}
        for solvent, fraction in fractions:
            if solvent.key in columns:
                raise InputError(f"the solvent {solvent.name!r} is named twice")
            columns[solvent.key] = np.clip(fraction, 0, 1)
        total = sum(columns.values())
        gas = columns.pop(CARBON_DIOXIDE, np.zeros(len(T))) / total
        liquids = np.array([each / total for each in columns.values()]).reshape(len(columns), len(T)).T
        densities = np.full(len(T), REFERENCE_DENSITY)
        if density is not None:
            densities = np.where(gas > 0, density, densities)
        if (rows := (gas > 0) & _is_within(T, _WIDEST_FLUID_TEMPERATURES) & np.isfinite(p)).any():
            densities[rows] = carbon_dioxide_density(T[rows], p[rows])
        solvents = tuple(solvent for solvent, _ in fractions if solvent.key != CARBON_DIOXIDE)
        return cls(solvents, States(liquids, gas, T, densities), p)

    @classmethod
    def in_liquids(cls, solvents: Sequence[Solvent], fractions: np.ndarray, T: np.ndarray | float) -> "Conditions":
        """At atmospheric pressure."""
        ones = np.ones(len(fractions))
        return cls(tuple(solvents), States(fractions, 0 * ones, T * ones, REFERENCE_DENSITY * ones), ATMOSPHERE * ones)

    def take(self, rows: np.ndarray) -> "Conditions":
        return Conditions(self.solvents, self.states.take(rows), self.p[rows])

    def among(self, solvents: Sequence[Solvent]) -> States:
        """With a column for each of more solvents."""
        places = {solvent.key: place for place, solvent in enumerate(solvents)}
        liquids = np.zeros((len(self.p), len(solvents)))
        liquids[:, [places[solvent.key] for solvent in self.solvents]] = self.states.liquids
        return self.states._replace(liquids=liquids)

    def is_hopeless(self) -> np.ndarray:
        gas, T = self.states.carbon_dioxide > 0, self.states.T
        thin = ~(self.states.density >= _GAS_DENSITY) | ~_is_within(T, _WIDEST_FLUID_TEMPERATURES)
        return ~_is_within(T, _WIDEST_TEMPERATURES) | (gas & thin)

    def tamed(self) -> "Conditions":
        """With harmless numbers in the hopeless rows."""
        hopeless, states = self.is_hopeless(), self.states
        T, density = np.where(hopeless, [[REFERENCE_TEMPERATURE], [REFERENCE_DENSITY]], [states.T, states.density])
        return self._replace(states=states._replace(T=T, density=density))

    def statuses(self, Tm: float, unlike_solvents: np.ndarray, unlike_solute: bool) -> np.ndarray:
        """For a solute that melts at `Tm`. `unlike_solvents` has an entry for each of `solvents`."""
        liquids, gas, T, density = self.tamed().states
        fluid, present = gas > 0, liquids > 0
        learnt = np.where(fluid, _is_within(T, FLUID_TEMPERATURES), _is_within(T, LIQUID_TEMPERATURES))
        melting, boiling = (np.array([getattr(each, name) for each in self.solvents]) for name in ("Tm", "Tb"))
        # The solutions are taken as ideal, and a point that is unknown as out of reach.
        saturation = np.exp(_FUSION_ENTROPY * (1 - np.nan_to_num(melting) / T[:, None]))
        volatility = np.nan_to_num(np.exp(_VAPORIZATION_ENTROPY * (1 - boiling / T[:, None])))
        outcomes: Mapping[ForecastStatus, np.ndarray] = {
            ForecastStatus.NO_FORECAST: self.is_hopeless(),
            ForecastStatus.OUTSIDE_TEMPERATURES: ~learnt,
            ForecastStatus.OUTSIDE_PRESSURES: self.p > np.where(fluid, HIGHEST_FLUID_PRESSURE, HIGHEST_LIQUID_PRESSURE),
            ForecastStatus.GAS_LIKE: fluid & (density < LOWEST_DENSITY),
            ForecastStatus.MUCH_COSOLVENT: fluid & (gas < 1 - MOST_COSOLVENT),
            ForecastStatus.ABOVE_MELTING: Tm < T,
            ForecastStatus.SOLVENT_FREEZES: ~fluid & (liquids > saturation).any(axis=1),
            ForecastStatus.SOLVENT_BOILS: ~fluid & ((liquids * volatility).sum(axis=1) * ATMOSPHERE > self.p),
            ForecastStatus.MAY_NOT_MIX: ~fluid & ((liquids @ may_not_mix(self.solvents)) * liquids).any(axis=1),
            ForecastStatus.MANY_SOLVENTS: present.sum(axis=1) > 2,
            ForecastStatus.UNLIKE_SOLVENT: (present & unlike_solvents).any(axis=1),
            ForecastStatus.UNLIKE_SOLUTE: np.full(len(T), unlike_solute),
        }
        return np.select(list(outcomes.values()), [status.value for status in outcomes], ForecastStatus.OK.value)


def describe_statuses(statuses: np.ndarray) -> str:
    """For a warning. An unlike solute has had its own."""
    found = [status for status in _MEANINGS if (statuses == status.value).any()]
    return "; ".join(f"{status} at {describe_rows(statuses == status.value)} ({_MEANINGS[status]})" for status in found)


def _is_within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (values >= limits[0]) & (values <= limits[1])
