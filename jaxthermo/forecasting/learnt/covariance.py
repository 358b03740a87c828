"""How the errors of the prior for one solute go together, over solvents, mixtures, temperatures and CO2.

The same code runs in NumPy for a forecast, and under JAX for training.
"""

from typing import NamedTuple

import numpy as np

from jaxthermo.engine import Values, namespace
from jaxthermo.forecasting.learnt.learners import Network, matern, squared_distances

FACTORS = 8  # ways in which a solute's errors in all solvents move together
PLACES = 3  # coordinates of a solvent that depend on the solute; near solvents have like errors
AMPLITUDES = 5
OUTPUTS = 2 * FACTORS + PLACES + AMPLITUDES
_NEW_SOLVENT = 0.2  # a further error in z, for a solvent with no training data
_WIDENINGS = 3


class Design(NamedTuple):
    """States, as linear functions of the unknown errors. Each array has a row for each state."""

    weights: Values  # of the error in each pure liquid
    shares: Values  # the area fraction of each liquid, without CO2
    warmth: Values
    excess: Values  # the size of the prior's excess in a mixture of liquids
    fluid: Values  # the weight of the error in each coefficient for CO2
    compression: Values


class Sites(NamedTuple):
    """The errors of one solute in pure liquids. Each array has a row for each liquid."""

    level_factors: Values
    slope_factors: Values
    places: Values
    level_near: Values  # standard deviations: of what near solvents share, and of what is a solvent's own
    level_own: Values
    slope_near: Values
    slope_own: Values
    excess: Values


class Spreads(NamedTuple):
    """Positive constants of the errors. Standard deviations are in z."""

    noise: Values  # of a measurement in a liquid
    mixture_noise: Values
    fluid_noise: Values
    thin_fluid_noise: Values  # grows as CO2 expands
    curvature: Values  # shared by all solvents
    own_curvature: Values
    strange_solvent: Values
    place_scale: Values  # of the coordinates that the prior's kernel gives to the solvents
    solvent_firmness: Values  # how many measurements the size of a solvent's own error is worth
    solute_firmness: Values  # and that of all such errors of the solute
    excess_growth: Values  # with the size of the excess
    excess_shared: Values  # by all mixtures
    excess_near: Values
    excess_own: Values
    excess_near_scale: Values
    excess_own_scale: Values
    excess_warmth_scale: Values
    fluid_rough: Values  # what the terms for CO2 cannot follow
    fluid_compression_scale: Values
    fluid_warmth_scale: Values
    cosolvent_shared: Values
    cosolvent_own: Values
    cosolvent_scale: Values
    firmness: Values  # how many measurements the prior's size of the errors is worth
    fluid_firmness: Values
    freedom: Values  # of Student's distribution
    fluid_freedom: Values
    freedom_gain: Values  # with each informative measurement


