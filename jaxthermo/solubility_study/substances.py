"""The constants of a study's substances: as given, or else from the file, the bundled table or the structure."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from jaxthermo.components.bundled import component, freezing
from jaxthermo.components.component import Component
from jaxthermo.components.estimate.smiles import from_smiles
from jaxthermo.components.estimate.solid import yalkowsky
from jaxthermo.components.provenance import GIVEN
from jaxthermo.components.records import meant
from jaxthermo.components.solid_forms import SolidForms
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.io.files import about, read_bytes
from jaxthermo.io.notes import Notes
from jaxthermo.io.thermoml.blocks import is_xml, read_report
from jaxthermo.io.thermoml.compounds import components_of, melting_values
from jaxthermo.numerics import InputError, diverted, listing
from jaxthermo.solubility_study.identity import record_of

ESTIMATE = "estimate"  # how the source of an estimated melting point or enthalpy of fusion starts
# Each group is taken whole from the first source that has its first member.
_CONSTANTS = [
    *((name,) for name in ("molar_mass", "liquid_volume", "vapor_pressure", "groups", "smiles")),
    ("Tc", "pc", "omega"),
    ("r", "q", "q_residual"),
    ("vaporization_energy", "solubility_parameter"),
]


class Known(NamedTuple):
    """A melting point or an enthalpy of fusion."""

    value: float
    source: str


Melting = dict[str, Known]  # under "Tm" and "dH"


class SoluteOptions(NamedTuple):
    """What the user says of the study's one solute."""

    smiles: str | None = None
    Tm: float | None = None
    dH: float | None = None
    molar_mass: float | None = None


class FileContents(NamedTuple):
    """What a ThermoML file says of its compounds."""

    components: Sequence[Component] = ()
    melting: Mapping[tuple[str, str], tuple[float | None, float | None]] = {}


def contents_of(path: Path) -> FileContents:
    with about(path):
        if not is_xml(content := read_bytes(path)):
            return FileContents()
        report = read_report(content)
        # Melting data are taken one by one, and a sublimation curve from a file has no volume to go with it.
        found = components_of(report, report.citation or path.stem, {}, Notes())
        return FileContents([dataclasses.replace(each, solid=None) for each in found], melting_values(report))


class Substances:
    """Gives each substance once, and collects `notes` on what it has assumed."""

    def __init__(
        self, sets: Sequence[SolubilityData], given: Sequence[Component], file: FileContents, options: SoluteOptions
    ):
        self.given, self.file, self.options = given, file, options
        self.notes: list[str] = []
        self._solvents: dict[str, Component] = {}
        self._solutes: dict[tuple[str, str | None], Component] = {}
        self._forms = {each.solute: {other.form for other in sets if other.solute == each.solute} for each in sets}
        if len(self._forms) > 1 and any(value is not None for value in options):
            raise InputError(
                f"the data have several solutes ({listing(self._forms)}), and a structure, Tm, dH or molar mass is of "
                "one; choose it with --solute, or solute= in Python"
            )
        if (options.Tm, options.dH) != (None, None) and len(forms := self._forms[sets[0].solute]) > 1:
            raise InputError(
                f"the data are of several crystal forms ({listing(sorted(map(str, forms)))}), and Tm and dH are of "
                "one; in Python, give components=[Component(name, solid={form: Fusion(Tm, dH), ...})]"
            )
        used = [name for each in sets for name in (each.solute, *(each.components or each.solvent or ()))]
        for each in given:
            if not any(meant(name, [each.name]) == each.name for name in used):
                raise InputError(f"the data have no {each.name!r}; they have {listing(dict.fromkeys(used), 20)}")

    def solvent(self, name: str) -> Component:
        """Two names of one bundled solvent give one component, under the first of them."""
        stated = self._stated(name)
        structure = _structure(stated)
        record = record_of(name, structure, any_enantiomer=True)
        key = name if record is None or _named(name, self.given) else record.inchikey
        if key not in self._solvents:
            if record is not None:
                others = [component(record.names[0])]
                if meant(name, record.names[:1]) != record.names[0]:
                    self.notes.append(f"{name} has the constants of the bundled {record.names[0]}")
            elif (others := self._estimated(name, structure, {})) and others[0].r is not None:
                self.notes.append(f"{name} is not in the bundled table, so its constants come from its structure")
            self._solvents[key] = _merged(name, [*stated, *others])
        return self._solvents[key]

    def solute(self, name: str, form: str | None) -> Component:
        """With the solid of that crystal form alone."""
        if (name, form) not in self._solutes:
            self._solutes[name, form] = self._solute(name, form)
        return self._solutes[name, form]

    def _solute(self, name: str, form: str | None) -> Component:
        options, stated = self.options, self._stated(name)
        if options.molar_mass is not None:
            stated.insert(0, Component(name, molar_mass=options.molar_mass))
        structure = options.smiles or _structure(stated)
        record = record_of(name, structure, any_enantiomer=False)
        bundled = [] if record is None else [_bundled_solute(record.names[0])]
        # A solid that is not tied to a form says nothing where several forms were measured.
        one_form = len(self._forms[name]) == 1 and not any(isinstance(each.solid, SolidForms) for each in stated)
        own = [_of_form(each, form, one_form) for each in _named(name, self.given)]
        general = bundled if one_form else []
        flags = {key: Known(value, GIVEN) for key in ("Tm", "dH") if (value := getattr(options, key)) is not None}
        stated_melting = _preferred([flags, *map(_melting, own), self._melting_in_file(name, form, one_form)])
        melting = _preferred([stated_melting, *map(_melting, general)])
        if form and melting != stated_melting:
            self.notes.append(f"the bundled melting data of {name} are taken to be those of the form {form}")
        # The structure gives a better enthalpy than the rule behind the bundled table's estimates.
        measured = {key: known for key, known in melting.items() if not known.source.startswith(ESTIMATE)}
        measured |= {key: known for key, known in stated_melting.items() if melting[key] == known}
        estimated = self._estimated(name, structure or (bundled[0].smiles if bundled else None), measured)
        if estimated and (one_form or "Tm" in melting):
            melting = melting | _melting(estimated[0]) | measured
        if "Tm" in melting and "dH" not in melting:
            melting["dH"] = Known(float(yalkowsky(melting["Tm"].value).dH), "estimate by Yalkowsky's entropy of fusion")
        if "Tm" not in melting and not one_form:
            self.notes.append(f"the melting point of {name} is not known for the form {form or 'that has no name'}")
        if estimated and estimated[0].Tc is not None:
            bundled = list(map(_without_critical_point_from_groups, bundled))
        return _with_solid(_merged(name, [*stated, *bundled, *estimated]), melting, [*own, *general])

    def _stated(self, name: str) -> list[Component]:
        return [*_named(name, self.given), *_named(name, self.file.components)]

    def _melting_in_file(self, name: str, form: str | None, one_form: bool) -> Melting:
        owners = [each.name for each in _named(name, self.file.components)]
        by_form = {key[1]: values for key, values in self.file.melting.items() if key[0] in owners and any(values)}
        values = by_form.get(form or "")
        if values is None and len(by_form) == 1 and one_form and form is None:
            (values,) = by_form.values()
        elif values is None and by_form:
            self.notes.append(f"the file's melting data of {name} are not used, as they may be of another crystal form")
        pairs = zip(("Tm", "dH"), values or (None, None), strict=True)
        return {key: Known(value, "measured, from the file") for key, value in pairs if value is not None}

    def _estimated(self, name: str, structure: str | None, melting: Melting) -> list[Component]:
        if structure is None:
            return []
        try:
            with diverted(to=self.notes.append):
                return [from_smiles(structure, name, **{key: known.value for key, known in melting.items()})]
        except InputError as error:
            self.notes.append(f"the structure of {name} gives no constants: {error}")
            return []


