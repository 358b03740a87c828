"""The regression of a solute's coefficients in CO2 on its structure, and the effect of a cosolvent."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.optimize

from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.carbon_dioxide import USUAL_FLUID_LEVEL, FluidModel, liquid_share
from jaxthermo.forecasting.learnt.learners import squared_distances

_NOISE, _ROUGHNESS = 0.025, 0.06  # in z: of each point, and shared by near points
_NEARNESS = (4.0, 7.0)  # inverse lengths in compression and in warmth
_FREEDOM = 3.0  # of Student's distribution, since some papers are off by powers of ten
_ROUNDS = 25
_MOST_COSOLVENT = 0.25
_OUTLYING = 0.1  # in z; beyond this the loss of a point with a cosolvent is linear


class Evidence(NamedTuple):
    """The normal equations for the coefficients of each solute."""

    matrix: np.ndarray
    vector: np.ndarray


class FluidFit(NamedTuple):
    model: FluidModel
    coefficients: np.ndarray  # of each solute, from its data too
    covariance: np.ndarray  # of the coefficients about the regression


def terms_of(rows: pd.DataFrame) -> np.ndarray:
    return scale.fluid_terms(rows.warmth.to_numpy(), scale.compression(rows.density.to_numpy()))


def gather_evidence(series: list[pd.DataFrame]) -> Evidence:
    equations = []
    for rows in series:
        terms = terms_of(rows)
        places = np.column_stack([scale.compression(rows.density.to_numpy()), rows.warmth.to_numpy()]) * _NEARNESS
        errors = _ROUGHNESS**2 * np.exp(-squared_distances(places, places)) + _NOISE**2 * np.eye(len(rows))
        weighted = np.linalg.solve(errors, terms).T
        equations.append((weighted @ terms, weighted @ (rows.z.to_numpy() - USUAL_FLUID_LEVEL)))
    return Evidence(*map(np.array, zip(*equations, strict=True)))


def fit_fluid(evidence: Evidence, outlines: np.ndarray, features: np.ndarray) -> FluidFit:
    """By expectation and maximisation, with each solute's prior from all the others. It has no cosolvent yet."""
    model = FluidModel(outlines, features, np.empty(0), np.empty(0))
    kernels, terms = model.kernels(outlines, features), evidence.vector.shape[1]
    kinds = np.minimum(np.arange(terms), 1)
    expected, covariance = np.zeros_like(evidence.vector), np.eye(terms)
    for _ in range(_ROUNDS):
        precision = np.linalg.inv(covariance)
        doubts = np.linalg.inv(evidence.matrix + precision)
        coefficients = np.einsum("sij,sj->si", doubts, evidence.vector + expected @ precision)
        misses = coefficients - expected
        squares = doubts + misses[:, :, None] * misses[:, None]
        weights = (_FREEDOM + terms) / (_FREEDOM + np.tensordot(squares, precision))
        covariance = np.average(squares, axis=0, weights=weights)
        inverses = np.linalg.inv(kernels + np.diag(1 / weights))[kinds]
        duals = np.einsum("ist,ti->si", inverses, coefficients)
        expected = coefficients - duals / np.einsum("iss->si", inverses)
    coefficients[:, 0] += USUAL_FLUID_LEVEL
    return FluidFit(model._replace(duals=duals), coefficients, covariance)


def fit_cosolvent(rows: pd.DataFrame, in_fluid: np.ndarray, in_liquid: np.ndarray) -> np.ndarray:
    """From z in the pure fluid and in the pure liquid at each row."""
    weights = rows.groupby("solute").z.transform("size").to_numpy() ** -0.5 * (rows.x1 < _MOST_COSOLVENT).to_numpy()

    def loss(values: np.ndarray) -> float:
        share = liquid_share(rows.x1.to_numpy(), np.exp(values[0]))
        misses = in_fluid + share * (in_liquid - in_fluid + 4 * (1 - share) * values[1]) - rows.z.to_numpy()
        return weights @ np.hypot(misses, _OUTLYING) + values[1] ** 2

    logarithm, excess = scipy.optimize.minimize(loss, [2.0, 0.0], bounds=[(0, 5), (-1, 1)]).x
    return np.array([np.exp(logarithm), excess])
