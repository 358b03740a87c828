"""Where a fluid becomes saturated with a solid, at one state.

The unknown u is the logit of the way along a line of compositions, so that a trace and a near-melt are both resolved.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, Scalar, Status, first_that_holds
from jaxthermo.numerics.roots import Root, first_rising_root
from jaxthermo.numerics.validation import is_composition, is_state
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.fluid import Fluid, fluid_at
from jaxthermo.properties.solids import ABSENT, Solids, places_of, solids_at

INFINITE_DILUTION, NEARLY_PURE, PURE = -40.0, 12.0, 35.0
MOST_ROOTS = 5


class SaturationLine(eqx.Module):
    fluid: Fluid
    solute: int = eqx.field(static=True)
    solids: Solids
    start: Array  # the composition with no solute
    end: Array

    def composition(self, u: Array) -> Array:
        return self.start * jax.nn.sigmoid(-u) + self.end * jax.nn.sigmoid(u)

    def ln_solute_fraction(self, u: Array) -> Array:
        return jax.nn.log_sigmoid(u) + jnp.log(self.end[self.solute])

    def position(self, x: Array) -> Array:
        """The u at which the solute's mole fraction is x."""
        return jnp.log(x / (self.end[self.solute] - x))

    def supersaturation(self, u: Array) -> Array:
        """ln of the solute's fugacity in the fluid over that of the solid."""
        x = self.composition(u)
        ln_x = jnp.log(jnp.maximum(x, ABSENT)).at[self.solute].set(self.ln_solute_fraction(u))
        return self.solids.supersaturation(ln_x + self.fluid.ln_coefficients(x))


def line_of(
    model: Model, solute: int, T: Scalar, p: Scalar, start: Array, end: Array, form: str | None = None
) -> SaturationLine:
    fluid = fluid_at(model, T, p)
    return SaturationLine(
        fluid, solute, solids_at(model, places_of(model, solute, form), fluid, T, p), normalized(start), end
    )


def is_valid(T: Scalar, p: Scalar, start: Array, end: Array) -> Array:
    return is_state(T, p, start) & is_composition(end)


def solve(line: SaturationLine, branch: str, valid: Array) -> tuple[Array, Array]:
    """The root u and its status, without derivatives. The branch "all" gives MOST_ROOTS of each, in rising order."""
    line = lax.stop_gradient(line)
    # An undefined line ends the search at its first step.
    possible = valid & (line.solids.status == Status.OK)
    line = eqx.tree_at(lambda line: line.solids.ln_product, line, jnp.where(possible, line.solids.ln_product, jnp.nan))
    if branch == "dilute":
        root = first_rising_root(line.supersaturation, INFINITE_DILUTION, PURE, _reach)
    else:
        root = _every_root(line)
        root = root if branch == "all" else root._replace(**_least_gibbs(line, root))
    outcomes = [
        (~valid, Status.INVALID_INPUT),
        (~possible, line.solids.status),
        (root.found, Status.OK),
        (root.undefined, Status.UNDEFINED),
        (~root.absent, Status.NOT_CONVERGED),
        (root.found.any(), Status.NO_FURTHER_ROOT),
        ((line.end[line.solute] < 1) | line.solids.has_compound, Status.NOT_SATURATED),
    ]
    return root.value, first_that_holds(outcomes, Status.ABOVE_MELTING)


def _reach(u: Array) -> Array:
    """Short steps over the compositions where liquids split, long ones in the two ideal tails."""
    return jnp.maximum(-6.0, u + jnp.maximum(0.75, u - 3))


class _Scan(NamedTuple):
    roots: Array
    filled: Array
    crossings: Array
    last: Root


def _every_root(line: SaturationLine) -> Root:
    """March from each root to the next, on the function and on its negative by turns."""

    def advance(scan: _Scan) -> _Scan:
        first, sign = scan.crossings == 0, jnp.where(scan.crossings % 2 == 0, 1.0, -1.0)

        def reach(u: Array) -> Array:
            return jnp.maximum(jnp.minimum(-6.0, jnp.where(first, 0.0, u + 1)), u + jnp.maximum(0.2, u - 4))

        root = first_rising_root(lambda u: sign * line.supersaturation(u), scan.last.value + 1e-4, PURE, reach)
        roots = jnp.where(root.found & (jnp.arange(MOST_ROOTS) == scan.filled), root.value, scan.roots)
        # Next to the pure solute the function is too flat to turn again.
        last = root._replace(absent=root.absent | root.found & (root.value > NEARLY_PURE))
        return _Scan(roots, scan.filled + root.found, scan.crossings + 1, last)

    no = jnp.array(False)
    scan = lax.while_loop(
        lambda scan: ~scan.last.absent & ~scan.last.undefined & (scan.crossings <= MOST_ROOTS),
        advance,
        _Scan(jnp.zeros(MOST_ROOTS), jnp.array(0), jnp.array(0), Root(jnp.array(INFINITE_DILUTION), no, no, no)),
    )
    return scan.last._replace(value=scan.roots, found=jnp.arange(MOST_ROOTS) < scan.filled)


def _least_gibbs(line: SaturationLine, roots: Root) -> dict[str, Array]:
    def potentials(u: Array) -> tuple[Array, Array]:
        x = line.composition(u)
        return x, jnp.log(jnp.where(x > 0, x, 1.0)) + line.fluid.ln_coefficients(x)

    # A root is better than another where it lies below the other's tangent plane.
    x, mu = each(potentials, roots.value)
    below = (x[:, None] * (mu[:, None] - mu[None, :])).sum(axis=-1) < -1e-12
    best = jnp.argmin(jnp.where(roots.found, (below & roots.found[:, None]).sum(axis=0), MOST_ROOTS))
    # A scan that broke off may have missed a better root.
    return {"value": roots.value[best], "found": roots.found[best] & roots.absent}
