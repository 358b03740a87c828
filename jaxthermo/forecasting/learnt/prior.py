"""The forecast for one solute before any measurement."""

from typing import NamedTuple

import numpy as np

from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.carbon_dioxide import liquid_share
from jaxthermo.forecasting.learnt.covariance import Design, Sites
from jaxthermo.forecasting.learnt.features import Solute, Solvents
from jaxthermo.forecasting.learnt.liquids import USUAL_LEVEL, Lines
from jaxthermo.forecasting.learnt.mixtures import area_fractions, mix
from jaxthermo.forecasting.learnt.parameters import Parameters

_NEIGHBORS = 3


class States(NamedTuple):
    """Conditions, with a row for each state."""

    liquids: np.ndarray  # the solute-free mole fraction of each liquid; CO2 makes up the rest
    carbon_dioxide: np.ndarray
    T: np.ndarray
    density: np.ndarray  # of pure CO2 at the temperature and pressure, in kg/m3; any positive number without CO2

    def take(self, rows: np.ndarray) -> "States":
        return States(*(column[rows] for column in self))


class Prior(NamedTuple):
    """For one solute in CO2, in some liquids, and in their mixtures."""

    parameters: Parameters
    solute: Solute
    solvents: Solvents
    lines: Lines
    references: np.ndarray  # the levels in the reference liquids
    fluid: np.ndarray  # the coefficients of `fluid_terms`

    @classmethod
    def of(cls, parameters: Parameters, solute: Solute, solvents: Solvents) -> "Prior":
        liquids, count = parameters.liquids, len(solvents.volume)
        both = Solvents(*map(np.concatenate, zip(solvents, liquids.solvents.take(parameters.references), strict=True)))
        lines = liquids.lines(solute, both)
        references = lines.level[count:]
        fluid = parameters.fluid.coefficients(solute, references)
        return cls(parameters, solute, solvents, Lines(*(column[:count] for column in lines)), references, fluid)

    def site_features(self) -> np.ndarray:
        """What the size of the errors in each liquid, and their likeness, may depend on."""
        lines, average = self.lines, self.references.mean()
        likeness = np.sort(self.solute.overlaps[1])[-_NEIGHBORS:].mean()
        own = [*self.solute.summary / 2, *self.solute.known, 5 * likeness - 2, average - USUAL_LEVEL]
        return np.column_stack(
            [
                np.tile([*own, self.references.std()], (len(lines.level), 1)),
                *(self.solvents.features / 2, lines.level - USUAL_LEVEL, lines.level - average),
                *(lines.slope - 1, 3 * lines.disagreement, 3 * lines.strangeness),
            ]
        )

    def site_arguments(self) -> tuple[np.ndarray, ...]:
        """Those of `ErrorModel.sites`."""
        places = np.asarray(self.parameters.liquids.kernel.places(self.solvents)[-1])
        return self.site_features(), places, self.lines.strangeness, self.solvents.solutes == 0

    def sites(self) -> Sites:
        return self.parameters.errors.sites(*self.site_arguments())

    def linearized(self, states: States, errors: np.ndarray | float = 0.0) -> tuple[np.ndarray, Design]:
        """The mean of z, and how z depends on the errors.

        A mixture is not linear in its pure ends. It is taken as linear about ends that are off by `errors`, which are
        by state and liquid.
        """
        warmth, compression = scale.warmth(states.T), scale.compression(states.density)
        ends = self.lines.level + self.lines.slope * warmth[:, None] + self.parameters.curvature * warmth[:, None] ** 2
        shares = area_fractions(states.liquids, self.solvents.volume)
        mixed = mix(self.parameters.mixtures, self.solute.summary, self.solvents, shares, warmth, ends + errors)
        gathering, excess = self.parameters.fluid.cosolvent
        liquid = liquid_share(1 - states.carbon_dioxide, gathering)
        terms = (1 - liquid[:, None]) * scale.fluid_terms(warmth, compression)
        mean = (
            liquid * (mixed.z - (mixed.weights * errors).sum(axis=1) + 4 * (1 - liquid) * excess) + terms @ self.fluid
        )
        return mean, Design(liquid[:, None] * mixed.weights, shares, warmth, abs(mixed.excess), terms, compression)
