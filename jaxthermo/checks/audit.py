"""Someone else's ln(phi) or ln(gamma) against the derivative of an energy."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxthermo.checks.energy_probe import covolumes
from jaxthermo.checks.findings import Finding, judged
from jaxthermo.numerics import InputError, validation
from jaxthermo.properties.activity import ln_activity_coefficients
from jaxthermo.properties.volumetric import ln_fugacity_coefficients

LIMIT = 1e-6


def audit_ln_phi(model: Any, function: Callable[..., Any], T: np.ndarray, p: np.ndarray, x: np.ndarray) -> Finding:
    theirs = _evaluate("ln_phi(T, p, x)", function, T, p, x)
    # Either root is theirs to choose.
    liquid, vapor = (
        theirs - np.asarray(ln_fugacity_coefficients(model, T, p, x, phase)) for phase in ("liquid", "vapor")
    )
    errors = np.where((abs(liquid).max(axis=1) < abs(vapor).max(axis=1))[:, None], liquid, vapor)
    states = np.column_stack([T, np.ones_like(T), x])
    pure = np.stack([np.column_stack([states[:, :2], np.tile(row, (len(T), 1))]) for row in np.eye(x.shape[1])], axis=1)
    partial = covolumes(model, states)[1]
    excess, cause = partial - covolumes(model, pure)[0], None
    if abs(excess).max() > 1e-9 * abs(partial).max():
        along = (errors * excess).sum(axis=1) / np.maximum((excess**2).sum(axis=1), 1e-300)
        if abs(errors - along[:, None] * excess).max() < 0.01 * abs(errors).max():
            cause = "it has the pure covolume b_i where the partial one, d(nb)/dn_i = 2 sum_j x_j b_ij - b, belongs"
    return _verdict("ln(phi)", model.names, errors, theirs, T, x, cause)


def audit_ln_gamma(model: Any, function: Callable[..., Any], T: np.ndarray, x: np.ndarray) -> Finding:
    theirs = _evaluate("ln_gamma(T, x)", function, T, x)
    return _verdict(
        "ln(gamma)", model.names, theirs - np.asarray(ln_activity_coefficients(model, T, x)), theirs, T, x, None
    )


def _evaluate(signature: str, function: Any, *columns: np.ndarray) -> np.ndarray:
    if not callable(function):
        raise InputError(f"{signature} must be a function, not {function!r:.60}")
    try:
        values = [function(*(each.copy() for each in row)) for row in zip(*columns, strict=True)]
    except Exception as error:
        raise InputError(f"{signature} raised {type(error).__name__}: {error}") from error
    found = validation.as_floats(signature, values)
    if found.shape != columns[-1].shape:
        raise InputError(f"{signature} must return one value for each component, not the shape {found.shape[1:]}")
    return np.asarray(found)


def _verdict(
    what: str,
    names: tuple[str, ...],
    errors: np.ndarray,
    theirs: np.ndarray,
    T: np.ndarray,
    x: np.ndarray,
    cause: str | None,
) -> Finding:
    sizes = np.where(np.isfinite(errors), abs(errors) / (1 + abs(np.nan_to_num(theirs))), np.inf)
    row, component = np.unravel_index(sizes.argmax(), sizes.shape)
    if np.isinf(sizes.max()):
        cause = "it, or the model, has no finite value there"
    elif cause is None and abs((x * errors).sum(axis=1)).max() < 1e-3 * abs(errors).max():
        cause = "its mole-fraction sum is the right energy, so the derivative by composition is wrong (Gibbs-Duhem)"
    elif cause is None and sizes.max() < 1e-3:
        cause = "that is so little that rounded constants may be the cause"
    fault = (
        f"the given {what} is not the derivative of the energy: it is off by {errors[row, component]:.3g} for "
        f"{names[component]} at {T[row]:.5g} K and x = {x[row].round(4).tolist()}; "
        f"{cause or 'even its mole-fraction sum is not the energy, so look at parameters, units and mixing rules'}"
    )
    return judged(f"given {what}", sizes.max(), LIMIT, fault)
