"""A local search by any Optax optimiser.

Parameters differ in size by orders of magnitude and are strongly correlated, so no one learning rate would suit them.
The optimiser therefore runs in rounds, each in coordinates in which the problem is round and the optimum about 1 away.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.engine import Values
from jaxthermo.fitting.optimize.least_absolute import linear_step
from jaxthermo.fitting.problem.linearization import Outcome, decompose, pressed
from jaxthermo.fitting.problem.losses import Absolute, Squares
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.numerics import Array, optax

TOLERANCE = 1e-6  # as in gauss_newton; for sum |r|, the part of it that could still be removed
ACCEPTABLE = 1e-4
ROUND = 200  # steps
PATIENCE = 30  # steps without a new best value
IDLE_ROUNDS = 8


class _Frame(NamedTuple):
    """The coordinates of one round."""

    origin: np.ndarray
    basis: np.ndarray
    offset: float  # the loss at the origin
    unit: float  # of the loss


class OptaxSearch:
    def __init__(self, objective: Objective, loss: Squares, optimizer: "optax.GradientTransformation"):
        self.objective, self.loss, self.space = objective, loss, objective.space
        self.optimizer = optax.with_extra_args_support(optimizer)
        self._update = jax.jit(self._traced_update)
        self._known: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self._wanted: list[np.ndarray] = []

    def __call__(self, start: np.ndarray, max_iterations: int) -> Outcome:
        y, steps, idle, zoom, last = start, 0, 0, 1.0, np.inf
        while True:
            r, J = (values[0] for values in self.objective(y[None]))
            cost = float(self.loss(r))
            basis, distance, remaining = self._frame(y, r, J)
            if remaining <= TOLERANCE or steps >= max_iterations or idle >= IDLE_ROUNDS:
                return Outcome(y, cost, bool(remaining <= ACCEPTABLE), steps)
            if idle == 0 and distance > last / 2:
                zoom *= 2  # a small learning rate
            size = zoom * distance
            unit = size if isinstance(self.loss, Absolute) else 2 * size**2
            best, used = self._round(_Frame(y, basis * size, cost, unit), min(ROUND, max_iterations - steps))
            idle, zoom = (idle + 1, zoom / 4) if best is None else (0, zoom)
            y, steps, last = y if best is None else best, steps + used, distance

    def _frame(self, y: np.ndarray, r: np.ndarray, J: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The steps that change r by 1, the distance to the optimum if r were linear, and how much remains."""
        (rw, Jw), bounds = self.loss.weighted(r, J), (self.space.low, self.space.high)
        held = pressed(y, -self.loss.slope(r) @ J, *bounds)
        parts = decompose(Jw * ~held)
        size, distance = float(np.linalg.norm(rw)), float(np.linalg.norm(rw @ parts.U))
        remaining = 0.0 if distance <= self.objective.noise else distance / size
        if isinstance(self.loss, Absolute) and size > self.objective.noise:
            step = linear_step(y, r, J, size, bounds)
            distance, remaining = (step.length, step.promised / self.loss(r)) if step else (size, 1.0)
        # One shape for every round, whatever is held.
        basis = parts.whitening()
        return np.pad(basis, [(0, 0), (0, len(y) - basis.shape[1])]), distance, remaining

    def _round(self, frame: _Frame, limit: int) -> tuple[np.ndarray | None, int]:
        z = np.zeros(len(frame.origin))
        state, best, least, last_gain = self.optimizer.init(jnp.asarray(z)), None, 0.0, 0
        for step in range(limit + 1):
            y, value, gradient = self._evaluate(z, frame)
            if step > 0 and value < least:
                best, least, last_gain = y, float(value), step
            clipped = (y != frame.origin) & ((y == self.space.low) | (y == self.space.high))
            flat = np.linalg.norm(gradient) < 1e-7
            if step == limit or step - last_gain > PATIENCE or (last_gain == step > 0 and (flat or clipped.any())):
                break
            z, state = self._step(z, state, value, gradient, frame)
            if not np.isfinite(z).all():
                break
        return best, max(step, 1)

    def _evaluate(self, z: np.ndarray, frame: _Frame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        origin, basis, offset, unit = frame
        if not np.isfinite(free := origin + basis @ z).all():
            return origin, np.array(np.inf), np.zeros_like(z)
        y = np.clip(free, self.space.low, self.space.high)
        r, J = (values[0] for values in self.objective(y[None]))
        gradient = self.loss.slope(r) @ J
        gradient = np.where(pressed(free, -gradient, self.space.low, self.space.high) | (y != free), 0.0, gradient)
        return y, np.array((self.loss(r) - offset) / unit), gradient @ basis / unit

    def _step(
        self, z: np.ndarray, state: "optax.OptState", value: np.ndarray, gradient: np.ndarray, frame: _Frame
    ) -> tuple[np.ndarray, "optax.OptState"]:
        """A line search wants values from inside compiled code, where calling the model could deadlock and compiling
        it again is slow. So the step is replayed until every point that it asks for has been evaluated out here."""
        self._known.clear()
        while True:
            self._wanted.clear()
            moved, new_state = jax.block_until_ready(self._update(z, state, value, gradient))
            if not self._wanted:
                return np.asarray(moved), new_state
            self._known[self._wanted[0].tobytes()] = self._evaluate(self._wanted[0], frame)[1:]

    def _look_up(self, point: Values) -> tuple[np.ndarray, np.ndarray]:
        point = np.array(point)
        if point.tobytes() in self._known:
            return self._known[point.tobytes()]
        self._wanted.append(point)
        return np.array(-1e100), np.zeros_like(point)  # a perfect point, which ends the search at once

    def _traced_update(
        self, z: Array, state: "optax.OptState", value: Array, gradient: Array
    ) -> tuple[Array, "optax.OptState"]:
        def value_function(point: Array) -> Array:
            fixed = lax.stop_gradient(point)
            there, slope = jax.pure_callback(self._look_up, (value, gradient), fixed)
            return there + slope @ (point - fixed)

        updates, state = self.optimizer.update(gradient, state, z, value=value, grad=gradient, value_fn=value_function)
        return z + updates, state
