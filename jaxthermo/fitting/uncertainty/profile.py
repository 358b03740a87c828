"""Profile likelihood: how far parameters can move, with the others refitted, before the fit is significantly worse.

tau is the root of the rise of the loss, scaled so that for a linear model it counts standard errors; Bates and Watts,
Nonlinear Regression Analysis and Its Applications (1988).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.problem.linearization import column_norms
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.record import FitRecord, details
from jaxthermo.fitting.uncertainty.refit import Refit, confidence_level
from jaxthermo.numerics import FitWarning, InputError, listing, pd, validation, warn
from jaxthermo.numerics.progress import progress

FARTHEST = 1e4  # standard errors, beyond which an interval counts as unbounded
DISAGREEMENT = 0.3  # of the linear half-width
MOST_FOR_A_LOOK = 4  # parameters, up to which a fit profiles itself where it has cause
EDGE_TOLERANCE = 2e-3  # of tau, which is no more exact than the clearance of an edge
ROUNDS = 80


@dataclass
class _Ray:
    """A search along a line in the `held` coordinates for the point at which tau is `target`."""

    origin: np.ndarray
    direction: np.ndarray  # per standard error; in the other coordinates, the way that their optimum moves
    held: np.ndarray
    target: float
    reach: float  # the distance to the bounds
    tolerance: float
    on_edge: bool  # whether its last point lies against an edge
    inflation: float  # of the variance in this direction, by the errors of feeds; the rise of the loss is divided by it

    def __post_init__(self) -> None:
        self.distance, self.end, self.lowest = min(self.target, self.reach), "", 0.0
        self.inner, self.outer, self.last = (0.0, 0.0), np.inf, (0.0, 0.0)  # with their tau
        self.point, self.slope, self.retried = self.origin, self.direction, False

    def starts(self) -> np.ndarray:
        """The others' last optimum, moved on and as it is: in a curved valley either may be the better."""
        guesses = np.stack([self.point + (self.distance - self.inner[0]) * self.slope, self.point])
        return np.where(self.held, self.origin + self.distance * self.direction, guesses)

    def learn(self, point: np.ndarray, rise: float) -> None:
        here, tau, self.lowest = self.distance, math.sqrt(max(rise, 0.0)), min(self.lowest, rise)
        if tau <= self.target * (1 + self.tolerance):
            self.slope = (point - self.point) / (here - self.inner[0]) if here > self.inner[0] else self.slope
            self.inner, self.point = (here, tau), point
            if here >= self.outer:
                self.outer, self.retried = np.inf, False
        else:
            self.outer = here
        (inner, inner_tau), (before, tau_before), self.last = self.inner, self.last, (here, tau)
        secant = (
            here + (self.target - tau) * (here - before) / (tau - tau_before)
            if 0 < abs(tau - tau_before) < np.inf
            else np.inf
        )
        if abs(inner_tau - self.target) <= self.tolerance * self.target:
            self.end = "found"
        elif inner >= min(self.reach, FARTHEST):
            self.end = "bound" if self.reach <= FARTHEST else "unbounded"
        elif self.outer == np.inf:
            longest = inner * (2 if inner < 8 * self.target else 5)
            self.distance = min(secant if inner < secant < longest else longest, self.reach)
        elif self.outer - inner > 3 * self.tolerance * self.outer + 1e-9:
            steady = inner < secant < self.outer and abs(tau - self.target) < 0.7 * abs(tau_before - self.target)
            self.distance = secant if steady else (inner + self.outer) / 2
        elif self.retried:
            self.end = "found"  # the loss jumps here
        else:
            # The search that went beyond may only have missed the valley.
            self.distance, self.retried = self.outer, True


def intervals(result: FitRecord, names: str | Sequence[str] | None, level: float) -> "pd.DataFrame":
    refit, factor = Refit(result, "profile"), student_factor(details(result).scatter_dof, confidence_level(level))
    columns = list(range(len(refit.y))) if names is None else _columns(refit, names)
    ends, rays = _ends(refit, columns, factor, 1e-8)
    for message in _remarks(refit, columns, ends, rays, factor):
        warn(message, FitWarning)
    return refit.table(columns, (ends[:, 1] - ends[:, 0]) / (2 * factor), *ends.T)


def curve(result: FitRecord, name: str) -> "pd.DataFrame":
    refit = Refit(result, "profile_curve")
    column, targets = _column(refit, name), student_factor(details(result).scatter_dof) * np.linspace(0.1, 1.3, 13)
    rays = [_ray(refit, [column], np.array([side]), target, 1e-3) for side in (-1.0, 1.0) for target in targets]
    _follow(refit, rays)
    refit.warn_of_earlier()
    # Where the profile levels off, its first points say more than its far end.
    rays = [ray for ray in rays if ray.end != "unbounded"]
    values = refit.space.values(np.array([refit.y, *(ray.point for ray in rays)]))[:, column]
    tau = [0.0, *(np.copysign(ray.inner[1], ray.direction[column]) for ray in rays)]
    return pd.DataFrame({"value": values, "tau": tau}).drop_duplicates("value").sort_values("value", ignore_index=True)


