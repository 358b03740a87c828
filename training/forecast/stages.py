"""Training, in two stages: the prior, and then its errors on solutes that it has not seen."""

from typing import NamedTuple, cast

import jax
import numpy as np
import pandas as pd

from jaxthermo.forecasting.learnt.carbon_dioxide import FluidModel, outline
from jaxthermo.forecasting.learnt.covariance import ErrorModel
from jaxthermo.forecasting.learnt.descriptors import describe, skeleton
from jaxthermo.forecasting.learnt.features import SOLVENT_FEATURES, SUMMARY_FEATURES, Solute, Solvents
from jaxthermo.forecasting.learnt.learners import Scaling
from jaxthermo.forecasting.learnt.liquids import LiquidModel, tree_features
from jaxthermo.forecasting.learnt.parameters import Encoding, Parameters
from jaxthermo.forecasting.learnt.prior import Prior
from jaxthermo.forecasting.solvents import CARBON_DIOXIDE
from training.forecast import carbon_dioxide, process
from training.forecast.corpus import Corpus, fold_of, liquids_of
from training.forecast.episodes import Case, make_case, rows_for_case
from training.forecast.errors import fit_errors
from training.forecast.lines import fit_curvature, fit_lines, pure_rows, variance_between_sources
from training.forecast.mixtures import fit_mixtures, with_ends
from training.forecast.trees import fit_forest

INNER_FOLDS = 5
_REFERENCES = ("O", "CO", "CCCCO", "CC(C)=O", "CCOC(C)=O", "CC#N", "Cc1ccccc1", "CCCCCC")
_DETAILS = ("count_", "share_", "area_")


class Priors(NamedTuple):
    """Parameters that still lack the model of the errors."""

    whole: Parameters
    inner: list[Parameters]  # each trained without one inner fold
    folds: dict[str, int]
    lines: pd.DataFrame
    fluid_covariance: np.ndarray  # a first guess, for the coefficients in CO2


def train(corpus: Corpus) -> Parameters:
    priors = fit_priors(corpus)
    cases = [case for _, case in make_cases(corpus, priors)]
    return priors.whole._replace(errors=fit_errors(cases, priors.fluid_covariance))


def fit_priors(corpus: Corpus) -> Priors:
    rows, keys = corpus.rows[corpus.rows.usable], pd.Index(list(corpus.solvents))
    folds = {key: fold_of(key, INNER_FOLDS, salt="inner") for key in corpus.solutes}
    curvature = fit_curvature(pure_rows(rows))
    lines = fit_lines(pure_rows(rows), curvature, ["solute", "first"])
    lines["level_variance"] += variance_between_sources(pure_rows(rows), curvature)
    counts = lines.groupby("first").size().reindex(keys, fill_value=0).to_numpy()
    encoding, solvents, roles = _fit_encoding(corpus, counts)
    solutes = {key: encoding.solute(each.molecule, each.Tm, each.dH) for key, each in corpus.solutes.items()}

    liquids = _fit_liquids(lines, solutes, roles, keys, solvents, folds)
    references = keys.get_indexer(pd.Index([skeleton(smiles) for smiles in _REFERENCES]))
    fluids, covariance = _fit_fluids(rows[rows.second == CARBON_DIOXIDE], solutes, keys, liquids, references, folds)
    networks = fit_mixtures(with_ends(rows[rows.kind == "mixed"], lines, curvature), solutes, keys, solvents, folds)
    ensembles = [jax.tree.map(lambda *each: np.stack(each), *members) for members in [*zip(networks), networks]]
    errors, smiles = cast(ErrorModel, None), np.array(list(corpus.solvents.values()))
    *inner, whole = (
        Parameters(
            encoding, np.array(list(keys)), references, liquid, np.array(curvature), mixtures, fluid, errors, smiles
        )
        for liquid, mixtures, fluid in zip(liquids, ensembles, fluids, strict=True)
    )
    return Priors(whole, inner, folds, lines, covariance)


def unseen_prior(corpus: Corpus, priors: Priors, key: str, liquids: list[str], with_melting: bool) -> Prior:
    substance, parameters = corpus.solutes[key], priors.inner[priors.folds[key]]
    melting = (substance.Tm, substance.dH) if with_melting else (None, None)
    solute = parameters.encoding.solute(substance.molecule, *melting)
    solute = solute._replace(overlaps=solute.overlaps * (np.array(list(priors.folds.values())) != priors.folds[key]))
    return Prior.of(parameters, solute, parameters.solvents({each: corpus.solvents[each] for each in liquids}))


def make_cases(corpus: Corpus, priors: Priors) -> list[tuple[str, Case]]:
    """A solute with melting data makes a second case without them."""
    random, rows, cases = np.random.default_rng(0), corpus.rows[corpus.rows.usable], []
    rows = pd.concat([pure_rows(rows), rows[(rows["first"] != rows.second) | (rows.second == CARBON_DIOXIDE)]])
    lines = priors.lines.reset_index("first")
    for key, own in rows.groupby("solute"):
        key, own = str(key), rows_for_case(own, random)
        liquids, measured = liquids_of(own), lines[lines.index == key].set_index("first")
        for with_melting in [True] if corpus.solutes[key].Tm is None else [True, False]:
            prior = unseen_prior(corpus, priors, key, liquids, with_melting)
            cases.append((key, make_case(prior, own, liquids, measured)))
    return cases


def _fit_scaling(features: np.ndarray, weights: np.ndarray | None = None) -> Scaling:
    center = np.average(features, axis=0, weights=weights)
    spread = np.sqrt(np.average((features - center) ** 2, axis=0, weights=weights))
    return Scaling(center, np.where(spread > 1e-9, spread, 1))


