"""The unit of each parameter of a model."""

import dataclasses
import re
from collections.abc import Iterator

import jax
import numpy as np
from jax.tree_util import GetAttrKey, SequenceKey

from jaxthermo.components.ideal_gas import DIPPR107, HeatCapacityPolynomial
from jaxthermo.components.saft_parameters import ExponentialsInT
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.vapor_pressure import DIPPR101, Antoine, ClausiusClapeyron
from jaxthermo.correlations import liquid, mixed_solvents, supercritical
from jaxthermo.models.base import Model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.models.pairs import PairTable
from jaxthermo.models.temperature import ExtendedInT, LinearInT

_MIXING = dict.fromkeys(["B1", "B2", "J0", "J1", "J2"], "K")
# The coefficients that have a unit which their `Domain` does not state.
_COEFFICIENTS: dict[type, dict[str, str]] = {
    liquid.VantHoff: {"B": "K"},
    liquid.Apelblat: {"B": "K"},
    liquid.LambdaH: {"h": "K"},
    mixed_solvents.JouybanAcree: _MIXING,
    mixed_solvents.JouybanAcreeApelblat: _MIXING,
    mixed_solvents.JouybanAcreeMeasured: _MIXING | {"T": "K", "x1": "", "x2": ""},
    supercritical.Chrastil: {"a": "K"},
    supercritical.DelValleAguilera: {"a": "K", "d": "K2"},
    supercritical.MendezSantiagoTeja: {"A": "K", "B": "K cm3/mol", "D": "K"},
    supercritical.Bartle: {"B": "K", "C": "m3/kg"},
    supercritical.KumarJohnston: {"B": "m3/kg", "C": "K"},
    supercritical.SungShim: {"B": "K", "C": "K"},
    Sublimation: {"pressure": "Pa"},
    ClausiusClapeyron: {"B": "K"},
    DIPPR101: {"B": "K"},
    DIPPR107: dict.fromkeys("ABD", "J/(mol K)") | dict.fromkeys("CE", "K"),
    ExponentialsInT: {"r1": "1/K", "r2": "1/K"},
}
# The power of K by which a coefficient's unit differs from that of the parameter that its form stands for.
_TEMPERATURE_FORMS: dict[type, dict[str, int]] = {
    LinearInT: {"c0": 0, "c1": 0},
    ExtendedInT: {"a": 0, "b": 1, "c": 0, "d": -1},
    ExponentialsInT: {"c0": 0, "c1": 0, "c2": 0},
}


def known_units(model: Model) -> dict[str, str]:
    """By name, with "" for a dimensionless parameter. Those of a user's own function or class are left out."""
    units = zip(leaves_and_layout(model)[1].names, _units_below(model, None), strict=True)
    return {name: unit for name, unit in units if unit is not None}


def times_kelvin(unit: str, power: int) -> str:
    """The unit times K, or over K."""
    if not power:
        return unit
    if unit in ("", "K"):
        return {-1: "1/K", 0: "", 1: "K", 2: "K2"}[power + len(unit)]
    above, _, below = unit.partition("/")
    if power > 0:
        return f"{above} K/{below}".removesuffix("/")
    return f"{above}/({below} K)" if below else f"{above}/K"


def raised_powers(unit: str) -> str:
    """As it is typeset: m3/mol becomes m³/mol."""
    return re.sub(r"(?<=[a-zA-Z])\d", lambda digit: "⁰¹²³⁴⁵⁶⁷⁸⁹"[int(digit[0])], unit.replace("^0.5", "¹ᐟ²"))


def _units_below(node: object, unit: str | None) -> Iterator[str | None]:
    """In the order of the model's parameters. `unit` is that of the value which `node` stands for."""
    if jax.tree_util.all_leaves([node]):
        yield from [unit] * np.size(node)  # type: ignore[arg-type]  # a leaf is a number or an array
    elif isinstance(node, PairTable):
        yield from _units_below(node.values, node.domain.unit)
    elif isinstance(node, HeatCapacityPolynomial):
        yield from (f"J/(mol K{power + 1 if power else ''})" for power in range(len(node.coefficients)))
    elif node is not None:
        for (key,), child in jax.tree.leaves_with_path(node, is_leaf=lambda other: other is not node):
            if isinstance(node, Fusion) and isinstance(child, tuple):  # dCp = b + m T
                yield from ("J/(mol K)", "J/(mol K2)")
            elif isinstance(key, GetAttrKey):
                yield from _units_below(child, _unit_of_field(node, key.name, unit))
            else:
                yield from _units_below(child, unit if isinstance(key, SequenceKey) else None)


def _unit_of_field(owner: object, name: str, unit: str | None) -> str | None:
    if isinstance(owner, Antoine) and name != "A":
        return owner.temperature_unit
    for kind in type(owner).__mro__:
        if name in _COEFFICIENTS.get(kind, ()):
            return _COEFFICIENTS[kind][name]
        if name in _TEMPERATURE_FORMS.get(kind, ()):
            return None if unit is None else times_kelvin(unit, _TEMPERATURE_FORMS[kind][name])
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    metadata = next((dict(field.metadata) for field in fields if field.name == name), {})
    domain = metadata.get("domain", metadata.get("of_each"))
    return None if domain is None else domain.unit
