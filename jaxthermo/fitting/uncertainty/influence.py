"""What a fit rests on: the combinations of parameters that it determines, and the pull of each point and source."""

import numpy as np

from jaxthermo.fitting.problem.linearization import decompose
from jaxthermo.fitting.record import FitRecord, can_run
from jaxthermo.fitting.uncertainty.refit import Refit
from jaxthermo.numerics import pd

SIGNIFICANCE = 0.05  # for all points together


def combinations(result: FitRecord) -> "pd.DataFrame":
    """A row is the sum of the parameters times its coefficients, of which the most telling is 1."""
    refit = Refit(result, "combinations")
    refit.warn_of_earlier()
    values = refit.space.values(refit.y)
    J = refit.J / refit.space.stretch(values)
    scale = np.where(J.any(axis=0), np.linalg.norm(J, axis=0), 1.0)
    kept = np.count_nonzero(decompose(J).s)
    _, s, Vt = np.linalg.svd(np.vstack([J / scale, np.zeros((len(values), len(values)))]), full_matrices=False)
    leading = (Vt * scale)[np.arange(len(Vt)), abs(Vt).argmax(axis=1)]
    table = pd.DataFrame(Vt * scale / leading[:, None], columns=refit.space.names)
    stderr = np.full(len(s), np.inf)
    stderr[:kept] = np.sqrt(refit.variance) / s[:kept] / abs(leading[:kept])
    if refit.whole_spread is not refit.spread:
        rows = table.to_numpy() * refit.space.stretch(values)
        stderr = np.sqrt(refit.variance * np.vecdot(rows @ refit.whole_spread.inverse, rows))
    more = {
        "value": table.to_numpy() @ values,
        "stderr": stderr,
        "strength": s * np.isfinite(stderr) / max(s[0], 1e-300),
    }
    return pd.concat([table, pd.DataFrame(more)], axis=1)[::-1].reset_index(drop=True)


def of_points(result: FitRecord) -> "pd.DataFrame":
    from scipy.special import stdtr

    refit = Refit(result, "influence")
    U, used, dof = decompose(refit.J).U, refit.used, result.dof
    leverage, r = (U[: len(used)] ** 2).sum(axis=1), refit.r[: len(used)]
    # Mole fractions that sum to 1 share their degrees of freedom.
    free = refit.objective.independent - leverage
    squared = np.where(used & (free > 1e-9), r**2 / np.maximum(free, 1e-9), np.nan)
    total = max(r @ r, refit.objective.noise**2)
    others = np.maximum(total - squared, 1e-12 * total) / (dof - 1) if dof > 1 else np.nan
    studentized = np.sign(r) * np.sqrt(squared / others)
    return result.points.assign(
        leverage=leverage,
        studentized=studentized,
        cook=squared * leverage / np.maximum(free, 1e-9) / (len(refit.y) * total / max(dof, 1)),
        outlier=2 * stdtr(max(dof - 1, 1), -abs(studentized)) * used.sum() < SIGNIFICANCE,
    )


def of_sources(result: FitRecord) -> "pd.DataFrame":
    """The p-value is that of an offset for the source, fitted along with the parameters."""
    points = result.points.assign(source=lambda table: table["source"].where(table["source"] != "", table["dataset"]))
    test = _OffsetTest(result)
    rows = {}
    for key, own in points[(points["weight"] > 0) & points["residual"].notna()].groupby(
        ["source", "quantity"], sort=False
    ):
        nonzero = own[own["measured"] != 0]
        rows[key] = {
            "points": len(own),
            "aard": 100 * (nonzero["calculated"] / nonzero["measured"] - 1).abs().mean(),
            "bias": own["residual"].mean(),
            "rms": np.sqrt((own["residual"] ** 2).mean()),
            "p_value": test(own.index.to_numpy()),
        }
    index = pd.MultiIndex.from_tuples(list(rows), names=["source", "quantity"])
    return pd.DataFrame(list(rows.values()), index=index, columns=["points", "aard", "bias", "rms", "p_value"])


class _OffsetTest:
    def __init__(self, result: FitRecord):
        self.dof = result.dof - 1
        self.refit = Refit(result, "by_source") if can_run(result) and self.dof > 0 else None
        self.U = None if self.refit is None else decompose(self.refit.J).U

    def __call__(self, places: np.ndarray) -> float:
        from scipy.special import stdtr

        if self.refit is None or self.U is None:
            return np.nan
        offset = np.zeros(len(self.refit.r))
        offset[places] = self.refit.objective.factor[places]
        new, r = (values - self.U @ (self.U.T @ values) for values in (offset, self.refit.r))
        if new @ new < 1e-10 * (offset @ offset) or len(places) == self.refit.used.sum():
            return np.nan
        gained = (new @ r) ** 2 / (new @ new)
        rest = max(r @ r - gained, self.refit.objective.noise**2)
        return float(2 * stdtr(self.dof, -np.sqrt(gained * self.dof / rest)))
