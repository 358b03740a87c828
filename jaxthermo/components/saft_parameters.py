"""What PC-SAFT, SAFT-VR Mie and CPA need to know of a component."""

from collections.abc import Callable
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.constants import (
    ALPHA_COEFFICIENT,
    SIZE,
    TEMPERATURE,
    Constants,
    Domain,
    TemperatureForm,
    constant,
)
from jaxthermo.engine import is_traced
from jaxthermo.numerics import InputError, Scalar

_DIAMETER = Domain(positive=True, logarithmic=True, unit="m", possible=(1e-11, 1e-8), slip="angstroms (1e-10 m)")
_COVOLUME = Domain(positive=True, logarithmic=True, unit="m3/mol", possible=(1e-7, 5e-3), slip="L/mol or cm3/mol")
_BOND_VOLUME = Domain(positive=True, may_be_zero=True, possible=(0.0, 5.0), slip="a thousand times the value")
_BOND_ENERGY = Domain(positive=True, may_be_zero=True, unit="K", plausible=(0.0, 1e4))
_DIPOLE = Domain(positive=True, may_be_zero=True, unit="debye", plausible=(0.0, 30.0))
_QUADRUPOLE = Domain(unit="debye angstrom", plausible=(-100.0, 100.0))
_SI_MOMENT = 1e-20  # any moment in C m or C m2 is below it
_SEGMENT_ENERGY = Domain(positive=True, unit="K", physical=(0.0, 2000.0))


class ExponentialsInT(TemperatureForm):
    """The function c0 + c1 exp(-r1 T) + c2 exp(-r2 T), which is the usual form of water's segment diameter.

    Args:
        c0: The constant term, in the unit of the value (m for a diameter).
        c1: The amplitude of the first exponential, in the same unit.
        r1: Its rate of decay in 1/K.
        c2: The amplitude of the second exponential.
        r2: Its rate of decay in 1/K.
    """

    c0: Scalar = constant()
    c1: Scalar = constant()
    r1: Scalar = constant()
    c2: Scalar = constant(default=0.0)
    r2: Scalar = constant(default=0.0)

    def __call__(self, T: Scalar) -> Scalar:
        """Evaluate the function.

        Args:
            T: The temperature in K.

        Returns:
            The value, in the unit of the coefficients.
        """
        return self.c0 + self.c1 * jnp.exp(-self.r1 * T) + self.c2 * jnp.exp(-self.r2 * T)


class _PlainFunction(TemperatureForm):
    function: Callable[[Scalar], Scalar] = eqx.field(static=True)

    def __call__(self, T: Scalar) -> Scalar:
        return self.function(T)


def _check_sites(owner: "PCSAFTParameters | CPAParameters", volume: Scalar, energy: Scalar) -> None:
    counts = {name: getattr(owner, name, 0) for name in ("donors", "acceptors", "self_bonding")}
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"{name} must be a whole number of sites, not {count!r:.60}")
    if not is_traced(volume, energy) and (volume or energy) and not any(counts.values()):
        raise InputError("association parameters need sites: give donors= and acceptors=, as 1 and 1 for an alcohol")


