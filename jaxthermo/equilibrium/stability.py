"""The tangent-plane test of a fluid phase; Michelsen, Fluid Phase Equilib. 9 (1982) 1.

The distance sum_i w_i (ln f_i(w) - ln f_i(z)) is minimised from several trial phases. Any negative value proves that
the phase z would split.
"""

import itertools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.engine import Values, map_points
from jaxthermo.numerics import Array, Numbers, Scalar, Structure, select
from jaxthermo.properties.fluid import Fluid, TwoPhaseFluid, fluid_at
from jaxthermo.properties.kinds import kind_of
from jaxthermo.properties.phase import LIQUID, STABLE

TOLERANCE = 1e-12  # of the distance, for each unit of the size of ln(coefficient)
OTHER_PHASE = 1e-9  # a trial that ends at a greater distance has not fallen back to z
NEXT_TO_Z = 1e-3  # of (w - z) . ln(w/z)
NEAR_PLANE = 0.05  # the distance within which another phase is a partner of z
BETWEEN_PHASES = (0.025, 0.1, 0.7, 0.9, 0.975)  # parts of the way from z to its partner
MAX_STEPS = 300
MOST_COMPONENTS_FOR_PAIRS = 5
LONGEST_STRIDE = 0.15  # of any step, in w
LONGEST_LEAP = 0.5  # of an extrapolation, in ln w
LEAST_COSINE = 1e-5  # between a step and the way down; the valley next to a plait point runs nearly across the slope


def stable_points(
    structure: Structure,
    numbers: Numbers,
    shape: tuple[int, ...],
    T: Scalar,
    p: Scalar,
    z: Values,
    phase: int | np.ndarray | None = None,
    vapor: bool = True,
) -> Values:
    """Whether each phase passes the test. One with a NaN composition does not.

    `phase` is its root, by default that of a solubility. Without `vapor`, an activity model is not let boil.
    """
    root = np.asarray(-1 if phase is None else phase, np.int32)
    return map_points(_is_stable, (structure, vapor), numbers, shape, [T, p, root], [z])


def _is_stable(
    structure: Structure, vapor: bool, numbers: Array, T: Scalar, p: Scalar, phase: Array, z: Array
) -> Array:
    numbers, T, p, z = lax.stop_gradient((numbers, T, p, z))
    model = structure.build(numbers)
    root = jnp.where(phase < 0, STABLE if kind_of(model).has_volume else LIQUID, phase)
    return search_below_plane(fluid_at(model, T, p, vapor), z, root).passed


class _Trial(NamedTuple):
    ln_w: Array  # the best point so far
    w: Array
    volume: Array
    distance: Array
    gradient: Array
    inverse: Array  # of the Hessian, as far as it has been learnt
    step: Array  # to the next point to try
    steps: Array
    finished: Array


class _Trials(NamedTuple):
    number: Array
    trial: _Trial
    clearance: Array
    partner: Array  # of the phases unlike z that trials have ended at, the nearest to the plane
    nearest: Array  # its distance


class Verdict(NamedTuple):
    passed: Array
    ln_w: Array  # where it did not pass, the last trial's composition
    below: Array  # that lies below the plane; otherwise the trial has run out of steps
    paused: Array  # the first trials have found nothing, and the others are still to be made
    clearance: Array  # the least distance of another phase above the plane; infinite if none was seen


def search_below_plane(
    fluid: Fluid,
    z: Array,
    phase: Scalar = STABLE,
    settle: bool = False,
    pause: Array | bool = False,
    resume: Array | bool = False,
) -> Verdict:
    """A trial that runs out of steps has proved nothing, and z then does not pass.

    With `settle`, a trial that has gone below the plane goes on to its minimum, as the start of a new phase. With
    `pause`, only the trials that find most splits are made: the gas and the pure liquids. `resume` skips
    those liquids.
    """
    present = z > 0
    ln_z, ln_coefficients = jnp.log(jnp.where(present, z, 1.0)), fluid.ln_coefficients(z, phase)
    plane = ln_z + ln_coefficients
    floor = -TOLERANCE * (2 + abs(jnp.where(present, ln_coefficients, 0.0)).max())
    gas = plane - fluid.ln_ideal_gas(z) if isinstance(fluid, TwoPhaseFluid) else plane
    starts = jnp.where(present[None], jnp.concatenate([gas[None], jnp.log(_liquid_starts(z))]), 0.0)

    likeliest, fixed = 1 + len(z), len(starts)
    # Next to a critical end point a second liquid lies close to the vapour, on the way from it to the first liquid.
    parts = jnp.array(BETWEEN_PHASES)

    def begin(index: Array, partner: Array) -> _Trial:
        # The first trial is an ideal gas on the vapour root; the others are on the liquid root.
        volume, zeros = jnp.where(index == 0, jnp.inf, 0.0), jnp.zeros_like(z)
        between = z + parts[jnp.clip(index - fixed, 0, len(parts) - 1)] * (partner - z)
        start = jnp.where(
            index < fixed, starts[jnp.minimum(index, fixed - 1)], jnp.log(jnp.where(present, between, 1.0))
        )
        return _Trial(
            start, zeros, volume, jnp.array(jnp.inf), zeros, jnp.eye(len(z)), zeros, jnp.array(0), jnp.array(False)
        )

    def end(state: _Trials) -> Array:
        has_partner = (state.nearest < NEAR_PLANE) & isinstance(fluid, TwoPhaseFluid)
        return jnp.where(pause, likeliest, fixed + jnp.where(has_partner, len(parts), 0))

    # The trials run one after another, so that a slow one holds up its chunk of points less than it would in step.
    def advance(state: _Trials) -> _Trials:
        trial = _descend(fluid, plane, present, state.trial)
        if not settle:
            trial = trial._replace(finished=trial.finished | (trial.distance < floor))
        apart = (trial.w - z) @ (trial.ln_w - ln_z) >= NEXT_TO_Z
        above = trial.finished & (trial.distance >= floor)
        clearance = jnp.where(above & (trial.distance > OTHER_PHASE), trial.distance, jnp.inf)
        nearer = above & apart & (trial.distance < state.nearest)
        partner, nearest = select(nearer, (trial.w, trial.distance), (state.partner, state.nearest))
        index = jnp.where(above & resume & (state.number == 0), likeliest, state.number + above)
        trial = select(above, begin(index, partner), trial)
        return _Trials(index, trial, jnp.minimum(clearance, state.clearance), partner, nearest)

    first, far = jnp.array(0), jnp.array(jnp.inf)
    last = lax.while_loop(
        lambda state: (state.number < end(state)) & ~state.trial.finished & (state.trial.steps < MAX_STEPS),
        advance,
        _Trials(first, begin(first, z)._replace(finished=~jnp.isfinite(plane @ z)), far, z, far),
    )
    done = last.number >= end(last)
    return Verdict(
        done & ~jnp.asarray(pause), last.trial.ln_w, last.trial.distance < floor, done & pause, last.clearance
    )


