"""A model's pair parameters for a process simulator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, as_path, write_atomically
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, choice, pd
from jaxthermo.report.simulators.conventions import Exportable, aspen, dwsim, thermo
from jaxthermo.report.simulators.terms import Converted, Row
from jaxthermo.report.tables import to_csv

TARGETS = {"aspen": aspen, "dwsim": dwsim, "thermo": thermo}


@dataclass(frozen=True, repr=False)
class SimulatorParameters:
    """What `to_simulator` returns.

    Attributes:
        equation: The program's equation, in the names of its parameters. A coefficient that it leaves out is 0.
        table: One number a row: the `parameter`, the components `i` and `j`, and the `value`. A row with no `j` is a
            constant of a pure component, which the program must be given too.
        arguments: The same numbers by parameter, as lists and matrices in the order of the model's components. For
            thermo they are the keyword arguments of its class.
    """

    equation: str
    table: "pd.DataFrame"
    arguments: dict[str, list[float] | list[list[float]]]

    def write(self, path: PathLike) -> None:
        """Write the table as CSV at full precision, with the equation in its last column.

        Args:
            path: The file, whose name ends in .csv.
        """
        if (path := as_path(path)).suffix.casefold() != ".csv":
            raise InputError(f"{path}: the name must end in .csv")
        rows = ([*row, self.equation] for row in self.table.itertuples(index=False))
        write_atomically({path: to_csv([*Row._fields, "equation"], rows)})

    def __repr__(self) -> str:
        return f"{self.equation}\n{self.table.to_string(index=False, float_format='{:.10g}'.format)}"


def to_simulator(model: Model | FitResult, target: str) -> SimulatorParameters:
    """Convert the pair parameters of a model to the convention of another program.

    Args:
        model: An `NRTL`, `UNIQUAC`, `Wilson`, `PengRobinson` or `SoaveRedlichKwong`, or a fit of one.
        target: "aspen" for Aspen Plus, "dwsim" or "thermo".

    Returns:
        The numbers to enter, with the equation that they belong to.

    Raises:
        InputError: If the program cannot express the model exactly, or the fit has not converged.

    Examples:
        >>> model = jt.UNIQUAC(["ethanol", "water"], u={("ethanol", "water"): 120.0}, unit="K")
        >>> jt.to_simulator(model, "aspen").arguments["bij"]
        [[0.0, -120.0], [0.0, 0.0]]
    """
    if isinstance(model, FitResult):
        if not model.converged:
            raise InputError("this fit has not converged; to export its values all the same, pass its .model")
        model = model.model
    equation, rows = convert(model, target)
    return SimulatorParameters(equation, pd.DataFrame(rows, columns=list(Row._fields)), _arrays(rows, model.names))


def convert(model: Model, target: str) -> Converted:
    convention = TARGETS[choice("target", target, TARGETS)]
    # A subclass may have another energy.
    if not isinstance(model, Exportable) or type(model) not in get_args(Exportable):
        known = ", ".join(each.__name__ for each in get_args(Exportable))
        raise InputError(f"{type(model).__name__} cannot be exported to a simulator; these can: {known}")
    return convention(model)


def _arrays(rows: Sequence[Row], names: Sequence[str]) -> dict[str, list[float] | list[list[float]]]:
    found: dict[str, list[float] | list[list[float]]] = {}
    for parameter in dict.fromkeys(row.parameter for row in rows):
        values = {(row.i, row.j): row.value for row in rows if row.parameter == parameter}
        if (names[0], "") in values:
            found[parameter] = [values[name, ""] for name in names]
        else:  # a symmetric parameter may be listed in one order only
            found[parameter] = [[values.get((i, j), values.get((j, i), 0.0)) for j in names] for i in names]
    return found
