"""Gauss-Newton, damped to a trust region, with bounds; after More, Lect. Notes Math. 630 (1978) 105.

The loop runs in NumPy over many starts at once. Only the residuals and their Jacobian are compiled, so a new choice of
free parameters, bounds or loss compiles nothing.
"""

from collections.abc import Callable

import numpy as np

from jaxthermo.fitting.problem.linearization import Decomposition, Outcome, column_norms, decompose, pressed
from jaxthermo.fitting.problem.losses import Squares
from jaxthermo.fitting.problem.objective import Evaluation

# Of the part of the residuals that a full step could still remove. A parameter is then within about
# tolerance * sqrt(degrees of freedom) standard errors of its optimum.
TOLERANCE = 1e-7
ACCEPTABLE = 1e-4  # where rounding or the limit on iterations ends the search
ROUGHEST = 1e-5  # of the cost: a greater change over a vanishing step is a jump, not rounding
PROBATION = 20  # iterations, after which a search is given up if it cannot come near the best
SAME_VALLEY = 0.3  # of the residuals: how near in every scaled coordinate two searches may come and both go on


def gauss_newton(
    evaluate: Callable[[np.ndarray, np.ndarray], Evaluation],
    starts: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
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
    low, high, noise = *(np.full(y.shape, side) for side in bounds), np.full(len(y), noise)
    touched = np.count_nonzero((y <= low) | (y >= high))  # whether a search has come to a bound; most never do
    rivals = None if problems is None or len(y) == 1 else _rivals(problems)
    refused, (r, J) = y.copy(), evaluate(y, labels)
    cost, radius, scale = loss(r), np.full(len(y), np.inf), np.zeros(y.shape)
    places, costs = y.copy(), cost.copy()  # of the searches that have ended too
    roughness = np.zeros(len(y))  # of the cost, as far as it has shown: near a critical point, far above `noise`
    for iteration in range(max_iterations + 1):
        rw, Jw = loss.weighted(r, J)
        norms, size = column_norms(Jw), _norm(rw)
        # A column that collapses keeps some of its scale, or its parameter would fly off.
        scale = np.maximum(norms, scale / 2)
        held = (y <= low) | (y >= high) if touched else np.zeros(y.shape, bool)
        if bounded := touched and np.count_nonzero(held):
            held = pressed(y, -_times(rw, Jw), low, high)
        parts = decompose(Jw * ~held[:, None, :] if bounded else Jw, scale)
        removable = _norm(along := _times(rw, parts.U))

        reached = removable <= tolerance * size + noise
        ended = reached | (100 * radius <= 1e-6 * size + noise if iteration < max_iterations else True)
        if rivals is not None:
            places[labels], costs[labels] = y, cost
        if rivals is not None and iteration >= 3 and rivals.shape[1] > 1:
            others = rivals[labels]
            ended |= _following(y, cost, places[others], costs[others], norms, SAME_VALLEY * size)
            ended |= (iteration >= PROBATION) & (cost - removable**2 > 2 * costs[others].min(axis=1))
        if finished := np.count_nonzero(ended):
            converged = reached
            if np.count_nonzero(reached) < finished:
                level = (abs(_times(rw, Jw)) * ~held <= 1e-6 * norms * size[:, None]).all(axis=1)
                converged = reached | level | (removable <= ACCEPTABLE * size + 100 * noise)
                # A search stalls where its gain is a few times the rounding.
                converged |= removable**2 <= np.minimum(10 * roughness[labels], ROUGHEST * cost)
            determined = (parts.s > 0).sum(axis=1) == y.shape[1]
            for i in ended.nonzero()[0].tolist():
                outcomes[labels[i]] = Outcome(
                    y[i].copy(), float(cost[i]), bool(converged[i]), iteration, refused[labels[i]], bool(determined[i])
                )
            if finished == len(y):
                break
            state = labels, y, r, J, rw, Jw, cost, radius, scale, held, low, high, noise
            labels, y, r, J, rw, Jw, cost, radius, scale, held, low, high, noise = (values[~ended] for values in state)
            parts, along = Decomposition(*(values[~ended] for values in parts)), along[~ended]

        step = _damped_step(parts, along, radius)
        while bounded and (outward := pressed(y, step, low, high)).any():
            held |= outward
            parts = decompose(Jw * ~held[:, None, :], scale)
            step = _damped_step(parts, _times(rw, parts.U), radius) * ~held
        trial = y + step
        touched = touched or np.count_nonzero((trial <= low) | (trial >= high))
        trial, cut = _within_bounds(y, step, low, high) if touched else (trial, np.False_)
        step = trial - y
        change = np.vecdot(Jw, step[:, None, :])
        promised, length = -np.vecdot(change, 2 * rw + change), _norm(step * scale)

        trial_r, trial_J = evaluate(trial, labels)
        trial_cost = loss(trial_r)
        gained = cost - trial_cost
        if np.count_nonzero(short := length <= 1e-6 * np.sqrt(cost)):
            rough = short & (abs(gained) <= ROUGHEST * cost)
            roughness[labels] = np.maximum(roughness[labels], np.where(rough, abs(gained - promised), 0.0))
        if np.count_nonzero((gained > 0.75 * abs(promised)) & ~cut) == len(y):  # the usual case, in short
            y, r, J, cost, radius = trial, trial_r, trial_J, trial_cost, np.maximum(radius, 3 * length)
            continue
        # Close to the optimum the cost is too coarse to judge a step, but the Jacobian is still exact.
        accepted = (gained > 0) | (np.maximum(promised, -gained) <= 1e-12 * cost)
        grown = np.where(cut, radius, np.where(gained > 0.75 * promised, np.maximum(radius, 3 * length), radius))
        poor = ~(gained > 0.25 * promised) & ~(accepted & cut)
        radius = np.where(poor, length * np.where(accepted, 0.5, np.where(-gained > cost, 0.1, 0.25)), grown)
        y[accepted], r[accepted], J[accepted] = trial[accepted], trial_r[accepted], trial_J[accepted]
        refused[labels[~accepted]] = trial[~accepted]
        cost = np.where(accepted, trial_cost, cost)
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
