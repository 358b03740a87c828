"""The exact minimum of sum |r|, by linear programs in a trust region; Madsen, J. Inst. Math. Appl. 16 (1975) 321.

No smoothing is involved: the search ends on the corner where as many residuals are 0 as there are parameters.
"""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.linearization import Outcome, decompose
from jaxthermo.fitting.problem.objective import Objective


class Planes(NamedTuple):
    """A step must have normals @ step <= room."""

    normals: np.ndarray
    room: np.ndarray


class LinearStep(NamedTuple):
    trial: np.ndarray
    promised: float  # the fall of sum |r| if r were linear
    length: float  # in the units of r


def least_absolute(objective: Objective, start: np.ndarray, max_iterations: int) -> Outcome:
    y, refused = start, None
    r, J = (values[0] for values in objective(y[None]))
    radius = float(np.linalg.norm(r))
    for iteration in range(max_iterations):
        cost = float(abs(r).sum())
        if cost <= objective.noise * np.sqrt(len(r)):
            return Outcome(y, cost, True, iteration)
        step = linear_step(y, r, J, radius, (objective.space.low, objective.space.high))
        if step is None:
            break
        if step.promised <= 1e-12 * cost + objective.noise:
            # At a jump of the residuals the radius has shrunk away too, but the cost still slopes.
            return Outcome(y, cost, bool(step.promised <= 1e-3 * radius), iteration, refused)
        trial_r, trial_J = (values[0] for values in objective(step.trial[None]))
        gained = cost - abs(trial_r).sum()
        if gained > 0:
            y, r, J = step.trial, trial_r, trial_J
        else:
            refused = step.trial
        if gained < 0.25 * step.promised:
            radius = step.length / 4
        elif gained > 0.75 * step.promised:
            radius = max(radius, 2 * step.length)
    return Outcome(y, float(abs(r).sum()), False, max_iterations)


def linear_step(
    y: np.ndarray,
    r: np.ndarray,
    J: np.ndarray,
    radius: float,
    bounds: tuple[np.ndarray, np.ndarray],
    planes: Planes | None = None,
) -> LinearStep | None:
    """The minimum of sum |r + J step| within the radius, the bounds and the planes; None if the program fails."""
    from scipy import sparse
    from scipy.optimize import linprog

    parts = decompose(J)
    U, basis = parts.U[:, parts.s > 0], parts.whitening() * radius
    count, rank = U.shape
    if rank == 0:
        return LinearStep(y, 0.0, 0.0)
    # A residual that cannot change sign within the radius acts the same whatever its size.
    scaled = np.clip(r / radius, -2 * rank, 2 * rank)
    (low, high), (normals, more) = bounds, planes or Planes(np.empty((0, len(y))), np.empty(0))
    walls, room = np.vstack([basis, -basis, normals @ basis]), np.concatenate([high - y, y - low, more])
    sizes = np.maximum(abs(walls).sum(axis=1), np.finfo(float).tiny)
    near = room < sizes
    walls = walls[near] / sizes[near, None]
    identity = sparse.identity(count)
    solution = linprog(
        np.concatenate([np.zeros(rank), np.ones(2 * count)]),
        A_ub=np.hstack([walls, np.zeros((len(walls), 2 * count))]),
        b_ub=room[near] / sizes[near],
        A_eq=sparse.hstack([U, -identity, identity]),
        b_eq=-scaled,
        bounds=[(-1, 1)] * rank + [(0, None)] * (2 * count),
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not solution.success:
        return None
    z = solution.x[:rank]
    trial = y + basis @ z
    # Rounding must not leave a parameter a hair's breadth inside the bound that it has reached.
    trial = np.where(trial <= low + 1e-12 * sizes[: len(y)], low, trial)
    trial = np.where(trial >= high - 1e-12 * sizes[: len(y)], high, trial)
    return LinearStep(trial, radius * float((abs(scaled) - abs(scaled + U @ z)).sum()), radius * float(abs(z).max()))
