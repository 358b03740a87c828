"""The constants of a molecule, each by the first method that suits it. Importing this module imports RDKit."""

import contextlib
import dataclasses
from collections.abc import Mapping

from rdkit import Chem
from rdkit.Chem import rdMolDescriptors

from jaxthermo.components.component import Component
from jaxthermo.components.estimate import learnt
from jaxthermo.components.estimate.assignment import assign_groups
from jaxthermo.components.estimate.cohesion import fedors
from jaxthermo.components.estimate.completion import CRITICAL_METHODS, fill, fusion_of, with_solid, with_values
from jaxthermo.components.estimate.critical import boiling_point, joback_ideal_gas
from jaxthermo.components.estimate.effective import effective_critical_point
from jaxthermo.components.estimate.groups import GroupSums
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.estimate.size import van_der_waals_size
from jaxthermo.components.estimate.solid import yalkowsky
from jaxthermo.components.estimate.structure import obstacle, parse_structure, plain_form
from jaxthermo.components.provenance import GIVEN
from jaxthermo.components.solids import Fusion
from jaxthermo.components.unifac_groups import counts_of, volume_and_area
from jaxthermo.components.units import KELVIN_OFFSETS
from jaxthermo.components.vapor_pressure import AmbroseWalton
from jaxthermo.numerics import InputError, JaxthermoWarning, UnitWarning, warn

_METHODS = ("UNIFAC", "Joback", "Valderrama-Robles", "Fedors")
_LARGE_MASS = 1.0  # kg/mol; nearly all the substances behind the methods are lighter
_UNLIKELY_MELTING_ERROR = 120.0  # K, three times the estimate's root mean square error
_VOLUME_DISAGREEMENT = 0.15  # Fedors' negative terms shrink a molecule with many rings and branches
# The groups' boiling point rises in a straight line with size and the real one does not, so they overrate a drug's Tc.
_HIGHEST_BOILING_POINT = 600.0  # K


def formula(structure: str) -> str:
    return str(rdMolDescriptors.CalcMolFormula(parse_structure(structure)))


def with_structure(component: Component, Tm: float | None, dH: float | None, Tb: float | None) -> Component:
    """`component`, with what it lacks estimated from its `smiles`."""
    parsed = parse_structure(component.smiles)
    if (text := str(component.smiles).strip()).startswith("InChI="):
        component = dataclasses.replace(component, smiles=Chem.MolToSmiles(parsed), inchi=text)
    else:
        component = dataclasses.replace(component, smiles=text)
    mass = sum(atom.GetMass() for atom in Chem.AddHs(parsed).GetAtoms()) / 1000
    if component.molar_mass is None:
        component = with_values(component, {"molar_mass": mass}, "from the structure")
    if reason := obstacle(parsed):
        warn(
            f"the structure of {component.name} {reason}, so its constants are not estimated from it; the methods are "
            "for one neutral organic molecule",
            JaxthermoWarning,
        )
        return _with_fusion(component, None, Tm, dH)
    if mass > _LARGE_MASS:
        warn(f"at {1000 * mass:.0f} g/mol, the estimates for {component.name} are extrapolations", JaxthermoWarning)
    molecule = plain_form(parsed)
    component = _with_groups(_with_fusion(component, molecule, Tm, dH), molecule)
    component = fill(fill(component, _size(component, molecule)), _cohesion(component.groups or {}, molecule))
    component = _with_critical_point(component, Tb)
    with contextlib.suppress(InputError):  # no such groups, or one without a contribution
        component = fill(component, joback_ideal_gas((component.groups or {}).get("Joback", {})))
    if (fusion := fusion_of(component)) and component.Tc is not None and fusion.Tm >= component.Tc:
        warn(
            f"{component.name} melts at {fusion.Tm:.0f} K, above its critical temperature of {component.Tc:.0f} K, so "
            "an equation of state will not describe it; give Tm or Tb, or use an activity model",
            JaxthermoWarning,
        )
    return component


