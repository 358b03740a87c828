"""The compounds of a ThermoML file, with what its blocks on pure solids say of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.solid_forms import Descriptions, Form
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.vapor_pressure import ClausiusClapeyron
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.assembly.substances import find, formula_mass
from jaxthermo.io.notes import Notes
from jaxthermo.io.thermoml.blocks import AMBIENT, HEAT_OF_FUSION, MELTING_POINT, Block, Report, Slot, Value
from jaxthermo.io.thermoml.to_drafts import compound_names
from jaxthermo.numerics import listing, unknown_name

SUBLIMATION, _DENSITY = "sublimation pressure", "density"
_AGREEMENT = {MELTING_POINT: 0.01, HEAT_OF_FUSION: 0.1, _DENSITY: 0.1}  # the relative spread that is averaged over
_LOW_PRESSURE = 2e5  # Pa, up to which a melting point is the normal one
_CURVE_SCATTER = 0.2  # in ln p


class Measurement(NamedTuple):
    compound: str
    form: str
    quantity: str
    T: float  # or NaN
    value: Value


def solid_measurements(report: Report, notes: Notes) -> list[Measurement]:
    found = []
    for block in report.blocks:
        crystals = [phase for phase in block.phases if phase.is_crystal]
        if len(block.compounds) > 1 or len(crystals) != 1:
            continue
        own = list(_measurements(block, crystals[0].form))
        if own and block.unaccounted:
            notes.caution(block.doubt)
        if own and len(own) < len(block.rows):
            notes.caution(f"block {block.number} has rows that are not used, as a value is missing or out of range")
        found += own
    return found


def _measurements(block: Block, form: str) -> Iterator[Measurement]:
    fluids = {phase.name for phase in block.phases if not phase.is_crystal} - {AMBIENT}
    if any(slot.quantity not in ("T", "p") for slot in block.settings):
        return
    for row in block.rows:
        T, p = (row[Slot(symbol)].value if Slot(symbol) in row else np.nan for symbol in ("T", "p"))
        for slot in (each for each in block.properties if each in row and row[each].value > 0):
            quantity = MELTING_POINT if slot.quantity == "T" else slot.quantity
            if fluids == {"Gas"} and slot.quantity in ("T", "p") and T > 0 and p > 0:
                yield Measurement(block.compounds[0], form, SUBLIMATION, T, row[Slot("p")])
            elif not p > _LOW_PRESSURE and (
                "Liquid" in fluids
                and quantity in (MELTING_POINT, HEAT_OF_FUSION)
                or quantity == _DENSITY
                and slot.phase.startswith("Crystal")
            ):
                yield Measurement(block.compounds[0], form, quantity, T, row[slot])


def components_of(report: Report, source: str, volumes: Mapping[str, float], notes: Notes) -> list[Component]:
    names = compound_names(report, Hints())
    forms: dict[str, dict[str, list[Measurement]]] = {}
    for each in solid_measurements(report, notes):
        forms.setdefault(each.compound, {}).setdefault(each.form, []).append(each)
    components, unused = [], set(volumes)
    for key, compound in report.compounds.items():
        mass = formula_mass(compound.formula)
        given = next(filter(None, (find(synonym, volumes) for synonym in compound.names)), None)
        unused -= {given}
        if compound.unaccounted:
            notes.caution(f"{names[key]} is read without {listing(compound.unaccounted)}")
        states: dict[str, Descriptions] = {}
        origins, by_form = [], forms.get(key, {})
        for form, measurements in by_form.items():
            place = f"{names[key]}, {form}" if len(by_form) > 1 else names[key]
            if solids := dict(_solids(measurements, mass, volumes[given] if given else None, notes.within(place))):
                states[form] = tuple(solids.values()) if len(solids) > 1 else next(iter(solids.values()))
                origins.append(f"{form}: " * (len(by_form) > 1) + "; ".join(solids))
        sources = {"molar_mass": f"formula {compound.formula}"} if mass else {}
        sources |= {"inchi": source} if compound.inchi else {}
        sources |= {"solid": "; ".join([source, *origins])} if states else {}
        state = states or None if len(by_form) > 1 else next(iter(states.values()), None)
        components.append(
            Component(names[key], molar_mass=mass, inchi=compound.inchi or None, solid=state, sources=sources)
        )
    if unused:
        raise unknown_name("in solid_volumes, the compound", min(unused), names.values())
    return components


def melting_values(report: Report) -> dict[tuple[str, str], tuple[float | None, float | None]]:
    """Tm and dH by the compound's name and crystal form, also where only one of the two is known."""
    names, notes = compound_names(report, Hints()), Notes()
    groups: dict[tuple[str, str], list[Measurement]] = {}
    for each in solid_measurements(report, notes):
        groups.setdefault((names[each.compound], each.form), []).append(each)
    return {
        key: (_agreed(own, MELTING_POINT, notes), _agreed(own, HEAT_OF_FUSION, notes)) for key, own in groups.items()
    }


def _solids(
    measurements: list[Measurement], mass: float | None, volume: float | None, notes: Notes
) -> Iterator[tuple[str, Form]]:
    """Each description of one crystal form, after a line on where it comes from."""
    points = [(each.T, each.value.value) for each in measurements if each.quantity == SUBLIMATION]
    if len({T for T, _ in points}) > 1:
        T, p = np.array(points).T
        slope, intercept = np.polyfit(1 / T, np.log(p), 1)
        if (worst := abs(intercept + slope / T - np.log(p)).max()) > _CURVE_SCATTER or slope >= 0:
            notes.caution(f"its sublimation pressures follow no rising line of ln p; they stray by up to {worst:.2g}")
        if volume is None and mass and (density := _agreed(measurements, _DENSITY, notes)):
            volume = mass / density
        if volume is None:
            notes.caution(
                "the solid's molar volume is not in the file and is set to 0, which is wrong at high pressure; "
                "solid_volumes= gives it"
            )
        origin = f"sublimation curve fitted to {len(T)} pressures from {T.min():g} to {T.max():g} K"
        curve = ClausiusClapeyron(float(intercept), float(-slope))
        yield origin + (", without a molar volume" if volume is None else ""), Sublimation(curve, volume or 0.0)
    elif points:
        notes.caution("its sublimation pressure is known at one temperature only, which gives no curve")
    Tm, dH = (_agreed(measurements, quantity, notes) for quantity in (MELTING_POINT, HEAT_OF_FUSION))
    if Tm and dH:
        yield "measured melting point and enthalpy of fusion", Fusion(Tm, dH)
    elif Tm or dH:
        known = f"melting point, {Tm:g} K" if Tm else f"enthalpy of fusion, {dH:g} J/mol"
        notes.caution(f"only its {known}, is known, which is not enough for a Fusion")


def _agreed(measurements: list[Measurement], quantity: str, notes: Notes) -> float | None:
    values = [each.value.value for each in measurements if each.quantity == quantity]
    if values and max(values) - min(values) > _AGREEMENT[quantity] * max(values):
        notes.caution(f"its values of the {quantity} disagree and are not used: {listing(f'{v:g}' for v in values)}")
        return None
    return float(np.mean(values)) if values else None
