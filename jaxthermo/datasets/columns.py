"""The columns that every data set has, and the checks of them."""

import abc
import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.records import find_record
from jaxthermo.datasets.coordinates import Transform
from jaxthermo.engine import Values, is_traced
from jaxthermo.models.names import meant, spellings
from jaxthermo.models.user_functions import as_function, frozen
from jaxthermo.numerics import InputError, validation
from jaxthermo.properties.conditions import warn_of_units_by_row

ROUNDED_SUM = 2e-3  # how far from 1 the printed fractions of a measured composition may sum


@dataclass(frozen=True)
class Relative:
    """A standard deviation as a fraction of the value.

    Args:
        fraction: One number or one for each row: `sigma=Relative(0.05)` is 5 %.
    """

    fraction: ArrayLike


class DataOptions(TypedDict, total=False):
    """What any data set also takes."""

    sigma: ArrayLike | Relative | None  # the standard deviation, in the measured unit, or a Relative
    sigma_T: ArrayLike | Relative | None  # likewise of the conditions
    sigma_p: ArrayLike | Relative | None
    sigma_x: ArrayLike | None  # of each mole fraction that the calculation starts from, such as the solvent's
    weight: ArrayLike | None  # a factor on the residual
    uncertainty: ArrayLike | None  # a standard uncertainty, which is only kept
    name: str | None
    source: ArrayLike | None  # by row
    transform: Transform | None  # from one full composition to the coordinates to compare


class Measurements(abc.ABC):
    """All of a `DataSet` that needs no model."""

    _pressure_is_optional: ClassVar[bool] = False
    _partly_named: tuple[str | None, ...] = ()  # what a file has said of the columns, where it has not named them all

    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike | None,
        scalars: Mapping[str, Values],
        vectors: Mapping[str, Values],
        components: Sequence[str] | None,
        options: DataOptions,
        measured: ArrayLike | None = None,
    ):
        """`scalars` and `vectors` hold the kind's own arguments, for the check of their shapes.

        `measured` is what a relative sigma is a fraction of, where each row has one such number.
        """
        for key in options:
            validation.choice("the argument", key, DataOptions.__annotations__)
        checks: dict[str, Callable[[str, object], Values]] = {
            "sigma": lambda name, value: validation.positive(name, _absolute(name, value, measured)),
            "sigma_T": lambda name, value: _not_negative(name, _absolute(name, value, T)),
            "sigma_p": lambda name, value: _not_negative(name, _absolute(name, value, p)),
            "sigma_x": lambda name, value: _not_negative(name, _absolute(name, value, None)),
            "weight": _not_negative,
            "uncertainty": validation.as_floats,
            "source": lambda name, value: np.asarray(value, dtype=str),
        }
        self.has_pressure = p is not None or not self._pressure_is_optional
        T, p = validation.positive("T", T), validation.positive("p", p) if self.has_pressure else np.array(np.nan)
        given = {key: checks[key](key, value) for key, value in options.items() if key in checks and value is not None}
        self.components = _as_names(components)
        self._length = _row_count({"T": T, "p": p, **scalars, **_first_columns(vectors, self.components), **given})
        self.T, self.p = self._by_row(T), self._by_row(p)
        self.sigma, self.sigma_T, self.sigma_p, self.sigma_x, self.weight, self.uncertainty, self.source = (
            self._by_row(given[key]) if key in given else None for key in checks
        )
        if self.sigma is None and self.has_uncertain_conditions():
            raise InputError("sigma_T, sigma_p and sigma_x need sigma too, that of the measured quantity")
        if self.uncertainty is not None:
            validation.require("uncertainty", self.uncertainty, ~(self.uncertainty < 0), "not be negative")
        self.name, transform = options.get("name"), options.get("transform")
        if not isinstance(self.name, str | None):
            raise InputError(f"name must be text, not {self.name!r:.60}")
        self.transform = None if transform is None else as_function(transform)
        warn_of_units_by_row(self.T, self.p)

    def __len__(self) -> int:
        return self._length

    @abc.abstractmethod
    def label(self) -> str:
        """What is measured, for a data set that has no name.

        Returns:
            A few words, such as "tie lines".
        """

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        pressures = f"{self.p.min() / 1e6:g} to {self.p.max() / 1e6:g} MPa" if self.has_pressure else "no pressure"
        return (
            f"{type(self).__name__}({name}{self.label()}, {len(self)} rows, "
            f"{self.T.min():g} to {self.T.max():g} K, {pressures})"
        )

    def _substances(self) -> tuple[str, ...]:
        """Of every substance that it mentions, some perhaps twice."""
        solute = getattr(self, "solute", None)
        return (*(self.components or ()), *((solute,) if solute else ()), *(getattr(self, "solvent", None) or ()))

    def _require_order(self, known: Sequence[str]) -> None:
        """Columns with no `components` are taken in the model's order, which a name in the file must not contradict."""
        for name, taken in zip(() if self.components else self._partly_named, known, strict=False):
            if name is None or (found := meant(name, known)) == taken:
                continue
            if found in known or find_record(name) and find_record(taken):
                raise InputError(
                    f"the file has {name} where the model has {taken}; name all of its components with components="
                )

    def _named_as(self, known: Sequence[str]) -> Self:
        """Itself, or a copy that spells its substances as `known` does."""
        names = self._substances()
        if set(names).issubset(known):
            return self
        spelled, renamed = spellings(names, known), copy.copy(self)
        if self.components:
            renamed.components = tuple(spelled[name] for name in self.components)
        if solute := getattr(self, "solute", None):
            vars(renamed)["solute"] = spelled[solute]
        if solvent := getattr(self, "solvent", None):
            vars(renamed)["solvent"] = {spelled[name]: part for name, part in solvent.items()}
        if "component" in vars(self):
            vars(renamed)["component"] = spelled[vars(self)["component"]]
        return renamed

    def has_uncertain_conditions(self) -> bool:
        """Whether the errors of the conditions count in a fit.

        Returns:
            True if `sigma_T`, `sigma_p` or `sigma_x` was given.
        """
        return any(sigma is not None for sigma in (self.sigma_T, self.sigma_p, self.sigma_x))

    def _refuse_sigma_x(self) -> None:
        if self.sigma_x is not None:
            raise InputError("the compositions are what is compared here, so their error is sigma and not sigma_x")

    def _refuse_transform(self) -> None:
        if self.transform is not None:
            raise InputError(f"transform acts on compositions, and {type(self).__name__} compares none")

    def _by_row(self, values: Values, vector: bool = False) -> np.ndarray:
        return frozen(np.broadcast_to(values, (self._length, *values.shape[-1:]) if vector else (self._length,)))


