"""The two liquids of a ternary that are both saturated with a solid.

Along the solubility curve the liquids form a pseudo-binary of the two solvents. A scan finds where that is not convex,
and Newton's method starts from both sides of the gap.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.engine import each, forward_jacobian, linear, map_points
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.solids.solubility import solute_index
from jaxthermo.equilibrium.solids.solubility_search import SaturationLine, line_of, solve
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, InputError, Scalar, Status, Structure, first_that_holds, validation
from jaxthermo.numerics.implicit import Gate, gate_for, implicit_root, mask
from jaxthermo.properties.conditions import ATMOSPHERE, pressures, temperatures
from jaxthermo.properties.solids import ln_activities

# Solvent ratios are logits. The first scan is densest in the middle, and each later one covers three of its cells.
WHOLE_RANGE = np.array([-14.0, 14.0])
POINTS, ZOOMS = 32, 3
MAX_STEPS = 60


class SolidLiquidLiquid(Equilibrium):
    """What `solid_liquid_liquid` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    Attributes:
        compositions: `[..., liquid, component]`, the mole fractions of the two liquids, in the order that `flash`
            gives.
    """

    compositions: Array


def solid_liquid_liquid(
    model: Model, solute: str, T: ArrayLike, p: ArrayLike = ATMOSPHERE, *, check_stability: bool = True
) -> SolidLiquidLiquid:
    """The two liquids of a ternary that coexist with a solid.

    Where there are two such pairs, this is the one of the deeper gap, and `ternary_diagram` has both.

    Args:
        model: A model of three components.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        p: Pressure in Pa.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        The two liquids. The status is NO_SPLIT where there are none.
    """
    require_model(model)
    index = solute_index(model, solute)
    require_ternary(model.names, "solid_liquid_liquid")
    T, p = temperatures(T, model.components), pressures(p)
    shape = validation.common_shape({"T": T.shape, "p": p.shape})
    layout, numbers = pack(model)
    static = gate_for(numbers, T, p), layout.structure, (index, *(i for i in range(3) if i != index))
    liquids, status = map_points(three_phase_point, static, numbers, shape, [T, p], [WHOLE_RANGE])
    stable = stable_points(layout.structure, numbers, shape, T, p, liquids[..., 0, :]) if check_stability else None
    return SolidLiquidLiquid(*outcome("solid_liquid_liquid", status, stable, liquids))


def require_ternary(names: tuple[str, ...], call: str) -> None:
    if len(names) != 3:
        raise InputError(f"{call} needs three components, not {len(names)}")


def three_phase_point(
    gate: Gate, structure: Structure, order: tuple[int, ...], numbers: Array, T: Scalar, p: Scalar, window: Array
) -> tuple[Array, Array]:
    """The two compositions and the status. `order` is the positions of the solute and of the two solvents."""
    pure = np.eye(len(structure.build(numbers).components))[list(order)]

    def curve_at(numbers: Array, T: Scalar, p: Scalar) -> _Curve:
        return _Curve(
            line_of(structure.build(numbers), order[0], T, p, jnp.asarray(pure[1]), jnp.asarray(pure[0])), order
        )

    curve, valid = lax.stop_gradient(curve_at(numbers, T, p)), validation.is_positive(T) & validation.is_positive(p)
    gap = _find_gap(curve, window, valid)
    liquids, converged = _newton(curve, jnp.where(gap.status == Status.OK, gap.ends, jnp.nan))
    solved = converged & (abs(liquids[0] - liquids[1]).max() > 1e-3)
    outcomes = [(gap.status != Status.OK, gap.status), (solved, Status.OK), (gap.certain, Status.NOT_CONVERGED)]
    status = first_that_holds(outcomes, Status.NO_SPLIT)

    ok = status == Status.OK
    varying = curve_at(*gate(ok, (numbers, T, p)))
    x = jax.vmap(lambda point: varying.line(point[0]).composition(point[1]))(
        implicit_root(_imbalance, liquids, varying)
    )
    ranks = each(curve.base.fluid.rank, lax.stop_gradient(x))
    return mask(ok, jnp.where(ranks[0] >= ranks[1], x, x[::-1])), status


class _Curve(eqx.Module):
    """A liquid is a point (ratio, u): the logit of the second solvent's share, and the place on that line."""

    base: SaturationLine
    order: tuple[int, ...] = eqx.field(static=True)

    def line(self, ratio: Array) -> SaturationLine:
        pure = np.eye(len(self.base.end))
        start = pure[self.order[1]] * jax.nn.sigmoid(-ratio) + pure[self.order[2]] * jax.nn.sigmoid(ratio)
        return eqx.tree_at(lambda line: line.start, self.base, start)

    def potentials(self, point: Array) -> Array:
        """Of the solute, less the solid's, and of the two solvents."""
        activities = ln_activities(self.base.fluid, self.line(point[0]).composition(point[1]))
        return activities[np.array(self.order)].at[0].set(self.base.solids.supersaturation(activities))


