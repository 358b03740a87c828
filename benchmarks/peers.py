"""Peng-Robinson as a NumPy script would have it, for benchmarks/speed.py."""

import numpy as np
from scipy import optimize, stats

import jaxthermo as jt

R = 8.31446261815324
COMPONENTS = [jt.component(name, source="Voskov 2023") for name in ("CO2", "ethanol", "aspirin")]
TC, PC, OMEGA = (np.array([getattr(each, name) for each in COMPONENTS]) for name in ("Tc", "pc", "omega"))
OMEGA_A, OMEGA_B = 0.4572355289213822, 0.07779607390388846
KAPPA = 0.37464 + 1.54226 * OMEGA - 0.26992 * OMEGA**2
SOLID_VOLUME = 124.5e-6


def reduced_parameters(T: np.ndarray, p: np.ndarray, which: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
    """sqrt(A_i) and B_i, by state and component."""
    inverse, pr = TC[which] / T[..., None], p[..., None] / PC[which]
    return np.sqrt(OMEGA_A * pr) * inverse * (1 + KAPPA[which] * (1 - inverse**-0.5)), OMEGA_B * inverse * pr


def largest_root(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """By Cardano's formula."""
    c2, c1, c0 = B - 1, A - B * (3 * B + 2), B * (B * (B + 1) - A)
    q, r = (c2 * c2 - 3 * c1) / 9, (c2 * (2 * c2 * c2 - 9 * c1) + 27 * c0) / 54
    discriminant = r * r - q * q * q
    s = -np.sign(r) * np.cbrt(abs(r) + np.sqrt(abs(discriminant)))
    roots, three = s + q / s, discriminant < 0
    roots[three] = 2 * np.sqrt(q[three]) * np.cos(np.arccos(-r[three] / q[three] ** 1.5) / 3)
    return roots - c2 / 3


def _ln_phi(Z: np.ndarray, A: np.ndarray, B: np.ndarray, A_i: np.ndarray, B_i: np.ndarray) -> np.ndarray:
    ratio, logarithm = B_i / B, np.log((Z + (1 + 2**0.5) * B) / (Z + (1 - 2**0.5) * B))
    return ratio * (Z - 1) - np.log(Z - B) - A / (8**0.5 * B) * logarithm * (2 * A_i / A - ratio)


def ln_phi(T: np.ndarray, p: np.ndarray, x: np.ndarray, k: np.ndarray) -> np.ndarray:
    root_a, b = reduced_parameters(T, p)
    A_i = root_a * ((root_a * x) @ (1 - k))
    A, B = np.einsum("ni,ni->n", A_i, x), np.einsum("ni,ni->n", b, x)
    return _ln_phi(largest_root(A, B)[:, None], A[:, None], B[:, None], A_i, b)


def solubility(T: np.ndarray, p: np.ndarray, values: np.ndarray, root=largest_root) -> np.ndarray:
    """Aspirin in CO2 by successive substitution. `values` holds k's two coefficients, and l."""
    (a1, a2), (b1, b2) = (each.T for each in reduced_parameters(T, p, slice(None, None, 2)))
    a12, b12 = a1 * a2 * (1 - values[0] - values[1] * (T / 298.15 - 1)), (b1 + b2) / 2 * (1 - values[2])
    p_sub = np.exp(38.2 - 13190 / T)
    ideal, y = p_sub / p * np.exp(SOLID_VOLUME * (p - p_sub) / (R * T)), 0.0
    for _ in range(200):
        A_2, B_2 = (1 - y) * a12 + y * a2 * a2, (1 - y) * b12 + y * b2
        A, B = (1 - y) * ((1 - y) * a1 * a1 + y * a12) + y * A_2, (1 - y) * ((1 - y) * b1 + y * b12) + y * B_2
        y, last = ideal * np.exp(-_ln_phi(root(A, B), A, B, A_2, 2 * B_2 - B)), y
        if np.all(abs(y - last) < 1e-10 * y):
            break
    return y


def solubility_with_jacobian(T: np.ndarray, p: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    y = solubility(T, p, values)
    return y, np.column_stack([(solubility(T, p, values + 1e-6 * step) - y) / 1e-6 for step in np.eye(3)])


def _one_root(A: float, B: float) -> float:
    """By Cardano's formula, above the critical point."""
    c2, c1, c0 = B - 1, A - B * (3 * B + 2), B * (B * (B + 1) - A)
    q, r = (c2 * c2 - 3 * c1) / 9, (c2 * (2 * c2 * c2 - 9 * c1) + 27 * c0) / 54
    root = np.sqrt(r * r - q * q * q)
    return np.cbrt(root - r) - np.cbrt(root + r) - c2 / 3


def fit(data: jt.SolubilityData) -> tuple[np.ndarray, np.ndarray]:
    """SciPy over a loop of points: the values and the half-widths of their intervals."""

    def residuals(values: np.ndarray) -> np.ndarray:
        return np.log([solubility(T, p, values, _one_root) for T, p in zip(data.T, data.p, strict=True)] / data.x)

    found, dof = optimize.least_squares(residuals, [0.1, 0, 0], method="lm"), len(data) - 3
    variance = np.diag(np.linalg.inv(found.jac.T @ found.jac)) * 2 * found.cost / dof
    return found.x, stats.t.ppf(0.975, dof) * np.sqrt(variance)
