"""Gauss-Newton, damped to a trust region, with bounds; after More, Lect. Notes Math. 630 (1978) 105.

The loop runs in NumPy over many starts at once. Only the residuals and their Jacobian are compiled, so a new choice of
free parameters, bounds or loss compiles nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from jaxthermo.fitting.problem.linearization import Decomposition, Outcome, column_norms, decompose, pressed
from jaxthermo.fitting.problem.losses import Squares
from jaxthermo.fitting.problem.objective import Evaluation

Box: TypeAlias = tuple[np.ndarray, np.ndarray]  # the lower and the upper bounds
Evaluator: TypeAlias = Callable[[np.ndarray, np.ndarray], Evaluation]

# Of the part of the residuals that a full step could still remove. A parameter is then within about
# tolerance * sqrt(degrees of freedom) standard errors of its optimum.
TOLERANCE = 1e-7
ACCEPTABLE = 1e-4  # where rounding or the limit on iterations ends the search
ROUGHEST = 1e-5  # of the cost: a greater change over a vanishing step is a jump, not rounding
PROBATION = 20  # iterations, after which a search is given up if it cannot come near the best
SAME_VALLEY = 0.3  # of the residuals: how near in every scaled coordinate two searches may come and both go on


@dataclass(slots=True)
class _Running:
    """The searches that have not ended, one a row."""

    labels: np.ndarray  # the rows of the starts
    y: np.ndarray
    r: np.ndarray
    J: np.ndarray
    cost: np.ndarray
    radius: np.ndarray  # of the trust region, in scaled coordinates
    scale: np.ndarray
    low: np.ndarray
    high: np.ndarray
    noise: np.ndarray

    def keep(self, rows: np.ndarray) -> None:
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name)[rows])


def gauss_newton(
    evaluate: Evaluator,
    starts: np.ndarray,
    bounds: Box,
    loss: Squares,
    noise: float | np.ndarray,
    max_iterations: int,
    tolerance: float = TOLERANCE,
    problems: np.ndarray | None = None,
) -> list[Outcome]:
    """One local search from each row of `starts`. `evaluate` takes points and the rows that they started from.

    `noise` is the norm of the residuals' rounding error. It and the bounds may differ from start to start. Searches
    with the same number in `problems`, which is sorted, are rivals: one that can only lose is given up.
    """
    outcomes: dict[int, Outcome] = {}
    labels, y = np.arange(len(starts)), np.array(starts)
    (r, J), (low, high) = evaluate(y, labels), (np.full(y.shape, side) for side in bounds)
    now = _Running(
        labels, y, r, J, loss(r), np.full(len(y), np.inf), np.zeros(y.shape), low, high, np.full(len(y), noise)
    )
    touched = np.count_nonzero((y <= low) | (y >= high))  # whether a search has come to a bound; most never do
    rivals = None if problems is None or len(y) == 1 else _rivals(problems)
    refused, places, costs = y.copy(), y.copy(), now.cost.copy()  # of the searches that have ended too
    roughness = np.zeros(len(y))  # of the cost, as far as it has shown: near a critical point, far above `noise`
    for iteration in range(max_iterations + 1):
        rw, Jw = loss.weighted(now.r, now.J)
        norms, size = column_norms(Jw), _norm(rw)
        # A column that collapses keeps some of its scale, or its parameter would fly off.
        now.scale = np.maximum(norms, now.scale / 2)
        held = (now.y <= now.low) | (now.y >= now.high) if touched else np.zeros(now.y.shape, bool)
        if bounded := touched and np.count_nonzero(held):
            held = pressed(now.y, -_times(rw, Jw), now.low, now.high)
        parts = decompose(Jw * ~held[:, None, :] if bounded else Jw, now.scale)
        removable = _norm(along := _times(rw, parts.U))

        reached = removable <= tolerance * size + now.noise
        ended = reached | (100 * now.radius <= 1e-6 * size + now.noise if iteration < max_iterations else True)
        if rivals is not None:
            places[now.labels], costs[now.labels] = now.y, now.cost
        if rivals is not None and iteration >= 3 and rivals.shape[1] > 1:
            others = rivals[now.labels]
            ended |= _following(now.y, now.cost, places[others], costs[others], norms, SAME_VALLEY * size)
            ended |= (iteration >= PROBATION) & (now.cost - removable**2 > 2 * costs[others].min(axis=1))
        if finished := np.count_nonzero(ended):
            converged = reached
            if np.count_nonzero(reached) < finished:
                level = (abs(_times(rw, Jw)) * ~held <= 1e-6 * norms * size[:, None]).all(axis=1)
                converged = reached | level | (removable <= ACCEPTABLE * size + 100 * now.noise)
                # A search stalls where its gain is a few times the rounding.
                converged |= removable**2 <= np.minimum(10 * roughness[now.labels], ROUGHEST * now.cost)
            determined = (parts.s > 0).sum(axis=1) == now.y.shape[1]
            for i in ended.nonzero()[0].tolist():
                label, best = now.labels[i], (now.y[i].copy(), float(now.cost[i]))
                outcomes[label] = Outcome(*best, bool(converged[i]), iteration, refused[label], bool(determined[i]))
            if finished == len(now.y):
                break
            now.keep(~ended)
            (rw, Jw), held = loss.weighted(now.r, now.J), held[~ended]
            parts, along = Decomposition(*(values[~ended] for values in parts)), along[~ended]

        step = _damped_step(parts, along, now.radius)
        while bounded and (outward := pressed(now.y, step, now.low, now.high)).any():
            held |= outward
            parts = decompose(Jw * ~held[:, None, :], now.scale)
            step = _damped_step(parts, _times(rw, parts.U), now.radius) * ~held
        trial = now.y + step
        touched = touched or np.count_nonzero((trial <= now.low) | (trial >= now.high))
        trial, cut = _within_bounds(now.y, step, now.low, now.high) if touched else (trial, np.False_)
        step = trial - now.y
        change = np.vecdot(Jw, step[:, None, :])
        promised, length = -np.vecdot(change, 2 * rw + change), _norm(step * now.scale)

        trial_r, trial_J = evaluate(trial, now.labels)
        trial_cost = loss(trial_r)
        gained = now.cost - trial_cost
        if np.count_nonzero(short := length <= 1e-6 * np.sqrt(now.cost)):
            rough = short & (abs(gained) <= ROUGHEST * now.cost)
            roughness[now.labels] = np.maximum(roughness[now.labels], np.where(rough, abs(gained - promised), 0.0))
        if np.count_nonzero((gained > 0.75 * abs(promised)) & ~cut) == len(now.y):  # the usual case, in short
            now.y, now.r, now.J, now.cost = trial, trial_r, trial_J, trial_cost
            now.radius = np.maximum(now.radius, 3 * length)
            continue
        # Close to the optimum the cost is too coarse to judge a step, but the Jacobian is still exact.
        accepted = (gained > 0) | (np.maximum(promised, -gained) <= 1e-12 * now.cost)
        grown = np.where(
            cut, now.radius, np.where(gained > 0.75 * promised, np.maximum(now.radius, 3 * length), now.radius)
        )
        poor = ~(gained > 0.25 * promised) & ~(accepted & cut)
        now.radius = np.where(poor, length * np.where(accepted, 0.5, np.where(-gained > now.cost, 0.1, 0.25)), grown)
        now.y[accepted], now.r[accepted], now.J[accepted] = trial[accepted], trial_r[accepted], trial_J[accepted]
        refused[now.labels[~accepted]] = trial[~accepted]
        now.cost = np.where(accepted, trial_cost, now.cost)
    return [outcomes[label] for label in range(len(starts))]


def _rivals(problems: np.ndarray) -> np.ndarray:
    """For each start, those of its problem; a short list repeats its last."""
    first, end = (np.searchsorted(problems, problems, side)[:, None] for side in ("left", "right"))  # type: ignore[call-overload]
    return np.minimum(first + np.arange((end - first).max()), end - 1)


def _following(
    y: np.ndarray, cost: np.ndarray, others: np.ndarray, costs: np.ndarray, scale: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """Which searches are close behind another."""
    distance = (abs(y[:, None] - others) * scale[:, None]).max(axis=-1)
    return ((distance < reach[:, None]) & (costs < cost[:, None])).any(axis=1)


def _damped_step(parts: Decomposition, along: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The least-squares step whose scaled length is at most about `radius`. `along` is the residuals times U."""
    pull, curvature = -parts.s * along, parts.s * parts.s + (parts.s == 0)
    damping, step = np.zeros((len(along), 1)), pull / curvature
    for _ in range(20):
        length = _norm(step)
        if not np.count_nonzero(long := length > 1.1 * radius):
            break
        slope = (step**2 / (curvature + damping)).sum(axis=1)
        damping[long, 0] += (length[long] / radius[long] - 1) * length[long] ** 2 / slope[long]
        step = pull / (curvature + damping)
    return _times(step, parts.Vt) / parts.scale


def _within_bounds(y: np.ndarray, step: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The end of the step, cut off exactly at the first bound on its way, and whether it was."""
    trial = y + step
    clipped = np.minimum(np.maximum(trial, low), high)
    crossing = clipped != trial
    if not np.count_nonzero(crossing):
        return trial, np.zeros(len(y), bool)
    parts = np.where(crossing, (clipped - y) / np.where(crossing, step, 1.0), 1.0)
    part = parts.min(axis=1, keepdims=True)
    return np.where(parts == part, clipped, np.clip(y + part * step, low, high)), crossing.any(axis=1)


def _times(rows: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    return (rows[:, None, :] @ matrices)[:, 0]


def _norm(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(rows, rows))
