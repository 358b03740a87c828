"""The Gaussian process over pairs of a solute and a solvent: its kernel, and its coefficients."""

from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
import optax
import scipy.linalg
import scipy.sparse

from jaxthermo.engine import Values
from jaxthermo.forecasting.learnt.features import Solvents
from jaxthermo.forecasting.learnt.liquids import USUAL_LEVEL, Growth, Kernel

TRAITS = 4
_ROUGH_STEPS, _STEPS = 40, 120
_EXPLAINED = 4  # products of the kernel; a solute's own preferences and a pair's own error follow them
_GROWTH_UNIT = 0.1  # so that one learning rate suits all settings
# Which growth with the solute each product has, and last a solute's own level. The constant and linear ones have none.
_GROWTHS = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0], *np.eye(4)[1:]])
_BATCH = 160  # solutes
NOISE = 0.003  # a variance
_OUTLYING_PAIR, _OUTLYING_SOLUTE = 2.0, 1.5  # standard deviations


class Pairs(NamedTuple):
    """With a row for each pair."""

    solute: np.ndarray
    solvent: np.ndarray
    level: np.ndarray
    variance: np.ndarray

    def take(self, rows: np.ndarray) -> "Pairs":
        return Pairs(*(column[rows] for column in self))


class Settings(NamedTuple):
    """All but the traits and the growth are logarithms."""

    kernel: Kernel
    unexplained: Values  # variances: of a solute's level, of its preferences, and of one pair
    traits: Values
    growth: Growth

    def positive_kernel(self) -> Kernel:
        return jax.tree.map(jnp.exp, self.kernel)

    def _whole_growth(self) -> Growth:
        return Growth(_GROWTH_UNIT * _GROWTHS @ self.growth.with_solute, _GROWTH_UNIT * self.growth.with_solvent)

    def explained_growth(self) -> Growth:
        return Growth(*(np.asarray(each[:_EXPLAINED]) for each in self._whole_growth()))

    def factors(self, features: Values, overlaps: Values, solvents: Solvents) -> tuple[jax.Array, jax.Array]:
        """The kernels over solutes and over solvents, whose products add up to the covariance."""
        kernel, solvents = self.positive_kernel(), solvents._replace(traits=cast(np.ndarray, self.traits))
        own, growth = jnp.exp(self.unexplained)[:, None, None] * jnp.eye(len(features)), self._whole_growth()
        by_solute = jnp.concatenate([kernel.between_solutes(features, features, overlaps), own[1:], own[:1]])
        by_solute = _scaled(by_solute, growth.of_solutes(features))
        by_solvent = jnp.concatenate([kernel.between_solvents(solvents, solvents), jnp.eye(len(self.traits))[None]])
        return by_solute[:-1].at[0].add(by_solute[-1]), _scaled(by_solvent, growth.of_solvents(solvents))


class Roles(NamedTuple):
    """Of each feature of a solute."""

    is_detail: np.ndarray  # it starts with less weight, since there are many of its kind
    is_summary: np.ndarray  # the kernel may grow with it


def _scaled(kernels: jax.Array, sizes: Values) -> jax.Array:
    return kernels * sizes[:, :, None] * sizes[:, None]


def fit_settings(
    pairs: Pairs, features: np.ndarray, roles: Roles, overlaps: np.ndarray, solvents: Solvents
) -> Settings:
    """A rough fit finds the outlying pairs first, since a few of them would shorten every length of the kernel."""
    rough = _most_probable(pairs, features, roles, overlaps, solvents, _ROUGH_STEPS)
    precision = _inverse(_covariance(pairs, *map(np.asarray, rough.factors(features, overlaps, solvents))))
    added = _added_noise(precision @ (pairs.level - USUAL_LEVEL), np.diag(precision), _OUTLYING_PAIR)
    return _most_probable(pairs._replace(variance=pairs.variance + added), features, roles, overlaps, solvents, _STEPS)