def _fit_encoding(corpus: Corpus, counts: np.ndarray) -> tuple[Encoding, Solvents, process.Roles]:
    substances = corpus.solutes.values()
    named = pd.DataFrame([corpus.melting.features(each.molecule.descriptors, each.Tm, each.dH) for each in substances])
    liquids = pd.DataFrame([describe(smiles).descriptors for smiles in corpus.solvents.values()])
    features = liquids[list(SOLVENT_FEATURES)].to_numpy()
    scaling = _fit_scaling(features, np.sqrt(counts) + 0.1)
    fingerprints = np.stack([each.molecule.fingerprints for each in substances], axis=-1)
    encoding = Encoding(corpus.melting, _fit_scaling(named.to_numpy()), scaling, fingerprints, fingerprints.sum(1, int))
    traits = np.zeros((len(counts), process.TRAITS))
    solvents = Solvents(scaling(features), traits, counts, np.exp(liquids.volume.to_numpy()))
    is_detail = np.array([name.startswith(_DETAILS) for name in named.columns])
    return encoding, solvents, process.Roles(is_detail, named.columns.isin(SUMMARY_FEATURES))


def _fit_liquids(
    lines: pd.DataFrame,
    solutes: dict[str, Solute],
    roles: process.Roles,
    keys: pd.Index,
    solvents: Solvents,
    folds: dict[str, int],
) -> list[LiquidModel]:
    """Without each inner fold, and last with all."""
    pair_solutes, pair_solvents = lines.index.get_level_values(0), keys.get_indexer(lines.index.get_level_values(1))
    places = pd.Index(list(solutes)).get_indexer(pair_solutes)
    pairs = process.Pairs(places, pair_solvents, lines.level.to_numpy(), lines.level_variance.to_numpy())
    features = np.array([each.features for each in solutes.values()])
    overlaps = np.stack([each.overlaps for each in solutes.values()], axis=1)
    settings = process.fit_settings(pairs, features, roles, overlaps, solvents)
    covariance = process.robust_covariance(pairs, *map(np.asarray, settings.factors(features, overlaps, solvents)))
    kernel = jax.tree.map(np.asarray, settings.positive_kernel())

    rows = np.vstack(
        [
            tree_features(solutes[key], solvents.take(np.array([each])))
            for key, each in zip(pair_solutes, pair_solvents, strict=True)
        ]
    )
    level_weights, slope_weights = 1 / (0.1 + pairs.variance), 1 / (0.05 + lines.slope_variance.to_numpy())
    slopes = lines.slope.clip(*lines.slope.quantile([0.005, 0.995])).to_numpy()
    models = []
    for fold in range(INNER_FOLDS + 1):
        kept = np.array([folds[key] != fold for key in pair_solutes])
        counts = np.bincount(pairs.solvent[kept], minlength=len(keys))
        models.append(
            LiquidModel(
                kernel,
                settings.explained_growth(),
                features,
                solvents._replace(traits=np.asarray(settings.traits) * (counts > 0)[:, None], solutes=counts),
                process.fit_coefficients(pairs, covariance, kept, (len(solutes), len(keys))),
                fit_forest(
                    rows[kept],
                    pairs.level[kept],
                    level_weights[kept],
                    trees=800,
                    learning_rate=0.05,
                    leaves=31,
                    randomized=True,
                ),
                fit_forest(
                    rows[kept],
                    slopes[kept],
                    slope_weights[kept],
                    trees=200,
                    learning_rate=0.04,
                    leaves=24,
                    randomized=True,
                ),
            )
        )
    return models


def _fit_fluids(
    rows: pd.DataFrame,
    solutes: dict[str, Solute],
    keys: pd.Index,
    liquids: list[LiquidModel],
    references: np.ndarray,
    folds: dict[str, int],
) -> tuple[list[FluidModel], np.ndarray]:
    """Without each inner fold, and last with all. The liquids' levels are those forecast for an unseen solute."""
    series = {str(key): each for key, each in rows[rows["first"] == CARBON_DIOXIDE].groupby("solute")}
    evidence, unseen = (
        carbon_dioxide.gather_evidence(list(series.values())),
        {key: liquids[folds[key]] for key in series},
    )
    outlines = np.array(
        [
            outline(solutes[key], model.lines(solutes[key], model.solvents.take(references)).level)
            for key, model in unseen.items()
        ]
    )
    features, own_folds = np.array([solutes[key].features for key in series]), np.array([folds[key] for key in series])
    fits = [
        carbon_dioxide.fit_fluid(
            carbon_dioxide.Evidence(*(each[kept] for each in evidence)), outlines[kept], features[kept]
        )
        for kept in own_folds != np.arange(INNER_FOLDS + 1)[:, None]
    ]

    rows = rows[(rows["first"] != CARBON_DIOXIDE) & rows.solute.isin(series)]
    coefficients = fits[-1].coefficients[pd.Index(list(series)).get_indexer(pd.Index(rows.solute))]
    in_liquid = np.empty(len(rows))
    for key, liquid in set(zip(rows.solute, rows["first"], strict=True)):
        places = ((rows.solute == key) & (rows["first"] == liquid)).to_numpy()
        line = unseen[key].lines(solutes[key], unseen[key].solvents.take(keys.get_indexer(pd.Index([liquid]))))
        in_liquid[places] = line.level + line.slope * rows.warmth.to_numpy()[places]
    cosolvent = carbon_dioxide.fit_cosolvent(
        rows, (carbon_dioxide.terms_of(rows) * coefficients).sum(axis=1), in_liquid
    )
    return [each.model._replace(cosolvent=cosolvent) for each in fits], fits[-1].covariance