class ErrorModel(NamedTuple):
    network: Network  # from the features of a solute in a solvent to its `Sites`
    fluid_root: Values  # of the covariance of the coefficients for CO2
    fluid_factors: Values  # ties the level in CO2 to the liquids
    spreads: Spreads

    def sites(self, features: Values, usual_places: Values, strangeness: Values, is_new: Values) -> Sites:
        xp = namespace(self)
        level, slope, places, amplitudes = xp.split(
            self.network(features), np.cumsum([FACTORS, FACTORS, PLACES]), axis=-1
        )
        near, own, slope_near, slope_own, excess = xp.moveaxis(xp.exp(amplitudes), -1, 0)
        own = xp.sqrt(own**2 + (self.spreads.strange_solvent * strangeness) ** 2 + _NEW_SOLVENT**2 * is_new)
        places = xp.hstack([places, self.spreads.place_scale * usual_places])
        return Sites(level, slope, places, near, own, slope_near, slope_own, excess)

    def widened(self, sites: Sites, responses: Values, whitened: Values) -> Sites:
        """Give heavy tails to each solvent's own error, by MacKay's update of its variance.

        A solvate or a wrong unit spoils the level in one solvent. The forecast then follows it there, but carries less
        of it to the other solvents. `whitened` are the measured errors, and `responses` their whitened weights.
        """
        xp, spreads, usual = namespace(self), self.spreads, sites.level_own**2
        evidence = responses.T @ xp.column_stack([whitened, responses])
        factors = xp.ones_like(usual)
        for _ in range(_WIDENINGS):
            solved = xp.linalg.solve(xp.eye(len(usual)) + evidence[:, 1:] * (factors - 1) * usual, evidence)
            scatter, expected = (solved[:, 0] * factors) ** 2 * usual, xp.diag(solved[:, 1:]) * factors * usual
            shared = (spreads.solute_firmness + scatter.sum()) / (spreads.solute_firmness + expected.sum())
            firmness = spreads.solvent_firmness
            factors = xp.maximum((firmness * shared + scatter) / (firmness + expected), 1)
        return sites._replace(level_own=xp.sqrt(factors * usual))

    def between(self, sites: Sites, first: Design, second: Design) -> Values:
        """The covariance of each of the first states with each of the second, without the noise of measurement."""
        return self._covariance(sites, first, second, _AllPairs())

    def along(self, sites: Sites, first: Design, second: Design) -> Values:
        """The diagonal of `between`."""
        return self._covariance(sites, first, second, _SameRows())

    def noise(self, design: Design) -> Values:
        """The variance of a measurement about the smooth truth."""
        spreads, thinness = self.spreads, namespace(self).minimum(design.compression, 0)
        fluid = spreads.fluid_noise**2 + (spreads.thin_fluid_noise * thinness) ** 2
        liquid = spreads.noise**2 + spreads.mixture_noise**2 * _mixedness(design)
        return liquid + design.fluid[:, 0] * (fluid - liquid)

    def _covariance(self, sites: Sites, first: Design, second: Design, pairing: "_AllPairs | _SameRows") -> Values:
        xp, spreads = namespace(self), self.spreads
        near, same = matern(sites.places, sites.places), xp.eye(len(sites.places))
        levels = near * xp.outer(sites.level_near, sites.level_near) + same * sites.level_own**2
        slopes = near * xp.outer(sites.slope_near, sites.slope_near) + same * sites.slope_own**2
        curvatures = spreads.curvature**2 + near * spreads.own_curvature**2

        def linear(kernel: Values, power: int) -> Values:
            one, other = (each.weights * each.warmth[:, None] ** power for each in (first, second))
            return pairing.products(one, other @ kernel)

        one, other = _Coordinates.of(self, sites, first), _Coordinates.of(self, sites, second)

        def bell(name: str) -> Values:
            return xp.exp(-pairing.distances(getattr(one, name), getattr(other, name)))

        excess = spreads.excess_shared**2 + spreads.excess_near**2 * bell("near") + spreads.excess_own**2 * bell("own")
        cosolvent = spreads.cosolvent_shared**2 + spreads.cosolvent_own**2 * bell("cosolvent")
        return (
            pairing.products(one.factors, other.factors)
            + (linear(levels, 0) + linear(slopes, 1) + linear(curvatures, 2))
            + pairing.products(one.excess_size, other.excess_size) * excess
            + pairing.products(one.cosolvent_size, other.cosolvent_size) * cosolvent
            + pairing.products(first.fluid[:, :1], second.fluid[:, :1]) * spreads.fluid_rough**2 * bell("fluid")
        )


def _mixedness(design: Design) -> Values:
    """0 in a pure liquid, and 1 in equal shares of two."""
    return 2 * (design.shares * (1 - design.shares)).sum(axis=1)


class _Coordinates(NamedTuple):
    """Where states lie in each part of the covariance, and how large that part is there."""

    factors: Values
    excess_size: Values
    near: Values
    own: Values
    cosolvent_size: Values
    cosolvent: Values
    fluid: Values

    @classmethod
    def of(cls, model: ErrorModel, sites: Sites, design: Design) -> "_Coordinates":
        xp, spreads = namespace(model), model.spreads
        warmth, gas = design.warmth[:, None], design.fluid[:, :1]
        factors = design.weights @ sites.level_factors + warmth * (design.weights @ sites.slope_factors)
        size = _mixedness(design) * (design.shares @ sites.excess) + spreads.excess_growth * design.excess
        state = [design.compression[:, None] * spreads.fluid_compression_scale, warmth * spreads.fluid_warmth_scale]
        return cls(
            factors=xp.hstack([factors + gas * model.fluid_factors, design.fluid @ model.fluid_root]),
            excess_size=size[:, None] * (1 - gas),
            near=design.shares @ sites.places * spreads.excess_near_scale,
            own=xp.hstack([design.shares * spreads.excess_own_scale, warmth * spreads.excess_warmth_scale]),
            cosolvent_size=4 * gas * (1 - gas),
            cosolvent=xp.hstack([design.shares, gas * spreads.cosolvent_scale, *state]),
            fluid=xp.hstack(state),
        )


class _AllPairs:
    def products(self, first: Values, second: Values) -> Values:
        return first @ second.T

    def distances(self, first: Values, second: Values) -> Values:
        return squared_distances(first, second)


class _SameRows:
    def products(self, first: Values, second: Values) -> Values:
        return (first * second).sum(axis=1)

    def distances(self, first: Values, second: Values) -> Values:
        return ((first - second) ** 2).sum(axis=1)


def tails(spreads: Spreads, design: Design, surprise: Values, information: Values) -> tuple[Values, Values]:
    """The factor on the variance, and Student's degrees of freedom, after the measurements.

    A solute that has surprised the prior once will do so again. `surprise` is the sum of squares of the errors that the
    measurements have shown, in standard deviations, and `information` is what that sum was expected to be.
    """
    gas = design.fluid[:, 0]
    firmness = spreads.firmness + gas * (spreads.fluid_firmness - spreads.firmness)
    freedom = spreads.freedom + gas * (spreads.fluid_freedom - spreads.freedom)
    return (firmness + surprise) / (firmness + information), 2 + freedom + spreads.freedom_gain * information