def _most_probable(
    pairs: Pairs, features: np.ndarray, roles: Roles, overlaps: np.ndarray, solvents: Solvents, steps: int
) -> Settings:
    """By stochastic gradients of the marginal likelihood of clusters of solutes."""
    random, solutes = np.random.default_rng(0), np.unique(pairs.solute)
    scales = np.where(roles.is_detail, -3.3, -2.6)
    start = Settings(
        Kernel(
            np.array([scales, scales, scales - 1.2, scales - 0.7]),
            np.full((4, solvents.features.shape[1]), -2.0),
            np.log(np.full((2, len(overlaps)), 0.02)),
            np.log([0.6, 0.4]),
        ),
        np.log([0.06, 0.15, 0.005]),
        random.normal(0, 0.01, (len(solvents.features), TRAITS)),
        Growth(np.zeros((_GROWTHS.shape[1], len(scales))), np.zeros((_EXPLAINED + 2, solvents.features.shape[1]))),
    )
    prior_widths = Settings(
        Kernel(*np.array([0.4, 1.0, 3.0, 3.0])), np.array(3.0), np.array(0.15), Growth(*np.array([0.5, 0.5]))
    )
    optimizer = optax.adam(optax.cosine_decay_schedule(0.12, steps, 0.05), b1=0.8)
    size = min(_BATCH, len(solutes))

    @jax.jit
    def step(
        settings: Settings, state: optax.OptState, batch: tuple[Values, Values], slopes: tuple[Values, Values]
    ) -> tuple[Settings, optax.OptState]:
        (gradient,) = jax.vjp(lambda each: each.factors(*batch, solvents), settings)[1](slopes)
        growth = gradient.growth._replace(with_solute=gradient.growth.with_solute * roles.is_summary)
        gradient = jax.tree.map(
            lambda slope, value, usual, width: slope * len(solutes) / size + (value - usual) / width**2,
            *(gradient._replace(growth=growth), settings, start, prior_widths),
        )
        updates, state = optimizer.update(gradient, state)
        return optax.apply_updates(settings, updates), state

    settings, state, factors = start, optimizer.init(start), jax.jit(Settings.factors)
    for _ in range(steps):
        # Neighbours show the short lengths of the kernel, which a random batch would miss.
        nearness = overlaps[1, random.choice(solutes), solutes] + random.normal(0, 0.06, len(solutes))
        chosen = np.sort(solutes[np.argsort(-nearness)[:size]])
        own = pairs.take(np.isin(pairs.solute, chosen))
        own = own._replace(solute=np.searchsorted(chosen, own.solute))
        batch = features[chosen], overlaps[:, chosen][:, :, chosen]
        slopes = likelihood_slopes(own, *map(np.asarray, factors(settings, *batch, solvents)))
        settings, state = step(settings, state, batch, slopes)
    return settings


def robust_covariance(pairs: Pairs, by_solute: np.ndarray, by_solvent: np.ndarray) -> np.ndarray:
    """With more noise for each pair, and each whole solute, that the others contradict, like Huber's weights."""
    covariance = _covariance(pairs, by_solute, by_solvent)
    precision = _inverse(covariance)
    coefficients, diagonal = precision @ (pairs.level - USUAL_LEVEL).astype(precision.dtype), np.diag(precision)
    covariance[np.diag_indices_from(covariance)] += _added_noise(coefficients, diagonal, _OUTLYING_PAIR)
    for solute in np.unique(pairs.solute):
        rows = np.flatnonzero(pairs.solute == solute)
        block = np.ix_(rows, rows)
        covariance[block] += _added_noise(coefficients[rows].sum(), precision[block].sum(), _OUTLYING_SOLUTE)
    return covariance


def fit_coefficients(pairs: Pairs, covariance: np.ndarray, kept: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    root = scipy.linalg.cho_factor(covariance[kept][:, kept].astype(float).T, overwrite_a=True, check_finite=False)
    coefficients = np.zeros(shape)
    coefficients[pairs.solute[kept], pairs.solvent[kept]] = scipy.linalg.cho_solve(
        root, pairs.level[kept] - USUAL_LEVEL
    )
    return coefficients


def _added_noise(coefficient: np.ndarray, precision: np.ndarray, limit: float) -> np.ndarray:
    return 2 * np.maximum(abs(coefficient) / np.sqrt(precision) / limit - 1, 0) / precision


def _spread(kernel: np.ndarray, places: np.ndarray) -> np.ndarray:
    return kernel.astype(np.float32).take(places, axis=1).take(places, axis=0)


def _covariance(pairs: Pairs, by_solute: np.ndarray, by_solvent: np.ndarray) -> np.ndarray:
    covariance = np.diag((pairs.variance + NOISE).astype(np.float32))
    for solutes, solvents in zip(by_solute, by_solvent, strict=True):
        covariance += _spread(solutes, pairs.solute) * _spread(solvents, pairs.solvent)
    return covariance


def _inverse(matrix: np.ndarray) -> np.ndarray:
    lower, _ = scipy.linalg.lapack.spotri(scipy.linalg.cholesky(matrix, lower=True, check_finite=False), lower=True)
    return lower + np.tril(lower, -1).T


def likelihood_slopes(pairs: Pairs, by_solute: np.ndarray, by_solvent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of minus the log likelihood, by each factor. Summing by hand is far quicker than JAX's scatter."""
    precision = _inverse(_covariance(pairs, by_solute, by_solvent))
    coefficients = precision @ (pairs.level - USUAL_LEVEL).astype(np.float32)
    slope = (precision - np.outer(coefficients, coefficients)) / 2

    def gathered(places: np.ndarray, count: int, kernels: np.ndarray, others: np.ndarray) -> np.ndarray:
        entries = np.ones(len(places), np.float32), (places, np.arange(len(places)))
        total = scipy.sparse.csr_array(entries, shape=(count, len(places)))
        return np.array([total @ (total @ (slope * _spread(each, others))).T for each in kernels], float)

    return (
        gathered(pairs.solute, by_solute.shape[1], by_solvent, pairs.solvent),
        gathered(pairs.solvent, by_solvent.shape[1], by_solute, pairs.solute),
    )
