"""Ticks of a logarithmic axis that can be read at any range. Importing this module imports Matplotlib."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis

from jaxthermo.numerics.rounding import Number
from jaxthermo.report.tables import cell_text

_STEPS = [(1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3)]  # within a decade, the densest first
_MOST_LABELS = {"x": 5, "y": 9}
_FEWEST_LABELS = 3
_NARROW = 4.0  # a ratio of the ends below which the axis is nearly linear
_PLAIN = 1e-4, 1e5  # the range in which numbers are written out


def label_log_axis(axis: Axis) -> None:
    """The ticks follow the limits, also when those are changed later."""
    axis.set_major_locator(_Locator())
    axis.set_major_formatter(_Formatter())
    axis.set_minor_locator(ticker.LogLocator(subs=tuple(range(1, 10)), numticks=100))
    axis.set_minor_formatter(ticker.NullFormatter())


class _Locator(ticker.LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((vmin, vmax))
        if not 0 < low < high < math.inf:
            return super().tick_values(vmin, vmax)
        most = _MOST_LABELS.get(getattr(self.axis, "axis_name", "y"), _FEWEST_LABELS)
        choices = [ticks[(low <= ticks) & (ticks <= high)].tolist() for ticks in _candidates(low, high, most)]
        fitting = next(i for i, ticks in enumerate(choices) if len(ticks) <= most)
        return choices[max(fitting - (len(choices[fitting]) < _FEWEST_LABELS), 0)]


def _candidates(low: float, high: float, most: int) -> Iterator[np.ndarray]:
    """The densest first."""
    if high < _NARROW * low:
        for bins in range(2 * most, 0, -1):
            yield np.asarray(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high))
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in _STEPS:
        yield np.outer(10.0**powers, steps).ravel()
    for stride in range(1, len(powers) + 1):
        yield 10.0 ** powers[powers % stride == 0]


class _Formatter(ticker.Formatter):
    """In plain text, since Matplotlib's mathematics is slow to start."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        ends = (x, x) if self.axis is None else self.axis.get_view_interval()
        if _PLAIN[0] < min(ends) and max(ends) < _PLAIN[1]:
            return f"{x:g}"
        digits = len(f"{x:.6e}".partition("e")[0].rstrip("0")) - 2
        text = cell_text(Number(x, f".{max(digits, 0)}e"))
        return text.removeprefix("1 × ").replace(" ", "")