def is_estimate(solute: Component, constant: str) -> bool:
    """Of "Tm" or "dH"."""
    return (solute.source(constant) or "").startswith(ESTIMATE)


def _preferred(sources: Sequence[Melting]) -> Melting:
    """The first measured value of each, or else the first estimate."""
    found = {key: [each[key] for each in sources if key in each] for key in ("Tm", "dH")}
    return {key: min(own, key=lambda known: known.source.startswith(ESTIMATE)) for key, own in found.items() if own}


def _named(name: str, among: Sequence[Component]) -> list[Component]:
    spelt = meant(name, [each.name for each in among])
    return [each for each in among if each.name == spelt][:1]


def _structure(stated: Iterable[Component]) -> str | None:
    return next(filter(None, (each.smiles or each.inchi for each in stated)), None)


def _bundled_solute(name: str) -> Component:
    found = component(name)
    if found.solid is None and (solid := freezing(name)) is not None:
        return dataclasses.replace(found, solid=solid, sources={**found.sources, "solid": "the bundled table"})
    return found


def _without_critical_point_from_groups(bundled: Component) -> Component:
    """For a large molecule, the critical constants that `from_smiles` chooses give a far better cubic."""
    if "model-labelled groups" not in (bundled.source("Tc") or ""):
        return bundled
    return dataclasses.replace(bundled, Tc=None, pc=None, omega=None)


def _of_form(stated: Component, form: str | None, one_form: bool) -> Component:
    if isinstance(forms := stated.solid, SolidForms):
        only = next(iter(forms)) if len(forms) == 1 else ""
        return dataclasses.replace(stated, solid=forms.get(form or only))
    return stated if one_form else dataclasses.replace(stated, solid=None)


def _melting(owner: Component) -> Melting:
    fusions = [solid for solid in owner.solids if isinstance(solid, Fusion)][:1]
    return {
        key: Known(float(getattr(each, key)), owner.source(key) or GIVEN) for each in fusions for key in ("Tm", "dH")
    }


def _merged(name: str, candidates: Sequence[Component]) -> Component:
    merged = Component(name)
    for group in _CONSTANTS:
        if owner := next((each for each in candidates if getattr(each, group[0]) is not None), None):
            sources = {**merged.sources, **{key: text for key in group if (text := owner.source(key))}}
            merged = dataclasses.replace(merged, sources=sources, **{key: getattr(owner, key) for key in group})
    return merged


def _with_solid(solute: Component, melting: Melting, owners: Sequence[Component]) -> Component:
    """The first of `owners` with these very melting data keeps its whole solid, with any dCp and sublimation curve."""
    for owner in owners:
        if owner.solids and _melting(owner) in (melting, {}):
            solids = owner.solids
            kept = {key: text for key in ("sublimation_pressure", "solid_volume") if (text := owner.source(key))}
            break
    else:
        solids, kept = (), {}
    if "Tm" in melting and all(isinstance(solid, Sublimation) for solid in solids):
        solids = (*solids, Fusion(melting["Tm"].value, melting["dH"].value))
    sources = {**solute.sources, **kept, **{key: known.source for key, known in melting.items()}}
    if "Tm" in melting:
        sources["solid"] = f"Tm: {sources['Tm']}; dH: {sources['dH']}"
    return dataclasses.replace(solute, solid=solids[0] if len(solids) == 1 else solids or None, sources=sources)
