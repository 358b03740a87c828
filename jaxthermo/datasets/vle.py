"""Measured vapour-liquid equilibria and vapour pressures."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from jaxthermo.datasets.base import DataOptions, DataSet, measured_compositions
from jaxthermo.datasets.residuals import Comparison
from jaxthermo.datasets.vle_residuals import VaporLiquid
from jaxthermo.models.base import Model
from jaxthermo.numerics import validation
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.status import describe_rows

COMPARISONS = ("pressure", "composition", "temperature")


class VLEData(DataSet):
    """A liquid `x` and a vapour `y` at T in K and p in Pa. A row of NaN marks a missing x or y.

    compare="pressure": ln(p_bubble/p), and calc - measured for each independent y; with no x, ln(p_dew/p), where
    p_dew is the retrograde dew pressure if p lies on that side.
    compare="temperature": likewise, with the bubble or dew temperature at the measured p.
    compare="composition": calc - measured for the independent x and y at the measured T and p. With more than two
    components, every row then needs both.

    `sigma` is that of p, of T, or of x. `sigma_y` is that of y; without it, y weighs as much as the other residual.
    """

    def __init__(
        self,
        T: Any,
        p: Any,
        x: Any = None,
        y: Any = None,
        components: Sequence[str] | None = None,
        compare: str = "pressure",
        *,
        sigma_y: Any = None,
        **options: Unpack[DataOptions],
    ):
        vectors = {name: _with_gaps(name, value) for name, value in {"x": x, "y": y}.items() if value is not None}
        if not vectors:
            raise InputError("VLEData needs x, y or both")
        scalars = {} if sigma_y is None else {"sigma_y": validation.positive("sigma_y", sigma_y)}
        self.compare = validation.choice("compare", compare, COMPARISONS)
        super().__init__(T, p, scalars, vectors, components, options, {"pressure": p, "temperature": T}.get(compare))
        if compare == "composition":
            self._refuse_sigma_x()
        self.x, self.y = (self._by_row(vectors[name], vector=True) if name in vectors else None for name in "xy")
        self.sigma_y = self._by_row(scalars["sigma_y"]) if scalars else None
        if scalars and self.sigma is None:
            raise InputError("sigma_y needs sigma too")
        missing = np.isnan(self._phases()[..., 0])
        if missing.all(axis=1).any():
            raise InputError(f"neither x nor y is given at {describe_rows(missing.all(axis=1))}")
        if compare == "composition" and self._phases().shape[-1] > 2 and missing.any():
            rows = describe_rows(missing.any(axis=1))
            raise InputError(f"beyond a binary, compare='composition' needs both x and y; one is missing at {rows}")

    def label(self) -> str:
        return "vapour-liquid equilibria"

    def bind(self, model: Model) -> Comparison:
        return VaporLiquid(self, model, self._phases(), self.compare, self.sigma_y)

    def _phases(self) -> np.ndarray:
        gap = np.full_like(self.y if self.x is None else self.x, np.nan)
        return np.stack([gap if each is None else each for each in (self.x, self.y)], axis=1)


class VaporPressureData(DataSet):
    """The vapour pressure `p` in Pa of the pure `component` at T in K. The residual is ln(calc/measured)."""

    def __init__(self, component: str, T: Any, p: Any, **options: Unpack[DataOptions]):
        super().__init__(T, p, {}, {}, [component], options, p)
        self._refuse_transform()
        self.component = component

    def label(self) -> str:
        return f"vapour pressure of {self.component}"

    def bind(self, model: Model) -> Comparison:
        return VaporLiquid(self, model, np.tile([[1.0], [np.nan]], (len(self), 1, 1)), "pressure", None)


def _with_gaps(name: str, value: Any) -> np.ndarray:
    """Compositions of which whole rows may be missing. A lone NaN in a row is the rest."""
    x = np.array(validation.as_floats(name, value))
    if x.ndim not in (1, 2) or x.size == 0:
        return measured_compositions(name, x)
    gaps = np.isnan(x).sum(axis=-1, keepdims=True)
    partly = "be 0, 1, or all of the row"
    validation.require(
        f"the number of NaN in {name}", gaps[..., 0], ((gaps <= 1) | (gaps == x.shape[-1]))[..., 0], partly
    )
    rest = np.where(gaps == 1, 1 - np.nansum(x, axis=-1, keepdims=True), 1 / x.shape[-1])
    return np.where(gaps == x.shape[-1], np.nan, measured_compositions(name, np.where(np.isnan(x), rest, x)))
