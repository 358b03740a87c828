"""From the model's values to the best optimum: the starts, and a local search from each."""

import copy
from collections.abc import Sequence

import numpy as np

from jaxthermo.fitting.optimize.constrained import CLEARANCE, ConstrainedSearch
from jaxthermo.fitting.optimize.gauss_newton import gauss_newton
from jaxthermo.fitting.optimize.least_absolute import least_absolute
from jaxthermo.fitting.optimize.optax_search import OptaxSearch
from jaxthermo.fitting.optimize.scheduler import Descend, Evaluate, Steps
from jaxthermo.fitting.problem.covariance import scatter_dof, student_factor
from jaxthermo.fitting.problem.linearization import Outcome, column_norms, decompose
from jaxthermo.fitting.problem.losses import Absolute, Squares
from jaxthermo.fitting.problem.objective import Evaluation, Objective
from jaxthermo.numerics import optax

SPREAD = (0.5, 8.0)  # a scattered start moves each parameter so far that it alone changes the mismatch by about this
SERIAL_STARTS = 3  # for the searches that are not batched
HALVINGS = 12
OUTSIDE = 1e50  # the residuals beyond the limit of a temperature form, for a search that must not go there
ITERATIONS, OPTAX_ITERATIONS = 300, 10_000


class Search:
    def __init__(self, objective: Objective, start: np.ndarray, max_iterations: int | None, absolute_sigma: bool):
        """A local search from `start`, until it is widened."""
        self.objective, self.space, self.max_iterations = objective, objective.space, max_iterations
        self.bounds, self.starts = (self.space.low, self.space.high), start[None]
        self.local, self.seed, self.absolute_sigma = True, 0, absolute_sigma
        self.met: list[Outcome] = []  # the ends of the local searches that gave the latest outcome

    def widen(self, count: int | None, seed: int) -> Steps[None]:
        """Add the most promising of the relaxed problem's optima and of scattered points to the starts."""
        self.local, self.seed = False, seed
        count = count or max(comparison.starts for comparison in self.objective.comparisons)
        random, (start,) = np.random.default_rng(seed), self.starts
        noise = 1e-12 * float(np.linalg.norm(self.objective.mismatch_factor))
        first = np.vstack([start, (yield from self._scatter(start, count - 1, random, whole_range=True))])
        relaxed = yield Descend(self.objective, first, "relaxed", Squares(), 60, noise, 1e-4)
        costs = np.array([outcome.cost for outcome in relaxed])
        optima = np.array([relaxed[i].coordinates for i in _distinct(costs, noise**2, 1e-3)])
        searches = min(count, 7 + count // 8) - 1
        optima = yield from self._most_promising(optima, Squares(), max(1, searches * 2 // 3))
        others = np.vstack([first[1:], (yield from self._scatter(optima[0], count - 1, random))])
        others = yield from self._most_promising(others, Squares(), searches - len(optima))
        self.starts = np.vstack([start, optima, others])

    def __call__(
        self, loss: Squares, optimizer: "optax.GradientTransformation | None" = None, also: np.ndarray | None = None
    ) -> Steps[Outcome]:
        """The best outcome. `also` is one more start."""
        outcome = yield from self._from(
            self.starts if also is None else np.vstack([also, self.starts]), loss, optimizer
        )
        least_penalty = (self.objective.factor * self.objective.penalty).min(
            where=self.objective.factor > 0, initial=np.inf
        )
        if outcome.cost < loss(least_penalty[None]):
            return outcome
        failed = yield from self._failed(outcome)
        if not failed.any() or not self.objective.factor[~failed].any():
            return outcome
        # These points fail wherever the search went. Their penalties are now held constant, or they would drag the
        # parameters and swamp every test of convergence.
        rest = copy.copy(self)
        rest.objective = self.objective.without(failed)
        outcome = yield from rest._from(np.vstack([outcome.coordinates, self.starts]), loss, optimizer)
        self.met = rest.met
        if not (yield from self._failed(outcome))[failed].all():
            return (yield from self._from(outcome.coordinates[None], loss, optimizer))
        return outcome._replace(cost=float(loss(self.objective(outcome.coordinates[None]).residuals[0])))

    def _failed(self, outcome: Outcome) -> Steps[np.ndarray]:
        prediction = yield Evaluate(self.objective, outcome.coordinates[None], "predict")
        return ~np.isfinite(prediction.calculated[0]) & (self.objective.factor > 0)

    def _from(
        self, starts: np.ndarray, loss: Squares, optimizer: "optax.GradientTransformation | None"
    ) -> Steps[Outcome]:
        if optimizer is not None:
            search = OptaxSearch(self.objective, loss, optimizer)
            limit = self.max_iterations or OPTAX_ITERATIONS
            outcomes = [search(start, limit) for start in (yield from self._most_promising(starts, loss))]
        elif isinstance(loss, Absolute):
            if not self.local:
                squares = np.array([outcome.coordinates for outcome in (yield self._descend(starts, Squares()))])
                squares = yield from self._most_promising(squares, loss)
                starts = np.vstack([squares, (yield from self._most_promising(starts, loss))])
            outcomes = [least_absolute(self.objective, start, self._iterations()) for start in starts]
        else:
            outcomes = yield self._descend(starts, loss)
            best = None if self.local else _best(outcomes, self.objective.noise)
            if best is not None and not best.converged and self.objective.limits.hold_at(best.coordinates):
                # Next to an edge there is often a smooth optimum that is as good.
                outcomes += yield self._descend(self._around(best), loss)
        limits, noise, first = self.objective.limits, self.objective.noise, outcomes[0]
        if len(outcomes) == 1 and first.converged and first.determined and limits.hold_at(first.coordinates):
            self.met = outcomes
            return first  # the usual end of a local search, in short
        if not all(limits.hold_at(outcome.coordinates) for outcome in outcomes):
            outcomes = self._within_limits(outcomes, starts, loss)
        if not _best(outcomes, noise).converged:
            outcomes = self._along_edges(outcomes, loss)
        self.met = outcomes
        return self._nearest_equal(self._away_from_jump(self._preferred(outcomes, loss), loss), loss)

    def _within_limits(self, outcomes: list[Outcome], starts: np.ndarray, loss: Squares) -> list[Outcome]:
        """Those that keep to the limits of the temperature forms, and if the best does not, others that do."""
        limits = self.objective.limits
        inside = [outcome for outcome in outcomes if limits.hold_at(outcome.coordinates)]
        if limits.hold_at(_best(outcomes, self.objective.noise).coordinates):
            return inside

        def confined(y: np.ndarray, labels: np.ndarray) -> Evaluation:
            r, J = self.objective(y)
            return Evaluation(np.where(limits.hold(y)[:, None], r, OUTSIDE), J)

        for _ in range(HALVINGS):  # towards the model's values, which are inside
            starts = np.where(limits.hold(starts)[:, None], starts, (starts + self.space.start) / 2)
        starts = np.vstack([self.space.start, starts[limits.hold(starts)]])
        smooth = Squares() if isinstance(loss, Absolute) else loss
        ends = gauss_newton(confined, starts, self.bounds, smooth, self.objective.noise, self._iterations())
        return inside + [self._constrained(outcome, loss) for outcome in _lowest(ends)]

    def _along_edges(self, outcomes: list[Outcome], loss: Squares) -> list[Outcome]:
        """The lowest searches that an edge has stopped go on along it."""
        for stopped in _lowest([outcome for outcome in outcomes if not outcome.converged]):
            if self.objective.jumps(stopped).any():
                further = self._constrained(stopped, loss)
                outcomes = [further if outcome is stopped else outcome for outcome in outcomes]
        return outcomes

    def _constrained(self, outcome: Outcome, loss: Squares) -> Outcome:
        further = ConstrainedSearch(self.objective, loss, outcome.coordinates, self.bounds)(self._iterations())
        return further._replace(iterations=outcome.iterations + further.iterations)

    def _preferred(self, outcomes: list[Outcome], loss: Squares) -> Outcome:
        """The best, unless a plausible limit has stopped it and the data do not rule out an optimum inside."""
        best, objective = _best(outcomes, self.objective.noise), self.objective
        if len(outcomes) == 1 or not objective.is_on_limit(best.coordinates):
            return best
        inside = [each for each in outcomes if each.converged and not objective.is_on_limit(each.coordinates)]
        dof = round(objective.independent[objective.factor > 0].sum()) - len(self.space.names)
        if not inside or dof < 1:
            return best
        other, counted = _best(inside, objective.noise), np.flatnonzero(objective.factor)
        r = objective(best.coordinates[None]).residuals[0, counted]
        variance = loss.known_variance() if self.absolute_sigma else loss.variance(r, dof)
        margin = student_factor(scatter_dof(dof, self.absolute_sigma)) ** 2 * loss.rise(r, variance)
        return other if other.cost - best.cost <= margin else best

    def _iterations(self) -> int:
        return self.max_iterations or ITERATIONS

    def _descend(self, starts: np.ndarray, loss: Squares) -> Descend:
        return Descend(self.objective, starts, "__call__", loss, self._iterations(), self.objective.noise)

    def _scatter(
        self, center: np.ndarray, count: int, random: np.random.Generator, whole_range: bool = False
    ) -> Steps[np.ndarray]:
        low, high = self.bounds
        relaxed = yield Evaluate(self.objective, center[None], "relaxed")
        sensitivity = column_norms(relaxed.jacobian[0]) / np.linalg.norm(self.objective.mismatch_factor)
        size = np.maximum(abs(center), 1.0)
        spread = np.where(sensitivity > 0, 1 / np.where(sensitivity > 0, sensitivity, 1.0), 0.1 * size)
        # A parameter with little effect here is not sent so far that it has a wild one.
        spread = np.minimum(spread, 1e4 * size)
        points = center + spread * np.exp(
            random.uniform(np.log(SPREAD[0]), np.log(SPREAD[1]), (count, 1))
        ) * random.standard_normal((count, len(center)))
        if whole_range:
            boxed = np.isfinite(high - low) & np.array([name in self.space.bounds for name in self.space.names])
            points[::2, boxed] = random.uniform(low[boxed], high[boxed], points[::2, boxed].shape)
        inside = (points > low) & (points < high)
        return np.where(inside, points, center + random.random(points.shape) * (np.clip(points, low, high) - center))

    def _around(self, outcome: Outcome) -> np.ndarray:
        """Points on both sides, in a few directions, at which the residuals have changed by a part of their size."""
        (r,), (J,) = self.objective(outcome.coordinates[None])
        # The median keeps the steep point at the edge from setting the scale.
        basis = decompose(
            J * (np.linalg.norm(J, axis=1) <= 10 * np.median(np.linalg.norm(J, axis=1)))[:, None]
        ).whitening()
        directions = np.random.default_rng(self.seed).standard_normal((3, basis.shape[1]))
        directions *= np.array([[0.1], [0.25], [0.6]]) / np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-300)
        steps = np.linalg.norm(r) * directions @ basis.T
        return np.clip(outcome.coordinates + np.vstack([steps, -steps]), *self.bounds)

    def _most_promising(self, starts: np.ndarray, loss: Squares, count: int = SERIAL_STARTS) -> Steps[np.ndarray]:
        return starts[_distinct(loss((yield Evaluate(self.objective, starts)).residuals), 0.0)[:count]]

    def _away_from_jump(self, outcome: Outcome, loss: Squares) -> Outcome:
        """A search that ends where a solution jumps is left a little short of it, so that rounding cannot cross it."""
        if outcome.converged or not self.objective.jumps(outcome).any():
            return outcome
        (r,), (J,) = self.objective(outcome.coordinates[None])
        back = outcome.coordinates - outcome.refused
        back *= CLEARANCE * np.linalg.norm(r) / max(np.linalg.norm(column_norms(J) * back), 1e-300)
        moved = np.clip(outcome.coordinates + back, *self.bounds)
        cost = float(loss(self.objective(moved[None]).residuals[0]))
        return (
            outcome._replace(coordinates=moved, cost=cost) if cost <= (1 + 10 * CLEARANCE) * outcome.cost else outcome
        )

    def _nearest_equal(self, outcome: Outcome, loss: Squares) -> Outcome:
        """Where the data leave a direction open, go back along it towards the model's own values."""
        if outcome.determined:
            return outcome
        y, size = outcome.coordinates, np.maximum(abs(self.space.start), 1.0)
        jacobian = self.objective(y[None]).jacobian[0]
        parts = decompose(jacobian)
        if np.count_nonzero(parts.s) == len(y):
            return outcome
        # The directions that the data do see, in units of each parameter's own size.
        seen = np.linalg.qr((parts.Vt[parts.s > 0] * (parts.scale * size)[None]).T)[0]
        offset, idle = (y - self.space.start) / size, ~jacobian.any(axis=0)
        for nearer in (self.space.start + size * (seen @ (seen.T @ offset)), y):
            nearer = np.clip(np.where(idle, self.space.start, nearer), *self.bounds)
            cost = float(loss(self.objective(nearer[None]).residuals[0]))
            if cost <= outcome.cost * (1 + 1e-9) + 100 * self.objective.noise**2 and self.objective.limits.hold_at(
                nearer
            ):
                return outcome._replace(coordinates=nearer, cost=cost)
        return outcome


def _distinct(costs: np.ndarray, noise: float, tolerance: float = 1e-5) -> list[int]:
    """One index for each level of cost, the lowest level first, and the earliest index of each."""
    levels: list[int] = []
    for i, cost in enumerate(costs):
        if not any(abs(cost - costs[level]) <= tolerance * cost + noise for level in levels):
            levels.append(i)
    return sorted(levels, key=lambda level: costs[level])


def _lowest(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """A few of different cost, for a search that takes one start at a time."""
    return [outcomes[i] for i in _distinct(np.array([outcome.cost for outcome in outcomes]), 0.0)[:SERIAL_STARTS]]


def _best(outcomes: Sequence[Outcome], noise: float) -> Outcome:
    """The lowest, though a smooth optimum is preferred to one on an edge that is less than 1 % lower.

    So is that to an unfinished search.
    """

    def rank(outcome: Outcome) -> float:
        if outcome.converged and not outcome.edges:
            return outcome.cost
        return (1.008 if outcome.converged else 1.016) * outcome.cost + 100 * noise**2

    return min(outcomes, key=rank)
