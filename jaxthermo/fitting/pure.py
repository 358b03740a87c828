"""One call that fits a pure substance's own parameters, from a start that its data give."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.saft_parameters import CPAParameters, MieParameters, PCSAFTParameters
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.density import DensityData
from jaxthermo.datasets.vapor_pressure import VaporPressureData
from jaxthermo.equilibrium.vapor_liquid.bubble_dew import saturation_pressure
from jaxthermo.fitting.fit import fit
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import as_components, constant_of, require_constants
from jaxthermo.models.fluids.cpa import CPA
from jaxthermo.models.fluids.pcsaft import PCSAFT
from jaxthermo.models.fluids.saftvr_mie import SAFTVRMie
from jaxthermo.numerics import EquilibriumWarning, InputError
from jaxthermo.numerics.errors import diverted

Kind = type[PCSAFT] | type[CPA] | type[SAFTVRMie]
Parameters = PCSAFTParameters | CPAParameters | MieParameters
TEMPERATURES = np.geomspace(80.0, 1000.0, 48)  # K, over the liquid range of any member of a family


class _Guess(NamedTuple):
    """A member of a family of fluids. Those of one length are in corresponding states."""

    length: float  # of the chain, or what stands for it
    energy: float = 1.0  # over that of the family's own
    volume: float = 1.0


def _pcsaft(guess: _Guess, sites: dict[str, int], Tc: float | None) -> Parameters:
    bond = {"kappa_ab": 0.02, "epsilon_k_ab": 2800.0 * guess.energy} if sites else {}
    return PCSAFTParameters(guess.length, 3.5e-10 * math.cbrt(guess.volume), 250.0 * guess.energy, **bond, **sites)  # type: ignore[arg-type]


def _mie(guess: _Guess, sites: dict[str, int], Tc: float | None) -> Parameters:
    return MieParameters(guess.length, 4e-10 * math.cbrt(guess.volume), 300.0 * guess.energy, 15.0)


def _cpa(guess: _Guess, sites: dict[str, int], Tc: float | None) -> Parameters:
    # sqrt(a) = height - slope sqrt(T), which any Tc can express.
    c1, root = 0.2 + 0.2 * guess.length, math.sqrt(2.0 * guess.energy * guess.volume)
    height, slope = root * (1 + c1), root * c1 / math.sqrt(500.0 * guess.energy)
    root = height - slope * math.sqrt(Tc := Tc or 500.0 * guess.energy)
    bond = {"beta_ab": 0.01, "epsilon_k_ab": 2500.0 * guess.energy} if sites else {}
    return CPAParameters(root**2, 1e-4 * guess.volume, slope * math.sqrt(Tc) / root, Tc, **bond, **sites)  # type: ignore[arg-type]


class _Family(NamedTuple):
    field: str
    member: Callable[[_Guess, dict[str, int], float | None], Parameters]
    free: tuple[str, ...]
    of_bonds: tuple[str, ...] = ()


FAMILIES: dict[Kind, _Family] = {
    PCSAFT: _Family("pcsaft", _pcsaft, ("m", "sigma", "epsilon_k"), ("kappa_ab", "epsilon_k_ab")),
    CPA: _Family("cpa", _cpa, ("a0", "b", "c1"), ("beta_ab", "epsilon_k_ab")),
    SAFTVRMie: _Family("mie", _mie, ("m", "sigma", "epsilon_k", "lambda_r")),
}
LENGTHS = 1.1, 1.6, 2.3, 3.3, 4.7, 6.7, 9.5, 13.0


def fit_pure(
    kind: Kind,
    component: Component | str,
    data: Sequence[DataSet],
    *,
    donors: int = 0,
    acceptors: int = 0,
    free: Iterable[str] | None = None,
) -> FitResult:
    """Fit the parameters of a pure substance to its vapour pressures and liquid densities, with no starting guess.

    A component that has parameters for the model starts from them, and keeps their sites and moments.

    Args:
        kind: `PCSAFT`, `CPA` or `SAFTVRMie`.
        component: The substance, with its `molar_mass`, or its name in the bundled table.
        data: `VaporPressureData` and `DensityData` of the liquid, and any other data of the pure substance.
        donors: The number of sites that donate a hydrogen bond. With it or `acceptors`, the fit starts afresh.
        acceptors: The number of sites that accept one.
        free: The parameters to fit, such as `["m", "sigma"]`. The default is those of size and attraction, Mie's
            repulsive exponent, and the volume and energy of a bond if the substance bonds with itself.

    Returns:
        The fit, with intervals. The fitted substance is `result.model.components[0]`.
    """
    if not isinstance(kind, type) or kind not in FAMILIES:
        raise InputError(f"kind must be the class PCSAFT, CPA or SAFTVRMie, not {kind!r:.60}")
    family, (substance,) = FAMILIES[kind], as_components([component])
    require_constants("fit_pure", [substance], ["molar_mass"])
    data = list(data) if isinstance(data, Sequence) else [data]
    vapors = [each for each in data if isinstance(each, VaporPressureData)]
    liquids = [each for each in data if isinstance(each, DensityData) and each.phase != "vapor"]
    if len({T for each in vapors for T in each.T}) < 2 or not liquids:
        raise InputError("fit_pure needs VaporPressureData at two temperatures or more, and DensityData of the liquid")
    sites = {"donors": donors, "acceptors": acceptors} if donors or acceptors else {}
    if sites and not family.of_bonds:
        raise InputError(f"{kind.__name__} has no association, so it takes no donors or acceptors")
    if sites and not (donors and acceptors):
        raise InputError("a pure substance bonds only if it has both donors and acceptors; give both or neither")
    if sites or getattr(substance, family.field) is None:
        start = family.member(_nearest(kind, substance, sites, vapors, liquids), sites, substance.Tc)  # type: ignore[arg-type]
        sources = {**substance.sources, family.field: "fitted by fit_pure, or else its starting guess"}
        substance = dataclasses.replace(substance, sources=sources, **{family.field: start})  # type: ignore[arg-type]
    own = getattr(substance, family.field)
    bonds = family.of_bonds and (own.donors and own.acceptors or getattr(own, "self_bonding", 0))
    names = (
        family.free + (family.of_bonds if bonds else ()) if free is None else [free] if isinstance(free, str) else free
    )
    names = [f"{substance.name}.{family.field}.{name}" for name in names]
    # A saturated liquid lies on the boundary, so half of such points would be called metastable.
    return fit(kind([substance]), data, names, starts=1, check_stability=False)


def _nearest(
    kind: Kind, substance: Component, sites: dict[str, int], vapors: list[VaporPressureData], liquids: list[DensityData]
) -> _Guess:
    """Each length is scaled to the data at one temperature, and the one that then follows them best is taken."""
    T, ln_p = np.concatenate([each.T for each in vapors]), np.log(np.concatenate([each.p for each in vapors]))
    liquid_T = np.concatenate([each.T for each in liquids])
    ln_v = np.log(constant_of(substance, "molar_mass") / np.concatenate([each.density for each in liquids]))
    middle = 1 / np.mean(1 / T)
    ln_Z = ln_p.mean() + ln_v[np.argmin(abs(liquid_T - middle))] - np.log(middle)
    family, found = FAMILIES[kind], []
    for length in LENGTHS:
        member = Component("member", **{family.field: family.member(_Guess(length), sites, None)})  # type: ignore[arg-type]
        with diverted(EquilibriumWarning):
            curve = saturation_pressure(kind([member]), TEMPERATURES, check_stability=False)
        ok = np.asarray(curve.ok)
        coldness, own_p, own_v = (
            -1 / TEMPERATURES[ok],
            *(np.log(np.asarray(v)[ok]) for v in (curve.p, curve.liquid_volume)),
        )
        energy = -middle * np.interp(ln_Z, own_p + own_v + np.log(-coldness), coldness)
        ln_volume = np.median(ln_v - np.interp(-energy / liquid_T, coldness, own_v))
        errors = np.interp(-energy / T, coldness, own_p) + np.log(energy) - ln_volume - ln_p
        found.append((errors.std(), _Guess(length, float(energy), math.exp(ln_volume))))
    return min(found)[1]
