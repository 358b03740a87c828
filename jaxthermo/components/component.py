"""A substance and its constants."""

from collections.abc import Mapping

import equinox as eqx

from jaxthermo.components import constants
from jaxthermo.components.constants import SIZE, TEMPERATURE, Domain, check_constants, constant
from jaxthermo.components.ideal_gas import IdealGas
from jaxthermo.components.provenance import CHANGED, SOLID_PARTS, Sources, has_changed, part_of, share_of
from jaxthermo.components.saft_parameters import CPAParameters, MieParameters, PCSAFTParameters
from jaxthermo.components.solid_forms import Descriptions, Solid, SolidForms, check_solid
from jaxthermo.components.vapor_pressure import PressureCurve
from jaxthermo.numerics import InputError, Scalar, number
from jaxthermo.numerics.frozen import FrozenDict

_LIQUID_VOLUME = Domain(positive=True, unit="m3/mol", plausible=(0.0, 0.02))
_SOLUBILITY_PARAMETER = Domain(positive=True, unit="Pa^0.5", plausible=(1e3, 1e6))


def _as_sources(sources: object) -> Mapping[str, str]:
    if not isinstance(sources, Mapping) or not all(isinstance(text, str) for pair in sources.items() for text in pair):
        raise InputError(f"sources must map the names of constants to text, not {sources!r:.60}")
    return Sources(sources)


def _as_groups(groups: object) -> Mapping[str, Mapping[str, float]] | None:
    if groups is None:
        return None
    if not isinstance(groups, Mapping) or not all(isinstance(counts, Mapping) for counts in groups.values()):
        raise InputError(f"groups must be a dict by method, as {{'UNIFAC': {{'CH3': 2}}}}, not {groups!r:.60}")
    # Keys become text, as they would in a saved file.
    return FrozenDict(
        (
            str(method),
            FrozenDict((str(group), number(f"the count of {group}", n, above=0)) for group, n in counts.items()),
        )
        for method, counts in groups.items()
    )


