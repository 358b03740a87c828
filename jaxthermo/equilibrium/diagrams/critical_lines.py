"""The critical lines of a binary."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.engine import forward_jacobian, map_points
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.equilibrium.vapor_liquid.bubble_dew import require_binary
from jaxthermo.equilibrium.vapor_liquid.critical import criticality, end_of_curve
from jaxthermo.models.base import AbstractHelmholtzModel, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Numbers, Structure, continuation, number, require_concrete
from jaxthermo.numerics.errors import EquilibriumWarning, warn
from jaxthermo.properties.phase import pressure

ALL_BUT_PURE = 21.0  # a logit
LARGEST_EXPONENT = 700.0
# A point is the direction k of `criticality`, ln T, ln v, and the logit of the first component's mole fraction.
LN_T, LN_V, LOGIT = 2, 3, 4


class CriticalLine(NamedTuple):
    """Critical points of a binary, in order along their line.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The first component's mole fraction.
        molar_volume: In m3/mol.
        stable: True where the point passes a tangent-plane test.
    """

    T: np.ndarray
    p: np.ndarray
    x: np.ndarray
    molar_volume: np.ndarray
    stable: np.ndarray


def critical_lines(model: AbstractHelmholtzModel, *, highest_pressure: float = 1e8) -> list[CriticalLine]:
    """The critical lines of a binary.

    A line is followed into its metastable part, until its pressure leaves the range from 0 to `highest_pressure`.
    Liquid-liquid critical lines that touch neither pure component are not sought.

    Args:
        model: An equation of state of two components.
        highest_pressure: In Pa.

    Returns:
        The line from each pure component's critical point, or the one line that joins the two.
    """
    require_model(model, AbstractHelmholtzModel)
    require_binary(model.names, "critical_lines")
    require_concrete("critical_lines", model)
    highest = number("highest_pressure", highest_pressure, above=0)
    layout, numbers = pack(model)
    state = critical_state(layout.structure, numbers)
    logits = np.array([-ALL_BUT_PURE, ALL_BUT_PURE])
    starts = map_points(end_of_curve, (layout.structure,), numbers, (2,), [], [fractions(logits)])[0]

    def equations(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, jacobian = state(point)
        return values[:-1], jacobian[:-1]

    lines = []
    for unknowns, logit in zip(starts, logits, strict=True):
        if (found := continuation.converge(equations, np.append(unknowns, logit), LOGIT)) is None:
            warn("critical_lines: the critical point of a pure component was not found", EquilibriumWarning)
            continue
        points = [found[0]]
        for point in continuation.trace(equations, found[0], -np.sign(logit) * found[1], _scale):
            if not 0 < state(point)[0][-1] <= highest:
                break
            points.append(point)
            if abs(point[LOGIT]) >= ALL_BUT_PURE:
                break
        else:
            warn(f"critical_lines: a line was lost at {np.exp(points[-1][LN_T]):.5g} K", EquilibriumWarning)
        line = np.array(points)
        T, p, z = np.exp(line[:, LN_T]), np.array([state(point)[0][-1] for point in line]), fractions(line[:, LOGIT])
        stable = stable_points(layout.structure, numbers, T.shape, T, p, z)
        lines.append(CriticalLine(T, p, snapped(z[:, 0]), np.exp(line[:, LN_V]), np.asarray(stable)))
        if line[-1, LOGIT] >= ALL_BUT_PURE:
            break
    return lines


def critical_state(structure: Structure, numbers: Numbers) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    """The function from a point to the conditions of criticality followed by the pressure, and their Jacobian."""
    return lambda point: map_points(_conditions, (structure,), numbers, (), [], [point])


def fractions(logit: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(np.minimum(np.stack([-logit, logit], axis=-1), LARGEST_EXPONENT)))


def snapped(x: np.ndarray) -> np.ndarray:
    """A curve that has come within 1e-8 of a pure component ends on it."""
    x = np.array(x)
    x[[0, -1]] = np.where(abs(x - 0.5) > 0.5 - 1e-8, np.round(x), x)[[0, -1]]
    return x


def logit_scale(logit: float) -> float:
    """A step of 0.0125 in the mole fraction, or a long one next to a pure component."""
    return min(1.5, 0.0125 * (2 + 2 * np.cosh(np.clip(logit, -50, 50))))


def _scale(point: np.ndarray) -> np.ndarray:
    return np.array([*np.maximum(0.1, abs(point[:LN_T]) / 5), 0.01, 0.03, logit_scale(point[LOGIT])])


def _conditions(structure: Structure, numbers: Array, point: Array) -> tuple[Array, Array]:
    model = structure.build(numbers)

    def values(point: Array) -> Array:
        z = jax.nn.sigmoid(jnp.stack([point[LOGIT], -point[LOGIT]]))
        p = pressure(model.at(jnp.exp(point[LN_T])), jnp.exp(point[LN_V]), z)
        return jnp.append(criticality(point[:LOGIT], (model, z)), p)

    return forward_jacobian(lambda at: (values(at),) * 2, point)[::-1]