class PCSAFTParameters(Constants):
    """A component's parameters for PC-SAFT; Gross and Sadowski, Ind. Eng. Chem. Res. 40 (2001) 1244.

    Sites that have a volume and no energy bond only with other components, which is called induced association.

    Args:
        m: The number of segments in a molecule.
        sigma: The diameter of a segment in m, or a function of T in K that gives it.
        epsilon_k: The dispersion energy over Boltzmann's constant, in K.
        kappa_ab: The dimensionless volume of a bond between a donor and an acceptor.
        epsilon_k_ab: The energy of that bond over Boltzmann's constant, in K.
        donors: The number of sites on a molecule that donate a hydrogen bond.
        acceptors: The number of sites that accept one. An alcohol usually has one of each.
        self_bonding: The number of sites of a third kind, which bond only with their like. An acid may have one.
        dipole: The dipole moment in debye.
        quadrupole: The size of the quadrupole moment in debye angstrom. Its sign has no effect.
    """

    collinear: ClassVar[bool] = True  # size and energy correlate whatever the data, so a fit does not warn of that

    m: Scalar = constant(SIZE)
    sigma: Scalar | TemperatureForm = constant(_DIAMETER, alternatives=TemperatureForm)
    epsilon_k: Scalar = constant(Domain(positive=True, may_be_zero=True, unit="K", physical=(0.0, 2000.0)))
    kappa_ab: Scalar = constant(_BOND_VOLUME, default=0.0, kw_only=True)
    epsilon_k_ab: Scalar = constant(_BOND_ENERGY, default=0.0, kw_only=True)
    donors: int = eqx.field(static=True, default=0, kw_only=True)
    acceptors: int = eqx.field(static=True, default=0, kw_only=True)
    self_bonding: int = eqx.field(static=True, default=0, kw_only=True)
    dipole: Scalar | None = constant(_DIPOLE, default=None, kw_only=True)
    quadrupole: Scalar | None = constant(_QUADRUPOLE, default=None, kw_only=True)

    def __post_init__(self) -> None:
        if callable(self.sigma) and not isinstance(self.sigma, TemperatureForm):
            self.sigma = _PlainFunction(self.sigma)
        super().__post_init__()
        _check_sites(self, self.kappa_ab, self.epsilon_k_ab)
        for name, unit in [("dipole", _DIPOLE.unit), ("quadrupole", _QUADRUPOLE.unit)]:
            if isinstance(moment := getattr(self, name), float) and 0 < abs(moment) < _SI_MOMENT:
                raise InputError(f"{name} = {moment:g} looks like SI units; give it in {unit}")
        if isinstance(self.sigma, TemperatureForm) and not is_traced(self.sigma):
            with jax.ensure_compile_time_eval():
                _DIAMETER.check("PCSAFTParameters.sigma at 300 K", self.sigma(300.0))


class MieParameters(Constants):
    """A component's parameters for SAFT-VR Mie; Lafitte et al., J. Chem. Phys. 139 (2013) 154504.

    Args:
        m: The number of segments in a molecule.
        sigma: The diameter of a segment in m.
        epsilon_k: The depth of the potential over Boltzmann's constant, in K.
        lambda_r: The repulsive exponent, which has no unit.
        lambda_a: The attractive exponent. The theory was fitted for exponents from 5 to 100.
    """

    collinear: ClassVar[bool] = True  # size and energy correlate whatever the data, so a fit does not warn of that

    m: Scalar = constant(SIZE)
    sigma: Scalar = constant(_DIAMETER)
    epsilon_k: Scalar = constant(_SEGMENT_ENERGY)
    lambda_r: Scalar = constant(Domain(positive=True, physical=(7.0, 100.0)))
    lambda_a: Scalar = constant(Domain(positive=True, physical=(5.0, 100.0)), default=6.0)

    def __check_init__(self) -> None:
        if not is_traced(self.lambda_r, self.lambda_a) and not 4 < self.lambda_a < self.lambda_r:
            raise InputError(
                f"the exponents must have 4 < lambda_a < lambda_r, not {self.lambda_a:g} and {self.lambda_r:g}"
            )


class CPAParameters(Constants):
    """A component's parameters for CPA, whose attraction is a = a0 (1 + c1 (1 - sqrt(T/Tc)))^2.

    Args:
        a0: The attraction at `Tc`, in Pa m6/mol2.
        b: The covolume in m3/mol.
        c1: The dimensionless slope of the attraction.
        Tc: The critical temperature in K with which the parameters were fitted.
        beta_ab: The dimensionless volume of a bond between a donor and an acceptor.
        epsilon_k_ab: The energy of that bond over the gas constant, in K.
        donors: The number of sites on a molecule that donate a hydrogen bond.
        acceptors: The number of sites that accept one. An alcohol usually has one of each.
    """

    collinear: ClassVar[bool] = True

    a0: Scalar = constant(Domain(positive=True, unit="Pa m6/mol2", physical=(0.0, 1000.0)))
    b: Scalar = constant(_COVOLUME)
    c1: Scalar = constant(ALPHA_COEFFICIENT)
    Tc: Scalar = constant(TEMPERATURE)
    beta_ab: Scalar = constant(_BOND_VOLUME, default=0.0, kw_only=True)
    epsilon_k_ab: Scalar = constant(_BOND_ENERGY, default=0.0, kw_only=True)
    donors: int = eqx.field(static=True, default=0, kw_only=True)
    acceptors: int = eqx.field(static=True, default=0, kw_only=True)

    def __check_init__(self) -> None:
        _check_sites(self, self.beta_ab, self.epsilon_k_ab)
