"""A local search along edges and along the limits of temperature forms, for the few fits that run into these.

It is sequential quadratic programming in a trust region, with a second-order correction of each step.
Every point that it takes is on the near side of every edge.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.optimize.edges import Edge, EdgeFinder
from jaxthermo.fitting.optimize.least_absolute import Planes, linear_step
from jaxthermo.fitting.problem.form_limits import SLACK
from jaxthermo.fitting.problem.linearization import Outcome, column_norms
from jaxthermo.fitting.problem.losses import Absolute, Squares
from jaxthermo.fitting.problem.objective import Evaluation, Objective

TOLERANCE = 1e-8  # of the cost: the gain of a step at which the search ends
LEVEL = 1e-2  # it has converged if the cost then falls by at most this share of what the residuals change by
CLEARANCE = 1e-4  # of the residuals: how far short of an edge it ends, so that rounding the values cannot cross it
FIRST_RADIUS = 0.1  # of the residuals
CORRECTIONS = 4  # of a step, for the curvature of what it runs along
RIDGE = 1e-5  # on the diagonal of the scaled Jacobian, so that a singular one gives a step too


class _Trial(NamedTuple):
    point: np.ndarray
    promised: float
    beyond: np.ndarray | None  # each edge, by `EdgeFinder.beyond`; None if no correction has made the step allowed


class ConstrainedSearch:
    """Its points hold the coordinates that are not held, less their start, in units that change r by about 1."""

    def __init__(
        self,
        objective: Objective,
        loss: Squares,
        start: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        evaluate: Callable[[np.ndarray], Evaluation] | None = None,
    ):
        """`evaluate` stands in for the objective, with residuals of its own; edges are then not looked for."""
        self.objective, self.loss, self.start, self.bounds = objective, loss, start, bounds
        self.evaluate, self.follows_edges, (low, high) = evaluate or objective, evaluate is None, bounds
        (r,), (J,) = self.evaluate(start[None])
        self.free, self.size = low < high, max(float(np.linalg.norm(r)), 1e3 * objective.noise)
        # A parameter that hardly changes the residuals may still move an edge.
        extent = np.minimum(high - low, 100 * np.maximum(abs(start), 1.0))[self.free]
        self.scale = np.maximum(column_norms(J)[self.free], self.size / extent)
        self.low, self.high = ((side - start)[self.free] * self.scale for side in bounds)
        rows = np.append(objective.row, np.full(max(len(r) - len(objective.row), 0), -1))  # priors come last
        self.finder = EdgeFinder(self._evaluate, rows, self.size)

    def __call__(self, max_iterations: int) -> Outcome:
        """The cost is infinite if the bounds leave no point within the limits."""
        point, edges, radius = self._within_limits(np.zeros(len(self.scale))), list[Edge](), FIRST_RADIUS * self.size
        if point is None:
            return Outcome(self.start, np.inf, False, 0)
        (r,), (J,) = self._evaluate(point[None])
        converged, iteration = not len(point), 0
        while len(point) and (iteration := iteration + 1) < max_iterations:
            cost = float(self.loss(r))
            least = TOLERANCE * cost + float(self.loss(np.array([self.objective.noise])))
            if (trial := self._trial(point, r, J, edges, radius, least)) is None:
                break
            if trial.promised <= least:
                converged = trial.promised <= LEVEL * cost * radius / self.size
                break
            length, gained = float(abs(trial.point - point).max()), -np.inf
            if trial.beyond is not None:
                (trial_r,), (trial_J,) = self._evaluate(trial.point[None])
                gained = cost - float(self.loss(trial_r))
            if trial.beyond is not None and gained > 0:
                point, r, J = trial.point, trial_r, trial_J
                edges = self.finder.moved(edges, point, trial.beyond)
            elif self.follows_edges and (edge := self.finder.first_between(point, trial.point, edges)):
                edges.append(edge)
                continue
            if gained < 0.25 * trial.promised:
                radius = length / 3
            elif gained > 0.75 * trial.promised:
                radius = max(radius, 2 * length)
        return self._outcome(point, r, edges, converged, iteration)

    def _trial(
        self, point: np.ndarray, r: np.ndarray, J: np.ndarray, edges: list[Edge], radius: float, least: float
    ) -> _Trial | None:
        """The best step by the tangent planes, which are moved inwards for as long as it ends beyond the surfaces."""
        normals, room = self._planes(point, edges)
        room, trial = np.maximum(room, 0.0), None
        for _ in range(CORRECTIONS):
            if (step := self._step(point, r, J, Planes(normals, room), radius)) is None:
                break
            promised = float(self.loss(r) - self.loss(r + J @ step)) if trial is None else trial.promised
            trial, length = _Trial(point + step, promised, None), float(np.linalg.norm(step))
            if promised <= least:
                break
            beyond = self.finder.beyond(edges, trial.point, length)
            excess = self._limits(trial.point)[0]
            over = np.concatenate([np.where(excess > SLACK, excess, 0.0), np.where(beyond > 0, beyond, 0.0)])
            if not over.any():
                return trial._replace(beyond=beyond)
            over[len(excess) :] += (beyond > 0) * (0.05 * over[len(excess) :] + 1e-4 * length)
            room = np.where(over > 0, normals @ step - over, room)
        return trial

    def _step(
        self, point: np.ndarray, r: np.ndarray, J: np.ndarray, planes: Planes, radius: float
    ) -> np.ndarray | None:
        low, high = np.maximum(self.low - point, -radius), np.minimum(self.high - point, radius)
        if not isinstance(self.loss, Absolute):
            return least_squares_step(*self.loss.weighted(r, J), planes, low, high)
        step = linear_step(np.zeros(len(point)), r, J, radius * len(point), (low, high), planes)
        return None if step is None else step.trial

    def _planes(self, point: np.ndarray, edges: list[Edge]) -> Planes:
        excess, gradient = self._limits(point)
        normals = np.vstack([gradient, *(edge.normal for edge in edges)])
        return Planes(normals, np.append(-excess, [edge.normal @ (edge.point - point) for edge in edges]))

    def _nearest(self, point: np.ndarray, planes: Planes) -> np.ndarray | None:
        if not len(point):
            return None
        step = least_squares_step(0 * point, np.eye(len(point)), planes, self.low - point, self.high - point)
        return None if step is None else point + step

    def _within_limits(self, point: np.ndarray) -> np.ndarray | None:
        for _ in range(5 * CORRECTIONS):
            if not (self._limits(point)[0] > SLACK).any():
                return point
            if (nearer := self._nearest(point, self._planes(point, []))) is None:
                break
            point = nearer
        return None

    def _outcome(
        self, point: np.ndarray, r: np.ndarray, edges: list[Edge], converged: bool, iterations: int
    ) -> Outcome:
        clearance, cost = CLEARANCE * self.size, float(self.loss(r))
        if edges := [edge for edge in edges if edge.normal @ (edge.point - point) < 10 * clearance]:
            normals, room = self._planes(point, edges)
            room[-len(edges) :] -= clearance
            if (clear := self._nearest(point, Planes(normals, room))) is not None:
                there = float(self.loss(self._evaluate(clear[None]).residuals[0]))
                point, cost = (clear, there) if there <= (1 + 100 * CLEARANCE) * cost else (point, cost)
        # Rounding must not leave a parameter a hair's breadth inside the bound that it has reached.
        y, hair = self._coordinates(point[None])[0], 1e-9 * self.size
        for bound, reached in zip(self.bounds, (point <= self.low + hair, point >= self.high - hair), strict=True):
            y[self.free] = np.where(reached, bound[self.free], y[self.free])
        return Outcome(y, cost, bool(converged), iterations, edges=tuple(edge.row for edge in edges))

    def _coordinates(self, points: np.ndarray) -> np.ndarray:
        y = np.tile(self.start, (len(points), 1))
        y[:, self.free] += points / self.scale
        return y

    def _evaluate(self, points: np.ndarray) -> Evaluation:
        r, J = self.evaluate(self._coordinates(points))
        return Evaluation(r, J[..., self.free] / self.scale)

    def _limits(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (excess,), (gradient,) = self.objective.limits.excess(self._coordinates(point[None]))
        return excess, gradient[:, self.free] / self.scale


def least_squares_step(
    r: np.ndarray, J: np.ndarray, planes: Planes, low: np.ndarray, high: np.ndarray
) -> np.ndarray | None:
    """The minimum of |r + J step| within the planes and the bounds; None if these leave no room.

    It is reduced to a problem of least distance, and that to non-negative least squares.
    """
    from scipy.optimize import nnls

    identity = np.eye(J.shape[1])
    Q, R = np.linalg.qr(np.vstack([J, RIDGE * identity]))
    inverse = np.linalg.inv(R)
    unconstrained = -inverse @ (r @ Q[: len(r)])
    normals, room = np.vstack([planes.normals, identity, -identity]), np.concatenate([planes.room, high, -low])
    # With step = unconstrained + inverse z, the shortest z is sought.
    turned, excess = normals @ inverse, normals @ unconstrained - room
    if not (excess > 0).any():
        return unconstrained
    norms = np.linalg.norm(turned, axis=1)
    if (excess[norms == 0] > SLACK).any():
        return None
    kept = (norms > 0) & np.isfinite(room)
    turned, excess = turned[kept] / norms[kept, None], excess[kept] / norms[kept]
    unit = max(float(excess.max()), np.finfo(float).tiny)
    matrix, target = np.vstack([-turned.T, excess / unit]), np.append(np.zeros(len(identity)), 1.0)
    try:
        left = matrix @ nnls(matrix, target, maxiter=100 * len(room))[0] - target
    except RuntimeError:
        return None
    if left[-1] > -1e-12:
        return None
    return np.clip(unconstrained - inverse @ left[:-1] * (unit / left[-1]), low, high)