def region(result: FitRecord, first: str, second: str, level: float, method: str) -> "pd.DataFrame":
    refit, angles = Refit(result, "region"), np.linspace(0, 2 * np.pi, 49)
    columns, circle = [_column(refit, first), _column(refit, second)], np.column_stack([np.cos(angles), np.sin(angles)])
    if columns[0] == columns[1]:
        raise InputError(f"a region needs two different parameters, not {first} twice")
    if refit.spread.undetermined.any():
        raise InputError("the Jacobian is singular, so the region is unbounded")
    level = confidence_level(level)
    if validation.choice("method", method, ("profile", "linear")) == "linear":
        root = np.linalg.cholesky(details(result).covariance[np.ix_(columns, columns)])
        points = refit.space.values(refit.y)[columns] + _radius(details(result).joint.dof, level) * circle @ root.T
    else:
        refit.warn_of_earlier()
        radius = _radius(details(result).scatter_dof, level)
        rays = _follow(refit, [_ray(refit, columns, unit, radius, 1e-4) for unit in circle[:-1]])
        points = np.array([_end(refit, ray)[columns] for ray in [*rays, rays[0]]])
        if not np.isfinite(points).all():
            warn(f"the region of {first} and {second} is unbounded", FitWarning)
    return pd.DataFrame(points, columns=[first, second])


def warn_if_not_linear(result: FitRecord, objective: Objective) -> Iterator[str]:
    """For the end of a fit. One evaluation at the ends of the linear intervals tells whether to profile."""
    size = len(result.values)
    if size > MOST_FOR_A_LOOK or not np.isfinite(details(result).covariance).all():
        return
    if details(result).scatter_dof < 1 or result.objective <= 1e6 * objective.noise**2:
        return
    refit, factor = Refit(result, "fit", objective), student_factor(details(result).scatter_dof)
    rays = [_ray(refit, [column], np.array([side]), factor, 0.0) for column in range(size) for side in (-1.0, 1.0)]
    points = np.clip([ray.starts()[0] for ray in rays], refit.space.low, refit.space.high)
    bend = refit.objective(points).residuals - refit.r[None] - (points - refit.y[None]) @ refit.J.T
    if details(result).on_edge or np.linalg.norm(bend, axis=1).max() > DISAGREEMENT * factor * np.sqrt(refit.variance):
        yield from _remarks(refit, range(size), *_ends(refit, range(size), factor, 0.02), factor)


def _radius(dof: float, level: float) -> float:
    """Of a joint region of two parameters, in standard errors: the root of 2 F(2, dof), or of chi-square(2)."""
    chi_square = -2 * np.log1p(-level)
    return float(np.sqrt(chi_square if dof == np.inf else dof * np.expm1(chi_square / dof)))


def _ends(refit: Refit, columns: Sequence[int], factor: float, tolerance: float) -> tuple[np.ndarray, list[_Ray]]:
    rays = [_ray(refit, [column], np.array([side]), factor, tolerance) for column in columns for side in (-1.0, 1.0)]
    return np.array([_end(refit, ray)[ray.held] for ray in _follow(refit, rays)]).reshape(-1, 2), rays


def _remarks(refit: Refit, columns: Sequence[int], ends: np.ndarray, rays: list[_Ray], factor: float) -> Iterator[str]:
    values = refit.space.values(refit.y)
    half_widths = factor * np.sqrt(np.diag(refit.whole_spread.covariance(refit.variance))) * refit.space.stretch(values)
    spans = {
        column: f"{refit.space.names[column]} ({low:.4g} to {high:.4g})"
        for column, (low, high) in zip(columns, ends, strict=True)
    }
    opened, skewed = [], []
    for i, column in enumerate(columns):
        linear = np.clip(
            values[column] + np.array([-1, 1]) * half_widths[column], *np.array(refit.space.limits)[:, column]
        )
        if any(_is_open(refit, ray, column, factor) for ray in rays[2 * i : 2 * i + 2]):
            opened.append(spans[column])
        elif (abs(ends[i] - linear) > DISAGREEMENT * half_widths[column]).any():
            skewed.append(spans[column])
    if opened:
        yield (
            f"{listing(opened)} {'are' if len(opened) > 1 else 'is'} not determined: the profile interval is "
            "unbounded, or ends only at a bound, whatever the linear interval says"
        )
    if skewed:
        yield f"the linear and the profile intervals disagree; trust the profile: {listing(skewed)}"
    if min(ray.lowest for ray in rays) < -0.01:
        yield "the profile has found a better optimum than the fit; fit again with more starts"
    if np.isnan(ends).any():
        yield "the search for an end of a profile interval has not converged, and that end is NaN"


