"""The public face of a forecast."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.components.estimate.smiles import from_smiles
from jaxthermo.components.records import find_record
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.forecasting import planning, screening
from jaxthermo.forecasting.conditions import Conditions, describe_statuses
from jaxthermo.forecasting.forecaster import Forecaster
from jaxthermo.forecasting.learnt.parameters import Parameters, load
from jaxthermo.models.base import AbstractGibbsModel
from jaxthermo.numerics import ForecastWarning, InputError, pd, require_concrete, validation, warn
from jaxthermo.properties.conditions import ATMOSPHERE, pressures, temperatures

Named: TypeAlias = str | Component
ROOM_TEMPERATURE = 298.15
_BLOCK = 4096  # states at a time, which bounds the memory


def forecast(solute: Named, measured: SolubilityData | Iterable[SolubilityData] = ()) -> "Forecast":
    """Forecast the solubility of a solid in any solvent, from its structure and whatever has been measured.

    Args:
        solute: A `Component` with a structure, as from `estimate.from_smiles`, or the name of a bundled one. Its
            melting point and enthalpy of fusion are used unless they are estimates.
        measured: Its solubilities, at any temperatures, in pure or mixed liquids or in CO2. Each data set names its
            solvent by `solvent={"ethanol": 1.0}` or by `components`. A `sigma` adds to the usual scatter, and a
            `weight` below 1 widens it.

    Returns:
        The `Forecast`. A `ForecastWarning` says if the solute is unlike those of the training data, or if a measurement
        is far from what the structure suggests.

    Examples:
        >>> drug = jt.estimate.from_smiles("CC(=O)Nc1ccc(OCC)cc1", "phenacetin", Tm=407.6)
        >>> data = jt.SolubilityData("phenacetin", T=298.15, p=101325.0, x=0.018, solvent={"ethanol": 1.0})
        >>> jt.forecast(drug, [data]).solubility("ethanol", 298.15).x.round(3).item()
        0.018
    """
    if isinstance(solute, str) and find_record(solute):
        solute = component(solute)
    if not isinstance(solute, Component):
        raise InputError(
            f"solute must be a Component or a bundled name, not {solute!r:.60}; for a SMILES, call estimate.from_smiles"
        )
    return Forecast(solute, measured, load())


class Forecast:
    """The solubility of one solid in any solvent, with intervals; `forecast` makes one.

    A solvent is named by a name, synonym or InChIKey of `list_components`, by its SMILES or InChI, or by a `Component`.

    Attributes:
        solute: The `Component`.
        measured: The data sets that the forecast is conditioned on.
        warnings: What was said of the solute and of the measurements.
    """

    def __init__(self, solute: Component, measured: SolubilityData | Iterable[SolubilityData], parameters: Parameters):
        require_concrete("forecast", solute)
        if solute.smiles is None and solute.inchi is not None:
            solute = dataclasses.replace(solute, smiles=from_smiles(solute.inchi).smiles)
        self._forecaster = Forecaster(solute, measured, parameters)
        self.solute, self.measured, self.warnings = solute, self._forecaster.data, self._forecaster.warnings()
        for message in self.warnings:
            warn(message, ForecastWarning)

    def __repr__(self) -> str:
        count = sum(len(series.used) for series in self._forecaster.measured)
        return f"Forecast({self.solute.name}, from its structure and {count} measurement{'s' * (count != 1)})"

    def solubility(
        self,
        solvent: Named | Mapping[str, ArrayLike],
        T: ArrayLike,
        p: ArrayLike = ATMOSPHERE,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The solubility in a liquid, a mixture of liquids, or CO2 with or without a cosolvent.

        Args:
            solvent: One solvent, which may be "CO2", or a dict of solute-free mole fractions that sum to 1.
            T: Temperature in K.
            p: Pressure in Pa. It sets the density of CO2; in a liquid it only tells whether the solvent boils.
            level: The probability with which the interval holds a new measurement.

        Returns:
            A row for each state to which the arguments broadcast, with `T`, `p`, the median mole fraction `x`, its
            interval from `low` to `high`, and a `status`. Any status but "OK" comes with a `ForecastWarning`.
        """
        require_concrete("Forecast.solubility", T, p, list(solvent.values()) if isinstance(solvent, Mapping) else None)
        named = list(solvent.items()) if isinstance(solvent, Mapping) else [(solvent, 1.0)]
        solvents, level = [self._forecaster.find(name) for name, _ in named], _level(level)
        arrays = {"T": temperatures(T), "p": pressures(p)}
        arrays |= {f"solvent[{name!r}]": validation.fraction(f"solvent[{name!r}]", part) for name, part in named}
        shape = validation.common_shape({name: values.shape for name, values in arrays.items()})
        T, p, *fractions = (np.broadcast_to(values, shape).ravel() for values in arrays.values())
        total = sum(fractions, np.zeros(len(T)))
        validation.require("the sum of solvent", total, abs(total - 1) <= validation.SUM_TOLERANCE, "be 1")
        conditions = Conditions.of(list(zip(solvents, fractions, strict=True)), T, p)
        blocks = np.array_split(np.arange(len(T)), len(T) // _BLOCK + 1)
        parts = [self._forecaster.columns(conditions.take(rows), level) for rows in blocks]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return self._table({"T": T, "p": p} | columns | {"status": self._forecaster.statuses(conditions)})

    def screen(
        self,
        T: float = ROOM_TEMPERATURE,
        *,
        cool_to: float | None = None,
        antisolvents: Named | Iterable[Named] = (),
        solvents: Iterable[Named] | None = None,
        ich_class: int | None = None,
        least_concentration: float = 0.02,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """Rank solvents by solubility, or by the share of the solute that a crystallisation recovers.

        With `cool_to` or `antisolvents`, a solution that is saturated at `T` is cooled, or diluted, or both. Each
        solvent then keeps 5 K from its boiling and melting points. A solvent that is not liquid is left out, and so
        is a pair that may not mix.

        Args:
            T: The temperature in K at which the solute is dissolved.
            cool_to: The final temperature in K.
            antisolvents: Each is tried with each solvent, in the amount that recovers the most.
            solvents: Those to rank; by default all bundled ones.
            ich_class: Keep only solvents of this class of ICH Q3C or a less toxic one, and water.
            least_concentration: In kg of solute per kg of solvent at `T`. A crystallisation from less is ranked last,
                with the status "TOO_DILUTE".
            level: The probability with which each interval holds a new measurement.

        Returns:
            A row for each `solvent`, the best first: `T`; the mole fraction `x` with its interval `low` to `high`;
            `concentration` in kg/kg; `ich_class`; `training_solutes`, the number of solutes that were measured in
            this solvent; and `status`. A crystallisation adds `T_final`, `x_final`, and `recovery` with `recovery_low`
            and `recovery_high`. A pair adds `antisolvent` and its solute-free mole fraction `antisolvent_fraction`.
        """
        T, level = _temperature("T", T), _level(level)
        chosen = screening.choose_solvents(self._forecaster, solvents, ich_class)
        others = screening.choose_solvents(self._forecaster, () if antisolvents is None else antisolvents)
        if cool_to is None and not others:
            return self._table(screening.by_solubility(self._forecaster, chosen, T, level), quiet=solvents is None)
        final = T if cool_to is None else _temperature("cool_to", cool_to)
        if cool_to is not None and final >= T:
            raise InputError(f"cool_to must be below T, which is {T:g} K, but is {final:g} K")
        least = float(validation.number("least_concentration", least_concentration))
        columns = screening.by_recovery(self._forecaster, chosen, others, (T, final), least, level)
        return self._table(columns, quiet=solvents is None)

    def next_measurements(
        self,
        n: int = 3,
        T: float = ROOM_TEMPERATURE,
        *,
        solvents: Iterable[Named] | None = None,
        ich_class: int | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The pure solvents in which a measurement would narrow a screen the most.

        Args:
            n: How many to propose. Each allows for what those before it will show.
            T: The temperature in K, of the measurements and of the screen.
            solvents: Those of interest, among which to choose. By default all bundled ones are of interest, and the
                choice is among the common ones outside class 1 of ICH Q3C.
            ich_class: Keep only solvents of this class or a less toxic one, and water.
            level: The probability with which the interval holds the measurement.

        Returns:
            A row for each `solvent`, with `T`, the expected `x` from `low` to `high`, and a `status`. `remaining` is
            the uncertainty of log x that is left once this row and those above it are measured, as a share of the
            present one.
        """
        n, T = validation.whole_number("n", n, 1), _temperature("T", T)
        chosen = screening.liquid_at(screening.choose_solvents(self._forecaster, solvents, ich_class), T)
        return self._table(planning.plan(self._forecaster, chosen, solvents is None, n, T, _level(level)))

    def model(
        self, solvents: Named | Iterable[Named], T: tuple[float, float] = (283.15, 323.15), kind: str = "NRTL"
    ) -> AbstractGibbsModel:
        """An activity model that is fitted to the forecast, for flashes and phase diagrams.

        Args:
            solvents: One or more liquids. The model is fitted in each, and in each pair that mixes.
            T: The lowest and highest temperature in K at which it is fitted.
            kind: "NRTL" or "UNIQUAC".

        Returns:
            The model of the solute and the solvents, in that order. It has no intervals. A `ForecastWarning` says if it
            misses the forecast anywhere by more than a factor of 1.5.
        """
        from jaxthermo.forecasting.activity import fit_activity_model

        ends = validation.as_floats("T", T)
        if ends.shape != (2,) or not _temperature("T", ends[0]) < _temperature("T", ends[1]):
            raise InputError(f"T must be the lowest and the highest temperature in K, not {T!r:.60}")
        return fit_activity_model(self._forecaster, solvents, (float(ends[0]), float(ends[1])), kind)

    def _table(self, columns: screening.Columns, quiet: bool = False) -> "pd.DataFrame":
        """In a `quiet` table, the solvents were not the user's choice, so their own statuses need no warning."""
        statuses = columns["status"]
        if message := describe_statuses(np.where(statuses == "ABOVE_MELTING", statuses, "") if quiet else statuses):
            warn(f"the forecast for {self.solute.name} has {message}", ForecastWarning)
        return pd.DataFrame(columns)


def _level(level: object) -> float:
    value = float(validation.number("level", level))
    if not 0 < value < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, but is {value:g}")
    return value


def _temperature(name: str, T: object) -> float:
    value = float(validation.number(name, T))
    screening.check_temperature(name, value)
    return value
