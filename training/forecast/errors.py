"""The model of the errors, trained to make the asked measurements of each episode probable."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxthermo.engine import Values
from jaxthermo.forecasting.learnt.covariance import FACTORS, PLACES, Design, ErrorModel, Spreads, tails
from jaxthermo.forecasting.learnt.learners import Network
from training.forecast.episodes import SHOWN, Case, Episodes, draw_episodes
from training.forecast.networks import new_network, trainer

_STEPS, _BATCH, _WIDTH = 1200, 48, 32
_DECAY = 0.3
_JITTER = 0.3
_ROUNDING = 2e-5  # a variance that keeps a factorisation in single precision from failing
_USUAL_START = 0.5
_STARTS = {
    "noise": 0.02,
    "mixture_noise": 0.01,
    "fluid_noise": 0.025,
    "thin_fluid_noise": 0.04,
    "curvature": 0.3,
    "own_curvature": 0.3,
    "strange_solvent": 0.6,
    "place_scale": 1.0,
    "solvent_firmness": 3.0,
    "solute_firmness": 4.0,
    "excess_growth": 0.15,
    "excess_own_scale": 2.0,
    "fluid_rough": 0.06,
    "fluid_compression_scale": 3.0,
    "fluid_warmth_scale": 5.0,
    "cosolvent_shared": 0.4,
    "cosolvent_own": 0.2,
    "cosolvent_scale": 4.0,
    "firmness": 4.0,
    "fluid_firmness": 8.0,
    "freedom": 1.5,
    "fluid_freedom": 1.5,
    "freedom_gain": 0.2,
}
_START = Spreads._make(np.log([_STARTS.get(name, _USUAL_START) for name in Spreads._fields]))

Data = tuple[tuple[Values, ...], Design, Values, Values]


def fit_errors(cases: Sequence[Case], fluid_covariance: np.ndarray) -> ErrorModel:
    random = np.random.default_rng(0)
    sites = tuple(map(np.array, zip(*(case.sites for case in cases), strict=True)))
    design = Design(*map(np.concatenate, zip(*(case.design for case in cases), strict=True)))
    jitter = random.normal(0, _JITTER, sites[0].shape)
    data = sites, design, np.concatenate([case.residuals for case in cases]), jitter
    episodes = draw_episodes(cases, _STEPS * _BATCH, random)
    batches = Episodes(*(column.reshape(_STEPS, _BATCH, *column.shape[1:]) for column in episodes))

    bias = np.concatenate([[0.45], np.zeros(2 * FACTORS + PLACES - 1), np.log([0.4, 0.1, 0.25, 0.15, 0.15])])
    bias[FACTORS], bias[FACTORS + 1] = -0.1, 0.2
    network = new_network(random, sites[0].shape[-1], _WIDTH, bias, last=0.3)
    start = ErrorModel(network, np.linalg.cholesky(fluid_covariance), np.zeros(FACTORS), _START)
    decayed = jax.tree.map(lambda _: False, start)._replace(network=Network._make([True, False] * 3))
    optimizer = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.adamw(optax.cosine_decay_schedule(0.01, _STEPS), weight_decay=_DECAY, mask=decayed),
    )
    learnt = trainer(_loss, optimizer)(start, data, batches)
    return jax.tree.map(lambda each: np.asarray(each, float), _with_positive_spreads(learnt))


def _with_positive_spreads(model: ErrorModel) -> ErrorModel:
    return model._replace(spreads=jax.tree.map(jnp.exp, model.spreads))


def _loss(learnt: ErrorModel, data: Data, batch: Episodes) -> jax.Array:
    model = _with_positive_spreads(learnt)
    return jax.vmap(lambda episode: _episode_loss(model, data, episode))(batch).mean()


def _whitening(covariance: Values) -> jax.Array:
    return jax.scipy.linalg.solve_triangular(jnp.linalg.cholesky(covariance), jnp.eye(SHOWN), lower=True)


def _episode_loss(model: ErrorModel, data: Data, episode: Episodes) -> jax.Array:
    (features, *others), design, residuals, jitter = data
    features = features[episode.case] + jitter[episode.asked[0] % len(jitter)]
    sites = model.sites(features, *(each[episode.case] for each in others))
    shown, asked = (Design(*(column[rows] for column in design)) for rows in (episode.shown, episode.asked))
    is_shown, is_asked = episode.shown >= 0, episode.asked >= 0

    signal = model.between(sites, shown, shown) * (is_shown[:, None] & is_shown)
    noise = jnp.where(is_shown, model.noise(shown) + _ROUNDING, 1)
    weights, errors = shown.weights * is_shown[:, None], residuals[episode.shown] * is_shown
    whitening, usual = _whitening(signal + jnp.diag(noise)), sites.level_own
    sites = model.widened(sites, whitening @ weights, whitening @ errors)
    whitening = _whitening(signal + weights * (sites.level_own**2 - usual**2) @ weights.T + jnp.diag(noise))
    whitened = whitening @ errors
    explained = (model.between(sites, asked, shown) * is_shown) @ whitening.T
    variance = jnp.maximum(model.along(sites, asked, asked) - (explained**2).sum(axis=1), 0) + model.noise(asked)
    surprise = whitened @ whitened - (whitened @ whitening) ** 2 @ noise
    factor, freedom = tails(model.spreads, asked, surprise, SHOWN - (whitening**2).sum(axis=0) @ noise)
    likelihood = jax.scipy.stats.t.logpdf(
        residuals[episode.asked], freedom, explained @ whitened, jnp.sqrt(factor * variance)
    )
    return -(likelihood * is_asked).mean()
