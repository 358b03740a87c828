"""The bundled table of components. Its layout is described in data/components/sources.toml."""

import functools
import tomllib
from collections.abc import Callable, Iterable, Mapping
from typing import TypedDict, cast

import jax

from jaxthermo.components.component import Component
from jaxthermo.components.saft_parameters import CPAParameters, ExponentialsInT, PCSAFTParameters
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.tables import data_folder
from jaxthermo.components.vapor_pressure import DIPPR101, AmbroseWalton, Antoine, ClausiusClapeyron
from jaxthermo.numerics import choice, unknown_name

# Values that make sense only together: a set that gives one of them speaks for all.
_TOGETHER = [{"Tc", "pc", "omega"}, {"r", "q", "q_residual"}, {"solubility_parameter", "vaporization_energy"}]
_CLASSES = {"sublimation": Sublimation, "fusion": Fusion, "pcsaft": PCSAFTParameters, "cpa": CPAParameters}
_FORMS = {kind.__name__: kind for kind in (AmbroseWalton, Antoine, ClausiusClapeyron, DIPPR101, ExponentialsInT)}
_GROUP_METHODS = ("UNIFAC", "Joback", "Valderrama-Robles", "Fedors")
_Entry = TypedDict("_Entry", {"names": list[str], "molar_mass": float, "constants": list[dict[str, object]]})  # noqa: UP013


def component(name: str, source: str | None = None) -> Component:
    """Look up a substance in the bundled table.

    Args:
        name: Its name, a synonym or its CAS number, in any case. The component keeps the name that it was asked by.
        source: The source to prefer where several give a constant, such as "Su 2007". The constants that this source
            lacks keep their defaults.

    Returns:
        The `Component`, in SI units. Its `source` method says where each constant is from.

    Raises:
        InputError: If the table has no such substance, or no such source for it.

    Examples:
        >>> jt.component("carbon dioxide").Tc
        304.1282
        >>> jt.component("CO2", source="Su 2007").Tc
        304.2
    """
    entry = _entries().get(name.casefold()) if isinstance(name, str) else None
    if entry is None:
        raise unknown_name("the bundled component", name, (key for each in _listed() for key in each["names"]))
    if source is not None:
        choice(f"for {name}, the source", source, dict.fromkeys(str(each["source"]) for each in entry["constants"]))
    return _assemble(name, source)


def component_names() -> list[str]:
    """The first name of each component of the bundled table."""
    return [entry["names"][0] for entry in _listed()]


def source_of_value(owner: Component, constant: str, value: float) -> str:
    """The source of one number of a constant. A bundled source is not credited with a value that has been changed."""
    text, entry = owner.sources[constant], _entries().get(owner.name.casefold())
    choices = {None, *(each["source"] for each in entry["constants"])} if entry else set()
    originals = [each for each in (_assemble(owner.name, one) for one in choices) if each.source(constant) == text]
    changed = originals and value not in jax.tree.leaves([getattr(each, constant) for each in originals])
    return f"changed from that of: {text}" if changed else text


@functools.cache
def _read(name: str) -> dict[str, object]:
    return tomllib.loads((data_folder() / "components" / f"{name}.toml").read_text(encoding="utf-8"))


def _listed() -> list[_Entry]:
    return [entry for name in ("solvents", "solutes") for entry in cast(list[_Entry], _read(name)["component"])]


@functools.cache
def _entries() -> dict[str, _Entry]:
    return {name.casefold(): entry for entry in _listed() for name in entry["names"]}


@functools.lru_cache(maxsize=1024)
def _assemble(name: str, source: str | None) -> Component:
    values, sources = _choose(_entries()[name.casefold()], source)
    if groups := _gather(_GROUP_METHODS, "groups", values, sources):
        values["groups"] = groups
    if solids := tuple(_gather(("sublimation", "fusion"), "solid", values, sources).values()):
        values["solid"] = solids if len(solids) > 1 else solids[0]
    return Component(name, **values, sources=sources)  # type: ignore[arg-type]  # it checks them


def _choose(entry: _Entry, source: str | None) -> tuple[dict[str, object], dict[str, str]]:
    """Each value and its source, from the first set that speaks for it."""
    sets = entry["constants"]
    defaults = [{key: each[key] for key in each if key not in cast(list, each.get("on_request", []))} for each in sets]
    leading = defaults[:1] if source is None else [each for each in sets if each["source"] == source]
    formula = [{"source": "formula", "molar_mass": entry["molar_mass"]}] if "molar_mass" in entry else []
    values: dict[str, object] = {}
    sources: dict[str, str] = {}
    settled = {"source", "notes", "on_request"}
    for each in [*leading, *formula, *defaults]:
        keys = [key for key in each if key not in settled]
        for key in keys:
            values[key] = _build(each[key], _CLASSES.get(key))
            note = cast(Mapping[str, str], each.get("notes", {})).get(key)
            sources[key] = str(_read("sources")[str(each["source"])]) + (f"; {note}" if note else "")
        settled.update(keys, *(family for family in _TOGETHER if family.intersection(keys)))
    return values, sources


def _build(value: object, kind: Callable[..., object] | None = None) -> object:
    if not isinstance(value, dict) or not (kind or "type" in value):
        return value
    make: Callable[..., object] = kind or _FORMS[value["type"]]
    return make(**{key: _build(item) for key, item in value.items() if key != "type"})


def _gather(keys: Iterable[str], field: str, values: dict[str, object], sources: dict[str, str]) -> dict[str, object]:
    """Take out the values that share one field of a Component, and join their sources."""
    texts = {key: sources.pop(key) for key in keys if key in values}
    if len(set(texts.values())) == 1:
        sources[field] = next(iter(texts.values()))
    elif texts:
        sources[field] = " | ".join(f"{key}: {text}" for key, text in texts.items())
    return {key: values.pop(key) for key in texts}
