"""The p-x-y and T-x-y diagrams of a binary.

Each two-phase region is followed until it reaches a pure component, a critical point, or a third phase, from which the
other two regions of that three-phase line start.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.engine import each, map_points
from jaxthermo.equilibrium.diagrams import critical_lines
from jaxthermo.equilibrium.diagrams.critical_lines import ALL_BUT_PURE, fractions, logit_scale, snapped
from jaxthermo.equilibrium.stability import search_below_plane
from jaxthermo.equilibrium.vapor_liquid.boundary import FREE, LN_P, LN_T, SHIFT, SPREAD, Boundary
from jaxthermo.equilibrium.vapor_liquid.bubble_dew import require_binary
from jaxthermo.equilibrium.vapor_liquid.followed_point import isopleth_point
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Structure, continuation, gate_for, number, require_concrete
from jaxthermo.numerics.errors import EquilibriumWarning, warn
from jaxthermo.properties.conditions import pressures, temperatures
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.kinds import kind_of, require_vapor
from jaxthermo.properties.phase import LIQUID, STABLE, VAPOR

SAME_PHASE = 1e-6  # the largest of ln K and SPREAD of the trivial solution
CLOSE = 0.02  # the largest of ln K and SPREAD at which a region is closed at its critical point


class Coexisting(NamedTuple):
    """States of a binary, as the parts of a `BinaryDiagram` hold them.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        x: `[state, phase]`, the first component's mole fraction.
    """

    T: np.ndarray
    p: np.ndarray
    x: np.ndarray


@dataclass(frozen=True)
class BinaryDiagram:
    """What `pxy_diagram` and `txy_diagram` return. Only stable states are in it.

    Attributes:
        regions: Each two-phase region, in order along it. Where one phase is a vapour, it is the second.
        azeotropes: With one phase in `x`.
        critical_points: With one phase in `x`.
        three_phase_lines: With three.
    """

    regions: list[Coexisting]
    azeotropes: Coexisting
    critical_points: Coexisting
    three_phase_lines: Coexisting


def pxy_diagram(model: Model, T: float, *, highest_pressure: float | None = None) -> BinaryDiagram:
    """The pressure-composition diagram of a binary.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        T: Temperature in K.
        highest_pressure: In Pa. By default a liquid split is drawn to twice its three-phase pressure.

    Returns:
        The two-phase regions, azeotropes, critical points and three-phase lines.
    """
    _check(model, "pxy_diagram", T)
    T = float(temperatures(number("T", T), model.components))
    limit = None if highest_pressure is None else number("highest_pressure", highest_pressure, above=0)
    return _Drawing(model, LN_T, T, limit).draw()


def txy_diagram(model: Model, p: float, *, lowest_temperature: float | None = None) -> BinaryDiagram:
    """The temperature-composition diagram of a binary.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        p: Pressure in Pa.
        lowest_temperature: In K. By default a liquid split is drawn to 0.85 of its three-phase temperature.

    Returns:
        The two-phase regions, azeotropes, critical points and three-phase lines.
    """
    _check(model, "txy_diagram", p)
    limit = None if lowest_temperature is None else number("lowest_temperature", lowest_temperature, above=0)
    return _Drawing(model, LN_P, float(pressures(number("p", p))), limit).draw()


def _check(model: Model, call: str, value: float) -> None:
    require_model(model)
    require_binary(model.names, call)
    require_vapor(model)
    require_concrete(call, model, value)


class _Drawing:
    def __init__(self, model: Model, fixed: int, value: float, limit: float | None):
        layout, self.numbers = pack(model)
        self.structure, self.has_critical = layout.structure, kind_of(model).has_volume
        self.fixed, self.value, self.limit = fixed, value, limit
        self.level = LN_P if fixed == LN_T else LN_T
        self.regions: list[np.ndarray] = []  # rows of T, p and the two mole fractions
        self.found: dict[str, list[np.ndarray]] = {"azeotropes": [], "critical": [], "three": []}
        self.dense = np.array([True, False])  # which phases of the region in hand are on a liquid root
        self.coldest = 0.0
        self.pending: list[tuple[np.ndarray, tuple[int, int]]] = []

    def draw(self) -> BinaryDiagram:
        z = fractions(np.sinh(np.linspace(-3, 3, 32)))
        scalars = [np.array(self.value), np.array([[True], [False]]), np.array(self.fixed == LN_T)]
        static = gate_for(), self.structure, False
        (T, p, phases, _), _, ok = map_points(isopleth_point, static, self.numbers, (2, len(z)), scalars, [z])
        self.pending = [
            (np.append([t, q], x), (LIQUID, VAPOR)) for t, q, x in zip(T[ok], p[ok], phases[ok], strict=True)
        ]
        self.coldest = 0.5 * T[ok].min(initial=np.inf)
        while self.pending:
            self._add_region(*self.pending.pop(0))

        def states(rows: ArrayLike, width: int) -> Coexisting:
            table = np.reshape(rows, (-1, 2 + width))
            return Coexisting(table[:, 0], table[:, 1], table[:, 2:])

        regions = [np.column_stack([rows[:, :2], snapped(rows[:, 2:])]) for rows in self.regions]
        special = (
            states(self.found[name], width) for name, width in [("azeotropes", 1), ("critical", 1), ("three", 3)]
        )
        return BinaryDiagram([states(rows, 2) for rows in regions], *special)

    def _add_region(self, seed: np.ndarray, roots: tuple[int, int]) -> None:
        """`seed` is T, p and the two compositions."""
        if any(_passes_through(rows, seed[[0, 1, 2, 4]]) for rows in self.regions):
            return
        guess, self.dense = map_points(
            _point_of, (self.structure,), self.numbers, (), [], [seed, np.array(roots, np.int32)]
        )
        found = continuation.converge(self._equations, guess, self.level if roots[0] == STABLE else SHIFT)
        if found is None or roots[0] != STABLE and not self._is_stable(found[0]):
            return
        if abs(found[0][:FREE]).max() < SAME_PHASE:  # a nearly pure phase can take either root at its boiling point
            return
        # A region of the liquids alone goes on for ever; any other finds its own end.
        liquids = roots[0] == STABLE and self._both_dense(found[0])
        limit = (
            self.limit
            or ({LN_P: 2 * seed[1], LN_T: 0.85 * seed[0]} if liquids else {LN_P: 2e8, LN_T: self.coldest})[self.level]
        )
        if self._is_beyond(found[0], limit):
            return
        forward, backward = (self._follow(found[0], sign * found[1], limit, roots[0] == STABLE) for sign in (1, -1))
        if forward or backward:
            new = np.array([*backward[::-1], _row(found[0]), *forward])
            # A split that was cut off as one of liquids may go on as one with a dense vapour.
            covered = [all(_passes_through(new, row) for row in rows[[0, len(rows) // 2, -1]]) for rows in self.regions]
            self.regions = [rows for rows, gone in zip(self.regions, covered, strict=True) if not gone] + [new]

    def _follow(self, start: np.ndarray, tangent: np.ndarray, limit: float, from_line: bool) -> list[np.ndarray]:
        rows: list[np.ndarray] = []
        last = start
        for point in continuation.trace(self._equations, start, tangent, _scale):
            if not self._is_stable(point):
                return rows if from_line and not rows else [*rows, self._three_phase_end(last, point)]
            if self._is_beyond(point, limit):
                end = continuation.bisect(self._equations, last, point, lambda at: not self._is_beyond(at, limit))[0]
                return [*rows, _row(end)]
            if _richer(last) != _richer(point):
                azeotrope = _row(
                    continuation.bisect(
                        self._equations, max(last, point, key=_richer), min(last, point, key=_richer), _richer
                    )[0]
                )
                self.found["azeotropes"].append(azeotrope[:3])
                rows.append(azeotrope)
            rows.append(_row(point))
            logits = np.array([point[SHIFT], _logit_of_incipient(point)])
            if (logits * np.sign(logits[0]) > ALL_BUT_PURE).all() and abs(point[SHIFT]) > abs(last[SHIFT]):
                return rows
            closing = abs(point[:FREE]).max() < min(CLOSE, abs(last[:FREE]).max())
            if self.has_critical and closing and (critical := self._critical_point(point)) is not None:
                self.found["critical"].append(critical)
                return [*rows, np.append(critical, critical[-1])]
            last = point
        warn(f"a region of the diagram was lost at T, p, x = {_row(last)[:3]}", EquilibriumWarning)
        return rows

    def _three_phase_end(self, stable: np.ndarray, unstable: np.ndarray) -> np.ndarray:
        stable, unstable = continuation.bisect(self._equations, stable, unstable, self._is_stable)
        row, (_, phases, third, _) = _row(stable), self._examine(unstable)
        if np.isnan(third[0]):
            warn(f"a test of stability did not finish, so a region ends at T, p, x = {row[:3]}", EquilibriumWarning)
        elif not any(abs(line[:2] / row[:2] - 1).max() < 1e-6 for line in self.found["three"]):
            self.found["three"].append(np.append(row[:2], np.sort([*row[2:], third[0]])))
            # These come first, so that a liquid split is known as one.
            self.pending[:0] = [(np.concatenate([row[:2], phase, third]), (STABLE, STABLE)) for phase in phases]
        return row

    def _critical_point(self, point: np.ndarray) -> np.ndarray | None:
        state, volumes = critical_lines.critical_state(self.structure, self.numbers), self._examine(point)[3]
        k, logit = point[:SPREAD] - np.log(volumes[1] / volumes[0]), (point[SHIFT] + _logit_of_incipient(point)) / 2
        guess = np.array([*k / np.sqrt(fractions(logit) @ k**2), point[LN_T], np.log(volumes.mean()), logit])

        def equations(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """With ln p as one more unknown, so that either T or p can be held."""
            values, jacobian = state(at[:-1])
            p = np.exp(at[-1])
            rows = np.column_stack([jacobian, np.zeros(len(values))])
            rows[-1] = np.append(jacobian[-1], -values[-1]) / p
            return np.append(values[:-1], values[-1] / p - 1), rows

        found = continuation.converge(
            equations, np.append(guess, point[LN_P]), critical_lines.LN_T if self.fixed == LN_T else -1
        )
        if found is None or abs(found[0][critical_lines.LOGIT] - logit) > 0.1:
            return None
        return np.array([*np.exp(found[0][[critical_lines.LN_T, -1]]), fractions(found[0][critical_lines.LOGIT])[0]])

    def _equations(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, jacobian = map_points(_imbalance, (self.structure,), self.numbers, (), [], [point, self.dense])
        return np.append(values, point[self.fixed] - np.log(self.value)), np.vstack(
            [jacobian, np.eye(len(point))[self.fixed]]
        )

    def _examine(self, point: np.ndarray) -> Any:
        return map_points(_examine, (self.structure,), self.numbers, (), [], [point, self.dense])

    def _is_stable(self, point: np.ndarray) -> bool:
        return bool(self._examine(point)[0])

    def _both_dense(self, point: np.ndarray) -> bool:
        Z = np.exp(point[LN_P] - point[LN_T]) * self._examine(point)[3] / GAS_CONSTANT
        return bool(self.dense.all() and (not self.has_critical or Z.max() < 0.3))

    def _is_beyond(self, point: np.ndarray, limit: float) -> bool:
        return bool(point[LN_P] > np.log(limit) if self.level == LN_P else point[LN_T] < np.log(limit))


def _boundary(structure: Structure, numbers: Array, dense: Array) -> Boundary:
    return Boundary(structure.build(numbers), jnp.ones(2), jnp.eye(2)[0], dense[0], dense[1])


def _imbalance(structure: Structure, numbers: Array, point: Array, dense: Array) -> tuple[Array, Array]:
    boundary = _boundary(structure, numbers, dense)
    return boundary.linearized(point)[::-1]


def _examine(structure: Structure, numbers: Array, point: Array, dense: Array) -> tuple[Array, ...]:
    """Whether the two phases are stable, their compositions, that of a third if they are not, and their volumes."""
    boundary = _boundary(structure, numbers, dense)
    x, _, _, volumes = boundary.phases(point)
    fluid = fluid_at(boundary.model, jnp.exp(point[LN_T]), jnp.exp(point[LN_P]), vapor=True)
    liquid, vapor = fluid.roots(x[0])
    verdict = search_below_plane(fluid, x[0], jnp.where(volumes[0] ** 2 < liquid * vapor, LIQUID, VAPOR), settle=True)
    return verdict.passed, x, jnp.where(verdict.below, jnp.exp(verdict.ln_w), jnp.nan), volumes


def _point_of(structure: Structure, numbers: Array, seed: Array, roots: Array) -> tuple[Array, Array]:
    """The unknowns of the curve, with the denser phase as the given one, and which of the two are on a liquid root."""
    fluid, x = fluid_at(structure.build(numbers), seed[0], seed[1], vapor=True), seed[2:].reshape(2, 2)
    ranks = each(fluid.rank, x)
    x = jnp.where((roots[0] == STABLE) & (ranks[0] < ranks[1]), x[::-1], x)
    liquid, vapor = each(fluid.roots, x)
    energies = [(x * each(fluid.follow, x, volumes)[0]).sum(axis=1) for volumes in (liquid, vapor)]
    dense = jnp.where(roots == STABLE, energies[0] <= energies[1], roots == LIQUID)
    free, ln_x = each(fluid.free_volume, x, jnp.where(dense, liquid, vapor)), jnp.log(x)
    others = jnp.stack([free[1] - free[0], free[0], *jnp.log(seed[:2]), ln_x[0, 0] - ln_x[0, 1]])
    return jnp.concatenate([ln_x[1] - ln_x[0], others]), dense


def _logit_of_incipient(point: np.ndarray) -> float:
    return point[SHIFT] + point[0] - point[1]


def _richer(point: np.ndarray) -> bool:
    return bool(point[0] > point[1])


def _row(point: np.ndarray) -> np.ndarray:
    return np.append(np.exp(point[[LN_T, LN_P]]), fractions(np.array([point[SHIFT], _logit_of_incipient(point)]))[:, 0])


def _scale(point: np.ndarray) -> np.ndarray:
    """Steps shrink towards a critical point, so that none goes through it."""
    differences = np.clip(abs(point[:FREE]).max() / 4, 1e-4, 1.0) * np.ones(3)
    differences[:2] = np.minimum(differences[:2], 4 * logit_scale(_logit_of_incipient(point)))
    return np.array([*differences, 0.3, 0.008, 0.3, logit_scale(point[SHIFT])])


def _passes_through(rows: np.ndarray, state: np.ndarray) -> bool:
    """Whether T, p and the two mole fractions, in either order, lie on a region that has been drawn."""
    table = np.vstack([rows, state])
    x = np.clip(np.sort(table[:, 2:], axis=1), *fractions(np.array(-ALL_BUT_PURE)))
    path = np.column_stack([np.log(table[:, :2]), np.log(x / (1 - x))])
    sides, offsets = np.diff(path[:-1], axis=0), path[-1:] - path[:-2]
    parts = np.clip((offsets * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-300), 0, 1)
    misses = np.linalg.norm(offsets - parts[:, None] * sides, axis=1)
    return bool((misses <= 0.15 * np.linalg.norm(sides, axis=1) + 1e-5).any())
