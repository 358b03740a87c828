"""Thermodynamic consistency of a model."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.checks.audit import audit_ln_gamma, audit_ln_phi
from jaxthermo.checks.energy_probe import AMOUNTS, Derivatives, T, V, covolumes, derivatives
from jaxthermo.checks.findings import CheckReport, Finding, judged, skipped
from jaxthermo.checks.invariance import Rebuild, invariances
from jaxthermo.checks.total import total_properties
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.evaluation import state_of
from jaxthermo.engine import map_points
from jaxthermo.models.base import AbstractHelmholtzModel, Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, InputError, Structure, require_concrete, validation
from jaxthermo.properties.kinds import kind_of

STATES = 8
EXACT, DIFFERENCES = 1e-9, 1e-5  # relative limits of an identity, and of a comparison with finite differences
STEP = 1e-5
_HIDDEN = "a stop_gradient, a custom derivative or a kink hides some of the dependence"


def check_model(
    model: Model,
    *,
    T: ArrayLike = (300.0, 400.0),
    p: ArrayLike = (1e5, 3e7),
    ln_phi: Callable[..., ArrayLike] | None = None,
    ln_gamma: Callable[..., ArrayLike] | None = None,
    rebuild: Rebuild | None = None,
    seed: int = 0,
) -> CheckReport:
    """Test the identities that every energy must obey, at seeded states.

    Args:
        model: The model.
        T: The lowest and the highest temperature, in K.
        p: The lowest and the highest pressure in Pa, for the total properties and the audit of `ln_phi`.
        ln_phi: Someone's own function `(T, p, x)`, to be audited against the model.
        ln_gamma: Likewise a function `(T, x)`.
        rebuild: For a user's model whose parameters are not arrays over the components. It takes a list of positions,
            in which one may come twice, and returns the model of those components.
        seed: Of the random states.

    Returns:
        The outcome of each check.
    """
    require_model(model, Model)
    require_concrete("check_model", model)
    random, size = np.random.default_rng(validation.whole_number("seed", seed, 0)), len(model.names)
    ranges = [np.log(validation.positive(name, values)) for name, values in [("T", T), ("p", p)]]
    if not all(values.size for values in ranges):
        raise InputError("T and p must each hold at least one value")
    temperatures, pressures = (np.exp(random.uniform(values.min(), values.max(), STATES)) for values in ranges)
    x = random.dirichlet(np.full(size, 2.0), STATES)
    with np.errstate(all="ignore"):
        if isinstance(model, AbstractCorrelation):
            findings = list(
                _of_correlation(model, np.column_stack([temperatures, pressures, np.linspace(8e3, 2e4, STATES), x]))
            )
        else:
            states = _with_volumes(model, temperatures, x)
            findings = list(_of_energy(model, states, rebuild))
        if isinstance(model, AbstractHelmholtzModel) and model.has_ideal_gas():
            findings.extend(total_properties(model, temperatures, pressures, x))
        if ln_phi is not None:
            require_model(model, AbstractHelmholtzModel)
            findings.append(audit_ln_phi(model, ln_phi, temperatures, pressures, x))
        if ln_gamma is not None:
            findings.append(audit_ln_gamma(model, ln_gamma, temperatures, x))
    return CheckReport(f"{type(model).__name__} of {', '.join(model.names)}", findings, Finding._fields[:5])


def _with_volumes(model: Model, temperatures: np.ndarray, x: np.ndarray) -> np.ndarray:
    """From a gas to a liquid; without a covolume, all are gases."""
    states = np.column_stack([temperatures, np.ones(len(x)), x])
    if kind_of(model).has_volume:
        b = covolumes(model, states)[0]
        states[:, V] = np.where(b > 0, b, 4e-4) / np.linspace(0.02, 0.42, len(x))
    return states


def _of_energy(model: Model, states: np.ndarray, rebuild: Rebuild | None) -> Iterator[Finding]:
    found = derivatives(model, states)
    defined = np.isfinite(found.energy) & np.isfinite(found.hessian).all(axis=(1, 2))
    fault = (
        f"the energy or a derivative of it is NaN or infinite at T, V, n = {states[defined.argmin()].round(6).tolist()}"
    )
    yield judged("finite values", np.sum(~defined), 0, fault)
    if defined.all():
        yield from _identities(model, states, found)
        yield from _limits(model, states)
        yield from invariances(model, states, rebuild)


def _identities(model: Model, states: np.ndarray, found: Derivatives) -> Iterator[Finding]:
    # Derivatives by the logarithms of the state have no unit.
    gradient, hessian = found.gradient * states, found.hessian * states[:, :, None] * states[:, None, :]
    size = 1 + abs(found.energy) + abs(gradient).max(axis=1) + abs(hessian).max(axis=(1, 2))

    def worst(errors: np.ndarray) -> float:
        return float((abs(errors).reshape(len(size), -1).max(axis=1) / size).max())

    doubled = derivatives(model, states * np.append(1.0, np.full(states.shape[1] - 1, 2.0))).energy
    extent = "V and n" if kind_of(model).has_volume else "n"
    fault = (
        f"the energy is not extensive: doubling {extent} does not double it. It must be that of all n, not of a mole"
    )
    yield judged("extensivity", worst(doubled / 2 - found.energy), EXACT, fault)
    fault = "the chemical potentials break Gibbs-Duhem, as those of an energy that is not extensive do"
    yield judged("Gibbs-Duhem", worst(hessian[:, V:, V:].sum(axis=1)), EXACT, fault)
    skew = hessian - hessian.transpose(0, 2, 1)
    fault = f"d(mu_i)/dn_j is not d(mu_j)/dn_i: {_HIDDEN}"
    yield judged("symmetric composition derivatives", worst(skew[:, AMOUNTS, AMOUNTS]), EXACT, fault)
    yield judged(
        "Maxwell relations", worst(skew[:, : V + 1]), EXACT, f"mixed derivatives by T, V and n differ: {_HIDDEN}"
    )

    steps = STEP * np.eye(states.shape[1])
    up, down = (derivatives(model, states[:, None] * (1 + sign * steps)) for sign in (1, -1))
    first, second = (up.energy - down.energy) / (2 * STEP), (up.gradient - down.gradient) * states[:, None] / (2 * STEP)
    fault = "the enthalpy is not what the change of the chemical potentials with T gives"
    yield judged("Gibbs-Helmholtz", worst(second[:, T, V:].sum(axis=1) - gradient[:, T]), DIFFERENCES, fault)
    error = max(worst(first - gradient), worst(second - hessian.transpose(0, 2, 1)))
    yield judged("finite differences", error, DIFFERENCES, f"autodiff and finite differences disagree: {_HIDDEN}")


def _limits(model: Model, states: np.ndarray) -> Iterator[Finding]:
    if kind_of(model).has_volume:
        dilute = states.copy()
        dilute[:, V] = 1e9
        found = derivatives(model, dilute)
        error = np.max([abs(found.energy).max(), abs(found.gradient[:, AMOUNTS]).max()])
        yield judged(
            "ideal-gas limit", error, 1e-6, "the energy does not vanish at infinite volume; it must be residual"
        )
    if (size := len(model.names)) == 1:
        return
    x, pure = states[-1, AMOUNTS], np.eye(size)
    without = x[None] * (1 - pure) / (1 - x[:, None])
    for check, edges, word in [("pure-component limit", pure, "pure"), ("finite at x_i = 0", without, "no")]:
        exact = _with_volumes(model, np.full(size, states[-1, T]), edges)
        near = np.hstack([exact[:, :2], edges + 1e-13])
        at, by = (
            np.column_stack([f.energy, f.gradient[:, AMOUNTS]]) for f in (derivatives(model, s) for s in (exact, near))
        )
        errors = np.nan_to_num(abs(at - by) / (1 + abs(by)), nan=np.inf).max(axis=1)
        fault = "jumps"
        if not np.isfinite(at).all():
            fault = "is NaN or infinite where a mole fraction x_i = 0; avoid dividing by x_i or taking its logarithm"
        elif word == "pure" and not kind_of(model).has_volume and errors.max() <= 1e-6:
            errors, fault = np.maximum(abs(at[:, 0]), abs(np.diag(at[:, 1:]))), "is not 0, as an excess must be"
        name = model.names[int(errors.argmax())]
        yield judged(check, errors.max(), 1e-6, f"with {word} {name}, the energy or a chemical potential {fault}")


def _of_correlation(model: AbstractCorrelation, states: np.ndarray) -> Iterator[Finding]:
    layout, numbers = pack(model)
    solid: Any = model.solid_of(model.components[-1])
    states[:, T] *= 1.0 if solid is None else min(1.0, 0.95 * solid.Tm / states[:, T].max())
    steps = STEP * np.eye(states.shape[1])
    moved = states[:, None] * (1 + np.vstack([0 * steps[0], steps, -steps]))
    values, gradients = map_points(_formula, (layout.structure,), numbers, moved.shape[:-1], [], [moved])
    yield judged("finite values", np.sum(~np.isfinite(values[:, 0])), 0, "the formula is NaN or infinite")
    up, down = np.split(values[:, 1:], 2, axis=1)
    errors = abs((up - down) / (2 * STEP) - gradients[:, 0] * states) / (
        1 + abs(values[:, :1]) + abs(gradients[:, 0] * states)
    )
    yield judged(
        "finite differences", errors.max(), DIFFERENCES, f"autodiff and finite differences disagree: {_HIDDEN}"
    )
    yield skipped("thermodynamic identities", "a correlation has no energy")


def _formula(structure: Structure, numbers: Array, state: Array) -> tuple[Array, Array]:
    model = structure.build(numbers)
    return jax.value_and_grad(lambda at: model.value(state_of(model, at[0], at[1], at[2], at[3:])))(state)
