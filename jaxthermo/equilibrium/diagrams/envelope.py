"""The pressure-temperature envelope of a mixture, traced up its dew curve and down its bubble curve."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import map_points
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.equilibrium.vapor_liquid.boundary import FREE, LN_P, LN_T, SHIFT, SPREAD, Boundary
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal
from jaxthermo.equilibrium.vapor_liquid.boundary_search import find_on_isopleth
from jaxthermo.equilibrium.vapor_liquid.critical import CriticalPoint, critical_point
from jaxthermo.models.base import AbstractHelmholtzModel, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, EquilibriumWarning, InputError, Status, Structure, continuation, validation, warn
from jaxthermo.numerics.arrays import require_concrete
from jaxthermo.numerics.errors import diverted
from jaxthermo.properties.conditions import pressures
from jaxthermo.properties.gaps import require_parameters
from jaxthermo.properties.phase import LIQUID, VAPOR

NEAR_CRITICAL = 0.02  # the difference between the phases from which the curve jumps across
STEPS = 0.25, 0.012, 0.25  # of ln(volume - covolume), ln T and ln p
TRACE = 1e-3  # a mole fraction below which ln K counts for less
COLDEST = 20.0  # K
AT_CRITICAL = 0.02  # in ln T and ln p: how near `critical_point` must be to where the curve has crossed


class Extremum(NamedTuple):
    """The hottest point of an envelope, or the one of highest pressure.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
    """

    T: float
    p: float


@dataclass(frozen=True)
class PhaseEnvelope:
    """What `phase_envelope` returns. Its points run up the dew curve and then down the bubble curve.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        bubble: True for a bubble point, and false for a dew point.
        incipient: The mole fractions of the phase that appears, with the components on the last axis.
        stable: False where the mixture has split in another way already, such as into two liquids.
        critical_point: Where the two curves meet, with `.T` and `.p`, or None if they do not.
        cricondentherm: The point of highest temperature, or None if the curve does not turn there or is not stable.
        cricondenbar: The point of highest pressure, or None likewise.
    """

    T: np.ndarray
    p: np.ndarray
    bubble: np.ndarray
    incipient: np.ndarray
    stable: np.ndarray
    critical_point: CriticalPoint | None
    cricondentherm: Extremum | None
    cricondenbar: Extremum | None


def phase_envelope(
    model: AbstractHelmholtzModel, z: ArrayLike, *, lowest_pressure: float = 1e4, highest_pressure: float = 1e8
) -> PhaseEnvelope:
    """Trace the dew and bubble curves of one mixture, with no starting guess.

    Args:
        model: An equation of state.
        z: The mixture's mole fractions.
        lowest_pressure: Where the curves begin and end, in Pa.
        highest_pressure: Where a curve that does not close is left, in Pa.

    Returns:
        The curve, with its critical point, cricondentherm and cricondenbar.

    Examples:
        >>> envelope = jt.phase_envelope(jt.PengRobinson(["CO2", "pentane"]), [0.8, 0.2])
        >>> bool(envelope.cricondentherm.T > envelope.critical_point.T)
        True
    """
    require_model(model, AbstractHelmholtzModel)
    require_concrete("phase_envelope", model, z)
    z, limits = (
        np.asarray(validation.composition("z", z, len(model.names))),
        np.log(pressures([lowest_pressure, highest_pressure])),
    )
    if z.ndim != 1 or not limits[0] < limits[1]:
        raise InputError("phase_envelope takes one mixture, and a lowest pressure below the highest")
    require_parameters(model, z)
    curve = _Curve(model, np.maximum(z, 0.0) / np.maximum(z, 0.0).sum(), limits)
    start = map_points(_dew_point, (curve.structure,), curve.numbers, (), [limits[0]], [curve.z])
    if not np.isfinite(start).all():
        raise InputError(f"no dew point was found at {lowest_pressure:g} Pa; try another lowest_pressure")
    points, crossings = curve.traced(start)
    T, p, bubble = np.exp(points[:, LN_T]), np.exp(points[:, LN_P]), points[:, SPREAD] > 0
    incipient = curve.z * np.exp(points[:, :SPREAD])
    stable = np.asarray(
        stable_points(curve.structure, curve.numbers, T.shape, T, p, curve.z, np.where(bubble, LIQUID, VAPOR))
    )
    with diverted(EquilibriumWarning):
        critical = critical_point(model, curve.z) if crossings else None
    if critical is not None:
        place = np.log([critical.T, critical.p])
        if not any(abs(points[i, [LN_T, LN_P]] - place).max() < AT_CRITICAL for i in crossings):
            critical = None
    extrema = (curve.extremum(points, stable, axis, critical) for axis in (LN_T, LN_P))
    return PhaseEnvelope(T, p, bubble, incipient / incipient.sum(axis=1, keepdims=True), stable, critical, *extrema)


class _Curve:
    def __init__(self, model: AbstractHelmholtzModel, z: np.ndarray, limits: np.ndarray):
        layout, self.numbers = pack(model)
        self.structure, self.z, self.limits = layout.structure, z, limits
        self.weights = np.append(np.sqrt(np.minimum(z / TRACE, 1.0)), 1.0)

    def equations(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return map_points(_linearized, (self.structure,), self.numbers, (), [], [self.z, point])

    def difference(self, point: np.ndarray) -> float:
        return float(abs(self.weights * point[:FREE]).max())

    def scale(self, point: np.ndarray) -> np.ndarray:
        """Steps shrink towards the critical point, so that none lands on the trivial solution there."""
        of_ln_K = np.maximum(min(0.5, 0.3 * self.difference(point)), 0.3 * abs(point[:FREE]))
        return np.concatenate([of_ln_K, STEPS, [1.0]])

    def traced(self, start: np.ndarray) -> tuple[np.ndarray, list[int]]:
        """The points, and the places after which the curve has crossed a critical point."""
        points, crossings, found = [start], list[int](), continuation.converge(self.equations, start, LN_P)
        while found is not None:
            for point in continuation.trace(self.equations, *found, self.scale):
                if not self.limits[0] < point[LN_P] < self.limits[1]:
                    point[LN_P] = np.clip(point[LN_P], *self.limits)
                    end = continuation.converge(self.equations, point, LN_P)
                    return np.array(points + ([] if end is None else [end[0]])), crossings
                if np.exp(point[LN_T]) < COLDEST:
                    return np.array(points), crossings
                points.append(point)
                if self.difference(point) < min(NEAR_CRITICAL, self.difference(points[-2])):
                    break
            else:
                break
            crossings.append(len(points) - 1)
            if (found := self._across(*points[-2:])) is not None:
                points.append(found[0])
        T, p = np.exp(points[-1][[LN_T, LN_P]])
        if stable_points(self.structure, self.numbers, (), T, p, self.z):
            warn(f"the envelope is not whole: its curve was lost at {T:.5g} K and {p:.4g} Pa", EquilibriumWarning)
        return np.array(points), crossings

    def _across(self, before: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        held = int(np.argmax(abs(self.weights * last[:FREE])))
        guess = last - 2 * last[held] * (last - before) / (last - before)[held]
        found = continuation.converge(self.equations, guess, held)
        return found and (found[0], found[1] * np.sign(found[0][held]))

    def extremum(
        self, points: np.ndarray, stable: np.ndarray, axis: int, critical: CriticalPoint | None
    ) -> Extremum | None:
        from scipy.optimize import minimize_scalar

        if (top := int(np.argmax(np.where(stable, points[:, axis], -np.inf)))) in (0, len(points) - 1):
            return None
        if not stable[top - 1 : top + 2].all():
            return None
        near, best = points[top - 1 : top + 2], [points[top, [LN_T, LN_P]]]
        held = int(np.argmax(abs(self.weights * (near[2] - near[0])[:FREE])))
        order = np.argsort(near[:, held])

        def depth(value: float) -> float:
            guess = np.array([np.interp(value, near[order, held], column[order]) for column in near.T])
            found = continuation.converge(self.equations, guess, held)
            if found is None or self.difference(guess) < NEAR_CRITICAL / 10:
                return -points[top, axis]
            best.append(found[0][[LN_T, LN_P]])
            return -found[0][axis]

        minimize_scalar(depth, bounds=near[order[[0, 2]], held], method="bounded", options={"xatol": 1e-7})
        best += [] if critical is None else [np.log([critical.T, critical.p])]
        return Extremum(*np.exp(max(best, key=lambda place: place[axis - LN_T])).tolist())


def _dew_point(structure: Structure, numbers: Array, ln_p: Array, z: Array) -> Array:
    found = find_on_isopleth(structure.build(numbers), z, jnp.array(False), Goal(jnp.array(LN_P), ln_p))
    return jnp.where(found.status == Status.OK, found.point, jnp.nan)


def _linearized(structure: Structure, numbers: Array, z: Array, point: Array) -> tuple[Array, Array]:
    jacobian, imbalance = Boundary(structure.build(numbers), z, jnp.zeros_like(z), jnp.array(False)).linearized(point)
    return jnp.append(imbalance, point[SHIFT]), jnp.vstack([jacobian, jnp.eye(len(point))[SHIFT]])
