"""The weighted residuals of all data sets, and their exact Jacobian."""

import copy
import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.residuals import Mismatch, Prediction, Residuals
from jaxthermo.fitting.problem.form_limits import FormLimits
from jaxthermo.fitting.problem.linearization import Outcome
from jaxthermo.fitting.problem.priors import Prior
from jaxthermo.fitting.problem.space import Space
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, describe_rows

UNDEFINED_MISMATCH = 1e3  # where the model has no value at all
HUGE = 1e100  # its square is still a number
ROUNDING = 1e-12  # relative, of a calculated value


class Evaluation(NamedTuple):
    """Axes: parameter sets, measured numbers, coordinates."""

    residuals: np.ndarray
    jacobian: np.ndarray


class Objective:
    """r = weight * residual / sigma for each measured number, and after these the residuals of any priors."""

    subset: Callable[[np.ndarray], "Objective"] | None = None  # in a stack, the objective of some of its sets
    _latest: tuple[Hashable, Prediction] | None = None  # the last point of a search is asked for again as its result

    def __init__(
        self, model: Model, data: Sequence[DataSet], space: Space, residual: str | None, prior: Prior | None = None
    ):
        self.space, self.residual = space, residual
        self.data = tuple([each._named_as(space.layout.components) for each in data])
        self.comparisons = [each.bind(model) for each in self.data]
        self.limits = FormLimits(space, data)
        offsets = itertools.accumulate(map(len, data), initial=0)
        whole = joined(
            [_columns(each, residual, offset) for each, offset in zip(self.comparisons, offsets, strict=False)]
        )
        self.measured, self.divisor, self.independent = whole["measured"], whole["divisor"], whole["independent"]
        self.factor, self.mismatch_factor = whole["factor"], whole["mismatch_factor"]
        self.row, self.mismatch_row = whole["row"], whole["mismatch_row"]
        self.count = int(np.count_nonzero(self.factor))
        if not self.count:
            raise InputError("every weight is 0, so there is nothing to fit")
        self.kinds, self.logarithmic = sorted(set(whole["kind"].tolist())), whole["kind"] == "log"
        self.penalty = np.maximum(abs(self.residuals(whole["worst"])[0]), whole["kind"] != "absolute")
        sizes = self.factor * self.measured / self.divisor
        self.noise = ROUNDING * math.sqrt((sizes * sizes).sum())
        self.stated_factor, self.weight = self.factor, whole["weight"]
        self.prior = None if prior is None else prior._replace(scale=1e-3 * self.noise / ROUNDING / self.count**0.5)

    @np.errstate(all="ignore")
    def residuals(self, calculated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals before weighting, and their derivatives by the calculated values."""
        return self._residuals(calculated)

    def _residuals(self, calculated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        logarithm = np.log(calculated / self.measured)
        if self.kinds == ["log"]:
            return logarithm, 1 / calculated
        values = np.where(self.logarithmic, logarithm, (calculated - self.measured) / self.divisor)
        return values, 1 / np.where(self.logarithmic, calculated, self.divisor)

    def without(self, numbers: np.ndarray) -> "Objective":
        """The same, with no weight on the measured numbers that are marked."""
        other = copy.copy(self)
        other.factor = self.factor * ~numbers
        return other

    def over(self, space: Space) -> "Objective":
        """The data's residuals as a function of other parameters."""
        other = copy.copy(self)
        other.space, other.prior = space, None
        return other

    @np.errstate(all="ignore")
    def predict(self, coordinates: np.ndarray) -> Prediction:
        """For each row of `coordinates`, with the Jacobian by them."""
        return self._predict(coordinates)

    def _predict(self, coordinates: np.ndarray) -> Prediction:
        key = (self.space, *self.comparisons, coordinates.tobytes()) if len(coordinates) == 1 else None
        if self._latest is not None and key == self._latest[0]:
            return self._latest[1]
        calculated, jacobian, status = self._gather("predict", coordinates)
        size = calculated[..., None]
        if np.count_nonzero(solved := np.isfinite(size)) < size.size:
            jacobian, size = np.where(solved, jacobian, 0.0), np.where(solved, size, 0.0)
        found = Prediction(calculated, _without_noise(jacobian, coordinates, size), status)
        self._latest = (key, found) if key else None
        return found

    @np.errstate(all="ignore")
    def __call__(self, coordinates: np.ndarray, prediction: Prediction | None = None) -> Evaluation:
        """A failed point costs more than a solved one, and the more the farther it is from equilibrium."""
        calculated, jacobian, _ = self._predict(coordinates) if prediction is None else prediction
        values, slope = self._residuals(calculated)
        jacobian = slope[..., None] * jacobian
        # Mostly nothing has failed or is huge, and then one sum of squares says so.
        if np.count_nonzero(np.vecdot(jacobian, jacobian) + values * values < HUGE**2) == values.size:
            own = Evaluation(self.factor * values, self.factor[..., None] * jacobian)
        else:
            failed = ~np.isfinite(values)
            if (sets := (failed & (self.factor > 0)).any(axis=1)).any():
                part = self if self.subset is None else self.subset(sets)
                distance, gradient = part._distance(coordinates[sets])
                values[sets] = np.where(failed[sets], part.penalty * (1 + distance), values[sets])
                jacobian[sets] = np.where(failed[sets, :, None], part.penalty[..., None] * gradient, jacobian[sets])
            own = _weighted(self.factor, values, jacobian)
        if self.prior is None:
            return own
        more = self.prior.residuals(self.space, coordinates)
        return Evaluation(*(np.concatenate(parts, axis=1) for parts in zip(own, more, strict=True)))

    def jumps(self, outcome: Outcome) -> np.ndarray:
        """The measured numbers whose solution jumps between the end of a search and the step that it refused."""
        if outcome.refused is None:
            return np.zeros(len(self.factor), bool)
        r, J = self(np.stack([outcome.coordinates, outcome.refused]))
        smooth = abs(J).min(axis=0) @ abs(outcome.refused - outcome.coordinates)
        return (abs(r[1] - r[0]) > 10 * smooth + 1e-3 * np.linalg.norm(r[0]))[: len(self.factor)]

    def is_on_limit(self, coordinates: np.ndarray) -> bool:
        """Whether a plausible range has stopped a search at this one point."""
        return bool(self.space.on_plausible_limit(coordinates).any()) or any(self.limits.reached(coordinates))

    def relaxed(self, coordinates: np.ndarray) -> Evaluation:
        """The mismatch at the measured states. It is smooth, and it has an optimum near the true one."""
        return _weighted(self.mismatch_factor, *self._mismatch(coordinates))

    @np.errstate(all="ignore")
    def _mismatch(self, coordinates: np.ndarray) -> Mismatch:
        values, jacobian = self._gather("mismatch", coordinates)
        defined = abs(values) < UNDEFINED_MISMATCH
        jacobian = np.where(defined[..., None] & (abs(jacobian) < HUGE), jacobian, 0.0)
        return Mismatch(np.where(defined, values, UNDEFINED_MISMATCH), _without_noise(jacobian, coordinates, 1.0))

    def _distance(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each measured number, the norm of its row's mismatches, and the gradient of that."""
        values, jacobian = self._mismatch(coordinates)
        firsts = np.flatnonzero(np.diff(self.mismatch_row, prepend=-1))
        distance = np.sqrt(np.add.reduceat(values**2, firsts, axis=1) + 1e-300)
        gradient = np.add.reduceat(values[..., None] * jacobian, firsts, axis=1) / distance[..., None]
        return distance[:, self.row], gradient[:, self.row]

    def _gather(self, method: str, coordinates: np.ndarray) -> list[np.ndarray]:
        values = self.space.values(coordinates)
        numbers = self.space.all_numbers(values)
        parts = [getattr(comparison, method)(numbers) for comparison in self.comparisons]
        whole = (
            list(parts[0])
            if len(parts) == 1
            else [np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)]
        )
        whole[1] = self.space.by_coordinates(whole[1], values)
        return whole


def joined(parts: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The columns of several data sets, end to end."""
    return parts[0] if len(parts) == 1 else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _columns(comparison: Residuals, residual: str | None, offset: int) -> dict[str, np.ndarray]:
    data, measured, row = comparison.data, comparison.measured, comparison.row
    kind = np.full(row.shape, residual or comparison.default_residual)
    if (
        measured.min() <= 0
        and (bad := (kind == "log") & (measured <= 0) | (kind == "relative") & (measured == 0)).any()
    ):
        where = describe_rows(np.isin(np.arange(len(data)), row[bad]))
        raise InputError(
            f"{kind[bad][0]} residuals need measured values that are positive, but '{data.name or data.label()}' has "
            f"{measured[bad][0]:g} at {where}"
        )
    divisor = np.where(kind == "absolute", 1.0, measured)
    weight = np.ones(len(data)) if data.weight is None else data.weight
    factor, mismatch_factor = weight[row], weight[comparison.mismatch_row]
    if data.sigma is not None:
        factor = factor * abs(divisor / comparison.stretch) / data.sigma[row]
        mismatch_factor = mismatch_factor * comparison.mismatch_unit / data.sigma[comparison.mismatch_row]
    elif data.transform is not None:
        factor = factor / np.where(kind == "absolute", comparison.transform_unit, 1.0)
    return {
        "kind": kind,
        "measured": measured,
        "divisor": divisor,
        "worst": comparison.worst,
        "independent": comparison.independent(),
        "weight": weight[row],
        "factor": factor,
        "mismatch_factor": mismatch_factor,
        "row": offset + row,
        "mismatch_row": offset + comparison.mismatch_row,
    }


def _without_noise(jacobian: np.ndarray, coordinates: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """A derivative that is only rounding error would be scaled up to look like information."""
    noise = abs(jacobian) * np.maximum(abs(coordinates), 1.0)[:, None, :] <= ROUNDING * np.abs(size)
    return np.where(noise.all(axis=1, keepdims=True), 0.0, jacobian) if np.count_nonzero(noise) else jacobian


def _weighted(factor: np.ndarray, values: np.ndarray, jacobian: np.ndarray) -> Evaluation:
    values, jacobian = np.where(factor > 0, values, 0.0), np.where(abs(jacobian) < HUGE, jacobian, 0.0)
    return Evaluation(factor * values.clip(-HUGE, HUGE), factor[..., None] * jacobian)
