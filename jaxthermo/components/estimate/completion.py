"""A component with its missing constants estimated."""

import dataclasses
import math
from collections.abc import Mapping

from jaxthermo.components.component import Component
from jaxthermo.components.constants import TEMPERATURE
from jaxthermo.components.estimate.cohesion import fedors
from jaxthermo.components.estimate.corresponding_states import lee_kesler
from jaxthermo.components.estimate.critical import joback, valderrama_robles
from jaxthermo.components.estimate.groups import METHODS, GroupSums
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.estimate.solid import sublimation_line, yalkowsky
from jaxthermo.components.provenance import GIVEN, SUBLIMATION_LINE, part_of, with_record
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.unifac_groups import TABLES
from jaxthermo.components.vapor_pressure import AmbroseWalton
from jaxthermo.numerics import InputError, JaxthermoWarning, Scalar, unknown_name, warn

CRITICAL_METHODS = {"Joback": joback, "Valderrama-Robles": valderrama_robles}
_CONSTANTS = {field.name for field in dataclasses.fields(Component)}
_MASS_TOLERANCE = 1.5e-3  # kg/mol: a salt's proton may go uncounted, but two hydrogens are a wrong count


def complete(
    component: Component,
    *estimates: Estimate,
    Tm: float | None = None,
    Tb: float | None = None,
    solid_volume: float | Estimate | None = None,
) -> Component:
    """Estimate the constants that a component lacks, and change none that it has.

    Its groups give the molar mass. Its "Joback" or "Valderrama-Robles" groups, whichever it lists first, give Tc, pc
    and omega, and these give a vapour pressure. Its "Fedors" groups give the liquid's vaporization energy, volume and
    solubility parameter.

    Args:
        component: The component, with its `groups` and whatever constants are known.
        *estimates: Results of the single methods, which are used before any groups.
        Tm: The melting point in K. It adds a `Fusion`, whose enthalpy is estimated by `yalkowsky`.
        Tb: A measured normal boiling point in K, which improves Tc and omega.
        solid_volume: The solid's molar volume in m3/mol, or the result of `unit_cell`. It puts a `Sublimation`
            before the `Fusion`.

    Returns:
        A copy of the component. Its `source` method names the method behind each new constant.

    Examples:
        >>> ketone = jt.Component("acetone", groups={"Joback": {"-CH3": 2, ">C=O": 1}})
        >>> round(jt.estimate.complete(ketone, Tb=329.2).Tc)
        512
    """
    if not isinstance(component, Component):
        raise InputError(f"complete needs a Component, not {component!r:.60}")
    groups = _groups_by_method(component)
    for estimate in estimates:
        if not isinstance(estimate, Estimate) or not _CONSTANTS.intersection(estimate):
            raise InputError(
                f"{estimate!r:.60} is not an estimate of a component's constants; Tm=, Tb= and solid_volume= go by name"
            )
        component = fill(component, estimate)
    component = _with_molar_mass(component, groups)
    component = _with_critical_point(component, groups, Tb)
    if "Fedors" in groups:
        component = fill(component, fedors(groups["Fedors"]))
    if Tm is not None:
        component = _with_fusion(component, TEMPERATURE.check("Tm", Tm))
    return component if solid_volume is None else _with_sublimation(component, solid_volume)


def _groups_by_method(component: Component) -> dict[str, Mapping[str, float]]:
    spellings = {method.casefold(): method for method in METHODS}
    groups = {
        key: counts
        for key, counts in (component.groups or {}).items()
        if key.casefold() not in map(str.casefold, TABLES)
    }
    for key in groups:
        if key.casefold() not in spellings:
            raise unknown_name(f"in {component.name}, the group method", key, [*METHODS, *TABLES])
    return {spellings[key.casefold()]: counts for key, counts in groups.items()}


def with_values(component: Component, values: Mapping[str, object], source: str) -> Component:
    sources = {**component.sources, **dict.fromkeys(values, source)}
    sources = with_record(sources, {name: value for name, value in values.items() if name != "solid"})
    return dataclasses.replace(component, **values, sources=sources)  # type: ignore[arg-type]  # it checks them


def with_solid(component: Component, solid: Fusion | Sublimation, source: str, parts: Mapping[str, str]) -> Component:
    """Add the kind of solid that a component lacks. `parts` has the source of each of its numbers."""
    solids, other = component.solids, component.source("solid") or GIVEN
    if solids and isinstance(solid, Fusion):
        solids, source = (*solids, solid), f"sublimation: {other} | fusion: {source}"
    elif solids:
        solids, source = (solid, *solids), f"sublimation: {source} | fusion: {other}"
    sources = {**component.sources, "solid": source, **parts}
    sources = with_record(sources, {part: part_of([solid], part) for part in parts})
    return dataclasses.replace(component, solid=solids or solid, sources=sources)


