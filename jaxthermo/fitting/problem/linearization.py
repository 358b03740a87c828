"""The Jacobian in a form that the optimisers and the covariance share, and what a local search returns."""

from typing import NamedTuple

import numpy as np

SINGULAR = 1e-10  # a singular value of the scaled Jacobian below this part of the largest counts as 0


class Outcome(NamedTuple):
    coordinates: np.ndarray
    cost: float
    converged: bool
    iterations: int
    refused: np.ndarray | None = None  # the last point that was tried and not taken
    determined: bool = False  # the Jacobian is known to have full rank
    edges: tuple[int, ...] = ()  # the rows, counted through all data sets, against whose edges it lies


class Decomposition(NamedTuple):
    """J/scale = U diag(s) Vt, over any leading axes. Directions that count as singular have s = 0 and U = 0."""

    U: np.ndarray
    s: np.ndarray
    Vt: np.ndarray
    scale: np.ndarray

    def whitening(self) -> np.ndarray:
        """The matrix whose columns are the steps that change the residuals by the columns of U."""
        kept = self.s > 0
        return self.Vt[kept].T / self.s[kept] / self.scale[:, None]


def column_norms(jacobian: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(jacobian.mT, jacobian.mT))


def decompose(jacobian: np.ndarray, scale: np.ndarray | None = None) -> Decomposition:
    scale = column_norms(jacobian) if scale is None else scale
    # A count is several times as quick as `all`, and a fit of a few points is mostly such calls.
    if np.count_nonzero(scale) < scale.size:
        scale = np.where(scale > 0, scale, 1.0)
    U, s, Vt = np.linalg.svd(jacobian / scale[..., None, :], full_matrices=False)
    kept = s > SINGULAR * s[..., :1]
    if np.count_nonzero(kept) == scale.size:
        return Decomposition(U, s, Vt, scale)
    # An idle parameter must stay exactly where it is.
    return Decomposition(U * kept[..., None, :], s * kept, Vt * jacobian.any(axis=-2, keepdims=True), scale)


def pressed(coordinates: np.ndarray, direction: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Which coordinates are at a bound that `direction` would cross."""
    return ((coordinates <= low) & (direction < 0)) | ((coordinates >= high) & (direction > 0))
