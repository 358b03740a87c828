import jax
import numpy as np
import pytest

import jaxthermo as jt
from tests.systems import margules, pairs

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
R, T, X = 8.31446261815324, np.array([290.0, 300.0, 320.0, 340.0]), np.array([0.2, 0.4, 0.6, 0.7])
DESIGN = R * (X * (1 - X))[:, None] * np.column_stack([T, np.ones(4)])
VALUES = DESIGN @ [0.4, 150.0] + [3.0, -4.0, 2.0, -1.0]


class ExcessGibbsData(jt.PropertyData):
    quantity, residual = "gE", "absolute"

    @staticmethod
    def calculate(model, T, p, x):
        assert model.names == ("drug", "solvent")
        return jt.excess_gibbs_energy(model, T, x, p)


@pytest.fixture(scope="module")
def result():
    return jt.fit(margules(), ExcessGibbsData(T, 1e5, pairs(X), VALUES, sigma=3.0), ["A", "B"], absolute_sigma=True)


def test_one_function_gives_the_linear_regression(result):
    np.testing.assert_allclose(result.table.value, np.linalg.lstsq(DESIGN, VALUES)[0], rtol=1e-7)
    np.testing.assert_allclose(result.covariance, 9 * np.linalg.inv(DESIGN.T @ DESIGN), rtol=1e-7)


def test_the_same_function_gives_the_likelihood(result):
    gradient = jax.grad(jt.log_likelihood(margules(), result.data, ["A", "B"]))(np.array([0.3, 100.0]))
    np.testing.assert_allclose(gradient, DESIGN.T @ (VALUES - DESIGN @ [0.3, 100.0]) / 9, rtol=1e-9)


def test_a_saved_fit_opens_without_the_code_and_is_not_run(result, tmp_path):
    jt.save(result, tmp_path / "fit.json")
    loaded = jt.load(tmp_path / "fit.json", model=margules())
    assert loaded.values == result.values and loaded.data[0].values.tolist() == VALUES.tolist()
    jt.write_report(loaded, tmp_path / "report.html")
    with pytest.raises(jt.InputError, match="without its code"):
        loaded.profile()


def test_a_function_that_gives_several_numbers_is_refused():
    class Several(ExcessGibbsData):
        calculate = staticmethod(lambda model, T, p, x: x)

    with pytest.raises(jt.InputError, match="must return one number"):
        jt.fit(margules(), Several(T, 1e5, pairs(X), VALUES), "A")
