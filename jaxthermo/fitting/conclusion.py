"""From the end of a search to the result: covariance, points and warnings."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from jaxthermo.datasets.base import DataSet, labels_of
from jaxthermo.fitting import diagnostics
from jaxthermo.fitting.optimize.alternatives import Alternative
from jaxthermo.fitting.problem.covariance import Joint, correlation_of, scatter_dof, student_factor
from jaxthermo.fitting.problem.examination import Examination
from jaxthermo.fitting.problem.linearization import Outcome
from jaxthermo.fitting.problem.losses import Absolute, Squares
from jaxthermo.fitting.problem.objective import Objective, joined
from jaxthermo.fitting.problem.options import Settings
from jaxthermo.fitting.problem.reweighting import fitted_share
from jaxthermo.fitting.record import Details
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.uncertainty.feed_errors import with_feed_errors
from jaxthermo.fitting.uncertainty.stages import carried
from jaxthermo.fitting.unseen_splits import unseen_splits
from jaxthermo.models.base import Model, with_numbers
from jaxthermo.properties.kinds import ACTIVITY_MODEL, has_vapor, kind_of


def conclude(
    model: Model,
    objective: Objective,
    loss: Squares,
    outcome: Outcome,
    others: Sequence[Outcome],
    found: Examination,
    settings: Settings,
    earlier: Joint | None,
) -> FitResult:
    space, data = objective.space, objective.data
    values, used, J, spread = found.values.clip(*space.limits), found.used, found.jacobian, found.spread
    numbers = space.all_numbers(values[None])[0] if settings["check_stability"] else None
    fitted = partial(with_numbers, model, space.all_parameters(values))
    points = _tabulate(data, objective, found, numbers)

    r, count, prior = found.weighted_residual[used], found.independent, objective.prior
    dof = count - (len(values) if prior is None else round(fitted_share(J, used)))
    converged, scatter = outcome.converged and count > 0, scatter_dof(dof, settings["absolute_sigma"])
    if not converged:
        variance = np.nan
    elif prior is not None:
        variance = prior.scale**2
    elif settings["absolute_sigma"]:
        variance = loss.known_variance()
    else:
        variance = loss.variance(r, dof) if dof > 0 else np.nan
    whole = with_feed_errors(spread, J, objective, values, used, settings["absolute_sigma"])
    covariance, correlation, joint = whole.covariance(variance), whole.correlation, None
    if earlier is not None:
        response = -spread.inverse @ J[: len(used)].T
        own = Joint(space.names, covariance, scatter)
        joint = carried(earlier, fitted(), objective, response, own)
        covariance = joint.covariance[-len(values) :, -len(values) :]
        correlation = correlation_of(covariance) if np.isfinite(covariance).all() and covariance.all() else correlation

    unit, alternatives = 100 / objective.count if isinstance(loss, Absolute) else 1.0, []
    if others:
        margin = student_factor(scatter) ** 2 * loss.rise(r, variance)
        # The search may have left out the penalties of points that fail.
        costs = loss(objective(np.array([each.coordinates for each in others])).residuals).tolist()
        alternatives = [
            Alternative(space.values(each.coordinates).tolist(), unit * cost, bool(cost - outcome.cost > margin))
            for cost, each in sorted(zip(costs, others, strict=True), key=lambda pair: pair[0])
        ]

    splits: Iterable[str] = ()
    if numbers is not None and kind_of(model) is ACTIVITY_MODEL:
        splits = unseen_splits(model.names, objective.comparisons, numbers, has_vapor(model))
    by_name = dict(zip(space.names, values.tolist(), strict=True))
    return FitResult(
        data=data,
        values=by_name,
        objective=unit * outcome.cost,
        aard=found.aard,
        dof=max(dof, 0),
        converged=converged,
        iterations=outcome.iterations,
        warnings=[
            *diagnostics.of_search(outcome, objective, points),
            *diagnostics.of_misfit(objective.comparisons, found),
            *(diagnostics.of_alternatives(space.names, alternatives, unit * outcome.cost) if others else ()),
            *diagnostics.of_points(points, used),
            *diagnostics.of_parameters(space, whole, dof, settings["absolute_sigma"]),
            *(diagnostics.of_scatter(r, dof) if settings["absolute_sigma"] else ()),
            *diagnostics.of_data(objective.comparisons, objective.residual),
            *splits,
        ],
        settings=settings,
        _details=Details(
            fitted, by_name, covariance, correlation, scatter, points, joint, tuple(alternatives), bool(outcome.edges)
        ),
    )


def _tabulate(
    data: Sequence[DataSet], objective: Objective, found: Examination, numbers: np.ndarray | None
) -> dict[str, np.ndarray]:
    """The columns of `FitResult.points`. Stability is tested if there are `numbers`."""
    parts = []
    for label, each, comparison in zip(labels_of(data), data, objective.comparisons, strict=True):
        row = comparison.row
        parts.append(
            {
                "dataset": np.array(label).repeat(len(row)),
                "row": row,
                "source": np.zeros(len(row), str) if each.source is None else each.source[row],
                "T": each.T[row],
                "p": each.p[row],
                "quantity": comparison.quantity,
                "weight": np.array(1.0).repeat(len(row)) if each.weight is None else each.weight[row],
                "stable": np.empty(len(row), object) if numbers is None else comparison.stable(numbers),
            }
        )
    columns = joined(parts)
    stable = columns.pop("stable")
    compared = ("measured", "calculated", "residual", "weighted_residual", "status")
    return columns | {name: getattr(found, name) for name in compared} | {"stable": stable}
