"""The steps of training whose faults a cross-validation would only blur."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

lightgbm = pytest.importorskip("lightgbm")

from training.forecast import carbon_dioxide, lines, process  # noqa: E402
from training.forecast.trees import as_forest  # noqa: E402


def test_a_forest_gives_what_lightgbm_gives():
    random = np.random.default_rng(0)
    features, others = random.normal(size=(2, 300, 5))
    data = lightgbm.Dataset(features, np.sin(features).prod(axis=1))
    booster = lightgbm.train({"verbose": -1, "num_threads": 1, "min_data_in_leaf": 8}, data, 20)
    for shared in (0, 3, 5):
        others[:, :shared] = others[0, :shared]
        np.testing.assert_allclose(as_forest(booster)(others), booster.predict(others), atol=1e-12)


def test_the_slopes_of_the_likelihood_are_those_of_automatic_differentiation():
    random = np.random.default_rng(0)
    solute, solvent = np.divmod(random.permutation(20)[:14], 4)
    pairs = process.Pairs(solute, solvent, random.normal(-2, 1, 14), np.full(14, 0.1))
    factors = [roots @ roots.swapaxes(1, 2) for roots in (random.normal(size=(2, 5, 5)), random.normal(size=(2, 4, 4)))]

    def loss(by_solute, by_solvent):
        covariance = (by_solute[:, solute][:, :, solute] * by_solvent[:, solvent][:, :, solvent]).sum(axis=0)
        covariance += (0.1 + process.NOISE) * jnp.eye(14)
        return -jax.scipy.stats.multivariate_normal.logpdf(pairs.level, np.full(14, -2.0), covariance)

    for found, true in zip(
        process.likelihood_slopes(pairs, *factors), jax.jit(jax.grad(loss, (0, 1)))(*factors), strict=True
    ):
        np.testing.assert_allclose(found, true, atol=1e-3)


def test_a_wide_series_gives_its_own_line_and_a_lone_point_the_usual_slope():
    warmth = np.append(np.linspace(-0.4, 0.4, 40), 0.2)
    rows = pd.DataFrame(
        {"solute": ["wide"] * 40 + ["lone"], "warmth": warmth, "z": -3 + 2.5 * warmth + 0.3 * warmth**2}
    )
    found = lines.fit_lines(rows, 0.3, ["solute"])
    assert found.loc["wide", ["level", "slope"]].tolist() == pytest.approx([-3, 2.5], abs=0.01)
    assert found.slope["lone"] == pytest.approx(lines.USUAL_SLOPE)


def test_sources_that_differ_make_a_level_uncertain():
    rows = pd.DataFrame({"first": ["water"] * 3 + ["ethanol"], "doi": list("aaba"), "z": [-3.0, -3.0, -5.0, -2.0]})
    found = lines.variance_between_sources(rows.assign(solute="drug", warmth=0.0), 0.3)
    assert found["drug"].to_dict() == pytest.approx({"water": 1.0, "ethanol": 0.0})


def test_the_regression_for_co2_finds_a_trend_despite_a_wrong_paper():
    random = np.random.default_rng(0)
    outlines, states = (
        random.normal(size=(60, 2)),
        {"warmth": np.repeat([0, 0.1, 0.2], 4), "density": [500, 650, 800, 900] * 3},
    )
    truth = np.column_stack([-4 + outlines[:, 0], 2 + 0 * outlines, np.zeros((60, 4))])
    terms, errors = carbon_dioxide.terms_of(pd.DataFrame(states)), random.normal(0, 0.1, truth.shape)
    errors[0, 0] = 5
    evidence = carbon_dioxide.gather_evidence([pd.DataFrame(states | {"z": terms @ each}) for each in truth + errors])
    model = carbon_dioxide.fit_fluid(evidence, outlines, outlines).model
    levels = -4.5 + model.kernels(outlines, outlines)[0] @ model.duals[:, 0]
    assert np.median(abs(levels - truth[:, 0])) < 0.1 and abs(levels - truth[:, 0])[0] < 0.5
