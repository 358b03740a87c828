"""The prior, conditioned on measurements."""

from typing import NamedTuple

import numpy as np

from jaxthermo.forecasting.learnt.covariance import Design, Sites, tails
from jaxthermo.forecasting.learnt.prior import Prior, States
from jaxthermo.forecasting.learnt.scale import warmth

_LINEARIZATIONS = 3
_NOISE_ROUNDS = 6
_NOISE_FIRMNESS = 4.0  # how many repeated measurements the learnt noise is worth
_STATED_ERRORS = 2.0
_WARMTHS = np.array([-0.3, 0.0, 0.3])  # the error in a pure liquid is a parabola, which three points fix


class Observations(NamedTuple):
    states: States
    z: np.ndarray
    variance: np.ndarray  # that the user has stated, beyond the usual noise
    weight: np.ndarray  # divides the standard deviation


class Prediction(NamedTuple):
    """Student's distribution of z, with a row for each state."""

    center: np.ndarray
    variance: np.ndarray  # the squared scale, for the truth
    noise: np.ndarray  # and what a new measurement adds to it
    freedom: np.ndarray

    def half_width(self, level: float) -> np.ndarray:
        from scipy.special import stdtrit

        freedom, places = np.unique(self.freedom, return_inverse=True)
        return stdtrit(freedom, (1 + level) / 2)[places] * np.sqrt(self.variance + self.noise)


class Projection(NamedTuple):
    """States, with what the measurements say of them."""

    center: np.ndarray
    design: Design
    explained: np.ndarray  # a root of the covariance that the measurements remove, by state and measurement


class Posterior:
    """One Gaussian process over all states. Its size, and that of the noise, are learnt from the measurements too."""

    def __init__(self, prior: Prior, observations: Observations):
        self.prior, self._errors, self._usual_sites = prior, prior.parameters.errors, prior.sites()
        self._parabolas = np.zeros((len(_WARMTHS), len(prior.lines.level)))
        states = observations.states
        has_mixtures = (np.count_nonzero(states.liquids, axis=1) > 1).any()
        for _ in range(_LINEARIZATIONS if has_mixtures else 1):
            mean, self._design = prior.linearized(states, self._errors_of_ends(states))
            self.prior_misses = observations.z - mean
            self._sites = self._widened(self._usual_sites, observations)
            self._condition(self.prior_misses, observations.variance, observations.weight)
            self._parabolas = self._fit_parabolas()

    def project(self, states: States) -> Projection:
        mean, design = self.prior.linearized(states, self._errors_of_ends(states))
        explained = np.asarray(self._errors.between(self._sites, design, self._design)) @ self._whitening.T
        return Projection(mean + explained @ self._whitened, design, explained)

    def predict(self, states: Projection) -> Prediction:
        factor, freedom = map(np.asarray, tails(self._errors.spreads, states.design, self._surprise, self._information))
        noise = self._errors.noise(states.design) * self._noise_factors[_in_fluid(states.design)]
        variance = np.maximum(self.covariance_along(states, states), 0)
        return Prediction(states.center, factor * variance, factor * noise, freedom)

    def covariance_along(self, first: Projection, second: Projection) -> np.ndarray:
        """Of each state with the state in the same row, before the factor of `tails`."""
        prior = np.asarray(self._errors.along(self._sites, first.design, second.design))
        return prior - (first.explained * second.explained).sum(axis=1)

    def covariance_between(self, first: Projection, second: Projection) -> np.ndarray:
        prior = np.asarray(self._errors.between(self._sites, first.design, second.design))
        return prior - first.explained @ second.explained.T

    def factor(self, states: Projection) -> np.ndarray:
        return np.asarray(tails(self._errors.spreads, states.design, self._surprise, self._information)[0])

    def _widened(self, sites: Sites, observations: Observations) -> Sites:
        """With the usual noise. Were the noise learnt first, one odd solvent would blur the measurements in all."""
        noise = (self._errors.noise(self._design) + observations.variance) / observations.weight**2
        root = np.linalg.cholesky(self._errors.between(sites, self._design, self._design) + np.diag(noise))
        whitened = np.linalg.solve(root, np.column_stack([self.prior_misses, self._design.weights]))
        return self._errors.widened(sites, whitened[:, 1:], whitened[:, 0])

    def _condition(self, residuals: np.ndarray, stated: np.ndarray, weight: np.ndarray) -> None:
        signal = np.asarray(self._errors.between(self._sites, self._design, self._design))
        usual, kinds = np.asarray(self._errors.noise(self._design)), _in_fluid(self._design)
        following = np.ones(2)
        for _ in range(_NOISE_ROUNDS):
            self._noise_factors = following
            noise = (usual * self._noise_factors[kinds] + stated) / weight**2
            self._whitening = np.linalg.inv(np.linalg.cholesky(signal + np.diag(noise)))
            self._whitened = self._whitening @ residuals
            self._coefficients = self._whitening.T @ self._whitened
            precision = (self._whitening**2).sum(axis=0)
            # Measurements that disagree with each other are noisier than usual; MacKay's update finds by how much.
            scatter = np.bincount(kinds, self._coefficients**2 * noise, 2) * self._noise_factors
            repeats = np.bincount(kinds, precision * noise, 2)
            following = np.maximum((_NOISE_FIRMNESS + scatter) / (_NOISE_FIRMNESS + repeats), 1)
            if np.allclose(following, self._noise_factors, rtol=0.02):
                break
        self._surprise = self._coefficients @ signal @ self._coefficients
        self._information = (1 - precision * noise).sum()
        # What only noise or a heavy tail explains of each measurement, beyond what its stated error allows.
        weights, widening = np.asarray(self._design.weights), self._sites.level_own**2 - self._usual_sites.level_own**2
        odd = weights @ np.asarray(widening * (self._coefficients @ weights))
        self.misfits = abs(self._coefficients * noise + odd) - _STATED_ERRORS * np.sqrt(stated)

    def _fit_parabolas(self) -> np.ndarray:
        """The expected error in each pure liquid, as coefficients of powers of the warmth."""
        count = len(self.prior.lines.level)
        each, zeros = np.tile(np.eye(count), (len(_WARMTHS), 1)), np.zeros(len(_WARMTHS) * count)
        no_fluid = np.zeros((len(zeros), self._design.fluid.shape[1]))
        ends = Design(each, each, np.repeat(_WARMTHS, count), zeros, no_fluid, zeros)
        errors = self._errors.between(self._sites, ends, self._design) @ self._coefficients
        return np.linalg.solve(np.vander(_WARMTHS), errors.reshape(len(_WARMTHS), count))

    def _errors_of_ends(self, states: States) -> np.ndarray:
        return np.vander(warmth(states.T), len(_WARMTHS)) @ self._parabolas


def _in_fluid(design: Design) -> np.ndarray:
    return np.asarray(design.fluid[:, 0] > 0).astype(int)
