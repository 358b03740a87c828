"""The liquid-liquid regions of a ternary at one T and p, traced by flashes, and their plait points."""

import itertools
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import map_points
from jaxthermo.equilibrium.flash import flash_point
from jaxthermo.equilibrium.solids.three_phase import require_ternary
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import EquilibriumWarning, Structure, gate_for, validation, warn
from jaxthermo.numerics.arrays import Array, Scalar, require_concrete
from jaxthermo.properties.conditions import ATMOSPHERE, pressures, temperatures
from jaxthermo.properties.fluid import fluid_at

SPACING = 0.02  # the most that a liquid's mole fractions move from one tie line to the next
SHORTEST = 0.03  # a tie line that is next to a plait point
MAX_TIE_LINES = 1000


@dataclass(frozen=True)
class Binodal:
    """What `binodal` returns, in mole fractions.

    A region ends on a binary, on a side of one of `three_phase_triangles`, or with a tie line of no length at one of
    `plait_points`. There are no regions where the ternary mixes in all proportions.

    Attributes:
        regions: Each two-phase region as `[tie line, phase, component]`, in order across it.
        plait_points: `[point, component]`.
        three_phase_triangles: `[triangle, phase, component]`.
    """

    regions: list[np.ndarray]
    plait_points: np.ndarray
    three_phase_triangles: np.ndarray


def binodal(model: Model, T: float, p: float = ATMOSPHERE) -> Binodal:
    """The tie lines and plait points of a ternary, with no starting guess. Solids are not considered.

    Args:
        model: A model of three components.
        T: Temperature in K.
        p: Pressure in Pa.

    Returns:
        The two-phase regions, plait points and three-phase triangles.
    """
    tracer = _Tracer(model, T, p)
    found: list[np.ndarray] = []
    for seed in tracer.seeds():
        if not any(_covers(region, seed.mean(axis=0)) for region in found):
            forward, backward = tracer.trace(seed, 1.0), tracer.trace(seed, -1.0)
            found.append(np.array([*backward[::-1], seed, *forward]))
    plaits = [line[0] for region in found for line in region[[0, -1]] if (line[0] == line[1]).all()]
    return Binodal(found, np.reshape(plaits, (-1, 3)), np.reshape(tracer.triangles, (-1, 3, 3)))


def one_state(model: Model, T: ArrayLike, p: ArrayLike, call: str) -> tuple[float, float]:
    require_model(model)
    require_ternary(model.names, call)
    require_concrete(call, model, T, p)
    T, p = validation.number("T", T), validation.number("p", p)
    return float(temperatures(T, model.components)), float(pressures(p))