class Component(eqx.Module):
    """A substance and its constants, in SI units.

    Every constant is optional, and a model says which ones it lacks. Each argument is kept as an attribute of the same
    name, which is None if it was not given. To change one, use `dataclasses.replace`.

    Args:
        name: The name by which models and data sets refer to the substance.
        molar_mass: The molar mass in kg/mol.
        Tc: The critical temperature in K.
        pc: The critical pressure in Pa.
        omega: The acentric factor.
        r: The relative volume of UNIQUAC.
        q: The relative surface area of UNIQUAC.
        q_residual: The area q' for UNIQUAC's residual part, where it differs from `q`.
        liquid_volume: The molar volume of the liquid in m3/mol. For a solid it is that of the subcooled liquid.
        solubility_parameter: Hildebrand's solubility parameter in Pa^0.5.
        vaporization_energy: The internal energy of vaporization in J/mol.
        vapor_pressure: The liquid's vapour pressure, as a curve such as `Antoine` or `DIPPR101`.
        solid: A `Sublimation`, a `Fusion`, or a tuple of both, of which a model takes the first that it can use.
            Several forms are a dict of these by name, in which a solvate or a cocrystal is a `SolubilityProduct`.
        groups: The counts of groups for each method, as `{"UNIFAC": {"CH3": 1, "CH2": 1, "OH": 1}}`.
        pcsaft: The parameters for PC-SAFT.
        cpa: The parameters for CPA.
        sources: Where each value comes from, by the name of the constant.
        inchi: The substance's InChI, which is only kept.
        smiles: The substance's structure as SMILES. To estimate constants from it, use `estimate.from_smiles`.
        ideal_gas: The heat capacity of the ideal gas, as a `HeatCapacityPolynomial` or a `DIPPR107`.
        mie: The parameters for SAFT-VR Mie.

    Examples:
        >>> drug = jt.Component("drug", molar_mass=0.254, solid=jt.Fusion(Tm=367.4, dH=28.2e3))
        >>> drug.solid.Tm
        367.4
    """

    name: str = eqx.field(static=True)
    molar_mass: Scalar | None = constant(constants.MOLAR_MASS, default=None)
    Tc: Scalar | None = constant(TEMPERATURE, default=None)
    pc: Scalar | None = constant(constants.CRITICAL_PRESSURE, default=None)
    omega: Scalar | None = constant(constants.ACENTRIC_FACTOR, default=None)
    r: Scalar | None = constant(SIZE, default=None)
    q: Scalar | None = constant(SIZE, default=None)
    q_residual: Scalar | None = constant(SIZE, default=None)
    liquid_volume: Scalar | None = constant(_LIQUID_VOLUME, default=None)
    solubility_parameter: Scalar | None = constant(_SOLUBILITY_PARAMETER, default=None)
    vaporization_energy: Scalar | None = constant(constants.MOLAR_ENERGY, default=None)
    vapor_pressure: PressureCurve | None = None
    solid: Solid | tuple[Solid, ...] | None = None
    pcsaft: PCSAFTParameters | None = None
    cpa: CPAParameters | None = None
    groups: Mapping[str, Mapping[str, float]] | None = eqx.field(static=True, default=None)
    sources: Mapping[str, str] = eqx.field(static=True, default=FrozenDict(), repr=False)
    inchi: str | None = eqx.field(static=True, default=None, repr=False)
    smiles: str | None = eqx.field(static=True, default=None, repr=False)
    ideal_gas: IdealGas | None = None
    mie: MieParameters | None = None

    # Written out, since Equinox would sort the keys of `groups`, which may mix numbers and names.
    def __init__(
        self,
        name: str,
        *,
        molar_mass: Scalar | None = None,
        Tc: Scalar | None = None,
        pc: Scalar | None = None,
        omega: Scalar | None = None,
        r: Scalar | None = None,
        q: Scalar | None = None,
        q_residual: Scalar | None = None,
        liquid_volume: Scalar | None = None,
        solubility_parameter: Scalar | None = None,
        vaporization_energy: Scalar | None = None,
        vapor_pressure: PressureCurve | None = None,
        solid: Solid | list[Solid] | tuple[Solid, ...] | Mapping[str, Descriptions] | None = None,
        groups: Mapping[str, Mapping[str, float] | Mapping[int, float] | Mapping[str | int, float]] | None = None,
        pcsaft: PCSAFTParameters | None = None,
        cpa: CPAParameters | None = None,
        sources: Mapping[str, str] | None = None,
        inchi: str | None = None,
        smiles: str | None = None,
        ideal_gas: IdealGas | None = None,
        mie: MieParameters | None = None,
    ):
        self.name, self.molar_mass, self.Tc, self.pc, self.omega = name, molar_mass, Tc, pc, omega
        self.r, self.q, self.q_residual, self.liquid_volume = r, q, q_residual, liquid_volume
        self.solubility_parameter, self.vaporization_energy = solubility_parameter, vaporization_energy
        solid = SolidForms(solid) if isinstance(solid, Mapping) else tuple(solid) if isinstance(solid, list) else solid
        self.vapor_pressure, self.solid = vapor_pressure, solid
        self.pcsaft, self.cpa, self.inchi, self.smiles = pcsaft, cpa, inchi, smiles
        self.ideal_gas, self.mie = ideal_gas, mie
        self.groups, self.sources = _as_groups(groups), _as_sources(sources or {})
        check_constants(self)

    def __check_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a component's name must be text that is not empty, not {self.name!r}")
        for key in ("inchi", "smiles"):
            if not isinstance(getattr(self, key), str | None):
                raise InputError(f"{self.name}.{key} must be text, not {getattr(self, key)!r:.60}")
        if not isinstance(self.vapor_pressure, PressureCurve | None):
            raise InputError(f"{self.name}.vapor_pressure must be a curve such as Antoine(A, B, C)")
        for key, kind in [("pcsaft", PCSAFTParameters), ("cpa", CPAParameters), ("mie", MieParameters)]:
            if not isinstance(getattr(self, key), kind | None):
                raise InputError(f"{self.name}.{key} must be a {kind.__name__}(...), not {getattr(self, key)!r:.60}")
        if not isinstance(self.ideal_gas, IdealGas | None):
            raise InputError(f"{self.name}.ideal_gas must be a HeatCapacityPolynomial(...) or a DIPPR107(...)")
        check_solid(self.name, self.solid)

    @property
    def solids(self) -> tuple[Solid, ...]:
        """The solid states as a tuple, which is empty if the component has none."""
        return self.solid if isinstance(self.solid, tuple) else () if self.solid is None else (self.solid,)

    def source(self, constant: str) -> str | None:
        """Say where the value of a constant comes from.

        Args:
            constant: The constant's name, such as "Tc" or "solid". "Tm" and "dH" ask about the `Fusion`, and their
                answer starts with "estimate" exactly when the value is known to be one. "sublimation_pressure" and
                "solid_volume" ask about the `Sublimation`.

        Returns:
            The reference or the method of estimation, or None if that is not known. An estimate that has since been
            replaced is "set by the user or by a fit".
        """
        if constant in SOLID_PARTS:
            return self._source_of_part(constant)
        if constant == "solid" and CHANGED in (parts := {key: self.source(key) for key in SOLID_PARTS}).values():
            return "; ".join(f"{key}: {text}" for key, text in parts.items() if text)
        if has_changed(self.sources, constant, vars(self).get(constant)):
            return CHANGED
        return self.sources.get(constant)

    def _source_of_part(self, part: str) -> str | None:
        value = part_of(self.solids, part)
        if part in self.sources:
            return CHANGED if has_changed(self.sources, part, value) else self.sources[part]
        if value is None or "solid" not in self.sources:
            return None
        # Sources that speak of some parts one by one say nothing of a solid that was added later.
        kind = SOLID_PARTS[part][0]
        is_added = any(key in self.sources and other is not kind for key, (other, _) in SOLID_PARTS.items())
        if is_added and " | fusion: " not in self.sources["solid"]:
            return None
        return share_of(self.sources["solid"], part)
