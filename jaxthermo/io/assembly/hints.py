"""What a caller can say about a file. All hints are plain data, so that a study file can hold them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from jaxthermo.components.constants import MOLAR_MASS
from jaxthermo.datasets.vle import COMPARISONS
from jaxthermo.equilibrium.solids.solvent import BASES
from jaxthermo.io import limits
from jaxthermo.io.notation.captions import split_conditions
from jaxthermo.io.notation.numerals import plain_symbols
from jaxthermo.numerics import InputError, unknown_name, validation

KINDS: tuple[str, ...] = (
    "solubility",
    "vle",
    "lle",
    "three_phase",
    "activity",
    "excess_enthalpy",
    "density",
    "vapor_pressure",
)
ON_REQUEST = {"cp": "heat_capacity", "speed": "speed_of_sound"}  # beside other data, these are read only by kind=
KINDS += tuple(ON_REQUEST.values())
_KIND_SPELLINGS = {kind.replace("_", ""): kind for kind in KINDS} | {
    "sle": "solubility",
    "tielines": "lle",
    "solidliquidliquid": "three_phase",
    "slle": "three_phase",
    "llse": "three_phase",
    "activitycoefficient": "activity",
    "activitycoefficients": "activity",
    "gamma": "activity",
    "he": "excess_enthalpy",
    "vapourpressure": "vapor_pressure",
}
_CHOICES = {
    "basis": BASES,
    "of": ("solvent", "solution"),
    "decimal": (".", ","),
    "compare": COMPARISONS,
    "phase": ("liquid", "vapor", "stable"),
    "subheadings": ("solute", "solvent", "cosolvent", "system", "series", "source"),
}


@dataclass(frozen=True)
class Hints:
    kind: str | None = None
    solute: str | None = None
    solvent: str | None = None
    components: Sequence[str] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    header: Sequence[str] = ()
    values: str | None = None
    T: float | None = None
    p: float | None = None
    basis: str | None = None
    of: str | None = None
    density: float | Mapping[str, float] | None = None
    molar_masses: Mapping[str, float] = field(default_factory=dict)
    phase: str | None = None
    compare: str | None = None
    sigma: bool = False
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    subheadings: str | None = None
    fill_down: bool | None = None
    skip_rows: Sequence[range] = ()


def check_hints(given: Mapping[str, Any]) -> Hints:
    for name in given:
        validation.choice("the hint", name, [each.name for each in fields(Hints)])
    hints = {name: value for name, value in given.items() if value is not None}
    _take_components(hints)
    if isinstance(hints.get("columns"), list | tuple):
        hints["header"] = hints.pop("columns")
    for name, value in hints.items():
        if name in _CHOICES:
            validation.choice(name, value.replace("-", "_") if isinstance(value, str) else value, _CHOICES[name])
            hints[name] = value.replace("-", "_")
        elif name in ("units", "columns", "names"):
            if not isinstance(value, Mapping) or not all(isinstance(t, str) for pair in value.items() for t in pair):
                raise InputError(f"{name} must map text to text, not {value!r:.60}")
        elif name in ("values", "encoding", "separator", "kind") and not isinstance(value, str):
            raise InputError(f"{name} must be text, not {value!r:.60}")
        elif name == "header":
            if not isinstance(value, list | tuple) or not all(isinstance(text, str) for text in value):
                raise InputError(f"header must be a list with the header of each column, not {value!r:.60}")
        elif name in ("sigma", "fill_down"):
            hints[name] = validation.flag(name, value)
        elif name in ("T", "p"):
            hints[name] = _condition(name, value)
        elif name == "density":
            is_table = isinstance(value, Mapping)
            hints[name] = {str(key): _density(each) for key, each in value.items()} if is_table else _density(value)
        elif name == "skip_rows":
            hints[name] = [_rows(each) for each in (value if isinstance(value, list | tuple | range) else [value])]
        elif name == "sheet" and (isinstance(value, bool) or not isinstance(value, str | int)):
            raise InputError(f"sheet must be a name, or a position from 0, not {value!r:.60}")
    if len(hints.get("separator", " ")) != 1 or hints.get("separator", " ") in '"\r\n':
        raise InputError("separator must be one character, or ' ' for columns that are set apart by spaces")
    if "kind" in hints:
        spelling = re.sub(r"[-_ ]|data$", "", hints["kind"].casefold())
        if spelling not in _KIND_SPELLINGS:
            raise unknown_name("the kind", hints["kind"], KINDS)
        hints["kind"] = _KIND_SPELLINGS[spelling]
    return Hints(**hints)


def _take_components(hints: dict[str, Any]) -> None:
    """A `Component` gives its name and its molar mass."""
    listed, masses = hints.get("components", ()), hints.get("molar_masses", {})
    if isinstance(listed, str) or not isinstance(listed, Sequence):
        raise InputError(f"components must be a list of names, not {listed!r:.60}")
    limits.require_at_most(len(listed), limits.COMPONENTS, "components")
    names = hints["components"] = [getattr(item, "name", item) for item in listed]
    if not all(isinstance(name, str) and name for name in names) or len(set(names)) < len(names):
        raise InputError(f"components must be a list of different names, not {listed!r:.60}")
    if isinstance(masses, list | tuple) and len(masses) == len(names):
        masses = dict(zip(names, masses, strict=True))
    if not isinstance(masses, Mapping):
        raise InputError(f"molar_masses must map names to numbers in kg/mol, not {masses!r:.60}")
    single = {role: hints[role] for role in ("solute", "solvent") if role in hints}
    own = {item.name: item.molar_mass for item in [*listed, *single.values()] if getattr(item, "molar_mass", None)}
    hints["molar_masses"] = {}
    for name, value in {**own, **masses}.items():
        mass = float(validation.number(f"molar_masses[{name!r}]", value, above=0))
        if name in masses and mass > 10:
            raise InputError(f"molar_masses[{name!r}] = {mass:g} looks like g/mol; give it in {MOLAR_MASS.unit}")
        hints["molar_masses"][str(name)] = mass
    for role, item in single.items():
        hints[role] = getattr(item, "name", item)
        if not isinstance(hints[role], str) or not hints[role]:
            raise InputError(f"{role} must be a component's name, not {item!r:.60}")


def _condition(symbol: str, value: Any) -> float:
    if isinstance(value, str):
        found, rest = split_conditions(plain_symbols(value))
        if rest or set(found) != {symbol}:
            raise InputError(
                f"{symbol} must be a number in SI units, or text such as '25 °C' or '1 atm', not {value!r}"
            )
        value = found[symbol]
    return float(validation.number(symbol, value, above=0))


def _density(value: Any) -> float:
    density = float(validation.number("density", value, above=0))
    if density < 20:
        raise InputError(f"density = {density:g} looks like g/mL; give it in kg/m3")
    return density


def _rows(value: Any) -> range:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return range(value, value + 1)
    if isinstance(value, str) and (match := re.fullmatch(r"(\d{1,9})(?: ?- ?(\d{1,9}))?", value)):
        return range(int(match[1]), int(match[2] or match[1]) + 1)
    raise InputError(f"skip_rows must list row numbers, or ranges such as '12-20', not {value!r:.60}")