def _with_groups(component: Component, molecule: Chem.Mol) -> Component:
    given = component.groups or {}
    wanted = [method for method in _METHODS if method.casefold() not in map(str.casefold, given)]
    if not (found := {method: counts for method in wanted if (counts := assign_groups(molecule, method))}):
        return component
    source = "an estimate by matching groups to the structure"
    source = f"{', '.join(given)}: as given | the others: {source}" if given else source
    return with_values(component, {"groups": {**given, **found}}, source)


def _size(component: Component, molecule: Chem.Mol) -> Estimate:
    if not (counts := counts_of(component)):
        return van_der_waals_size(molecule)
    return Estimate("the sum over its UNIFAC groups", dict(zip(("r", "q"), volume_and_area(counts), strict=True)))


def _cohesion(groups: Mapping[str, Mapping[str, float]], molecule: Chem.Mol) -> Estimate:
    from_atoms = learnt.cohesion_from_atoms(molecule)
    if "Fedors" in groups:
        with contextlib.suppress(InputError):  # a volume below zero
            from_groups = fedors(groups["Fedors"])
            if abs(from_groups.liquid_volume / from_atoms.liquid_volume - 1) < _VOLUME_DISAGREEMENT:
                return from_groups
    return from_atoms


def _with_critical_point(component: Component, Tb: float | None) -> Component:
    missing = [name for name in ("Tc", "pc", "omega") if getattr(component, name) is None]
    if 0 < len(missing) < 3:
        raise InputError(
            f"Tc, pc and omega belong together: give {component.name} {' and '.join(missing)} too, or none"
        )
    if missing:
        component = fill(component, _critical_point(component, Tb))
    curve = AmbroseWalton(component.Tc, component.pc, component.omega)  # type: ignore[arg-type]  # all are known now
    return fill(component, Estimate("Ambrose-Walton", {"vapor_pressure": curve}))


def _critical_point(component: Component, Tb: float | None) -> Estimate:
    groups = component.groups or {}
    for name, method in CRITICAL_METHODS.items():
        if name in groups:
            with contextlib.suppress(InputError):  # too large for its formula, or a group without a contribution
                if Tb is not None or boiling_point(GroupSums(name, groups[name])) <= _HIGHEST_BOILING_POINT:
                    return method(groups[name], Tb=Tb)
    energy, volume = float(component.vaporization_energy or 0), float(component.liquid_volume or 0)
    return effective_critical_point(energy, volume, Tb)


def _with_fusion(component: Component, molecule: Chem.Mol | None, Tm: float | None, dH: float | None) -> Component:
    """Without a `molecule` that can be estimated, a solid needs its melting point."""
    if fusion_of(component):
        if Tm is not None or dH is not None:
            raise InputError(f"{component.name} has a Fusion already, so give it no Tm or dH beside that")
        return component
    sources = {"Tm": GIVEN, "dH": GIVEN}
    if molecule is not None:
        expected, source = learnt.melting_point(molecule)
        if Tm is None:
            Tm, sources["Tm"] = expected, source
        elif Tm < min(KELVIN_OFFSETS["°C"], expected - _UNLIKELY_MELTING_ERROR):
            warn(f"Tm = {Tm:g} is taken in K, but the structure suggests {expected:.0f} K; is it in °C?", UnitWarning)
        if dH is None:
            dH, sources["dH"] = learnt.enthalpy_of_fusion(molecule, Tm)
    if Tm is None:
        if dH is not None:
            raise InputError(f"the melting point of {component.name} cannot be estimated, so dH needs Tm too")
        return component
    if dH is None:
        dH, sources["dH"] = yalkowsky(Tm).dH, "estimate by Yalkowsky's entropy of fusion, which is for rigid molecules"
    source = f"Tm: {sources['Tm']}; dH: {sources['dH']}" if set(sources.values()) != {GIVEN} else GIVEN
    return with_solid(component, Fusion(Tm, dH), source, sources)