def isotherms(T: np.ndarray) -> np.ndarray:
    """The number of each row's isotherm, from the coldest. One spans at most 1 K."""
    firsts: list[float] = []
    for value in np.unique(T):
        if not firsts or value > firsts[-1] + 1:
            firsts.append(value)
    return np.searchsorted(firsts, T, side="right") - 1


def measured_compositions(name: str, value: ArrayLike, least: int = 2) -> np.ndarray:
    """Full vectors of mole fractions. A sum that is off by the rounding of a printed table is made 1."""
    x = np.asarray(validation.fraction(name, value))
    if x.size == 0:
        raise InputError(f"{name} is empty; a data set needs at least one row")
    if x.ndim not in (1, 2) or x.shape[-1] < least:
        raise InputError(f"{name} must hold all mole fractions of each row, but has shape {x.shape}")
    x = np.maximum(x, 0.0)
    total = x.sum(axis=-1)
    validation.require(f"the sum of {name}", total, abs(total - 1) <= ROUNDED_SUM * (1 + 1e-9), "be 1")
    return x / np.where(abs(total - 1) > 1e-14, total, 1.0)[..., None]


def _absolute(name: str, sigma: object, values: ArrayLike | None) -> object:
    if not isinstance(sigma, Relative):
        return sigma
    if values is None:
        raise InputError(f"{name} cannot be relative here, where a row has several values; give it in their unit")
    fraction, sizes = validation.as_floats(name, sigma.fraction), np.abs(validation.as_floats(name, values))
    validation.require(f"a relative {name}", fraction, fraction < 1, "be a fraction below 1, not a percentage")
    validation.common_shape({name: fraction.shape, "its values": sizes.shape})
    return fraction * sizes


def _not_negative(name: str, value: object) -> Values:
    values = validation.as_floats(name, value)
    if not is_traced(values):
        validation.require(name, values, (values >= 0) & (values < np.inf), "be finite and not negative")
    return values


def _first_columns(vectors: Mapping[str, Values], components: Sequence[str] | None) -> dict[str, Values]:
    widths = {name: values.shape[-1] if values.ndim else 0 for name, values in vectors.items()}
    if len(set((widths | ({"components": len(components)} if components else {})).values())) > 1:
        found = ", ".join(f"{name} has {width}" for name, width in widths.items())
        raise InputError(
            f"the numbers of components differ: {found}" + (f", components {len(components)}" if components else "")
        )
    return {name: values[..., 0] for name, values in vectors.items()}


def _row_count(columns: Mapping[str, Values]) -> int:
    """One number stands for every row, but a list of one does not: that is more often a slip."""
    for name, values in columns.items():
        if is_traced(values):
            raise InputError(f"{name} is traced; a data set holds plain numbers")
        if values.ndim > 1:
            raise InputError(f"{name} must be one value, or one for each row, but has shape {values.shape}")
        if values.size == 0:
            raise InputError(f"{name} is empty; a data set needs at least one row")
    lengths = {name: len(values) for name, values in columns.items() if values.ndim}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns have unequal lengths: {found} rows")
    return max(lengths.values(), default=1)


def _as_names(components: Sequence[str] | None) -> tuple[str, ...] | None:
    if components is None:
        return None
    listed = isinstance(components, Sequence) and not isinstance(components, str)
    names = tuple(getattr(item, "name", item) for item in components) if listed else ()
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f"components must be a list of different names, not {components!r:.60}")
    return names
