"""Edges: surfaces in the space of the parameters at which the solution of a row jumps to another phase, or fails.

An edge is found from the residuals alone, by narrowing down a jump along a line, so this serves every kind of data.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.objective import Evaluation

SECTIONS, ROUNDS = 4, 9  # a line is cut into sections, and the one with the jump is cut again
SMALLEST_JUMP = 1e-3  # of the residuals
PROBE = 1e-4  # of the residuals: the step of the differences that give an edge's normal
STEEPEST = (2.0, 100.0)  # the slopes of an edge against a line that are allowed for, at the first try and at the second


class Edge(NamedTuple):
    """A tangent plane, in coordinates that are scaled to change the residuals by about 1."""

    row: int
    point: np.ndarray  # on the near side
    normal: np.ndarray  # of length 1, towards the far side


class EdgeFinder:
    def __init__(self, evaluate: Callable[[np.ndarray], Evaluation], rows: np.ndarray, size: float):
        """`rows` gives the row of each residual, and `size` is the norm of the residuals."""
        self.evaluate, self.rows, self.size = evaluate, rows, size

    def first_between(self, near: np.ndarray, far: np.ndarray, known: list[Edge]) -> Edge | None:
        """The first edge on the way, among the rows that have no known one."""
        r, J = self.evaluate(np.stack([near, far]))
        suspect = abs(r[1] - r[0] - J[0] @ (far - near)) > SMALLEST_JUMP * self.size
        rows = np.setdiff1d(self.rows[suspect], [edge.row for edge in known])
        if not len(rows):
            return None
        along = self._locate(rows, np.tile(near, (len(rows), 1)), np.tile(far - near, (len(rows), 1)))
        if np.isnan(along).all():
            return None
        first, direction = np.nanargmin(along), (far - near) / np.linalg.norm(far - near)
        rough = self._tangent(Edge(int(rows[first]), near + along[first] * (far - near), direction))
        return rough and (self._tangent(rough) or rough)

    def beyond(self, edges: list[Edge], point: np.ndarray, reach: float) -> np.ndarray:
        """How far `point` lies beyond each edge, along its normal; NaN for one that is not within `reach`."""
        if not edges:
            return np.empty(0)
        rows, normals = np.array([edge.row for edge in edges]), np.array([edge.normal for edge in edges])
        return reach * (1 - 2 * self._locate(rows, point - reach * normals, 2 * reach * normals))

    def moved(self, edges: list[Edge], point: np.ndarray, beyond: np.ndarray) -> list[Edge]:
        """The tangent planes next to `point`, of the edges that are in reach of it."""
        near = (edge._replace(point=point - far * edge.normal) for edge, far in zip(edges, beyond, strict=True))
        return [self._tangent(edge) or edge for edge in near if np.isfinite(edge.point).all()]

    def _tangent(self, edge: Edge) -> Edge | None:
        """From a point next to the edge, and any direction that crosses it."""
        probe, count = PROBE * self.size, len(edge.point)
        origins = edge.point + probe * np.vstack([np.zeros(count), np.eye(count)])
        for slope in STEEPEST:
            line = np.tile(2 * slope * probe * edge.normal, (count + 1, 1))
            along = self._locate(np.full(count + 1, edge.row), origins - line / 2, line)
            if np.isfinite(along).all() and (normal := along[0] - along[1:]).any():
                return Edge(edge.row, edge.point + (along[0] - 0.5) * line[0], normal / np.linalg.norm(normal))
        return None

    def _locate(self, rows: np.ndarray, origins: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """The share of each line that lies before the jump of its row, or NaN if there is none."""
        own, each = (self.rows == rows[:, None])[:, None], np.arange(len(rows))[:, None]

        def sample(shares: np.ndarray) -> np.ndarray:
            """The row's residuals and their slopes along the line, by line and share."""
            r, J = self.evaluate((origins[:, None] + shares[..., None] * lines[:, None]).reshape(-1, lines.shape[1]))
            slopes = np.vecdot(J.reshape(*shares.shape, *J.shape[1:]), lines[:, None, None])
            return np.stack([r.reshape(slopes.shape), slopes]) * own

        start, width = np.zeros((len(rows), 1)), 1.0
        ends = sample(start + [0.0, 1.0])
        for _ in range(ROUNDS):
            width /= SECTIONS
            inner = sample(start + width * np.arange(1, SECTIONS))
            r, slopes = found = np.concatenate([ends[:, :, :1], inner, ends[:, :, 1:]], axis=2)
            unexplained = np.linalg.norm(np.diff(r, axis=1) - width * (slopes[:, 1:] + slopes[:, :-1]) / 2, axis=-1)
            if unexplained.max() < SMALLEST_JUMP * self.size:
                return np.full(len(rows), np.nan)
            section = (unexplained >= 0.3 * unexplained.max(axis=1, keepdims=True)).argmax(axis=1, keepdims=True)
            start, ends = start + width * section, found[:, each, section + [0, 1]]
        jump = np.linalg.norm(ends[0, :, 1] - ends[0, :, 0], axis=-1)
        smooth = width * np.linalg.norm(ends[1], axis=-1).min(axis=1)
        return np.where(jump > 10 * smooth + SMALLEST_JUMP * self.size, start[:, 0], np.nan)
