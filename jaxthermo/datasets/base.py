"""What a fit asks of a data set."""

import abc
from collections.abc import Sequence

from jaxthermo.datasets.columns import Measurements
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError


class DataSet(Measurements):
    """Measurements of one kind on one system. The arguments stay as attributes, with one entry a row.

    One number stands for every row. For a new kind of measurement, subclass `PropertyData`.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        components: The names of the components that take part, or None for all of the model's.
        sigma: The standard deviation in the unit of what is measured. It may be given as a `Relative`.
        sigma_T: The standard deviation of T, in K. It needs `sigma`.
        sigma_p: The standard deviation of p, in Pa. It needs `sigma`.
        sigma_x: The standard deviation of each mole fraction that the calculation starts from. It needs `sigma`.
        weight: A factor on each residual. A row of weight 0 is calculated but not fitted.
        uncertainty: The source's standard uncertainty, which is kept and not used.
        name: What messages and plots call the set.
        source: Each row's laboratory or paper.
        transform: A JAX function from one full composition to the coordinates in which it is compared.
    """

    @abc.abstractmethod
    def bind(self, model: Model) -> Residuals:
        """Prepare the comparison with a model. `fit` calls this.

        Args:
            model: The model whose parameters are to be fitted.

        Returns:
            What calculates each measured number, and its derivatives, from the parameters.
        """


def as_data_sets(data: DataSet | Sequence[DataSet]) -> tuple[DataSet, ...]:
    sets = (data,) if isinstance(data, DataSet) else data
    if not isinstance(sets, Sequence) or not all(isinstance(each, DataSet) for each in sets):
        raise InputError(f"data must be a data set such as SolubilityData(...), or a list of them, not {data!r:.60}")
    if not sets:
        raise InputError("data is empty; a fit needs at least one data set")
    return tuple(sets)


def lacks_code(data: Measurements) -> bool:
    """Whether it was opened from a file that held a user's function by name only."""
    return hasattr(data, "missing") or hasattr(data.transform, "missing")


def labels_of(sets: Sequence[Measurements]) -> list[str]:
    """A name of its own for each."""
    labels = [each.name or each.label() for each in sets]
    return [label if labels.count(label) == 1 else f"{label} ({i})" for i, label in enumerate(labels)]
