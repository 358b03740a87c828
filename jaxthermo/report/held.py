"""The values that a fit has held, with where each comes from."""

from jaxthermo.components.bundled import source_of_value
from jaxthermo.components.component import Component
from jaxthermo.components.estimate.completion import fusion_of
from jaxthermo.components.provenance import GIVEN, SOLID_PARTS
from jaxthermo.fitting.display import unit_names
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.units import raised_powers
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics.rounding import Number
from jaxthermo.report.tables import Cell, Table

_NO_SOURCE = f"{GIVEN}, or the default"
_PART_OF_FIELD = {field: part for part, (_, field) in SOLID_PARTS.items()}


def held_values(result: FitResult) -> Table:
    """With the digits that it takes to build the model again."""
    model, units = result.model, unit_names(result)
    rows: list[list[Cell]] = []
    for (name, value), slot in zip(model.parameters().items(), leaves_and_layout(model)[1].slots, strict=True):
        if slot >= 0 and name not in result.values:
            owners = [each for each in model.components if name.startswith(f"{each.name}.")]
            owner = max(owners, key=lambda each: len(each.name), default=None)
            source = owner and _source(owner, name.removeprefix(f"{owner.name}."), value)
            rows.append([name, Number(value, ".10g"), raised_powers(units[name]), source or _NO_SOURCE])
    return Table("held", "", ["parameter", "value", "unit", "source"], rows)


def melting_rows(solute: Component) -> list[list[Cell]]:
    """Each constant with its value and its source. An estimate has no decimals."""
    if (fusion := fusion_of(solute)) is None:
        return []
    rows: list[list[Cell]] = []
    for key, title, value in [("Tm", "Tm / K", fusion.Tm), ("dH", "ΔH of fusion / (kJ/mol)", fusion.dH / 1e3)]:
        source = solute.source(key) or ""
        rows.append([title, Number(float(value), ".0f" if source.startswith("estimate") else ".5g"), source])
    return rows


def _source(owner: Component, path: str, value: float) -> str | None:
    constant, field, *_ = [*(step.partition("[")[0] for step in path.split(".")), ""]
    if constant == "solid" and field == "dCp":  # no method estimates it, and only a reference states another than 0
        text = source_of_value(owner, "Tm", value) if value else None
        return None if text is None or "estimate" in text or "changed" in text else text
    if constant == "solid" and field in _PART_OF_FIELD and owner.source(_PART_OF_FIELD[field]):
        constant = _PART_OF_FIELD[field]
    return source_of_value(owner, constant, value)
