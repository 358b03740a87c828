"""Models and data sets as plain data, the same in a study file and in a saved fit.

An object is a table of its constructor's arguments, with its class under "type". Only the classes listed here can be
built, so a file runs no code.
"""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, Unpack

import numpy as np

from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.components.estimate.smiles import complete_from_structure
from jaxthermo.components.ideal_gas import DIPPR107, HeatCapacityPolynomial
from jaxthermo.components.saft_parameters import CPAParameters, ExponentialsInT, MieParameters, PCSAFTParameters
from jaxthermo.components.solid_forms import SolubilityProduct
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.vapor_pressure import DIPPR101, AmbroseWalton, Antoine, ClausiusClapeyron, LeeKesler
from jaxthermo.correlations.liquid import Apelblat, LambdaH, VantHoff
from jaxthermo.correlations.mixed_solvents import (
    CNIBSRedlichKister,
    JouybanAcree,
    JouybanAcreeApelblat,
    JouybanAcreeMeasured,
)
from jaxthermo.correlations.solution_model import SolutionModel
from jaxthermo.correlations.supercritical import DENSITY_CORRELATIONS
from jaxthermo.datasets.activity_coefficients import ActivityCoefficientData
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.caloric import HeatCapacityData, SpeedOfSoundData
from jaxthermo.datasets.columns import DataOptions, Relative
from jaxthermo.datasets.density import DensityData
from jaxthermo.datasets.excess_enthalpy import ExcessEnthalpyData
from jaxthermo.datasets.property import PropertyData, PropertyResiduals
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.datasets.three_phase import SolidLiquidLiquidData
from jaxthermo.datasets.tie_lines import LLEData
from jaxthermo.datasets.vapor_pressure import VaporPressureData
from jaxthermo.datasets.vle import VLEData
from jaxthermo.io.files import about
from jaxthermo.models.base import Model
from jaxthermo.models.fluids import alpha
from jaxthermo.models.fluids.cpa import CPA
from jaxthermo.models.fluids.cubic import PengRobinson, SoaveRedlichKwong
from jaxthermo.models.fluids.mixing import MHV1, HuronVidal, WongSandler
from jaxthermo.models.fluids.pcsaft import PCSAFT
from jaxthermo.models.fluids.psrk import PSRK
from jaxthermo.models.fluids.saftvr_mie import SAFTVRMie
from jaxthermo.models.fluids.span_wagner import SpanWagner
from jaxthermo.models.liquids.ideal import IdealSolution
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.models.liquids.regular_solution import RegularSolution
from jaxthermo.models.liquids.unifac import UNIFAC, DortmundUNIFAC
from jaxthermo.models.liquids.uniquac import UNIQUAC
from jaxthermo.models.liquids.wilson import Wilson
from jaxthermo.models.pairs import PairTable
from jaxthermo.models.temperature import ExtendedInT, LinearInT
from jaxthermo.numerics import Array, InputError, choice, listing

MODELS = {
    kind.__name__: kind
    for kind in (
        *(PengRobinson, SoaveRedlichKwong, PSRK, PCSAFT, SAFTVRMie, CPA, SpanWagner),
        *(UNIQUAC, UNIFAC, DortmundUNIFAC, NRTL, Wilson, RegularSolution, IdealSolution),
        *(*DENSITY_CORRELATIONS, SolutionModel),
        *(VantHoff, Apelblat, LambdaH, JouybanAcree, JouybanAcreeApelblat, JouybanAcreeMeasured, CNIBSRedlichKister),
    )
}


class SavedProperty(PropertyData):
    """Stands for a user's kind of measurement, of which a file holds the numbers but not the code."""

    missing = True

    def __init__(
        self,
        quantity: str,
        T: list[float],
        p: list[float],
        x: list[list[float]],
        values: list[float],
        components: list[str] | None = None,
        **options: Unpack[DataOptions],
    ):
        vars(self)["quantity"] = quantity
        super().__init__(T, p, x, values, components, **options)

    @staticmethod
    def calculate(model: Model, T: Array, p: Array, x: Array) -> NoReturn:
        raise InputError("this kind of measurement was saved without its code; make the data set anew with your class")

    def bind(self, model: Model) -> Residuals:
        return PropertyResiduals(self, model, self.x, self.calculate).compare(
            self.quantity, self.values, self.values, "log"
        )


