"""The coefficients of each solute in CO2, their regression on its structure, and the effect of a cosolvent."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.optimize

from jaxthermo.forecasting import scale
from jaxthermo.forecasting.carbon_dioxide import FluidModel, liquid_share

# Wide priors for the terms of `fluid_terms`, about their average over all solutes.
_WIDTHS = np.array([3.0, 1.0, 1.0, 0.4, 0.8])
_NOISE = 0.1
_REGRESSED = 3  # the level and the two slopes; the other terms are too noisy
_OUTLYING = 1.5  # standard deviations
_MOST_COSOLVENT = 0.25


class FluidSolutes(NamedTuple):
    """With a row for each solute that was measured in pure CO2."""

    coefficients: np.ndarray
    variances: np.ndarray
    features: np.ndarray
    places: np.ndarray  # among the training solutes
    similarities: np.ndarray  # by kernel and training solute


def terms_of(rows: pd.DataFrame) -> np.ndarray:
    return scale.fluid_terms(rows.warmth.to_numpy(), scale.compression(rows.density.to_numpy()))


def fit_coefficients(rows: pd.DataFrame) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The solutes, and the coefficients of each with their variances."""
    groups = {str(key): (terms_of(each), each.z.to_numpy()) for key, each in rows.groupby("solute")}
    covariances = [np.linalg.inv(terms.T @ terms / _NOISE**2 + np.diag(_WIDTHS**-2)) for terms, _ in groups.values()]
    usual = np.zeros(len(_WIDTHS))
    for _ in range(30):
        coefficients = usual + np.array(
            [
                covariance @ terms.T @ (z - terms @ usual) / _NOISE**2
                for covariance, (terms, z) in zip(covariances, groups.values(), strict=True)
            ]
        )
        usual = np.median(coefficients, axis=0)
    return list(groups), coefficients, np.array([np.diag(each) for each in covariances])


def fit_fluid(solutes: FluidSolutes, kept: np.ndarray, cosolvent: np.ndarray) -> FluidModel:
    coefficients, variances, features, places, similarities = (column[kept] for column in solutes)
    usual, center = np.median(coefficients, axis=0), features.mean(axis=0)
    features = features - center
    linear, nonlinear = np.zeros((len(usual), features.shape[1])), np.zeros((len(usual), *similarities.shape[1:]))
    kernels = np.array([features @ features.T, *similarities[:, :, places].swapaxes(0, 1), np.eye(len(places))])
    for term in range(_REGRESSED):
        weights, dual = _fit_process(kernels, coefficients[:, term] - usual[term], variances[:, term])
        linear[term] = weights[0] * dual @ features
        nonlinear[term][:, places] = np.outer(weights[1:-1], dual)
    return FluidModel(usual - linear @ center, linear, nonlinear, cosolvent)


def fit_cosolvent(rows: pd.DataFrame, in_fluid: np.ndarray, in_liquid: np.ndarray) -> np.ndarray:
    """From z in the pure fluid and in the pure liquid at each row."""
    weights = rows.groupby("solute").z.transform("size").to_numpy() ** -0.5 * (rows.x1 < _MOST_COSOLVENT).to_numpy()

    def loss(values: np.ndarray) -> float:
        share = liquid_share(rows.x1.to_numpy(), np.exp(values[0]))
        misses = in_fluid + share * (in_liquid - in_fluid + 4 * (1 - share) * values[1]) - rows.z.to_numpy()
        return weights @ np.hypot(misses, _NOISE) + values[1] ** 2

    logarithm, excess = scipy.optimize.minimize(loss, [2.0, 0.0], bounds=[(0, 5), (-1, 1)]).x
    return np.array([np.exp(logarithm), excess])


def _fit_process(kernels: np.ndarray, values: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight of each kernel, by marginal likelihood, and the dual coefficients."""
    start = np.log(0.05 * values.var() / np.einsum("kii->k", kernels) * len(values))
    start[-1] = np.log(0.3 * values.var())

    def precision_at(logarithms: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return np.linalg.inv(np.tensordot(np.exp(logarithms), kernels, 1) + np.diag(noise))

    def loss(logarithms: np.ndarray, noise: np.ndarray) -> tuple[float, np.ndarray]:
        precision, shift = precision_at(logarithms, noise), (logarithms - start) / 2
        dual = precision @ values
        slopes = np.exp(logarithms) * np.tensordot(kernels, precision - np.outer(dual, dual))
        return values @ dual - np.linalg.slogdet(precision)[1] + shift @ shift, slopes + shift

    logarithms = scipy.optimize.minimize(loss, start, (noise,), jac=True, method="L-BFGS-B").x
    # Some papers are off by powers of ten, and get more noise.
    precision = precision_at(logarithms, noise)
    diagonal = np.diag(precision)
    noise = noise + 2 * np.maximum((precision @ values) ** 2 / diagonal / _OUTLYING**2 - 1, 0) / diagonal
    return np.exp(logarithms), precision_at(logarithms, noise) @ values