def fill(component: Component, estimate: Estimate) -> Component:
    values = {
        name: value for name, value in estimate.items() if name in _CONSTANTS and getattr(component, name) is None
    }
    source = estimate.source
    if "solubility_parameter" in estimate:
        values, source = _consistent_cohesion(component, estimate, values)
    if "solid" in estimate:
        return _with_fusion(component, estimate.solid.Tm)
    return with_values(component, values, source)


def _consistent_cohesion(
    component: Component, estimate: Estimate, values: dict[str, object]
) -> tuple[dict[str, object], str]:
    """energy = delta^2 volume must hold with the given values, or an estimate would override them in a model."""
    energy, volume, delta = component.vaporization_energy, component.liquid_volume, component.solubility_parameter
    if energy is None and volume is None and delta is None:
        return values, estimate.source
    if volume is None:
        volume = estimate.liquid_volume if energy is None or delta is None else energy / delta**2
    if energy is None:
        energy = estimate.vaporization_energy if delta is None else delta**2 * volume
    tied = {"vaporization_energy": energy, "liquid_volume": volume, "solubility_parameter": math.sqrt(energy / volume)}
    return {name: tied[name] for name in values}, f"{estimate.source} and the known values, as energy = delta^2 volume"


def _with_molar_mass(component: Component, groups: Mapping[str, Mapping[str, float]]) -> Component:
    for method, counts in groups.items():
        mass = GroupSums(method, counts).molar_mass
        if (known := component.molar_mass) is None:
            component = with_values(component, {"molar_mass": mass}, f"the sum over its {method} groups")
        elif abs(mass - float(known)) > _MASS_TOLERANCE:
            warn(
                f"the {method} groups of {component.name} weigh {mass:.5g} kg/mol, but its molar mass is "
                f"{known:.5g}; check their counts",
                JaxthermoWarning,
            )
    return component


def _with_critical_point(
    component: Component, groups: Mapping[str, Mapping[str, float]], Tb: float | None
) -> Component:
    Tc, pc = component.Tc, component.pc
    if Tc is None or pc is None or component.omega is None:
        if method := next((method for method in groups if method in CRITICAL_METHODS), None):
            component = fill(component, CRITICAL_METHODS[method](groups[method], Tb=Tb, Tc=Tc, pc=pc))
        elif Tb is not None and Tc is not None and pc is not None:
            return fill(component, lee_kesler(Tb, Tc, pc))
        elif Tb is not None:
            raise InputError(f"to use Tb, {component.name} needs Tc and pc, or Joback or Valderrama-Robles groups")
        else:
            return component
    curve = AmbroseWalton(component.Tc, component.pc, component.omega)  # type: ignore[arg-type]  # all are known now
    return fill(component, Estimate("Ambrose-Walton", {"vapor_pressure": curve}))


def fusion_of(component: Component) -> Fusion | None:
    return next((solid for solid in component.solids if isinstance(solid, Fusion)), None)


def _with_fusion(component: Component, Tm: Scalar) -> Component:
    if fusion := fusion_of(component):
        if fusion.Tm != Tm:
            warn(f"{component.name} keeps its melting point of {fusion.Tm:g} K, not {Tm:g} K", JaxthermoWarning)
        return component
    estimate = yalkowsky(Tm)
    parts = {"Tm": GIVEN, "dH": f"estimate by {estimate.method}"}
    return with_solid(component, estimate.solid, f"Tm: {GIVEN}; dH: {estimate.source}", parts)


def _with_sublimation(component: Component, volume: float | Estimate) -> Component:
    if any(isinstance(solid, Sublimation) for solid in component.solids):
        return component
    fusion = fusion_of(component)
    if fusion is None or component.vapor_pressure is None:
        raise InputError(
            f"for a sublimation pressure, {component.name} needs a melting point (Tm=), and a vapour pressure, "
            "or Tc, pc and omega, or Joback or Valderrama-Robles groups"
        )
    if isinstance(volume, Estimate) and "molar_volume" not in volume:
        raise InputError(f"solid_volume must be a number or come from unit_cell, not {volume.source}")
    size, origin = (volume.molar_volume, f"by {volume.method}") if isinstance(volume, Estimate) else (volume, GIVEN)
    solid = Sublimation(sublimation_line(component.vapor_pressure, fusion), size)
    parts = {"sublimation_pressure": SUBLIMATION_LINE, "solid_volume": origin}
    return with_solid(component, solid, f"{SUBLIMATION_LINE}, with the volume {origin}", parts)
