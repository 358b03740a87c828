"""The parts of the statistical model, against other libraries and textbook formulas."""

import numpy as np
import pytest
import scipy.special
import scipy.stats
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator

from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.descriptors import FINGERPRINT_LENGTH, describe, skeleton
from jaxthermo.forecasting.learnt.learners import matern, overlaps
from jaxthermo.forecasting.learnt.parameters import bundled_path, load
from jaxthermo.forecasting.learnt.posterior import Observations, Posterior
from jaxthermo.forecasting.learnt.prior import Prior, States
from tests.forecast.solutes import SMILES


def some_prior(count=6):
    parameters = load()
    solute = parameters.encoding.solute(describe(SMILES), 405.0, None)
    return Prior.of(parameters, solute, parameters.liquids.solvents.take(np.arange(count)))


def some_states(count, mixed, seed=0):
    random = np.random.default_rng(seed)
    first, second = np.eye(6)[random.integers(6, size=(2, count))]
    share = random.random((count, 1)) * mixed
    gas = random.choice([0.0, 0.0, 0.96, 1.0], count)
    liquids = (first * (1 - share) + second * share) * (1 - gas[:, None])
    return States(liquids, gas, random.uniform(300, 330, count), random.uniform(500, 900, count))


def test_the_scale_can_be_undone_and_never_gives_more_than_1():
    x = np.array([1e-12, 1e-3, 0.5, 0.95])
    np.testing.assert_allclose(scale.mole_fraction(scale.stretch(x)), x, rtol=1e-12)
    slope = (scale.stretch(x * 10**1e-6) - scale.stretch(x / 10**1e-6)) / 2e-6
    np.testing.assert_allclose(scale.stretch_slope(x), slope, rtol=1e-6)
    assert scale.mole_fraction(np.array([-1e4, 1e4])) == pytest.approx([0, 1])


def test_the_kernel_is_materns():
    first, second = np.random.default_rng(0).normal(size=(2, 4, 3))
    r = np.sqrt(3) * np.linalg.norm(first[:, None] - second, axis=-1)
    general = 2**-0.5 / scipy.special.gamma(1.5) * r**1.5 * scipy.special.kv(1.5, r)
    np.testing.assert_allclose(matern(first, second), general, atol=1e-6)


def test_overlaps_are_rdkits_tanimoto_on_counts():
    structures = ["CCCCO", "CC(=O)Oc1ccccc1C(=O)O", SMILES]
    others = np.stack([describe(each).fingerprints for each in structures], axis=-1)
    generator = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=FINGERPRINT_LENGTH)
    prints = [generator.GetCountFingerprint(Chem.MolFromSmiles(each)) for each in structures]
    found = overlaps(others[..., 2], others, others.sum(axis=1, dtype=int))[0]
    np.testing.assert_allclose(found, [DataStructs.TanimotoSimilarity(prints[2], each) for each in prints])


@pytest.mark.parametrize(("smiles", "volume"), [("O", 0.1673), ("CCO", 0.4491), ("c1ccccc1", 0.7164)])
def test_the_volume_is_mcgowans(smiles, volume):
    assert np.exp(describe(smiles).descriptors["volume"]) == pytest.approx(volume, abs=1e-4)


@pytest.mark.parametrize(
    "spellings",
    [
        (
            "CC(=O)Nc1ccc(O)cc1",
            "Oc1ccc(N=C(C)O)cc1",
            "InChI=1S/C8H9NO2/c1-6(10)9-7-2-4-8(11)5-3-7/h2-5,11H,1H3,(H,9,10)",
        ),
        ("C[C@H](N)C(=O)O", "CC([NH3+])C(=O)[O-]"),
        ("CNCCc1ccccc1.Cl", "[Cl-].C[NH2+]CCc1ccccc1"),
        ("CS(=O)c1ccccc1", "C[S+]([O-])c1ccccc1"),
    ],
)
def test_the_spelling_of_a_structure_does_not_matter(spellings):
    first, *others = map(describe, spellings)
    for other in others:
        assert other.descriptors == pytest.approx(first.descriptors)
        np.testing.assert_array_equal(other.fingerprints, first.fingerprints)


