"""The uncertainty of any function of a fitted model, to first order, and what measuring it would teach."""

from collections.abc import Callable, Iterator

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.columns import Relative
from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.problem.losses import loss_named
from jaxthermo.fitting.record import FitRecord, can_run, details
from jaxthermo.fitting.uncertainty.extrapolation import extrapolated, layouts
from jaxthermo.fitting.uncertainty.refit import Refit, confidence_level
from jaxthermo.models.base import Model
from jaxthermo.numerics import FitWarning, InputError, describe_rows, diverted, pd, validation, warn
from jaxthermo.properties.conditions import recording

UNEVEN = 2.0  # the ratio of the greatest to the least scatter of the points, beyond which their median is a poor guide


class _Linearized:
    def __init__(self, result: FitRecord, f: Callable[[Model], ArrayLike]):
        if not callable(f):
            raise InputError(f"f must be a function of the model, as lambda model: jt.solubility(...).x, not {f!r:.60}")
        self.result, self.joint, model = result, details(result).joint, result.model
        with recording() as self.calls:
            found = f(model)
        if hasattr(found, "status"):
            raise InputError("f must return numbers: choose a field of the equilibrium, such as .x or .p")
        found = np.asarray(validation.as_floats("the value of f", found))
        self.shape, self.value = found.shape, found.ravel()

        def of_values(values: jax.Array) -> jax.Array:
            return jnp.asarray(f(model.replace(dict(zip(self.joint.names, values, strict=True)))), float).ravel()

        try:
            with diverted():  # the first call has given the same warnings
                gradient = jax.jacfwd(of_values)(np.array([model.parameters()[name] for name in self.joint.names]))
        except jax.errors.JAXTypeError as error:
            raise InputError("f must be written with jax.numpy, so that it can be differentiated") from error
        self.gradient = np.where(np.isfinite(self.value)[:, None], gradient, np.nan)

    def variance(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.maximum(np.einsum("ij,jk,ik->i", self.gradient, self.joint.covariance, self.gradient), 0.0)

    def extrapolated(self) -> "np.ndarray | pd.arrays.BooleanArray":
        return extrapolated(self.result, self.calls, self.value.reshape(self.shape))

    def states(self) -> Iterator[tuple[str, np.ndarray]]:
        return (item for call in self.calls for item in call.states.items())

    def scatter(self, sigma: ArrayLike | Relative | None) -> tuple[np.ndarray, bool]:
        """The standard deviation of a new measurement of each value, or NaN; and whether errors are proportional."""
        if sigma is not None:
            relative = isinstance(sigma, Relative)
            size = validation.positive("sigma", sigma.fraction if isinstance(sigma, Relative) else sigma)
            if validation.common_shape({"sigma": size.shape, "the value of f": self.shape}) != self.shape:
                raise InputError(f"sigma has shape {size.shape}, but the value of f has only {self.shape}")
            return np.broadcast_to(size, self.shape).ravel() * (abs(self.value) if relative else 1), relative
        unknown = np.full(len(self.value), np.nan), False
        if not self.result.converged or details(self.result).scatter_dof < 1:
            return unknown
        for name, values in self.states():
            if values.size != self.value.size or name not in ("solubility", "p", "T") or not np.any(self.gradient):
                continue
            ratio = (self.value / values.ravel())[np.isfinite(self.value)]
            if len(ratio) and np.ptp(ratio) <= 1e-12 * ratio[0] and (found := self._fitted_scatter(name, ratio)):
                return found
        return unknown

    def _fitted_scatter(self, name: str, ratio: np.ndarray) -> tuple[np.ndarray, bool] | None:
        """One value is a multiple of any other, so a lone one must be the quantity itself."""
        if len(ratio) == 1 and not np.isclose(np.log10(ratio[0]), round(np.log10(ratio[0])), rtol=0, atol=1e-12):
            return None
        points, solutes = (
            details(self.result).points,
            [each.solute for each in self.result.data if hasattr(each, "solute")],
        )
        same = np.isin(points["quantity"], [f"x({each})" for each in solutes] if name == "solubility" else [name])
        if not same.any():
            return None
        deviation = _deviations(self.result)
        if not (same := same & np.isfinite(deviation)).any():
            return None
        # Whether errors are proportional follows from the sigmas and weights, not from the kind of residual alone.
        sizes, by_ratio = abs(points["measured"][same]), self.result.settings["residual"] != "absolute"
        absolute = deviation[same] * (sizes if by_ratio else 1.0)
        proportional = absolute / sizes
        absolute_range, proportional_range = (each.max() / each.min() for each in (absolute, proportional))
        if np.isclose(absolute_range, proportional_range):
            relative = by_ratio
        else:
            relative = bool(proportional_range < absolute_range)
        if (uneven := min(absolute_range, proportional_range)) > UNEVEN:
            warn(
                f"the scatter of the fitted points varies {uneven:.2g}-fold, and a new measurement is given their "
                "median; say with sigma= how well it can be measured",
                FitWarning,
            )
        size = np.median(proportional if relative else absolute)
        return size * (abs(self.value) if relative else np.full(len(self.value), ratio[0])), relative


@np.errstate(all="ignore")
def _deviations(result: FitRecord) -> np.ndarray:
    """The standard deviation of each point's residual. It is not finite for one that does not count."""
    if can_run(result):
        refit = Refit(result, "predict")
        return np.sqrt(refit.variance / refit.loss.known_variance()) / refit.objective.factor
    # A loaded fit has its transform by name only, but its points show their weights.
    settings, r = result.settings, details(result).points["weighted_residual"]
    factor, loss = r / details(result).points["residual"], loss_named(settings["loss"], settings["huber_threshold"])
    if settings["absolute_sigma"]:
        return 1 / factor
    used = (details(result).points["weight"] > 0) & np.isfinite(details(result).points["residual"])
    return np.sqrt(loss.variance(r[used], result.dof) / loss.known_variance()) / factor


def bands(
    result: FitRecord, f: Callable[[Model], ArrayLike], level: float, sigma: ArrayLike | Relative | None
) -> "pd.DataFrame":
    level, linear = confidence_level(level), _Linearized(result, f)
    value, stderr, factor = linear.value, np.sqrt(linear.variance()), student_factor(linear.joint.dof, level)
    (scatter, relative), outside = linear.scatter(sigma), linear.extrapolated()
    columns = {"value": value, "stderr": stderr}
    for prefix, deviation in [("ci", stderr), ("pi", np.hypot(stderr, scatter))]:
        for end, change in [("low", -factor * deviation), ("high", factor * deviation)]:
            # Where errors are proportional, so are the bands, and a solubility stays positive.
            with np.errstate(all="ignore"):
                columns[f"{prefix}_{end}"] = np.where(
                    relative & (value > 0), value * np.exp(change / value), value + change
                )
    if not np.isfinite(linear.joint.covariance).all():
        warn("the fit has no intervals, so the prediction has none", FitWarning)
    if outside.any():
        rows = describe_rows(pd.Series(outside).fillna(False).to_numpy(bool))
        warn(f"the prediction lies outside the range of the data at {rows}", FitWarning)
    return pd.DataFrame(columns | {"extrapolated": outside})


def ranking(result: FitRecord, f: Callable[[Model], ArrayLike], sigma: ArrayLike | Relative | None) -> "pd.DataFrame":
    linear = _Linearized(result, f)
    covariance, (scatter, _) = linear.joint.covariance, linear.scatter(sigma)
    if not np.isfinite(covariance).all():
        raise InputError("the fit has no intervals to shrink; hold a parameter, or give it a wide prior")
    if np.isnan(scatter).all():
        raise InputError("f does not give the fitted quantity, so say with sigma= how well it can be measured")
    # One more measurement is an update of rank one.
    total = linear.variance() + scatter**2
    left = 1 - (linear.gradient @ covariance) ** 2 / total[:, None] / np.diag(covariance)
    columns = _conditions(linear) | {"value": linear.value, "shrinkage": 100 * (1 - np.sqrt(scatter**2 / total))}
    columns |= dict(zip(linear.joint.names, 100 * (1 - np.sqrt(left)).T, strict=True))
    return pd.DataFrame(columns | {"extrapolated": linear.extrapolated()}).sort_values("shrinkage", ascending=False)


def _conditions(linear: _Linearized) -> dict[str, np.ndarray]:
    """T and p of each value, where f makes one call and keeps its order."""
    if len(linear.calls) != 1:
        return {}
    (call,), order, columns = linear.calls, np.argsort(linear.value, kind="stable"), {}
    scalars = [each for each in call.results if each.shape == call.results[0].shape]
    if scalars and not any(np.array_equal(np.argsort(each, None, "stable"), order) for each in scalars):
        return {}
    for name in ("T", "p"):
        found = list(layouts(call.states[name], linear.shape)) if name in call.states else []
        if found and (scalars or np.array_equal(found[0], found[-1])):
            columns[name] = found[0].ravel()
    return columns