def _is_open(refit: Refit, ray: _Ray, column: int, factor: float) -> bool:
    """Whether not the data set this end, but nothing, a plausible range, or a bound beyond the linear interval."""
    if ray.end == "bound":
        return ray.inner[0] > factor or refit.space.names[column] in refit.space.plausible
    short = ray.inner[1] < 0.9 * ray.target
    return ray.end == "unbounded" or short and any(refit.objective.limits.reached(ray.point))


def _ray(refit: Refit, columns: list[int], unit: np.ndarray, target: float, tolerance: float) -> _Ray:
    """`unit` is a direction in the held coordinates, after these have been made independent and of equal spread."""
    y, held = refit.y, np.isin(np.arange(len(refit.y)), columns)
    covariance = refit.spread.inverse * max(refit.variance, refit.objective.noise**2)
    if np.isfinite(covariance).all():
        direction = covariance[:, columns] @ np.linalg.solve(
            np.linalg.cholesky(covariance[np.ix_(columns, columns)]).T, unit
        )
    else:
        direction = held * unit * 0.01 * np.maximum(abs(y), 1.0)
    inflation, own = 1.0, np.ix_(columns, columns)
    if refit.whole_spread is not refit.spread:
        plain, whole = (
            direction[columns] @ np.linalg.solve(each.inverse[own], direction[columns])
            for each in (refit.spread, refit.whole_spread)
        )
        inflation = float(plain / whole)
    direction = direction * np.sqrt(inflation)
    room = np.where(direction > 0, refit.space.high, refit.space.low) - y
    moving = held & (direction != 0)
    reach = float((room[moving] / direction[moving]).min())
    return _Ray(y, direction, held, target, reach, tolerance, details(refit.result).on_edge, inflation)


def _follow(refit: Refit, rays: list[_Ray]) -> list[_Ray]:
    low, high = refit.space.low, refit.space.high
    with progress("profile", len(rays)) as advance:
        for _ in range(ROUNDS):
            if not (running := [ray for ray in rays if not ray.end]):
                break
            starts = np.concatenate([_starts(refit, ray) for ray in running])
            held = np.repeat([ray.held for ray in running], 2, axis=0)
            outcomes = refit.minimize(starts, np.where(held, starts, low), np.where(held, starts, high))
            for i, ray in enumerate(running):
                best = min(outcomes[2 * i : 2 * i + 2], key=lambda outcome: outcome.cost)
                if (best := refit.along_edges(best, ray.held)).edges:
                    ray.on_edge, ray.tolerance = True, max(ray.tolerance, EDGE_TOLERANCE)
                ray.learn(best.coordinates, float(_rise(refit, best.cost)) / ray.inflation)
                advance(bool(ray.end))
    return rays


def _starts(refit: Refit, ray: _Ray) -> np.ndarray:
    """Next to an edge both guesses may lie beyond it, so the second is the best of many points around them."""
    low, high = refit.space.low, refit.space.high
    guesses = np.clip(ray.starts(), low, high)
    if not ray.on_edge or ray.held.all():
        return guesses
    (r,), (J,) = refit.objective(ray.point[None])
    scale = np.where(J.any(axis=0), column_norms(J), np.inf)
    # At an optimum against an edge, the loss rises towards the near side.
    uphill, axes = refit.loss.slope(r) @ J / scale * ~ray.held, np.eye(len(scale))[~ray.held]
    directions = np.vstack([uphill / max(np.linalg.norm(uphill), 1e-300), axes, -axes])
    length = np.linalg.norm((guesses[1] - ray.point) * column_norms(J))
    steps = (length * np.geomspace(1e-3, 1e3, 13)[:, None, None] * directions / scale).reshape(-1, len(scale))
    points = np.clip(np.vstack([guesses[1], guesses[0] + steps, guesses[1] + steps]), low, high)
    return np.stack([guesses[0], points[refit.loss(refit.objective(points).residuals).argmin()]])


def _rise(refit: Refit, cost: float) -> np.ndarray:
    return (cost - refit.loss(refit.r)) / refit.loss.rise(refit.own, max(refit.variance, refit.objective.noise**2))


def _end(refit: Refit, ray: _Ray) -> np.ndarray:
    if ray.end == "unbounded":
        return refit.space.values(np.where(ray.direction == 0, ray.point, np.copysign(np.inf, ray.direction)))
    return refit.space.values(ray.point if ray.end else np.full_like(ray.point, np.nan))


def _columns(refit: Refit, names: str | Sequence[str]) -> list[int]:
    given = dict.fromkeys([names] if isinstance(names, str) else names)
    if not given:
        raise InputError("names is empty; leave it out to profile every parameter")
    return sorted({refit.space.names.index(name) for name, _ in refit.space.by_free_parameter("the call", given)})


def _column(refit: Refit, name: str) -> int:
    refit.space.layout.position(name)
    return _columns(refit, name)[0]
