"""Critical constants from groups."""

import math
from collections.abc import Mapping

from jaxthermo.components.constants import CRITICAL_PRESSURE, TEMPERATURE
from jaxthermo.components.estimate.corresponding_states import ATMOSPHERE, boiling_below_critical, lee_kesler
from jaxthermo.components.estimate.groups import GroupSums
from jaxthermo.components.estimate.result import Estimate
from jaxthermo.components.ideal_gas import HeatCapacityPolynomial
from jaxthermo.numerics import InputError, Scalar

_HEAT_CAPACITY = -37.93, 0.210, -3.91e-4, 2.06e-7  # what Joback adds to the sums, in J/(mol K) with T in K
_BAR = 1e5


def joback(
    groups: Mapping[str, float], *, Tb: Scalar | None = None, Tc: Scalar | None = None, pc: Scalar | None = None
) -> Estimate:
    """Estimate the boiling point and the critical constants from Joback's groups.

    With s for a sum over the groups, Tb = 198.2 K + s_Tb, Tb/Tc = 0.584 + 0.965 s_Tc - s_Tc^2, and
    pc/bar = (0.113 + 0.0032 atoms - s_pc)^-2; Joback and Reid, Chem. Eng. Commun. 57 (1987) 233. The acentric factor
    follows by `lee_kesler`.

    Args:
        groups: The count of each group, by the names that `group_names("Joback")` lists.
        Tb: The normal boiling point in K, if it is known. A measured one improves `Tc` the most.
        Tc: The critical temperature in K, if it is known.
        pc: The critical pressure in Pa, if it is known.

    Returns:
        An `Estimate` with `Tb` and `Tc` in K, `pc` in Pa and `omega`, less those that were given.

    Raises:
        InputError: If a group lacks a contribution, or the molecule is too large for the formula of Tc.

    Examples:
        >>> round(jt.estimate.joback({"-CH3": 2, ">C=O": 1}).Tb, 1)
        322.1
    """
    sums = GroupSums("Joback", groups)
    boiling, critical = _temperatures(sums, 0.584, 0.965, Tb, Tc)
    pressure = _BAR / (0.113 + 0.0032 * sums["atoms"] - sums["pc"]) ** 2 if pc is None else pc
    values = {"Tb": boiling, "Tc": critical, "pc": pressure, "omega": lee_kesler(boiling, critical, pressure).omega}
    return _without_given("Joback's groups, with omega by Lee-Kesler", values, Tb=Tb, Tc=Tc, pc=pc)


def joback_ideal_gas(groups: Mapping[str, float]) -> Estimate:
    """Estimate the ideal gas's heat capacity from groups; Joback and Reid, Chem. Eng. Commun. 57 (1987) 233.

    Args:
        groups: The count of each group, by the names that `group_names("Joback")` lists.

    Returns:
        An `Estimate` whose `ideal_gas` is a `HeatCapacityPolynomial`, which was fitted from 298 to 1000 K.
    """
    sums = GroupSums("Joback", groups)
    coefficients = [sums[f"cp_{letter}"] + offset for letter, offset in zip("abcd", _HEAT_CAPACITY, strict=True)]
    return Estimate("Joback's groups", {"ideal_gas": HeatCapacityPolynomial([*coefficients, 0.0], (298.0, 1000.0))})


def valderrama_robles(
    groups: Mapping[str, float], *, Tb: Scalar | None = None, Tc: Scalar | None = None, pc: Scalar | None = None
) -> Estimate:
    """Estimate the boiling point and the critical constants from groups that also cover salts and sulfonyl compounds.

    With s for a sum over the groups and M in g/mol, Tb = 198.2 K + s_Tb, Tb/Tc = 0.5703 + 1.0121 s_Tc - s_Tc^2, and
    pc/bar = M/(0.2573 + s_pc)^2; Valderrama and Robles, Ind. Eng. Chem. Res. 46 (2007) 1338.

    Args:
        groups: The count of each group, by the names that `group_names("Valderrama-Robles")` lists. A count may be
            a fraction, as for half a sulfate ion.
        Tb: The normal boiling point in K, if it is known. A measured one improves `Tc` the most.
        Tc: The critical temperature in K, if it is known.
        pc: The critical pressure in Pa, if it is known.

    Returns:
        An `Estimate` with `Tb` and `Tc` in K, `pc` in Pa and `omega`, less those that were given.

    Raises:
        InputError: If a group lacks a contribution, or the molecule is too large for the formula of Tc.
    """
    sums = GroupSums("Valderrama-Robles", groups)
    boiling, critical = _temperatures(sums, 0.5703, 1.0121, Tb, Tc)
    pressure = _BAR * sums["mass"] / (0.2573 + sums["pc"]) ** 2 if pc is None else CRITICAL_PRESSURE.check("pc", pc)
    boiling, critical, pressure = boiling_below_critical(boiling, critical, pressure)
    # The definition of omega, on an Antoine curve with C = -43 K through the boiling and the critical point.
    share = (1 / (0.7 * critical - 43) - 1 / (critical - 43)) / (1 / (boiling - 43) - 1 / (critical - 43))
    values = {"Tb": boiling, "Tc": critical, "pc": pressure, "omega": share * math.log10(pressure / ATMOSPHERE) - 1}
    return _without_given("the groups of Valderrama and Robles", values, Tb=Tb, Tc=Tc, pc=pc)


def boiling_point(sums: GroupSums) -> float:
    return 198.2 + sums["Tb"]


def _temperatures(sums: GroupSums, c0: float, c1: float, Tb: Scalar | None, Tc: Scalar | None) -> tuple[Scalar, Scalar]:
    """Tb and Tc, from Tb/Tc = c0 + c1 s - s^2."""
    Tb, Tc = (None if value is None else TEMPERATURE.check(name, value) for name, value in [("Tb", Tb), ("Tc", Tc)])
    if Tb is not None and Tc is not None:
        return Tb, Tc
    total = sums["Tc"]
    ratio = c0 + c1 * total - total**2
    # Past the top of the parabola, a larger molecule would boil further from its critical point.
    if total > c1 / 2 or ratio <= 0:
        raise InputError(
            f"the molecule is outside the range of {sums.method}: its contributions to Tc sum to {total:.3f}, "
            f"and the formula turns back at {c1 / 2:.3f}; fit Tc, pc and omega, or use a model that needs none"
        )
    if Tc is not None:
        return Tc * ratio, Tc
    Tb = boiling_point(sums) if Tb is None else Tb
    return Tb, Tb / ratio


def _without_given(method: str, values: Mapping[str, Scalar], **known: Scalar | None) -> Estimate:
    given = [name for name, value in known.items() if value is not None]
    basis = f", from the given {' and '.join(given)}" if given else ""
    return Estimate(method + basis, {name: value for name, value in values.items() if name not in given})
