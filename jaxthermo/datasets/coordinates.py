"""The coordinates in which compositions are compared: mole fractions, or a user's transform of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.engine import map_points
from jaxthermo.numerics import Array, InputError

Transform: TypeAlias = Callable[[Array], ArrayLike]


@dataclass(frozen=True)
class Coordinates:
    """Of one composition in the model's components, inside a kernel. With no transform they are that composition."""

    transform: Transform | None = None
    columns: tuple[int, ...] = ()

    def __call__(self, x: Array) -> Array:
        if self.transform is None:
            return x
        # A transform may have no slope at 0, and an absent component does not move.
        x = jnp.where(x > 0, x, lax.stop_gradient(x))
        return jnp.asarray(self.transform(x[np.array(self.columns)]), float).ravel()


def transformed(transform: Transform | None, x: np.ndarray) -> Sequence[np.ndarray]:
    """The coordinates of compositions, and their Jacobian by the mole fractions."""
    if transform is None:
        return x, np.broadcast_to(np.eye(x.shape[-1]), (*x.shape, x.shape[-1]))
    return map_points(_transform, (transform,), None, x.shape[:-1], [], [x])


def unit_of(transform: Transform | None, size: int) -> float:
    """What a whole mole fraction amounts to in the coordinates: 1 for mass fractions, and 100 for per cent.

    It is the widest span of a coordinate over the pure components or, where there is none, as for a logarithm, the
    steepest slope at equal amounts.
    """
    if transform is None:
        return 1.0
    coordinates, slopes = transformed(transform, np.vstack([np.eye(size), np.full(size, 1 / size)]))
    with np.errstate(invalid="ignore"):
        for sizes in (np.ptp(coordinates[:-1], axis=0), _steepness(slopes[-1])):
            if (usable := np.isfinite(sizes) & (sizes > 0)).any():
                return float(sizes[usable].max())
    return 1.0


@np.errstate(invalid="ignore")
def stretch_of(slopes: np.ndarray, unit: float) -> np.ndarray:
    """The error of each coordinate if each mole fraction has the error 1; `unit` where that leaves it none."""
    steepness = _steepness(slopes)
    return np.where(steepness > 0, steepness, unit)


def _steepness(slopes: np.ndarray) -> np.ndarray:
    """For independent errors in the mole fractions that keep their sum at 1, scaled so that they themselves have 1."""
    size = slopes.shape[-1]
    return np.linalg.norm(slopes - slopes.mean(axis=-1, keepdims=True), axis=-1) * np.sqrt(size / max(size - 1, 1))


def _transform(transform: Transform, shared: None, x: Array) -> tuple[Array, Array]:
    def coordinates(x: Array) -> Array:
        try:
            return jnp.asarray(transform(x), float).ravel()
        except jax.errors.JAXTypeError as error:
            raise InputError("transform must be written with jax.numpy, so that it can be differentiated") from error

    return coordinates(x), jax.jacfwd(coordinates)(x)
