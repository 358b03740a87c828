import numpy as np

from jaxthermo.fitting.optimize.gauss_newton import gauss_newton
from jaxthermo.fitting.problem.losses import Squares
from jaxthermo.fitting.problem.objective import Evaluation

RANDOM = np.random.default_rng(0)
J, MEASURED, STARTS = RANDOM.normal(size=(50, 2)), RANDOM.normal(size=50), RANDOM.normal(size=(40, 2)) - [5, 0]
OPTIMUM = np.linalg.lstsq(J, MEASURED, rcond=None)[0]


def search(disturbance):
    def evaluate(y, labels):
        # A Jacobian that is too steep makes the last steps short, as curvature does.
        return Evaluation(y @ J.T - MEASURED + disturbance(y), np.tile(2 * J, (len(y), 1, 1)))

    return gauss_newton(evaluate, STARTS, (np.array(-np.inf), np.array(np.inf)), Squares(), 1e-14, 300)


def test_an_optimum_is_recognised_through_coarse_rounding():
    outcomes = search(lambda y: 3e-6 * np.sin(1e13 * y @ J.T))
    assert all(outcome.converged for outcome in outcomes)
    assert max(abs(outcome.coordinates - OPTIMUM).max() for outcome in outcomes) < 2e-3  # a standard error is 0.14


def test_a_jump_or_a_rough_slope_is_no_optimum():
    outcomes = search(lambda y: 100.0 * (y[:, :1] > OPTIMUM[0] - 0.05) + 3e-6 * np.sin(1e13 * y @ J.T))
    assert not any(outcome.converged for outcome in outcomes)
