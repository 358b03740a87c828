"""The base of objects whose fields are physical constants: it checks them, and tells a fit their range."""

import abc
import dataclasses

import equinox as eqx

from jaxthermo.numerics import InputError, Scalar, UnitWarning, number, warn


@dataclasses.dataclass(frozen=True)
class Domain:
    """What a constant can be."""

    positive: bool = False
    may_be_zero: bool = False
    logarithmic: bool = False  # it spans orders of magnitude, so a fit searches its logarithm
    unit: str = ""
    plausible: tuple[float, float] | None = None  # outside this range it is probably in another unit
    possible: tuple[float, float] | None = None  # and outside this one certainly,
    slip: str = ""  # most likely in this
    physical: tuple[float, float] | None = None  # a fit stays inside this range, unless it is told otherwise

    def fit_range(self) -> tuple[float, float] | None:
        """The narrowest that is stated."""
        return self.physical or self.plausible or self.possible

    def check(self, name: str, value: object) -> Scalar:
        value = number(name, value, above=0 if self.positive and not self.may_be_zero else None)
        if isinstance(value, float) and self.positive and value < 0:
            raise InputError(f"{name} must not be negative, but is {value:g}")
        if isinstance(value, float) and self.possible and not self.possible[0] <= value <= self.possible[1]:
            cause = f"looks like {self.slip}" if abs(value) > self.possible[1] else "is far too small"
            raise InputError(f"{name} = {value:g} {cause}" + (f"; give it in {self.unit}" if self.unit else ""))
        if isinstance(value, float) and self.plausible and not self.plausible[0] <= value <= self.plausible[1]:
            warn(f"{name} = {value:g} does not look like a value in {self.unit}, the unit it is taken in", UnitWarning)
        return value


ANY_NUMBER = Domain()
SIZE = Domain(positive=True, physical=(0.0, 1000.0))  # of a molecule, in segments
ACENTRIC_FACTOR = Domain(physical=(-1.0, 5.0))
ALPHA_COEFFICIENT = Domain(physical=(-20.0, 20.0))  # of the attraction's dependence on T in a cubic
MOLAR_ENERGY = Domain(positive=True, unit="J/mol", plausible=(200.0, 1e7))
TEMPERATURE = Domain(positive=True, unit="K", physical=(0.0, 5000.0))
CRITICAL_PRESSURE = Domain(positive=True, unit="Pa", plausible=(1e4, 1e10))
MOLAR_MASS = Domain(positive=True, unit="kg/mol", plausible=(0.0, 10.0))
MOLAR_VOLUME = Domain(positive=True, may_be_zero=True, unit="m3/mol", plausible=(0.0, 0.02))


def constant(domain: Domain = ANY_NUMBER, alternatives: type | tuple[type, ...] = (), **options: object) -> Scalar:
    return eqx.field(metadata={"domain": domain, "alternatives": alternatives}, **options)  # type: ignore[arg-type]


class Constants(eqx.Module):
    """Fields declared with `constant` become checked floats. None stays only where it is the default."""

    def __post_init__(self) -> None:
        check_constants(self)


class TemperatureForm(Constants):
    """A function of T in K, which stands wherever a pair parameter does. Its fields are its coefficients."""

    @abc.abstractmethod
    def __call__(self, T: Scalar) -> Scalar: ...


def check_constants(module: eqx.Module) -> None:
    """Only while `module` is being made."""
    owner = getattr(module, "name", type(module).__name__)
    for field in dataclasses.fields(module):
        value = getattr(module, field.name)
        if "domain" not in field.metadata or isinstance(value, field.metadata.get("alternatives", ())):
            continue
        if value is not None or field.default is not None:
            setattr(module, field.name, field.metadata["domain"].check(f"{owner}.{field.name}", value))
