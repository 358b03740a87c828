"""The identities among the total properties, each with finite differences on one side."""

from collections.abc import Iterator

import numpy as np

from jaxthermo.checks.findings import Finding, judged, skipped
from jaxthermo.models.base import AbstractHelmholtzModel
from jaxthermo.properties.evaluation import on_root
from jaxthermo.properties.total import together

STEP, LIMIT = 1e-5, 1e-5


def total_properties(model: AbstractHelmholtzModel, T: np.ndarray, p: np.ndarray, x: np.ndarray) -> Iterator[Finding]:
    by_T, by_p = 1 + STEP * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])[:, :, None]
    found = np.asarray(on_root(together, model, T * by_T, p * by_p, x, (len(by_T), len(T)), "stable"))
    has_volume = np.isfinite(found[:, :, 0]).all(axis=0)  # a virial equation, for one, has none at high pressures
    if not has_volume.any():
        yield skipped("total properties", "the model has no volume at these pressures; give lower ones as p=")
        return
    found, T, p = np.moveaxis(found[:, has_volume], -1, 1), T[has_volume], p[has_volume]
    RT = model.gas_constant * T
    v, _, _, cp, cv, joule_thomson, expansivity, compressibility = found[0]
    # By ln T and by ln p.
    (v_T, h_T, s_T), (v_p, h_p, s_p) = ((found[up, :3] - found[up + 1, :3]) / (2 * STEP) for up in (1, 3))
    errors = [
        h_T / (T * cp) - 1,
        s_T / cp - 1,
        (h_p + p * cp * joule_thomson) / RT,
        (s_p + p * v * expansivity) * T / RT,
        v_T / v - T * expansivity,
        v_p / v + p * compressibility,
        1 - (cv + T * v * expansivity**2 / compressibility) / cp,
    ]
    fault = "a heat capacity or a coefficient of expansion is not the slope that it should be"
    yield judged("total properties", np.abs(errors).max(), LIMIT, fault)
    worst = int(np.argmin(cv))
    fault = (
        f"cv = {cv[worst]:.4g} J/(mol K) at {T[worst]:.5g} K, so the fluid is not thermally stable; check its ideal gas"
    )
    yield judged("positive heat capacity", np.sum(~(cv > 0)), 0, fault)