class _Tracer:
    def __init__(self, model: Model, T: float, p: float):
        self.state = [np.array(value) for value in one_state(model, T, p, "binodal")]
        layout, self.numbers = pack(model)
        self.structure = layout.structure
        self.triangles: list[np.ndarray] = []

    def flash(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        static = gate_for(), self.structure, False
        count, _, phases, _, _ = map_points(flash_point, static, self.numbers, z.shape[:-1], self.state, [z])
        for triangle in phases[count == 3]:
            if not any(abs(triangle - known).max() < 1e-6 for known in self.triangles):
                self.triangles.append(triangle)
        return count, phases[:, :2]

    def seeds(self) -> np.ndarray:
        """Tie lines of the binaries first, then of a grid over the triangle, for a closed loop."""
        share, pure = np.linspace(0.01, 0.99, 50)[:, None], np.eye(3)
        binaries = [
            share * first[None] + (1 - share) * second[None] for first, second in itertools.combinations(pure, 2)
        ]
        inside = np.array([(i, j, 24 - i - j) for i in range(1, 23) for j in range(1, 24 - i)]) / 24
        count, lines = self.flash(np.concatenate([*binaries, inside]))
        if not count.all():
            warn(f"binodal: {np.sum(count == 0)} flashes failed, so a region may be missing", EquilibriumWarning)
        return lines[count == 2]

    def trace(self, line: np.ndarray, sign: float) -> list[np.ndarray]:
        """The tie lines on one side of `line`. Each step tries many distances and takes the longest good one."""
        lines: list[np.ndarray] = []
        distances = SPACING * 0.6 ** np.arange(32)
        while len(lines) < MAX_TIE_LINES:
            middle, across = line.mean(axis=0), sign * np.cross(line[0] - line[1], np.ones(3))
            across = across / np.linalg.norm(across)
            room = np.min(middle[across < 0] / -across[across < 0])
            if room <= 0:
                return lines
            feeds = middle[None] + np.minimum(distances, room)[:, None] * across[None]
            count, found = self.flash(np.where(feeds < 1e-14, 0.0, feeds))
            straight, crossed = (abs(found - each[None]).max(axis=(1, 2)) for each in (line, line[::-1]))
            good = np.flatnonzero((count == 2) & (np.fmin(straight, crossed) <= SPACING))
            if (count == 3).any() and (side := self._side_near(line)) is not None:
                return [*lines, side]
            if not good.size:
                break
            line = found[good[0], :: 1 if straight[good[0]] <= crossed[good[0]] else -1]
            lines.append(line)
            if abs(line[0] - line[1]).max() < SHORTEST and (plait := self._plait_point(line)) is not None:
                return [*lines, np.stack([plait, plait])]
        warn(f"binodal: a region could not be followed beyond x = {line.mean(axis=0).round(4)}", EquilibriumWarning)
        return lines

    def _side_near(self, line: np.ndarray) -> np.ndarray | None:
        sides = [triangle[list(pair)] for triangle in self.triangles for pair in itertools.permutations(range(3), 2)]
        side = min(sides, key=lambda side: abs(side - line).max())
        return side if abs(side - line).max() <= 2 * SPACING else None

    def _plait_point(self, line: np.ndarray) -> np.ndarray | None:
        """Where the second and the third derivative of the Gibbs energy vanish along one direction."""
        from scipy.optimize import root

        def composition(logits: np.ndarray) -> np.ndarray:
            amounts = np.exp(np.append(np.clip(logits, -200, 200), 0.0))
            return amounts / amounts.sum()

        def conditions(logits: np.ndarray) -> np.ndarray:
            vectors = [composition(logits), line[0] - line[1]]
            return map_points(_criticality, (self.structure,), self.numbers, (), self.state, vectors)

        middle = line.mean(axis=0)
        if middle.min() <= 0:
            return None
        solution = root(conditions, np.log(middle[:2] / middle[2]), tol=1e-11)
        plait = composition(solution.x)
        return plait if abs(solution.fun).max() < 1e-7 and abs(plait - middle).max() < SHORTEST else None


def _criticality(structure: Structure, numbers: Array, T: Scalar, p: Scalar, x: Array, along: Array) -> Array:
    fluid = fluid_at(structure.build(numbers), T, p)

    def potentials(n: Array) -> Array:
        return jnp.log(n / n.sum()) + fluid.ln_coefficients(n / n.sum())

    # Scaled by sqrt(x), an ideal mixture has the unit matrix. The outer product lifts the trivial eigenvalue to 1.
    scale = jnp.sqrt(x)
    values, vectors = jnp.linalg.eigh(jnp.outer(scale, scale) * (jax.jacfwd(potentials)(x) + 1))
    direction = scale * vectors[:, 0]
    direction = direction * jnp.sign(direction @ (along / x))

    def curvature(n: Array) -> Array:
        return direction @ jax.jvp(potentials, (n,), (direction,))[1]

    return jnp.stack([values[0], jax.jvp(curvature, (x,), (direction,))[1]])


def _covers(region: np.ndarray, z: np.ndarray) -> bool:
    """Whether `z`, the middle of a tie line, lies on the path of the region's own."""
    return bool(abs(region.mean(axis=1) - z[None]).max(axis=1).min() <= SPACING * 0.75)
