"""The plausible range of a parameter that depends on temperature, which binds its value over the data."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import jax
import numpy as np

from jaxthermo.datasets.base import DataSet
from jaxthermo.engine import map_points
from jaxthermo.fitting.problem.space import Space
from jaxthermo.models.layout import Form
from jaxthermo.models.temperature import straight_line
from jaxthermo.numerics import Array, Scalar, Structure

TEMPERATURES = 9  # evenly over the data, at which a form is tested
SLACK = 1e-7  # of the width of a range: how far a search may overstep a limit
NEAR = 1e-5  # and how near to it a value counts as on it


class Limit(NamedTuple):
    form: Form
    sign: float  # 1 for an upper limit, -1 for a lower one
    value: float


class FormLimits:
    """Inequalities on the coordinates of a search. A limit that the model's own values exceed is lifted."""

    _latest_inside: np.ndarray | None = None  # the end of a search is asked about again for its warnings

    def __init__(self, space: Space, data: Sequence[DataSet]):
        self.space, self.data = space, data

    def hold_at(self, y: np.ndarray) -> bool:
        return self._surely_inside(y) or bool(self.hold(y[None])[0])

    def hold(self, y: np.ndarray) -> np.ndarray:
        """For each row of coordinates."""
        return np.count_nonzero(self.excess(y)[0] > SLACK, axis=1) == 0

    def excess(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By row of `y` and inequality: how far beyond the limit, in widths of the range; and the gradient of that."""
        parts = [self._excess(limit, y) for limit in self._limits]
        nothing = np.empty((len(y), 0)), np.empty((len(y), 0, y.shape[1]))
        excess, gradient = (np.concatenate(each, axis=1) for each in zip(nothing, *parts, strict=True))
        return excess, gradient

    def reached(self, y: np.ndarray) -> Iterator[tuple[Limit, float]]:
        """The limits that `y` lies on, each with the temperature at which it does."""
        for limit in () if self._surely_inside(y) else self._limits:
            if (excess := self._excess(limit, y[None])[0][0]).max() > -NEAR:
                yield limit, float(self._temperatures[excess.argmax()])

    def _surely_inside(self, y: np.ndarray) -> bool:
        """The usual case, in plain arithmetic: straight lines that are well inside."""
        if y is self._latest_inside or not self.space.forms:
            return True
        parameters, (coldest, hottest) = self.space.all_parameters(self.space.values(y)), self._span()
        for form in self.space.forms:
            if form.T_ref is None:
                return False
            (low, high), (c0, c1) = form.limits, form.positions
            margin = NEAR * (high - low)
            for T in (coldest, hottest):
                if not low + margin < straight_line(parameters[c0], parameters[c1], form.T_ref, T) < high - margin:
                    return False
        self._latest_inside = y
        return True

    def _span(self) -> tuple[float, float]:
        T: list[float] = []
        for each in self.data:
            T += each.T.tolist()
        T.sort()
        return T[0], T[-1]

    @cached_property
    def _temperatures(self) -> np.ndarray:
        return np.unique(np.linspace(*self._span(), TEMPERATURES))

    @cached_property
    def _limits(self) -> list[Limit]:
        both = [Limit(form, *side) for form in self.space.forms for side in zip((-1, 1), form.limits, strict=True)]
        return [limit for limit in both if self._excess(limit, self.space.start[None])[0].max() <= SLACK]

    def _excess(self, limit: Limit, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        form, space, T = limit.form, self.space, self._temperatures
        values, parameters = space.values(y), np.tile(space.parameters, (len(y), 1))
        parameters[:, space.positions] = values
        coefficients = parameters[:, None, form.positions]
        value, gradient = map_points(_with_gradient, (form.structure,), (), (len(y), len(T)), [T], [coefficients])
        is_free = np.equal.outer(form.positions, space.positions)
        factor = limit.sign / (form.limits[1] - form.limits[0])
        return factor * (value - limit.value), factor * (gradient @ is_free) * space.stretch(values)[:, None, :]


def _with_gradient(structure: Structure, shared: tuple[()], T: Scalar, coefficients: Array) -> tuple[Array, Array]:
    return jax.value_and_grad(lambda numbers: structure.build(numbers)(T))(coefficients)
