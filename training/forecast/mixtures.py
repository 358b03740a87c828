"""The network that gives the excess of a mixture from the solubilities in its pure solvents."""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd

from jaxthermo.engine import Values
from jaxthermo.forecasting.learnt.features import Solute, Solvents
from jaxthermo.forecasting.learnt.learners import Network
from jaxthermo.forecasting.learnt.mixtures import area_fractions, interaction, pair_features
from training.forecast.lines import fit_lines
from training.forecast.networks import new_network, trainer

_STEPS, _BATCH, _WIDTH = 2500, 128, 48
_JITTER = 0.4  # on the descriptors, of which there are many for the few hundred systems
_STATE_FEATURES = 5  # the last of `pair_features`, which get no jitter
_OUTLYING = 0.2  # in z; beyond this the loss is linear

Arrays = tuple[Values, ...]


def with_ends(rows: pd.DataFrame, lines: pd.DataFrame, curvature: float) -> pd.DataFrame:
    """Add z in each pure solvent, from the same paper where it has one, and NaN where there is none at all."""
    ends = rows[(rows.kind == "mixed") & (rows["first"] == rows.second)]
    own_lines = fit_lines(ends, curvature, ["solute", "doi", "first"])
    for column in ("first", "second"):
        own = own_lines.reindex(pd.MultiIndex.from_frame(rows[["solute", "doi", column]])).set_axis(rows.index)
        line = own.fillna(lines.reindex(pd.MultiIndex.from_frame(rows[["solute", column]])).set_axis(rows.index))
        rows = rows.assign(**{f"{column}_end": line.level + line.slope * rows.warmth + curvature * rows.warmth**2})
    return rows


def fit_mixtures(
    rows: pd.DataFrame, solutes: Mapping[str, Solute], keys: pd.Index, solvents: Solvents, folds: Mapping[str, int]
) -> list[Network]:
    """A network for each fold, trained without it. `rows` come from `with_ends`."""
    rows = rows[rows["first"] != rows.second].dropna(subset=["first_end", "second_end"])
    pair = np.array([keys.get_indexer(pd.Index(rows[column])) for column in ("first", "second")])
    shares = area_fractions(np.column_stack([rows.x1, 1 - rows.x1]), solvents.volume[pair.T]).T
    ends, summary = (
        rows[["first_end", "second_end"]].to_numpy().T,
        np.array([solutes[key].summary for key in rows.solute]),
    )
    features = pair_features(summary, solvents.features[pair], shares[0], rows.warmth.to_numpy(), ends)
    random = np.random.default_rng(0)
    jitter = random.normal(0, _JITTER, features.shape[1:])
    jitter[:, -_STATE_FEATURES:] = 0
    data = features, jitter, 4 * shares.prod(axis=0), rows.z.to_numpy() - (shares * ends).sum(axis=0)

    train = trainer(_loss, optax.adamw(optax.cosine_decay_schedule(0.01, _STEPS), weight_decay=0.05))
    weights = rows.groupby(["solute", "first", "second"]).z.transform("size").to_numpy() ** -0.5
    networks = []
    for fold in sorted(set(folds.values())):
        chances = weights * (rows.solute.map(folds) != fold).to_numpy()
        batches = random.choice(len(rows), (_STEPS, _BATCH), p=chances / chances.sum())
        start = new_network(random, features.shape[-1], _WIDTH, np.zeros(1))
        networks.append(train(start, data, (batches, random.integers(len(rows), size=(_STEPS, 2, _BATCH)))))
    return networks


def _loss(network: Network, data: Arrays, batch: Arrays) -> jax.Array:
    (features, jitter, factor, excess), (rows, jitter_rows) = data, batch
    misses = factor[rows] * interaction(network, features[:, rows] + jitter[jitter_rows]) - excess[rows]
    return jnp.hypot(misses, _OUTLYING).mean()