DATA_SETS = {
    kind.__name__: kind
    for kind in (
        *(SolubilityData, LLEData, SolidLiquidLiquidData, VLEData, VaporPressureData),
        *(ActivityCoefficientData, ExcessEnthalpyData, DensityData, HeatCapacityData, SpeedOfSoundData, SavedProperty),
    )
}
PARTS = {
    kind.__name__: kind
    for kind in (
        *(Sublimation, Fusion, SolubilityProduct, HeatCapacityPolynomial, DIPPR107),
        *(AmbroseWalton, Antoine, ClausiusClapeyron, DIPPR101, LeeKesler, LinearInT, ExtendedInT),
        *(PCSAFTParameters, CPAParameters, MieParameters, ExponentialsInT, HuronVidal, WongSandler, MHV1, alpha.Twu),
        *(alpha.Soave1972, alpha.PengRobinson1976, alpha.PengRobinson1978, alpha.StryjekVera, alpha.MathiasCopeman),
    )
}
USER_CODE = "user_code"  # the key under which a function or a class of the user's is named


class MissingFunction:
    """Stands for a function that a file holds by name only. It never runs as something else."""

    missing = True

    def __init__(self, name: str):
        self.__name__ = name

    def __call__(self, *arguments: Any) -> Any:
        raise InputError(f"the function {self.__name__!r} was saved by name only; make the data set anew with it")


def describe_model(model: Model) -> dict[str, Any]:
    arguments = {name: _describe_argument(value, model.names) for name, value in model.arguments().items()}
    components = [_describe_component(item) for item in model.components]
    return _type_of(model, MODELS) | {"components": components} | arguments


def describe_data(data: DataSet) -> dict[str, Any]:
    if isinstance(data, PropertyData):
        values = {name: describe(value) for name in _keys(SavedProperty) if (value := getattr(data, name)) is not None}
        return {"type": SavedProperty.__name__} | values
    values = {name: getattr(data, name) for name in _keys(type(data))}
    if not data.has_pressure:
        values["p"] = None
    if values.get("measured_in") == "mole":
        del values["measured_in"]
    return _type_of(data, DATA_SETS) | {name: describe(value) for name, value in values.items() if value is not None}


def describe(value: Any) -> Any:
    """JSON has no NaN or infinity, so these become text."""
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist())
    if isinstance(value, float):
        return value if np.isfinite(value) else repr(value)
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, Model):
        return describe_model(value)
    if dataclasses.is_dataclass(value):
        return _type_of(value, PARTS) | _fields(value)
    if hasattr(value, "__array__"):
        return describe(np.asarray(value))
    return {USER_CODE: getattr(value, "__name__", type(value).__name__)}


def user_code_in(description: Any) -> list[str]:
    if isinstance(description, dict):
        own = description.get(USER_CODE)
        return ([own] if isinstance(own, str) else []) + user_code_in(list(description.values()))
    return [name for item in description for name in user_code_in(item)] if isinstance(description, list) else []


def build_model(description: Any) -> Model:
    kind, arguments = _split(description, MODELS)
    if not isinstance(arguments.get("components"), list):
        raise InputError("components must be a list")
    for name, value in arguments.items():
        with about(name):
            if name == "components":
                arguments[name] = [_build_component(item) for item in value]
            else:
                arguments[name] = _build_pairs(value) if _is_pairs(kind, value) else _build(value)
    return call(kind, arguments)


def build_data(description: Any) -> DataSet:
    kind, arguments = _split(description, DATA_SETS)
    if kind is SolubilityData and "density" in arguments:
        arguments.setdefault("p", None)
    if "transform" in arguments:
        arguments["transform"] = MissingFunction(str(as_table(arguments["transform"]).get(USER_CODE)))
    for name in {"sigma", "sigma_T", "sigma_p"} & set(arguments):
        if isinstance(arguments[name], dict) and set(arguments[name]) == {"relative"}:
            arguments[name] = Relative(arguments[name]["relative"])
    for name in {"uncertainty", "gamma", "x", "y"} & set(arguments):
        arguments[name] = _with_nan(arguments[name])
    return call(kind, arguments)