def test_this_rdkit_gives_the_descriptors_that_were_trained_on():
    parameters = load()
    features = [parameters.encoding.solvent(describe(each)) for each in parameters.solvent_smiles[::5].tolist()]
    np.testing.assert_allclose(features, parameters.liquids.solvents.features[::5], atol=1e-4)
    for smiles in ("O=C(O)c1ccccc1", "Nc1ccc(S(N)(=O)=O)cc1"):
        molecule = describe(smiles)
        solute, count = parameters.encoding.solute(molecule, None, None), len(molecule.descriptors)
        place = solute.overlaps[0].argmax()
        np.testing.assert_allclose(solute.overlaps[:, place], 1)
        np.testing.assert_allclose(solute.features[:count], parameters.liquids.solutes[place, :count], atol=1e-4)


def test_the_parameters_are_small_and_survive_saving(tmp_path):
    assert bundled_path().stat().st_size < 5e6
    load().save(tmp_path / "copy.npz")
    with np.load(bundled_path()) as original, np.load(tmp_path / "copy.npz") as copy:
        assert list(original) == list(copy)
        for name in original:
            np.testing.assert_array_equal(original[name], copy[name])


def test_the_covariance_is_one_over_liquids_mixtures_and_co2():
    prior = some_prior()
    design, errors = prior.linearized(some_states(80, mixed=True))[1], prior.parameters.errors
    covariance = errors.between(prior.sites(), design, design)
    np.testing.assert_allclose(covariance, covariance.T, atol=1e-10)
    np.testing.assert_allclose(errors.along(prior.sites(), design, design), np.diag(covariance), atol=1e-10)
    assert np.linalg.eigvalsh(covariance).min() > -1e-9


def test_a_mixtures_weights_are_its_response_to_its_ends():
    prior, states = some_prior(), some_states(20, mixed=True)
    mean, design = prior.linearized(states)
    shift = np.array([0.2, 0, 0.1, 0, 0.15, 0])
    moved = prior._replace(lines=prior.lines._replace(level=prior.lines.level + shift)).linearized(states)[0]
    np.testing.assert_allclose(moved - mean, design.weights @ shift, atol=0.005)


def test_a_solvent_that_contradicts_the_others_is_followed_but_moves_them_less():
    parameters = load()
    alcohols = {skeleton(smiles): smiles for smiles in ("CO", "CCO", "CCCO", "CCCCO", "CC(C)O")}
    prior = Prior.of(parameters, some_prior().solute, parameters.solvents(alcohols))
    states, shown = States(np.eye(5), np.zeros(5), np.full(5, 298.15), np.full(5, 700.0)), np.arange(4)
    mean = prior.linearized(states)[0]

    def moved(miss):
        z = mean[shown] + [0, 0, miss, 0]
        posterior = Posterior(prior, Observations(states.take(shown), z, np.zeros(4), np.ones(4)))
        return (posterior.project(states).center - mean) / miss

    small, large = moved(0.05), moved(2.0)
    assert large[2] == pytest.approx(1, abs=0.01) and abs(large[4]) < small[4] / 2


def test_conditioning_is_that_of_a_joint_gaussian():
    prior, states = some_prior(), some_states(14, mixed=False, seed=1)
    (mean, design), errors = prior.linearized(states), prior.parameters.errors
    covariance = errors.between(prior.sites(), design, design)
    shown = np.flatnonzero(states.carbon_dioxide == 0)[:1].tolist() + [states.carbon_dioxide.argmax()]
    residuals, stated = np.array([0.2, 0.15]), np.array([0.01, 0.0])
    posterior = Posterior(prior, Observations(states.take(shown), mean[shown] + residuals, stated, np.ones(2)))
    gain = np.linalg.solve(
        covariance[np.ix_(shown, shown)] + np.diag(errors.noise(design)[shown] + stated), covariance[shown]
    )
    projection = posterior.project(states)
    np.testing.assert_allclose(projection.center, mean + residuals @ gain, atol=1e-9)
    np.testing.assert_allclose(
        posterior.covariance_between(projection, projection), covariance - covariance[:, shown] @ gain, atol=1e-9
    )
    prediction = posterior.predict(projection)
    student = scipy.stats.t(prediction.freedom, scale=np.sqrt(prediction.variance + prediction.noise))
    np.testing.assert_allclose(student.cdf(prediction.half_width(0.8)), 0.9)
