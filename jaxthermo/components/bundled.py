"""The bundled table of components. Its layout is described in data/components/sources.toml."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, cast

import jax

from jaxthermo.components.component import Component
from jaxthermo.components.ideal_gas import HeatCapacityPolynomial
from jaxthermo.components.provenance import GIVEN, SOLID_PARTS, is_recorded
from jaxthermo.components.records import Contents, Record, find_record, records, references
from jaxthermo.components.saft_parameters import CPAParameters, ExponentialsInT, MieParameters, PCSAFTParameters
from jaxthermo.components.solids import ENTROPY_OF_FUSION, Fusion, Sublimation
from jaxthermo.components.vapor_pressure import DIPPR101, AmbroseWalton, Antoine, ClausiusClapeyron
from jaxthermo.numerics import choice, pd, unknown_name

# Values that make sense only together: a set that gives one of them speaks for all.
_TOGETHER = [{"Tc", "pc", "omega"}, {"r", "q", "q_residual"}, {"solubility_parameter", "vaporization_energy"}]
_CLASSES: dict[str, type] = {
    "sublimation": Sublimation,
    "fusion": Fusion,
    "pcsaft": PCSAFTParameters,
    "cpa": CPAParameters,
    "mie": MieParameters,
    "ideal_gas": HeatCapacityPolynomial,
}
_FORMS = {kind.__name__: kind for kind in (AmbroseWalton, Antoine, ClausiusClapeyron, DIPPR101, ExponentialsInT)}
_GROUP_METHODS = ("UNIFAC", "Dortmund", "PSRK", "Joback", "Valderrama-Robles", "Fedors")


class Listing(NamedTuple):
    """One row of `list_components`, with None for what is unknown."""

    name: str
    kind: str
    smiles: str
    inchikey: str
    synonyms: tuple[str, ...]
    molar_mass: float
    Tm: float | None
    Tb: float | None
    ich_class: int | None
    Tm_source: str | None
    Tb_source: str | None


def component(name: str, source: str | None = None) -> Component:
    """Look up a substance in the bundled table.

    Args:
        name: Its name, a synonym, its CAS number or its InChIKey, in any case. The component keeps the name that it
            was asked by. `list_components` shows them all.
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
    if (record := find_record(name)) is None:
        raise unknown_name("the bundled component", name, (key for each in records() for key in each.names))
    if source is not None:
        choice(f"for {name}, the source", source, record.sources)
    return _assemble(record, name, source)


def list_components() -> "pd.DataFrame":
    """List the substances of the bundled table.

    Returns:
        A DataFrame with a row for each substance. Its columns are `name`; `kind`, which is "solvent", "solute" or
        "gas"; `smiles`; `inchikey`; `synonyms`, a tuple that ends with the CAS number; `molar_mass` in kg/mol; the
        melting point `Tm` and the normal boiling point `Tb` in K, NaN if unknown; `ich_class`, the class of residual
        solvent in ICH Q3C(R8); and `Tm_source` and `Tb_source`. A solvent that ICH Q3C does not class has NaN
        there, which does not mean that it is safe.

    Examples:
        >>> table = jt.list_components()
        >>> table[(table.ich_class == 3) & (table.Tb > 420)].name.tolist()
        ['DMSO', 'anisole']
    """
    return pd.DataFrame(catalogue()).astype(dict.fromkeys(("Tm", "Tb", "ich_class"), float))


@functools.cache
def catalogue() -> tuple[Listing, ...]:
    """The rows of `list_components`, without pandas."""
    return tuple(map(_listing, records()))


@functools.lru_cache(maxsize=1024)
def freezing(name: str, estimate: bool = False) -> Fusion | None:
    """The solid of a bundled solvent. With `estimate`, Yalkowsky's rule stands in for an enthalpy that is not known."""
    entry = None if (record := find_record(name)) is None else record.contents
    if entry is None or "Tm" not in entry or "dH" not in entry and not estimate:
        return None
    return Fusion(Tm := entry["Tm"][0], entry["dH"][0] if "dH" in entry else ENTROPY_OF_FUSION * Tm)


def component_names() -> list[str]:
    """The first name of each component of the bundled table."""
    return [record.names[0] for record in records()]


def source_of_value(owner: Component, constant: str, value: float) -> str | None:
    """The source of one number of a constant. A bundled source is not credited with a value that has been changed."""
    if (text := owner.source(constant)) is None:
        return None
    originals = [each for each in _versions(owner.name) if each.source(constant) == text != GIVEN]
    field = "solid" if constant in SOLID_PARTS else constant
    # An estimate that was made for this component says for itself whether it still holds.
    changed = originals and value not in jax.tree.leaves([getattr(each, field) for each in originals])
    return f"changed from that of: {text}" if changed and not is_recorded(owner.sources, constant) else text


def _versions(name: object) -> list[Component]:
    """The bundled component of this name, by default and from each of its sources."""
    record = find_record(name)
    return [] if record is None else [_assemble(record, name, source) for source in (None, *record.sources)]


def _listing(record: Record) -> Listing:
    entry = record.contents
    values, sources = _choose(entry, None, only={"molar_mass", "fusion"})
    (Tm, Tm_source), (Tb, Tb_source) = _with_source(entry.get("Tm")), _with_source(entry.get("Tb"))
    if isinstance(fusion := values.get("fusion"), Fusion):
        Tm, Tm_source = float(fusion.Tm), sources["fusion"].partition("; ")[0]
    identity = record.names[0], entry.get("kind", record.kind), entry["smiles"], record.inchikey, record.names[1:]
    return Listing(*identity, cast(float, values["molar_mass"]), Tm, Tb, entry.get("ich_class"), Tm_source, Tb_source)


def _with_source(point: tuple[float, str] | None) -> tuple[float | None, str | None]:
    return (None, None) if point is None else (point[0], references()[point[1]])


@functools.lru_cache(maxsize=1024)
def _assemble(record: Record, name: str, source: str | None) -> Component:
    entry = record.contents
    values, sources = _choose(entry, source)
    if groups := _gather(_GROUP_METHODS, "groups", values, sources):
        values["groups"] = groups
    if solids := tuple(_gather(("sublimation", "fusion"), "solid", values, sources).values()):
        values["solid"] = solids if len(solids) > 1 else solids[0]
    return Component(name, **values, sources=sources, smiles=entry["smiles"])  # type: ignore[arg-type]


def _choose(
    entry: Contents, source: str | None, only: set[str] | None = None
) -> tuple[dict[str, object], dict[str, str]]:
    """Each value and its source, from the first set that speaks for it."""
    sets = entry["constants"]
    defaults = [{key: each[key] for key in each if key not in cast(list, each.get("on_request", []))} for each in sets]
    leading = defaults[:1] if source is None else [each for each in sets if each["source"] == source]
    formula = [{"source": "formula", "molar_mass": entry["molar_mass"]}] if "molar_mass" in entry else []
    values: dict[str, object] = {}
    sources: dict[str, str] = {}
    settled = {"source", "notes", "on_request"}
    for each in [*leading, *formula, *defaults]:
        keys = [key for key in each if key not in settled and (only is None or key in only)]
        for key in keys:
            values[key] = _build(each[key], _CLASSES.get(key))
            note = cast(Mapping[str, str], each.get("notes", {})).get(key)
            sources[key] = references()[str(each["source"])] + (f"; {note}" if note else "")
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
