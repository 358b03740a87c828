"""The apparent functions of dissolution and the functions of mixing, with their intervals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.liquid import VantHoff
from jaxthermo.datasets.solubility import SolubilityResiduals
from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.layout import pack
from jaxthermo.numerics.rounding import Interval
from jaxthermo.solubility_study.excess import mixing_energies
from jaxthermo.solubility_study.liquids import ENERGIES
from jaxthermo.solubility_study.systems import Kind
from jaxthermo.solubility_study.trials import Trial


class Functions(NamedTuple):
    """At one state, in J/mol and J/(mol K)."""

    trial: Trial
    series: str
    T: float
    x: float
    enthalpy: Interval
    entropy: Interval
    gibbs_energy: Interval


def dissolution_functions(trials: Sequence[Trial]) -> Iterator[Functions]:
    """Krug's analysis of each van 't Hoff line, at the harmonic mean of its temperatures."""
    for trial in (each for each in trials if each.kind is VantHoff):
        for series, fit in trial.fits.items():
            if fit.converged:
                points = details(fit).points
                T = float(1 / np.mean(1 / points["T"][points["weight"] > 0]))
                slopes = GAS_CONSTANT * np.array([[0.0, -1.0], [1.0, 0.0], [-T, -1.0]])  # of H, S and G, by A and B
                A, B = fit.values["A"], fit.values["B"]
                yield Functions(trial, series, T, float(np.exp(A + B / T)), *_intervals(fit, slopes @ [A, B], slopes))


def mixing_functions(trials: Sequence[Trial]) -> Iterator[Functions]:
    """Of each measured solution, from its pure liquids. One model serves all pure solvents, so that they compare."""
    sound = [each for each in trials if each.kind in ENERGIES and not each.fault]

    def merit(kind: type) -> tuple[int, float]:
        errors = [each.statistics.aard for each in sound if each.kind is kind and each.system.kind is Kind.PURE]
        return -len(errors), sum(errors)

    chosen = min(ENERGIES, key=merit)
    for trial in sound:
        if trial.kind is chosen or trial.system.kind is Kind.MIXED:
            yield from _mixing(trial)


def _mixing(trial: Trial) -> Iterator[Functions]:
    fit, system = trial.fits[""], trial.system
    bound, (layout, numbers) = cast(SolubilityResiduals, fit.data[0].bind(fit.model)), pack(fit.model)
    x = bound.measured_compositions()
    (energies,), (jacobian,) = mixing_energies(bound, np.asarray(numbers)[None], x)
    jacobian = jacobian[..., [layout.slots[layout.position(name)] for name in details(fit).joint.names]]
    for row in np.flatnonzero(system.used):
        T = float(bound.T[row])
        combination = np.array([[1.0, 0.0], [1 / T, -1 / T], [0.0, 1.0]])  # H, S and G from H and G
        values = combination @ energies[row]
        intervals = _intervals(fit, values, combination @ jacobian[row])
        yield Functions(trial, system.describe(system.fractions[row]), T, float(x[row, -1]), *intervals)


def _intervals(fit: FitResult, values: np.ndarray, slopes: np.ndarray) -> list[Interval]:
    joint = details(fit).joint
    with np.errstate(invalid="ignore"):
        widths = student_factor(joint.dof) * np.sqrt(np.einsum("ij,jk,ik->i", slopes, joint.covariance, slopes))
    return [Interval(*pair) for pair in zip(values.tolist(), widths.tolist(), strict=True)]