def _liquid_starts(z: Array) -> Array:
    """Next to each pure component and each equimolar binary, at three points on the way to each pure one, and z."""
    pure = np.eye(len(z))
    pairs = itertools.combinations(pure, 2) if len(z) <= MOST_COMPONENTS_FOR_PAIRS else ()
    corners = np.array([*pure, *((first + second) / 2 for first, second in pairs)])
    return jnp.concatenate(
        [0.999 * corners + 0.001 * z[None], *(z[None] + part * (pure - z[None]) for part in (0.5, 0.25, 0.1)), z[None]]
    )


def _descend(fluid: Fluid, plane: Array, present: Array, trial: _Trial) -> _Trial:
    """One step of successive substitution sped up by BFGS. A step that does not go down is halved."""
    ln_w = jnp.where(present, trial.ln_w + trial.step, -jnp.inf)
    ln_w -= ln_w.max()
    w, last = jnp.exp(ln_w), trial.w
    ln_w, w = jnp.where(present, ln_w - jnp.log(w.sum()), 0.0), w * (1 / w.sum())
    # A long stride could pass over a narrow well, such as that of a liquid rich in a drug.
    part = jnp.where(trial.steps == 0, 1.0, LONGEST_STRIDE / abs(w - last).max())
    w = jnp.where(part < 1, last + part * (w - last), w)
    ln_w = jnp.where((part < 1) & (w > 0), jnp.log(w), ln_w)
    # A trial follows its own root, which keeps it from falling back to z; the stable root could only be lower.
    ln_coefficients, v = fluid.follow(w, trial.volume)
    difference = jnp.where(present, ln_w + ln_coefficients - plane, 0.0)
    distance = w @ difference
    gradient = jnp.where(present, difference - distance, 0.0)

    # The update is made in the inner product weighted by w, in which substitution is steepest descent.
    moved, change = ln_w - trial.ln_w, gradient - trial.gradient
    moved = jnp.where(present, moved - w @ moved, 0.0)
    curvature, error = (w * moved) @ change, moved - trial.inverse @ change
    scaled = error - moved * ((w * change) @ error) / (2 * curvature)
    inverse = trial.inverse + (jnp.outer(scaled, w * moved) + jnp.outer(moved, w * scaled)) / curvature
    # Where the surface curves down, doubling the last move gathers speed.
    leap = jnp.where(curvature > 0, gradient - inverse @ gradient, 2 * moved)
    step = leap * jnp.minimum(1.0, LONGEST_LEAP / jnp.sqrt(w @ leap**2)) - gradient
    downhill = (w * gradient) @ step < -LEAST_COSINE * jnp.sqrt((w @ gradient**2) * (w @ step**2))
    useful = downhill & (trial.steps > 1) & (abs(moved).max() < 1)
    step, identity = jnp.where(useful, step, -gradient), jnp.eye(len(w))
    inverse = jnp.where(useful & (curvature > 0), inverse, identity)

    # Next to a pure critical point, rounding keeps the gradient of a trace from falling further.
    settled = (abs(gradient).max() < 1e-3) & (w @ gradient**2 < 1e-17)
    # A step that has shrunk away has met the end of the model's range.
    stuck = ~(abs(trial.step).max() > 1e-9)
    accepted = _Trial(
        ln_w, w, v, distance, gradient, inverse, step, trial.steps + 1, settled | stuck & (trial.steps > 0)
    )
    refused = trial._replace(inverse=identity, step=trial.step / 2, steps=trial.steps + 1, finished=stuck)
    # A trace's part of the distance is lost in rounding, and the gradient must then judge a step.
    rounding = jnp.where(abs(gradient).max() < abs(trial.gradient).max() / 2, TOLERANCE / 10, 2e-15)
    return select(distance <= trial.distance + rounding * (1 + abs(ln_coefficients).max()), accepted, refused)
