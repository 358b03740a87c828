"""A substance and its constants."""

from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx

from jaxthermo.components.constants import (
    ACENTRIC_FACTOR,
    CRITICAL_PRESSURE,
    MOLAR_ENERGY,
    MOLAR_MASS,
    SIZE,
    TEMPERATURE,
    Domain,
    check_constants,
    constant,
)
from jaxthermo.components.saft_parameters import CPAParameters, PCSAFTParameters
from jaxthermo.components.solids import Fusion, Solid, Sublimation
from jaxthermo.components.vapor_pressure import PressureCurve
from jaxthermo.numerics.arrays import Scalar
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.frozen import FrozenDict
from jaxthermo.numerics.validation import number

_LIQUID_VOLUME = Domain(positive=True, unit="m3/mol", plausible=(0.0, 0.02))
_SOLUBILITY_PARAMETER = Domain(positive=True, unit="Pa^0.5", plausible=(1e3, 1e6))


def _as_sources(sources: Any) -> FrozenDict:
    if not isinstance(sources, Mapping) or not all(isinstance(text, str) for pair in sources.items() for text in pair):
        raise InputError(f"sources must map the names of constants to text, not {sources!r:.60}")
    return FrozenDict(sources)


def _as_groups(groups: Any) -> FrozenDict | None:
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


def _as_solid(solid: Any) -> Any:
    return tuple(solid) if isinstance(solid, list) else solid


class Component(eqx.Module):
    """A substance, in SI units. Every constant is optional; a model says which ones it lacks.

    `r`, `q` and `q_residual` are UNIQUAC's volume, area and q'. `groups` holds counts of groups by method, as
    `{"UNIFAC": {"CH3": 1, "CH2": 1, "OH": 1}}`. `solid` is a `Sublimation`, a `Fusion`, or a tuple of both, of which a
    model takes the first that it can use. `sources` tells, by the name of a constant, where its value comes from.
    `inchi` is the substance's InChI, which is only kept.
    """

    name: str = eqx.field(static=True)
    molar_mass: Scalar = constant(MOLAR_MASS, default=None)
    Tc: Scalar = constant(TEMPERATURE, default=None)
    pc: Scalar = constant(CRITICAL_PRESSURE, default=None)
    omega: Scalar = constant(ACENTRIC_FACTOR, default=None)
    r: Scalar = constant(SIZE, default=None)
    q: Scalar = constant(SIZE, default=None)
    q_residual: Scalar = constant(SIZE, default=None)
    liquid_volume: Scalar = constant(_LIQUID_VOLUME, default=None)
    solubility_parameter: Scalar = constant(_SOLUBILITY_PARAMETER, default=None)
    vaporization_energy: Scalar = constant(MOLAR_ENERGY, default=None)
    vapor_pressure: PressureCurve | None = None
    solid: Solid | tuple[Solid, ...] | None = None
    pcsaft: PCSAFTParameters | None = None
    cpa: CPAParameters | None = None
    groups: Mapping[str, Mapping[Any, float]] | None = eqx.field(static=True, default=None)
    sources: Mapping[str, str] = eqx.field(static=True, default=FrozenDict(), repr=False)
    inchi: str | None = eqx.field(static=True, default=None, repr=False)

    # Written out, since Equinox would sort the keys of `groups`, which may mix numbers and names.
    def __init__(
        self,
        name: str,
        *,
        molar_mass: Scalar = None,
        Tc: Scalar = None,
        pc: Scalar = None,
        omega: Scalar = None,
        r: Scalar = None,
        q: Scalar = None,
        q_residual: Scalar = None,
        liquid_volume: Scalar = None,
        solubility_parameter: Scalar = None,
        vaporization_energy: Scalar = None,
        vapor_pressure: PressureCurve | None = None,
        solid: Solid | Sequence[Solid] | None = None,
        groups: Mapping[str, Mapping[Any, float]] | None = None,
        pcsaft: PCSAFTParameters | None = None,
        cpa: CPAParameters | None = None,
        sources: Mapping[str, str] | None = None,
        inchi: str | None = None,
    ):
        self.name, self.molar_mass, self.Tc, self.pc, self.omega = name, molar_mass, Tc, pc, omega
        self.r, self.q, self.q_residual, self.liquid_volume = r, q, q_residual, liquid_volume
        self.solubility_parameter, self.vaporization_energy = solubility_parameter, vaporization_energy
        self.vapor_pressure, self.solid = vapor_pressure, _as_solid(solid)
        self.pcsaft, self.cpa, self.inchi = pcsaft, cpa, inchi
        self.groups, self.sources = _as_groups(groups), _as_sources(sources or {})
        check_constants(self)

    def __check_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a component's name must be text that is not empty, not {self.name!r}")
        if not isinstance(self.inchi, str | None):
            raise InputError(f"{self.name}.inchi must be text, not {self.inchi!r:.60}")
        if not isinstance(self.vapor_pressure, PressureCurve | None):
            raise InputError(f"{self.name}.vapor_pressure must be a curve such as Antoine(A, B, C)")
        for key, kind in [("pcsaft", PCSAFTParameters), ("cpa", CPAParameters)]:
            if not isinstance(getattr(self, key), kind | None):
                raise InputError(f"{self.name}.{key} must be a {kind.__name__}(...), not {getattr(self, key)!r:.60}")
        if not all(isinstance(solid, Sublimation | Fusion) for solid in self.solids):
            raise InputError(f"{self.name}.solid must be a Sublimation, a Fusion or a tuple, not {self.solid!r:.60}")

    @property
    def solids(self) -> tuple[Solid, ...]:
        return self.solid if isinstance(self.solid, tuple) else () if self.solid is None else (self.solid,)

    def source(self, constant: str) -> str | None:
        """Where the value of `constant` comes from, if that is known."""
        return self.sources.get(constant)
