"""Carrying the uncertainty of earlier fits, whose parameters are now held, into a later one."""

from collections.abc import Sequence

import numpy as np

from jaxthermo.fitting.problem.covariance import Joint
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.space import Space, space_of
from jaxthermo.fitting.record import FitRecord, details
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError


def read_earlier(earlier: object, model: Model, space: Space) -> Joint | None:
    results = [earlier] if isinstance(earlier, FitRecord) else earlier
    if results is None:
        return None
    if not isinstance(results, Sequence) or not results or not all(isinstance(each, FitRecord) for each in results):
        raise InputError(f"earlier must be the result of a fit, or a list of them, not {earlier!r:.60}")
    from scipy.linalg import block_diag

    names: list[str] = []
    for result in results:
        joint = details(result).joint
        if not np.isfinite(joint.covariance).all():
            raise InputError(f"the earlier fit of {', '.join(result.values)} has no intervals to carry")
        for name in joint.names:
            position, value = space.layout.position(name), details(result).parameters()[name]
            if position in space.positions or space.layout.names[position] in names:
                raise InputError(f"{name} is fitted twice; earlier carries only parameters that are held")
            if space.parameters[position] != value:
                raise InputError(f"the model must hold {name} at its earlier value, {value!r}; start from .model")
            names.append(space.layout.names[position])
    joints = [details(result).joint for result in results]
    return Joint(names, block_diag(*(each.covariance for each in joints)), min(each.dof for each in joints))


def carried(earlier: Joint, fitted: Model, objective: Objective, response: np.ndarray, own: Joint) -> Joint:
    """`response` is the change of the optimum with each of the data's weighted residuals."""
    held = objective.over(space_of(fitted, earlier.names))
    start = held.space.start[None]
    shift = response @ held(start).jacobian[0] / held.space.stretch(held.space.values(start))
    spread = np.vstack([np.eye(len(earlier.names)), shift])
    covariance = spread @ earlier.covariance @ spread.T
    covariance[len(earlier.names) :, len(earlier.names) :] += own.covariance
    covariance[np.isnan(covariance) & np.pad(np.isinf(own.covariance), (len(earlier.names), 0))] = np.inf
    return Joint([*earlier.names, *own.names], covariance, min(earlier.dof, own.dof))