def call(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """Call with the keys of a table, none of which may be unknown or missing."""
    keys = _keys(function)
    for name in arguments:
        choice("the key", name, keys)
    if missing := [name for name, required in keys.items() if required and name not in arguments]:
        raise InputError(f"{getattr(function, '__name__', 'it')} needs {listing(missing)}")
    return function(**arguments)


def as_table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"must be a table of keys and values, not {value!r:.60}")
    return dict(value)


def _keys(function: Callable[..., Any]) -> dict[str, bool]:
    """The names of the arguments, and whether each is required."""
    keys = {name: each.default is each.empty for name, each in inspect.signature(function).parameters.items()}
    if keys.pop("options", False):
        keys |= dict.fromkeys(DataOptions.__annotations__, False)
    return keys


def _with_nan(value: Any) -> Any:
    return [_with_nan(item) for item in value] if isinstance(value, list) else np.nan if value == "nan" else value


def _type_of(value: Any, known: Mapping[str, type]) -> dict[str, Any]:
    name = type(value).__name__
    own = known.get(name) is not type(value) and not type(value).__module__.startswith("jaxthermo.")
    return {"type": name} | ({USER_CODE: name} if own else {})


def _fields(value: Any) -> dict[str, Any]:
    values = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Fusion):
        values = value.arguments()
    return {name: describe(item) for name, item in values.items() if item is not None}


def _describe_component(item: Component) -> dict[str, Any]:
    fields = {key: value for key, value in _fields(item).items() if value != {}}
    if item.smiles is not None:
        fields.setdefault("sources", {})  # without them, a smiles asks for estimates
    return fields


def _describe_argument(value: Any, names: tuple[str, ...]) -> Any:
    if not isinstance(value, PairTable):
        return describe(value)
    return [{"pair": list(pair), "value": describe(item)} for pair, item in value.by_names(names).items()]


def _split(description: Any, known: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    arguments = as_table(description)
    if "type" not in arguments:
        raise InputError(f"needs a type, one of {listing(known, 20)}")
    return known[choice("the type", arguments.pop("type"), known)], arguments


def _build(value: Any) -> Any:
    if isinstance(value, list):
        return [_build(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "components" in value and "type" in value:
        return build_model(value)
    if isinstance(value.get("type"), str):
        kind, arguments = _split(value, PARTS)
        return call(kind, {name: _build(item) for name, item in arguments.items()})
    return {name: _build(item) for name, item in value.items()}


def _build_component(description: Any) -> Component:
    """A bare name, or a name and a source, is a component of the bundled table."""
    if isinstance(description, str):
        return component(description)
    arguments = as_table(description)
    with about(arguments.get("name", "a component")):
        if "source" in arguments:
            return call(component, arguments)
        if isinstance(solid := arguments.get("solid"), dict) and not all(
            isinstance(v, dict | list) for v in solid.values()
        ):
            _split(solid, PARTS)
        is_estimated = "smiles" in arguments and "sources" not in arguments
        measured = {key: arguments.pop(key) for key in ("Tm", "dH", "Tb") if is_estimated and key in arguments}
        made = call(
            Component,
            {name: item if name in ("sources", "groups") else _build(item) for name, item in arguments.items()},
        )
        return complete_from_structure(made, **measured) if is_estimated else made


def _is_pairs(kind: type, value: object) -> bool:
    return isinstance(value, list) and kind is not JouybanAcreeMeasured  # whose lists are of numbers


def _build_pairs(entries: list[Any]) -> dict[tuple[str, ...], Any]:
    pairs = {}
    for entry in map(as_table, entries):
        pair = entry.get("pair")
        if set(entry) != {"pair", "value"} or not isinstance(pair, list) or not all(isinstance(n, str) for n in pair):
            raise InputError(f'each entry must be like {{pair = ["CO2", "aspirin"], value = 0.1}}, not {entry!r:.80}')
        if tuple(pair) in pairs:
            raise InputError(f"the pair {pair} is given twice")
        pairs[tuple(pair)] = _build(entry["value"])
    return pairs
