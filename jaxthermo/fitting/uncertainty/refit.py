"""A finished fit made ready to be run again, on changed data or with parameters held."""

import copy
from functools import cached_property

import numpy as np

from jaxthermo.fitting.optimize.constrained import ConstrainedSearch
from jaxthermo.fitting.optimize.gauss_newton import Evaluator, gauss_newton
from jaxthermo.fitting.optimize.least_absolute import least_absolute
from jaxthermo.fitting.problem.covariance import Spread, spread_of
from jaxthermo.fitting.problem.linearization import Outcome
from jaxthermo.fitting.problem.losses import Absolute, loss_named
from jaxthermo.fitting.problem.objective import Evaluation, Objective
from jaxthermo.fitting.problem.priors import read_priors
from jaxthermo.fitting.problem.reweighting import adapts, reweigh
from jaxthermo.fitting.problem.space import space_of
from jaxthermo.fitting.record import FitRecord, details
from jaxthermo.fitting.uncertainty.feed_errors import with_feed_errors
from jaxthermo.numerics import FitWarning, InputError, pd, validation, warn

ITERATIONS = 100


class Refit:
    """`y` is the optimum in the search's coordinates, and `r` and `J` are the residuals and their Jacobian there."""

    def __init__(self, result: FitRecord, call: str, objective: Objective | None = None):
        settings, self.result, self.call = result.settings, result, call
        if not result.converged:
            raise InputError(f"{call} needs a fit that has converged")
        if result.dof < 1 and not settings["absolute_sigma"]:
            raise InputError(f"{call} needs more points than parameters")
        self.space = space_of(result.model, list(result.values), settings["bounds"], settings.get("priors"))
        self.y = self.space.start
        objective = objective or self._restore()
        failed = ~np.isfinite(objective.residuals(objective.predict(self.y[None]).calculated[0])[0])
        self.objective = objective.without(failed)
        self.used = self.objective.factor > 0
        (self.r,), (self.J,) = self.objective(self.y[None])
        self.loss = loss_named(settings["loss"], settings["huber_threshold"])
        self.own = self.r[: len(self.used)][self.used]
        if objective.prior is not None:
            self.variance = objective.prior.scale**2
        elif settings["absolute_sigma"]:
            self.variance = self.loss.known_variance()
        else:
            self.variance = self.loss.variance(self.own, result.dof)
        self.spread = spread_of(self.J)

    @cached_property
    def whole_spread(self) -> Spread:
        """As in the result's table. It is `spread` itself unless a feed carries errors."""
        values, known = self.space.values(self.y), self.result.settings["absolute_sigma"]
        return with_feed_errors(self.spread, self.J, self.objective, values, self.used, known)

    def minimize(
        self, starts: np.ndarray, low: np.ndarray, high: np.ndarray, evaluate: Evaluator | None = None
    ) -> list[Outcome]:
        """One independent search from each start. `evaluate` stands in for the objective."""
        own = evaluate or (lambda y, labels: self.objective(y))
        outcomes, (_, low, high) = self._descend(starts, low, high, own), np.broadcast_arrays(starts, low, high)
        for label, outcome in enumerate(outcomes):
            if not self.objective.limits.hold_at(outcome.coordinates):
                bounds = low[label], high[label]
                one = evaluate and _OneSearch(self.objective, evaluate, label, list(bounds))
                outcomes[label] = ConstrainedSearch(self.objective, self.loss, starts[label], bounds, one)(ITERATIONS)
        return outcomes

    def along_edges(self, outcome: Outcome, held: np.ndarray) -> Outcome:
        """A search that an edge has stopped goes on along it, in the coordinates that are not `held`."""
        if outcome.converged or not (jumps := self.objective.jumps(outcome)).any():
            return outcome
        if np.count_nonzero(~held) < 2:  # the edge is then one point
            return outcome._replace(edges=tuple(self.objective.row[jumps].tolist()))
        y = outcome.coordinates
        bounds = np.where(held, y, self.space.low), np.where(held, y, self.space.high)
        return ConstrainedSearch(self.objective, self.loss, y, bounds)(ITERATIONS)

    def _descend(self, starts: np.ndarray, low: np.ndarray, high: np.ndarray, evaluate: Evaluator) -> list[Outcome]:
        if not isinstance(self.loss, Absolute):
            return gauss_newton(evaluate, starts, (low, high), self.loss, self.objective.noise, ITERATIONS)
        rows = zip(*np.broadcast_arrays(starts, low, high), strict=True)
        return [
            least_absolute(_OneSearch(self.objective, evaluate, label, bounds), start, ITERATIONS)  # type: ignore[arg-type]
            for label, (start, *bounds) in enumerate(rows)
        ]

    def warn_of_earlier(self) -> None:
        if details(self.result).carried is not None:
            warn(
                f"{self.call} holds the earlier fits' parameters fixed, and so leaves out their uncertainty; `table`, "
                "`predict` and the linear region carry it",
                FitWarning,
            )

    def table(
        self, columns: list[int] | slice, stderr: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> "pd.DataFrame":
        self.warn_of_earlier()
        values = {"value": np.array(list(self.result.values.values()))[columns], "stderr": stderr}
        return pd.DataFrame(
            values | {"ci_low": low, "ci_high": high}, index=np.array(self.space.names)[columns].tolist()
        )

    def _restore(self) -> Objective:
        result, residual = self.result, self.result.settings["residual"]
        prior = read_priors(result.settings.get("priors"), self.space)
        objective = Objective(result.model, result.data, self.space, None if " " in residual else residual, prior)
        for _ in range(50 if adapts(objective) else 0):
            if reweigh(objective, self.y, result.settings["absolute_sigma"]) < 1e-9:
                break
        return objective


class _OneSearch:
    """What `least_absolute` asks of an objective."""

    def __init__(self, objective: Objective, evaluate: Evaluator, label: int, bounds: list[np.ndarray]):
        self.evaluate, self.label, self.noise, self.space = evaluate, label, objective.noise, copy.copy(objective.space)
        self.space.low, self.space.high = bounds

    def __call__(self, y: np.ndarray) -> Evaluation:
        return self.evaluate(y, np.array([self.label]))


def confidence_level(level: float) -> float:
    if not 0 < (level := validation.number("level", level)) < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, but is {level:g}")
    return level
