"""One solute with its measurements: what every use of a forecast draws on."""

from collections.abc import Sequence

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.solids import Fusion
from jaxthermo.forecasting.conditions import Conditions, describe_statuses
from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.parameters import Parameters
from jaxthermo.forecasting.learnt.posterior import Posterior, Projection
from jaxthermo.forecasting.learnt.prior import Prior
from jaxthermo.forecasting.likeness import is_unlike_solvent, unlike_solute
from jaxthermo.forecasting.measurements import as_data_sets, observations_of, read_series
from jaxthermo.forecasting.solvents import Solvent, find_solvent
from jaxthermo.numerics import InputError, describe_rows

_CONTRADICTION = 2.0  # powers of ten between a measurement and the prior
_DISAGREEMENT = 0.5  # powers of ten between a measurement and the forecast that is conditioned on it
_KEPT = 4  # posteriors, each over its own list of solvents
_PLAUSIBLE_MELTING = (200.0, 750.0)  # K
_PLAUSIBLE_ENTROPY = (5.0, 600.0)  # J/(mol K), of fusion


class Forecaster:
    def __init__(self, solute: Component, measured: object, parameters: Parameters):
        from jaxthermo.forecasting.learnt.descriptors import describe, skeleton

        if solute.smiles is None:
            raise InputError(f"a forecast needs the structure of {solute.name!r}; make it with estimate.from_smiles")
        self.solute, self.parameters, self.key = solute, parameters, skeleton(solute.smiles)
        self._learnt = dict(zip(parameters.solvent_keys.tolist(), parameters.solvent_smiles.tolist(), strict=True))
        self.data = as_data_sets(measured, self.key)
        self.measured = [read_series(each, self.find) for each in self.data]
        molecule, (Tm, dH) = describe(solute.smiles), _measured_melting(solute)
        self.molar_mass = molecule.molar_mass if solute.molar_mass is None else float(solute.molar_mass)
        self.fusion = _fusion_of(solute)
        self.Tm = float(self.fusion.Tm) if self.fusion else parameters.encoding.melting.usual(molecule.descriptors)[0]
        self.encoded = parameters.encoding.solute(molecule, Tm, dH)
        self.unlike = unlike_solute(molecule, self.encoded)
        self._posteriors: dict[tuple[str, ...], Posterior] = {}

    def find(self, name: object) -> Solvent:
        solvent = find_solvent(name, self._learnt)
        if solvent.key == self.key:
            raise InputError(f"the solvent {solvent.name!r} is the solute itself")
        return solvent

    def posterior(self, solvents: Sequence[Solvent]) -> tuple[Posterior, tuple[Solvent, ...]]:
        """Over these liquids, which come first, and those that were measured."""
        others = [each for series in self.measured for each in series.conditions.solvents]
        every = {each.key: each for each in [*solvents, *others]}
        if (posterior := self._posteriors.get(keys := tuple(every))) is None:
            liquids = self.parameters.solvents({key: each.smiles for key, each in every.items()})
            prior = Prior.of(self.parameters, self.encoded, liquids)
            posterior = Posterior(prior, observations_of(self.measured, list(every.values())))
            self._posteriors = dict([*self._posteriors.items(), (keys, posterior)][-_KEPT:])
        return posterior, tuple(every.values())

    def project(self, conditions: Conditions) -> tuple[Posterior, Projection]:
        posterior, solvents = self.posterior(conditions.solvents)
        return posterior, posterior.project(conditions.tamed().among(solvents))

    def statuses(self, conditions: Conditions) -> np.ndarray:
        prior = self.posterior(conditions.solvents)[0].prior
        each = zip(conditions.solvents, prior.solvents.solutes, prior.lines.strangeness, strict=False)
        unlike = np.array([is_unlike_solvent(solvent.smiles, *rest) for solvent, *rest in each], bool)
        return conditions.statuses(self.Tm, unlike, self.unlike is not None)

    def columns(self, conditions: Conditions, level: float) -> dict[str, np.ndarray]:
        """The median of x, and the interval of a new measurement."""
        posterior, projection = self.project(conditions)
        prediction = posterior.predict(projection)
        center = np.where(conditions.is_hopeless(), np.nan, prediction.center)
        half_width = prediction.half_width(level)
        x, low = scale.mole_fraction(center), scale.mole_fraction(center - half_width)
        return {"x": x, "low": low, "high": scale.upper_fraction(center + half_width)}

    def warnings(self) -> list[str]:
        found = [] if self.unlike is None else [self._of_unlike_solute()]
        found += _melting_warnings(self.solute)
        posterior, start = self.posterior(())[0], 0
        disagrees = posterior.misfits > _DISAGREEMENT
        for series in self.measured:
            if statuses := describe_statuses(np.where(series.weight > 0, self.statuses(series.conditions), "")):
                left_out = "; rows with no forecast are left out" * bool(series.conditions.is_hopeless().any())
                found.append(f"'{series.label}' has {statuses}{left_out}")
            own = slice(start, start := start + len(series.used))
            misses = posterior.prior_misses[own]
            if (far := abs(misses) > _CONTRADICTION).any():
                worst = misses[abs(misses).argmax()]
                found.append(
                    f"'{series.label}' is up to {abs(worst):.1f} powers of ten {'above' if worst > 0 else 'below'} "
                    f"what the structure suggests, at {_rows(series.used[far], len(series.x))}; the forecast follows "
                    "it, so check that x is a mole fraction, and that the solid has not changed or reacted"
                )
            elif disagrees[own].any():
                rows = _rows(series.used[disagrees[own]], len(series.x))
                found.append(f"'{series.label}' disagrees with the other measurements by a factor of over 3, at {rows}")
        return found

    def _of_unlike_solute(self) -> str:
        return (
            f"{self.solute.name} is unlike the solutes of the training data, since {self.unlike}; "
            "neither the forecast nor its intervals can be trusted"
        )


def _rows(places: np.ndarray, count: int) -> str:
    return describe_rows(np.isin(np.arange(count), places))


def _fusion_of(solute: Component) -> Fusion | None:
    return next((solid for solid in solute.solids if isinstance(solid, Fusion)), None)


def _measured_melting(solute: Component) -> tuple[float | None, float | None]:
    """Estimates are left out, since the forecast has learnt how far to trust only its own."""
    fusion = _fusion_of(solute)

    def measured(name: str) -> float | None:
        source = solute.source(name) or solute.source("solid") or ""
        return None if fusion is None or source.startswith("estimate") else float(getattr(fusion, name))

    return measured("Tm"), measured("dH")


def _melting_warnings(solute: Component) -> list[str]:
    Tm, dH = _measured_melting(solute)
    if Tm is not None and not _PLAUSIBLE_MELTING[0] <= Tm <= _PLAUSIBLE_MELTING[1]:
        return [f"the melting point of {solute.name}, {Tm:g} K, is outside what was learnt; is it in K?"]
    if Tm is not None and dH is not None and not _PLAUSIBLE_ENTROPY[0] <= dH / Tm <= _PLAUSIBLE_ENTROPY[1]:
        return [f"the enthalpy of fusion of {solute.name}, {dH:g} J/mol, is outside what was learnt; is it in J/mol?"]
    return []