def _imbalance(liquids: Array, curve: _Curve) -> Array:
    potentials = each(curve.potentials, liquids)
    return jnp.stack([potentials[:, 0], potentials[0, 1:] - potentials[1, 1:]])


class _Gap(NamedTuple):
    ratios: Array  # of the next scan
    ends: Array
    certain: Array
    status: Array
    scans: Array


def _find_gap(curve: _Curve, window: Array, valid: Array) -> _Gap:
    def scan(gap: _Gap) -> _Gap:
        u, status = each(lambda ratio: solve(curve.line(ratio), "stable", valid), gap.ratios)
        points, index = jnp.stack([gap.ratios, u], axis=1), jnp.arange(POINTS)
        mu = each(curve.potentials, points)[:, 1:]
        shares = jax.nn.sigmoid(jnp.stack([-gap.ratios, gap.ratios], axis=1))
        depth = (shares[None] * (mu[None] - mu[:, None])).sum(axis=-1).min(axis=1)
        unstable, deepest = depth < -1e-10, jnp.argmin(depth)
        left = jnp.max(jnp.where(~unstable & (index < deepest), index, 0))
        right = jnp.min(jnp.where(~unstable & (index > deepest), index, POINTS - 1))
        # A gap that the scan stepped over lies where the exchange potential rises least for the way gone.
        flattest = jnp.argmin(jnp.diff(mu[:, 1] - mu[:, 0]) / jnp.linalg.norm(jnp.diff(points, axis=0), axis=1))
        ends = points[jnp.where(unstable.any(), jnp.stack([left, right]), jnp.stack([flattest, flattest + 1]))]
        closer = gap.ratios[jnp.clip(jnp.stack([flattest - 1, flattest + 2]), 0, POINTS - 1)]
        return _Gap(jnp.linspace(closer[0], closer[1], POINTS), ends, unstable.any(), status.max(), gap.scans + 1)

    ratios = jnp.sinh(jnp.linspace(jnp.arcsinh(window[0]), jnp.arcsinh(window[1]), POINTS))
    first = _Gap(ratios, jnp.zeros((2, 2)), jnp.array(False), jnp.int32(Status.OK), jnp.array(0))
    return lax.while_loop(lambda gap: ~gap.certain & (gap.status == Status.OK) & (gap.scans < ZOOMS), scan, first)


def _newton(curve: _Curve, start: Array) -> tuple[Array, Array]:
    def advance(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        liquids, _, steps = state
        jacobian, imbalance = forward_jacobian(lambda at: (_imbalance(at, curve),) * 2, liquids)
        step = -linear.solve(jacobian.reshape(4, 4), imbalance.ravel()).reshape(2, 2)
        # No step closes more than a part of the gap, or both liquids would run into one.
        longest = jnp.minimum(1.0, abs(liquids[0] - liquids[1]).max() / 4)
        return liquids + step * jnp.minimum(1.0, longest / abs(step).max()), abs(step).max(), steps + 1

    # The test is on the step: next to the trivial solution the imbalance is small although nothing is solved.
    liquids, last_step, _ = lax.while_loop(
        lambda state: (state[1] > 1e-8) & (state[2] < MAX_STEPS), advance, (start, jnp.array(1.0), jnp.array(0))
    )
    return liquids, last_step <= 1e-8
