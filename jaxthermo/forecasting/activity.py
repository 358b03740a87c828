"""An activity model that is fitted to a forecast."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.components.estimate import from_smiles
from jaxthermo.components.records import find_record
from jaxthermo.datasets.activity_coefficients import ActivityCoefficientData
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import Relative
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.equilibrium.solids.solubility import solubility
from jaxthermo.fitting.fit import fit
from jaxthermo.forecasting.conditions import Conditions, describe_statuses
from jaxthermo.forecasting.forecaster import Forecaster
from jaxthermo.forecasting.miscibility import may_not_mix
from jaxthermo.forecasting.screening import as_list, choose_solvents
from jaxthermo.forecasting.solvents import Solvent
from jaxthermo.models.base import AbstractGibbsModel
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.models.liquids.unifac import UNIFAC
from jaxthermo.models.liquids.uniquac import UNIQUAC
from jaxthermo.models.temperature import LinearInT
from jaxthermo.numerics import ForecastWarning, InputError, choice, diverted, listing, warn
from jaxthermo.properties.activity import ln_activity_coefficients
from jaxthermo.properties.conditions import ATMOSPHERE

TOLERATED_FACTOR = 1.5
MOST_SOLVENTS = 6
_TEMPERATURES = 3
_FRACTIONS = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
_PURE_SIGMA, _MIXED_SIGMA, _UNIFAC_SIGMA = Relative(0.02), Relative(0.1), Relative(0.1)
# A curve of solubility cannot fix both energies of a pair, so a prior in K keeps them near 0.
_ENERGY_PRIOR, _ALPHA_PRIOR = (0.0, 1000.0), (0.3, 0.05)


def fit_activity_model(
    forecaster: Forecaster, names: object, temperatures: tuple[float, float], kind: str
) -> AbstractGibbsModel:
    choice("kind", kind, ("NRTL", "UNIQUAC"))
    given = as_list(names)
    solvents, solute = choose_solvents(forecaster, given), forecaster.solute
    if not 0 < len(solvents) == len(given) <= MOST_SOLVENTS:
        raise InputError(f"a model takes one to {MOST_SOLVENTS} different solvents, not {names!r:.60}")
    if (fusion := forecaster.fusion) is None:
        raise InputError(f"an activity model needs the melting point of {solute.name}; give Tm to from_smiles")
    if temperatures[1] >= fusion.Tm:
        raise InputError(f"{solute.name} melts at {fusion.Tm:.5g} K, so the range T of the model must end below that")
    liquids = [_as_component(name, solvent, kind) for name, solvent in zip(given, solvents, strict=True)]
    T = np.linspace(*temperatures, _TEMPERATURES)
    targets = list(_targets(forecaster, solvents, [each.name for each in liquids], T))

    energies: dict[tuple[str, str], LinearInT | float] = {}
    for liquid in liquids:
        energies |= dict.fromkeys([(solute.name, liquid.name), (liquid.name, solute.name)], LinearInT(0.0, 0.0, T[1]))
    if kind == "NRTL":
        start: AbstractGibbsModel = NRTL([solute, *liquids], energies, unit="K")
        priors = {"g": _ENERGY_PRIOR, "alpha": _ALPHA_PRIOR}
    else:
        start, priors = UNIQUAC([solute, *liquids], energies, unit="K"), {"u": _ENERGY_PRIOR}
    data: list[DataSet] = [*targets, *_between_solvents(liquids, T[1])]
    with diverted():  # what matters of the fit is checked below
        model = fit(start, data, list(priors), priors=priors, absolute_sigma=True).model
    assert isinstance(model, AbstractGibbsModel)
    _check(model, targets)
    return model


def _as_component(name: object, solvent: Solvent, kind: str) -> Component:
    """It keeps the name by which it was asked for."""
    if isinstance(name, Component):
        return name
    if find_record(name) and (
        kind == "NRTL" or component(str(name)).r or "UNIFAC" in (component(str(name)).groups or {})
    ):
        return component(str(name))
    if find_record(solvent.name) and (bundled := component(solvent.name)).r:
        return Component(str(name), molar_mass=bundled.molar_mass, r=bundled.r, q=bundled.q, groups=bundled.groups)
    return from_smiles(solvent.smiles, str(name))


def _targets(
    forecaster: Forecaster, solvents: Sequence[Solvent], names: list[str], T: np.ndarray
) -> Iterator[SolubilityData]:
    """The forecast in each solvent, and in each pair that mixes."""
    pure, apart = np.eye(len(solvents)), may_not_mix(solvents)
    pairs = [pair for pair in itertools.combinations(range(len(solvents)), 2) if not apart[pair]]
    mixtures = np.array([share * pure[one] + (1 - share) * pure[other] for one, other in pairs for share in _FRACTIONS])
    for label, compositions, sigma in [("pure solvents", pure, _PURE_SIGMA), ("mixtures", mixtures, _MIXED_SIGMA)]:
        if len(compositions):
            fractions = np.repeat(compositions, len(T), axis=0)
            conditions = Conditions.in_liquids(solvents, fractions, np.tile(T, len(compositions)))
            if label == "pure solvents" and (statuses := describe_statuses(forecaster.statuses(conditions))):
                warn(
                    f"the model is fitted to {len(T)} temperatures in each solvent, and they have {statuses}",
                    ForecastWarning,
                )
            x, solvent = forecaster.columns(conditions, 0.5)["x"], dict(zip(names, fractions.T, strict=True))
            yield SolubilityData(
                forecaster.solute.name, conditions.states.T, ATMOSPHERE, x, solvent, sigma=sigma, name=label
            )


def _between_solvents(liquids: Sequence[Component], T: float) -> Iterator[ActivityCoefficientData]:
    """Solubilities say little of two solvents without the solute, so UNIFAC speaks for them."""
    x, unknown = np.column_stack([_FRACTIONS, 1 - _FRACTIONS]), []
    for pair in itertools.combinations(liquids, 2):
        names = [each.name for each in pair]
        try:
            gamma = np.exp(ln_activity_coefficients(UNIFAC(pair), T, x))
        except InputError:
            unknown.append(" with ".join(names))
        else:
            for own in np.eye(2, dtype=bool):  # a row has one sigma, and so one coefficient
                yield ActivityCoefficientData(T, x, np.where(own, gamma, np.nan), names, sigma=_UNIFAC_SIGMA)
    if unknown:
        warn(
            f"UNIFAC does not cover {listing(unknown)}, so the model does not know how they boil or split together",
            ForecastWarning,
        )


def _check(model: AbstractGibbsModel, targets: Sequence[SolubilityData]) -> None:
    for data in targets:
        with diverted():
            found = solubility(model, data.solute, data.T, data.p, data.solvent)
        misses = np.nan_to_num(abs(np.log(np.asarray(found.x) / data.x)), nan=np.inf)
        if misses[row := misses.argmax()] > np.log(TOLERATED_FACTOR):
            where = listing(f"{part[row]:g} {name}" for name, part in (data.solvent or {}).items() if part[row])
            warn(
                f"the model misses the forecast in {data.name} by a factor of up to {np.exp(misses[row]):.2g}, "
                f"in {where} at {data.T[row]:.5g} K",
                ForecastWarning,
            )
        if found.stable is not None and not np.all(found.stable):
            warn(f"in some {data.name}, the model's saturated solution splits into two liquids", ForecastWarning)
